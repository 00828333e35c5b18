//! A column as it arrives, and how its values become keys.
//!
//! The first values are *plain*: they have the column's declared type, and are coded as `Chunk.values`
//! describes. From the first that does not fit, each is *tagged* with its own type.

use std::collections::BTreeSet;
use std::sync::Arc;

use outrigger_kernels::{Budget, Error, Owners, Result, Scratch, Word, float_key};
use outrigger_proto::{Family, ValueType};

use crate::column::with_room;
use crate::fixed::FixedBits;
use crate::property::is_sparse;
use crate::{
    Codec, Coding, Column, Dictionary, Fixed, FixedDictionary, Property, Segment, Texts, Value,
};

pub(crate) struct RawColumn {
    /// Of the plain values.
    pub value_type: ValueType,
    pub qualifier: i32,
    /// Of the last `rows.len()` values. The values before those belong to rows 0, 1, 2 and so on.
    pub rows: Scratch<u32>,
    /// A tagged `Fixed` is an index into `fixed`.
    pub values: Scratch<u64>,
    /// The types of the last `tags.len()` values.
    pub tags: Scratch<u8>,
    pub texts: Texts,
    fixed: Scratch<FixedBits>,
    pub floats: Scratch<f32>,
}

impl RawColumn {
    pub fn new(budget: &Budget, value_type: ValueType) -> Self {
        Self {
            value_type,
            qualifier: 0,
            rows: Scratch::new(budget),
            values: Scratch::new(budget),
            tags: Scratch::new(budget),
            texts: Texts::new(budget),
            fixed: Scratch::new(budget),
            floats: Scratch::new(budget),
        }
    }

    /// Says which row the next value belongs to.
    #[inline]
    pub fn place(&mut self, row: usize) -> Result<()> {
        let is_implied = self.rows.is_empty() && row == self.values.len();
        if is_implied { Ok(()) } else { self.rows.push(row as u32) }
    }

    /// Appends a value, of which the first declares the type.
    #[inline]
    pub fn push(&mut self, value: Value, value_type: ValueType) -> Result<()> {
        if self.values.is_empty() {
            self.value_type = value_type;
            self.qualifier = value.qualifier();
        }
        let is_plain = self.tags.is_empty()
            && value_type == self.value_type
            && value.qualifier() == self.qualifier;
        match (value, value.bits()) {
            (_, Some(bits)) if is_plain => self.values.push(bits),
            (Value::Text(text), _) if is_plain => {
                self.values.push(self.texts.count() as u64)?;
                self.texts.push(text)
            }
            _ => self.push_tagged(value, value_type),
        }
    }

    /// Appends the string that `texts` has at `index`.
    #[inline]
    pub fn push_text(&mut self, index: u32) -> Result<()> {
        self.push(Value::Integer(index.into()), ValueType::String)
    }

    pub fn push_tagged(&mut self, value: Value, value_type: ValueType) -> Result<()> {
        let bits = match value {
            Value::Text(text) => self.texts.push(text).map(|()| self.texts.count() as u64 - 1)?,
            Value::Fixed(it) => self.fixed.push(it.bits()).map(|()| self.fixed.len() as u64 - 1)?,
            _ => value.bits().unwrap_or_default(),
        };
        self.tags.push(value_type as u8)?;
        self.values.push(bits)
    }

    /// The row of each value, in a table of `len` rows. No row has two.
    pub fn rows_of_values(&self, len: usize) -> Result<impl Iterator<Item = usize>> {
        if self.has_repeats(len)? {
            return Err(Error::invalid("a column has two values for one row"));
        }
        Ok(self.all_rows())
    }

    fn all_rows(&self) -> impl Iterator<Item = usize> {
        let leading = self.values.len() - self.rows.len();
        (0..leading).chain(self.rows.iter().map(|&row| row as usize))
    }

    /// Whether some row has several values. Fails unless the rows suit a table of `len`.
    fn has_repeats(&self, len: usize) -> Result<bool> {
        let leading = self.values.len() - self.rows.len();
        let first = self.rows.first().map(|&first| first as usize);
        let follows = first.is_none_or(|first| first + 1 >= leading);
        let fits = leading <= len && self.rows.last().is_none_or(|&last| (last as usize) < len);
        if !(follows && fits && self.rows.is_sorted()) {
            return Err(Error::invalid("a column's rows are out of order or out of range"));
        }
        Ok(first.is_some_and(|first| first < leading) || !self.rows.is_sorted_by(|a, b| a < b))
    }

