//! Cuts a record batch that is too large for one message into smaller ones of the same schema.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, ListArray, MapArray, RecordBatch, StructArray, UInt32Array};
use arrow_buffer::OffsetBuffer;
use arrow_schema::{ArrowError, DataType};
use arrow_select::take::{take, take_record_batch};
use outrigger_kernels::Result;

use crate::internal;

type Pieces = std::result::Result<Vec<ArrayRef>, ArrowError>;

/// Up to `count` batches, which share the rows in their order.
pub fn split_rows(batch: &RecordBatch, count: usize) -> Result<Vec<RecordBatch>> {
    let shares = shares(0..batch.num_rows(), count);
    shares.map(|rows| take_record_batch(batch, &rows).map_err(internal)).collect()
}

/// Cuts a batch of one list or map into up to `count` batches, each with some of its items. A map
/// of one entry has that entry's value cut, so its key repeats. Empty if nothing can be cut.
pub fn split_value(batch: &RecordBatch, count: usize) -> Result<Vec<RecordBatch>> {
    let ([value], 1) = (batch.columns(), batch.num_rows()) else { return Ok(Vec::new()) };
    let as_batch = |piece| RecordBatch::try_new(batch.schema(), vec![piece]).map_err(internal);
    pieces(value, count).map_err(internal)?.into_iter().map(as_batch).collect()
}

/// Indices and not ranges: a slice of a union would still carry all of its children.
fn shares(all: Range<usize>, count: usize) -> impl Iterator<Item = UInt32Array> {
    let share_len = all.len().div_ceil(count).max(1);
    let end = all.end;
    let share = move |start: usize| start as u32..end.min(start + share_len) as u32;
    all.step_by(share_len).map(share).map(UInt32Array::from_iter_values)
}

/// Of an array of one row.
fn pieces(value: &ArrayRef, count: usize) -> Pieces {
    let one_row = |len: usize| OffsetBuffer::from_lengths([len]);
    match value.data_type() {
        DataType::List(field) => {
            let list = |items: ArrayRef| -> ArrayRef {
                Arc::new(ListArray::new(field.clone(), one_row(items.len()), items, None))
            };
            let items = value.as_list::<i32>().value(0);
            Ok(split_items(&items, count)?.into_iter().map(list).collect())
        }
        DataType::Map(field, is_sorted) => {
            let map = |entries: ArrayRef| -> ArrayRef {
                let offsets = one_row(entries.len());
                let entries = entries.as_struct().clone();
                Arc::new(MapArray::new(field.clone(), offsets, entries, None, *is_sorted))
            };
            let entries = value.as_map().value(0);
            let shares = match entries.len() {
                1 => split_entry(&entries, count)?,
                _ => split_items(&entries, count)?,
            };
            Ok(shares.into_iter().map(map).collect())
        }
        _ => Ok(Vec::new()),
    }
}

fn split_items(items: &dyn Array, count: usize) -> Pieces {
    if items.len() < 2 {
        return Ok(Vec::new());
    }
    shares(0..items.len(), count).map(|share| take(items, &share, None)).collect()
}

fn split_entry(entry: &StructArray, count: usize) -> Pieces {
    let with_key = |value| -> ArrayRef {
        let columns = vec![entry.column(0).clone(), value];
        Arc::new(StructArray::new(entry.fields().clone(), columns, None))
    };
    Ok(pieces(entry.column(1), count)?.into_iter().map(with_key).collect())
}

#[cfg(test)]
mod tests {
    use arrow_array::types::Int64Type;

    use super::*;
    use crate::testing::{cells, longs, texts};

    fn batch(column: ArrayRef) -> RecordBatch {
        RecordBatch::try_from_iter([("value", column)]).unwrap()
    }

    fn shown(batches: Result<Vec<RecordBatch>>) -> Vec<String> {
        batches.unwrap().iter().map(|batch| cells(batch.column(0)).join(" ")).collect()
    }

    #[test]
    fn rows_are_shared_in_their_order() {
        assert_eq!(shown(split_rows(&batch(longs(1..=5)), 2)), ["1 2 3", "4 5"]);
    }

    #[test]
    fn a_list_is_cut_even_as_the_sole_value_of_a_map() {
        let list: ArrayRef = Arc::new(ListArray::from_iter_primitive::<Int64Type, _, _>([Some(
            [1, 2, 3].map(Some),
        )]));
        assert_eq!(shown(split_value(&batch(list.clone()), 2)), ["[1, 2]", "[3]"]);
        let map =
            crate::objects::map([texts(["k"]), list], false, OffsetBuffer::from_lengths([1]), None);
        assert_eq!(shown(split_value(&batch(map.unwrap()), 2)), ["{k: [1, 2]}", "{k: [3]}"]);
        assert!(split_value(&batch(texts(["one string"])), 2).unwrap().is_empty());
    }
}
