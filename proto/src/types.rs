//! What each type of value is: the one place that classifies a [`ValueType`].
//!
//! Every match on a type, here and in the other crates, lists all its variants. A new type then
//! fails to compile wherever something has to be decided for it.

use crate::ValueType;

/// The types whose values are held, compared and promoted alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Values that the engine cannot hold.
    Opaque,
    /// Boolean.
    Boolean,
    /// Byte, Short, Integer and Long.
    Integer,
    /// Float and Double.
    Float,
    /// String.
    Text,
}

impl ValueType {
    /// The family that it belongs to.
    #[inline]
    pub fn family(self) -> Family {
        match self {
            Self::Opaque => Family::Opaque,
            Self::Boolean => Family::Boolean,
            Self::Byte | Self::Short | Self::Int | Self::Long => Family::Integer,
            Self::Float | Self::Double => Family::Float,
            Self::String => Family::Text,
        }
    }

    /// Byte, Short, Integer or Long.
    #[inline]
    pub fn is_integer(self) -> bool {
        self.family() == Family::Integer
    }

    /// Float or Double.
    #[inline]
    pub fn is_float(self) -> bool {
        self.family() == Family::Float
    }

    /// Whether arithmetic applies to it.
    #[inline]
    pub fn is_number(self) -> bool {
        match self.family() {
            Family::Integer | Family::Float => true,
            Family::Opaque | Family::Boolean | Family::Text => false,
        }
    }

    /// String.
    #[inline]
    pub fn is_text(self) -> bool {
        self.family() == Family::Text
    }
}