    /// A key for each of `len` rows. `places[row]` is where a row goes, if rows move.
    pub fn encode(mut self, budget: &Budget, len: usize, places: Option<&[u32]>) -> Result<Column> {
        let codec = self.make_keys(budget)?;
        let rows =
            self.rows_of_values(len)?.map(|row| places.map_or(row, |places| places[row] as usize));
        Column::scatter(budget, codec, len, rows, &self.values)
    }

    /// The same, in the layout that suits the values.
    pub fn encode_property(
        mut self,
        budget: &Budget,
        len: usize,
        places: Option<&[u32]>,
    ) -> Result<Property> {
        if !self.has_repeats(len)? && !is_sparse(self.values.len(), len) {
            return self.encode(budget, len, places).map(Property::from);
        }
        let codec = self.make_keys(budget)?;
        let count = self.values.len();
        let mut values = Column::scatter(budget, codec, count, 0..count, &self.values)?;
        let mut rows = with_room(budget, std::iter::repeat_n(0, count))?;
        for (placed, row) in rows.iter_mut().zip(self.all_rows()) {
            *placed = places.map_or(row as u32, |places| places[row]);
        }
        if !rows.is_sorted() {
            let mut order = Scratch::collect(budget, 0..count as u32)?;
            order.sort_unstable_by_key(|&at| (rows[at as usize], at));
            values = values.gather(budget, &order)?;
            rows.sort_unstable();
        }
        Ok(Property::listed(values, Owners::new(budget, rows.freeze())?))
    }

    /// Turns `values` into keys, in place.
    fn make_keys(&mut self, budget: &Budget) -> Result<Codec> {
        if self.tags.is_empty() {
            let Self { value_type, qualifier, values, texts, .. } = self;
            return plain_keys(budget, *value_type, *qualifier, values, texts);
        }
        let plain_count = self.values.len() - self.tags.len();
        let plain_tag = self.value_type as u8;
        let tag_of = |at: usize| at.checked_sub(plain_count).map_or(plain_tag, |at| self.tags[at]);
        let tags: BTreeSet<u8> = (0..self.values.len()).map(tag_of).collect();
        let mut segments = Vec::new();
        let mut first_key = 0;
        for &tag in &tags {
            let value_type = ValueType::try_from(i32::from(tag)).map_err(Error::invalid)?;
            let mut members = Scratch::new(budget);
            let mut of_type = (0..self.values.len()).filter(|&at| tag_of(at) == tag);
            of_type.try_for_each(|at| members.push(at as u32))?;
            let (codec, mut keys) = self.keys_of_type(budget, value_type, &members)?;
            let only = if tags.len() == 1 {
                Some(codec)
            } else {
                let distinct = rank(budget, &mut keys, first_key)?;
                let len = distinct.len();
                first_key += len as u64;
                segments.push(Segment::new(Column::scatter(
                    budget,
                    codec,
                    len,
                    0..len,
                    &distinct,
                )?));
                None
            };
            members.iter().zip(keys.iter()).for_each(|(&at, &key)| self.values[at as usize] = key);
            if let Some(codec) = only {
                return Ok(codec);
            }
        }
        Ok(Codec::mixed(segments, 0))
    }

    /// The keys that the values at `members` would have in a column of their own.
    fn keys_of_type(
        &self,
        budget: &Budget,
        value_type: ValueType,
        members: &[u32],
    ) -> Result<(Codec, Scratch<u64>)> {
        let mut keys =
            Scratch::collect(budget, members.iter().map(|&at| self.values[at as usize]))?;
        if !value_type.is_fixed() {
            return Ok((plain_keys(budget, value_type, 0, &mut keys, &self.texts)?, keys));
        }
        let plain_count = self.values.len() - self.tags.len();
        let bits = members.iter().zip(keys.iter()).map(|(&at, &bits)| {
            if (at as usize) < plain_count {
                FixedBits { number: (bits as i64).into(), qualifier: self.qualifier }
            } else {
                self.fixed[bits as usize]
            }
        });
        let values = Scratch::collect(budget, bits)?;
        Ok((fixed_keys(budget, value_type, &values, &mut keys)?, keys))
    }
}

