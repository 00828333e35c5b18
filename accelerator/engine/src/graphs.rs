//! The graphs that clients reach by name: those built from tables, and those that plugins keep.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::Instant;

use outrigger_graph::Snapshot;
use outrigger_graph::log::Recovered;
use outrigger_kernels::{Budget, Cancel, Error, Result, lock};

use crate::Engine;
use crate::catalogue::Entry;
use crate::change::Locks;
use crate::log::{self, Log, SharedLog};
use crate::store::Store;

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
    /// The id for the next edge that comes with none. No edge of this graph has ever had it.
    pub next_edge_id: i64,
    pub(crate) entry: Entry,
    /// `None` unless it has a file with a log.
    pub(crate) log: Option<SharedLog>,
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
    pub locks: Locks,
    pub storage: OnceLock<Storage>,
    uploads: AtomicU64,
}

/// Where published graphs are kept.
pub struct Storage {
    pub store: Store,
    /// For checkpoints, which count against no client's quota.
    pub budget: Budget,
    /// One runs at a time, since each takes memory for a copy of the edges.
    pub checkpoint_turn: Mutex<()>,
}

#[derive(Default)]
struct Names {
    graphs: BTreeMap<String, Graph>,
    claims: HashMap<String, Weak<Claim>>,
}

impl Names {
    fn check_unclaimed(&self, name: &str) -> Result<()> {
        if self.claims.contains_key(name) {
            return Err(Error::Declined(format!(
                "a plugin keeps the graph '{name}', so only its database can change it"
            )));
        }
        Ok(())
    }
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
        for (name, recovered) in store.read_each(|path| log::open(&self.budget, path))? {
            let Recovered { snapshot, version, next_edge_id, log, .. } = recovered;
            let log = log.map(|records| Arc::new(Mutex::new(Log::new(records))));
            let graph =
                Graph { next_edge_id, log, ..self.graph_of(name.clone(), snapshot, version) };
            lock(&self.graphs.names).graphs.insert(name, graph);
        }
        let storage =
            Storage { store, budget: self.budget.clone(), checkpoint_turn: Mutex::default() };
        let taken = |_| Error::invalid("the graphs have a folder already");
        self.graphs.storage.set(storage).map_err(taken)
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

    pub(crate) fn graph_of(&self, name: String, snapshot: Snapshot, version: u64) -> Graph {
        let next_edge_id = snapshot.next_edge_id();
        let entry = Entry::new(snapshot.into(), self.budget.clone());
        Graph {
            name,
            version,
            is_live: false,
            since: Instant::now(),
            next_edge_id,
            entry,
            log: None,
        }
    }
}

impl Graphs {
    /// Fails if a plugin keeps the graph.
    pub fn check_unclaimed(&self, name: &str) -> Result<()> {
        lock(&self.names).check_unclaimed(name)
    }

    /// Shows readers `next`, or no graph. `cancel` is read under their lock, so one who looks after a
    /// cancellation sees the final outcome.
    pub fn replace(&self, name: &str, next: Option<Graph>, cancel: &Cancel) -> Result<()> {
        let mut names = lock(&self.names);
        cancel.check()?;
        names.check_unclaimed(name)?;
        let earlier = match next {
            Some(graph) => names.graphs.insert(name.into(), graph),
            None => names.graphs.remove(name),
        };
        // Freeing a snapshot takes time, which readers should not wait for.
        drop(names);
        drop(earlier);
        Ok(())
    }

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
                    next_edge_id: 0,
                    entry,
                    log: None,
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
