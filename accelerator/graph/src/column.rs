//! A column of keys, and how one is made from the values that arrive.
//!
//! Keys take four bytes where their span allows, and those of floats always eight.

use std::sync::Arc;

use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Backend, Budget, Error, Keys, Result, Role, Scratch, Word, float_key};
use outrigger_proto::{Family, ValueType};

use crate::{Codec, Dictionary, Texts, Value};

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
        let keys = match &self.keys {
            Keys::Narrow(keys) => Keys::Narrow(backend.resident(keys, Role::Properties)?),
            Keys::Wide(keys) => Keys::Wide(backend.resident(keys, Role::Properties)?),
        };
        Ok(Column { keys, codec: self.codec.clone() })
    }

    /// The key of a row, unless it has no value.
    #[inline]
    pub fn key(&self, row: usize) -> Option<u64> {
        Some(self.raw_key(row)).filter(|&key| self.codec.absent != Some(key))
    }

    /// The key of a row, which may be the one for no value.
    #[inline]
    pub fn raw_key(&self, row: usize) -> u64 {
        match &self.keys {
            Keys::Narrow(keys) => keys[row].into(),
            Keys::Wide(keys) => keys[row],
        }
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

    /// The values of these rows, in this order.
    pub fn gather(self, budget: &Budget, rows: &[u32]) -> Result<Self> {
        let keys = match &self.keys {
            Keys::Narrow(keys) => Keys::Narrow(
                Scratch::collect(budget, rows.iter().map(|&row| keys[row as usize]))?.freeze(),
            ),
            Keys::Wide(keys) => Keys::Wide(
                Scratch::collect(budget, rows.iter().map(|&row| keys[row as usize]))?.freeze(),
            ),
        };
        Ok(Self { keys, codec: self.codec })
    }

    pub(crate) fn bytes(&self) -> usize {
        let keys = match &self.keys {
            Keys::Narrow(keys) => size_of_val(&**keys),
            Keys::Wide(keys) => size_of_val(&**keys),
        };
        keys + self.codec.dictionary.as_ref().map_or(0, |dictionary| dictionary.bytes())
    }
}

/// A column as it arrives, coded as `Chunk` describes.
pub(crate) struct RawColumn {
    /// Of the last `rows.len()` values. The values before those belong to rows 0, 1, 2 and so on.
    pub rows: Scratch<u32>,
    pub values: Scratch<u64>,
    pub texts: Texts,
    pub floats: Scratch<f32>,
}

impl RawColumn {
    pub fn new(budget: &Budget) -> Self {
        Self {
            rows: Scratch::new(budget),
            values: Scratch::new(budget),
            texts: Texts::new(budget),
            floats: Scratch::new(budget),
        }
    }

    /// The row of each value, in a table of `len` rows.
    pub fn rows_of_values(&self, len: usize) -> Result<impl Iterator<Item = usize>> {
        let leading = self.values.len() - self.rows.len();
        let follows = self.rows.first().is_none_or(|&first| first as usize >= leading);
        let fits = leading <= len && self.rows.last().is_none_or(|&last| (last as usize) < len);
        if !(follows && fits && self.rows.is_sorted_by(|a, b| a < b)) {
            return Err(Error::invalid("a column's rows are out of order or out of range"));
        }
        Ok((0..leading).chain(self.rows.iter().map(|&row| row as usize)))
    }

    /// Codes the values of a table of `len` rows. `places[row]` is where a row goes, if rows move.
    pub fn encode(
        mut self,
        budget: &Budget,
        value_type: ValueType,
        len: usize,
        places: Option<&[u32]>,
    ) -> Result<Column> {
        let mut codec = self.make_keys(budget, value_type)?;
        let is_narrow = codec.max_key < u32::MAX.into() && !codec.is_float();
        if self.values.len() < len {
            // The greatest key of the width, which leaves later values room to grow.
            codec.absent = Some(if is_narrow {
                u32::MAX.into()
            } else {
                unused_key(budget, &self.values, codec.max_key)?
            });
        }
        let rows =
            self.rows_of_values(len)?.map(|row| places.map_or(row, |places| places[row] as usize));
        let entries = rows.zip(self.values.iter().copied());
        let absent = codec.absent.unwrap_or(0);
        let keys = if is_narrow {
            Keys::Narrow(scatter(budget, len, absent, entries)?.freeze())
        } else {
            Keys::Wide(scatter(budget, len, absent, entries)?.freeze())
        };
        Ok(Column { keys, codec: Arc::new(codec) })
    }

