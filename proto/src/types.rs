//! What each type of value is: the one place that classifies a [`ValueType`].
//!
//! [`ValueType::family`] lists every type, and the matches elsewhere list every [`Family`]. A new type then fails to
//! compile wherever something has to be decided for it. Other code asks what a type is, never what it is not.

use crate::ValueType;

/// The types whose values are held, compared and promoted alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Values that only the host has. The engine knows where they are.
    Opaque,
    /// A stored null.
    Null,
    /// Boolean.
    Boolean,
    /// Byte, Short, Integer and Long.
    Integer,
    /// Float and Double.
    Float,
    /// String.
    Text,
    /// BigInteger and BigDecimal.
    Decimal,
    /// What is no number and has an order within its own class: times, UUIDs, characters, relation ids.
    Ordinal,
    /// Of a column only: each value has a type of its own.
    Mixed,
}

impl ValueType {
    /// The family that it belongs to.
    #[inline]
    pub fn family(self) -> Family {
        match self {
            Self::Unheld | Self::Opaque | Self::Inexact => Family::Opaque,
            Self::Null => Family::Null,
            Self::Mixed => Family::Mixed,
            Self::BigInteger | Self::BigDecimal => Family::Decimal,
            Self::Character | Self::Uuid | Self::RelationId => Family::Ordinal,
            Self::Date | Self::Instant | Self::OffsetDateTime => Family::Ordinal,
            Self::LocalDate | Self::LocalDateTime => Family::Ordinal,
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
            Family::Integer | Family::Float | Family::Decimal => true,
            Family::Opaque | Family::Null | Family::Mixed => false,
            Family::Boolean | Family::Text | Family::Ordinal => false,
        }
    }

    /// BigInteger or BigDecimal.
    #[inline]
    pub fn is_decimal(self) -> bool {
        self.family() == Family::Decimal
    }

    /// Whether its values are each a [`Fixed`](crate::Fixed).
    #[inline]
    pub fn is_fixed(self) -> bool {
        matches!(self.family(), Family::Decimal | Family::Ordinal)
    }

    /// Whether only the host has its values.
    #[inline]
    pub fn is_opaque(self) -> bool {
        self.family() == Family::Opaque
    }

    /// Whether the keys of a column of it say all: they order as its values do under every step, and
    /// tie only where those are equal. 1.0 ties with 1.00, and relation ids have no order but a sort's.
    pub fn has_natural_keys(self) -> bool {
        match self.family() {
            Family::Boolean | Family::Integer | Family::Float | Family::Text => true,
            Family::Decimal => self == Self::BigInteger,
            Family::Ordinal => self != Self::RelationId,
            Family::Opaque | Family::Null | Family::Mixed => false,
        }
    }

    /// String.
    #[inline]
    pub fn is_text(self) -> bool {
        self.family() == Family::Text
    }

    /// The width of a number, as TinkerPop's `NumberHelper` counts it.
    #[inline]
    pub fn bits(self) -> Option<u32> {
        match self {
            Self::Byte => Some(8),
            Self::Short => Some(16),
            Self::Int | Self::Float => Some(32),
            Self::Long | Self::Double => Some(64),
            Self::BigInteger | Self::BigDecimal => Some(128),
            _ => None,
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
        let has_fraction = |of: Self| of.is_float() || of == Self::BigDecimal;
        Some(match (has_fraction(self) || has_fraction(other), wider.bits()?) {
            (false, _) => wider,
            (true, ..=32) => Self::Float,
            (true, ..=64) => Self::Double,
            (true, _) => Self::BigDecimal,
        })
    }

    /// The type that TinkerPop 3.8 tries next, when a result overflows this one.
    pub fn widened(self) -> Option<Self> {
        match self {
            Self::Byte => Some(Self::Short),
            Self::Short => Some(Self::Int),
            Self::Int => Some(Self::Long),
            Self::Float => Some(Self::Double),
            _ => None,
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
            (Long, BigInteger, Some(BigInteger)),
            (Float, BigInteger, Some(BigDecimal)),
            (BigInteger, BigDecimal, Some(BigDecimal)),
            (Int, Date, None),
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
