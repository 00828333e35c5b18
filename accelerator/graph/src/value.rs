//! One value of a column, without its width in the host.

use outrigger_proto::{Boxed, Reference, Unit, ValueType, boxed::Kind};

use crate::Fixed;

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
    /// A decimal, a time, a UUID, a character or a relation id.
    Fixed(Fixed),
    /// A stored null, which is not the lack of a value.
    Null,
    /// One that only the host has.
    Opaque,
}

impl<'a> Value<'a> {
    /// `None` for null, and for what no column can hold.
    pub fn of(boxed: &'a Boxed) -> Option<Self> {
        let (value, _) = Self::typed(boxed)?;
        (!matches!(value, Self::Null | Self::Opaque)).then_some(value)
    }

    /// With its type. `None` for what no column can hold.
    pub fn typed(boxed: &'a Boxed) -> Option<(Self, ValueType)> {
        Some(match boxed.kind.as_ref()? {
            Kind::Null(_) => (Self::Null, ValueType::Null),
            Kind::Boolean(value) => (Self::Boolean(*value), ValueType::Boolean),
            Kind::Int8(value) => (Self::Integer((*value as i8).into()), ValueType::Byte),
            Kind::Int16(value) => (Self::Integer((*value as i16).into()), ValueType::Short),
            Kind::Int32(value) => (Self::Integer((*value).into()), ValueType::Int),
            Kind::Int64(value) => (Self::Integer(*value), ValueType::Long),
            Kind::Float32(value) => (Self::Float((*value).into()), ValueType::Float),
            Kind::Float64(value) => (Self::Float(*value), ValueType::Double),
            Kind::Text(text) => (Self::Text(text), ValueType::String),
            Kind::Fixed(value) => (Self::Fixed(value.try_into().ok()?), value.r#type()),
            Kind::Opaque(reference) if reference.r#type() == ValueType::Opaque => {
                (Self::Opaque, ValueType::Opaque)
            }
            Kind::Opaque(_) => (Self::Opaque, ValueType::Inexact),
            Kind::Vertex(_) | Kind::Edge(_) | Kind::Token(_) | Kind::Nested(_) => return None,
        })
    }

    /// What [`typed`](Self::typed) reads as this.
    pub(crate) fn boxed(self, value_type: ValueType) -> Boxed {
        Boxed::from(match (self, value_type) {
            (Self::Null, _) => Kind::Null(Unit {}),
            (Self::Boolean(value), _) => Kind::Boolean(value),
            (Self::Integer(value), ValueType::Byte) => Kind::Int8(value as i32),
            (Self::Integer(value), ValueType::Short) => Kind::Int16(value as i32),
            (Self::Integer(value), ValueType::Int) => Kind::Int32(value as i32),
            (Self::Integer(value), _) => Kind::Int64(value),
            (Self::Float(value), ValueType::Float) => Kind::Float32(value as f32),
            (Self::Float(value), _) => Kind::Float64(value),
            (Self::Text(text), _) => Kind::Text(text.into()),
            (Self::Fixed(value), _) => Kind::Fixed(value.into()),
            (Self::Opaque, _) => {
                Kind::Opaque(Reference { r#type: value_type.into(), ..Reference::default() })
            }
        })
    }

    /// Its form in `Chunk.values`. `None` for a string, which goes by its code, and for a number of
    /// over 64 bits.
    #[inline]
    pub fn bits(self) -> Option<u64> {
        match self {
            Self::Boolean(value) => Some(value.into()),
            Self::Integer(value) => Some(value as u64),
            Self::Float(value) => Some(value.to_bits()),
            Self::Fixed(value) => i64::try_from(value.number()).ok().map(|number| number as u64),
            Self::Null | Self::Opaque => Some(0),
            Self::Text(_) => None,
        }
    }

    /// What goes with its bits.
    #[inline]
    pub fn qualifier(self) -> i32 {
        if let Self::Fixed(value) = self { value.qualifier() } else { 0 }
    }

    /// The nearest double; NaN unless it is a number.
    #[inline]
    pub fn number(self) -> f64 {
        match self {
            Self::Float(value) => value,
            Self::Integer(value) => value as f64,
            Self::Fixed(value) if value.value_type().is_decimal() => value.to_f64(),
            Self::Fixed(_) | Self::Boolean(_) | Self::Text(_) | Self::Null | Self::Opaque => {
                f64::NAN
            }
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
            Self::Fixed(value) => write!(f, "{value}"),
            Self::Null => f.write_str("null"),
            Self::Opaque => f.write_str("an opaque value"),
        }
    }
}
