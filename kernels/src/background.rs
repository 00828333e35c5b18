//! Work that no delta and no query waits for: merges, and building indexes.
//!
//! One thread does it for the whole process, a job at a time, so that it takes at most one core and the
//! memory of one job. The thread ends when it has nothing to do.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use crate::{Result, lock};

type Work = Box<dyn FnOnce() + Send>;

/// `None` while there is no thread.
static QUEUE: Mutex<Option<VecDeque<Work>>> = Mutex::new(None);

/// Work with a result, which versions hand on until it is there. It is skipped if all of them have gone.
#[derive(Clone)]
pub struct Job<T>(Arc<Mutex<Outcome<T>>>);

/// What has become of a [`Job`].
#[derive(Clone, Debug, PartialEq)]
pub enum Outcome<T> {
    /// It is queued, or running.
    Pending,
    /// Its result.
    Done(T),
    /// It had no thread, failed or panicked. Or its result has been taken.
    Failed,
}

impl<T: Clone + Send + 'static> Job<T> {
    /// Queues `work`.
    pub fn start(work: impl FnOnce() -> Result<T> + Send + 'static) -> Self {
        let job = Self(Arc::new(Mutex::new(Outcome::Pending)));
        let wanted = Arc::downgrade(&job.0);
        let is_queued = run(move || {
            if wanted.strong_count() == 0 {
                return;
            }
            let result = catch_unwind(AssertUnwindSafe(work)).ok().and_then(Result::ok);
            if let Some(outcome) = wanted.upgrade() {
                *lock(&outcome) = result.map_or(Outcome::Failed, Outcome::Done);
            }
        });
        if !is_queued {
            *lock(&job.0) = Outcome::Failed;
        }
        job
    }

    /// With a copy of the result.
    pub fn get(&self) -> Outcome<T> {
        lock(&self.0).clone()
    }

    /// With the result itself, so that the versions which share the job do not keep its arrays from reuse.
    pub fn take(&self) -> Outcome<T> {
        match &mut *lock(&self.0) {
            Outcome::Pending => Outcome::Pending,
            settled => std::mem::replace(settled, Outcome::Failed),
        }
    }
}

/// Queues `job`. False if no thread can start, and the job is then dropped.
pub fn run(job: impl FnOnce() + Send + 'static) -> bool {
    let mut queue = lock(&QUEUE);
    let start = || std::thread::Builder::new().name("outrigger-merge".into()).spawn(work);
    let has_thread = queue.is_some() || start().is_ok();
    if has_thread {
        queue.get_or_insert_default().push_back(Box::new(job));
    }
    has_thread
}

fn work() {
    while let Some(job) = next() {
        let _ = catch_unwind(AssertUnwindSafe(job));
    }
}

fn next() -> Option<Work> {
    let mut queue = lock(&QUEUE);
    let job = queue.as_mut()?.pop_front();
    if job.is_none() {
        *queue = None;
    }
    job
}

/// For tests: waits for the jobs that have been queued so far.
pub fn wait() {
    let (done, waiting) = std::sync::mpsc::channel();
    assert!(run(move || done.send(()).unwrap()));
    waiting.recv().unwrap();
}

#[test]
fn jobs_run_in_order_though_one_panics() {
    let (sender, receiver) = std::sync::mpsc::channel();
    for number in 0..4 {
        let sender = sender.clone();
        assert!(run(move || {
            assert_ne!(number, 1);
            sender.send(number).unwrap();
        }));
    }
    wait();
    assert_eq!(Vec::from_iter(receiver.try_iter()), [0, 2, 3]);
}

#[test]
fn a_result_is_taken_once_and_a_panic_is_a_failure() {
    let jobs = [1, 0].map(|divisor| Job::start(move || Ok(7 / divisor)));
    wait();
    assert_eq!([jobs[0].get(), jobs[0].take()], [Outcome::Done(7), Outcome::Done(7)]);
    assert_eq!(jobs.map(|job| job.take()), [Outcome::Failed, Outcome::Failed]);
}
