//! The parts that one worker holds, and which of them all workers agree to serve.
//!
//! A new version is stored beside the one in use, and replaces it only once every worker has stored
//! its own. After a loss, the workers serve the latest version that they all have.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use outrigger_engine::{Edit, Error, Result, Store, check_name};
use outrigger_graph::Snapshot;
use outrigger_kernels::Budget;

use crate::internal;
use crate::mesh::Mesh;
use crate::part::Part;

/// A version, and then 32 random bits that tell one attempt to publish it from another.
type Stamp = u64;

pub struct Shelf {
    /// For even and for odd versions.
    stores: Option<[Store; 2]>,
    held: BTreeMap<(String, Stamp), Arc<Snapshot>>,
    served: BTreeMap<String, (Stamp, Arc<Part>)>,
    offered: Option<(String, Stamp, Part)>,
    /// The graph that the running command drops, and the removals of its files.
    withdrawn: Option<(String, Vec<Edit>)>,
}

fn version(stamp: Stamp) -> u64 {
    stamp >> 32
}

/// A plugin's graph has a name that no client could give, and is never stored.
fn is_published(name: &str) -> bool {
    check_name(name).is_ok()
}

impl Shelf {
    pub fn open(budget: &Budget, folder: Option<&Path>) -> Result<Self> {
        let stores = folder
            .map(|folder| {
                Ok([Store::open(&folder.join("even"))?, Store::open(&folder.join("odd"))?])
            })
            .transpose()?;
        let mut held = BTreeMap::new();
        for store in stores.iter().flatten() {
            held.extend(
                store
                    .read_all(budget)?
                    .into_iter()
                    .map(|(name, snapshot, stamp)| ((name, stamp), Arc::new(snapshot))),
            );
        }
        Ok(Self { stores, held, served: BTreeMap::new(), offered: None, withdrawn: None })
    }

    /// A graph that some worker lacks is kept, in case that one comes back with its folder.
    pub fn reconcile(&mut self, mesh: &mut Mesh) -> Result<()> {
        self.settle_withdrawal(false);
        self.served = BTreeMap::new();
        self.offered = None;
        self.held.retain(|(name, _), _| is_published(name));
        let lists = mesh.share(Vec::from_iter(self.held.keys().cloned()))?;
        let common = self.held.keys().filter(|key| lists.iter().all(|list| list.contains(key)));
        for (name, stamp) in BTreeMap::from_iter(common.cloned()) {
            let part = Part::connect(mesh, self.held[&(name.clone(), stamp)].clone())?;
            self.held.retain(|key, _| key.0 != name || key.1 >= stamp);
            self.served.insert(name, (stamp, part.into()));
        }
        Ok(())
    }

    pub fn get(&self, name: &str) -> Result<&Arc<Part>> {
        self.served.get(name).map(|served| &served.1).ok_or_else(|| {
            Error::Unavailable(if is_published(name) {
                format!("there is no graph '{name}' of which every worker has its part")
            } else {
                "the cluster no longer holds the snapshot".into()
            })
        })
    }

    /// With their versions.
    pub fn published(&self) -> impl Iterator<Item = (&str, u64, &Part)> {
        let published = self.served.iter().filter(|(name, _)| is_published(name));
        published.map(|(name, (stamp, part))| (name.as_str(), version(*stamp), &**part))
    }

    /// Stores the next version, which is served if the command then succeeds everywhere.
    pub fn offer(&mut self, mesh: &mut Mesh, name: String, part: Part) -> Result<()> {
        let latest = self.held.keys().filter(|key| key.0 == name).map(|key| key.1).max();
        let stamps = mesh.share((latest.unwrap_or(0), getrandom::u32().map_err(internal)?))?;
        let in_use = self.served.get(&name).map(|served| version(served.0));
        // It must outrank all that any worker holds, and must not overwrite the one in use.
        let next = stamps.iter().map(|own| version(own.0) + 1).max().unwrap_or(1);
        let next = next + u64::from(in_use.is_some_and(|own| own % 2 == next % 2));
        let stamp = next << 32 | u64::from(stamps[0].1);
        self.held.insert((name.clone(), stamp), part.snapshot.clone());
        let (name, _, part) = self.offered.insert((name, stamp, part));
        let store = self
            .stores
            .as_ref()
            .filter(|_| is_published(name))
            .map(|stores| &stores[next as usize % 2]);
        if let Some(store) = store {
            store.write(name, &part.snapshot, stamp, &mesh.cancel)?.sync()?;
        }
        mesh.barrier()
    }

    /// Removes a published graph's files. It is dropped if the command then succeeds everywhere.
    pub fn withdraw(&mut self, mesh: &mut Mesh, name: String) -> Result<()> {
        let is_held = self.held.keys().any(|key| key.0 == name);
        if mesh.total(is_held.into())? == 0 {
            return Err(Error::Unavailable(format!("there is no graph '{name}'")));
        }
        let (name, edits) = self.withdrawn.insert((name, Vec::new()));
        for store in self.stores.iter().flatten() {
            edits.push(store.remove(name)?);
        }
        edits.iter().try_for_each(Edit::sync)?;
        mesh.barrier()
    }

    /// After each command.
    pub fn settle(&mut self, has_succeeded: bool) {
        self.settle_offer(has_succeeded);
        self.settle_withdrawal(has_succeeded);
    }

    fn settle_withdrawal(&mut self, has_succeeded: bool) {
        let Some((name, edits)) = self.withdrawn.take() else { return };
        if has_succeeded {
            self.forget(&name);
        } else if let Err(cause) = edits.into_iter().try_for_each(Edit::undo) {
            tracing::error!(graph = name, %cause, "a drop that failed has removed this part");
            self.forget(&name);
        }
    }

    fn settle_offer(&mut self, has_succeeded: bool) {
        let Some((name, stamp, part)) = self.offered.take() else { return };
        self.held.retain(|key, _| key.0 != name || (key.1 == stamp) == has_succeeded);
        let useless = (version(stamp) + u64::from(has_succeeded)) as usize % 2;
        if let Some(Err(cause)) = self
            .stores
            .as_ref()
            .filter(|_| is_published(&name))
            .map(|stores| stores[useless].remove(&name)?.sync())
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
