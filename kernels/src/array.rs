//! Immutable arrays, whose next version costs what it changes.
//!
//! Kernels need each version flat. Appended values go into the room after the old ones, which earlier
//! versions never read. Overwriting needs other memory: that of an earlier version which nobody holds any
//! more, brought up to date from the list of rows that it has missed. So an array that is being
//! overwritten takes twice its size, and is copied only when readers still hold every spare.

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::Arc;

use bytemuck::Pod;

use crate::allocation::Allocation;
use crate::mirror::DeviceMemory;
use crate::{Budget, Buffer, Result, Scratch, Word, lock};

/// An array keeps more than one spare only while queries hold the others.
const MAX_SPARES: usize = 3;

/// Once a spare has missed one row in this many, a copy is as quick as mending it.
const ROWS_PER_MISSED_ROW: usize = 32;

/// An immutable, shared slice in main memory. Cloning and slicing copy nothing.
#[derive(Clone)]
pub struct Array<T> {
    whole: Arc<Allocation<T>>,
    /// Within what had been written when this was made.
    range: Range<usize>,
}

/// The allocation of an earlier version.
pub(crate) struct Spare<T> {
    allocation: Arc<Allocation<T>>,
    /// It agrees with the allocation that keeps it on this many values, but for the rows that it `missed`.
    len: usize,
    missed: Scratch<u32>,
}

impl<T: Pod> Array<T> {
    /// The first `len` values of `whole`. Panics unless they have been written.
    pub(crate) fn new(whole: Arc<Allocation<T>>, len: usize) -> Self {
        assert!(len <= whole.written().len(), "an array is longer than its allocation");
        Self { whole, range: 0..len }
    }

    /// The next version, with `values` at its end.
    pub fn appended(&self, budget: &Budget, values: &[T]) -> Result<Self> {
        self.changed(budget, &[], values)
    }

    /// The next version, of `len` rows, which are no fewer. Each of `writes` is a row and its value, and
    /// no row has two. The other new rows get `filler`.
    pub fn patched(
        &self,
        budget: &Budget,
        len: usize,
        filler: T,
        writes: &[(u32, T)],
    ) -> Result<Self> {
        let old = &**self;
        let mut tail = Scratch::collect(budget, std::iter::repeat_n(filler, len - old.len()))?;
        let mut overwrites = Vec::new();
        for &(row, value) in writes {
            match old.get(row as usize) {
                Some(held) if bytemuck::bytes_of(held) == bytemuck::bytes_of(&value) => {}
                Some(_) => overwrites.push((row, value)),
                None => tail[row as usize - old.len()] = value,
            }
        }
        self.changed(budget, &overwrites, &tail)
    }

    /// Makes a spare now, so that the first version which overwrites this one has nothing to copy.
    pub fn add_spare(&self, budget: &Budget) -> Result<()> {
        let mut copy = Scratch::with_room(budget, self.len())?;
        copy.extend(self.iter().copied())?;
        if self.range.start == 0 {
            let allocation = copy.into_allocation().into();
            let spare = Spare { allocation, len: self.range.end, missed: Scratch::new(budget) };
            lock(&self.whole.spares).push(spare);
        }
        Ok(())
    }

    fn changed(&self, budget: &Budget, overwrites: &[(u32, T)], tail: &[T]) -> Result<Self> {
        let Range { start, end } = self.range;
        if overwrites.is_empty() && (tail.is_empty() || self.whole.append(end, tail)?) {
            return Ok(Self { whole: self.whole.clone(), range: start..end + tail.len() });
        }
        let old = &**self;
        let len = old.len() + tail.len();
        let (free, held) = self.take_spares(budget, len);
        let mut next = match free {
            Some(spare) => spare.reused(old, overwrites)?,
            None => {
                let mut copy = Scratch::with_room(budget, len)?;
                copy.extend(old.iter().copied())?;
                copy.into_allocation()
            }
        };
        let values = next.truncate(old.len());
        overwrites.iter().for_each(|&(row, value)| values[row as usize] = value);
        assert!(next.append(old.len(), tail)?, "it was chosen for its room");
        let still_useful = |spare: Spare<T>| spare.missing(old.len(), len, overwrites);
        *lock(&next.spares) = held.into_iter().filter_map(still_useful).take(MAX_SPARES).collect();
        Ok(Self::new(next.into(), len))
    }

    /// The newest spare that nobody holds and that has room for `len`; and those that are held, newest
    /// first, from this version's own allocation on. The rest are freed.
    fn take_spares(&self, budget: &Budget, len: usize) -> (Option<Spare<T>>, Vec<Spare<T>>) {
        if self.range.start > 0 {
            return (None, Vec::new());
        }
        let allocation = self.whole.clone();
        let mut held =
            vec![Spare { allocation, len: self.range.end, missed: Scratch::new(budget) }];
        let mut free = None;
        for mut spare in std::mem::take(&mut *lock(&self.whole.spares)) {
            if Arc::get_mut(&mut spare.allocation).is_none() {
                held.push(spare);
            } else if free.is_none() && spare.allocation.capacity() >= len {
                free = Some(spare);
            }
        }
        (free, held)
    }

    /// The device's copy of the allocation that this is a slice of, and the slice's place in it.
    pub(crate) fn mirror<D: DeviceMemory>(
        &self,
        device: &D,
    ) -> Result<(Arc<D::Block>, Range<usize>)> {
        Ok((self.whole.mirrored(device)?, self.range.clone()))
    }
}

