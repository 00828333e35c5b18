//! The graphs that clients reach by name: those built from tables, and those that plugins keep.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::time::Instant;

use outrigger_graph::Snapshot;
use outrigger_kernels::{Error, Result, lock};

use crate::catalogue::Entry;
use crate::store::Store;
use crate::{Engine, guard};

const MAX_NAME_BYTES: usize = 64;

/// One version of a named graph. It stays whole for as long as it is held.
#[derive(Clone)]
pub struct Graph {
    /// What clients call it.
    pub name: String,
    /// Rises with each change.
    pub version: u64,
    /// Whether a plugin keeps it.
    pub is_live: bool,
    /// When this version was published, or opened.
    pub since: Instant,
    pub(crate) entry: Entry,
}

impl Graph {
    /// Its elements.
    pub fn snapshot(&self) -> &Arc<Snapshot> {
        &self.entry.snapshot
    }
}

#[derive(Default)]
pub struct Graphs {
    names: Mutex<Names>,
    /// Held for each change of a graph built from tables, so that none is lost.
    store: Mutex<Option<Store>>,
    uploads: AtomicU64,
}

#[derive(Default)]
struct Names {
    graphs: BTreeMap<String, Graph>,
    claims: HashMap<String, Weak<Claim>>,
}

/// Keeps a name for plugins, while any upload under that name is open.
pub struct Claim {
    graphs: Arc<Graphs>,
    name: String,
}

/// A name is also that of a file.
pub fn check_name(name: &str) -> Result<()> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte);
    if name.is_empty()
        || name.len() > MAX_NAME_BYTES
        || name.starts_with('.')
        || !name.bytes().all(is_plain)
    {
        return Err(Error::invalid(format!(
            "a graph's name has 1 to {MAX_NAME_BYTES} letters, digits, '_', '-' or '.', and no '.' first"
        )));
    }
    Ok(())
}

impl Engine {
    /// Opens the graphs in a folder, and from now on keeps each published graph there.
    pub fn keep_graphs_in(&self, folder: &Path) -> Result<()> {
        let store = Store::open(folder)?;
        for (name, snapshot, version) in store.read_all(&self.budget)? {
            lock(&self.graphs.names)
                .graphs
                .insert(name.clone(), self.graph_of(name, snapshot, version));
        }
        *lock(&self.graphs.store) = Some(store);
        Ok(())
    }

    /// Its latest version.
    pub fn graph(&self, name: &str) -> Result<Graph> {
        check_name(name)?;
        let graph = lock(&self.graphs.names).graphs.get(name).cloned();
        graph.ok_or_else(|| Error::Unavailable(format!("there is no graph '{name}'")))
    }

    /// In the order of their names.
    pub fn graphs(&self) -> Vec<Graph> {
        lock(&self.graphs.names).graphs.values().cloned().collect()
    }

    /// Replaces a graph with what `make` gives, or on any failure leaves it as it was.
    pub fn publish(&self, name: &str, make: impl FnOnce() -> Result<Snapshot>) -> Result<Graph> {
        let store = self.start_change(name)?;
        let version = self.graph(name).map_or(1, |earlier| earlier.version + 1);
        let snapshot = guard(make)?;
        store.iter().try_for_each(|store| store.write(name, &snapshot, version))?;
        let graph = self.graph_of(name.into(), snapshot, version);
        // Named, so that it is freed after the lock is released.
        let _earlier = lock(&self.graphs.names).graphs.insert(name.into(), graph.clone());
        Ok(graph)
    }

    /// Running queries finish on it.
    pub fn drop_graph(&self, name: &str) -> Result<()> {
        let store = self.start_change(name)?;
        let _freed_last = self.graph(name)?;
        store.iter().try_for_each(|store| store.remove(name))?;
        lock(&self.graphs.names).graphs.remove(name);
        Ok(())
    }

    fn start_change(&self, name: &str) -> Result<MutexGuard<'_, Option<Store>>> {
        check_name(name)?;
        let store = lock(&self.graphs.store);
        if lock(&self.graphs.names).claims.contains_key(name) {
            return Err(Error::Declined(format!(
                "a plugin keeps the graph '{name}', so only its database can change it"
            )));
        }
        Ok(store)
    }

    fn graph_of(&self, name: String, snapshot: Snapshot, version: u64) -> Graph {
        let entry = Entry {
            snapshot: snapshot.into(),
            budget: self.budget.clone(),
            choices: Arc::default(),
        };
        Graph { name, version, is_live: false, since: Instant::now(), entry }
    }
}

impl Graphs {
    /// Also gives the version that the upload will have.
    pub fn claim(self: &Arc<Self>, name: &str) -> Result<(Arc<Claim>, u64)> {
        check_name(name)?;
        let mut names = lock(&self.names);
        if names.graphs.get(name).is_some_and(|graph| !graph.is_live) {
            return Err(Error::invalid(format!(
                "outrigger.graph is '{name}', but a graph built from tables has that name"
            )));
        }
        let claim = names
            .claims
            .get(name)
            .and_then(Weak::upgrade)
            .unwrap_or_else(|| Arc::new(Claim { graphs: self.clone(), name: name.into() }));
        names.claims.insert(name.into(), Arc::downgrade(&claim));
        Ok((claim, self.uploads.fetch_add(1, Ordering::Relaxed) + 1))
    }
}

impl Claim {
    /// Unless a later version is there.
    pub fn show(&self, entry: Entry, version: u64) {
        let mut names = lock(&self.graphs.names);
        if names
            .graphs
            .get(&self.name)
            .is_none_or(|shown| shown.is_live && shown.version <= version)
        {
            names.graphs.insert(
                self.name.clone(),
                Graph {
                    name: self.name.clone(),
                    version,
                    is_live: true,
                    since: Instant::now(),
                    entry,
                },
            );
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let mut names = lock(&self.graphs.names);
        // Another upload may have claimed the name since the last one let go.
        if names.claims.get(&self.name).is_some_and(|claim| claim.strong_count() == 0) {
            names.claims.remove(&self.name);
            names.graphs.retain(|name, graph| *name != self.name || !graph.is_live);
        }
    }
}
