//! Keeps a log short, by writing the graph's file anew on a thread of its own.
//!
//! The new file gets a snapshot, and then the records that the old file has gained meanwhile. Changes
//! wait only while the last few of those are copied and the file is renamed. Memory is not touched, so
//! readers notice nothing. Until the rename, a failure or a crash leaves the old file as it was.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;
use std::thread;

use outrigger_kernels::{Error, Result, lock};

use crate::graphs::Storage;
use crate::log::{Log, SharedLog, allowance, start_file};
use crate::store::cannot_store;
use crate::{Engine, Graph, GraphLock, guard};

/// The records that may be copied while changes wait.
const LAST_BYTES: u64 = 256 << 10;

/// After this many rounds of copying, changes wait however many records are left.
const MAX_ROUNDS: usize = 8;

struct Checkpoint {
    engine: Engine,
    name: String,
    log: SharedLog,
}

/// Starts one if it is due. It goes on once the graph's lock is free.
pub fn start_if_due(engine: &Engine, graph: &Graph) {
    let Some(log) = &graph.log else { return };
    let end = lock(log).records.end;
    if lock(log).due_at.take_if(|due_at| end >= *due_at).is_none() {
        return;
    }
    let checkpoint =
        Checkpoint { engine: engine.clone(), name: graph.name.clone(), log: log.clone() };
    let thread = thread::Builder::new().name("outrigger-checkpoint".into());
    if let Err(cause) = thread.spawn(move || checkpoint.run()) {
        postpone(&graph.name, log, &Error::Internal(cause.to_string()));
    }
}

/// Tries again when the log has grown by as much again.
fn postpone(name: &str, log: &SharedLog, cause: &Error) {
    tracing::error!(graph = name, %cause, "a checkpoint failed, so the log goes on growing");
    let mut log = lock(log);
    log.due_at = Some(log.records.end + allowance(log.records.start));
}

impl Checkpoint {
    fn run(self) {
        let Some(storage) = self.engine.graphs.storage.get() else { return };
        let _turn = lock(&storage.checkpoint_turn);
        let outcome = guard(|| self.replace_file(storage));
        let _ = fs::remove_file(storage.store.checkpoint_path());
        if let Err(cause) = outcome {
            postpone(&self.name, &self.log, &cause);
        }
    }

    fn replace_file(&self, Storage { store, budget, .. }: &Storage) -> Result<()> {
        let failed = |cause| cannot_store(&self.name, cause);
        let Some((graph_lock, graph)) = self.lock_latest() else { return Ok(()) };
        // It outlives the last lock, so that no change waits while the old file's blocks are freed.
        let old = File::open(store.path(&self.name)).map_err(failed)?;
        let first = lock(&self.log).records.end;
        drop(graph_lock);

        let new = File::create(store.checkpoint_path()).map_err(failed)?;
        let start = start_file(budget, &graph, &new)?;
        let version = graph.version;
        drop(graph);

        let mut copied = first;
        let mut rounds = 0;
        let _graph_lock = loop {
            new.sync_all().map_err(failed)?;
            let Some((graph_lock, _)) = self.lock_latest() else { return Ok(()) };
            let end = lock(&self.log).records.end;
            rounds += 1;
            let is_last = end - copied <= LAST_BYTES || rounds == MAX_ROUNDS;
            let graph_lock = is_last.then_some(graph_lock);
            append(&old, copied..end, &new).map_err(failed)?;
            copied = end;
            if let Some(graph_lock) = graph_lock {
                break graph_lock;
            }
        };
        new.sync_all().map_err(failed)?;
        fs::rename(store.checkpoint_path(), store.path(&self.name)).map_err(failed)?;
        // Both files hold every change so far, so only the next needs the rename to be durable.
        *lock(&self.log) = Log::new(start..start + copied - first);
        tracing::info!(graph = self.name, version, bytes = start, "checkpoint");
        Ok(())
    }

    /// `None` if the graph has been replaced or dropped, which makes this checkpoint useless.
    fn lock_latest(&self) -> Option<(GraphLock, Graph)> {
        let graph_lock = self.engine.lock_graph_blocking(&self.name);
        let graph = self.engine.graph(&self.name).ok()?;
        Arc::ptr_eq(graph.log.as_ref()?, &self.log).then_some((graph_lock, graph))
    }
}

/// Appends some bytes of one file to another.
fn append(mut from: &File, bytes: Range<u64>, mut to: &File) -> io::Result<()> {
    let len = bytes.end - bytes.start;
    from.seek(SeekFrom::Start(bytes.start))?;
    to.seek(SeekFrom::End(0))?;
    if io::copy(&mut from.take(len), &mut to)? < len {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(())
}
