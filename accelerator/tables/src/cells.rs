//! The values of an Arrow array, whatever its encoding, and how they convert between types on import.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_schema::DataType;
use outrigger_graph::Value;
use outrigger_kernels::Result;
use outrigger_proto::{Family, ValueType};

/// `None` for a type that [`visit`] does not read.
pub fn value_type(data_type: &DataType) -> Option<ValueType> {
    Some(match data_type {
        DataType::Boolean => ValueType::Boolean,
        DataType::Int8 => ValueType::Byte,
        DataType::Int16 => ValueType::Short,
        DataType::Int32 => ValueType::Int,
        DataType::Int64 => ValueType::Long,
        DataType::Float32 => ValueType::Float,
        DataType::Float64 => ValueType::Double,
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => ValueType::String,
        DataType::Dictionary(_, values) if values.is_string() => ValueType::String,
        _ => return None,
    })
}

/// Gives the value of each row. An array that has no [`value_type`] counts as all null.
pub fn visit<'a>(
    array: &'a dyn Array,
    mut each: impl FnMut(Option<Value<'a>>) -> Result<()>,
) -> Result<()> {
    fn integers<T: ArrowPrimitiveType<Native: Into<i64>>>(
        array: &dyn Array,
    ) -> impl Iterator<Item = Option<Value<'_>>> {
        let values = array.as_primitive::<T>().iter();
        values.map(|value| value.map(|value| Value::Integer(value.into())))
    }
    fn floats<T: ArrowPrimitiveType<Native: Into<f64>>>(
        array: &dyn Array,
    ) -> impl Iterator<Item = Option<Value<'_>>> {
        array.as_primitive::<T>().iter().map(|value| value.map(|value| Value::Float(value.into())))
    }
    match array.data_type() {
        DataType::Boolean => {
            array.as_boolean().iter().try_for_each(|value| each(value.map(Value::Boolean)))
        }
        DataType::Int8 => integers::<Int8Type>(array).try_for_each(each),
        DataType::Int16 => integers::<Int16Type>(array).try_for_each(each),
        DataType::Int32 => integers::<Int32Type>(array).try_for_each(each),
        DataType::Int64 => integers::<Int64Type>(array).try_for_each(each),
        DataType::Float32 => floats::<Float32Type>(array).try_for_each(each),
        DataType::Float64 => floats::<Float64Type>(array).try_for_each(each),
        DataType::Dictionary(..) if !array.as_any_dictionary().values().is_empty() => {
            let dictionary = array.as_any_dictionary();
            let keys = dictionary.normalized_keys().into_iter().enumerate();
            keys.map(|(row, key)| text(dictionary.values(), key).filter(|_| array.is_valid(row)))
                .try_for_each(each)
        }
        _ => (0..array.len()).map(|row| text(array, row)).try_for_each(each),
    }
}

#[inline]
fn text(array: &dyn Array, row: usize) -> Option<Value<'_>> {
    let text = match array.data_type() {
        _ if array.is_null(row) => return None,
        DataType::Utf8 => array.as_string::<i32>().value(row),
        DataType::LargeUtf8 => array.as_string::<i64>().value(row),
        DataType::Utf8View => array.as_string_view().value(row),
        _ => return None,
    };
    Some(Value::Text(text))
}

/// `None` if the type cannot hold the value. A whole float is an integer, as pandas writes them.
#[inline]
pub fn convert(value: Value, wanted: ValueType) -> Option<Value> {
    let integer = || match value {
        Value::Integer(value) => Some(value),
        Value::Float(value) if value.fract() == 0.0 && value.abs() <= 2f64.powi(53) => {
            Some(value as i64)
        }
        Value::Float(_) | Value::Boolean(_) | Value::Text(_) => None,
    };
    let float = || match value {
        Value::Integer(value) => Some(value as f64),
        Value::Float(value) => Some(value),
        Value::Boolean(_) | Value::Text(_) => None,
    };
    Some(match wanted {
        ValueType::Boolean => matches!(value, Value::Boolean(_)).then_some(value)?,
        ValueType::String => matches!(value, Value::Text(_)).then_some(value)?,
        ValueType::Byte => Value::Integer(i8::try_from(integer()?).ok()?.into()),
        ValueType::Short => Value::Integer(i16::try_from(integer()?).ok()?.into()),
        ValueType::Int => Value::Integer(i32::try_from(integer()?).ok()?.into()),
        ValueType::Long => Value::Integer(integer()?),
        ValueType::Float => Value::Float((float()? as f32).into()),
        ValueType::Double => Value::Float(float()?),
        ValueType::Opaque => return None,
    })
}

/// The type that holds the values of both, if one does.
pub fn widen(a: ValueType, b: ValueType) -> Option<ValueType> {
    match a.family() {
        _ if a == b => Some(a),
        Family::Integer if b.is_integer() => Some(a.max(b)),
        Family::Integer | Family::Float => b.is_number().then_some(ValueType::Double),
        Family::Opaque | Family::Boolean | Family::Text => None,
    }
}

/// For a message.
pub fn plural(value_type: ValueType) -> String {
    format!("{value_type:?}s").to_lowercase()
}

#[cfg(test)]
mod tests {
    use Value::{Boolean, Float, Integer, Text};
    use arrow_array::DictionaryArray;

    use super::*;

    #[test]
    fn a_value_converts_only_to_a_type_that_holds_it() {
        for (value, wanted, expected) in [
            (Integer(127), ValueType::Byte, Some(Integer(127))),
            (Integer(128), ValueType::Byte, None),
            (Integer(1 << 15), ValueType::Short, None),
            (Integer(1 << 31), ValueType::Int, None),
            (Float(3.0), ValueType::Int, Some(Integer(3))),
            (Float(3.5), ValueType::Long, None),
            (Float(1e18), ValueType::Long, None),
            (Integer(3), ValueType::Double, Some(Float(3.0))),
            (Float(0.1), ValueType::Float, Some(Float(0.1f32.into()))),
            (Text("3"), ValueType::Long, None),
            (Integer(1), ValueType::Boolean, None),
            (Boolean(true), ValueType::String, None),
        ] {
            assert_eq!(convert(value, wanted), expected, "{value} as {wanted:?}");
        }
    }

    #[test]
    fn only_numbers_widen() {
        for (a, b, expected) in [
            (ValueType::Byte, ValueType::Int, Some(ValueType::Int)),
            (ValueType::Byte, ValueType::Float, Some(ValueType::Double)),
            (ValueType::Float, ValueType::Float, Some(ValueType::Float)),
            (ValueType::String, ValueType::String, Some(ValueType::String)),
            (ValueType::Long, ValueType::String, None),
            (ValueType::Boolean, ValueType::Byte, None),
        ] {
            assert_eq!([widen(a, b), widen(b, a)], [expected; 2], "{a:?} and {b:?}");
        }
    }

    #[test]
    fn a_dictionary_gives_its_strings_and_its_nulls() {
        let array = DictionaryArray::<Int8Type>::from_iter([Some("b"), None, Some("a"), Some("b")]);
        let mut cells = Vec::new();
        visit(&array, |cell| {
            cells.push(cell);
            Ok(())
        })
        .unwrap();
        assert_eq!(cells, [Some(Text("b")), None, Some(Text("a")), Some(Text("b"))]);
    }
}
