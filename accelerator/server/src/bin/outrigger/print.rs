//! Rows as a table, as CSV or as JSON.

use std::io::{BufWriter, Write, stdout};

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch};
use arrow_cast::cast;
use arrow_cast::display::{ArrayFormatter, FormatOptions, array_value_to_string};
use arrow_schema::{DataType, Schema};
use clap::{Args, ValueEnum};
use outrigger_graph::Fixed;
use serde_json::Value;
use unicode_width::UnicodeWidthStr;

use crate::Outcome;

/// The rows that decide the widths of a table's columns.
const MEASURED_ROWS: usize = 1000;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Json,
}

#[derive(Args)]
pub struct Style {
    #[arg(long, value_enum, default_value = "table")]
    pub format: Format,
    /// In CSV, put no ' before a string that a spreadsheet would run as a formula.
    #[arg(long)]
    raw: bool,
}

type Row = Outcome<Vec<Value>>;

impl Style {
    pub fn batches(
        &self,
        schema: &Schema,
        batches: impl Iterator<Item = Outcome<RecordBatch>>,
    ) -> Outcome {
        let names = Vec::from_iter(schema.fields().iter().map(|field| field.name().as_str()));
        let cells = |batch: &RecordBatch, row| {
            Vec::from_iter(batch.columns().iter().map(|column| cell(column, row)))
        };
        let rows = batches.flat_map(|batch| match batch {
            Ok(batch) => Vec::from_iter((0..batch.num_rows()).map(|row| Ok(cells(&batch, row)))),
            Err(cause) => vec![Err(cause)],
        });
        self.print(&names, rows)
    }

    /// A JSON array of objects with these keys.
    pub fn objects(&self, keys: &[&str], objects: &Value) -> Outcome {
        let row = |object: &Value| Ok(keys.iter().map(|key| object[key].clone()).collect());
        self.print(keys, objects.as_array().into_iter().flatten().map(row))
    }

    fn print(&self, names: &[&str], rows: impl Iterator<Item = Row>) -> Outcome {
        // A query that fails at once prints nothing.
        let mut rows = rows.peekable();
        rows.next_if(Result::is_err).transpose()?;
        let mut out = BufWriter::new(stdout().lock());
        let header = std::iter::once(Ok(names.iter().map(|&name| name.into()).collect()));
        match self.format {
            Format::Table => table(&mut out, header.chain(rows))?,
            Format::Csv => self.csv(&mut out, header.chain(rows))?,
            Format::Json => {
                write!(out, "[")?;
                for (at, row) in rows.enumerate() {
                    let separator = if at == 0 { "" } else { ",\n " };
                    let object = Value::from_iter(names.iter().copied().zip(row?));
                    write!(out, "{separator}{object}")?;
                }
                writeln!(out, "]")?;
            }
        }
        Ok(out.flush()?)
    }

    fn csv(&self, out: impl Write, rows: impl Iterator<Item = Row>) -> Outcome {
        let mut writer = csv::Writer::from_writer(out);
        let field = |value: Value| match value {
            Value::String(text)
                if !self.raw && text.starts_with(['=', '+', '-', '@', '\t', '\r']) =>
            {
                format!("'{text}")
            }
            other => plain(other),
        };
        for row in rows {
            writer.write_record(row?.into_iter().map(field)).map_err(|cause| {
                match cause.into_kind() {
                    csv::ErrorKind::Io(cause) => cause,
                    other => std::io::Error::other(format!("{other:?}")),
                }
            })?;
        }
        Ok(writer.flush()?)
    }
}

