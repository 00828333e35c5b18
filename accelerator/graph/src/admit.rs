//! How a column gets keys for values that it could not express.
//!
//! A dictionary appends, and offsets count further up. That leaves every key as it was. A value below the base
//! or past the width, or of a new type, takes a pass that gives the column new keys. Each such pass leaves room
//! in proportion to the column, so they are few in its life.

use std::collections::BTreeSet;

use outrigger_kernels::{Budget, Keys, Result, Scratch, float_key};
use outrigger_proto::ValueType;

use crate::raw::{distinct, rank};
use crate::{Codec, Coding, Column, ColumnBuilder, Fixed, FixedDictionary, Segment, Value};

/// The least room that a new base leaves below the least value.
const LEAST_ROOM: u64 = 256;

impl Column {
    /// The same values, in a coding that has those of `keys` too. These are keys of `from`, and become
    /// keys of the result. Unless the old keys change, the result shares them.
    pub(crate) fn admit(&self, budget: &Budget, from: &Codec, keys: &mut [u64]) -> Result<Self> {
        if keys.is_empty() {
            return Ok(self.clone());
        }
        match &self.codec.coding {
            Coding::Mixed(_) => self.admit_to_segments(budget, from, keys),
            _ if keys.iter().any(|&key| from.type_of(key) != self.codec.value_type) => {
                self.as_one_segment(budget)?.admit_to_segments(budget, from, keys)
            }
            Coding::Texts(dictionary) => {
                let distinct = rank(budget, keys, 0)?;
                let text = |at: usize| match from.value(distinct[at]) {
                    Value::Text(text) => text,
                    _ => unreachable!("its type is String"),
                };
                let (next, codes) = dictionary.admit(budget, distinct.len(), text)?;
                self.with_dictionary(budget, Codec::texts(next.into()), &codes, keys)
            }
            Coding::Ranks(dictionary) => {
                let distinct = rank(budget, keys, 0)?;
                let value = |at: usize| fixed(from, distinct[at]);
                let (next, codes) = dictionary.admit(budget, distinct.len(), value)?;
                self.with_dictionary(budget, Codec::ranks(next), &codes, keys)
            }
            Coding::Offset { .. } if self.codec.is_float() => {
                keys.iter_mut().for_each(|key| *key = float_key::encode(from.number(*key)));
                let max_key = keys.iter().copied().fold(self.codec.max_key, u64::max);
                self.with_codec(budget, Codec { max_key, ..Codec::clone(&self.codec) })
            }
            &Coding::Offset { qualifier } => {
                let bits =
                    |key| Some(from.value(key)).filter(|it| it.qualifier() == qualifier)?.bits();
                if self.codec.value_type.is_fixed() && keys.iter().any(|&key| bits(key).is_none()) {
                    return self.as_ranks(budget)?.admit(budget, from, keys);
                }
                keys.iter_mut().for_each(|key| *key = bits(*key).expect("it has been tested"));
                self.admit_integers(budget, keys)
            }
        }
    }

    /// `ranks` index `codes`, and are replaced by them.
    fn with_dictionary(
        &self,
        budget: &Budget,
        codec: Codec,
        codes: &[u32],
        ranks: &mut [u64],
    ) -> Result<Self> {
        ranks.iter_mut().for_each(|rank| *rank = codes[*rank as usize].into());
        let len = |codec: &Codec| codec.order().map(|order| order.count());
        if len(&codec) == len(&self.codec) {
            Ok(self.clone())
        } else {
            self.with_codec(budget, codec)
        }
    }

    /// With a codec in which the old keys mean what they did. They are widened if need be.
    fn with_codec(&self, budget: &Budget, codec: Codec) -> Result<Self> {
        if matches!(self.keys, Keys::Narrow(_)) && !codec.is_narrow() {
            return self.rekeyed(budget, codec, |key| key);
        }
        let codec = Codec { absent: self.codec.absent, ..codec };
        Ok(Self { keys: self.keys.clone(), codec: codec.into() })
    }

    /// Turns the bits of integers into offsets.
    fn admit_integers(&self, budget: &Budget, integers: &mut [u64]) -> Result<Self> {
        let old = &*self.codec;
        let values = || integers.iter().map(|&bits| bits as i64);
        let least = values().fold(old.base as i64, i64::min);
        let greatest = values().fold(old.base.wrapping_add(old.max_key) as i64, i64::max);
        let is_below = least < old.base as i64;
        let base = if is_below { base_with_room(old.value_type, least, greatest) } else { least };
        integers.iter_mut().for_each(|bits| *bits = bits.wrapping_sub(base as u64));
        let codec = Codec { base: base as u64, max_key: greatest.abs_diff(base), ..old.clone() };
        match old.base.wrapping_sub(codec.base) {
            0 => self.with_codec(budget, codec),
            shift => self.rekeyed(budget, codec, |key| key + shift),
        }
    }

