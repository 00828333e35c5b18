//! Work that no delta and no query waits for: merges, and building indexes.
//!
//! One thread does it for the whole process, a job at a time, so that it takes at most one core and the
//! memory of one job. The thread ends when it has nothing to do.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;

use outrigger_kernels::lock;

type Job = Box<dyn FnOnce() + Send>;

/// `None` while there is no thread.
static QUEUE: Mutex<Option<VecDeque<Job>>> = Mutex::new(None);

/// Queues `job`. False if no thread can start, and the job is then dropped.
pub(crate) fn run(job: impl FnOnce() + Send + 'static) -> bool {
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

fn next() -> Option<Job> {
    let mut queue = lock(&QUEUE);
    let job = queue.as_mut()?.pop_front();
    if job.is_none() {
        *queue = None;
    }
    job
}

/// Waits for the jobs that have been queued so far.
#[cfg(test)]
pub(crate) fn wait() {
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