fn plain(value: Value) -> String {
    match value {
        Value::String(text) => text,
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

/// Control characters are spelt out, so that none reaches the terminal.
fn table(mut out: impl Write, rows: impl Iterator<Item = Row>) -> Outcome {
    let escaped = |letter: char| {
        if letter.is_control() { letter.escape_default().collect() } else { letter.to_string() }
    };
    let shown = |value| plain(value).chars().map(escaped).collect::<String>();
    let mut rows = rows.map(|row| row.map(|row| Vec::from_iter(row.into_iter().map(shown))));
    let mut first: Vec<_> = rows.by_ref().take(MEASURED_ROWS).collect::<Outcome<_>>()?;
    let width = |at: usize| first.iter().map(|row| row[at].width()).max().unwrap_or(0).min(80);
    let widths = Vec::from_iter((0..first[0].len()).map(width));
    first.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
    for row in first.into_iter().map(Ok).chain(rows) {
        let cells = row?.into_iter().zip(&widths).map(|(cell, width)| {
            format!("{cell}{}", " ".repeat(width.saturating_sub(cell.width())))
        });
        writeln!(out, "{}", Vec::from_iter(cells).join("  ").trim_end())?;
    }
    Ok(())
}

/// JSON has no NaN or infinity, so those are strings. Times are in ISO 8601, and decimals keep every digit.
fn cell(array: &dyn Array, row: usize) -> Value {
    let items = |items: &dyn Array| Vec::from_iter((0..items.len()).map(|at| cell(items, at)));
    match array.data_type() {
        DataType::Null => Value::Null,
        _ if array.is_null(row) => Value::Null,
        DataType::Utf8 => array.as_string::<i32>().value(row).into(),
        DataType::List(_) => items(&array.as_list::<i32>().value(row)).into(),
        DataType::FixedSizeList(..) => items(&array.as_fixed_size_list().value(row)).into(),
        DataType::FixedSizeBinary(16) => {
            let bytes = array.as_fixed_size_binary().value(row).try_into().unwrap_or_default();
            Fixed::uuid(u128::from_be_bytes(bytes)).to_string().into()
        }
        DataType::Timestamp(..) | DataType::Date32 => time(&array.slice(row, 1)).into(),
        DataType::Union(..) => cell(&array.as_union().value(row), 0),
        DataType::Struct(fields) => fields
            .iter()
            .zip(array.as_struct().columns())
            .map(|(field, column)| (field.name(), cell(column, row)))
            .collect(),
        DataType::Map(..) => {
            let entries = array.as_map().value(row);
            items(entries.column(0)).into_iter().map(plain).zip(items(entries.column(1))).collect()
        }
        _ => array_value_to_string(array, row)
            .map_or(Value::Null, |text| text.parse().unwrap_or(text.into())),
    }
}

/// Of an array of one row. One that is too far off for a calendar is given as its count of units.
fn time(array: &dyn Array) -> String {
    // Arrow knows no zone by its name, without a database of them.
    let printable = match array.data_type() {
        DataType::Timestamp(unit, Some(zone)) if &**zone == "UTC" => {
            DataType::Timestamp(*unit, Some("+00:00".into()))
        }
        other => other.clone(),
    };
    let text = |wanted: &DataType| {
        let array = cast(array, wanted)?;
        let formatter = ArrayFormatter::try_new(&array, &FormatOptions::new())?;
        formatter.value(0).try_to_string()
    };
    let count = |_| text(&DataType::Int64).map(|count| format!("{count} as {}", array.data_type()));
    text(&printable).or_else(count).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn rows() -> impl Iterator<Item = Row> {
        [[json!("name"), json!("n")], [json!("=1\t日本"), json!(-2)], [json!("a,b"), Value::Null]]
            .into_iter()
            .map(|row| Ok(row.into()))
    }

    #[test]
    fn a_table_is_aligned_by_width_and_has_no_control_characters() {
        let mut out = Vec::new();
        table(&mut out, rows()).unwrap();
        assert_eq!(
            String::from_utf8(out).unwrap(),
            "name      n\n--------  --\n=1\\t日本  -2\na,b\n"
        );
    }

    #[test]
    fn csv_quotes_a_formula_unless_it_is_raw() {
        for (raw, quote) in [(false, "'"), (true, "")] {
            let mut out = Vec::new();
            Style { format: Format::Csv, raw }.csv(&mut out, rows()).unwrap();
            assert_eq!(
                String::from_utf8(out).unwrap(),
                format!("name,n\n{quote}=1\t日本,-2\n\"a,b\",\n")
            );
        }
    }
}
