//! Casts an uploaded array to one of the few types that `cells` and `vectors` read.

use std::collections::BTreeSet;
use std::sync::Arc;

use arrow_array::builder::LargeStringBuilder;
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, LargeListArray, NullArray, UnionArray};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{ArrowError, DataType, Field, FieldRef};
use outrigger_graph::Value;

use crate::cells::{value_type, visit};

/// The error goes on from "the column x".
pub type Cast = Result<ArrayRef, String>;

fn cast(array: &dyn Array, wanted: &DataType) -> Cast {
    cast_with_options(array, wanted, &CastOptions { safe: false, ..CastOptions::default() })
        .map_err(unreadable)
}

fn unreadable(cause: ArrowError) -> String {
    format!("cannot be read: {cause}")
}

/// One value for each row. A time of day becomes its ISO 8601 text, since the engine has no such type.
pub fn plain(array: &ArrayRef) -> Cast {
    match array.data_type() {
        given if value_type(given).is_some() || given.is_null() => Ok(array.clone()),
        DataType::Dictionary(_, values) if !values.is_nested() => plain(&cast(array, values)?),
        DataType::UInt8 => cast(array, &DataType::Int16),
        DataType::UInt16 => cast(array, &DataType::Int32),
        DataType::UInt32 | DataType::UInt64 => cast(array, &DataType::Int64),
        DataType::Float16 => cast(array, &DataType::Float32),
        &DataType::Decimal32(digits, scale) | &DataType::Decimal64(digits, scale) => {
            cast(array, &DataType::Decimal128(digits, scale))
        }
        DataType::Time32(_) | DataType::Time64(_) => cast(array, &DataType::LargeUtf8),
        other => Err(format!(
            "has the type {other}, and the engine holds booleans, numbers, strings, times and UUIDs, \
             and as properties, lists of those"
        )),
    }
}

/// A property: plain values or a union of them, perhaps in a list for each row.
pub fn property(array: &ArrayRef) -> Cast {
    let Some(item) = item_of(array.data_type()) else { return item_values(array) };
    if item.data_type().is_null() {
        return Ok(Arc::new(NullArray::new(array.len())));
    }
    let lists = cast(array, &DataType::LargeList(item.clone()))?;
    let (_, offsets, items, nulls) = lists.as_list::<i64>().clone().into_parts();
    let items = item_values(&undictionaried(&items)?)?;
    let item = Field::new_list_field(items.data_type().clone(), true).into();
    Ok(Arc::new(LargeListArray::try_new(item, offsets, items, nulls).map_err(unreadable)?))
}

/// Lists of numbers, as those of float32 that `vectors` reads.
pub fn vectors(array: &dyn Array) -> Cast {
    let floats = Arc::new(Field::new_list_field(DataType::Float32, true));
    match array.data_type() {
        &DataType::FixedSizeList(_, len) => cast(array, &DataType::FixedSizeList(floats, len)),
        _ => cast(array, &DataType::LargeList(floats)),
    }
}

/// `None` unless it is a type of lists.
pub fn item_of(data_type: &DataType) -> Option<&FieldRef> {
    match data_type {
        DataType::List(item) | DataType::LargeList(item) | DataType::FixedSizeList(item, _) => {
            Some(item)
        }
        _ => None,
    }
}

fn item_values(array: &ArrayRef) -> Cast {
    let Some(union) = array.as_union_opt() else { return plain(array) };
    let (fields, members, offsets, children) = union.clone().into_parts();
    let children = children.iter().map(|child| plain(&undictionaried(child)?));
    let children = children.collect::<Result<Vec<_>, _>>()?;
    let fields = fields.iter().zip(&children).map(|((member, field), child)| {
        (member, Arc::new(Field::new(field.name(), child.data_type().clone(), true)))
    });
    let union = UnionArray::try_new(fields.collect(), members, offsets, children);
    Ok(Arc::new(union.map_err(unreadable)?))
}

/// Values within a list or a union are read one by one, which a dictionary does not allow. Views do
/// not copy its strings.
fn undictionaried(array: &ArrayRef) -> Cast {
    match array.data_type() {
        DataType::Dictionary(_, values) if values.is_string() => cast(array, &DataType::Utf8View),
        _ => Ok(array.clone()),
    }
}

/// A list of labels becomes one, such as `a::b`.
pub fn label_sets(array: &ArrayRef) -> Cast {
    let lists: Vec<_> = match array.data_type() {
        DataType::List(item) if item.data_type().is_string() => {
            array.as_list::<i32>().iter().collect()
        }
        DataType::LargeList(item) if item.data_type().is_string() => {
            array.as_list::<i64>().iter().collect()
        }
        _ => return plain(array),
    };
    let mut joined = LargeStringBuilder::new();
    for list in &lists {
        let mut labels = BTreeSet::new();
        for list in list.iter() {
            let _ = visit(list, |label| {
                if let Some(Value::Text(label)) = label {
                    labels.insert(label);
                }
                Ok(())
            });
        }
        joined.append_value(Vec::from_iter(labels).join("::"));
    }
    Ok(Arc::new(joined.finish()))
}
