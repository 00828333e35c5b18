//! The values of one type in a mixed column.
//!
//! A segment is a dictionary of its type's own keys. The mixed column's key for a value is the segment's
//! first key plus the value's position here. A column that takes writes leaves room after each segment.

use std::ops::RangeInclusive;

use outrigger_kernels::{Budget, Ranges, Result};
use outrigger_proto::ValueType;

use crate::order::{Admission, bisect};
use crate::raw::rank;
use crate::{Codec, Column, Order};

/// The values of one type in a mixed column.
#[derive(Clone)]
pub struct Segment {
    /// The mixed column's key for the first.
    pub first_key: u64,
    /// Each once. There is at least one.
    pub values: Column,
    /// Of their keys, by position.
    pub(crate) order: Order,
}

impl Segment {
    /// The keys of `values` ascend. It is yet to get its first key.
    pub(crate) fn new(values: Column) -> Self {
        Self { first_key: 0, order: Order::ranks(values.keys.len()), values }
    }

    /// That of its values.
    pub fn value_type(&self) -> ValueType {
        self.values.codec.value_type
    }

    /// The mixed column's keys for its values.
    pub fn keys(&self) -> RangeInclusive<u64> {
        self.first_key..=self.first_key + self.values.keys.len() as u64 - 1
    }

    /// The own key of the value that has `key` in the mixed column.
    #[inline]
    pub(crate) fn own_key(&self, key: u64) -> u64 {
        self.values.raw_key((key - self.first_key) as usize)
    }

    /// The mixed column's key for the value with this own key.
    pub(crate) fn find(&self, own_key: u64) -> Option<u64> {
        let position = self.order.search(|at| self.values.raw_key(at).cmp(&own_key));
        Some(self.first_key + position.ok()? as u64)
    }

    /// The mixed column's keys for those of its values whose own are in `keys`.
    pub fn widen(&self, keys: &Ranges) -> Ranges {
        let own_key = |position: usize| self.values.raw_key(position);
        let key = |position: usize| self.first_key + position as u64;
        let recent = self.order.recent();
        let mut ranges = Vec::new();
        for &[first, last] in keys.pairs() {
            let search = |bound: u64| bisect(0, self.order.sorted(), |at| own_key(at).cmp(&bound));
            let (Ok(start) | Err(start)) = search(first);
            let end = search(last).map_or_else(|end| end, |at| at + 1);
            ranges.extend((start < end).then(|| key(start)..=key(end - 1)));

            let start = recent.partition_point(|&at| own_key(at as usize) < first);
            let within = recent[start..].iter().take_while(|&&at| own_key(at as usize) <= last);
            ranges.extend(within.map(|&at| key(at as usize)..=key(at as usize)));
        }
        ranges.into_iter().collect()
    }

    /// The next version, which has the values of `keys`. Those are keys of `from`, and become positions.
    pub(crate) fn admit(&self, budget: &Budget, from: &Codec, keys: &mut [u64]) -> Result<Self> {
        let values = self.values.admit(budget, from, keys)?;
        let distinct = rank(budget, keys, 0)?;
        let held = |position| values.raw_key(position);
        let Admission { codes, added, order } =
            self.order.admit(budget, held, distinct.len(), |at| distinct[at], |a, b| a.cmp(&b))?;
        keys.iter_mut().for_each(|key| *key = codes[*key as usize].into());
        let write = |&at: &u32| (codes[at as usize], distinct[at as usize]);
        let (positions, own_keys): (Vec<_>, Vec<_>) = added.iter().map(write).unzip();
        let len = values.keys.len() + added.len();
        let values = values.written(budget, len, &positions, &own_keys, &[])?;
        Ok(Self { first_key: self.first_key, values, order })
    }
}

impl std::fmt::Debug for Segment {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{:?} from {}", self.value_type(), self.first_key)
    }
}
