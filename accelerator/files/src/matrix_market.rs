//! A Matrix Market file as a graph: vertices numbered from 1, and an edge for each entry.
//!
//! A symmetric file lists only one triangle, so each entry off the diagonal gives two edges.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch};
use outrigger_tables::{FROM, ID, TO};

use crate::builder::{BATCH_ROWS, TableBuilder};
use crate::column_type::ColumnType;
use crate::text::quoted;
use crate::{Kind, Progress, Result, Table};

/// Past this, the ids alone would take gigabytes, however short the file.
const MAX_VERTICES: i64 = 1 << 28;

pub fn recognises(text: &str) -> bool {
    const BANNER: &str = "%%MatrixMarket";
    text.get(..BANNER.len()).is_some_and(|start| start.eq_ignore_ascii_case(BANNER))
}

/// `text` is one that [`recognises`] accepts, after any white space.
pub fn read(text: &str, progress: Progress) -> Result<Vec<Table>> {
    let mut lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty());
    let (banner, number) = lines.next().unwrap_or_default();
    let banner = banner.to_lowercase();
    let [
        _,
        "matrix",
        "coordinate",
        field @ ("pattern" | "real" | "double" | "integer"),
        symmetry @ ("general" | "symmetric" | "skew-symmetric"),
    ] = Vec::from_iter(banner.split_whitespace())[..]
    else {
        return Err(format!(
            "line {number}: only a coordinate matrix that is real, integer or a pattern is a graph"
        ));
    };
    let weight_type = match field {
        "pattern" => None,
        "integer" => Some(ColumnType::Long),
        _ => Some(ColumnType::Double),
    };

    let mut lines = lines.filter(|(line, _)| !line.starts_with('%'));
    let (sizes, number) = lines.next().unwrap_or(("", number));
    let [Ok(rows @ 0..=MAX_VERTICES), Ok(columns @ 0..=MAX_VERTICES), Ok(count)] =
        Vec::from_iter(sizes.split_whitespace().map(str::parse::<i64>))[..]
    else {
        return Err(format!(
            "line {number}: {} is not the numbers of rows, columns and entries, with at most {MAX_VERTICES} rows",
            quoted(sizes)
        ));
    };
    let mut edges = TableBuilder::default();
    let from = edges.column(FROM, Some(ColumnType::Long));
    let to = edges.column(TO, Some(ColumnType::Long));
    let mut entries = 0;
    for (line, number) in lines {
        let is_within =
            |index: &str, most| index.parse().is_ok_and(|index: i64| (1..=most).contains(&index));
        let words = Vec::from_iter(line.split_whitespace());
        if words.len() != 2 + usize::from(weight_type.is_some())
            || !is_within(words[0], rows)
            || !is_within(words[1], columns)
        {
            return Err(format!(
                "line {number}: {} is not an entry of this {rows} by {columns} matrix",
                quoted(line)
            ));
        }
        let mut add_edge = |source, target, is_negated| -> Result<()> {
            edges.start_row(number);
            edges.add(from, source)?;
            edges.add(to, target)?;
            match weight_type {
                Some(weight_type) if is_negated => {
                    edges.put("weight", weight_type, &negated(words[2]))
                }
                Some(weight_type) => edges.put("weight", weight_type, words[2]),
                None => Ok(()),
            }
        };
        add_edge(words[0], words[1], false)?;
        if symmetry != "general" && words[0] != words[1] {
            add_edge(words[1], words[0], symmetry == "skew-symmetric")?;
        }
        entries += 1;
        if number % BATCH_ROWS == 0 {
            progress(entries as f64 / count as f64);
        }
    }
    if entries != count {
        return Err(format!("line {number}: it promises {count} entries, and {entries} follow"));
    }
    Ok(vec![numbered_vertices(rows.max(columns))?, edges.finish(Kind::Edges, false)?])
}

/// The vertices 1 to `count`.
fn numbered_vertices(count: i64) -> Result<Table> {
    let batch = |start: i64| {
        let last = count.min(start + BATCH_ROWS as i64);
        let ids: ArrayRef = Arc::new(Int64Array::from_iter_values(start + 1..=last));
        RecordBatch::try_from_iter([(ID, ids)]).map_err(|cause| cause.to_string())
    };
    let batches = (0..count).step_by(BATCH_ROWS).map(batch).collect::<Result<_>>()?;
    Ok(Table { kind: Kind::Vertices, schema: batch(0)?.schema(), batches, warnings: Vec::new() })
}

fn negated(number: &str) -> String {
    match number.strip_prefix('-') {
        Some(positive) => positive.into(),
        None => format!("-{}", number.trim_start_matches('+')),
    }
}
