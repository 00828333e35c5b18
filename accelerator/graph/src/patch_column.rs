//! The next version of a column, at a cost that follows the rows that change.

use std::sync::Arc;

use outrigger_kernels::{Array, Budget, Keys, Result, Scratch, Word};

use crate::column::{unused_key, with_room};
use crate::splice::Splice;
use crate::{Codec, Column};

/// What [`Column::patched`] gives.
pub struct Patched {
    pub column: Column,
    /// Whether the values that stay have new keys. Strings that stay in a column of strings never do.
    pub is_rekeyed: bool,
}

impl Column {
    /// `brought` is the delta's column, by the delta's rows. Without it, those rows have no value.
    pub(crate) fn patched(
        &self,
        budget: &Budget,
        splice: &Splice,
        brought: Option<&Self>,
    ) -> Result<Patched> {
        let valued = brought.map_or(0, |_| splice.places.len());
        let mut rows = Scratch::with_capacity(budget, valued)?;
        let mut keys = Scratch::with_capacity(budget, valued)?;
        let mut emptied = Scratch::new(budget);
        for (row, &place) in splice.places.iter().enumerate() {
            match brought.and_then(|brought| brought.key(row)) {
                Some(key) => rows.push(place).and_then(|()| keys.push(key))?,
                None => emptied.push(place)?,
            }
        }
        if !splice.leaves_stale {
            emptied.extend(splice.cleared.iter().copied())?;
        }
        let admitted = self.admit(budget, &brought.unwrap_or(self).codec, &mut keys)?;
        let address = |column: &Self| match &column.keys {
            Keys::Narrow(keys) => keys.as_ptr().addr(),
            Keys::Wide(keys) => keys.as_ptr().addr(),
        };
        let is_rekeyed = address(&admitted) != address(self);
        Ok(Patched {
            column: admitted.written(budget, splice.len, &rows, &keys, &emptied)?,
            is_rekeyed,
        })
    }

    /// With `len` rows, of which `rows` get `keys`. The `emptied` rows and the other new ones have no value.
    pub(crate) fn written(
        mut self,
        budget: &Budget,
        len: usize,
        rows: &[u32],
        keys: &[u64],
        emptied: &[u32],
    ) -> Result<Self> {
        let old_len = self.keys.len();
        let appended = rows.iter().filter(|&&row| row as usize >= old_len).count();
        let needs_new_absent = match self.codec.absent {
            Some(absent) => absent <= self.codec.max_key && keys.contains(&absent),
            None => !emptied.is_empty() || old_len + appended < len,
        };
        if needs_new_absent {
            self = self.with_new_absent(budget, keys)?;
        }
        let absent = self.codec.absent.unwrap_or(0);
        let valued = rows.iter().copied().zip(keys.iter().copied());
        let writes = valued.chain(emptied.iter().map(|&row| (row, absent)));
        let keys = match &self.keys {
            Keys::Narrow(old) => Keys::Narrow(patched(budget, old, len, absent, writes)?),
            Keys::Wide(old) => Keys::Wide(patched(budget, old, len, absent, writes)?),
        };
        Ok(Self { keys, codec: self.codec })
    }

    /// Its key for no value is none of `coming`. That takes a pass only if it spans every Long.
    fn with_new_absent(mut self, budget: &Budget, coming: &[u64]) -> Result<Self> {
        let held = (0..self.keys.len()).map(|row| self.raw_key(row));
        let absent = match &self.keys {
            Keys::Narrow(_) => u32::MAX.into(),
            Keys::Wide(_) => unused_key(budget, held.chain(coming.iter().copied()), &self.codec)?,
        };
        if self.codec.absent.is_some() {
            let keys = (0..self.keys.len()).map(|row| self.key(row).unwrap_or(absent));
            self.keys = Keys::Wide(with_room(budget, keys)?.freeze());
        }
        self.codec = Arc::new(Codec { absent: Some(absent), ..Codec::clone(&self.codec) });
        Ok(self)
    }
}

fn patched<T: Word>(
    budget: &Budget,
    old: &Array<T>,
    len: usize,
    filler: u64,
    writes: impl Iterator<Item = (u32, u64)>,
) -> Result<Array<T>> {
    let _charge = budget.reserve(2 * writes.size_hint().0 * size_of::<(u32, T)>())?;
    let writes = Vec::from_iter(writes.map(|(row, key)| (row, T::truncate(key))));
    old.patched(budget, len, T::truncate(filler), &writes)
}
