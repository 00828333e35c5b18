//! Device memory: a budget, a pool of temporaries, and the placements of a snapshot's arrays.

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::{Arc, Mutex, MutexGuard};

use cudarc::driver::{result, sys};

use super::driver::Context;
use crate::{Budget, Error, Reservation, Result, lock};

/// Where a snapshot's arrays lie for the device.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Placement {
    /// In the device's own memory, within its budget.
    #[default]
    Device,
    /// In unified memory, which the driver pages in and out. Charged to main memory.
    Managed,
    /// In page-locked main memory, which kernels read over the bus. Charged to main memory.
    Pinned,
}

/// Memory from the driver, returned to it on drop.
struct Allocation {
    context: Arc<Context>,
    address: u64,
    /// The main-memory address of a pinned allocation.
    pinned: Option<usize>,
    bytes: usize,
    _reservation: Reservation,
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // Errors are ignored: a context that has failed frees everything when it is released.
        let _ = self.context.synchronise();
        // SAFETY: the driver gave this address, no queued work is left to use it, and it is freed once.
        let _ = self.context.call("cuMemFree", || unsafe {
            match self.pinned {
                Some(host) => result::free_host(host as *mut c_void),
                None => result::free_sync(self.address),
            }
        });
    }
}

/// Memory in use. A temporary goes back to its pool on drop.
pub struct Block {
    allocation: Option<Allocation>,
    pool: Option<Arc<Memory>>,
}

impl Block {
    pub fn address(&self) -> u64 {
        self.allocation.as_ref().map_or(0, |allocation| allocation.address)
    }

    /// Copies `bytes` in at `offset`. Panics unless they fit.
    pub fn write(&self, offset: usize, bytes: &[u8]) -> Result<()> {
        let allocation = self.allocation.as_ref().expect("only dropping takes it");
        assert!(offset + bytes.len() <= allocation.bytes, "a write past a block's end");
        match allocation.pinned {
            // SAFETY: the bytes lie within the allocation, which is in main memory. Rust never takes a
            // reference to it.
            Some(host) => unsafe {
                let start = (host + offset) as *mut u8;
                std::ptr::copy_nonoverlapping(bytes.as_ptr(), start, bytes.len());
                Ok(())
            },
            // SAFETY: the bytes lie within the allocation.
            None => unsafe { allocation.context.upload(allocation.address + offset as u64, bytes) },
        }
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        if let (Some(allocation), Some(memory)) = (self.allocation.take(), &self.pool) {
            let mut idle = memory.idle();
            if idle.bytes + allocation.bytes <= memory.pool_bytes {
                idle.bytes += allocation.bytes;
                idle.by_size.entry(allocation.bytes).or_default().push(allocation);
            }
        }
    }
}

#[derive(Default)]
struct Idle {
    by_size: BTreeMap<usize, Vec<Allocation>>,
    bytes: usize,
}

/// The memory of one device. Allocating and freeing stall the whole device, hence the pool.
pub struct Memory {
    context: Arc<Context>,
    pub budget: Budget,
    pool_bytes: usize,
    idle: Mutex<Idle>,
}

impl Memory {
    pub fn new(context: Arc<Context>, budget: Budget, pool_bytes: usize) -> Self {
        Self { context, budget, pool_bytes, idle: Mutex::default() }
    }

    /// Uninitialised memory for one query, from the pool if that has a block of this size class.
    pub fn temporary(self: &Arc<Self>, bytes: usize) -> Result<Block> {
        // Eight sizes to each doubling: an eighth is the most that is wasted.
        let step = (bytes.next_power_of_two() / 16).max(256);
        let bytes = if self.pool_bytes == 0 { bytes } else { bytes.next_multiple_of(step) };
        let reused = {
            let mut idle = self.idle();
            idle.by_size.get_mut(&bytes).and_then(Vec::pop).inspect(|_| idle.bytes -= bytes)
        };
        let allocation = reused.map_or_else(|| self.on_device(bytes), Ok)?;
        Ok(Block { allocation: Some(allocation), pool: Some(self.clone()) })
    }

    /// Uninitialised memory to keep for the life of a snapshot. `bytes` is not 0.
    pub fn resident(
        &self,
        bytes: usize,
        placement: Placement,
        main_memory: &Budget,
    ) -> Result<Block> {
        let reserve = || main_memory.reserve(bytes).map_err(as_device_error);
        let allocation = match placement {
            Placement::Device => self.on_device(bytes)?,
            Placement::Managed => self.managed(reserve()?, bytes)?,
            Placement::Pinned => self.pinned(reserve()?, bytes)?,
        };
        Ok(Block { allocation: Some(allocation), pool: None })
    }

    /// If memory is short, empties the pool and tries again.
    fn on_device(&self, bytes: usize) -> Result<Allocation> {
        let attempt = || {
            let reservation = self.budget.reserve(bytes).map_err(as_device_error)?;
            // SAFETY: the memory is uninitialised, and Rust never takes a reference to it.
            let address =
                self.context.call("cuMemAlloc", || unsafe { result::malloc_sync(bytes) })?;
            Ok(self.allocation(address, None, bytes, reservation))
        };
        match attempt() {
            Err(Error::DeviceMemory(_)) => {
                let idle = std::mem::take(&mut *self.idle());
                drop(idle);
                attempt()
            }
            outcome => outcome,
        }
    }

    fn managed(&self, reservation: Reservation, bytes: usize) -> Result<Allocation> {
        let anywhere = sys::CUmemAttach_flags::CU_MEM_ATTACH_GLOBAL;
        // SAFETY: the memory is uninitialised, and Rust never takes a reference to it.
        let address = self
            .context
            .call("cuMemAllocManaged", || unsafe { result::malloc_managed(bytes, anywhere) })?;
        Ok(self.allocation(address, None, bytes, reservation))
    }

    fn pinned(&self, reservation: Reservation, bytes: usize) -> Result<Allocation> {
        // SAFETY: the memory is uninitialised, and Rust never takes a reference to it.
        let host = self.context.call("cuMemHostAlloc", || unsafe {
            result::malloc_host(bytes, sys::CU_MEMHOSTALLOC_DEVICEMAP)
        })?;
        let mut allocation = self.allocation(0, Some(host as usize), bytes, reservation);
        // SAFETY: `host` has just been allocated as mapped, and the other pointer is to a live word.
        self.context.call("cuMemHostGetDevicePointer", || unsafe {
            sys::cuMemHostGetDevicePointer_v2(&mut allocation.address, host, 0).result()
        })?;
        Ok(allocation)
    }

    fn allocation(
        &self,
        address: u64,
        pinned: Option<usize>,
        bytes: usize,
        reservation: Reservation,
    ) -> Allocation {
        Allocation {
            context: self.context.clone(),
            address,
            pinned,
            bytes,
            _reservation: reservation,
        }
    }

    fn idle(&self) -> MutexGuard<'_, Idle> {
        lock(&self.idle)
    }
}

/// Blames a refusal on the device, so that the CPU, which would not need this memory, takes over.
fn as_device_error(refusal: Error) -> Error {
    Error::DeviceMemory(refusal.to_string())
}
