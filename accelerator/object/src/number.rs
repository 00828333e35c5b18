//! TinkerPop's `NumberHelper`.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use outrigger_graph::Fixed;
use outrigger_kernels::{Result, float_key};
use outrigger_proto::{Function, ValueType};

use crate::{Scene, decimal, declined};

pub(crate) const FLOAT_AND_DECIMAL: &str =
    "the decimal that the host makes of a float depends on its JDK";

/// A number, with the host's type.
#[derive(Clone, Copy, Debug)]
pub enum Number {
    /// A Byte, Short, Integer or Long.
    Integer(i64, ValueType),
    /// A Float or Double.
    Float(f64, ValueType),
    /// A BigInteger or BigDecimal.
    Decimal(Fixed),
}

impl Number {
    /// An Integer.
    pub fn int(value: i32) -> Self {
        Self::Integer(value.into(), ValueType::Int)
    }

    /// A Long.
    pub fn long(value: i64) -> Self {
        Self::Integer(value, ValueType::Long)
    }

    /// A Double.
    pub fn double(value: f64) -> Self {
        Self::Float(value, ValueType::Double)
    }

    /// The host's type.
    pub fn value_type(self) -> ValueType {
        match self {
            Self::Integer(_, value_type) | Self::Float(_, value_type) => value_type,
            Self::Decimal(value) => value.value_type(),
        }
    }

