//! BigDecimal and BigInteger, as TinkerPop's `NumberHelper` calculates and compares with them.
//!
//! A result that does not fit a [`Fixed`] declines, and is never rounded to fit.

use std::cmp::Ordering;

use num_bigint::{BigInt, BigUint};
use outrigger_graph::Fixed;
use outrigger_kernels::Result;
use outrigger_proto::{Function, ValueType};

use crate::declined;

/// What `NumberHelper` adds to the precision of a quotient that does not end, and its least scale.
const SPARE_DIGITS: i32 = 10;

/// A decimal of this type. Declines if it does not fit.
pub fn new(value_type: ValueType, unscaled: Option<i128>, scale: i32) -> Result<Fixed> {
    let held = unscaled.and_then(|unscaled| Fixed::new(value_type, unscaled, scale));
    held.map_or_else(|| declined("a decimal would have over 38 digits"), Ok)
}

/// A BigInteger.
pub fn of_integer(value: i64) -> Fixed {
    Fixed::new(ValueType::BigInteger, value.into(), 0).expect("a Long fits")
}

/// Plus, minus, times or divide, in the `common` type of the two.
pub fn calculate(how: Function, a: Fixed, b: Fixed, common: ValueType) -> Result<Fixed> {
    let scale = a.qualifier().max(b.qualifier());
    let aligned = || a.unscaled_at(scale).zip(b.unscaled_at(scale));
    match how {
        Function::Plus => new(common, aligned().and_then(|(a, b)| a.checked_add(b)), scale),
        Function::Minus => new(common, aligned().and_then(|(a, b)| a.checked_sub(b)), scale),
        Function::Times => {
            new(common, a.number().checked_mul(b.number()), a.qualifier() + b.qualifier())
        }
        _ if b.number() == 0 => declined("a decimal is divided by zero"),
        _ if common == ValueType::BigInteger => new(common, a.number().checked_div(b.number()), 0),
        _ => divide(a, b),
    }
}

/// The exact quotient if it ends. Otherwise it is rounded twice, to a precision and to a scale.
fn divide(a: Fixed, b: Fixed) -> Result<Fixed> {
    let dividend = BigUint::from(a.number().unsigned_abs());
    let divisor = BigUint::from(b.number().unsigned_abs());
    let preferred_scale = a.qualifier() - b.qualifier();
    let finish = |magnitude: BigUint, scale| {
        let sign = a.number().signum() * b.number().signum();
        new(ValueType::BigDecimal, i128::try_from(magnitude).ok().map(|it| it * sign), scale)
    };
    // A divisor has no more factors of 2 or of 5 than it has bits.
    let ends_at = |places: &u32| (&dividend * power_of_ten(*places)) % &divisor == BigUint::ZERO;
    let most_places = divisor.bits() as u32;
    if ends_at(&most_places) {
        let places = (0..most_places).find(ends_at).unwrap_or(most_places);
        return finish(
            &dividend * power_of_ten(places) / &divisor,
            preferred_scale + places as i32,
        );
    }

    let precision = digits(&dividend).max(digits(&divisor)) + SPARE_DIGITS;
    let shifted = |places: i32| &dividend * power_of_ten(places as u32);
    let mut places = precision + digits(&divisor) - digits(&dividend);
    places -= digits(&(shifted(places) / &divisor)) - precision;
    let mut quotient = divide_half_up(shifted(places), &divisor);
    if digits(&quotient) > precision {
        quotient /= 10u32;
        places -= 1;
    }
    let scale = preferred_scale + places;
    let most_scale = a.qualifier().max(b.qualifier()).max(SPARE_DIGITS);
    match u32::try_from(scale - most_scale) {
        Ok(surplus) => finish(divide_half_up(quotient, &power_of_ten(surplus)), most_scale),
        Err(_) => finish(quotient, scale),
    }
}

fn power_of_ten(exponent: u32) -> BigUint {
    BigUint::from(10u32).pow(exponent)
}

fn digits(number: &BigUint) -> i32 {
    number.to_string().len() as i32
}

fn divide_half_up(dividend: BigUint, divisor: &BigUint) -> BigUint {
    (dividend * 2u32 + divisor) / (divisor * 2u32)
}

