//! The front door of the engine: snapshots go in, plans run on them, results come out.
//!
//! It speaks the messages of `outrigger-proto`, whether they came over JNI or over Flight. Every
//! entry point turns a panic into an [`Error`].

mod catalogue;
mod cgroup;
mod change;
mod checkpoint;
mod description;
mod failure;
mod gpu;
mod graphs;
mod histograms;
mod load;
mod log;
mod memory;
mod query;
mod store;
mod strings;

use std::sync::{Arc, OnceLock};

use outrigger_graph::SnapshotCopy;
use outrigger_kernels::Budget;
use outrigger_kernels::cpu::{Cpu, Workers};
pub use outrigger_kernels::{Cancel, Error, Result, lock};
use outrigger_proto::{CudaSettings, Device, Usage};

use crate::catalogue::Catalogue;
pub use crate::change::GraphLock;
pub use crate::description::types_digest;
pub use crate::failure::{failure, guard, silence_panics, with_failure};
use crate::gpu::Gpu;
pub use crate::gpu::device_settings;
pub use crate::graphs::{Graph, check_name};
pub use crate::load::{Load, check_protocol};
pub use crate::memory::parse_size;
pub use crate::query::Cursor;
pub use crate::store::{Edit, Store, Undoable};
pub use crate::strings::strings_of;

/// The limits of an engine.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The bytes that snapshots and queries may hold; by default a quarter of the machine's.
    pub memory: Option<usize>,
    /// What the user would change to raise `memory`, for error messages.
    pub memory_setting: &'static str,
    /// The threads that one query may use; by default one a core.
    pub threads: Option<usize>,
    /// `Cpu` keeps every query off the GPU. `Cuda` sends there those that do not choose, and makes
    /// a missing GPU an error at the start.
    pub device: Device,
    /// Which GPU to use, and how.
    pub cuda: CudaSettings,
}

/// Snapshots, and the threads and memory that work on them. Clones share all of it.
#[derive(Clone)]
pub struct Engine {
    budget: Budget,
    workers: Workers,
    gpu: Arc<Gpu>,
    catalogue: Arc<Catalogue>,
    graphs: Arc<graphs::Graphs>,
    cursors: Arc<query::Census>,
}

impl Engine {
    /// An engine with no snapshot.
    pub fn new(settings: &Settings) -> Result<Self> {
        // Engines with no limit of their own share one, however many graphs the process has.
        static DEFAULT: OnceLock<Budget> = OnceLock::new();
        let default = || Budget::new(settings.memory_setting, memory::default_budget());
        let shared = || DEFAULT.get_or_init(default).child(settings.memory_setting, usize::MAX);
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Ok(Self {
            budget: settings
                .memory
                .map_or_else(shared, |limit| Budget::new(settings.memory_setting, limit)),
            workers: Workers::new(settings.threads.unwrap_or_else(cores))?,
            gpu: Gpu::new(settings.device, &settings.cuda)?,
            catalogue: Arc::default(),
            graphs: Arc::default(),
            cursors: Arc::default(),
        })
    }

    /// The same engine, but all that is done through the result may hold only `limit` bytes together.
    /// A refusal cites `setting`.
    pub fn with_quota(&self, setting: &'static str, limit: usize) -> Self {
        Self { budget: self.budget.child(setting, limit), ..self.clone() }
    }

    /// What snapshots, uploads and queries are charged to.
    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// The CPU back end, on this engine's threads.
    pub fn cpu(&self, budget: Budget, cancel: Cancel) -> Cpu {
        Cpu::new(self.workers.clone(), budget, cancel)
    }

    /// The snapshot with this token, as the requests of an upload.
    pub fn copy(&self, token: &[u8]) -> Result<SnapshotCopy> {
        let entry = self.catalogue.get(token)?;
        guard(|| SnapshotCopy::new(&entry.budget, &entry.snapshot))
    }

    /// What is held now.
    pub fn usage(&self) -> Usage {
        Usage { bytes: self.budget.used() as u64, open_queries: self.cursors.count() }
    }
}
