//! How values become keys, and back.
//!
//! A key is an unsigned integer with the equality of its value, and within one type its order: an integer
//! less the column's least, a float's bits rearranged, or a rank in a dictionary. The exception is a value
//! that a delta has added to a dictionary: its [`Order`] says where that belongs.

use std::sync::Arc;

use outrigger_kernels::{Ranges, float_key};
use outrigger_proto::{Family, ValueType};

use crate::fixed::FixedBits;
use crate::{Dictionary, FixedDictionary, Interleaving, Order, Segment, Value};

/// What the keys of a column mean. Keys are equal when Java's `equals` holds.
#[derive(Clone, Debug)]
pub struct Codec {
    /// The host's type, or `Mixed`. Never `Unheld`.
    pub value_type: ValueType,
    /// What to add to a key, wrapping, for [`Coding::Offset`]. Otherwise 0.
    pub base: u64,
    /// No value has a greater key.
    pub max_key: u64,
    /// The key of rows that have no value, if there are any. No value has it.
    pub absent: Option<u64>,
    /// How a key leads to its value.
    pub coding: Coding,
}

/// How a key leads to its value.
#[derive(Clone, Debug)]
pub enum Coding {
    /// The key plus the base is an integer, a float key, or the number of a [`Fixed`](crate::Fixed).
    Offset {
        /// That of every such `Fixed`.
        qualifier: i32,
    },
    /// The key is the code of a string.
    Texts(Arc<Dictionary>),
    /// The key is the code of a [`Fixed`](crate::Fixed), where they are too wide for offsets or their qualifiers differ.
    Ranks(Arc<FixedDictionary>),
    /// Each type has a range of keys, in the order of the types' numbers. There are at least two.
    Mixed(Arc<[Segment]>),
}

impl Codec {
    /// Counts up to `max`, which Gremlin types as Long.
    pub fn counts(max: u64) -> Self {
        let coding = Coding::Offset { qualifier: 0 };
        Self { value_type: ValueType::Long, base: 0, max_key: max, absent: None, coding }
    }

    /// Doubles, by their [float keys](float_key) up to `max_key`.
    pub fn doubles(max_key: u64) -> Self {
        Self { value_type: ValueType::Double, ..Self::counts(max_key) }
    }

    /// The codes of `dictionary`.
    pub fn texts(dictionary: Arc<Dictionary>) -> Self {
        Self::ranked(ValueType::String, dictionary.len(), Coding::Texts(dictionary))
    }

    /// The codes of `dictionary`.
    pub(crate) fn ranks(dictionary: FixedDictionary) -> Self {
        Self::ranked(
            dictionary.value_type,
            dictionary.values.len(),
            Coding::Ranks(dictionary.into()),
        )
    }

    /// Gives the segments their first keys, with `room` free keys between each two.
    pub(crate) fn mixed(mut segments: Vec<Segment>, room: u64) -> Self {
        let mut first_key = 0;
        for segment in &mut segments {
            segment.first_key = first_key;
            first_key += segment.values.keys.len() as u64 + room;
        }
        Self::of_segments(segments)
    }

    /// They have their first keys.
    pub(crate) fn of_segments(segments: Vec<Segment>) -> Self {
        let len =
            segments.last().map_or(0, |last| last.first_key as usize + last.values.keys.len());
        Self::ranked(ValueType::Mixed, len, Coding::Mixed(segments.into()))
    }

    fn ranked(value_type: ValueType, len: usize, coding: Coding) -> Self {
        Self { value_type, coding, ..Self::counts(len.saturating_sub(1) as u64) }
    }

    /// The strings, if it holds nothing else.
    #[inline]
    pub fn dictionary(&self) -> Option<&Arc<Dictionary>> {
        if let Coding::Texts(dictionary) = &self.coding { Some(dictionary) } else { None }
    }

    /// One for each type if it is mixed, and otherwise none.
    #[inline]
    pub fn segments(&self) -> &[Segment] {
        if let Coding::Mixed(segments) = &self.coding { segments } else { &[] }
    }