    fn distinct_keys(&self, budget: &Budget) -> Result<Scratch<u64>> {
        let mut keys = Scratch::with_capacity(budget, self.keys.len())?;
        (0..self.keys.len()).filter_map(|row| self.key(row)).try_for_each(|key| keys.push(key))?;
        distinct(budget, keys)
    }

    /// From offsets of a fixed type.
    fn as_ranks(&self, budget: &Budget) -> Result<Self> {
        let distinct = self.distinct_keys(budget)?;
        let values = distinct.iter().map(|&key| fixed(&self.codec, key));
        let codec = Codec::ranks(FixedDictionary::collect(budget, self.codec.value_type, values)?);
        self.rekeyed(budget, codec, |key| distinct.partition_point(|&it| it < key) as u64)
    }

    /// A mixed column, but for the second type that it is about to get.
    fn as_one_segment(&self, budget: &Budget) -> Result<Self> {
        let distinct = self.distinct_keys(budget)?;
        let codec = Codec { absent: None, ..Codec::clone(&self.codec) };
        let values = Self::scatter(budget, codec, distinct.len(), 0..distinct.len(), &distinct)?;
        let segments = Vec::from_iter((!distinct.is_empty()).then(|| Segment::new(values)));
        let position = |key| distinct.partition_point(|&it| it < key) as u64;
        self.rekeyed(budget, Codec::mixed(segments, 0), position)
    }

    fn admit_to_segments(&self, budget: &Budget, from: &Codec, keys: &mut [u64]) -> Result<Self> {
        let old = self.codec.segments();
        let mut segments = old.to_vec();
        let mut positions = Scratch::<u64>::zeroed(budget, keys.len())?;
        for value_type in BTreeSet::from_iter(keys.iter().map(|&key| from.type_of(key))) {
            let members = || (0..keys.len()).filter(|&at| from.type_of(keys[at]) == value_type);
            let mut own = Scratch::new(budget);
            members().try_for_each(|at| own.push(keys[at]))?;
            let at = segments.partition_point(|segment| segment.value_type() < value_type);
            if segments.get(at).is_none_or(|segment| segment.value_type() != value_type) {
                let mut first = ColumnBuilder::new(budget, value_type);
                first.push(Some(from.value(own[0])))?;
                segments.insert(at, Segment::new(first.finish()?));
            }
            segments[at] = segments[at].admit(budget, from, &mut own)?;
            members().zip(own.iter()).for_each(|(at, &position)| positions[at] = position);
        }

        let is_apart = |a: &Segment, b: &Segment| *a.keys().end() < b.first_key;
        let next = if segments.len() == old.len() && segments.is_sorted_by(is_apart) {
            self.with_codec(budget, Codec::of_segments(segments))?
        } else {
            let codec = Codec::mixed(segments, self.segment_room());
            let first_keys = first_keys(&codec);
            let moved = |key| {
                let segment = self.codec.segment_of(key).expect("the first is at 0");
                key - segment.first_key + first_keys[segment.value_type() as usize]
            };
            self.rekeyed(budget, codec, moved)?
        };
        let first_keys = first_keys(&next.codec);
        for (key, position) in keys.iter_mut().zip(positions.iter()) {
            *key = first_keys[from.type_of(*key) as usize] + position;
        }
        Ok(next)
    }

    /// How many keys to leave free after each segment: many times what comes between two merges.
    pub(crate) fn segment_room(&self) -> u64 {
        let len = self.keys.len() as u64;
        len / 64 + len.min(1 << 14)
    }
}

/// Of the segments, by the numbers of their types.
fn first_keys(codec: &Codec) -> [u64; ValueType::Mixed as usize] {
    let mut first_keys = [0; _];
    codec.segments().iter().for_each(|it| first_keys[it.value_type() as usize] = it.first_key);
    first_keys
}

fn fixed(codec: &Codec, key: u64) -> Fixed {
    match codec.value(key) {
        Value::Fixed(value) => value,
        _ => unreachable!("its type is fixed"),
    }
}

/// A base below `least` by twice the span. It keeps keys narrow while that leaves a fair share of room, and
/// is a value of the type. It is negative only if `least` is.
fn base_with_room(value_type: ValueType, least: i64, greatest: i64) -> i64 {
    let span = greatest.abs_diff(least);
    let narrow_room = u64::from(u32::MAX - 1).checked_sub(span).filter(|&left| left >= span / 4);
    let room =
        span.saturating_mul(2).max(LEAST_ROOM).min(narrow_room.map_or(u64::MAX, |it| it / 2));
    let floor = match value_type {
        _ if least >= 0 => 0,
        ValueType::Byte => i8::MIN.into(),
        ValueType::Short => i16::MIN.into(),
        ValueType::Int => i32::MIN.into(),
        _ => i64::MIN,
    };
    least.saturating_sub_unsigned(room).max(floor).min(least)
}
