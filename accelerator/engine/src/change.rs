//! Changes of the graphs that are built from tables.
//!
//! Those of one graph take turns, so that none is lost. Those of different graphs run together.
//! A change takes effect at one point, and not at all if it was cancelled before that point.
//! Whatever fails, memory ends up with the version that the store has.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};

use outrigger_graph::log::record;
use outrigger_graph::{Mutation, Snapshot};
use outrigger_kernels::{Cancel, Error, Result, lock};
use tokio::sync::{Mutex as AsyncMutex, OwnedMutexGuard};

use crate::log::{Append, Log, SharedLog, start_file};
use crate::store::{Edit, Store, Undoable};
use crate::{Engine, Graph, check_name, checkpoint, guard};

/// The lock of each graph that is being changed, or waited for.
#[derive(Default)]
pub struct Locks(Mutex<HashMap<String, Weak<AsyncMutex<()>>>>);

impl Locks {
    fn of(&self, name: &str) -> Arc<AsyncMutex<()>> {
        let mut locks = lock(&self.0);
        locks.retain(|_, unused| unused.strong_count() > 0);
        let graph_lock = locks.get(name).and_then(Weak::upgrade).unwrap_or_default();
        locks.insert(name.into(), Arc::downgrade(&graph_lock));
        graph_lock
    }
}

/// The right to change one graph, once.
pub struct GraphLock {
    engine: Engine,
    name: String,
    _held: OwnedMutexGuard<()>,
}

impl Engine {
    /// Waits for the earlier changes of this graph, which need not exist. The wait holds no thread.
    pub async fn lock_graph(&self, name: &str) -> Result<GraphLock> {
        check_name(name)?;
        let held = self.graphs.locks.of(name).lock_owned().await;
        self.graphs.check_unclaimed(name)?;
        Ok(GraphLock { engine: self.clone(), name: name.into(), _held: held })
    }

    /// Likewise, for a thread outside the async runtime.
    pub(crate) fn lock_graph_blocking(&self, name: &str) -> GraphLock {
        let held = self.graphs.locks.of(name).blocking_lock_owned();
        GraphLock { engine: self.clone(), name: name.into(), _held: held }
    }
}

impl GraphLock {
    /// Replaces the graph with what `make` gives.
    pub fn publish(
        self,
        cancel: &Cancel,
        make: impl FnOnce() -> Result<Snapshot>,
    ) -> Result<Graph> {
        let version = self.engine.graph(&self.name).map_or(1, |earlier| earlier.version + 1);
        let snapshot = guard(make)?;
        self.rewrite(self.engine.graph_of(self.name.clone(), snapshot, version), cancel)
    }

    /// Applies what `make` gives for the latest version. Only that is stored, unless the graph's
    /// file has no log to take it.
    pub fn mutate(
        self,
        cancel: &Cancel,
        make: impl FnOnce(&Graph) -> Result<Mutation>,
    ) -> Result<Graph> {
        let budget = &self.engine.budget;
        let base = self.engine.graph(&self.name)?;
        let mutation = guard(|| make(&base))?;
        let snapshot = guard(|| mutation.apply(budget, base.snapshot()))?;
        mutation.check(&snapshot)?;
        let next = Graph {
            next_edge_id: mutation.next_edge_id(base.next_edge_id),
            log: base.log.clone(),
            ..self.engine.graph_of(self.name.clone(), snapshot, base.version + 1)
        };
        let stored = self.store().zip(next.log.as_ref());
        let is_open =
            |(store, log): &(&Store, &SharedLog)| lock(log).takes_records(&store.path(&self.name));
        let Some((store, log)) = stored.filter(is_open) else {
            return self.rewrite(next, cancel);
        };
        let record = guard(|| record(budget, base.snapshot(), &mutation, next.version))?;
        cancel.check()?;
        let append = Append::new(store, &self.name, log, &record)?;
        self.commit(Some(append), Some(next.clone()), cancel)?;
        checkpoint::start_if_due(&self.engine, &next);
        Ok(next)
    }

    /// Running queries finish on it.
    pub fn drop_graph(self, cancel: &Cancel) -> Result<()> {
        self.engine.graph(&self.name)?;
        cancel.check()?;
        let edit = self.store().map(|store| store.remove(&self.name));
        self.commit(edit.transpose()?, None, cancel)
    }

    fn store(&self) -> Option<&Store> {
        self.engine.graphs.storage.get().map(|storage| &storage.store)
    }

    /// Commits `next` with a new file.
    fn rewrite(&self, mut next: Graph, cancel: &Cancel) -> Result<Graph> {
        let mut edit = None::<Edit>;
        if let Some(store) = self.store() {
            let write = |file: &_| start_file(&self.engine.budget, &next, file);
            let (replacement, len) = store.replace(&self.name, cancel, write)?;
            edit = Some(replacement);
            // The commit syncs the folder.
            let log = Log { needs_folder_sync: false, ..Log::new(len..len) };
            next.log = Some(Arc::new(Mutex::new(log)));
        }
        self.commit(edit, Some(next.clone()), cancel).map(|()| next)
    }

    /// Makes `edit` durable and shows `next` to readers, or else undoes `edit`.
    fn commit(
        &self,
        edit: Option<impl Undoable>,
        next: Option<Graph>,
        cancel: &Cancel,
    ) -> Result<()> {
        let graphs = &self.engine.graphs;
        let synced = edit.as_ref().map_or(Ok(()), Undoable::sync);
        let Err(cause) = synced.and_then(|()| graphs.replace(&self.name, next.clone(), cancel))
        else {
            return Ok(());
        };
        // The undoing of a rename may fail to be synced.
        if let Some(log) = self.engine.graph(&self.name).ok().and_then(|graph| graph.log) {
            lock(&log).needs_folder_sync = true;
        }
        let Some(Err(stuck)) = edit.map(Undoable::undo) else {
            return Err(cause);
        };
        // What has not been synced may be lost, so no later record must rest on it.
        let next = next.map(|graph| Graph { log: None, ..graph });
        graphs.replace(&self.name, next, &Cancel::default())?;
        Err(Error::Internal(format!(
            "the change took effect, but may not outlive a crash: {cause}, and then {stuck}"
        )))
    }
}

#[cfg(test)]
mod tests {
    use futures::FutureExt;
    use outrigger_proto::Device;

    use super::*;
    use crate::Settings;

    #[test]
    fn only_the_changes_of_one_graph_wait_for_each_other() {
        let settings = Settings {
            memory: None,
            memory_setting: "memory",
            threads: Some(1),
            device: Device::Cpu,
            cuda: Default::default(),
        };
        let engine = Engine::new(&settings).unwrap();
        let try_lock = |name| engine.lock_graph(name).now_or_never().map(Result::unwrap);

        let held = try_lock("one").unwrap();
        assert!(try_lock("one").is_none());
        assert!(try_lock("other").is_some());
        drop(held);
        assert!(try_lock("one").is_some());
        assert_eq!(lock(&engine.graphs.locks.0).len(), 1);
    }
}