    /// Itself, or if it is mixed, the codec of each type. No row may have such a type any more.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let parts = self.segments().iter().map(|segment| &*segment.values.codec);
        parts.chain(self.segments().is_empty().then_some(self))
    }

    /// The segment of a key, if it is mixed.
    #[inline]
    pub fn segment_of(&self, key: u64) -> Option<&Segment> {
        self.segments().iter().rfind(|segment| segment.first_key <= key)
    }

    /// Whether the values are Floats or Doubles.
    #[inline]
    pub fn is_float(&self) -> bool {
        self.value_type.is_float()
    }

    /// That of its dictionary, if it has one.
    #[inline]
    pub fn order(&self) -> Option<&Order> {
        match &self.coding {
            Coding::Texts(dictionary) => Some(dictionary.order()),
            Coding::Ranks(dictionary) => Some(&dictionary.order),
            Coding::Offset { .. } | Coding::Mixed(_) => None,
        }
    }

    /// How keys become sort keys, unless they are that already.
    #[inline]
    pub fn interleaving(&self) -> Option<&Interleaving> {
        self.order()?.interleaving()
    }

    /// Orders keys by type, and then as they would be if every dictionary were coded by rank.
    #[inline]
    pub fn sort_key(&self, key: u64) -> (ValueType, u64) {
        let (codec, key) = match self.segment_of(key) {
            Some(it) => (&*it.values.codec, it.own_key(key)),
            None => (self, key),
        };
        (codec.value_type, codec.interleaving().map_or(key, |it| it.key(key)))
    }

    /// Whether a sort of the [sort keys](Self::sort_key) is a sort of the values, with the same ties.
    pub fn is_ordered(&self) -> bool {
        match &self.coding {
            Coding::Ranks(dictionary) if dictionary.has_ties => false,
            _ => self.value_type.has_natural_keys() || self.value_type.is_decimal(),
        }
    }

    /// The value of a key up to `max_key`.
    #[inline]
    pub fn value(&self, key: u64) -> Value<'_> {
        let raw = self.base.wrapping_add(key);
        match &self.coding {
            Coding::Texts(dictionary) => Value::Text(dictionary.get(key as usize)),
            Coding::Ranks(all) => Value::Fixed(all.get(key as usize)),
            Coding::Mixed(_) => self.mixed_value(key),
            &Coding::Offset { qualifier } => match self.value_type.family() {
                Family::Integer => Value::Integer(raw as i64),
                Family::Float => Value::Float(float_key::decode(raw)),
                Family::Boolean => Value::Boolean(raw != 0),
                Family::Decimal | Family::Ordinal => {
                    let number = (raw as i64).into();
                    Value::Fixed(FixedBits { number, qualifier }.typed(self.value_type))
                }
                Family::Null => Value::Null,
                Family::Opaque => Value::Opaque,
                Family::Text | Family::Mixed => unreachable!("these have a dictionary"),
            },
        }
    }

    #[inline(never)]
    fn mixed_value(&self, key: u64) -> Value<'_> {
        let segment = self.segment_of(key).expect("the first is at 0");
        segment.values.codec.value(segment.own_key(key))
    }

    /// The type of a key's value.
    #[inline]
    pub fn type_of(&self, key: u64) -> ValueType {
        self.segment_of(key).map_or(self.value_type, Segment::value_type)
    }

    /// The key that such a value would have, if these keys can express it.
    pub fn key(&self, value: Value, value_type: ValueType) -> Option<u64> {
        match (&self.coding, value) {
            (Coding::Mixed(segments), _) => {
                segments.iter().find_map(|it| it.find(it.values.codec.key(value, value_type)?))
            }
            _ if value_type != self.value_type => None,
            (Coding::Texts(dictionary), Value::Text(text)) => {
                dictionary.find(text).map(|code| code as u64)
            }
            (Coding::Ranks(dictionary), Value::Fixed(value)) => {
                dictionary.find(value).map(|code| code as u64)
            }
            (Coding::Texts(_) | Coding::Ranks(_), _) => None,
            (Coding::Offset { .. }, Value::Float(value)) => Some(float_key::encode(value)),
            (Coding::Offset { qualifier }, _) => {
                let bits = value.bits().filter(|_| value.qualifier() == *qualifier)?;
                (bits as i64 >= self.base as i64).then(|| bits.wrapping_sub(self.base))
            }
        }
    }

    /// The value of a key as a double; NaN unless it is a number.
    #[inline]
    pub fn number(&self, key: u64) -> f64 {
        self.value(key).number()
    }

    /// The keys that stand for a value.
    pub fn present(&self) -> Ranges {
        let absent = Ranges::from_iter(self.absent.map(|absent| absent..=absent));
        absent.complement().intersection(&(0..=self.max_key).into())
    }

    /// The keys of the types that pass `test`.
    pub fn keys_of_types(&self, test: impl Fn(ValueType) -> bool) -> Ranges {
        if self.segments().is_empty() {
            return if test(self.value_type) { self.present() } else { Ranges::default() };
        }
        let passing = self.segments().iter().filter(|it| test(it.value_type()));
        passing.map(Segment::keys).collect()
    }

    /// Whether its keys, and one for no value, fit four bytes. Those of floats never do.
    pub(crate) fn is_narrow(&self) -> bool {
        self.max_key < u32::MAX.into() && !self.is_float()
    }

    /// How many entries of its dictionaries are recent.
    pub(crate) fn recent(&self) -> usize {
        let of_segment = |it: &Segment| it.order.recent().len().max(it.values.codec.recent());
        self.order().map_or(0, |it| it.recent().len())
            + self.segments().iter().map(of_segment).sum::<usize>()
    }

    /// Whether a file can hold it: nothing is recent, and there is no room between segments.
    pub(crate) fn is_packed(&self) -> bool {
        let touch = |a: &Segment, b: &Segment| a.keys().end() + 1 == b.first_key;
        self.recent() == 0 && self.segments().is_sorted_by(touch)
    }

    /// What the value of a key takes in its dictionaries.
    pub(crate) fn bytes_of(&self, key: u64) -> usize {
        match &self.coding {
            Coding::Offset { .. } => 0,
            Coding::Texts(dictionary) => {
                dictionary.bytes_of(key as usize).len() + size_of::<usize>()
            }
            Coding::Ranks(_) => size_of::<FixedBits>(),
            Coding::Mixed(_) => {
                let segment = self.segment_of(key).expect("the first is at 0");
                size_of::<u64>() + segment.values.codec.bytes_of(segment.own_key(key))
            }
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        match &self.coding {
            Coding::Offset { .. } => 0,
            Coding::Texts(dictionary) => dictionary.bytes(),
            Coding::Ranks(dictionary) => size_of_val(&*dictionary.values),
            Coding::Mixed(segments) => segments.iter().map(|it| it.values.bytes()).sum(),
        }
    }
}
