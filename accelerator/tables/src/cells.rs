//! The values of an Arrow array, whatever its encoding.

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Date64Type, Decimal128Type, Decimal256Type, Float32Type, Float64Type, Int8Type,
    Int16Type, Int32Type, Int64Type, TimestampMicrosecondType, TimestampMillisecondType,
    TimestampNanosecondType, TimestampSecondType,
};
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_buffer::i256;
use arrow_schema::{DataType, TimeUnit};
use outrigger_graph::{Fixed, Value};
use outrigger_kernels::Result;
use outrigger_proto::ValueType;

use crate::scalar::nanos_per;

/// `None` for a type that [`visit`] does not read. Instants have one type whatever their unit, so
/// that those of two keys compare.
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
        DataType::Timestamp(_, Some(_)) => ValueType::Instant,
        DataType::Timestamp(_, None) => ValueType::LocalDateTime,
        DataType::Date32 | DataType::Date64 => ValueType::LocalDate,
        DataType::Decimal128(..) | DataType::Decimal256(..) => ValueType::BigDecimal,
        DataType::FixedSizeBinary(16) => ValueType::Uuid,
        _ => return None,
    })
}

/// The same for the values of a property, which may be in lists. A union is `Mixed`.
pub fn property_type(data_type: &DataType) -> Option<ValueType> {
    match data_type {
        DataType::LargeList(item) => property_type(item.data_type()),
        DataType::Union(..) => Some(ValueType::Mixed),
        _ => value_type(data_type),
    }
}

/// Gives the value of each row. An array that has no [`value_type`] counts as all null. A decimal
/// that the engine cannot hold is given as opaque.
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
    // The commonest types have loops of their own.
    match array.data_type() {
        DataType::Int32 => integers::<Int32Type>(array).try_for_each(each),
        DataType::Int64 => integers::<Int64Type>(array).try_for_each(each),
        DataType::Float64 => {
            let mut values = array.as_primitive::<Float64Type>().iter();
            values.try_for_each(|value| each(value.map(Value::Float)))
        }
        DataType::Dictionary(..) if !array.as_any_dictionary().values().is_empty() => {
            let dictionary = array.as_any_dictionary();
            let keys = dictionary.normalized_keys().into_iter().enumerate();
            keys.map(|(row, key)| cell(dictionary.values(), key).filter(|_| array.is_valid(row)))
                .try_for_each(each)
        }
        _ => (0..array.len()).try_for_each(|row| each(cell(array, row))),
    }
}

/// Gives every value of a property that is not null, with its row and the type of its array.
pub fn visit_property<'a>(
    array: &'a dyn Array,
    mut each: impl FnMut(usize, Value<'a>, ValueType) -> Result<()>,
) -> Result<()> {
    if let Some(value_type) = value_type(array.data_type()) {
        let mut rows = 0..;
        return visit(array, |cell| {
            let row = rows.next().unwrap_or_default();
            cell.map_or(Ok(()), |value| each(row, value, value_type))
        });
    }
    (0..array.len()).try_for_each(|row| {
        visit_nested(array, row, &mut |value, value_type| each(row, value, value_type))
    })
}

fn visit_nested<'a>(
    array: &'a dyn Array,
    row: usize,
    each: &mut dyn FnMut(Value<'a>, ValueType) -> Result<()>,
) -> Result<()> {
    match array.data_type() {
        _ if array.is_null(row) => Ok(()),
        DataType::LargeList(_) => {
            let lists = array.as_list::<i64>();
            let mut items = lists.offsets()[row] as usize..lists.offsets()[row + 1] as usize;
            items.try_for_each(|item| visit_nested(lists.values(), item, each))
        }
        DataType::Union(..) => {
            let union = array.as_union();
            visit_nested(union.child(union.type_id(row)), union.value_offset(row), each)
        }
        plain => cell(array, row).zip(value_type(plain)).map_or(Ok(()), |(it, of)| each(it, of)),
    }
}

