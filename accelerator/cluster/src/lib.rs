//! Graphs that are partitioned among processes. docs/cluster.md is the manual.
//!
//! Each process is one worker of timely dataflow, and holds one [`part`] of each graph. The first also
//! takes the requests, as a [`Cluster`]. It sends each [`command`] to all, and all then run the same
//! code, in rounds of a [`mesh`]. A query walks the graph there, and what is left of it is
//! [gathered](gather) into a small snapshot, on which the ordinary engine finishes.

mod algorithms;
mod boundary;
mod command;
mod directory;
mod division;
mod frontier;
mod gather;
mod halves;
mod links;
mod mesh;
mod part;
mod placement;
mod plugin;
mod sheet;
mod shelf;
mod tables;
mod walk;
mod worker;

use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use outrigger_engine::{Cancel, Engine, Error, Result, check_name};
use outrigger_gremlin::Bindings;
use outrigger_tables::{Answer, Batches};
use prost::Message;

use command::{Command, Program, Reply};
pub use command::{GraphStatus, PartStatus, Status, WorkerStatus};
pub use placement::Scheme;
pub use plugin::{Cursor, Load};
pub use tables::Staged;
use worker::Request;

/// Who the workers are.
pub struct Config<'a> {
    /// Of every worker, in the same order on each.
    pub addresses: Vec<SocketAddr>,
    /// This one's place among them.
    pub index: usize,
    /// Bound to its address.
    pub listener: TcpListener,
    /// Where it keeps its parts.
    pub folder: Option<&'a Path>,
    /// How new graphs are partitioned. Only the first worker's counts.
    pub scheme: Scheme,
}

/// The first worker's door to all of them. They do one thing at a time.
#[derive(Clone)]
pub struct Cluster {
    engine: Engine,
    requests: mpsc::Sender<Request>,
    is_whole: Arc<AtomicBool>,
    numbers: Arc<AtomicU64>,
    workers: usize,
    scheme: Scheme,
}

impl Cluster {
    /// Starts this process's worker, which finds the others, and finds them again after any is lost.
    pub fn join(engine: &Engine, config: Config) -> Result<Self> {
        let (requests, queue) = mpsc::channel();
        let cluster = Self {
            engine: engine.clone(),
            requests,
            is_whole: Arc::default(),
            numbers: Arc::default(),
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
        self.tell_all(Command::Rebalance { graph: graph.into(), scheme }, cancel).map(drop)
    }

    /// Removes a graph from every worker.
    pub fn drop_graph(&self, graph: &str, cancel: &Cancel) -> Result<()> {
        check_name(graph)?;
        self.tell_all(Command::Drop { graph: graph.into() }, cancel).map(drop)
    }

    /// Of the workers, and of the graphs that clients have published.
    pub fn status(&self, cancel: &Cancel) -> Result<Status> {
        match self.tell_all(Command::Status, cancel)? {
            Reply::Status(status) => Ok(status),
            _ => unreachable!("that is the reply to this command"),
        }
    }

    fn gather(
        &self,
        graph: &str,
        program: Program,
        memory: usize,
        cancel: &Cancel,
    ) -> Result<gather::Gathered> {
        match self.tell_all(Command::Query { graph: graph.into(), program, memory }, cancel)? {
            Reply::Gathered(gathered) => Ok(*gathered),
            _ => unreachable!("that is the reply to this command"),
        }
    }

    fn tell_all(&self, command: Command, cancel: &Cancel) -> Result<Reply> {
        self.tell(vec![command; self.workers], cancel)
    }

    /// Takes a command for each worker, and gives the first one's reply.
    ///
    /// A change that has started is waited for even after a cancellation: only its reply can say
    /// whether that came in time.
    fn tell(&self, commands: Vec<Command>, cancel: &Cancel) -> Result<Reply> {
        cancel.check()?;
        let is_change = commands.iter().any(Command::is_change);
        let is_taken = Arc::new(AtomicBool::new(false));
        let replies = self.post(commands, cancel, is_taken.clone());
        loop {
            match replies.recv_timeout(Duration::from_millis(20)) {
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
struct Ticket {
    cluster: Cluster,
    number: u64,
}

impl Ticket {
    fn new(cluster: &Cluster) -> Self {
        Self { cluster: cluster.clone(), number: cluster.numbers.fetch_add(1, Ordering::Relaxed) }
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let commands = vec![Command::Discard { number: self.number }; self.cluster.workers];
        self.cluster.post(commands, &Cancel::default(), Arc::default());
    }
}

fn internal(cause: impl std::fmt::Display) -> Error {
    Error::Internal(cause.to_string())
}

/// `what` completes "a partitioned graph has no ...".
pub fn unsupported<T>(what: impl std::fmt::Display) -> Result<T> {
    Err(Error::Declined(format!("a partitioned graph has no {what}")))
}
