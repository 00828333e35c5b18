//! The values of an Arrow array, whatever its encoding.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_schema::DataType;
use outrigger_graph::Value;
use outrigger_kernels::Result;
use outrigger_proto::ValueType;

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

/// An array of any other type counts as all null.
pub fn visit<'a>(
    array: &'a dyn Array,
    mut each: impl FnMut(Option<Value<'a>>) -> Result<()>,
) -> Result<()> {
    fn integers<T: ArrowPrimitiveType<Native: Into<i64>>>(
        array: &dyn Array,
    ) -> impl Iterator<Item = Option<Value<'_>>> {
        array
            .as_primitive::<T>()
            .iter()
            .map(|value| value.map(|value| Value::Integer(value.into())))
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
    let fits = match (value, wanted) {
        (Value::Boolean(_), ValueType::Boolean) | (Value::Text(_), ValueType::String) => true,
        (Value::Integer(_), ValueType::Long) | (Value::Float(_), ValueType::Double) => true,
        (Value::Integer(value), ValueType::Int) => i32::try_from(value).is_ok(),
        (Value::Integer(value), ValueType::Short) => i16::try_from(value).is_ok(),
        (Value::Integer(value), ValueType::Byte) => i8::try_from(value).is_ok(),
        (Value::Float(value), ValueType::Float) => {
            return Some(Value::Float((value as f32).into()));
        }
        (Value::Integer(value), ValueType::Float | ValueType::Double) => {
            return convert(Value::Float(value as f64), wanted);
        }
        (Value::Float(value), _) if value.fract() == 0.0 && value.abs() <= 2f64.powi(53) => {
            return convert(Value::Integer(value as i64), wanted);
        }
        _ => false,
    };
    fits.then_some(value)
}

/// The type that holds the values of both, if one does.
pub fn widen(a: ValueType, b: ValueType) -> Option<ValueType> {
    let is_number = |own| !matches!(own, ValueType::Boolean | ValueType::String);
    match a.max(b) {
        _ if a == b => Some(a),
        _ if !is_number(a) || !is_number(b) => None,
        ValueType::Float => Some(ValueType::Double),
        wider => Some(wider),
    }
}

/// For a message.
pub fn plural(value_type: ValueType) -> String {
    format!("{value_type:?}s").to_lowercase()
}