#[inline]
fn cell(array: &dyn Array, row: usize) -> Option<Value<'_>> {
    fn at<T: ArrowPrimitiveType>(array: &dyn Array, row: usize) -> T::Native {
        array.as_primitive::<T>().value(row)
    }
    let fixed = |value_type, number: i128, qualifier| {
        Fixed::new(value_type, number, qualifier).map_or(Value::Opaque, Value::Fixed)
    };
    Some(match array.data_type() {
        _ if array.is_null(row) => return None,
        DataType::Utf8 => Value::Text(array.as_string::<i32>().value(row)),
        DataType::LargeUtf8 => Value::Text(array.as_string::<i64>().value(row)),
        DataType::Utf8View => Value::Text(array.as_string_view().value(row)),
        DataType::Boolean => Value::Boolean(array.as_boolean().value(row)),
        DataType::Int8 => Value::Integer(at::<Int8Type>(array, row).into()),
        DataType::Int16 => Value::Integer(at::<Int16Type>(array, row).into()),
        DataType::Int32 => Value::Integer(at::<Int32Type>(array, row).into()),
        DataType::Int64 => Value::Integer(at::<Int64Type>(array, row)),
        DataType::Float32 => Value::Float(at::<Float32Type>(array, row).into()),
        DataType::Float64 => Value::Float(at::<Float64Type>(array, row)),
        data_type @ DataType::Timestamp(unit, _) => {
            let count = match unit {
                TimeUnit::Second => at::<TimestampSecondType>(array, row),
                TimeUnit::Millisecond => at::<TimestampMillisecondType>(array, row),
                TimeUnit::Microsecond => at::<TimestampMicrosecondType>(array, row),
                TimeUnit::Nanosecond => at::<TimestampNanosecondType>(array, row),
            };
            fixed(value_type(data_type)?, i128::from(count) * nanos_per(*unit), 0)
        }
        DataType::Date32 => fixed(ValueType::LocalDate, at::<Date32Type>(array, row).into(), 0),
        // It may have a time of day, and its text has one. It becomes a date where it converts to one.
        DataType::Date64 => {
            let nanos = i128::from(at::<Date64Type>(array, row)) * nanos_per(TimeUnit::Millisecond);
            fixed(ValueType::LocalDateTime, nanos, 0)
        }
        &DataType::Decimal128(_, scale) => {
            fixed(ValueType::BigDecimal, at::<Decimal128Type>(array, row), scale.into())
        }
        &DataType::Decimal256(_, scale) => {
            let (unscaled, scale) = narrowed(at::<Decimal256Type>(array, row), scale.into());
            unscaled.map_or(Value::Opaque, |unscaled| fixed(ValueType::BigDecimal, unscaled, scale))
        }
        DataType::FixedSizeBinary(16) => {
            let bytes = array.as_fixed_size_binary().value(row).try_into().ok()?;
            Value::Fixed(Fixed::uuid(u128::from_be_bytes(bytes)))
        }
        _ => return None,
    })
}

/// Drops zeros from the end of a decimal until it fits 128 bits.
fn narrowed(mut unscaled: i256, mut scale: i32) -> (Option<i128>, i32) {
    let ten = i256::from(10);
    while unscaled.to_i128().is_none() && unscaled % ten == i256::ZERO {
        unscaled /= ten;
        scale -= 1;
    }
    (unscaled.to_i128(), scale)
}

#[cfg(test)]
mod tests {
    use arrow_array::{DictionaryArray, LargeListArray};

    use super::*;

    #[test]
    fn a_dictionary_gives_its_strings_and_its_nulls() {
        let array = DictionaryArray::<Int8Type>::from_iter([Some("b"), None, Some("a"), Some("b")]);
        let mut cells = Vec::new();
        visit(&array, |cell| {
            cells.push(cell);
            Ok(())
        })
        .unwrap();
        assert_eq!(cells, [Some("b"), None, Some("a"), Some("b")].map(|it| it.map(Value::Text)));
    }

    #[test]
    fn a_slice_of_lists_gives_each_item_with_its_row() {
        let lists = [Some(vec![Some(1)]), None, Some(vec![Some(2), None, Some(3)])];
        let array = LargeListArray::from_iter_primitive::<Int8Type, _, _>(lists).slice(1, 2);
        let mut items = Vec::new();
        visit_property(&array, |row, value, value_type| {
            items.push((row, value, value_type));
            Ok(())
        })
        .unwrap();
        assert_eq!(items, [2, 3].map(|item| (1, Value::Integer(item), ValueType::Byte)));
    }
}
