//! Collects cells of text, row by row, and converts each column to an Arrow array at the end.
//!
//! A cell has the type that its file declares, or else the narrowest that fits its whole column.
//! Columns may appear at any row, and a row may have any number of cells in one. Names that start
//! with `~` are ids, labels and the ends of edges; the rest are properties.

use std::collections::BTreeSet;
use std::sync::Arc;

use arrow_array::builder::LargeStringBuilder;
use arrow_array::{
    ArrayRef, Int32Array, LargeListArray, LargeStringArray, RecordBatch, UInt64Array, UnionArray,
};
use arrow_buffer::OffsetBuffer;
use arrow_schema::{ArrowError, DataType, Field, Schema};
use arrow_select::take::{take, take_record_batch};
use indexmap::IndexMap;
use outrigger_tables::{LINE, property_field};

use crate::cells::Cells;
use crate::column_type::ColumnType;
use crate::text::quoted;
use crate::{Kind, Result, Table};

/// The most rows in a batch, and the rows between two reports of progress.
pub const BATCH_ROWS: usize = 1 << 16;

/// `whole` in batches of at most [`BATCH_ROWS`]. They share its memory, unless it has a union: a
/// slice of one would carry all of its children.
pub fn batches_of(whole: &RecordBatch) -> Result<Vec<RecordBatch>> {
    let rows = whole.num_rows();
    let fields = whole.schema_ref().flattened_fields();
    let has_union = fields.iter().any(|field| matches!(field.data_type(), DataType::Union(..)));
    let batch = |start: usize| {
        let end = rows.min(start + BATCH_ROWS);
        if !has_union {
            return Ok(whole.slice(start, end - start));
        }
        take_record_batch(whole, &UInt64Array::from_iter_values(start as u64..end as u64))
    };
    (0..rows).step_by(BATCH_ROWS).map(|start| batch(start).map_err(message)).collect()
}

fn message(cause: ArrowError) -> String {
    cause.to_string()
}

struct Column {
    /// That of the next cell. `None` if the type is to be inferred from the cells.
    declared: Option<ColumnType>,
    cells: LargeStringBuilder,
    /// The row and the type of each cell.
    rows: Vec<u32>,
    types: Vec<Option<ColumnType>>,
}

/// One table under construction. Only its last row can be written.
#[derive(Default)]
pub struct TableBuilder {
    columns: IndexMap<String, Column>,
    /// For each row, the line of the file that it came from.
    lines: Vec<i32>,
}

impl TableBuilder {
    /// The index of a column, which is added if it is new. Its cells from now on have this type.
    pub fn column(&mut self, name: &str, declared: Option<ColumnType>) -> usize {
        if let Some((at, _, column)) = self.columns.get_full_mut(name) {
            column.declared = declared;
            return at;
        }
        let cells = LargeStringBuilder::with_capacity(0, 0);
        let column = Column { declared, cells, rows: Vec::new(), types: Vec::new() };
        self.columns.insert_full(name.into(), column).0
    }

