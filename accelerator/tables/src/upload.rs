//! Tables as they arrive. Each batch is cast to types that [`visit`] reads, charged to the budget, and
//! kept. Its values are checked only when a snapshot is made of them.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::sync::Arc;

use arrow_array::builder::LargeStringBuilder;
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{DataType, Field, Schema};
use outrigger_graph::Value;
use outrigger_kernels::{Budget, Error, Reservation, Result};
use outrigger_proto::Element;

use crate::cells::{value_type, visit};
use crate::vectors::readable_type;
use crate::{FROM, ID, LABEL, LINE, TO};

/// Rows are numbered with 31 bits.
pub const MAX_ROWS: usize = i32::MAX as usize;

const MAX_COLUMNS: usize = 4096;

/// The tables of one graph, or of one change to it.
#[derive(Default)]
pub struct Upload {
    pub(crate) vertices: Vec<Part>,
    pub(crate) edges: Vec<Part>,
}

impl Upload {
    /// Replaces any part of the same kind and name.
    pub fn put(&mut self, part: Part) {
        let parts =
            if part.element == Element::Vertex { &mut self.vertices } else { &mut self.edges };
        parts.retain(|earlier| earlier.name != part.name);
        parts.push(part);
    }
}

/// One table of vertices or of edges.
pub struct Part {
    element: Element,
    name: String,
    /// The columns' names, in order. Each batch has an array for each, of a type that [`visit`] reads.
    pub(crate) columns: Vec<String>,
    pub(crate) batches: Vec<Vec<ArrayRef>>,
    pub(crate) rows: usize,
    bytes: usize,
    charge: Reservation,
}

impl Part {
    /// `name` is for messages.
    pub fn new(budget: &Budget, element: Element, name: &str, schema: &Schema) -> Result<Self> {
        let reserved = if element == Element::Vertex {
            &[ID, LABEL, LINE][..]
        } else {
            &[ID, LABEL, FROM, TO, LINE]
        };
        let name: String = name.chars().take(200).flat_map(char::escape_debug).collect();
        let mut part = Self {
            element,
            name,
            columns: Vec::new(),
            batches: Vec::new(),
            rows: 0,
            bytes: 0,
            charge: budget.nothing(),
        };
        if schema.fields().is_empty() || schema.fields().len() > MAX_COLUMNS {
            return part.refuse(format_args!("it needs 1 to {MAX_COLUMNS} columns"));
        }
        for given in schema.fields().iter().map(|field| field.name().as_str()) {
            let special =
                reserved.iter().copied().find(|special| special.eq_ignore_ascii_case(given));
            if special.is_none() && (given.starts_with('~') || given.is_empty()) {
                return part.refuse(format_args!(
                    "{} is no name for a property, nor one of {}",
                    Value::Text(given),
                    reserved.join(", ")
                ));
            } else if part.columns.iter().any(|earlier| earlier == special.unwrap_or(given)) {
                return part.refuse(format_args!("two columns are named {}", Value::Text(given)));
            }
            part.columns.push(special.unwrap_or(given).into());
        }
        // So that even a table with no rows has its types checked and noted.
        part.push(&RecordBatch::new_empty(schema.clone().into()))?;
        Ok(part)
    }

    /// The batch must have the part's schema.
    pub fn push(&mut self, batch: &RecordBatch) -> Result<()> {
        self.rows = self.rows.saturating_add(batch.num_rows());
        if self.rows > MAX_ROWS || batch.num_columns() != self.columns.len() {
            return self
                .refuse(format_args!("it has over {MAX_ROWS} rows, or changes its columns"));
        }
        // A cast may make a few bytes of each row, however few it took before.
        self.charge
            .resize(self.bytes + batch.num_rows() * batch.num_columns() * size_of::<u64>())?;
        let readable = |(name, array): (&String, &ArrayRef)| {
            let cast = if name == LABEL && self.element == Element::Vertex {
                label_sets(array)
            } else if name.starts_with('~') && readable_type(array.data_type()).is_some() {
                Err("cannot hold vectors".into())
            } else {
                readable(array)
            };
            cast.or_else(|cause| {
                self.refuse(format_args!("the column {} {cause}", Value::Text(name)))
            })
        };
        let arrays: Vec<_> =
            self.columns.iter().zip(batch.columns()).map(readable).collect::<Result<_>>()?;
        self.bytes += arrays
            .iter()
            .map(|array| array.to_data().get_slice_memory_size().unwrap_or(0) + size_of::<Field>())
            .sum::<usize>();
        self.batches.push(arrays);
        self.charge.resize(self.bytes)
    }

    /// `None` if it has no such column.
    pub(crate) fn arrays(&self, column: &str) -> Option<impl Iterator<Item = &ArrayRef>> {
        let at = self.columns.iter().position(|name| name == column)?;
        Some(self.batches.iter().map(move |batch| &batch[at]))
    }

    /// Such as "edges.csv, line 7".
    pub(crate) fn place(&self, row: usize) -> String {
        let mut at = 0;
        let mut line = None;
        for lines in self.arrays(LINE).into_iter().flatten() {
            let _ = visit(lines, |cell| {
                if at == row {
                    line = cell;
                }
                at += 1;
                Ok(())
            });
        }
        match line {
            Some(line) => format!("{}, line {line}", self.name),
            None => format!("{}, row {}", self.name, row + 1),
        }
    }

    pub(crate) fn refuse<T>(&self, cause: impl Display) -> Result<T> {
        Err(Error::Invalid(format!("{}: {cause}", self.name)))
    }
}

/// The array in a type that can be read. Times become their ISO 8601 text, which sorts as they do.
fn readable(array: &ArrayRef) -> std::result::Result<ArrayRef, String> {
    let mut data_type = array.data_type();
    if value_type(data_type).is_some() || data_type.is_null() {
        return Ok(array.clone());
    } else if let DataType::Dictionary(_, values) = data_type {
        data_type = values;
    }
    let cast = |array: &ArrayRef, wanted| {
        cast_with_options(array, &wanted, &CastOptions { safe: false, ..CastOptions::default() })
            .map_err(|cause| format!("cannot be read: {cause}"))
    };
    match data_type {
        DataType::UInt8 => cast(array, DataType::Int16),
        DataType::UInt16 => cast(array, DataType::Int32),
        DataType::Float16 => cast(array, DataType::Float32),
        DataType::Timestamp(unit, Some(_)) => cast(
            &cast(array, DataType::Timestamp(*unit, Some("+00:00".into())))?,
            DataType::LargeUtf8,
        ),
        DataType::Timestamp(..)
        | DataType::Date32
        | DataType::Date64
        | DataType::Time32(_)
        | DataType::Time64(_) => cast(array, DataType::LargeUtf8),
        _ if let Some(vectors) = readable_type(data_type) => cast(array, vectors),
        _ if value_type(data_type).is_some() => cast(array, data_type.clone()),
        _ if data_type.is_integer() => cast(array, DataType::Int64),
        _ if data_type.is_numeric() => cast(array, DataType::Float64),
        _ => Err(format!(
            "has the type {data_type}, and the engine holds booleans, numbers, strings, times and vectors"
        )),
    }
}

/// A list of labels becomes one, such as `a::b`.
fn label_sets(array: &ArrayRef) -> std::result::Result<ArrayRef, String> {
    let lists: Vec<_> = match array.data_type() {
        DataType::List(item) if item.data_type().is_string() => {
            array.as_list::<i32>().iter().collect()
        }
        DataType::LargeList(item) if item.data_type().is_string() => {
            array.as_list::<i64>().iter().collect()
        }
        _ => return readable(array),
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
