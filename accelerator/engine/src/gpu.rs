//! Whether there is a GPU, and which queries go to it.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::Builder;

use outrigger_kernels::cuda::{self, Placement};
use outrigger_kernels::{Error, Result};
use outrigger_proto::{CudaSettings, Device, cuda_settings};

use crate::guard;

/// The rows and edges from which `auto` uses the GPU: about two milliseconds of CPU work. No real
/// device has set this; `outrigger doctor` measures the right value.
const DEFAULT_MIN_WORK: u64 = 1 << 22;

/// After this many failures in a row the device is left alone. A kernel's fault breaks its context
/// for the life of the process.
const MAX_FAILURES: u32 = 3;

const COMPILER_STACK: usize = 16 << 20;

pub struct Gpu {
    default: Device,
    settings: cuda::Settings,
    min_work: u64,
    device: OnceLock<Result<Arc<cuda::Device>>>,
    opening: AtomicBool,
    failures: AtomicU32,
}

/// Where a query starts.
pub enum Choice {
    Cpu,
    Cuda(Arc<cuda::Device>),
    /// The GPU was asked for, but cannot be used.
    CpuInstead(String),
}

/// The kernels' form of the settings.
pub fn device_settings(settings: &CudaSettings) -> cuda::Settings {
    let placement = |placement| match placement {
        cuda_settings::Placement::Device => Placement::Device,
        cuda_settings::Placement::Managed => Placement::Managed,
        cuda_settings::Placement::Pinned => Placement::Pinned,
    };
    cuda::Settings {
        ordinal: settings.ordinal as usize,
        memory: settings.memory.map(|bytes| bytes as usize),
        pool: settings.pool.map(|bytes| bytes as usize),
        topology: placement(settings.topology()),
        properties: placement(settings.properties()),
        embeddings: placement(settings.embeddings()),
    }
}

impl Gpu {
    /// Touches the driver only if `default` is `Cuda`.
    pub fn new(default: Device, settings: &CudaSettings) -> Result<Arc<Self>> {
        let gpu = Self {
            default,
            settings: device_settings(settings),
            min_work: settings.min_work.unwrap_or(DEFAULT_MIN_WORK),
            device: OnceLock::new(),
            opening: AtomicBool::new(false),
            failures: AtomicU32::new(0),
        };
        if default == Device::Cuda {
            gpu.open()?;
        }
        Ok(Arc::new(gpu))
    }

    pub fn choose(self: &Arc<Self>, asked: Device, work: impl FnOnce() -> u64) -> Choice {
        let is_broken = self.failures.load(Ordering::Relaxed) >= MAX_FAILURES;
        match (self.default, asked) {
            (_, Device::Cpu) | (Device::Cpu, Device::Auto) => Choice::Cpu,
            (Device::Cpu, Device::Cuda) => {
                Choice::CpuInstead("the sidecar runs with --device cpu".into())
            }
            (Device::Auto, Device::Auto) if is_broken || work() < self.min_work => Choice::Cpu,
            (Device::Auto, Device::Auto) => {
                self.open_in_background().map_or(Choice::Cpu, Choice::Cuda)
            }
            _ if is_broken => Choice::CpuInstead(format!(
                "the GPU failed {MAX_FAILURES} times in a row, and is no longer used"
            )),
            _ => {
                self.open().map_or_else(|cause| Choice::CpuInstead(cause.to_string()), Choice::Cuda)
            }
        }
    }

    pub fn succeeded(&self) {
        self.failures.store(0, Ordering::Relaxed);
    }

    pub fn failed(&self, cause: &Error) {
        if !matches!(cause, Error::DeviceMemory(_)) {
            self.failures.fetch_add(1, Ordering::Relaxed);
        }
    }

    fn open(&self) -> Result<Arc<cuda::Device>> {
        let open = || {
            // On a thread of its own: a compiler needs more stack than a JVM's thread may have left.
            let settings = self.settings.clone();
            let opener = Builder::new()
                .stack_size(COMPILER_STACK)
                .spawn(|| guard(|| cuda::Device::open(settings)));
            let opener =
                opener.map_err(|cause| Error::Device(format!("cannot start a thread: {cause}")))?;
            opener.join().expect("panics are caught")
        };
        self.device.get_or_init(open).clone()
    }

    /// No query waits for the kernels to compile: until they have, the CPU works.
    fn open_in_background(self: &Arc<Self>) -> Option<Arc<cuda::Device>> {
        if !self.opening.swap(true, Ordering::Relaxed) {
            let gpu = self.clone();
            // If no thread can start, the CPU simply goes on working.
            let _ = Builder::new().name("outrigger-cuda".into()).spawn(move || gpu.open().is_ok());
        }
        self.device.get()?.clone().ok()
    }
}
