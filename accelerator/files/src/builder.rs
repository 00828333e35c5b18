//! Collects cells of text, row by row, and converts each column to one Arrow type at the end.
//!
//! A column has the type that its file declares, or else the narrowest that fits all its cells.
//! Columns may appear at any row, and cells that are never set are null. Names that start with `~`
//! are ids, labels and the ends of edges; the rest are properties.

use std::borrow::Cow;
use std::str::FromStr;
use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, LargeStringBuilder};
use arrow_array::{
    ArrayRef, BooleanArray, Float32Array, Float64Array, Int8Array, Int16Array, Int32Array,
    Int64Array, LargeStringArray, RecordBatch,
};
use indexmap::IndexMap;
use outrigger_tables::{LABEL, LINE};

use crate::text::quoted;
use crate::{Kind, Result, Table};

/// The most rows in a batch, and the rows between two reports of progress.
pub const BATCH_ROWS: usize = 1 << 16;

/// `whole` in batches of at most [`BATCH_ROWS`], which share its memory.
pub fn batches_of(whole: &RecordBatch) -> impl Iterator<Item = RecordBatch> {
    let rows = whole.num_rows();
    (0..rows).step_by(BATCH_ROWS).map(move |start| whole.slice(start, BATCH_ROWS.min(rows - start)))
}

/// Among numbers or booleans, these stand for no value.
const BLANKS: [&str; 6] = ["NA", "N/A", "#N/A", "null", "None", "-"];

/// The numeric types come first, from narrow to wide: widening relies on this order.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum ColumnType {
    Byte,
    Short,
    Int,
    Long,
    Float,
    Double,
    Boolean,
    String,
}

impl FromStr for ColumnType {
    type Err = String;

    fn from_str(name: &str) -> Result<Self> {
        Ok(match name.trim().to_lowercase().trim_end_matches("(single)") {
            "byte" => Self::Byte,
            "short" => Self::Short,
            "int" | "integer" => Self::Int,
            "long" => Self::Long,
            "float" => Self::Float,
            "double" => Self::Double,
            "bool" | "boolean" => Self::Boolean,
            "string" | "date" | "datetime" => Self::String,
            _ => {
                return Err(format!(
                    "{} is not a type; allowed: string, bool, byte, short, int, long, float, double, date",
                    quoted(name)
                ));
            }
        })
    }
}

struct Column {
    /// `None` if the type is to be inferred from the cells.
    declared: Option<ColumnType>,
    cells: LargeStringBuilder,
}

/// One table under construction. Only its last row can be written.
#[derive(Default)]
pub struct TableBuilder {
    columns: IndexMap<String, Column>,
    /// For each row, the line of the file that it came from.
    lines: Vec<i32>,
}

impl TableBuilder {
    /// The index of a column, which is added if it is new. If it is declared again with another
    /// type, numbers widen, ids become strings, and any other mixture is an error.
    pub fn column(&mut self, name: &str, declared: Option<ColumnType>) -> Result<usize> {
        let Some((at, _, column)) = self.columns.get_full_mut(name) else {
            let cells = LargeStringBuilder::with_capacity(0, 0);
            self.columns.insert(name.into(), Column { declared, cells });
            return Ok(self.columns.len() - 1);
        };
        column.declared = match (column.declared, declared) {
            (Some(old), Some(new)) if old == new => declared,
            (Some(old), Some(new)) if old <= ColumnType::Long && new <= ColumnType::Long => {
                Some(if old > new { old } else { new })
            }
            (Some(old), Some(new)) if old <= ColumnType::Double && new <= ColumnType::Double => {
                Some(ColumnType::Double)
            }
            _ if name.starts_with('~') => Some(ColumnType::String),
            _ => return Err(format!("{} holds values of several types", quoted(name))),
        };
        Ok(at)
    }

    pub fn start_row(&mut self, line: usize) {
        self.lines.push(line.try_into().unwrap_or(i32::MAX));
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    /// Whether the last row has a cell in `column`.
    pub fn is_set(&self, column: usize) -> bool {
        self.columns[column].cells.len() == self.len()
    }

    /// Sets a cell of the last row. Setting it twice is an error.
    pub fn set(&mut self, column: usize, cell: &str) -> Result<()> {
        if self.is_set(column) {
            let name =
                self.columns.get_index(column).map(|(name, _)| quoted(name)).unwrap_or_default();
            return Err(format!(
                "one element has several values of {name}, and the engine holds one"
            ));
        }
        let cells = &mut self.columns[column].cells;
        (cells.len() + 1..self.lines.len()).for_each(|_| cells.append_null());
        cells.append_value(cell);
        Ok(())
    }

    /// Declares a column and sets its cell in the last row.
    pub fn put(&mut self, name: &str, declared: ColumnType, cell: &str) -> Result<()> {
        self.column(name, Some(declared)).and_then(|at| self.set(at, cell))
    }

    /// Converts the columns, and adds one of line numbers for the errors of the upload.
    pub fn finish(self, kind: Kind, decimal_comma: bool) -> Result<Table> {
        let mut columns = Vec::new();
        for (name, mut column) in self.columns {
            (column.cells.len()..self.lines.len()).for_each(|_| column.cells.append_null());
            let cells = Cells {
                name: &name,
                cells: column.cells.finish(),
                lines: &self.lines,
                decimal_comma,
            };
            let column_type = column.declared.map_or_else(|| cells.infer(), Ok)?;
            let array = cells.convert(column_type)?;
            columns.push((name, array, true));
        }
        columns.push((LINE.into(), Arc::new(Int32Array::from(self.lines)), true));
        let whole =
            RecordBatch::try_from_iter_with_nullable(columns).map_err(|cause| cause.to_string())?;
        Ok(Table { kind, schema: whole.schema(), batches: batches_of(&whole).collect() })
    }
}

/// One complete column, still as text.
struct Cells<'a> {
    name: &'a str,
    cells: LargeStringArray,
    lines: &'a [i32],
    decimal_comma: bool,
}

