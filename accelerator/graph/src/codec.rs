//! How values become keys, and back.
//!
//! A key is an unsigned integer with the order and the equality of its value: an integer less the column's
//! least, a float's bits rearranged, or a string's rank in its dictionary.

use std::sync::Arc;

use outrigger_kernels::{Ranges, float_key};
use outrigger_proto::{Boxed, Family, ValueType, boxed::Kind};

use crate::Dictionary;

/// One value, whatever its width in the host.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    /// A Boolean.
    Boolean(bool),
    /// A Byte, Short, Integer or Long.
    Integer(i64),
    /// A Float or Double.
    Float(f64),
    /// A String.
    Text(&'a str),
}

impl<'a> Value<'a> {
    /// `None` unless it is a boolean, a number or a string.
    pub fn of(boxed: &'a Boxed) -> Option<Self> {
        Some(match boxed.kind.as_ref()? {
            Kind::Boolean(value) => Self::Boolean(*value),
            Kind::Int8(value) | Kind::Int16(value) | Kind::Int32(value) => {
                Self::Integer((*value).into())
            }
            Kind::Int64(value) => Self::Integer(*value),
            Kind::Float32(value) => Self::Float((*value).into()),
            Kind::Float64(value) => Self::Float(*value),
            Kind::Text(text) => Self::Text(text),
            Kind::Null(_) | Kind::Vertex(_) | Kind::Edge(_) | Kind::Token(_) | Kind::Nested(_) => {
                return None;
            }
        })
    }

    /// The wire form of a value that is not a string.
    #[inline]
    pub fn bits(self) -> u64 {
        match self {
            Self::Boolean(value) => value.into(),
            Self::Integer(value) => value as u64,
            Self::Float(value) => value.to_bits(),
            Self::Text(_) => unreachable!("a string goes by its code"),
        }
    }
}

/// For a message. A long string is cut.
impl std::fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Boolean(value) => write!(f, "{value}"),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::Text(text) => write!(f, "{:?}", text.chars().take(80).collect::<String>()),
        }
    }
}

/// What the keys of a column mean. Keys are ordered as Gremlin orders the values, and are equal
/// when Java's `equals` holds.
#[derive(Clone, Debug)]
pub struct Codec {
    /// The host's type. Never opaque.
    pub value_type: ValueType,
    /// What to add to a key, wrapping, to get an integer, a float key or a dictionary code.
    pub base: u64,
    /// No value has a greater key.
    pub max_key: u64,
    /// The key of rows that have no value, if there are any. No value has it.
    pub absent: Option<u64>,
    /// The strings, for a column of them.
    pub dictionary: Option<Arc<Dictionary>>,
}

impl Codec {
    /// Counts up to `max`, which Gremlin types as Long.
    pub fn counts(max: u64) -> Self {
        Self { value_type: ValueType::Long, base: 0, max_key: max, absent: None, dictionary: None }
    }

    /// Doubles, by their [float keys](float_key) up to `max_key`.
    pub fn doubles(max_key: u64) -> Self {
        Self { value_type: ValueType::Double, ..Self::counts(max_key) }
    }

    /// The codes of `dictionary`.
    pub fn texts(dictionary: Arc<Dictionary>) -> Self {
        let max_key = dictionary.len().saturating_sub(1) as u64;
        Self {
            value_type: ValueType::String,
            dictionary: Some(dictionary),
            ..Self::counts(max_key)
        }
    }

    /// Whether the values are Floats or Doubles.
    #[inline]
    pub fn is_float(&self) -> bool {
        self.value_type.is_float()
    }

    /// The value of a key up to `max_key`.
    #[inline]
    pub fn value(&self, key: u64) -> Value<'_> {
        let raw = self.base.wrapping_add(key);
        match (&self.dictionary, self.value_type.family()) {
            (Some(dictionary), _) => Value::Text(dictionary.get(raw as usize)),
            (None, Family::Integer) => Value::Integer(raw as i64),
            (None, Family::Float) => Value::Float(float_key::decode(raw)),
            (None, Family::Boolean) => Value::Boolean(raw != 0),
            (None, Family::Text | Family::Opaque) => unreachable!("strings have a dictionary"),
        }
    }

    /// The key that `value` would have, if these keys can express it.
    pub fn key(&self, value: Value) -> Option<u64> {
        match value {
            Value::Text(text) => self.dictionary.as_ref()?.find(text).map(|code| code as u64),
            Value::Float(value) => Some(float_key::encode(value)),
            Value::Boolean(_) | Value::Integer(_) => (value.bits() as i64 >= self.base as i64)
                .then(|| value.bits().wrapping_sub(self.base)),
        }
    }

    /// The same as a double; NaN unless it is a number.
    #[inline]
    pub fn number(&self, key: u64) -> f64 {
        match self.value(key) {
            Value::Float(value) => value,
            Value::Integer(value) => value as f64,
            Value::Boolean(_) | Value::Text(_) => f64::NAN,
        }
    }

    /// The keys that stand for a value.
    pub fn present(&self) -> Ranges {
        let absent = Ranges::from_iter(self.absent.map(|absent| absent..=absent));
        absent.complement().intersection(&(0..=self.max_key).into())
    }
}
