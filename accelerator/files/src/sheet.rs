//! Rows of text, which every text format is read into, and the types that their columns get.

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

pub const BATCH_ROWS: usize = 1 << 16;

/// Among numbers or booleans, these stand for no value.
const BLANKS: [&str; 6] = ["NA", "N/A", "#N/A", "null", "None", "-"];

/// The numbers are in order of width.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Type {
    Byte,
    Short,
    Int,
    Long,
    Float,
    Double,
    Boolean,
    String,
}

impl FromStr for Type {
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
    /// `None` to tell it from the cells.
    declared: Option<Type>,
    cells: LargeStringBuilder,
}

#[derive(Default)]
pub struct Sheet {
    columns: IndexMap<String, Column>,
    lines: Vec<i32>,
}

impl Sheet {
    /// The number of a column, which is added if it is new. Declared again, it widens.
    pub fn column(&mut self, name: &str, declared: Option<Type>) -> Result<usize> {
        let Some((at, _, column)) = self.columns.get_full_mut(name) else {
            return Ok(self
                .columns
                .insert_full(
                    name.into(),
                    Column { declared, cells: LargeStringBuilder::with_capacity(0, 0) },
                )
                .0);
        };
        column.declared = match (column.declared, declared) {
            (Some(old), Some(new)) if old == new => declared,
            (Some(old), Some(new)) if old <= Type::Long && new <= Type::Long => {
                Some(if old > new { old } else { new })
            }
            (Some(old), Some(new)) if old <= Type::Double && new <= Type::Double => {
                Some(Type::Double)
            }
            _ if name.starts_with('~') => Some(Type::String),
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

    pub fn is_set(&self, column: usize) -> bool {
        self.columns[column].cells.len() == self.len()
    }

    /// In the last row.
    pub fn set(&mut self, column: usize, cell: &str) -> Result<()> {
        if self.is_set(column) {
            let name =
                self.columns.get_index(column).map(|(name, _)| quoted(name)).unwrap_or_default();
            return Err(format!(
                "one element has several values of {name}, and the engine holds one"
            ));
        }
        let (rows, cells) = (self.len(), &mut self.columns[column].cells);
        (cells.len() + 1..rows).for_each(|_| cells.append_null());
        cells.append_value(cell);
        Ok(())
    }

    pub fn put(&mut self, name: &str, declared: Type, cell: &str) -> Result<()> {
        self.column(name, Some(declared)).and_then(|at| self.set(at, cell))
    }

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
            let array = cells.convert(column.declared.map_or_else(|| cells.infer(), Ok)?)?;
            columns.push((name, array, true));
        }
        columns.push((LINE.into(), Arc::new(Int32Array::from(self.lines)), true));
        let whole =
            RecordBatch::try_from_iter_with_nullable(columns).map_err(|cause| cause.to_string())?;
        let batches = (0..whole.num_rows())
            .step_by(BATCH_ROWS)
            .map(|start| whole.slice(start, BATCH_ROWS.min(whole.num_rows() - start)));
        Ok(Table { kind, schema: whole.schema(), batches: batches.collect() })
    }
}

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
    fn number<'c>(&self, cell: &'c str) -> Cow<'c, str> {
        if self.decimal_comma && !cell.contains('.') {
            cell.replace(',', ".").into()
        } else {
            cell.into()
        }
    }

    fn infer(&self) -> Result<Type> {
        let is_id = self.name.starts_with('~');
        let cells = || {
            self.cells
                .iter()
                .enumerate()
                .filter_map(|(row, cell)| Some((row, cell?)))
                .filter(|(_, cell)| is_id || !is_blank(cell))
        };
        let all = |test: &dyn Fn(&str) -> bool| cells().all(|(_, cell)| test(cell));
        let has_digit = |cell: &str| cell.bytes().any(|byte| byte.is_ascii_digit());
        if self.name == LABEL || cells().next().is_none() && !is_id {
            return Ok(Type::String);
        } else if all(&|cell| cell.parse::<i64>().is_ok() && is_plain_number(cell)) {
            return Ok(if !is_id && all(&|cell| cell.parse::<i32>().is_ok()) {
                Type::Int
            } else {
                Type::Long
            });
        } else if is_id || all(&|cell| cell.bytes().all(|byte| byte.is_ascii_digit())) {
            return Ok(Type::String);
        } else if all(&|cell| is_plain_number(&self.number(cell)))
            && cells().any(|(_, cell)| has_digit(cell))
        {
            return Ok(Type::Double);
        } else if all(&|cell| {
            cell.eq_ignore_ascii_case("true") || cell.eq_ignore_ascii_case("false")
        }) {
            return Ok(Type::Boolean);
        }
        match cells()
            .find(|(_, cell)| cell.contains(','))
            .filter(|_| all(&|cell| is_plain_number(&cell.replace(',', "."))))
        {
            Some((row, cell)) => Err(self.complaint(row, cell, "may be a number or a string")),
            None => Ok(Type::String),
        }
    }

    fn complaint(&self, row: usize, cell: &str, what: &str) -> String {
        let hint = if cell.contains(',')
            && !self.decimal_comma
            && !what.ends_with("int")
            && !what.ends_with("long")
        {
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

    fn parsed<T, A: FromIterator<Option<T>>>(
        &self,
        wanted: Type,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<A> {
        let each = |(row, cell): (usize, Option<&str>)| match cell
            .map(str::trim)
            .map(|cell| (cell, parse(cell)))
        {
            Some((cell, None)) if !is_blank(cell) => Err(self.complaint(
                row,
                cell,
                &format!("is not of the type {wanted:?}").to_lowercase(),
            )),
            parsed => Ok(parsed.and_then(|(_, value)| value)),
        };
        self.cells.iter().enumerate().map(each).collect()
    }

    fn convert(&self, wanted: Type) -> Result<ArrayRef> {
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
            Type::String => Arc::new(self.cells.clone()),
            Type::Boolean => Arc::new(self.parsed::<_, BooleanArray>(wanted, boolean)?),
            Type::Byte => Arc::new(self.parsed::<i8, Int8Array>(wanted, integer)?),
            Type::Short => Arc::new(self.parsed::<i16, Int16Array>(wanted, integer)?),
            Type::Int => Arc::new(self.parsed::<i32, Int32Array>(wanted, integer)?),
            Type::Long => Arc::new(self.parsed::<i64, Int64Array>(wanted, integer)?),
            Type::Float => Arc::new(
                self.parsed::<f32, Float32Array>(wanted, |cell| self.number(cell).parse().ok())?,
            ),
            Type::Double => Arc::new(
                self.parsed::<f64, Float64Array>(wanted, |cell| self.number(cell).parse().ok())?,
            ),
        })
    }
}
