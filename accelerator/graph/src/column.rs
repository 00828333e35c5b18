//! A column of keys.
//!
//! Keys take four bytes where their span allows, and those of floats always eight.

use std::sync::Arc;

use bytemuck::Pod;
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Array, Backend, Budget, Keys, NO_VALUE, Result, Scratch, Word};

use crate::{Codec, Value};

/// A key for every row of a table, and what the keys mean.
#[derive(Clone)]
pub struct Column<B: Backend = Cpu> {
    /// By row number.
    pub keys: Keys<B>,
    /// Shared by every copy of the column.
    pub codec: Arc<Codec>,
}

impl Column {
    /// This column in the memory of `backend`.
    pub fn resident<B: Backend>(&self, backend: &B) -> Result<Column<B>> {
        Ok(Column { keys: self.keys.resident(backend)?, codec: self.codec.clone() })
    }

    /// The key of a row, unless it has no value.
    #[inline]
    pub fn key(&self, row: usize) -> Option<u64> {
        Some(self.raw_key(row)).filter(|&key| self.codec.absent != Some(key))
    }

    /// The key of a row, which may be the one for no value.
    #[inline]
    pub fn raw_key(&self, row: usize) -> u64 {
        self.keys.get(row)
    }

    /// The value of a row, if it has one.
    #[inline]
    pub fn get(&self, row: usize) -> Option<Value<'_>> {
        self.key(row).map(|key| self.codec.value(key))
    }

    /// The number of a row; NaN if it has anything else, or nothing.
    #[inline]
    pub fn number(&self, row: usize) -> f64 {
        self.key(row).map_or(f64::NAN, |key| self.codec.number(key))
    }

    /// The values of these rows, in this order. [`NO_VALUE`] stands for a row that has none.
    pub fn gather(mut self, budget: &Budget, rows: &[u32]) -> Result<Self> {
        if self.codec.absent.is_none() && rows.contains(&NO_VALUE) {
            let absent = Some(match &self.keys {
                Keys::Narrow(_) => u32::MAX.into(),
                Keys::Wide(keys) => unused_key(budget, keys.iter().copied(), &self.codec)?,
            });
            self.codec = Arc::new(Codec { absent, ..Codec::clone(&self.codec) });
        }
        let absent = self.codec.absent.unwrap_or(0);
        let keys = match &self.keys {
            Keys::Narrow(keys) => Keys::Narrow(gather(budget, keys, rows, absent)?),
            Keys::Wide(keys) => Keys::Wide(gather(budget, keys, rows, absent)?),
        };
        Ok(Self { keys, codec: self.codec })
    }

    /// A column of `len` rows, of which each of `rows` gets the next of `keys`, and the others no value.
    pub(crate) fn scatter(
        budget: &Budget,
        mut codec: Codec,
        len: usize,
        rows: impl Iterator<Item = usize>,
        keys: &[u64],
    ) -> Result<Self> {
        let is_narrow = codec.is_narrow();
        if keys.len() < len {
            // The greatest key of the width, which leaves later values room to grow.
            let absent = if is_narrow {
                u32::MAX.into()
            } else {
                unused_key(budget, keys.iter().copied(), &codec)?
            };
            codec.absent = Some(absent);
        }
        let entries = rows.zip(keys.iter().copied());
        let absent = codec.absent.unwrap_or(0);
        let keys = if is_narrow {
            Keys::Narrow(scatter(budget, len, absent, entries)?.freeze())
        } else {
            Keys::Wide(scatter(budget, len, absent, entries)?.freeze())
        };
        Ok(Self { keys, codec: Arc::new(codec) })
    }

    /// The same rows under `codec`, in which `new_key` gives the key for each of its own.
    pub(crate) fn rekeyed(
        &self,
        budget: &Budget,
        codec: Codec,
        new_key: impl Fn(u64) -> u64,
    ) -> Result<Self> {
        let keys = || (0..self.keys.len()).map(|row| self.key(row).map(&new_key));
        let absent = match self.codec.absent {
            None => None,
            Some(_) if codec.is_narrow() => Some(u32::MAX.into()),
            Some(_) => Some(unused_key(budget, keys().map(|key| key.unwrap_or(0)), &codec)?),
        };
        let keys = keys().map(|key| key.or(absent).unwrap_or(0));
        let keys = match codec.is_narrow() {
            true => Keys::Narrow(with_room(budget, keys.map(u32::truncate))?.freeze()),
            false => Keys::Wide(with_room(budget, keys)?.freeze()),
        };
        Ok(Self { keys, codec: Codec { absent, ..codec }.into() })
    }

    /// How many rows have a value.
    pub(crate) fn count(&self) -> usize {
        match (&self.keys, self.codec.absent) {
            (keys, None) => keys.len(),
            (Keys::Narrow(keys), Some(absent)) => {
                keys.iter().filter(|&&key| key != absent as u32).count()
            }
            (Keys::Wide(keys), Some(absent)) => keys.iter().filter(|&&key| key != absent).count(),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        let keys = match &self.keys {
            Keys::Narrow(keys) => size_of_val(&**keys),
            Keys::Wide(keys) => size_of_val(&**keys),
        };
        keys + self.codec.bytes()
    }
}

/// For an array of a snapshot, to which deltas may append.
pub(crate) fn with_room<T: Pod>(
    budget: &Budget,
    values: impl ExactSizeIterator<Item = T>,
) -> Result<Scratch<T>> {
    let mut all = Scratch::with_room(budget, values.len())?;
    all.extend(values)?;
    Ok(all)
}

fn gather<T: Word>(budget: &Budget, keys: &[T], rows: &[u32], absent: u64) -> Result<Array<T>> {
    let key = |&row: &u32| if row == NO_VALUE { T::truncate(absent) } else { keys[row as usize] };
    Ok(with_room(budget, rows.iter().map(key))?.freeze())
}

/// A wide key that is none of `keys`, whose number is known.
pub(crate) fn unused_key(
    budget: &Budget,
    keys: impl Iterator<Item = u64>,
    codec: &Codec,
) -> Result<u64> {
    if codec.max_key < u64::MAX {
        return Ok(u64::MAX);
    }
    // The column holds both the least and the greatest Long; among any n + 1 keys one is free.
    let (len, _) = keys.size_hint();
    let mut used = Scratch::<u8>::zeroed(budget, len + 1)?;
    keys.filter(|&key| key < len as u64).for_each(|key| used[key as usize] = 1);
    Ok(used.iter().take_while(|&&used| used == 1).count() as u64)
}

fn scatter<T: Word>(
    budget: &Budget,
    len: usize,
    absent: u64,
    entries: impl Iterator<Item = (usize, u64)>,
) -> Result<Scratch<T>> {
    let mut keys = with_room(budget, std::iter::repeat_n(T::truncate(absent), len))?;
    entries.for_each(|(row, key)| keys[row] = T::truncate(key));
    Ok(keys)
}
