//! The first worker's handle on the cluster. It queues commands for its own worker's thread, which
//! passes them on, and waits for the reply.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use outrigger_engine::{Cancel, Engine, Error, Result, check_name};
use outrigger_gremlin::Bindings;
use outrigger_tables::{Answer, Batches};
use prost::Message;

use crate::command::{Command, Reply};
use crate::gather::Gathered;
use crate::placement::Scheme;
use crate::program::Program;
use crate::status::Status;
use crate::worker::{self, Config, Request};

/// How often a caller who waits looks for a cancellation or a lost worker.
const POLL: Duration = Duration::from_millis(20);

/// The workers, as the first one reaches them. They run one command at a time.
#[derive(Clone)]
pub struct Cluster {
    pub(crate) engine: Engine,
    requests: mpsc::Sender<Request>,
    is_whole: Arc<AtomicBool>,
    /// The number of the next [`RemoteHandle`].
    next_handle: Arc<AtomicU64>,
    pub(crate) workers: usize,
    pub(crate) scheme: Scheme,
}

impl Cluster {
    /// Starts this process's worker, which finds the others, and finds them again after any is lost.
    pub fn join(engine: &Engine, config: Config) -> Result<Self> {
        let (requests, queue) = mpsc::channel();
        let cluster = Self {
            engine: engine.clone(),
            requests,
            is_whole: Arc::default(),
            next_handle: Arc::default(),
            workers: config.addresses.len(),
            scheme: config.scheme.clone(),
        };
        worker::start(engine, config, queue, cluster.is_whole.clone()).map(|()| cluster)
    }

    /// Whether every worker is there.
    pub fn is_whole(&self) -> bool {
        self.is_whole.load(Ordering::Acquire)
    }

    /// The results of Gremlin text. Each worker may use `memory` bytes for it.
    pub fn answer(
        &self,
        graph: &str,
        text: &str,
        bindings: &Bindings,
        memory: usize,
        cancel: &Cancel,
    ) -> Result<Batches> {
        check_name(graph)?;
        let bindings = bindings
            .iter()
            .map(|(name, value)| (name.clone(), value.encode_to_vec().into()))
            .collect();
        let gathered =
            self.gather(graph, Program::Text { text: text.into(), bindings }, memory, cancel)?;
        let snapshot = gathered.snapshot;
        let budget = self.engine.budget().child("sidecar's --query-memory", memory);
        let mut cursor = self.engine.query_snapshot(
            snapshot.clone(),
            gathered.query,
            budget.clone(),
            cancel.clone(),
        )?;
        Answer::start(snapshot, budget, &gathered.output, Box::new(move || cursor.next_columns()))
    }

    /// Partitions a graph anew, and then swaps that version in.
    pub fn rebalance(&self, graph: &str, scheme: Scheme, cancel: &Cancel) -> Result<()> {
        check_name(graph)?;
        self.broadcast(Command::Rebalance { graph: graph.into(), scheme }, cancel).map(drop)
    }

    /// Removes a graph from every worker.
    pub fn drop_graph(&self, graph: &str, cancel: &Cancel) -> Result<()> {
        check_name(graph)?;
        self.broadcast(Command::Drop { graph: graph.into() }, cancel).map(drop)
    }

    /// Of the workers, and of the graphs that clients have published.
    pub fn status(&self, cancel: &Cancel) -> Result<Status> {
        match self.broadcast(Command::Status, cancel)? {
            Reply::Status(status) => Ok(status),
            _ => unreachable!("that is the reply to this command"),
        }
    }

    pub(crate) fn gather(
        &self,
        graph: &str,
        program: Program,
        memory: usize,
        cancel: &Cancel,
    ) -> Result<Gathered> {
        match self.broadcast(Command::Query { graph: graph.into(), program, memory }, cancel)? {
            Reply::Gathered(gathered) => Ok(*gathered),
            _ => unreachable!("that is the reply to this command"),
        }
    }

    pub(crate) fn broadcast(&self, command: Command, cancel: &Cancel) -> Result<Reply> {
        self.send_each(vec![command; self.workers], cancel)
    }

    /// Takes a command for each worker, and gives the first one's reply.
    ///
    /// A change that has started is waited for even after a cancellation: only its reply can say
    /// whether that came in time.
    pub(crate) fn send_each(&self, commands: Vec<Command>, cancel: &Cancel) -> Result<Reply> {
        cancel.check()?;
        let is_change = commands.iter().any(Command::is_change);
        let is_taken = Arc::new(AtomicBool::new(false));
        let replies = self.post(commands, cancel, is_taken.clone());
        loop {
            match replies.recv_timeout(POLL) {
                Ok(reply) => return reply,
                Err(mpsc::RecvTimeoutError::Timeout) if self.is_whole() => {}
                Err(_) => {
                    return Err(Error::Unavailable("a worker of the cluster is missing".into()));
                }
            }
            if cancel.check().is_err() {
                let has_started = is_taken.swap(true, Ordering::AcqRel);
                if !(has_started && is_change) {
                    return Err(Error::Cancelled);
                }
            }
        }
    }

    /// Queues the commands. If a worker is missing they are dropped, which closes the receiver.
    fn post(
        &self,
        commands: Vec<Command>,
        cancel: &Cancel,
        is_taken: Arc<AtomicBool>,
    ) -> mpsc::Receiver<Result<Reply>> {
        let (reply, replies) = mpsc::channel();
        if self.is_whole() {
            let _ =
                self.requests.send(Request { commands, cancel: cancel.clone(), is_taken, reply });
        }
        replies
    }
}

/// Names something that the workers hold for a while, and frees it there when dropped.
pub struct RemoteHandle {
    pub cluster: Cluster,
    pub number: u64,
}

impl RemoteHandle {
    pub fn new(cluster: &Cluster) -> Self {
        Self {
            cluster: cluster.clone(),
            number: cluster.next_handle.fetch_add(1, Ordering::Relaxed),
        }
    }
}

impl Drop for RemoteHandle {
    fn drop(&mut self) {
        let commands = vec![Command::Discard { number: self.number }; self.cluster.workers];
        self.cluster.post(commands, &Cancel::default(), Arc::default());
    }
}
