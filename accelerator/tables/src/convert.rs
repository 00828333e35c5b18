//! How a value takes the type of its key on import. No conversion changes what the value is.

use outrigger_graph::{Fixed, Value};
use outrigger_gremlin::{IsoTime, Precision, is_time, parse_uuid, rescaled};
use outrigger_object::{nanos_of, time_at};
use outrigger_proto::ValueType;

/// `None` if the type cannot hold the value. A whole float is an integer, as pandas writes them, and
/// a fraction is the same in any type that spells it alike. Nothing converts to a string here.
#[inline]
pub fn convert(value: Value, wanted: ValueType) -> Option<Value> {
    Some(match (wanted, value) {
        (ValueType::Boolean, Value::Boolean(_)) | (ValueType::String, Value::Text(_)) => value,
        (ValueType::Double, Value::Float(_)) => value,
        (_, Value::Fixed(fixed)) if fixed.value_type() == wanted => value,
        (ValueType::Byte, _) => Value::Integer(i8::try_from(integer(value)?).ok()?.into()),
        (ValueType::Short, _) => Value::Integer(i16::try_from(integer(value)?).ok()?.into()),
        (ValueType::Int, _) => Value::Integer(i32::try_from(integer(value)?).ok()?.into()),
        (ValueType::Long, _) => Value::Integer(integer(value)?),
        (ValueType::Float, _) => Value::Float(float(double(value)?)?.into()),
        (ValueType::Double, _) => Value::Float(double(value)?),
        (ValueType::BigDecimal, _) => Value::Fixed(decimal(value)?),
        (ValueType::Uuid, Value::Text(text)) => Value::Fixed(parse_uuid(text)?),
        (_, Value::Fixed(time)) => Value::Fixed(time_at(wanted, nanos_of(time)?)?),
        (_, Value::Text(text)) => {
            let time = IsoTime::parse(text).filter(|time| time.precision >= Precision::Day)?;
            Value::Fixed(time_at(wanted, time.nanos)?)
        }
        _ => return None,
    })
}

#[inline]
fn integer(value: Value) -> Option<i64> {
    match value {
        Value::Integer(value) => Some(value),
        Value::Float(value) if value.fract() == 0.0 && value.abs() <= 2f64.powi(53) => {
            Some(value as i64)
        }
        Value::Fixed(fixed) if fixed.value_type().is_decimal() => {
            rescaled(fixed, 0)?.number().try_into().ok()
        }
        _ => None,
    }
}

fn double(value: Value) -> Option<f64> {
    let nearest = value.number();
    let is_same = match value {
        Value::Float(_) => true,
        Value::Integer(integer) => nearest as i128 == integer.into(),
        Value::Fixed(fixed) => decimal(Value::Float(nearest))?.order(fixed).is_eq(),
        _ => false,
    };
    is_same.then_some(nearest)
}

fn float(double: f64) -> Option<f32> {
    let nearest = double as f32;
    let is_same = f64::from(nearest) == double || double.is_nan();
    (is_same || format!("{nearest:e}") == format!("{double:e}")).then_some(nearest)
}

fn decimal(value: Value) -> Option<Fixed> {
    match value {
        Value::Integer(integer) => Fixed::new(ValueType::BigDecimal, integer.into(), 0),
        Value::Float(float) => Fixed::parse_decimal(&format!("{float:e}")),
        _ => None,
    }
}

/// The type for the values of both, if they are numbers or times.
pub fn widen(a: ValueType, b: ValueType) -> Option<ValueType> {
    match [a, b] {
        _ if a == b => Some(a),
        _ if a.is_integer() && b.is_integer() => Some(a.max(b)),
        _ if a.is_number() && b.is_number() => Some(if a.is_float() || b.is_float() {
            ValueType::Double
        } else {
            ValueType::BigDecimal
        }),
        both if is_time(a) && is_time(b) && both.contains(&ValueType::Instant) => {
            Some(ValueType::Instant)
        }
        _ => (is_time(a) && is_time(b)).then_some(ValueType::LocalDateTime),
    }
}

