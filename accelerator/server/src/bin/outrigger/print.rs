//! Rows as a table, as CSV or as JSON.

use std::io::{BufWriter, Write, stdout};

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch};
use arrow_cast::display::array_value_to_string;
use arrow_schema::{DataType, Schema};
use clap::{Args, ValueEnum};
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
        let rows =
            batches.flat_map(|batch| match batch {
                Ok(batch) => Vec::from_iter((0..batch.num_rows()).map(|row| {
                    Ok(batch.columns().iter().map(|column| cell(column, row)).collect())
                })),
                Err(cause) => vec![Err(cause)],
            });
        self.print(&Vec::from_iter(schema.fields().iter().map(|field| field.name().as_str())), rows)
    }

    /// A JSON array of objects with these keys.
    pub fn objects(&self, keys: &[&str], objects: &Value) -> Outcome {
        self.print(
            keys,
            objects
                .as_array()
                .into_iter()
                .flatten()
                .map(|object| Ok(keys.iter().map(|key| object[key].clone()).collect())),
        )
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
                    write!(
                        out,
                        "{}{}",
                        if at == 0 { "" } else { ",\n " },
                        Value::from_iter(names.iter().copied().zip(row?))
                    )?;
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
    let shown =
        |value| {
            plain(value)
                .chars()
                .map(|own| {
                    if own.is_control() { own.escape_default().collect() } else { own.to_string() }
                })
                .collect::<String>()
        };
    let mut rows = rows.map(|row| row.map(|row| Vec::from_iter(row.into_iter().map(shown))));
    let mut first: Vec<_> = rows.by_ref().take(MEASURED_ROWS).collect::<Outcome<_>>()?;
    let widths = Vec::from_iter(
        (0..first[0].len())
            .map(|at| first.iter().map(|row| row[at].width()).max().unwrap_or(0).min(80)),
    );
    first.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
    for row in first.into_iter().map(Ok).chain(rows) {
        let cells = row?.into_iter().zip(&widths).map(|(cell, width)| {
            format!("{cell}{}", " ".repeat(width.saturating_sub(cell.width())))
        });
        writeln!(out, "{}", Vec::from_iter(cells).join("  ").trim_end())?;
    }
    Ok(())
}

/// JSON has no NaN or infinity, so those are strings.
fn cell(array: &dyn Array, row: usize) -> Value {
    let items = |items: &dyn Array| Vec::from_iter((0..items.len()).map(|at| cell(items, at)));
    match array.data_type() {
        DataType::Null => Value::Null,
        _ if array.is_null(row) => Value::Null,
        DataType::Utf8 => array.as_string::<i32>().value(row).into(),
        DataType::List(_) => items(&array.as_list::<i32>().value(row)).into(),
        DataType::FixedSizeList(..) => items(&array.as_fixed_size_list().value(row)).into(),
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
