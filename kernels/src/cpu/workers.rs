use std::sync::{Arc, Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Cancel, Error, Result};

/// Work shorter than this stays on the calling thread: waking a worker and waiting for it costs
/// tens of microseconds on a virtual machine.
const PARALLEL_NANOS: usize = 150_000;

/// The threads that help queries. The calling thread always works too.
#[derive(Clone)]
pub struct Workers(Option<Arc<ThreadPool>>);

impl Workers {
    /// Lets one query use up to `threads` threads, its own included.
    pub fn new(threads: usize) -> Result<Self> {
        if threads <= 1 {
            return Ok(Self(None));
        }
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads - 1)
            .thread_name(|index| format!("outrigger-cpu-{index}"))
            .build()
            .map_err(|cause| Error::Unavailable(format!("cannot start threads: {cause}")))?;
        Ok(Self(Some(Arc::new(pool))))
    }

    /// How many threads would share work of about `nanos`.
    pub(super) fn threads_for(&self, nanos: usize) -> usize {
        let helpers = self.0.as_ref().map_or(0, |pool| pool.current_num_threads());
        1 + helpers.min(nanos / PARALLEL_NANOS)
    }

    pub(super) fn run<T>(
        &self,
        cancel: &Cancel,
        nanos: usize,
        tasks: impl Iterator<Item = T> + Send,
        work: impl Fn(T) + Sync,
    ) -> Result<()> {
        let threads = self.threads_for(nanos).min(tasks.size_hint().1.unwrap_or(usize::MAX));
        let tasks = Mutex::new(tasks);
        let next = || tasks.lock().unwrap_or_else(PoisonError::into_inner).next();
        let drain = || {
            while let (Ok(()), Some(task)) = (cancel.check(), next()) {
                work(task);
            }
        };
        match &self.0 {
            Some(pool) if threads > 1 => pool.in_place_scope(|scope| {
                (1..threads).for_each(|_| scope.spawn(|_| drain()));
                drain();
            }),
            _ => drain(),
        }
        cancel.check()
    }
}
