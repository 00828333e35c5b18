//! The open calls of clients: how many there may be, for how long, and how one is stopped.
//!
//! A call is open while its [`CallGuard`] lives, or until it is stopped. A stop frees all that it holds at
//! once, even if its client never reads again, and the first reason given is the one reported.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use outrigger_engine::{Cancel, Error, GraphLock, guard};
use outrigger_kernels::lock;
use outrigger_wire as wire;
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore};
use tokio::task::AbortHandle;
use tonic::Status;

use crate::Limits;
use crate::access::Token;
use crate::service::Messages;

/// Enough that a few long queries do not hold up the short ones, and few enough to bound their memory.
const THREADS_A_CORE: usize = 4;

/// Of a graph's name or a query's text, in the action `status`.
const MAX_SHOWN_CHARS: usize = 200;

pub struct CallRegistry {
    limits: Limits,
    open: Mutex<BTreeMap<u64, Arc<Call>>>,
    started: AtomicU64,
    /// A permit for each thread that may compute. Other calls wait for one.
    threads: Arc<Semaphore>,
}

pub struct Call {
    pub id: String,
    pub graph: String,
    pub owner: Arc<Token>,
    pub text: String,
    pub started: Instant,
    pub cancel: Cancel,
    /// Here and not in the stream, so that a stop frees them even if nobody reads.
    pub messages: Mutex<Option<Messages>>,
    /// Its share of the token's quota. A stop returns it, likewise.
    permit: Mutex<Option<OwnedSemaphorePermit>>,
    number: u64,
    reason: OnceLock<Status>,
    stopped: Notify,
}

/// Stops its call when the transport drops it.
pub struct CallGuard {
    pub call: Arc<Call>,
    registry: Arc<CallRegistry>,
    timer: AbortHandle,
}

impl CallRegistry {
    pub fn new(limits: Limits) -> Self {
        let threads = THREADS_A_CORE * std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            limits,
            open: Mutex::default(),
            started: AtomicU64::new(0),
            threads: Arc::new(Semaphore::new(threads)),
        }
    }

    pub fn open(
        self: &Arc<Self>,
        owner: &Arc<Token>,
        graph: &str,
        id: Option<&str>,
        text: &str,
    ) -> Result<CallGuard, Status> {
        let mut open = lock(&self.open);
        if open.len() >= self.limits.calls {
            return Err(Status::resource_exhausted(format!(
                "{} calls are open, which is the sidecar's --max-calls",
                open.len()
            )));
        } else if id.is_some_and(|id| id.len() > MAX_SHOWN_CHARS) {
            return Err(Status::invalid_argument(format!(
                "an id has at most {MAX_SHOWN_CHARS} bytes"
            )));
        }
        let number = self.started.fetch_add(1, Ordering::Relaxed);
        let shown = |text: &str| text.chars().take(MAX_SHOWN_CHARS).collect();
        let call = Arc::new(Call {
            id: id.map_or_else(|| format!("call-{number}"), Into::into),
            graph: shown(graph),
            owner: owner.clone(),
            text: shown(text),
            started: Instant::now(),
            cancel: Cancel::default(),
            messages: Mutex::default(),
            permit: Mutex::new(Some(owner.open_call()?)),
            number,
            reason: OnceLock::new(),
            stopped: Notify::new(),
        });
        open.insert(number, call.clone());
        let registry = self.clone();
        let late = call.clone();
        let timeout = self.limits.timeout;
        let timer = tokio::spawn(async move {
            tokio::time::sleep(timeout).await;
            let cause = format!("the call took over {timeout:?}, which is the sidecar's --timeout");
            registry.stop(&late, Status::deadline_exceeded(cause));
        });
        Ok(CallGuard { call, registry: self.clone(), timer: timer.abort_handle() })
    }

    pub fn calls(&self) -> Vec<Arc<Call>> {
        lock(&self.open).values().cloned().collect()
    }

    pub fn stop(&self, call: &Arc<Call>, reason: Status) {
        let _ = call.reason.set(reason);
        call.cancel.cancel();
        call.stopped.notify_one();
        lock(&call.permit).take();
        lock(&self.open).remove(&call.number);
        // The lock may be held for a whole batch, so another thread waits for it.
        if !call.messages.try_lock().is_ok_and(|messages| messages.is_none()) {
            let call = call.clone();
            tokio::task::spawn_blocking(move || lock(&call.messages).take());
        }
    }
}

impl CallGuard {
    /// Gives up waiting for `work` if the call is stopped.
    pub async fn unless_stopped<T>(&self, work: impl Future<Output = T>) -> Result<T, Status> {
        if self.call.reason.get().is_none() {
            tokio::select! {
                done = work => return Ok(done),
                () = self.call.stopped.notified() => {}
            }
        }
        Err(self.failure(Error::Cancelled))
    }

    /// Waits for the earlier changes of a graph. That takes no thread, so it holds up no other graph.
    pub async fn lock_graph(&self, name: &str) -> Result<GraphLock, Status> {
        self.unless_stopped(self.call.owner.engine.lock_graph(name)).await?.map_err(wire::status)
    }

    /// Runs on a thread that may block, once one is free.
    pub async fn work<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Call) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Status> {
        let permit = self.unless_stopped(self.registry.threads.clone().acquire_owned()).await?;
        let call = self.call.clone();
        let done = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            guard(|| work(&call))
        });
        let done = done.await;
        done.unwrap_or_else(|cause| Err(Error::Internal(cause.to_string())))
            .map_err(|cause| self.failure(cause))
    }

    /// A cancellation is reported as the reason for which the call was stopped.
    fn failure(&self, cause: Error) -> Status {
        match self.call.reason.get() {
            Some(reason) if cause == Error::Cancelled => reason.clone(),
            _ => wire::status(cause),
        }
    }
}

impl Drop for CallGuard {
    fn drop(&mut self) {
        self.timer.abort();
        self.registry.stop(&self.call, Status::cancelled("the client has gone"));
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use tonic::Code;

    use super::*;
    use crate::Tokens;
    use crate::testing::{LIMITS, engine};

    fn token() -> Arc<Token> {
        Tokens::none(&engine()).grant(&Default::default()).unwrap()
    }

    #[tokio::test]
    async fn a_call_counts_against_the_limit_until_its_guard_is_dropped() {
        let registry = Arc::new(CallRegistry::new(LIMITS));
        let token = token();
        let open = |id| registry.open(&token, "g", Some(id), "g.V()");
        let first = open("first").unwrap();
        let _second = open("second").unwrap();
        assert_eq!(open("third").err().unwrap().code(), Code::ResourceExhausted);

        let cancel = first.call.cancel.clone();
        drop(first);
        assert_eq!(cancel.check(), Err(Error::Cancelled));
        let _third = open("third").unwrap();
        assert_eq!(
            Vec::from_iter(registry.calls().iter().map(|call| call.id.clone())),
            ["second", "third"]
        );
    }

    #[tokio::test]
    async fn work_that_outlasts_the_timeout_fails_with_that_reason() {
        let timeout = Duration::from_millis(20);
        let registry = Arc::new(CallRegistry::new(Limits { timeout, ..LIMITS }));
        let open = registry.open(&token(), "g", None, "g.V()").unwrap();
        let slow = |call: &Call| {
            (0..5000).try_for_each(|_| {
                std::thread::sleep(Duration::from_millis(1));
                call.cancel.check()
            })
        };
        assert_eq!(open.work(slow).await.unwrap_err().code(), Code::DeadlineExceeded);
        assert!(registry.calls().is_empty());
    }
}