    pub fn start_row(&mut self, line: usize) {
        self.lines.push(line.try_into().unwrap_or(i32::MAX));
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    /// Whether the last row has a cell in `column`.
    pub fn is_set(&self, column: usize) -> bool {
        self.columns[column].rows.last().is_some_and(|&row| row as usize + 1 == self.len())
    }

    /// Adds a cell to the last row. Only a property may have several.
    pub fn add(&mut self, column: usize, cell: &str) -> Result<()> {
        if self.is_set(column)
            && let Some((name, _)) = self.columns.get_index(column)
            && name.starts_with('~')
        {
            return Err(format!("one element has several values of {}", quoted(name)));
        }
        let row = self.len() as u32 - 1;
        let column = &mut self.columns[column];
        column.cells.append_value(cell);
        column.rows.push(row);
        column.types.push(column.declared);
        Ok(())
    }

    /// Declares a column and adds a cell to it.
    pub fn put(&mut self, name: &str, declared: ColumnType, cell: &str) -> Result<()> {
        let column = self.column(name, Some(declared));
        self.add(column, cell)
    }

    /// Converts the columns, and adds one of line numbers for the errors of the upload.
    pub fn finish(self, kind: Kind, decimal_comma: bool) -> Result<Table> {
        let mut fields = Vec::new();
        let mut arrays = Vec::new();
        let mut warnings = Vec::new();
        for (name, mut column) in self.columns {
            let cells = column.cells.finish();
            let line_of = |at: usize| self.lines[column.rows[at] as usize];
            let cells = Cells { name: &name, cells, line_of: &line_of, decimal_comma };
            let values = match column.common_type(&cells)? {
                Some(ColumnType::Date) if cells.are_no_dates() => {
                    let name = quoted(&name);
                    warnings.push(format!("{name} has no ISO 8601 dates, so it stays strings"));
                    cells.convert(ColumnType::String)?
                }
                Some(column_type) => cells.convert(column_type)?,
                None => union(&cells, &column.types)?,
            };
            let array = by_row(values, &column.rows, self.lines.len()).map_err(message)?;
            fields.push(property_field(&name, array.data_type()));
            arrays.push(array);
        }
        let lines: ArrayRef = Arc::new(Int32Array::from(self.lines));
        fields.push(Field::new(LINE, lines.data_type().clone(), true));
        arrays.push(lines);
        let whole = RecordBatch::try_new(Schema::new(fields).into(), arrays).map_err(message)?;
        Ok(Table { kind, schema: whole.schema(), batches: batches_of(&whole)?, warnings })
    }
}

impl Column {
    /// Numbers widen where none would be rounded, and ids become strings. `None` for any other mixture.
    fn common_type(&self, cells: &Cells) -> Result<Option<ColumnType>> {
        let runs = self.types.chunk_by(PartialEq::eq);
        let types = BTreeSet::from_iter(runs.filter_map(|run| run[0]));
        let Some(&widest) = types.last() else {
            return self.declared.map_or_else(|| cells.infer(), Ok).map(Some);
        };
        let fits_double = |(cell, of): (Option<&str>, &Option<ColumnType>)| {
            let long = cell.and_then(|cell| cell.trim().parse::<i64>().ok());
            *of != Some(ColumnType::Long)
                || long.is_none_or(|long| long as f64 as i128 == long.into())
        };
        Ok(if types.len() == 1 || widest <= ColumnType::Long {
            Some(widest)
        } else if widest <= ColumnType::Double
            && cells.cells.iter().zip(&self.types).all(fits_double)
        {
            Some(ColumnType::Double)
        } else {
            cells.name.starts_with('~').then_some(ColumnType::String)
        })
    }
}

/// Each cell in its own type.
fn union(cells: &Cells, types: &[Option<ColumnType>]) -> Result<ArrayRef> {
    let mut shares = IndexMap::<_, Vec<usize>>::new();
    let mut members = Vec::new();
    let mut offsets = Vec::new();
    for (at, column_type) in types.iter().enumerate() {
        let share = shares.entry(column_type.unwrap_or(ColumnType::String));
        members.push(share.index() as i8);
        let share = share.or_default();
        offsets.push(share.len() as i32);
        share.push(at);
    }
    let mut fields = Vec::new();
    let mut arrays = Vec::new();
    for ((column_type, share), member) in shares.into_iter().zip(0i8..) {
        let texts =
            LargeStringArray::from_iter_values(share.iter().map(|&at| cells.cells.value(at)));
        let line_of = |at: usize| (cells.line_of)(share[at]);
        let array = Cells { cells: texts, line_of: &line_of, ..*cells }.convert(column_type)?;
        fields.push((member, Arc::new(property_field(&member.to_string(), array.data_type()))));
        arrays.push(array);
    }
    let fields = fields.into_iter().collect();
    let union = UnionArray::try_new(fields, members.into(), Some(offsets.into()), arrays);
    Ok(Arc::new(union.map_err(message)?))
}

/// An array of `len` rows. It has lists if some row has several values, and also for a union, which
/// cannot be null.
fn by_row(values: ArrayRef, rows: &[u32], len: usize) -> std::result::Result<ArrayRef, ArrowError> {
    if values.data_type().is_nested() || !rows.is_sorted_by(|a, b| a < b) {
        let mut counts = vec![0; len];
        rows.iter().for_each(|&row| counts[row as usize] += 1);
        let item = property_field("item", values.data_type()).into();
        let lists = LargeListArray::try_new(item, OffsetBuffer::from_lengths(counts), values, None);
        return Ok(Arc::new(lists?));
    } else if rows.len() == len {
        return Ok(values);
    }
    let mut indices = vec![None; len];
    rows.iter().zip(0..).for_each(|(&row, at)| indices[row as usize] = Some(at));
    take(&values, &UInt64Array::from(indices), None)
}
