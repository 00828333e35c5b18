//! Opens a GPU: checks that it is new enough, compiles and loads the kernels, and sets up its memory.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::compile::{compile, kernel_names};
use super::driver::{Context, DeviceInfo, Function, probe};
use super::memory::{Memory, Placement};
use crate::{Budget, Error, Result, Role};

/// Volta, the first with `__match_any_sync`.
const OLDEST_CAPABILITY: u32 = 70;

/// Blocks of 256 threads that fill a multiprocessor.
const BLOCKS_PER_MULTIPROCESSOR: usize = 8;

/// Which GPU to use, and how.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The driver's number for it.
    pub ordinal: usize,
    /// The device memory that may be held; by default four fifths of it.
    pub memory: Option<usize>,
    /// How much of that may lie idle in the pool; by default a quarter. 0 turns the pool off.
    pub pool: Option<usize>,
    /// For adjacency lists.
    pub topology: Placement,
    /// For ids, labels and property values.
    pub properties: Placement,
    /// For vectors.
    pub embeddings: Placement,
}

impl Settings {
    pub(super) fn placement(&self, role: Role) -> Placement {
        match role {
            Role::Topology => self.topology,
            Role::Properties => self.properties,
            Role::Embeddings => self.embeddings,
        }
    }
}

/// An open GPU with the kernels loaded, shared by all queries.
pub struct Device {
    /// What the driver says of it.
    pub info: DeviceInfo,
    /// Unique in this process, to tell whose copy of an array is whose.
    pub(super) id: u64,
    pub(super) settings: Settings,
    pub(super) max_blocks: usize,
    pub(super) memory: Arc<Memory>,
    pub(super) context: Arc<Context>,
    functions: HashMap<&'static str, Function>,
}

impl Device {
    /// Compiles the kernels, which takes a second or more. An error names what is missing.
    pub fn open(settings: Settings) -> Result<Arc<Self>> {
        static OPENED: AtomicU64 = AtomicU64::new(0);
        let devices = probe()?.devices;
        let ordinal = settings.ordinal;
        let Some(info) = devices.get(ordinal).cloned() else {
            return Err(Error::Device(format!(
                "there is no CUDA device {ordinal}; the driver lists {}",
                devices.len()
            )));
        };
        if info.capability < OLDEST_CAPABILITY {
            let name = &info.name;
            let major = info.capability / 10;
            let minor = info.capability % 10;
            return Err(Error::Device(format!(
                "{name} has compute capability {major}.{minor}, and 7.0 or later is needed"
            )));
        }
        let context = Arc::new(Context::new(ordinal, &compile(info.capability)?.image)?);
        let functions = kernel_names()
            .map(|name| Ok((name, context.function(name)?)))
            .collect::<Result<_>>()?;
        let limit = settings.memory.unwrap_or(info.bytes / 5 * 4);
        let pool_bytes = settings.pool.unwrap_or(limit / 4);
        let memory = Memory::new(context.clone(), Budget::new("device memory", limit), pool_bytes);
        Ok(Arc::new(Self {
            id: OPENED.fetch_add(1, Ordering::Relaxed),
            max_blocks: BLOCKS_PER_MULTIPROCESSOR * info.multiprocessors.max(1),
            memory: Arc::new(memory),
            info,
            settings,
            context,
            functions,
        }))
    }

    /// Its ordinal.
    pub fn ordinal(&self) -> usize {
        self.settings.ordinal
    }

    /// The device memory held now, including what is idle in the pool.
    pub fn used_bytes(&self) -> usize {
        self.memory.budget.used()
    }

    pub(super) fn launch(
        &self,
        kernel: &'static str,
        blocks: usize,
        arguments: &mut [Vec<u64>],
    ) -> Result<()> {
        // SAFETY: the function is this context's. Callers pass what the kernel declares.
        unsafe { self.context.launch(kernel, self.functions[kernel], blocks, arguments) }
    }
}