    /// The nearest double.
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Integer(value, _) => value as f64,
            Self::Float(value, _) => value,
            Self::Decimal(value) => value.to_f64(),
        }
    }

    /// Java's `doubleValue`, which not every JDK rounds correctly for a long BigDecimal.
    pub(crate) fn double_value(self) -> Result<f64> {
        match self {
            Self::Decimal(value)
                if value.value_type() == ValueType::BigDecimal
                    && (value.number().abs() >= 1 << 52 || value.qualifier().abs() > 22) =>
            {
                declined("the double of a long decimal depends on the host's JDK")
            }
            _ => Ok(self.to_f64()),
        }
    }

    /// Of an integer of any width, if it fits.
    pub(crate) fn as_long(self) -> Option<i64> {
        let integer = self.as_decimal().filter(|it| it.value_type() == ValueType::BigInteger)?;
        integer.number().try_into().ok()
    }

    /// `None` for a Float or a Double.
    pub(crate) fn as_decimal(self) -> Option<Fixed> {
        match self {
            Self::Integer(value, _) => Some(decimal::of_integer(value)),
            Self::Float(..) => None,
            Self::Decimal(value) => Some(value),
        }
    }

    pub(crate) fn is_nan(self) -> bool {
        matches!(self, Self::Float(value, _) if value.is_nan())
    }

    fn identity(self) -> (i128, i32, ValueType) {
        match self {
            Self::Integer(value, value_type) => (value.into(), 0, value_type),
            Self::Float(value, value_type) => (float_key::encode(value).into(), 0, value_type),
            Self::Decimal(value) => (value.number(), value.qualifier(), value.value_type()),
        }
    }

    /// As a type that is no narrower. A float stays one, since a decimal of it rests on its digits.
    fn promoted(self, to: ValueType) -> Self {
        match self {
            _ if to.is_decimal() => {
                let promote = |it: Fixed| Fixed::new(to, it.number(), it.qualifier());
                self.as_decimal().and_then(promote).map_or(self, Self::Decimal)
            }
            Self::Integer(value, _) if to == ValueType::Float => {
                Self::Float((value as f32).into(), to)
            }
            _ if to.is_float() => Self::Float(self.to_f64(), to),
            Self::Integer(value, _) => Self::Integer(value, to),
            Self::Float(..) | Self::Decimal(_) => self,
        }
    }

    /// A total order by true value, with -0.0 below zero and NaN last.
    pub(crate) fn exact_order(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Decimal(a), Self::Float(b, _)) => {
                return decimal::exact_order_against_float(a, b);
            }
            (Self::Float(..), Self::Decimal(_)) => return other.exact_order(self).reverse(),
            (Self::Decimal(_), _) | (_, Self::Decimal(_))
                if let Some((a, b)) = self.as_decimal().zip(other.as_decimal()) =>
            {
                return a.order(b);
            }
            _ => {}
        }
        let key = |number: Self| {
            let rounding = match number {
                Self::Integer(value, _) => i128::from(value) - value as f64 as i128,
                Self::Float(..) | Self::Decimal(_) => 0,
            };
            (float_key::encode(number.to_f64()), rounding)
        };
        key(self).cmp(&key(other))
    }

    /// The host's order, which rounds both to a common type first.
    pub(crate) fn order(self, other: Self) -> Result<Ordering> {
        let common = common_type(self.value_type(), other.value_type());
        match (self, other) {
            (Self::Decimal(a), Self::Float(b, of)) if !b.is_nan() => {
                decimal::order_against_float(a, b, of)
            }
            (Self::Float(..), Self::Decimal(_)) => other.order(self).map(Ordering::reverse),
            _ => Ok(self.promoted(common).exact_order(other.promoted(common))),
        }
    }

    /// The lesser or the greater, in their common type. NaN gives way to anything.
    pub(crate) fn extreme(self, other: Self, wanted: Ordering) -> Result<Self> {
        if self.is_nan() || other.is_nan() {
            return Ok(if self.is_nan() { other } else { self });
        }
        let common = common_type(self.value_type(), other.value_type());
        let a = self.promoted(common);
        let b = other.promoted(common);
        if a.exact_order(self).is_ne() || b.exact_order(other).is_ne() {
            return declined("the host rounds numbers of different types in its own order");
        }
        if a.value_type() != b.value_type() {
            return declined(FLOAT_AND_DECIMAL);
        } else if common.is_decimal() && a != b && a.exact_order(b).is_eq() {
            return declined("which of two equal decimals the host keeps depends on its order");
        }
        let is_tie = common.is_float() && a.to_f64() == 0.0 && b.to_f64() == 0.0;
        Ok(if !is_tie && b.exact_order(a) == wanted { b } else { a })
    }

    /// `asNumber(to)`.
    pub(crate) fn cast(self, to: ValueType) -> Result<Self> {
        match (self, to) {
            _ if self.value_type() == to => Ok(self),
            (Self::Integer(..), _) if to.is_float() || to.is_decimal() => Ok(self.promoted(to)),
            (Self::Decimal(_), ValueType::BigDecimal) => Ok(self.promoted(to)),
            (Self::Decimal(_), ValueType::Double) => self.double_value().map(Self::double),
            (Self::Decimal(value), _) if to.is_integer() || to == ValueType::BigInteger => {
                // The fraction is cut off.
                let whole = match u32::try_from(value.qualifier()) {
                    Ok(scale) => {
                        Some(10i128.checked_pow(scale).map_or(0, |it| value.number() / it))
                    }
                    Err(_) => value.unscaled_at(0),
                };
                match whole {
                    Some(whole) if fits(whole, to) => Ok(Self::Integer(whole as i64, to)),
                    _ => decimal::new(to, whole, 0).map(Self::Decimal),
                }
            }
            (Self::Float(value, _), ValueType::Float) if value.abs() <= f32::MAX.into() => {
                Ok(Self::Float((value as f32).into(), to))
            }
            (Self::Integer(value, _), _) if fits(value.into(), to) => Ok(Self::Integer(value, to)),
            (Self::Float(value, _), _) if value.is_finite() && fits(value as i128, to) => {
                Ok(Self::Integer(value as i64, to))
            }
            _ => declined("a number does not convert exactly as asked"),
        }
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

fn fits(value: i128, value_type: ValueType) -> bool {
    value_type.greatest().map(i128::from).is_some_and(|max| (-max - 1..=max).contains(&value))
}

/// Of the types of two numbers.
pub(crate) fn common_type(a: ValueType, b: ValueType) -> ValueType {
    a.promoted_with(b).expect("a number has a numeric type")
}

impl Scene {
    /// Plus, minus, times or divide. On overflow 3.7 wraps, and 3.8 takes the next wider type.
    pub(crate) fn calculate(&self, how: Function, a: Number, b: Number) -> Result<Number> {
        if a.is_nan() || b.is_nan() {
            return declined("the type of the host's arithmetic on NaN depends on the operands");
        }
        let mut common = common_type(a.value_type(), b.value_type());
        if common.is_decimal() {
            let Some((a, b)) = a.as_decimal().zip(b.as_decimal()) else {
                return declined(FLOAT_AND_DECIMAL);
            };
            return decimal::calculate(how, a, b, common).map(Number::Decimal);
        }
        loop {
            let result = match (a.promoted(common), b.promoted(common)) {
                (Number::Integer(a, _), Number::Integer(b, _)) => {
                    self.calculate_integers(how, a.into(), b.into(), common)?
                }
                (a, b) => self.calculate_floats(how, a.to_f64(), b.to_f64(), common),
            };
            common = match (result, common.widened()) {
                (Some(result), _) => return Ok(result),
                (None, Some(wider)) => wider,
                (None, None) => return declined("the arithmetic overflows a Long"),
            };
        }
    }

    fn calculate_integers(
        &self,
        how: Function,
        a: i128,
        b: i128,
        value_type: ValueType,
    ) -> Result<Option<Number>> {
        let exact = match how {
            Function::Plus => a + b,
            Function::Minus => a - b,
            Function::Times => a * b,
            _ if b == 0 => return declined("an integer is divided by zero"),
            _ => a / b,
        };
        let spare_bits = 64 - value_type.bits().unwrap_or(64);
        let wrapped = (exact as i64) << spare_bits >> spare_bits;
        Ok((self.is_3_7() || exact == wrapped.into())
            .then_some(Number::Integer(wrapped, value_type)))
    }

    fn calculate_floats(
        &self,
        how: Function,
        a: f64,
        b: f64,
        value_type: ValueType,
    ) -> Option<Number> {
        let double = match how {
            Function::Plus => a + b,
            Function::Minus => a - b,
            Function::Times => a * b,
            _ => a / b,
        };
        if value_type == ValueType::Double {
            return Some(Number::double(double));
        }
        // A double has over twice a float's digits, so rounding twice gives the float's own result.
        let float = double as f32;
        (self.is_3_7() || !float.is_infinite()).then_some(Number::Float(float.into(), value_type))
    }
}

#[cfg(test)]
mod tests {
    use ValueType::*;

    use super::*;
    use crate::testing::{answer, on_3_7, on_3_8};

    #[test]
    fn an_overflow_wraps_on_3_7_and_widens_on_3_8() {
        for (of, max, wider) in
            [(Byte, 127, Some(Short)), (Int, i32::MAX.into(), Some(Long)), (Long, i64::MAX, None)]
        {
            let add = |scene: Scene| {
                answer(scene.calculate(
                    Function::Plus,
                    Number::Integer(max, of),
                    Number::Integer(1, of),
                ))
            };
            assert_eq!(add(on_3_7()), Some(Number::Integer(-max - 1, of)));
            assert_eq!(add(on_3_8()), wider.map(|wider| Number::Integer(max + 1, wider)));
        }
    }

    #[test]
    fn an_integer_compares_with_a_float_after_rounding_and_a_long_does_not() {
        let float = Number::Float(16777216.0, Float);
        assert_eq!(Number::int(16777217).order(float).unwrap(), Ordering::Equal);
        assert_eq!(Number::int(16777217).exact_order(float), Ordering::Greater);
        assert_eq!(Number::long(16777217).order(float).unwrap(), Ordering::Greater);
    }

    #[test]
    fn a_cast_truncates_and_declines_what_does_not_fit() {
        assert_eq!(answer(Number::double(-128.9).cast(Byte)), Some(Number::Integer(-128, Byte)));
        assert_eq!(answer(Number::int(128).cast(Byte)), None);
        assert_eq!(answer(Number::double(f64::NAN).cast(Long)), None);
        assert_eq!(answer(Number::int(1).cast(String)), None);
    }
}
