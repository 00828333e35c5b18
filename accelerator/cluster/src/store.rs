//! The partitions that one worker holds, and which of them all workers agree to serve.
//!
//! A new version is stored beside the one in use, and replaces it only once every worker has stored
//! its own. After a loss, the workers serve the latest version that they all have.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use outrigger_engine::{Edit, Error, Result, Store, Undoable, check_name};
use outrigger_graph::Snapshot;
use outrigger_kernels::Budget;

use crate::error::internal;
use crate::mesh::Mesh;
use crate::partition::Partition;

/// A version, and then 32 random bits that tell one attempt to publish it from another.
type Stamp = u64;

pub struct PartitionStore {
    /// For even and for odd versions.
    stores: Option<[Store; 2]>,
    /// Every version that this worker has, served or not.
    held: BTreeMap<(String, Stamp), Arc<Snapshot>>,
    served: BTreeMap<String, (Stamp, Arc<Partition>)>,
    /// The version that the running command publishes.
    publishing: Option<(String, Stamp, Partition)>,
    /// The graph that the running command drops, and the removals of its files.
    dropping: Option<(String, Vec<Edit>)>,
}

fn version(stamp: Stamp) -> u64 {
    stamp >> 32
}

/// A plugin's graph has a name that no client could give, and is never stored.
fn is_published(name: &str) -> bool {
    check_name(name).is_ok()
}

impl PartitionStore {
    pub fn open(budget: &Budget, folder: Option<&Path>) -> Result<Self> {
        let stores = folder
            .map(|folder| {
                Ok([Store::open(&folder.join("even"))?, Store::open(&folder.join("odd"))?])
            })
            .transpose()?;
        let mut held = BTreeMap::new();
        for store in stores.iter().flatten() {
            for (name, (snapshot, stamp)) in store.read_all(budget)? {
                held.insert((name, stamp), Arc::new(snapshot));
            }
        }
        Ok(Self { stores, held, served: BTreeMap::new(), publishing: None, dropping: None })
    }

    /// Agrees with the other workers on what to serve, once all have joined. A graph that some worker
    /// lacks is kept, in case that one comes back with its folder.
    pub fn reconcile(&mut self, mesh: &mut Mesh) -> Result<()> {
        self.finish_drop(false);
        self.served = BTreeMap::new();
        self.publishing = None;
        self.held.retain(|(name, _), _| is_published(name));
        let lists = mesh.all_gather(Vec::from_iter(self.held.keys().cloned()))?;
        let common = self.held.keys().filter(|key| lists.iter().all(|list| list.contains(key)));
        for (name, stamp) in BTreeMap::from_iter(common.cloned()) {
            let part = Partition::connect(mesh, self.held[&(name.clone(), stamp)].clone())?;
            self.held.retain(|key, _| key.0 != name || key.1 >= stamp);
            self.served.insert(name, (stamp, part.into()));
        }
        Ok(())
    }

    pub fn get(&self, name: &str) -> Result<&Arc<Partition>> {
        self.served.get(name).map(|served| &served.1).ok_or_else(|| {
            Error::Unavailable(if is_published(name) {
                format!("there is no graph '{name}' of which every worker has its part")
            } else {
                "the cluster no longer holds the snapshot".into()
            })
        })
    }

    /// The graphs that clients have published, with their versions.
    pub fn published(&self) -> impl Iterator<Item = (&str, u64, &Partition)> {
        let published = self.served.iter().filter(|(name, _)| is_published(name));
        published.map(|(name, (stamp, part))| (name.as_str(), version(*stamp), &**part))
    }

    /// Stores the next version, which is served if the command then succeeds everywhere.
    pub fn prepare_publish(
        &mut self,
        mesh: &mut Mesh,
        name: String,
        part: Partition,
    ) -> Result<()> {
        let latest = self.held.keys().filter(|key| key.0 == name).map(|key| key.1).max();
        let stamps = mesh.all_gather((latest.unwrap_or(0), getrandom::u32().map_err(internal)?))?;
        let in_use = self.served.get(&name).map(|served| version(served.0));
        // It must outrank all that any worker holds, and must not overwrite the one in use.
        let next = stamps.iter().map(|(latest, _)| version(*latest) + 1).max().unwrap_or(1);
        let next = next + u64::from(in_use.is_some_and(|in_use| in_use % 2 == next % 2));
        let stamp = next << 32 | u64::from(stamps[0].1);
        self.held.insert((name.clone(), stamp), part.snapshot.clone());
        let (name, _, part) = self.publishing.insert((name, stamp, part));
        if let Some(stores) = &self.stores
            && is_published(name)
        {
            stores[next as usize % 2].write(name, &part.snapshot, stamp, &mesh.cancel)?.sync()?;
        }
        mesh.barrier()
    }

    /// Removes a published graph's files. It is dropped if the command then succeeds everywhere.
    pub fn prepare_drop(&mut self, mesh: &mut Mesh, name: String) -> Result<()> {
        let is_held = self.held.keys().any(|key| key.0 == name);
        if mesh.all_sum(is_held.into())? == 0 {
            return Err(Error::Unavailable(format!("there is no graph '{name}'")));
        }
        let (name, edits) = self.dropping.insert((name, Vec::new()));
        for store in self.stores.iter().flatten() {
            edits.push(store.remove(name)?);
        }
        edits.iter().try_for_each(Edit::sync)?;
        mesh.barrier()
    }

    /// Commits or rolls back what the command has prepared. It is called after each command.
    pub fn finish(&mut self, has_succeeded: bool) {
        self.finish_publish(has_succeeded);
        self.finish_drop(has_succeeded);
    }

    fn finish_drop(&mut self, has_succeeded: bool) {
        let Some((name, edits)) = self.dropping.take() else { return };
        if has_succeeded {
            self.forget(&name);
        } else if let Err(cause) = edits.into_iter().try_for_each(Edit::undo) {
            tracing::error!(graph = name, %cause, "a drop that failed has removed this part");
            self.forget(&name);
        }
    }

    fn finish_publish(&mut self, has_succeeded: bool) {
        let Some((name, stamp, part)) = self.publishing.take() else { return };
        self.held.retain(|key, _| key.0 != name || (key.1 == stamp) == has_succeeded);
        let useless = (version(stamp) + u64::from(has_succeeded)) as usize % 2;
        if let Some(stores) = &self.stores
            && is_published(&name)
            && let Err(cause) = stores[useless].remove(&name).and_then(|edit| edit.sync())
        {
            tracing::warn!(%cause, "a version that is not in use stays on disk");
        }
        if has_succeeded {
            self.served.insert(name, (stamp, part.into()));
        }
    }

    /// Removes a graph from memory.
    pub fn forget(&mut self, name: &str) {
        self.held.retain(|key, _| key.0 != name);
        self.served.remove(name);
    }
}
