//! Arrow arrays of plain values.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Float32Array, Float64Array, Int8Array, Int16Array, Int32Array,
    Int64Array, RecordBatch, RecordBatchOptions, StringArray,
};
use arrow_buffer::OffsetBuffer;
use arrow_schema::{Field, Schema};
use outrigger_graph::{Codec, Column, Dictionary, Value};
use outrigger_kernels::{Keys, Result, Word, float_key};
use outrigger_proto::ValueType;

/// Each value must be of the type, or a narrower one of its kind.
pub fn of_values<'a>(
    value_type: ValueType,
    values: impl Iterator<Item = Option<Value<'a>>>,
) -> ArrayRef {
    let integer = |value: Option<Value>| value.map(|value| value.bits() as i64);
    let float = |value: Option<Value>| value.map(|value| f64::from_bits(value.bits()));
    match value_type {
        ValueType::Boolean => Arc::new(BooleanArray::from(Vec::from_iter(
            values.map(integer).map(|value| Some(value? != 0)),
        ))),
        ValueType::Byte => {
            Arc::new(Int8Array::from_iter(values.map(integer).map(|value| Some(value? as i8))))
        }
        ValueType::Short => {
            Arc::new(Int16Array::from_iter(values.map(integer).map(|value| Some(value? as i16))))
        }
        ValueType::Int => {
            Arc::new(Int32Array::from_iter(values.map(integer).map(|value| Some(value? as i32))))
        }
        ValueType::Long => Arc::new(Int64Array::from_iter(values.map(integer))),
        ValueType::Float => {
            Arc::new(Float32Array::from_iter(values.map(float).map(|value| Some(value? as f32))))
        }
        ValueType::Double => Arc::new(Float64Array::from_iter(values.map(float))),
        ValueType::String | ValueType::Opaque => Arc::new(StringArray::from_iter(
            values.map(|value| if let Some(Value::Text(text)) = value { Some(text) } else { None }),
        )),
    }
}

/// Of these rows of a column.
pub fn of_rows(column: &Column, rows: impl ExactSizeIterator<Item = u32>) -> ArrayRef {
    match &column.keys {
        Keys::Narrow(keys) => of_keys_at(&column.codec, keys, rows),
        Keys::Wide(keys) => of_keys_at(&column.codec, keys, rows),
    }
}

/// Of the keys at these rows.
pub fn of_keys_at(
    codec: &Codec,
    keys: &[impl Word],
    rows: impl ExactSizeIterator<Item = u32>,
) -> ArrayRef {
    of_keys(codec, rows.map(move |row| keys[row as usize].into()))
}

/// Of the keys of a column, which may include the one for no value.
fn of_keys(codec: &Codec, keys: impl ExactSizeIterator<Item = u64>) -> ArrayRef {
    let base = codec.base;
    let raw = move |key: u64| base.wrapping_add(key);
    match (codec.value_type, codec.absent) {
        (ValueType::Int, None) => {
            Arc::new(Int32Array::from_iter_values(keys.map(move |key| raw(key) as i32)))
        }
        (ValueType::Long, None) => {
            Arc::new(Int64Array::from_iter_values(keys.map(move |key| raw(key) as i64)))
        }
        (ValueType::Double, None) => Arc::new(Float64Array::from_iter_values(
            keys.map(move |key| float_key::decode(raw(key))),
        )),
        (_, None) if let Some(dictionary) = &codec.dictionary => {
            of_codes(dictionary, keys.map(raw))
        }
        (own, absent) => {
            of_values(own, keys.map(|key| (absent != Some(key)).then(|| codec.value(key))))
        }
    }
}

/// A short string is copied as one block, which the next overwrites in part: a call of `memcpy` costs more.
pub fn of_codes(dictionary: &Dictionary, codes: impl ExactSizeIterator<Item = u64>) -> ArrayRef {
    const BLOCK: usize = 16;
    let (all, ends) = dictionary.parts();
    // The codes are read first, so that their cache misses overlap.
    let codes = Vec::from_iter(codes.map(|code| code as u32));
    let short = (dictionary.len() <= codes.len() && dictionary.longest() <= BLOCK).then(|| {
        let block = |text: &str| {
            (
                std::array::from_fn::<u8, BLOCK, _>(|at| {
                    text.as_bytes().get(at).copied().unwrap_or(0)
                }),
                text.len(),
            )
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
            bytes.extend_from_slice(
                &all[(code as usize).checked_sub(1).map_or(0, |before| ends[before])
                    ..ends[code as usize]],
            );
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

/// The most that one value takes in an array.
pub fn widest(codec: &Codec) -> usize {
    size_of::<u64>() + codec.dictionary.as_ref().map_or(0, |dictionary| dictionary.longest())
}

/// The schema's metadata says what the rows are: `values`, `maps`, `vertices` or `edges`.
pub fn table(holds: &str, columns: Vec<(String, ArrayRef)>, len: usize) -> Result<RecordBatch> {
    let (fields, arrays): (Vec<_>, _) = columns
        .into_iter()
        .map(|(name, array)| (Field::new(name, array.data_type().clone(), true), array))
        .unzip();
    let schema = Schema::new(fields).with_metadata([("outrigger.rows", holds)]);
    RecordBatch::try_new_with_options(
        schema.into(),
        arrays,
        &RecordBatchOptions::new().with_row_count(Some(len)),
    )
    .map_err(crate::internal)
}
