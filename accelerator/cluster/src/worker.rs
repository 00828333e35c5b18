//! One process's thread: it joins the others, runs their commands, and joins them again after a loss.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use outrigger_engine::{Cancel, Engine, Error, Result, guard};
use outrigger_graph::Loader;
use outrigger_proto::{LoadRequest, load_request::Kind};
use prost::Message;

use crate::command::{Command, GraphStatus, Reply, Status, WorkerStatus};
use crate::links::Links;
use crate::mesh::Mesh;
use crate::part::Part;
use crate::sheet::Sheet;
use crate::shelf::Shelf;
use crate::{Config, Scheme, gather, internal, placement, tables};

const IDLE: Duration = Duration::from_millis(100);

pub struct Request {
    pub commands: Vec<Command>,
    pub cancel: Cancel,
    /// Set by the worker as it starts, or by a caller who gives up before that, whichever is first.
    pub is_taken: Arc<AtomicBool>,
    pub reply: mpsc::Sender<Result<Reply>>,
}

/// What a ticket's number stands for.
enum Held {
    Table(outrigger_tables::Part),
    Upload(Loader),
    /// The name of a plugin's graph.
    Loaded(String),
}

struct Worker {
    engine: Engine,
    shelf: Shelf,
    held: HashMap<u64, Held>,
}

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
        shelf: Shelf::open(engine.budget(), folder.as_deref())?,
        held: HashMap::new(),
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
            // A pause of its own length keeps two workers from breaking each other's next attempt.
            thread::sleep(Duration::from_millis(
                50 + u64::from(getrandom::u32().unwrap_or(0) % 100),
            ));
        }
    };
    thread::Builder::new()
        .name("outrigger-worker".into())
        .stack_size(16 << 20)
        .spawn(run)
        .map(drop)
        .map_err(internal)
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
        self.held.clear();
        mesh.together(|mesh| self.shelf.reconcile(mesh)).ok_or_else(lost)??;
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
            let outcome = mesh.together(|mesh| self.run(mesh, command)).ok_or_else(lost)?;
            self.shelf.settle(outcome.is_ok());
            caller
                .into_iter()
                .zip([outcome])
                .for_each(|((_, reply), outcome)| _ = reply.send(outcome));
        }
    }

    fn run(&mut self, mesh: &mut Mesh, command: Command) -> Result<Reply> {
        let cpu = self.engine.cpu(self.engine.budget().clone(), mesh.cancel.clone());
        let gone = || Error::Unavailable("the upload was lost with a worker; send it again".into());
        match command {
            Command::Stage { number, first, rows } => {
                let earlier = match self.held.remove(&number) {
                    Some(Held::Table(table)) => Ok(table),
                    _ => Err(first.ok_or_else(gone)?),
                };
                self.held.insert(number, Held::Table(tables::stage(cpu.budget(), earlier, &rows)?));
            }
            Command::Publish { graph, tables, scheme, has_fresh_edge_ids } => {
                let staged = tables.iter().map(|number| match self.held.remove(number) {
                    Some(Held::Table(table)) => Ok(table),
                    _ => Err(gone()),
                });
                let sheets =
                    tables::sheets(mesh, &cpu, staged.collect::<Result<_>>()?, has_fresh_edge_ids)?;
                self.publish(mesh, graph, sheets, &scheme)?;
            }
            Command::Load { number, request, graph, scheme } => match (
                LoadRequest::decode(&request[..]).map_err(Error::invalid)?.kind,
                self.held.remove(&number),
            ) {
                (Some(Kind::Begin(_)), None) => {
                    self.held.insert(
                        number,
                        Held::Upload(Loader::new(cpu.budget().clone(), Cancel::default())),
                    );
                }
                (Some(Kind::Chunk(chunk)), Some(Held::Upload(mut loader))) => {
                    loader.push(&chunk)?;
                    self.held.insert(number, Held::Upload(loader));
                }
                (Some(Kind::Publish(publish)), Some(Held::Upload(loader))) => {
                    let sheets = crate::plugin::sheets(mesh, cpu.budget(), loader, &publish)?;
                    self.held.insert(number, Held::Loaded(graph.clone()));
                    let bytes = self.publish(mesh, graph, sheets, &scheme)?;
                    return Ok(Reply::Loaded(mesh.total(bytes)? as u64));
                }
                _ => return Err(gone()),
            },
            Command::Discard { number } => {
                if let Some(Held::Loaded(graph)) = self.held.remove(&number) {
                    self.shelf.forget(&graph);
                }
            }
            Command::Rebalance { graph, scheme } => {
                let part = self.shelf.get(&graph)?.clone();
                let (sheets, owners) = placement::anew(mesh, &cpu, &part, &scheme)?;
                let next = Part::link(mesh, &cpu, sheets, &owners)?;
                self.shelf.offer(mesh, graph, next)?;
            }
            Command::Drop { graph } => self.shelf.withdraw(mesh, graph)?,
            Command::Status => return self.status(mesh).map(Reply::Status),
            Command::Query { graph, program, memory } => {
                let cpu = self.engine.cpu(
                    cpu.budget().child("sidecar's --query-memory", memory),
                    mesh.cancel.clone(),
                );
                return Ok(Reply::Gathered(
                    gather::run(mesh, &cpu, self.shelf.get(&graph)?, &program)?.into(),
                ));
            }
        }
        Ok(Reply::Nothing)
    }

    /// Gives the bytes of this worker's part.
    fn publish(
        &mut self,
        mesh: &mut Mesh,
        graph: String,
        sheets: [Sheet; 2],
        scheme: &Scheme,
    ) -> Result<usize> {
        let cpu = self.engine.cpu(self.engine.budget().clone(), mesh.cancel.clone());
        let owners = placement::owners(mesh, &sheets[0], scheme)?;
        let part = Part::link(mesh, &cpu, sheets, &owners)?;
        let bytes = part.snapshot.bytes();
        self.shelf.offer(mesh, graph, part).map(|()| bytes)
    }

    fn status(&self, mesh: &mut Mesh) -> Result<Status> {
        let workers = mesh.share(WorkerStatus {
            bytes: self.engine.usage().bytes,
            sent_bytes: mesh.sent_bytes,
            rounds: mesh.round,
        })?;
        let graphs = self.shelf.published().map(|(name, version, part)| {
            Ok(GraphStatus { name: name.into(), version, parts: mesh.share(part.status())? })
        });
        Ok(Status { graphs: graphs.collect::<Result<_>>()?, workers })
    }
}