fn is_blank(cell: &str) -> bool {
    cell.is_empty() || BLANKS.iter().any(|blank| blank.eq_ignore_ascii_case(cell))
}

/// A zero in front makes a code, such as 007, and not a number.
fn is_plain_number(cell: &str) -> bool {
    !matches!(cell.trim_start_matches('-').as_bytes(), [b'0', b'0'..=b'9', ..] | [b'+', ..])
        && cell.parse::<f64>().is_ok()
}

impl Cells<'_> {
    /// `cell` with the decimal point that Rust parses.
    fn number<'c>(&self, cell: &'c str) -> Cow<'c, str> {
        if self.decimal_comma && !cell.contains('.') {
            cell.replace(',', ".").into()
        } else {
            cell.into()
        }
    }

    /// The narrowest type that holds every cell. Ids are longs or strings, and labels are strings.
    fn infer(&self) -> Result<ColumnType> {
        let is_id = self.name.starts_with('~');
        let cells = || {
            let present =
                self.cells.iter().enumerate().filter_map(|(row, cell)| Some((row, cell?)));
            present.filter(|(_, cell)| is_id || !is_blank(cell))
        };
        let all = |test: &dyn Fn(&str) -> bool| cells().all(|(_, cell)| test(cell));
        let has_digit = |cell: &str| cell.bytes().any(|byte| byte.is_ascii_digit());
        let is_boolean =
            |cell: &str| cell.eq_ignore_ascii_case("true") || cell.eq_ignore_ascii_case("false");

        if self.name == LABEL || cells().next().is_none() && !is_id {
            return Ok(ColumnType::String);
        }
        if all(&|cell| cell.parse::<i64>().is_ok() && is_plain_number(cell)) {
            let fits_int = !is_id && all(&|cell| cell.parse::<i32>().is_ok());
            return Ok(if fits_int { ColumnType::Int } else { ColumnType::Long });
        }
        // Digits that are not a long, such as an account number, would lose some as a double.
        if is_id || all(&|cell| cell.bytes().all(|byte| byte.is_ascii_digit())) {
            return Ok(ColumnType::String);
        }
        // Rust parses "inf" and "nan", but a column of only those is text.
        if all(&|cell| is_plain_number(&self.number(cell)))
            && cells().any(|(_, cell)| has_digit(cell))
        {
            return Ok(ColumnType::Double);
        }
        if all(&is_boolean) {
            return Ok(ColumnType::Boolean);
        }
        if let Some((row, cell)) = cells().find(|(_, cell)| cell.contains(','))
            && all(&|cell| is_plain_number(&cell.replace(',', ".")))
        {
            return Err(self.error_at(row, cell, "may be a number or a string"));
        }
        Ok(ColumnType::String)
    }

    /// An error about one cell. It suggests `--decimal-comma` where that could help.
    fn error_at(&self, row: usize, cell: &str, what: &str) -> String {
        let wants_integer = what.ends_with("int") || what.ends_with("long");
        let hint = if cell.contains(',') && !self.decimal_comma && !wants_integer {
            "; pass --decimal-comma, or write the header as name:string"
        } else {
            ""
        };
        format!(
            "line {}: {} in the column {} {what}{hint}",
            self.lines[row],
            quoted(cell),
            quoted(self.name)
        )
    }

    /// Every cell, parsed. A blank one becomes null, and any other that does not parse is an error.
    fn parsed<T, A: FromIterator<Option<T>>>(
        &self,
        wanted: ColumnType,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<A> {
        let each = |(row, cell): (usize, Option<&str>)| {
            let Some(cell) = cell.map(str::trim) else { return Ok(None) };
            let value = parse(cell);
            if value.is_none() && !is_blank(cell) {
                let what = format!("is not of the type {wanted:?}").to_lowercase();
                return Err(self.error_at(row, cell, &what));
            }
            Ok(value)
        };
        self.cells.iter().enumerate().map(each).collect()
    }

    fn convert(&self, wanted: ColumnType) -> Result<ArrayRef> {
        // Spreadsheets and pandas write 3.0 for 3.
        fn integer<T: FromStr>(cell: &str) -> Option<T> {
            cell.strip_suffix(".0").unwrap_or(cell).parse().ok()
        }
        let boolean = |cell: &str| match cell.to_lowercase().as_str() {
            "true" | "1" | "yes" => Some(true),
            "false" | "0" | "no" => Some(false),
            _ => None,
        };
        Ok(match wanted {
            ColumnType::String => Arc::new(self.cells.clone()),
            ColumnType::Boolean => Arc::new(self.parsed::<_, BooleanArray>(wanted, boolean)?),
            ColumnType::Byte => Arc::new(self.parsed::<i8, Int8Array>(wanted, integer)?),
            ColumnType::Short => Arc::new(self.parsed::<i16, Int16Array>(wanted, integer)?),
            ColumnType::Int => Arc::new(self.parsed::<i32, Int32Array>(wanted, integer)?),
            ColumnType::Long => Arc::new(self.parsed::<i64, Int64Array>(wanted, integer)?),
            ColumnType::Float => Arc::new(
                self.parsed::<f32, Float32Array>(wanted, |cell| self.number(cell).parse().ok())?,
            ),
            ColumnType::Double => Arc::new(
                self.parsed::<f64, Float64Array>(wanted, |cell| self.number(cell).parse().ok())?,
            ),
        })
    }
}