    /// Turns `values` into keys, in place.
    fn make_keys(&mut self, budget: &Budget, value_type: ValueType) -> Result<Codec> {
        let plain = Codec { value_type, ..Codec::counts(0) };
        match value_type.family() {
            Family::Text => {
                let (dictionary, codes) = Dictionary::new(budget, &self.texts)?;
                for value in self.values.iter_mut() {
                    let code = codes.get(*value as usize);
                    *value = (*code.ok_or_else(|| Error::invalid("a string has no text"))?).into();
                }
                Ok(Codec::texts(Arc::new(dictionary)))
            }
            Family::Float => {
                self.values
                    .iter_mut()
                    .for_each(|value| *value = float_key::encode(f64::from_bits(*value)));
                Ok(Codec { max_key: self.values.iter().copied().max().unwrap_or(0), ..plain })
            }
            Family::Boolean | Family::Integer => {
                let integers = || self.values.iter().map(|&value| value as i64);
                let min = integers().min().unwrap_or(0);
                let max = integers().max().unwrap_or(0);
                self.values.iter_mut().for_each(|value| *value = value.wrapping_sub(min as u64));
                Ok(Codec { base: min as u64, max_key: max.abs_diff(min), ..plain })
            }
            Family::Opaque => Err(Error::invalid("a column of opaque values has no keys")),
        }
    }
}

fn unused_key(budget: &Budget, keys: &[u64], max_key: u64) -> Result<u64> {
    if max_key < u64::MAX {
        return Ok(u64::MAX);
    }
    // The column holds both the least and the greatest Long; among any n + 1 keys one is free.
    let mut used = Scratch::<u8>::zeroed(budget, keys.len() + 1)?;
    keys.iter().filter(|&&key| key < keys.len() as u64).for_each(|&key| used[key as usize] = 1);
    Ok(used.iter().take_while(|&&used| used == 1).count() as u64)
}

fn scatter<T: Word>(
    budget: &Budget,
    len: usize,
    absent: u64,
    entries: impl Iterator<Item = (usize, u64)>,
) -> Result<Scratch<T>> {
    let mut keys = Scratch::collect(budget, std::iter::repeat_n(T::truncate(absent), len))?;
    entries.for_each(|(row, key)| keys[row] = T::truncate(key));
    Ok(keys)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encode(value_type: ValueType, len: usize, rows: &[u32], values: &[i64]) -> Result<Column> {
        let budget = Budget::new("test", usize::MAX);
        let mut raw = RawColumn::new(&budget);
        raw.rows.extend(rows.iter().copied())?;
        raw.values.extend(values.iter().map(|&value| value as u64))?;
        raw.encode(&budget, value_type, len, None)
    }

    #[test]
    fn longs_that_lie_close_take_four_bytes() {
        let column =
            encode(ValueType::Long, 3, &[], &[1 << 40, (1 << 40) + 7, (1 << 40) - 2]).unwrap();
        let Keys::Narrow(keys) = &column.keys else { panic!("wide") };
        assert_eq!(**keys, [2, 9, 0]);
        assert_eq!(column.codec.value(9), Value::Integer((1 << 40) + 7));
    }

    #[test]
    fn a_column_that_spans_every_long_still_marks_absence() {
        let column = encode(ValueType::Long, 4, &[3], &[i64::MIN, i64::MIN + 1, i64::MAX]).unwrap();
        let Keys::Wide(keys) = &column.keys else { panic!("narrow") };
        let present = column.codec.present();
        let values: Vec<_> = keys
            .iter()
            .map(|&key| present.contains(key).then(|| column.codec.value(key)))
            .collect();
        let expected = [Some(i64::MIN), Some(i64::MIN + 1), None, Some(i64::MAX)];
        assert_eq!(values, expected.map(|value| value.map(Value::Integer)));
    }

    #[test]
    fn bad_rows_are_refused() {
        for rows in [[2, 1], [1, 1], [0, 2], [1, 4]] {
            assert!(matches!(encode(ValueType::Int, 4, &rows, &[5, 6, 7]), Err(Error::Invalid(_))));
        }
        assert!(matches!(encode(ValueType::String, 1, &[], &[0]), Err(Error::Invalid(_))));
    }
}
