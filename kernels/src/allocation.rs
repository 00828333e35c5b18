//! The memory behind [`Array`](crate::Array)s: values that are shared and never change, and room after them.
//!
//! Readers see only a prefix that had been written when their array was made. So one writer at a time
//! can fill the room while they read.

use std::mem::ManuallyDrop;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::Mutex;

use bytemuck::Pod;

use crate::array::Spare;
use crate::mirror::Mirror;
use crate::{Reservation, Result, lock};

pub(crate) struct Allocation<T> {
    /// These two are the parts of a `Vec`.
    start: NonNull<T>,
    capacity: usize,
    written: Mutex<Written>,
    /// A device's copy, which is so freed when the values are.
    pub mirror: Mutex<Option<Mirror>>,
    /// Allocations that held earlier versions, for later versions to reuse.
    pub spares: Mutex<Vec<Spare<T>>>,
}

/// The prefix that holds values, and its charge.
struct Written {
    len: usize,
    reservation: Reservation,
}

// SAFETY: it owns its values, as a `Vec` does.
unsafe impl<T: Send + Sync> Send for Allocation<T> {}
// SAFETY: shared access reads only the written prefix, and writes only past it, under a lock.
unsafe impl<T: Send + Sync> Sync for Allocation<T> {}

impl<T> Allocation<T> {
    /// # Safety
    /// `range` lies within what has been written.
    #[inline]
    pub unsafe fn values(&self, range: Range<usize>) -> &[T] {
        // SAFETY: written values change only through `&mut self`.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr().add(range.start), range.len()) }
    }

    /// All that have been written so far.
    pub fn written(&self) -> &[T] {
        let len = lock(&self.written).len;
        // SAFETY: the prefix shrinks only through `&mut self`.
        unsafe { self.values(0..len) }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }
}

impl<T: Pod> Allocation<T> {
    pub fn new(values: Vec<T>, reservation: Reservation) -> Self {
        let mut values = ManuallyDrop::new(values);
        Self {
            start: NonNull::new(values.as_mut_ptr()).expect("a vector's pointer is never null"),
            capacity: values.capacity(),
            written: Mutex::new(Written { len: values.len(), reservation }),
            mirror: Mutex::default(),
            spares: Mutex::default(),
        }
    }

    /// Writes `values` at `at`. False unless the written values end there, and there is room.
    pub fn append(&self, at: usize, values: &[T]) -> Result<bool> {
        let mut written = lock(&self.written);
        let end = at + values.len();
        if written.len != at || end > self.capacity {
            return Ok(false);
        }
        written.reservation.cover(end * size_of::<T>())?;
        // SAFETY: the range is within the capacity. It is past the written prefix, so no reference
        // reaches it, `values` included. The lock keeps other writers out.
        unsafe { self.start.as_ptr().add(at).copy_from_nonoverlapping(values.as_ptr(), end - at) };
        written.len = end;
        Ok(true)
    }

    /// Keeps at most `len` values, and gives those to change.
    pub fn truncate(&mut self, len: usize) -> &mut [T] {
        let mut written = lock(&self.written);
        written.len = written.len.min(len);
        // SAFETY: they have been written, and the access is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), written.len) }
    }
}

impl<T> Drop for Allocation<T> {
    fn drop(&mut self) {
        // SAFETY: these are the parts of a `Vec`, whose values are plain data.
        drop(unsafe { Vec::from_raw_parts(self.start.as_ptr(), 0, self.capacity) });
    }
}
