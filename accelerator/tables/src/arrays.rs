//! Arrow arrays of plain values, made from values or straight from the keys of a column.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::builder::{FixedSizeBinaryBuilder, StringBuilder};
use arrow_array::{
    ArrayRef, BooleanArray, Float32Array, Float64Array, Int8Array, Int16Array, Int32Array,
    Int64Array, RecordBatch, RecordBatchOptions, StringArray,
};
use arrow_buffer::OffsetBuffer;
use arrow_schema::{Field, Schema};
use outrigger_graph::{Codec, Column, Dictionary, Value};
use outrigger_kernels::{Error, Keys, Result, Word, float_key};
use outrigger_proto::ValueType;

use crate::fields::field;
use crate::internal;
use crate::scalar::Scalar;

/// The most that a time, a decimal or a UUID takes, even as text.
const FIXED_BYTES: usize = 48;

/// Each value must be of the type, or a narrower one of its class. A stored null is a null.
pub fn of_values<'a>(
    of: &Scalar,
    values: impl Iterator<Item = Option<Value<'a>>>,
) -> Result<ArrayRef> {
    use ValueType::*;
    let values = values.map(|value| value.filter(|value| *value != Value::Null));
    let integer = |value: Option<Value>| value?.bits().map(|bits| bits as i64);
    let float = |value: Option<Value>| value.map(Value::number);
    let fixed = |value| if let Some(Value::Fixed(fixed)) = value { Some(fixed) } else { None };
    Ok(match of.value_type {
        Boolean => Arc::new(BooleanArray::from(Vec::from_iter(
            values.map(integer).map(|value| Some(value? != 0)),
        ))),
        Byte => Arc::new(Int8Array::from_iter(values.map(integer).map(|it| Some(it? as i8)))),
        Short => Arc::new(Int16Array::from_iter(values.map(integer).map(|it| Some(it? as i16)))),
        Int => Arc::new(Int32Array::from_iter(values.map(integer).map(|it| Some(it? as i32)))),
        Long | RelationId => Arc::new(Int64Array::from_iter(values.map(integer))),
        Float => Arc::new(Float32Array::from_iter(values.map(float).map(|it| Some(it? as f32)))),
        Double => Arc::new(Float64Array::from_iter(values.map(float))),
        String | Character => strings(values)?,
        Uuid => {
            let mut uuids = FixedSizeBinaryBuilder::with_capacity(values.size_hint().0, 16);
            for uuid in values.map(fixed) {
                match uuid {
                    Some(it) => {
                        uuids.append_value(it.uuid_bits().to_be_bytes()).map_err(internal)?
                    }
                    None => uuids.append_null(),
                }
            }
            Arc::new(uuids.finish())
        }
        BigInteger | BigDecimal | Date | Instant | OffsetDateTime | LocalDate | LocalDateTime => {
            of.array(values.map(fixed))?
        }
        Unheld | Null | Opaque | Inexact | Mixed => {
            return Err(Error::Internal(format!("no array has the type {:?}", of.value_type)));
        }
    })
}

fn strings<'a>(values: impl Iterator<Item = Option<Value<'a>>>) -> Result<ArrayRef> {
    let mut strings = StringBuilder::with_capacity(values.size_hint().0, 0);
    for value in values {
        match value {
            Some(Value::Text(text)) => strings.append_value(text),
            Some(Value::Fixed(unit)) => {
                let character = char::from_u32(unit.number() as u32)
                    .ok_or_else(|| Error::Declined("it has half a surrogate pair".into()))?;
                strings.append_value(character.encode_utf8(&mut [0; 4]));
            }
            _ => strings.append_null(),
        }
    }
    Ok(Arc::new(strings.finish()))
}

/// Of these rows of a column, which has that very type.
pub fn of_rows(
    of: &Scalar,
    column: &Column,
    rows: impl ExactSizeIterator<Item = u32>,
) -> Result<ArrayRef> {
    match &column.keys {
        Keys::Narrow(keys) => of_keys_at(of, &column.codec, keys, rows),
        Keys::Wide(keys) => of_keys_at(of, &column.codec, keys, rows),
    }
}

/// Of the keys at these rows.
pub fn of_keys_at(
    of: &Scalar,
    codec: &Codec,
    keys: &[impl Word],
    rows: impl ExactSizeIterator<Item = u32>,
) -> Result<ArrayRef> {
    of_keys(of, codec, rows.map(move |row| keys[row as usize].into()))
}

/// Of the keys of a column, which may include the one for no value.
fn of_keys(
    of: &Scalar,
    codec: &Codec,
    keys: impl ExactSizeIterator<Item = u64>,
) -> Result<ArrayRef> {
    let base = codec.base;
    let raw = move |key: u64| base.wrapping_add(key);
    // The commonest types have loops of their own, for a column with no gaps.
    if codec.absent.is_none() {
        match codec.value_type {
            ValueType::Int => {
                let values = keys.map(move |key| raw(key) as i32);
                return Ok(Arc::new(Int32Array::from_iter_values(values)));
            }
            ValueType::Long => {
                let values = keys.map(move |key| raw(key) as i64);
                return Ok(Arc::new(Int64Array::from_iter_values(values)));
            }
            ValueType::Double => {
                let values = keys.map(move |key| float_key::decode(raw(key)));
                return Ok(Arc::new(Float64Array::from_iter_values(values)));
            }
            _ if let Some(dictionary) = codec.dictionary() => {
                return Ok(of_codes(dictionary, keys));
            }
            _ => {}
        }
    }
    let absent = codec.absent;
    of_values(of, keys.map(|key| (absent != Some(key)).then(|| codec.value(key))))
}