impl<T: Pod> Spare<T> {
    /// The allocation, holding `current`. Nobody else may hold it. The caller is to make `overwrites`.
    fn reused(self, current: &[T], overwrites: &[(u32, T)]) -> Result<Allocation<T>> {
        let mut allocation = Arc::into_inner(self.allocation).expect("it is free");
        let agreed = self.len.min(current.len());
        let missed = || self.missed.iter().copied().filter(|&row| (row as usize) < agreed);
        let values = allocation.truncate(agreed);
        missed().for_each(|row| values[row as usize] = current[row as usize]);
        assert!(allocation.append(agreed, &current[agreed..])?, "it was chosen for its room");
        let changed = missed().chain(overwrites.iter().map(|&(row, _)| row));
        let mirror = lock(&allocation.mirror).take();
        *lock(&allocation.mirror) = mirror.and_then(|mirror| mirror.outdated(agreed, changed));
        Ok(allocation)
    }

    /// For a version of `len` rows, which has the first `kept` of this one's keeper but for `overwrites`.
    /// `None` if it is not worth its memory any more.
    fn missing(mut self, kept: usize, len: usize, overwrites: &[(u32, T)]) -> Option<Self> {
        let is_close = (self.missed.len() + overwrites.len()) * ROWS_PER_MISSED_ROW <= kept;
        if !is_close || self.allocation.capacity() < len {
            return None;
        }
        self.len = self.len.min(kept);
        self.missed.extend(overwrites.iter().map(|&(row, _)| row)).ok()?;
        Some(self)
    }
}

impl<T> Deref for Array<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the range had been written when this was made, and holding the allocation keeps it so.
        unsafe { self.whole.values(self.range.clone()) }
    }
}

impl<T: fmt::Debug> fmt::Debug for Array<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        (**self).fmt(f)
    }
}

impl<T: Word> Buffer for Array<T> {
    fn len(&self) -> usize {
        self.range.len()
    }

    fn slice(&self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len(), "slice out of bounds");
        let start = self.range.start;
        Self { whole: self.whole.clone(), range: start + range.start..start + range.end }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::sync::Mutex;

    use super::*;

    /// Main memory that stands for a device's, and counts what it is sent.
    #[derive(Default)]
    struct Counting {
        sent: Cell<usize>,
    }

    impl DeviceMemory for Counting {
        type Block = Mutex<Vec<u8>>;

        fn id(&self) -> u64 {
            0
        }

        fn allocate(&self, bytes: usize) -> Result<Self::Block> {
            Ok(Mutex::new(vec![0xff; bytes]))
        }

        fn write(&self, block: &Self::Block, offset: usize, bytes: &[u8]) -> Result<()> {
            self.sent.set(self.sent.get() + bytes.len());
            lock(block)[offset..][..bytes.len()].copy_from_slice(bytes);
            Ok(())
        }
    }

    fn counting_to(budget: &Budget, len: u32) -> Array<u32> {
        let mut values = Scratch::with_room(budget, len as usize).unwrap();
        values.extend(0..len).unwrap();
        values.freeze()
    }

    fn on_device(array: &Array<u32>, device: &Counting) -> Vec<u32> {
        let (block, range) = array.mirror(device).unwrap();
        bytemuck::pod_collect_to_vec(&lock(&block)[4 * range.start..4 * range.end])
    }

    #[test]
    fn every_version_keeps_its_values_through_forks_and_reuse() {
        let budget = Budget::new("test", usize::MAX);
        let device = Counting::default();
        for seed in 0..40 {
            let mut random = fastrand::Rng::with_seed(seed);
            let first = counting_to(&budget, [1, 200, 40_000][seed as usize % 3]);
            let mut versions = vec![(first.to_vec(), first)];
            for _ in 0..80 {
                let is_fork = random.u8(..8) == 0;
                let base =
                    if is_fork { random.usize(..versions.len()) } else { versions.len() - 1 };
                let (mut model, mut array) = versions[base].clone();
                if random.u8(..40) == 0 {
                    let part = random.usize(..2).min(model.len() - 1)..model.len().div_ceil(2);
                    if !part.is_empty() {
                        (model, array) = (model[part.clone()].to_vec(), array.slice(part));
                    }
                }
                model.resize(model.len() + random.usize(..3), 7);
                let mut rows = Vec::from_iter((0..random.u8(..3)).map(|_| {
                    let near_end = model.len().saturating_sub(4);
                    let first = if random.bool() { 0 } else { near_end };
                    random.usize(first..model.len()) as u32
                }));
                rows.dedup();
                let writes = Vec::from_iter(rows.into_iter().map(|row| (row, random.u32(..))));
                writes.iter().for_each(|&(row, value)| model[row as usize] = value);
                let next = array.patched(&budget, model.len(), 7, &writes).unwrap();
                versions.retain(|_| random.u8(..3) == 0);
                versions.push((model, next));
                for (model, array) in &versions {
                    assert!(**array == **model, "seed {seed}");
                    assert!(random.bool() || on_device(array, &device) == *model, "seed {seed}");
                }
            }
        }
        assert_eq!(budget.used(), 0);
    }

    #[test]
    fn small_changes_copy_nothing_once_there_is_a_spare() {
        let budget = Budget::new("test", usize::MAX);
        let device = Counting::default();
        let mut array = counting_to(&budget, 100_000);
        let grown = array.appended(&budget, &[1]).unwrap();
        assert_eq!((grown.as_ptr(), budget.used()), (array.as_ptr(), 400_004));

        array = grown;
        let mut allocations = Vec::new();
        for round in 0..50 {
            array = array.patched(&budget, 100_002 + round, 0, &[(round as u32, 99)]).unwrap();
            allocations.push(array.as_ptr());
            device.sent.set(0);
            array.mirror(&device).unwrap();
            assert!(round < 4 || device.sent.get() <= 16, "{} bytes", device.sent.get());
        }
        assert!(allocations.windows(3).all(|three| three[0] == three[2]));
        assert!(budget.used() < 801_000);
    }
}
