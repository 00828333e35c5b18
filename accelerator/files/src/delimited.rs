//! CSV with a header, and plain lists of edges or of vertices.

use csv::{ReaderBuilder, StringRecord};
use outrigger_tables::{FROM, ID, LABEL, TO};

use crate::sheet::{BATCH_ROWS, Sheet, Type};
use crate::text::{Lines, line_at, quoted};
use crate::{Kind, Options, Progress, Result, Table, headers};

const DELIMITERS: [u8; 5] = *b",;\t| ";

/// The lines that may stand above a header: a title, comments, or a spreadsheet's `sep=;`.
const MAX_PREAMBLE_LINES: usize = 50;

struct Header {
    offset: usize,
    delimiter: u8,
    /// As written, but without their types.
    written: Vec<String>,
    /// With those of the roles.
    names: Vec<String>,
    types: Vec<Option<String>>,
}

/// Unless `has_header`, a file with no column that is known may be a plain list.
pub fn read(
    text: &str,
    kind: Kind,
    has_header: bool,
    options: &Options,
    progress: Progress,
) -> Result<Table> {
    let (mut offset, mut complaint) = (0, None);
    for line in text.split_inclusive('\n').take(MAX_PREAMBLE_LINES) {
        let mut tries = Vec::from_iter(
            DELIMITERS
                .map(|delimiter| (split(line, delimiter), delimiter))
                .into_iter()
                .filter(|(_, delimiter)| *delimiter != b' ' || !has_header),
        );
        tries.sort_by_key(|(fields, delimiter)| {
            (*delimiter == b' ', std::cmp::Reverse(fields.len()))
        });
        for (fields, delimiter) in tries.into_iter().filter(|_| !is_comment(line)) {
            let (written, types): (Vec<_>, _) = fields
                .iter()
                .map(|field| {
                    field.rsplit_once(':').map_or((field.trim(), None), |(name, own)| {
                        (name.trim(), Some(own.to_owned()))
                    })
                })
                .unzip();
            match headers::assign(&written, kind, options) {
                Ok(names) => {
                    return table(
                        text,
                        kind,
                        Header {
                            offset,
                            delimiter,
                            written: written.into_iter().map(Into::into).collect(),
                            names,
                            types,
                        },
                        options,
                        progress,
                    );
                }
                Err(cause) => {
                    _ = complaint.get_or_insert(format!("line {}: {cause}", line_at(text, offset)))
                }
            }
        }
        offset += line.len();
    }
    let starts_with_number =
        |line: &str| words(line).next().is_some_and(|first| first.parse::<f64>().is_ok());
    let first = Vec::from_iter(
        text.lines().filter(|line| !is_comment(line)).take(2).map(starts_with_number),
    );
    let names_columns =
        if kind == Kind::Vertices { &options.vertex_columns[..] } else { &options.edge_columns }
            .iter()
            .any(Option::is_some);
    match complaint.filter(|_| {
        names_columns
            || first.first() == Some(&false) && (has_header || first.get(1) == Some(&true))
    }) {
        Some(complaint) => Err(complaint),
        None => list(text, kind, options, progress),
    }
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

fn table(
    text: &str,
    kind: Kind,
    header: Header,
    options: &Options,
    progress: Progress,
) -> Result<Table> {
    let (mut sheet, mut lines) = (Sheet::default(), Lines::new(text));
    let at_line = |line: usize| move |cause: String| format!("line {line}: {cause}");
    let columns = declare(&header, &mut sheet).map_err(at_line(lines.at(header.offset)))?;
    let (mut reader, mut record, mut first) = (
        reader(&text[header.offset..], header.delimiter),
        StringRecord::new(),
        StringRecord::new(),
    );
    reader.read_record(&mut first).map_err(|cause| cause.to_string())?;
    loop {
        let start = header.offset + reader.position().byte() as usize;
        let line = lines.at(start);
        if !reader.read_record(&mut record).map_err(|cause| at_line(line)(cause.to_string()))? {
            return sheet.finish(kind, options.decimal_comma);
        }
        let raw = &text[start..header.offset + reader.position().byte() as usize];
        let filled =
            record.len() - record.iter().rev().take_while(|field| field.trim().is_empty()).count();
        // Joined files repeat their header.
        if filled == 0
            || record == first
            || record.len() == 1 && columns.len() > 1 && is_comment(raw)
        {
            continue;
        } else if record.iter().next_back().is_some_and(|last| last.contains('\n'))
            && raw.matches('"').count() % 2 == 1
        {
            return Err(at_line(line)("a quote is not closed".into()));
        } else if filled > columns.len() || record.len() == 1 && columns.len() > 2 {
            return Err(at_line(line)(format!(
                "it has {} fields, and the header has {}",
                record.len(),
                columns.len()
            )));
        }
        sheet.start_row(line);
        for (cell, column) in
            record.iter().map(str::trim).zip(&columns).filter(|(cell, _)| !cell.is_empty())
        {
            match *column {
                Some(at)
                    if kind == Kind::Vertices
                        && cell.contains(';')
                        && header.names[at.0] == LABEL =>
                {
                    sheet.set(at.1, &label_set(cell))?
                }
                Some(at) => sheet.set(at.1, cell)?,
                // pandas writes its index there.
                None if std::ptr::eq(column, &columns[0]) => {}
                None => {
                    return Err(at_line(line)(format!(
                        "{} is in a column with no name",
                        quoted(cell)
                    )));
                }
            }
        }
        if sheet.len() % BATCH_ROWS == 0 {
            progress(start as f64 / text.len() as f64);
        }
    }
}

/// For each column with a name, its place in the header and in the sheet.
fn declare(header: &Header, sheet: &mut Sheet) -> Result<Vec<Option<(usize, usize)>>> {
    let declare = |(at, name): (usize, &String)| {
        if name.is_empty() {
            return Ok(None);
        } else if header.names[..at].contains(name) {
            return Err(format!("two columns are named {}", quoted(name)));
        }
        // Under these headers, ids are strings by convention.
        let default = header.written[at].starts_with('~').then_some(Type::String);
        Ok(Some((
            at,
            sheet.column(
                name,
                header.types[at].as_deref().map(str::parse).transpose()?.or(default),
            )?,
        )))
    };
    header.names.iter().enumerate().map(declare).collect()
}

fn label_set(cell: &str) -> String {
    Vec::from_iter(std::collections::BTreeSet::from_iter(
        cell.split(';').map(str::trim).filter(|label| !label.is_empty()),
    ))
    .join("::")
}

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

/// An id on each line, or two and perhaps a weight.
fn list(text: &str, kind: Kind, options: &Options, progress: Progress) -> Result<Table> {
    let (names, least, form) = if kind == Kind::Vertices {
        (&[ID][..], 1, "one id")
    } else {
        (&[FROM, TO, "weight"][..], 2, "two ids, and perhaps a weight")
    };
    let (mut sheet, mut read) = (Sheet::default(), 0);
    names[..least].iter().try_for_each(|name| sheet.column(name, None).map(drop))?;
    for (line, number) in text.lines().zip(1..) {
        read += line.len() + 1;
        let mut count = 0;
        for word in words(line).take_while(|_| !is_comment(line)).take(names.len() + 1) {
            match count {
                0 => sheet.start_row(number),
                2 => _ = sheet.column("weight", Some(Type::Double))?,
                _ => {}
            }
            if count < names.len() {
                sheet.set(count, word)?;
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
    sheet.finish(kind, options.decimal_comma)
}
