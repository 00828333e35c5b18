//! The parts that one worker holds, and which of them all workers agree to serve.
//!
//! A new version is stored beside the one in use, and replaces it only once every worker has stored
//! its own. After a loss, the workers serve the latest version that they all have.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use outrigger_engine::{Error, Result, Store, check_name};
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
        Ok(Self { stores, held, served: BTreeMap::new(), offered: None })
    }

    /// A graph that some worker lacks is kept, in case that one comes back with its folder.
    pub fn reconcile(&mut self, mesh: &mut Mesh) -> Result<()> {
        (self.served, self.offered) = (BTreeMap::new(), None);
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
        store.map_or(Ok(()), |store| store.write(name, &part.snapshot, stamp))
    }

    /// After each command.
    pub fn settle(&mut self, has_succeeded: bool) {
        let Some((name, stamp, part)) = self.offered.take() else { return };
        self.held.retain(|key, _| key.0 != name || (key.1 == stamp) == has_succeeded);
        let useless = (version(stamp) + u64::from(has_succeeded)) as usize % 2;
        if let Some(Err(cause)) = self
            .stores
            .as_ref()
            .filter(|_| is_published(&name))
            .map(|stores| stores[useless].remove(&name))
        {
            tracing::warn!(%cause, "a version that is not in use stays on disk");
        }
        if has_succeeded {
            self.served.insert(name, (stamp, part.into()));
        }
    }

    /// Whether there was anything to remove.
    pub fn remove(&mut self, name: &str) -> Result<bool> {
        let was_held = self.held.extract_if(.., |key, _| key.0 == name).count() > 0;
        self.served.remove(name);
        self.stores
            .iter()
            .flatten()
            .filter(|_| is_published(name))
            .try_for_each(|store| store.remove(name))?;
        Ok(was_held)
    }
}