/// Turns plain `values` into keys, in place.
fn plain_keys(
    budget: &Budget,
    value_type: ValueType,
    qualifier: i32,
    values: &mut [u64],
    texts: &Texts,
) -> Result<Codec> {
    let plain = Codec { value_type, ..Codec::counts(0) };
    match value_type.family() {
        Family::Text => {
            let (dictionary, codes) = Dictionary::new(budget, texts)?;
            for value in values {
                let code = codes.get(*value as usize);
                *value = (*code.ok_or_else(|| Error::invalid("a string has no text"))?).into();
            }
            Ok(Codec::texts(Arc::new(dictionary)))
        }
        Family::Float => {
            values.iter_mut().for_each(|value| *value = float_key::encode(f64::from_bits(*value)));
            Ok(Codec { max_key: values.iter().copied().max().unwrap_or(0), ..plain })
        }
        Family::Boolean | Family::Integer | Family::Decimal | Family::Ordinal => {
            let integers = || values.iter().map(|&value| value as i64);
            let min = integers().min().unwrap_or(0);
            let max = integers().max().unwrap_or(0);
            let exists = |number: i64| Fixed::new(value_type, number.into(), qualifier).is_some();
            if value_type.is_fixed() && !(exists(min) && exists(max)) {
                return Err(Error::invalid("a value is out of the range of its type"));
            }
            values.iter_mut().for_each(|value| *value = value.wrapping_sub(min as u64));
            let coding =
                Coding::Offset { qualifier: if value_type.is_fixed() { qualifier } else { 0 } };
            Ok(Codec { base: min as u64, max_key: max.abs_diff(min), coding, ..plain })
        }
        Family::Null | Family::Opaque if value_type != ValueType::Unheld => {
            values.fill(0);
            Ok(plain)
        }
        Family::Null | Family::Opaque | Family::Mixed => {
            Err(Error::invalid("a column's values have no type"))
        }
    }
}

/// Writes the key of each of `values`, of which there is at least one.
fn fixed_keys(
    budget: &Budget,
    value_type: ValueType,
    values: &[FixedBits],
    keys: &mut [u64],
) -> Result<Codec> {
    let qualifier = values[0].qualifier;
    let is_plain = |it: &FixedBits| it.qualifier == qualifier && i64::try_from(it.number).is_ok();
    if values.iter().all(is_plain) {
        keys.iter_mut().zip(values).for_each(|(key, value)| *key = value.number as u64);
        return plain_keys(budget, value_type, qualifier, keys, &Texts::new(budget));
    }
    let value = |at: &u32| values[*at as usize].typed(value_type);
    let mut order = Scratch::collect(budget, 0..values.len() as u32)?;
    order.sort_unstable_by(|a, b| value(a).key_order(value(b)));
    let mut distinct = Scratch::new(budget);
    for equal in order.chunk_by(|a, b| value(a) == value(b)) {
        equal.iter().for_each(|&at| keys[at as usize] = distinct.len() as u64);
        distinct.push(equal[0])?;
    }
    Ok(Codec::ranks(FixedDictionary::collect(budget, value_type, distinct.iter().map(value))?))
}

/// Replaces each key with its rank among the distinct ones, counted from `first`. Gives those.
pub(crate) fn rank(budget: &Budget, keys: &mut [u64], first: u64) -> Result<Scratch<u64>> {
    let distinct = distinct(budget, Scratch::collect(budget, keys.iter().copied())?)?;
    for key in keys {
        *key = first + distinct.partition_point(|other| other < key) as u64;
    }
    Ok(distinct)
}

/// Each once, ascending.
pub(crate) fn distinct<T: Word>(budget: &Budget, mut all: Scratch<T>) -> Result<Scratch<T>> {
    all.sort_unstable();
    let mut distinct = Scratch::new(budget);
    all.chunk_by(|a, b| a == b).try_for_each(|equal| distinct.push(equal[0]))?;
    Ok(distinct)
}

#[cfg(test)]
mod tests {
    use outrigger_kernels::Keys;

    use super::*;

    fn encode(value_type: ValueType, len: usize, rows: &[u32], values: &[i64]) -> Result<Column> {
        let budget = Budget::new("test", usize::MAX);
        let mut raw = RawColumn::new(&budget, value_type);
        raw.rows.extend(rows.iter().copied())?;
        raw.values.extend(values.iter().map(|&value| value as u64))?;
        raw.encode(&budget, len, None)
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
        assert!(matches!(encode(ValueType::Character, 1, &[], &[-1]), Err(Error::Invalid(_))));
        assert!(matches!(encode(ValueType::String, 1, &[], &[0]), Err(Error::Invalid(_))));
    }
}