/// The dictionary's strings with these codes. A short string is copied as a block of fixed size, which
/// the next overwrites in part, since a call of `memcpy` costs more.
pub fn of_codes(dictionary: &Dictionary, codes: impl ExactSizeIterator<Item = u64>) -> ArrayRef {
    const BLOCK: usize = 16;
    let (all, ends) = dictionary.parts();
    // The codes are read first, so that their cache misses overlap.
    let codes = Vec::from_iter(codes.map(|code| code as u32));
    let short = (dictionary.len() <= codes.len() && dictionary.longest() <= BLOCK).then(|| {
        let block = |text: &str| {
            let mut block = [0; BLOCK];
            block[..text.len()].copy_from_slice(text.as_bytes());
            (block, text.len())
        };
        Vec::from_iter(dictionary.iter().map(block))
    });
    let mut bytes = Vec::with_capacity(BLOCK * (codes.len() + 1));
    let mut offsets = Vec::with_capacity(codes.len() + 1);
    offsets.push(0);
    match short {
        Some(blocks) => {
            let mut end = 0;
            bytes.resize(dictionary.longest() * codes.len() + BLOCK, 0);
            let room = &mut bytes[..];
            let blocks = &blocks[..];
            offsets.extend(codes.iter().map(move |&code| {
                let (block, len) = &blocks[code as usize];
                room[end..end + BLOCK].copy_from_slice(block);
                end += len;
                end as i32
            }));
            bytes.truncate(offsets[codes.len()] as usize);
        }
        None => offsets.extend(codes.iter().map(|&code| {
            let start = (code as usize).checked_sub(1).map_or(0, |before| ends[before]);
            bytes.extend_from_slice(&all[start..ends[code as usize]]);
            bytes.len() as i32
        })),
    }
    assert!(i32::try_from(bytes.len()).is_ok(), "a batch holds over 2 GiB of strings");
    // SAFETY: the offsets rise from 0 to the end of the bytes, and between each two lies one of the
    // dictionary's strings.
    Arc::new(unsafe {
        StringArray::new_unchecked(OffsetBuffer::new_unchecked(offsets.into()), bytes.into(), None)
    })
}

/// The most bytes that one value takes in an array.
pub fn widest(codec: &Codec) -> usize {
    let bytes = |part: &Codec| match part.dictionary() {
        Some(dictionary) => size_of::<u64>() + dictionary.longest(),
        None if part.value_type.is_fixed() => FIXED_BYTES,
        None => size_of::<u64>(),
    };
    codec.parts().map(bytes).max().unwrap_or(0)
}

/// Names the column in a refusal.
pub fn in_column(name: &str) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Declined(cause) => {
            Error::Declined(format!("cannot give the column {}: {cause}", Value::Text(name)))
        }
        other => other,
    }
}

/// The schema's metadata says what the rows are: `values`, `maps`, `vertices` or `edges`.
pub fn table(holds: &str, columns: Vec<(String, ArrayRef)>, len: usize) -> Result<RecordBatch> {
    let columns = columns.into_iter().map(|(name, array)| (field(&name, array.data_type()), array));
    table_with(holds, None, columns.collect(), len)
}

/// The same, with fields of the caller's, and perhaps one more entry of metadata.
pub fn table_with(
    holds: &str,
    metadata: Option<(&str, String)>,
    columns: Vec<(Field, ArrayRef)>,
    len: usize,
) -> Result<RecordBatch> {
    let (fields, arrays): (Vec<_>, _) = columns.into_iter().unzip();
    let metadata = [("outrigger.rows", holds.into())].into_iter().chain(metadata);
    let metadata = HashMap::<_, _>::from_iter(metadata.map(|(key, value)| (key.to_owned(), value)));
    let schema = Schema::new(fields).with_metadata(metadata);
    let options = RecordBatchOptions::new().with_row_count(Some(len));
    RecordBatch::try_new_with_options(schema.into(), arrays, &options).map_err(internal)
}

#[cfg(test)]
mod tests {
    use outrigger_graph::ColumnBuilder;

    use super::*;
    use crate::cells::value_type;
    use crate::testing::{budget, cells};

    #[test]
    fn a_column_of_each_type_comes_out_as_it_went_in() {
        let integers = [-3, 100].map(Value::Integer);
        let floats = [-0.5, 2.25].map(Value::Float);
        for (of, [a, b]) in [
            (ValueType::Boolean, [true, false].map(Value::Boolean)),
            (ValueType::Byte, integers),
            (ValueType::Short, integers),
            (ValueType::Int, integers),
            (ValueType::Long, integers),
            (ValueType::Float, floats),
            (ValueType::Double, floats),
            (ValueType::String, ["sixteen letters!", "é"].map(Value::Text)),
            (ValueType::String, ["more than sixteen letters", ""].map(Value::Text)),
        ] {
            // With no gap, some types take a faster way.
            for values in [[Some(a), Some(b), Some(a)], [Some(a), None, Some(b)]] {
                let mut column = ColumnBuilder::new(&budget(), of);
                values.iter().for_each(|&value| column.push(value).unwrap());
                let array =
                    of_rows(&of.into(), &column.finish().unwrap(), [2, 1, 0, 1].into_iter())
                        .unwrap();
                let spelt = |row: usize| match values[row] {
                    Some(Value::Text(text)) => text.into(),
                    Some(value) => value.to_string(),
                    None => "null".into(),
                };
                assert_eq!(value_type(array.data_type()), Some(of));
                assert_eq!(cells(&array), [2, 1, 0, 1].map(spelt), "{of:?}");
            }
        }
    }
}
