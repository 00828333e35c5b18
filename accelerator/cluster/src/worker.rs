//! One process's thread: it joins the others, runs their commands, and joins them again after a loss.

use std::collections::HashMap;
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use outrigger_engine::{Cancel, Engine, Error, Result, guard, strings_of};
use outrigger_graph::{Loader, Snapshot};
use outrigger_proto::{LoadRequest, Protocol, StoredColumn, load_request::Kind};
use prost::Message;

use crate::column_batch::ColumnBatch;
use crate::command::{Command, Reply};
use crate::error::internal;
use crate::links::Links;
use crate::mesh::Mesh;
use crate::partition::Partition;
use crate::placement::{self, Scheme};
use crate::status::{GraphStatus, Status, WorkerStatus};
use crate::store::PartitionStore;
use crate::{gather, ingest};

/// How long the first worker waits for a request before it looks for a lost worker.
const IDLE: Duration = Duration::from_millis(100);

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

/// From the coordinator to the first worker.
pub struct Request {
    /// One for each worker.
    pub commands: Vec<Command>,
    pub cancel: Cancel,
    /// Set by the worker as it starts, or by a caller who gives up before that, whichever is first.
    pub is_taken: Arc<AtomicBool>,
    pub reply: mpsc::Sender<Result<Reply>>,
}

/// What a worker holds under the number of a handle.
enum Resource {
    Table(outrigger_tables::Part),
    /// With the protocol of its plugin.
    Upload(Loader, u32),
    /// The name of a plugin's graph.
    Loaded(String),
}

struct Worker {
    engine: Engine,
    store: PartitionStore,
    resources: HashMap<u64, Resource>,
}

/// Starts the thread, which never ends. It keeps `is_whole` up to date.
pub fn start(
    engine: &Engine,
    config: Config,
    queue: mpsc::Receiver<Request>,
    is_whole: Arc<AtomicBool>,
) -> Result<()> {
    let Config { addresses, index, listener, folder, .. } = config;
    let folder = folder.map(|folder| folder.join(format!("worker-{index}-of-{}", addresses.len())));
    let mut worker = Worker {
        engine: engine.clone(),
        store: PartitionStore::open(engine.budget(), folder.as_deref())?,
        resources: HashMap::new(),
    };
    listener.set_nonblocking(true).map_err(internal)?;
    let run = move || {
        loop {
            let links =
                Links::open(&addresses, index, &listener, || queue.try_iter().for_each(drop));
            let mut mesh = None;
            let cause = guard(|| {
                let mesh = mesh.insert(Mesh::new(links.start().map_err(internal)?, index)?);
                worker.serve(mesh, &queue, &is_whole)
            });
            if is_whole.swap(false, Ordering::AcqRel) {
                tracing::error!("a worker is lost, and no graph is served until it is back");
            }
            tracing::debug!(?cause, "the cluster has come apart");
            links.close();
            mesh.into_iter().for_each(Mesh::close);
            // A pause of random length keeps two workers from breaking each other's next attempt.
            let jitter = u64::from(getrandom::u32().unwrap_or(0) % 100);
            thread::sleep(Duration::from_millis(50 + jitter));
        }
    };
    let builder = thread::Builder::new().name("outrigger-worker".into()).stack_size(16 << 20);
    builder.spawn(run).map(drop).map_err(internal)
}

impl Worker {
    /// Ends only when the mesh does.
    fn serve(
        &mut self,
        mesh: &mut Mesh,
        queue: &mpsc::Receiver<Request>,
        is_whole: &AtomicBool,
    ) -> Result<()> {
        let lost = || Error::Unavailable("a worker is lost".into());
        self.resources.clear();
        mesh.run_command(|mesh| self.store.reconcile(mesh)).ok_or_else(lost)??;
        queue.try_iter().for_each(drop);
        is_whole.store(true, Ordering::Release);
        tracing::info!(workers = mesh.workers, "the cluster is whole");
        loop {
            let (commands, caller) = match mesh.index {
                0 => match queue.recv_timeout(IDLE) {
                    Ok(request) if !request.is_taken.swap(true, Ordering::AcqRel) => (
                        request.commands.into_iter().map(Some).collect(),
                        Some((request.cancel, request.reply)),
                    ),
                    _ => {
                        mesh.idle();
                        continue;
                    }
                },
                _ => (vec![None; mesh.workers], None),
            };
            let command = mesh.exchange(commands)?.swap_remove(0).ok_or_else(lost)?;
            mesh.cancel = caller.as_ref().map(|caller| caller.0.clone()).unwrap_or_default();
            let outcome = mesh.run_command(|mesh| self.run(mesh, command)).ok_or_else(lost)?;
            self.store.finish(outcome.is_ok());
            if let Some((_, reply)) = caller {
                let _ = reply.send(outcome);
            }
        }
    }

