//! How values become keys, and back.
//!
//! A key is an unsigned integer with the equality of its value, and within one type its order: an integer
//! less the column's least, a float's bits rearranged, or a rank in a dictionary. The exception is a value
//! that a delta has added to a dictionary: its [`Order`] says where that belongs.

use std::sync::Arc;

use outrigger_kernels::{Array, Keys, Ranges, float_key};
use outrigger_proto::{Family, ValueType};

use crate::fixed::FixedBits;
use crate::{Column, Dictionary, Fixed, Interleaving, Order, Value};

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
    /// The key plus the base is an integer, a float key, or the number of a [`Fixed`].
    Offset {
        /// That of every such `Fixed`.
        qualifier: i32,
    },
    /// The key is the code of a string.
    Texts(Arc<Dictionary>),
    /// The key is the rank of a [`Fixed`], where they are too wide for offsets or their qualifiers differ.
    Ranks(Arc<FixedDictionary>),
    /// Each type has a range of keys, in the order of the types' numbers. There are at least two.
    Mixed(Arc<[Segment]>),
}

/// Distinct values of one fixed type, in order.
pub struct FixedDictionary {
    pub(crate) values: Array<FixedBits>,
    has_ties: bool,
}

/// The values of one type in a mixed column.
#[derive(Clone)]
pub struct Segment {
    /// The mixed column's key for the first.
    pub first_key: u64,
    /// Each once, with their keys ascending. There is at least one.
    pub values: Column,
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

    /// `values` are distinct, and in the order of their keys.
    pub(crate) fn of_sorted(value_type: ValueType, values: Array<FixedBits>) -> Self {
        let tie = |pair: &[FixedBits]| pair[0].typed(value_type).order(pair[1].typed(value_type));
        let has_ties =
            value_type == ValueType::BigDecimal && values.windows(2).any(|pair| tie(pair).is_eq());
        let len = values.len();
        Self::ranked(value_type, len, Coding::Ranks(FixedDictionary { values, has_ties }.into()))
    }

    /// From the distinct values of each type.
    pub(crate) fn mixed(types: Vec<Column>) -> Self {
        let mut len = 0;
        let segments = types.into_iter().map(|values| {
            let first_key = len as u64;
            len += values.keys.len();
            Segment { first_key, values }
        });
        let coding = Coding::Mixed(segments.collect());
        Self::ranked(ValueType::Mixed, len, coding)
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
        self.dictionary().map(|dictionary| dictionary.order())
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
            Some(it) => (&*it.values.codec, it.values.raw_key((key - it.first_key) as usize)),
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
            Coding::Ranks(all) => Value::Fixed(all.values[key as usize].typed(self.value_type)),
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
        let Segment { first_key, values } = self.segment_of(key).expect("the first is at 0");
        values.codec.value(values.raw_key((key - first_key) as usize))
    }

    /// The type of a key's value.
    #[inline]
    pub fn type_of(&self, key: u64) -> ValueType {
        self.segment_of(key).map_or(self.value_type, |segment| segment.values.codec.value_type)
    }

    /// The key that such a value would have, if these keys can express it.
    pub fn key(&self, value: Value, value_type: ValueType) -> Option<u64> {
        match (&self.coding, value) {
            (Coding::Mixed(segments), _) => segments.iter().find_map(|segment| {
                let key = segment.values.codec.key(value, value_type)?;
                let rank = segment.rank(key);
                let is_there =
                    rank < segment.values.keys.len() && segment.values.raw_key(rank) == key;
                is_there.then(|| segment.first_key + rank as u64)
            }),
            _ if value_type != self.value_type => None,
            (Coding::Texts(dictionary), Value::Text(text)) => {
                dictionary.find(text).map(|code| code as u64)
            }
            (Coding::Ranks(dictionary), Value::Fixed(value)) => dictionary.find(value),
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
        let passing = self.segments().iter().filter(|it| test(it.values.codec.value_type));
        passing.map(|it| it.first_key..=it.first_key + it.values.keys.len() as u64 - 1).collect()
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

impl FixedDictionary {
    fn find(&self, value: Fixed) -> Option<u64> {
        let order = |other: &FixedBits| other.typed(value.value_type()).key_order(value);
        self.values.binary_search_by(order).ok().map(|rank| rank as u64)
    }
}

impl Segment {
    /// The mixed column's keys for those of its values whose own are in `keys`.
    pub fn widen(&self, keys: &Ranges) -> Ranges {
        let ranges = keys.pairs().iter().filter_map(|&[first, last]| {
            let start = self.rank(first) as u64;
            let end = last.checked_add(1).map_or(self.values.keys.len(), |next| self.rank(next));
            (start < end as u64).then(|| self.first_key + start..=self.first_key + end as u64 - 1)
        });
        ranges.collect()
    }

    /// How many of its values have a lesser key.
    fn rank(&self, key: u64) -> usize {
        match &self.values.keys {
            Keys::Narrow(keys) => keys.partition_point(|&it| u64::from(it) < key),
            Keys::Wide(keys) => keys.partition_point(|&it| it < key),
        }
    }
}

impl std::fmt::Debug for FixedDictionary {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} values", self.values.len())
    }
}

impl std::fmt::Debug for Segment {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{:?} from {}", self.values.codec.value_type, self.first_key)
    }
}