/// For a message.
pub fn plural(value_type: ValueType) -> String {
    match value_type {
        ValueType::BigDecimal => "decimals".into(),
        ValueType::LocalDate => "dates".into(),
        ValueType::Instant | ValueType::LocalDateTime => "times".into(),
        ValueType::Uuid => "UUIDs".into(),
        other => format!("{other:?}s").to_lowercase(),
    }
}

#[cfg(test)]
mod tests {
    use Value::{Boolean, Float, Integer, Text};

    use super::*;

    fn exact(text: &str) -> Value<'static> {
        Value::Fixed(Fixed::parse_decimal(text).unwrap())
    }

    #[test]
    fn a_value_converts_only_to_a_type_that_holds_it() {
        let fixed = |of, number| Value::Fixed(Fixed::new(of, number, 0).unwrap());
        let day = fixed(ValueType::LocalDate, 1);
        let midnight = fixed(ValueType::Instant, 86_400_000_000_000);
        for (value, wanted, expected) in [
            (Integer(127), ValueType::Byte, Some(Integer(127))),
            (Integer(128), ValueType::Byte, None),
            (Integer(1 << 15), ValueType::Short, None),
            (Integer(1 << 31), ValueType::Int, None),
            (Float(3.0), ValueType::Int, Some(Integer(3))),
            (Float(3.5), ValueType::Long, None),
            (Float(1e18), ValueType::Long, None),
            (Integer(3), ValueType::Double, Some(Float(3.0))),
            (Integer((1 << 53) + 1), ValueType::Double, None),
            (Integer(i64::MAX), ValueType::Double, None),
            (Float(0.1), ValueType::Float, Some(Float(0.1f32.into()))),
            (Float(0.1234567891), ValueType::Float, None),
            (exact("3.00"), ValueType::Int, Some(Integer(3))),
            (exact("3.01"), ValueType::Int, None),
            (exact("0.10"), ValueType::Double, Some(Float(0.1))),
            (exact("0.10000000000000000001"), ValueType::Double, None),
            (Float(0.25), ValueType::BigDecimal, Some(exact("0.25"))),
            (Float(f64::NAN), ValueType::BigDecimal, None),
            (day, ValueType::Instant, Some(midnight)),
            (midnight, ValueType::LocalDate, Some(day)),
            (fixed(ValueType::Instant, 1), ValueType::LocalDate, None),
            (Text("1970-01-02"), ValueType::LocalDate, Some(day)),
            (Text("1970"), ValueType::LocalDate, None),
            (day, ValueType::Double, None),
            (Text("3"), ValueType::Long, None),
            (Integer(1), ValueType::Boolean, None),
            (Boolean(true), ValueType::String, None),
        ] {
            assert_eq!(convert(value, wanted), expected, "{value} as {wanted:?}");
        }
    }

    #[test]
    fn only_numbers_and_times_widen() {
        for (a, b, expected) in [
            (ValueType::Byte, ValueType::Int, Some(ValueType::Int)),
            (ValueType::Byte, ValueType::Float, Some(ValueType::Double)),
            (ValueType::Float, ValueType::Float, Some(ValueType::Float)),
            (ValueType::LocalDate, ValueType::Instant, Some(ValueType::Instant)),
            (ValueType::LocalDate, ValueType::LocalDateTime, Some(ValueType::LocalDateTime)),
            (ValueType::Double, ValueType::BigDecimal, Some(ValueType::Double)),
            (ValueType::Long, ValueType::BigDecimal, Some(ValueType::BigDecimal)),
            (ValueType::Long, ValueType::String, None),
            (ValueType::Boolean, ValueType::Byte, None),
        ] {
            assert_eq!([widen(a, b), widen(b, a)], [expected; 2], "{a:?} and {b:?}");
        }
    }
}
