//! CSV with a header, and plain lists of edges or of vertices.
//!
//! The header is the first line that, split at some delimiter, has the columns that
//! [`headers::assign`] requires. That settles the delimiter too. A file with no such line is read as
//! a list, unless it looks as if it was meant to have a header.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashSet};
use std::mem::replace;
use std::str::FromStr;

use csv::{ReaderBuilder, StringRecord};
use outrigger_tables::{FROM, ID, LABEL, TO};

use crate::builder::{BATCH_ROWS, TableBuilder};
use crate::column_type::{ColumnType, Declaration};
use crate::text::{Lines, line_at, quoted};
use crate::{Kind, Options, Progress, Result, Table, headers};

const DELIMITERS: [u8; 5] = *b",;\t| ";

/// The lines that may stand above a header: a title, comments, or a spreadsheet's `sep=;`.
const MAX_PREAMBLE_LINES: usize = 50;

struct Header {
    /// Where its line starts in the text.
    offset: usize,
    delimiter: u8,
    /// The names as written, without their types.
    written: Vec<String>,
    /// The same, with the column of each role renamed.
    names: Vec<String>,
    /// What follows the colon in `age:int`. A colon in a name is written `\:`.
    types: Vec<Option<String>>,
}

impl Header {
    fn new(
        fields: &StringRecord,
        offset: usize,
        delimiter: u8,
        kind: Kind,
        options: &Options,
    ) -> Result<Self> {
        let typed_names = fields.iter().map(|field| match field.rsplit_once(':') {
            Some((name, type_name)) if !name.ends_with('\\') => (name, Some(type_name.to_owned())),
            _ => (field, None),
        });
        let (written, types): (Vec<_>, _) = typed_names.unzip();
        let written = Vec::from_iter(written.iter().map(|name| name.trim().replace("\\:", ":")));
        let names =
            headers::assign(&Vec::from_iter(written.iter().map(String::as_str)), kind, options)?;
        Ok(Self { offset, delimiter, written, names, types })
    }
}

/// `has_header` says that the file's name promises one, as `.csv` does.
pub fn read(
    text: &str,
    kind: Kind,
    has_header: bool,
    options: &Options,
    progress: Progress,
) -> Result<Table> {
    let mut offset = 0;
    let mut first_error = None;
    for line in text.split_inclusive('\n').take(MAX_PREAMBLE_LINES) {
        let mut splits = Vec::from(DELIMITERS.map(|delimiter| (split(line, delimiter), delimiter)));
        splits.retain(|&(_, delimiter)| !is_comment(line) && (delimiter != b' ' || !has_header));
        // The delimiter that gives the most fields is the likeliest. A space is the last resort.
        splits.sort_by_key(|(fields, delimiter)| (*delimiter == b' ', Reverse(fields.len())));
        for (fields, delimiter) in splits {
            match Header::new(&fields, offset, delimiter, kind, options) {
                Ok(header) => return read_table(text, kind, header, options, progress),
                Err(cause) => _ = first_error.get_or_insert(at_line(line_at(text, offset), cause)),
            }
        }
        offset += line.len();
    }
    let names_columns = options.columns(kind).iter().any(Option::is_some);
    match first_error {
        Some(error) if names_columns || seems_to_have_header(text, has_header) => Err(error),
        _ => read_list(text, kind, options, progress),
    }
}

/// Whether the first line starts with a word, where a header is promised or a number follows.
fn seems_to_have_header(text: &str, has_header: bool) -> bool {
    let starts_with_number =
        |line: &str| words(line).next().is_some_and(|first| first.parse::<f64>().is_ok());
    let mut are_numbers = text.lines().filter(|line| !is_comment(line)).map(starts_with_number);
    are_numbers.next() == Some(false) && (has_header || are_numbers.next() == Some(true))
}

fn at_line(line: usize, cause: impl std::fmt::Display) -> String {
    format!("line {line}: {cause}")
}