    fn run(&mut self, mesh: &mut Mesh, command: Command) -> Result<Reply> {
        let cpu = self.engine.cpu(self.engine.budget().clone(), mesh.cancel.clone());
        let gone = || Error::Unavailable("the upload was lost with a worker; send it again".into());
        match command {
            Command::Stage { number, first, rows } => {
                let earlier = match self.resources.remove(&number) {
                    Some(Resource::Table(table)) => Ok(table),
                    _ => Err(first.ok_or_else(gone)?),
                };
                self.resources
                    .insert(number, Resource::Table(ingest::stage(cpu.budget(), earlier, &rows)?));
            }
            Command::Publish { graph, tables, scheme, has_fresh_edge_ids } => {
                let staged = tables.iter().map(|number| match self.resources.remove(number) {
                    Some(Resource::Table(table)) => Ok(table),
                    _ => Err(gone()),
                });
                let batches = ingest::from_tables(
                    mesh,
                    &cpu,
                    staged.collect::<Result<_>>()?,
                    has_fresh_edge_ids,
                )?;
                self.publish(mesh, graph, batches, &scheme)?;
            }
            Command::Load { number, request, graph, scheme } => {
                let request = LoadRequest::decode(&request[..]).map_err(Error::invalid)?;
                match (request.kind, self.resources.remove(&number)) {
                    (Some(Kind::Begin(begin)), None) => {
                        let loader = Loader::new(cpu.budget().clone(), Cancel::default());
                        self.resources.insert(number, Resource::Upload(loader, begin.protocol));
                    }
                    (Some(Kind::Chunk(chunk)), Some(Resource::Upload(mut loader, protocol))) => {
                        loader.push(&chunk)?;
                        self.resources.insert(number, Resource::Upload(loader, protocol));
                    }
                    (Some(Kind::Publish(publish)), Some(Resource::Upload(loader, protocol))) => {
                        let is_old = protocol == Protocol::Oldest as u32;
                        let batches =
                            ingest::from_plugin(mesh, cpu.budget(), loader, &publish, is_old)?;
                        self.resources.insert(number, Resource::Loaded(graph.clone()));
                        let part = self.publish(mesh, graph, batches, &scheme)?;
                        return Ok(Reply::Loaded(mesh.all_sum(part.bytes())? as u64, part));
                    }
                    _ => return Err(gone()),
                }
            }
            Command::Discard { number } => {
                if let Some(Resource::Loaded(graph)) = self.resources.remove(&number) {
                    self.store.forget(&graph);
                }
            }
            Command::Rebalance { graph, scheme } => {
                let part = self.store.get(&graph)?.clone();
                let (batches, owners) = placement::repartition(mesh, &cpu, &part, &scheme)?;
                let next = Partition::link(mesh, &cpu, batches, &owners)?;
                self.store.prepare_publish(mesh, graph, next)?;
            }
            Command::Drop { graph } => self.store.prepare_drop(mesh, graph)?,
            Command::Status => return self.status(mesh).map(Reply::Status),
            Command::Query { graph, program, memory } => {
                let budget = cpu.budget().child("sidecar's --query-memory", memory);
                let cpu = self.engine.cpu(budget, mesh.cancel.clone());
                let gathered = gather::run(mesh, &cpu, self.store.get(&graph)?, &program)?;
                return Ok(Reply::Gathered(gathered.into()));
            }
            Command::Strings { graph, column } => {
                let column = StoredColumn::decode(&column[..]).map_err(Error::invalid)?;
                let mut shares = vec![Vec::new(); mesh.workers];
                shares[0].extend(strings_of(&self.store.get(&graph)?.snapshot, &column)?);
                return Ok(Reply::Strings(mesh.exchange(shares)?.into_iter().flatten().collect()));
            }
        }
        Ok(Reply::Nothing)
    }

    /// Gives this worker's part.
    fn publish(
        &mut self,
        mesh: &mut Mesh,
        graph: String,
        batches: [ColumnBatch; 2],
        scheme: &Scheme,
    ) -> Result<Arc<Snapshot>> {
        let cpu = self.engine.cpu(self.engine.budget().clone(), mesh.cancel.clone());
        let owners = placement::owners(mesh, &batches[0], scheme)?;
        let part = Partition::link(mesh, &cpu, batches, &owners)?;
        let snapshot = part.snapshot.clone();
        self.store.prepare_publish(mesh, graph, part).map(|()| snapshot)
    }

    fn status(&self, mesh: &mut Mesh) -> Result<Status> {
        let workers = mesh.all_gather(WorkerStatus {
            bytes: self.engine.usage().bytes,
            sent_bytes: mesh.sent_bytes,
            rounds: mesh.round,
        })?;
        let graphs = self.store.published().map(|(name, version, part)| {
            Ok(GraphStatus { name: name.into(), version, parts: mesh.all_gather(part.status())? })
        });
        Ok(Status { graphs: graphs.collect::<Result<_>>()?, workers })
    }
}
