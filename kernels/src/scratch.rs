//! Vectors in main memory, each charged to a [`Budget`] for as long as it lives.
//!
//! A [`Scratch`] has one owner, and can change. Freezing it gives an [`Array`], which is immutable and
//! shared. An [`Uninit`] is filled by several threads, and then becomes a `Scratch`.

use std::fmt::Debug;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::Pod;

use crate::allocation::Allocation;
use crate::{Array, Budget, Error, Reservation, Result};

/// What a back end's buffers hold: `u32` or `u64`.
pub trait Word: Pod + Ord + Debug + Into<u64> + Send + Sync {
    /// The low bits of `value`.
    fn truncate(value: u64) -> Self;
}

impl Word for u32 {
    #[inline(always)]
    fn truncate(value: u64) -> Self {
        value as u32
    }
}

impl Word for u64 {
    #[inline(always)]
    fn truncate(value: u64) -> Self {
        value
    }
}

/// An array that is to grow has room for one more value for this many. So it is copied once for each such growth.
const VALUES_PER_ROOM: usize = 4;

/// A mutable vector charged to a budget. Running out of memory is an error here, never an abort.
#[derive(Debug)]
pub struct Scratch<T> {
    values: Vec<T>,
    reservation: Reservation,
}

impl<T: Pod> Scratch<T> {
    /// An empty vector.
    pub fn new(budget: &Budget) -> Self {
        Self { values: Vec::new(), reservation: budget.nothing() }
    }

    /// `len` zeros.
    pub fn zeroed(budget: &Budget, len: usize) -> Result<Self> {
        let reservation = budget.reserve(len.saturating_mul(size_of::<T>()))?;
        let values = bytemuck::try_zeroed_vec(len).map_err(|()| refused::<T>(len))?;
        Ok(Self { values, reservation })
    }

    /// An empty vector with room for `capacity` values.
    pub fn with_capacity(budget: &Budget, capacity: usize) -> Result<Self> {
        let mut scratch = Self::new(budget);
        scratch.make_room(capacity)?;
        Ok(scratch)
    }

    /// As [`with_capacity`](Self::with_capacity), for an array that is to be [appended](Array::appended) to.
    /// The room for that is only address space, so it is charged when it is filled.
    pub fn with_room(budget: &Budget, len: usize) -> Result<Self> {
        let reservation = budget.reserve(len.saturating_mul(size_of::<T>()))?;
        let mut values = Vec::new();
        values
            .try_reserve_exact(len.saturating_add(len / VALUES_PER_ROOM))
            .or_else(|_| values.try_reserve_exact(len))
            .map_err(|_| refused::<T>(len))?;
        Ok(Self { values, reservation })
    }

    /// The values of an iterator.
    pub fn collect(budget: &Budget, values: impl ExactSizeIterator<Item = T>) -> Result<Self> {
        let mut scratch = Self::with_capacity(budget, values.len())?;
        scratch.extend(values)?;
        Ok(scratch)
    }

    /// Appends, growing as needed.
    pub fn extend(&mut self, values: impl ExactSizeIterator<Item = T>) -> Result<()> {
        self.make_room(values.len())?;
        self.values.extend(values);
        Ok(())
    }

    /// Appends one value.
    #[inline]
    pub fn push(&mut self, value: T) -> Result<()> {
        if self.values.len() == self.values.capacity() {
            self.make_room(self.values.len().clamp(16, 1 << 16))?;
        }
        self.values.push(value);
        Ok(())
    }

    /// Removes the values, and keeps their memory.
    pub fn clear(&mut self) {
        self.values.clear();
    }

    /// Appends the values packed in `bytes`, which need not be aligned.
    pub fn extend_from_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        if !bytes.len().is_multiple_of(size_of::<T>()) {
            return Err(Error::invalid("an array ends in the middle of a value"));
        }
        self.extend(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned))
    }

    /// Keeps the first `len` values and gives back the rest of the memory.
    pub fn truncate(&mut self, len: usize) -> Result<()> {
        self.values.truncate(len);
        self.values.shrink_to_fit();
        self.reservation.resize(size_of_val(&*self.values))
    }

    /// Makes the values immutable and shareable.
    pub fn freeze(self) -> Array<T> {
        let len = self.values.len();
        Array::new(self.into_allocation().into(), len)
    }

    pub(crate) fn into_allocation(self) -> Allocation<T> {
        Allocation::new(self.values, self.reservation)
    }

    fn make_room(&mut self, more: usize) -> Result<()> {
        let len = self.values.len();
        let capacity = self.values.capacity();
        let needed = len.saturating_add(more);
        if needed > capacity {
            // Gentler than doubling, since spare capacity counts against the budget.
            let capacity = needed.max(capacity + capacity / 4);
            self.reservation.resize(capacity.saturating_mul(size_of::<T>()))?;
            self.values.try_reserve_exact(capacity - len).map_err(|_| refused::<T>(capacity))?;
        }
        Ok(())
    }
}

fn refused<T>(len: usize) -> Error {
    let bytes = len.saturating_mul(size_of::<T>());
    Error::OutOfMemory(format!("the system refused to allocate {bytes} bytes"))
}

impl<T> Deref for Scratch<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.values
    }
}

impl<T> DerefMut for Scratch<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values
    }
}

/// Memory for an array whose parts are first written by several threads. Clearing it beforehand would
/// be one thread's work, and would leave it in that thread's cache.
pub(crate) struct Uninit<T> {
    scratch: Scratch<T>,
    len: usize,
    written: AtomicUsize,
}

/// A range of an [`Uninit`].
pub(crate) struct Part<'a, T> {
    slots: &'a mut [MaybeUninit<T>],
    written: &'a AtomicUsize,
}

impl<T: Pod + Send> Uninit<T> {
    pub fn new(budget: &Budget, len: usize) -> Result<Self> {
        Ok(Self {
            scratch: Scratch::with_capacity(budget, len)?,
            len,
            written: AtomicUsize::new(0),
        })
    }

    /// Consecutive parts with these lengths.
    pub fn parts(
        &mut self,
        lengths: impl Iterator<Item = usize> + Send,
    ) -> impl Iterator<Item = Part<'_, T>> + Send {
        *self.written.get_mut() = 0;
        let mut rest = &mut self.scratch.values.spare_capacity_mut()[..self.len];
        let written = &self.written;
        lengths.map(move |len| Part {
            slots: rest.split_off_mut(..len).expect("the lengths fit"),
            written,
        })
    }

    /// Panics unless all of it has been written.
    pub fn finish(mut self) -> Scratch<T> {
        assert_eq!(self.written.into_inner(), self.len, "a part of an array was not written");
        // SAFETY: the parts are disjoint and lie below `len`, and each counts itself once, when it is full.
        unsafe { self.scratch.values.set_len(self.len) };
        self.scratch
    }
}

impl<'a, T: Pod> Part<'a, T> {
    /// Fills the part from `values`, and gives it back. Panics if there are too few.
    #[inline]
    pub fn write(self, values: impl Iterator<Item = T>) -> &'a mut [T] {
        let count = self.slots.iter_mut().zip(values).fold(0, |count, (slot, value)| {
            slot.write(value);
            count + 1
        });
        assert_eq!(count, self.slots.len(), "too few values for a part of an array");
        self.written.fetch_add(count, Ordering::Relaxed);
        // SAFETY: every slot has just been written.
        unsafe { self.slots.assume_init_mut() }
    }

    #[inline]
    pub fn zeroed(self) -> &'a mut [T] {
        let len = self.slots.len();
        self.write((0..len).map(|_| T::zeroed()))
    }
}