/// How the host orders a decimal against a Float or a Double that is not NaN. It compares with the
/// digits that `toString` gives, so this declines where those would decide and may differ between JDKs.
pub fn order_against_float(decimal: Fixed, float: f64, float_type: ValueType) -> Result<Ordering> {
    let is_single = float_type == ValueType::Float;
    let nearest = if is_single { decimal.to_f32().into() } else { decimal.to_f64() };
    if float.is_infinite() {
        return Ok(0f64.total_cmp(&float));
    } else if nearest != float {
        return Ok(nearest.total_cmp(&float));
    }
    // The two lines widen a Float at different points, and agree only where that adds no digit.
    let most_digits = if is_single { 6 } else { 15 };
    let is_ordinary = float == 0.0 || (1e-9..1e15).contains(&float.abs());
    match Fixed::parse_decimal(&format!("{float:e}")) {
        Some(spelt) if is_ordinary && spelt.number().abs() < 10i128.pow(most_digits) => {
            Ok(decimal.order(spelt))
        }
        _ => declined("how a decimal compares with this float depends on the host's JDK"),
    }
}

/// By true value, with -0.0 below zero and NaN last.
pub fn exact_order_against_float(decimal: Fixed, float: f64) -> Ordering {
    if float.is_nan() {
        return Ordering::Less;
    } else if float.is_infinite() || float == 0.0 && decimal.number() == 0 {
        return 0f64.total_cmp(&float);
    } else if decimal.to_f64() != float {
        return decimal.to_f64().total_cmp(&float);
    }
    const FRACTION_BITS: u32 = 52;
    let biased = (float.abs().to_bits() >> FRACTION_BITS) as i32;
    let fraction = float.to_bits() & ((1 << FRACTION_BITS) - 1);
    let significand = fraction | u64::from(biased > 0) << FRACTION_BITS;
    let exponent = biased.max(1) - 1075;
    // Each side takes the powers by which the other would be divided.
    let scaled = |number: BigInt, twos: i32, tens: i32| {
        (number << twos.max(0)) * BigInt::from(power_of_ten(tens.max(0) as u32))
    };
    let left = scaled(decimal.number().into(), -exponent, -decimal.qualifier());
    let signed = BigInt::from(significand) * float.signum() as i32;
    left.cmp(&scaled(signed, exponent, decimal.qualifier()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::answer;

    fn decimal(text: &str) -> Fixed {
        Fixed::parse_decimal(text).unwrap()
    }

    #[test]
    fn arithmetic_keeps_javas_scales() {
        use Function::{Divide, Minus, Plus, Times};
        for (a, how, b, expected) in [
            ("1.50", Plus, "2", Some("3.50")),
            ("1e2", Minus, "0.5", Some("99.5")),
            ("1.5", Times, "-0.20", Some("-0.300")),
            ("1.00", Divide, "8", Some("0.125")),
            ("6.00", Divide, "-3", Some("-2.00")),
            ("0.0", Divide, "7", Some("0.0")),
            ("2", Divide, "3", Some("0.6666666667")),
            ("1000000", Divide, "3", Some("333333.3333333333")),
            ("1", Divide, "0.00", None),
            ("1e38", Plus, "0.1", None),
        ] {
            let result = answer(calculate(how, decimal(a), decimal(b), ValueType::BigDecimal));
            assert_eq!(result, expected.map(decimal), "{a} {how:?} {b}");
        }
    }

    #[test]
    fn a_float_compares_by_its_digits_where_every_jdk_gives_the_same() {
        use Ordering::*;
        for (text, float, of, host, exact) in [
            ("0.1", 0.1, ValueType::Double, Some(Equal), Less),
            ("0.10000000000000000001", 0.1, ValueType::Double, Some(Greater), Less),
            ("0.3", 0.1 + 0.2, ValueType::Double, Some(Less), Less),
            ("0", -0.0, ValueType::Double, Some(Equal), Greater),
            ("1e400", f64::INFINITY, ValueType::Double, Some(Less), Less),
            ("2e23", 2e23, ValueType::Double, None, Greater),
            ("0.50", 0.5, ValueType::Float, Some(Equal), Equal),
            ("0.1", 0.1f32.into(), ValueType::Float, None, Less),
        ] {
            assert_eq!(answer(order_against_float(decimal(text), float, of)), host, "{text}");
            assert_eq!(exact_order_against_float(decimal(text), float), exact, "{text}");
        }
    }
}
