//! Embeddings as Arrow's lists of floats.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Float32Type;
use arrow_array::{Array, ArrayRef, FixedSizeListArray, Float32Array, RecordBatch};
use arrow_schema::{DataType, Field};
use outrigger_graph::Value;
use outrigger_kernels::{Result, Vectors};

use crate::arrays::table;
use crate::cells::visit_property;

const EXACT_IN_A_FLOAT: u64 = 1 << f32::MANTISSA_DIGITS;

/// Gives each row's vector. One with a null in it is given as empty. An array of another type is all null.
/// Lists must have been cast by [`readable::vectors`](crate::readable::vectors).
pub fn visit(array: &dyn Array, mut each: impl FnMut(Option<&[f32]>) -> Result<()>) -> Result<()> {
    (0..array.len()).try_for_each(|row| {
        let (floats, span) = match (array.as_fixed_size_list_opt(), array.as_list_opt::<i64>()) {
            _ if array.is_null(row) => return each(None),
            (Some(lists), _) => {
                (lists.values(), [row, row + 1].map(|row| row * lists.value_length() as usize))
            }
            (_, Some(lists)) => {
                (lists.values(), [row, row + 1].map(|row| lists.offsets()[row] as usize))
            }
            _ => return each(None),
        };
        let is_whole = floats.null_count() == 0 || (span[0]..span[1]).all(|at| floats.is_valid(at));
        each(Some(if is_whole {
            &floats.as_primitive::<Float32Type>().values()[span[0]..span[1]]
        } else {
            &[]
        }))
    })
}

/// Whether they hold only nulls and lists of one length above 0, of integers that a vector would not round.
pub fn is_matrix<'a>(arrays: impl Iterator<Item = &'a ArrayRef>) -> Result<bool> {
    let mut width = None;
    let mut fits = true;
    for array in arrays.filter(|array| !array.data_type().is_null()) {
        let Some(lists) = array.as_list_opt::<i64>() else { return Ok(false) };
        let mut lengths = lists.iter().flatten().map(|list| list.len());
        if !lengths.all(|len| *width.get_or_insert(len) == len) {
            return Ok(false);
        }
        visit_property(array, |_, value, _| {
            fits &= matches!(value, Value::Integer(it) if it.unsigned_abs() <= EXACT_IN_A_FLOAT);
            Ok(())
        })?;
    }
    Ok(fits && width.is_some_and(|width| width > 0))
}

/// Null at a row that has no vector.
pub fn matrix(vectors: &Vectors, rows: &[u32]) -> ArrayRef {
    let mut floats = Vec::with_capacity(rows.len() * vectors.dimension);
    let none = vec![0.0; vectors.dimension];
    rows.iter().for_each(|&row| floats.extend_from_slice(vectors.get(row).unwrap_or(&none)));
    let present = rows.iter().map(|&row| vectors.get(row).is_some()).collect();
    let item = Arc::new(Field::new_list_field(DataType::Float32, true));
    let floats = Arc::new(Float32Array::from(floats));
    Arc::new(FixedSizeListArray::new(item, vectors.dimension as i32, floats, Some(present)))
}

/// One column, of the vectors of those `rows` that have one.
pub fn matrix_table(vectors: &Vectors, rows: &[u32]) -> Result<RecordBatch> {
    let rows = Vec::from_iter(rows.iter().copied().filter(|&row| vectors.get(row).is_some()));
    table("values", vec![("value".into(), matrix(vectors, &rows))], rows.len())
}