fn is_comment(line: &str) -> bool {
    let line = line.trim();
    line.is_empty() || line.starts_with(['#', '%']) || line.starts_with("//")
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

fn split(line: &str, delimiter: u8) -> StringRecord {
    reader(line, delimiter).into_records().next().and_then(|record| record.ok()).unwrap_or_default()
}

fn read_table(
    text: &str,
    kind: Kind,
    header: Header,
    options: &Options,
    progress: Progress,
) -> Result<Table> {
    let mut builder = TableBuilder::default();
    let mut lines = Lines::new(text);
    let header_line = lines.at(header.offset);
    let columns = declare(&header, &mut builder).map_err(|cause| at_line(header_line, cause))?;
    let mut reader = reader(&text[header.offset..], header.delimiter);
    let mut header_record = StringRecord::new();
    reader.read_record(&mut header_record).map_err(|cause| cause.to_string())?;
    let mut record = StringRecord::new();
    loop {
        let start = header.offset + reader.position().byte() as usize;
        let line = lines.at(start);
        if !reader.read_record(&mut record).map_err(|cause| at_line(line, cause))? {
            return builder.finish(kind, options.decimal_comma);
        }
        let raw = &text[start..header.offset + reader.position().byte() as usize];
        let empty_at_end = record.iter().rev().take_while(|field| field.trim().is_empty()).count();
        let filled = record.len() - empty_at_end;
        let is_unsplit = record.len() == 1 && columns.len() > 1;
        // Concatenated files repeat their header.
        if filled == 0 || record == header_record || is_unsplit && is_comment(raw) {
            continue;
        }
        // The CSV reader lets an open quote swallow the rest of the file.
        let ends_in_lines = record.iter().next_back().is_some_and(|last| last.contains('\n'));
        if ends_in_lines && raw.matches('"').count() % 2 == 1 {
            return Err(at_line(line, "a quote is not closed"));
        }
        if filled > columns.len() || is_unsplit && columns.len() > 2 {
            let cause =
                format!("it has {} fields, and the header has {}", record.len(), columns.len());
            return Err(at_line(line, cause));
        }
        builder.start_row(line);
        for (at, (cell, &column)) in record.iter().map(str::trim).zip(&columns).enumerate() {
            let is_label_set =
                kind == Kind::Vertices && cell.contains(';') && header.names[at] == LABEL;
            match column {
                _ if cell.is_empty() => {}
                Some((column, _)) if is_label_set => builder.add(column, &joined_labels(cell))?,
                Some((column, Some(declared))) if declared.is_array => {
                    let items = array_items(cell, declared.is_set);
                    let added = items.iter().try_for_each(|item| builder.add(column, item));
                    added.map_err(|cause| at_line(line, cause))?
                }
                Some((column, _)) => builder.add(column, cell)?,
                // pandas writes its index in a first column with no name.
                None if at == 0 => {}
                None => return Err(at_line(line, quoted(cell) + " is in a column with no name")),
            }
        }
        if builder.len() % BATCH_ROWS == 0 {
            progress(start as f64 / text.len() as f64);
        }
    }
}

/// A column's index in the builder, and what its header says of it.
type Column = (usize, Option<Declaration>);

/// Adds the header's columns to `builder`, and gives each that has a name.
fn declare(header: &Header, builder: &mut TableBuilder) -> Result<Vec<Option<Column>>> {
    let declare = |(at, name): (usize, &String)| {
        if name.is_empty() {
            return Ok(None);
        } else if header.names[..at].contains(name) {
            return Err(format!("two columns are named {}", quoted(name)));
        }
        let declared = header.types[at].as_deref().map(Declaration::from_str).transpose()?;
        // In Neptune's CSV format, where the `~` names come from, ids are strings.
        let default = header.written[at].starts_with('~').then_some(ColumnType::String);
        let column_type = declared.map(|declared| declared.column_type).or(default);
        Ok(Some((builder.column(name, column_type), declared)))
    };
    header.names.iter().enumerate().map(declare).collect()
}

/// The values between the semicolons of a cell. A semicolon within a value is written `\;`.
fn array_items(cell: &str, is_set: bool) -> Vec<String> {
    let ends = cell.match_indices(';').map(|(at, _)| at).filter(|&at| !cell[..at].ends_with('\\'));
    let mut start = 0;
    let mut seen = HashSet::new();
    let items = ends.chain([cell.len()]).map(|end| cell[replace(&mut start, end + 1)..end].trim());
    let kept = items.filter(|item| !item.is_empty() && (!is_set || seen.insert(*item)));
    kept.map(|item| item.replace("\\;", ";")).collect()
}

/// Several labels as one: `b;a` becomes `a::b`.
fn joined_labels(cell: &str) -> String {
    let labels: BTreeSet<_> =
        cell.split(';').map(str::trim).filter(|label| !label.is_empty()).collect();
    Vec::from_iter(labels).join("::")
}

/// The fields of a line of a list, up to any comment. A comma separates fields only where no space
/// or semicolon does, since it may be a decimal comma.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let is_spaced = line.trim().contains([' ', '\t']) && !line.contains(", ");
    let is_gap = move |next: char| {
        next.is_whitespace()
            || next == ';'
            || next == '|'
            || next == ',' && !is_spaced && !line.contains(';')
    };
    line.split(is_gap)
        .map(|word| word.trim_matches('"'))
        .filter(|word| !word.is_empty())
        .take_while(|word| !word.starts_with('#'))
}

/// Reads a file with no header: an id on each line, or two ids and perhaps a weight.
fn read_list(text: &str, kind: Kind, options: &Options, progress: Progress) -> Result<Table> {
    let (names, least, form) = if kind == Kind::Vertices {
        (&[ID][..], 1, "one id")
    } else {
        (&[FROM, TO, "weight"][..], 2, "two ids, and perhaps a weight")
    };
    let mut builder = TableBuilder::default();
    for name in &names[..least] {
        builder.column(name, None);
    }
    let mut read = 0;
    for (line, number) in text.lines().zip(1..) {
        read += line.len() + 1;
        let mut count = 0;
        for word in words(line).take_while(|_| !is_comment(line)).take(names.len() + 1) {
            match count {
                0 => builder.start_row(number),
                2 => _ = builder.column("weight", Some(ColumnType::Double)),
                _ => {}
            }
            if count < names.len() {
                builder.add(count, word)?;
            }
            count += 1;
        }
        if count > 0 && !(least..=names.len()).contains(&count) {
            return Err(format!(
                "line {number}: {} is not {form}; other columns need a header",
                quoted(line)
            ));
        } else if number % BATCH_ROWS == 0 {
            progress(read as f64 / text.len() as f64);
        }
    }
    builder.finish(kind, options.decimal_comma)
}
