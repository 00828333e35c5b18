//! The open calls of clients: how many there may be, for how long, and how one is stopped.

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
const TURNS_A_CORE: usize = 4;

const MAX_SHOWN_CHARS: usize = 200;

pub struct Activity {
    limits: Limits,
    open: Mutex<BTreeMap<u64, Arc<Call>>>,
    started: AtomicU64,
    /// Of the threads that compute. Other calls wait for a turn.
    turns: Arc<Semaphore>,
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
pub struct Open {
    pub call: Arc<Call>,
    activity: Arc<Activity>,
    timer: AbortHandle,
}

impl Activity {
    pub fn new(limits: Limits) -> Self {
        let turns = TURNS_A_CORE * std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            limits,
            open: Mutex::default(),
            started: AtomicU64::new(0),
            turns: Arc::new(Semaphore::new(turns)),
        }
    }

    pub fn open(
        self: &Arc<Self>,
        owner: &Arc<Token>,
        graph: &str,
        id: Option<&str>,
        text: &str,
    ) -> Result<Open, Status> {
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
        let activity = self.clone();
        let late = call.clone();
        let timeout = self.limits.timeout;
        let timer = tokio::spawn(async move {
            tokio::time::sleep(timeout).await;
            activity.stop(
                &late,
                Status::deadline_exceeded(format!(
                    "the call took over {timeout:?}, which is the sidecar's --timeout"
                )),
            );
        });
        Ok(Open { call, activity: self.clone(), timer: timer.abort_handle() })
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
        if !call.messages.try_lock().is_ok_and(|messages| messages.is_none()) {
            let call = call.clone();
            tokio::task::spawn_blocking(move || lock(&call.messages).take());
        }
    }
}

impl Open {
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

    /// Waits for the earlier changes of a graph. That takes no turn, so it holds up no other graph.
    pub async fn lock_graph(&self, name: &str) -> Result<GraphLock, Status> {
        self.unless_stopped(self.call.owner.engine.lock_graph(name)).await?.map_err(wire::status)
    }

    /// Runs on a thread that may block, when it has a turn.
    pub async fn work<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Call) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Status> {
        let turn = self.unless_stopped(self.activity.turns.clone().acquire_owned()).await?;
        let call = self.call.clone();
        let done = tokio::task::spawn_blocking(move || (guard(|| work(&call)), turn).0).await;
        done.unwrap_or_else(|cause| Err(Error::Internal(cause.to_string())))
            .map_err(|cause| self.failure(cause))
    }

    fn failure(&self, cause: Error) -> Status {
        self.call
            .reason
            .get()
            .filter(|_| cause == Error::Cancelled)
            .cloned()
            .unwrap_or_else(|| wire::status(cause))
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        self.timer.abort();
        self.activity.stop(&self.call, Status::cancelled("the client has gone"));
    }
}
