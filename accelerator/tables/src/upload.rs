//! Tables as they arrive. Each batch is cast to types that [`visit`] reads, charged to the budget, and
//! kept. Its values are checked only when a snapshot is made of them.

use std::fmt::Display;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, OffsetSizeTrait, RecordBatch};
use arrow_schema::{DataType, Field, Schema};
use outrigger_graph::Value;
use outrigger_kernels::{Budget, Error, Reservation, Result};
use outrigger_proto::Element;

use crate::cells::visit;
use crate::fields::holds_vectors;
use crate::{FROM, ID, LABEL, LINE, TO, readable};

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
        parts.retain(|earlier| earlier.given_name != part.given_name);
        parts.push(part);
    }
}

/// One table of vertices or of edges.
pub struct Part {
    element: Element,
    given_name: String,
    /// Its start, escaped.
    name: String,
    /// The columns' names, in order. Each batch has an array for each, of a type that [`visit`] reads.
    pub(crate) columns: Vec<String>,
    /// For each column, what its field says of [whether it holds vectors](holds_vectors).
    vectors: Vec<Option<bool>>,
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
        let mut part = Self {
            element,
            given_name: name.into(),
            name: name.chars().take(200).flat_map(char::escape_debug).collect(),
            columns: Vec::new(),
            vectors: schema.fields().iter().map(|field| holds_vectors(field)).collect(),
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
        // A cast may make a few bytes of each value, however few it took before.
        let values = batch.columns().iter().map(value_count).fold(0, usize::saturating_add);
        self.charge.resize(self.bytes.saturating_add(values.saturating_mul(size_of::<u64>())))?;
        let readable = |(at, array): (usize, &ArrayRef)| {
            let name = &self.columns[at];
            let cast = match self.vectors[at] {
                _ if name == LABEL && self.element == Element::Vertex => {
                    readable::label_sets(array)
                }
                _ if name.starts_with('~') => readable::plain(array),
                Some(true) => readable::vectors(array),
                Some(false) | None => readable::property(array),
            };
            cast.or_else(|cause| {
                self.refuse(format_args!("the column {} {cause}", Value::Text(name)))
            })
        };
        let arrays: Vec<_> =
            batch.columns().iter().enumerate().map(readable).collect::<Result<_>>()?;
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

    /// Whether a column holds vectors; `None` if its field does not say, or it has no such column.
    pub(crate) fn holds_vectors(&self, column: &str) -> Option<bool> {
        self.vectors[self.columns.iter().position(|name| name == column)?]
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

/// How many values it has, or if it is of lists, how many they have.
fn value_count(array: &ArrayRef) -> usize {
    let items = match array.data_type() {
        DataType::List(_) => span(array.as_list::<i32>().offsets()),
        DataType::LargeList(_) => span(array.as_list::<i64>().offsets()),
        DataType::FixedSizeList(..) => array.as_fixed_size_list().values().len(),
        _ => 0,
    };
    array.len().max(items)
}

fn span(offsets: &[impl OffsetSizeTrait]) -> usize {
    offsets[offsets.len() - 1].as_usize() - offsets[0].as_usize()
}
