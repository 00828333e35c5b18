//! Shares a kernel's tasks between the calling thread and a pool.
//!
//! The caller starts at once, and helpers take tasks from the same queue as they wake. So a busy pool
//! never delays a query, and a kernel may be called from one of the pool's own threads.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Cancel, Error, Result, lock};

/// Work shorter than this stays on the calling thread: waking a worker costs tens of microseconds
/// on a virtual machine.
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

    /// Does `work` on every task, unless cancelled. A helper's panic is resumed on this thread.
    pub(super) fn run<T>(
        &self,
        cancel: &Cancel,
        nanos: usize,
        tasks: impl Iterator<Item = T> + Send,
        work: impl Fn(T) + Sync,
    ) -> Result<()> {
        let threads = self.threads_for(nanos).min(tasks.size_hint().1.unwrap_or(usize::MAX));
        let tasks = Mutex::new(tasks);
        let next = || lock(&tasks).next();
        let drain = || {
            while let (Ok(()), Some(task)) = (cancel.check(), next()) {
                work(task);
            }
        };
        match &self.0 {
            Some(pool) if threads > 1 => share(pool, threads - 1, &drain),
            _ => drain(),
        }
        cancel.check()
    }
}

type Job<'a> = &'a (dyn Fn() + Sync);

/// A job that helpers may join while it is open.
struct Offer {
    job: RwLock<Option<Job<'static>>>,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

impl Offer {
    fn join(&self) {
        if let Some(job) = *self.job.read().unwrap_or_else(PoisonError::into_inner)
            && let Err(payload) = panic::catch_unwind(AssertUnwindSafe(job))
        {
            *lock(&self.panic) = Some(payload);
        }
    }
}

/// Runs `job` here, and on those of `helpers` that arrive before it ends. A rayon scope would wait
/// for every helper to be scheduled, which on a busy host takes milliseconds.
fn share(pool: &ThreadPool, helpers: usize, job: Job) {
    /// Waits for the helpers that joined, and turns away the rest.
    struct Close<'a>(&'a Offer);

    impl Drop for Close<'_> {
        fn drop(&mut self) {
            *self.0.job.write().unwrap_or_else(PoisonError::into_inner) = None;
        }
    }

    // SAFETY: helpers use the reference only while they hold the read lock, and `close` takes it
    // back under the write lock before this function returns or unwinds.
    let job = unsafe { std::mem::transmute::<Job<'_>, Job<'static>>(job) };
    let offer = Arc::new(Offer { job: RwLock::new(Some(job)), panic: Mutex::new(None) });
    let close = Close(&offer);
    for _ in 0..helpers {
        let offer = offer.clone();
        pool.spawn(move || offer.join());
    }
    job();
    drop(close);
    if let Some(payload) = lock(&offer.panic).take() {
        panic::resume_unwind(payload);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn a_helpers_panic_reaches_the_caller() {
        let workers = Workers::new(2).unwrap();
        let both_joined = Barrier::new(2);
        let caller = std::thread::current().id();
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            workers.run(&Cancel::default(), usize::MAX, 0..2, |_| {
                both_joined.wait();
                assert_eq!(std::thread::current().id(), caller);
            })
        }));
        assert!(outcome.is_err());
    }
}
