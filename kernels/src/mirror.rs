//! A device's copy of an allocation. When that grows or is reused, only what changed is sent again.

use std::any::Any;
use std::sync::Arc;

use bytemuck::{Pod, cast_slice};

use crate::allocation::Allocation;
use crate::{Error, Result, lock};

/// A transfer of one value costs about what this many more in the same transfer would. Not yet tuned
/// on a real device.
const VALUES_PER_TRANSFER: usize = 1 << 12;

/// Memory in which a device keeps copies.
pub(crate) trait DeviceMemory {
    type Block: Any + Send + Sync;

    /// Differs between devices.
    fn id(&self) -> u64;

    fn allocate(&self, bytes: usize) -> Result<Self::Block>;

    fn write(&self, block: &Self::Block, offset: usize, bytes: &[u8]) -> Result<()>;
}

pub(crate) struct Mirror {
    device: u64,
    block: Arc<dyn Any + Send + Sync>,
    /// How many values the block has room for.
    capacity: usize,
    /// It holds the values before this one, but for those that are `stale`.
    copied: usize,
    stale: Vec<u32>,
}

impl Mirror {
    /// For an allocation that keeps its first `len` values, but for `rows`. `None` if a query still reads it.
    pub fn outdated(mut self, len: usize, rows: impl Iterator<Item = u32>) -> Option<Self> {
        Arc::get_mut(&mut self.block)?;
        self.copied = self.copied.min(len);
        self.stale.extend(rows);
        self.stale.retain(|&row| (row as usize) < self.copied);
        if self.stale.len() * VALUES_PER_TRANSFER > self.copied {
            self.stale = Vec::new();
            self.copied = 0;
        }
        Some(self)
    }
}

impl<T: Pod> Allocation<T> {
    /// The device's copy of all that has been written, of which there is some.
    pub fn mirrored<D: DeviceMemory>(&self, device: &D) -> Result<Arc<D::Block>> {
        let mut slot = lock(&self.mirror);
        let values = self.written();
        let mirror = match &mut *slot {
            Some(mirror) if mirror.device != device.id() => {
                return Err(Error::Device("an array is held by another device".into()));
            }
            Some(mirror) if values.len() <= mirror.capacity => mirror,
            slot => {
                // Only an array that has grown is given the device's memory to grow further.
                let capacity = slot.take().map_or(values.len(), |_| self.capacity());
                let block = Arc::new(device.allocate(capacity * size_of::<T>())?);
                let stale = Vec::new();
                slot.insert(Mirror { device: device.id(), block, capacity, copied: 0, stale })
            }
        };
        let block = mirror.block.clone().downcast().expect("a device has one kind of block");
        let rows = mirror.stale.iter().map(|&row| row as usize..row as usize + 1);
        let tail = Some(mirror.copied..values.len()).filter(|tail| !tail.is_empty());
        for range in rows.chain(tail) {
            device.write(&block, range.start * size_of::<T>(), cast_slice(&values[range]))?;
        }
        mirror.stale.clear();
        mirror.copied = values.len();
        Ok(block)
    }
}
