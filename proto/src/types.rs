//! What each type of value is: the one place that classifies a [`ValueType`].
//!
//! The matches here list every type, and those elsewhere list every [`Family`]. A new type then fails to
//! compile wherever something has to be decided for it. Other code asks what a type is, never what it is not.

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

    /// The width of a number in the host.
    #[inline]
    pub fn bits(self) -> Option<u32> {
        match self {
            Self::Byte => Some(8),
            Self::Short => Some(16),
            Self::Int | Self::Float => Some(32),
            Self::Long | Self::Double => Some(64),
            Self::Opaque | Self::Boolean | Self::String => None,
        }
    }

    /// The greatest value of an integer type.
    pub fn greatest(self) -> Option<i64> {
        self.bits().filter(|_| self.is_integer()).map(|bits| i64::MAX >> (64 - bits))
    }

    /// The type in which TinkerPop's `NumberHelper` calculates with two numbers, and compares them. It is
    /// as wide as both, and a float if either is. `None` unless both are numbers.
    #[inline]
    pub fn promoted_with(self, other: Self) -> Option<Self> {
        let wider = if self.bits()? >= other.bits()? { self } else { other };
        Some(match (self.is_float() || other.is_float(), wider.bits()?) {
            (false, _) => wider,
            (true, ..=32) => Self::Float,
            (true, _) => Self::Double,
        })
    }

    /// The type that TinkerPop 3.8 tries next, when a result overflows this one.
    pub fn widened(self) -> Option<Self> {
        match self {
            Self::Byte => Some(Self::Short),
            Self::Short => Some(Self::Int),
            Self::Int => Some(Self::Long),
            Self::Float => Some(Self::Double),
            Self::Long | Self::Double | Self::Opaque | Self::Boolean | Self::String => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::ValueType::*;

    #[test]
    fn numbers_promote_as_in_tinkerpop() {
        for (a, b, common) in [
            (Byte, Short, Some(Short)),
            (Int, Long, Some(Long)),
            (Byte, Float, Some(Float)),
            (Int, Float, Some(Float)),
            (Long, Float, Some(Double)),
            (Float, Double, Some(Double)),
            (Int, String, None),
            (Boolean, Boolean, None),
        ] {
            assert_eq!([a.promoted_with(b), b.promoted_with(a)], [common; 2], "{a:?} {b:?}");
        }
    }

    #[test]
    fn only_integers_have_a_greatest_value() {
        let greatest = [Byte, Short, Int, Long, Float, String].map(|of| of.greatest());
        assert_eq!(
            greatest,
            [Some(127), Some(32767), Some(2147483647), Some(i64::MAX), None, None]
        );
    }
}
