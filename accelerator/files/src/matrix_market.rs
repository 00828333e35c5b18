//! A sparse matrix as a graph: a vertex for each row and column, from 1, and an edge for each entry.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch};
use outrigger_tables::{FROM, ID, TO};

use crate::sheet::{BATCH_ROWS, Sheet, Type};
use crate::text::quoted;
use crate::{Kind, Progress, Result, Table};

/// Past this, the ids alone would take gigabytes, however short the file.
const MAX_VERTICES: i64 = 1 << 28;

pub fn read(text: &str, progress: Progress) -> Result<Vec<Table>> {
    let mut lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty());
    let (banner, number) =
        lines.next().map(|(line, number)| (line.to_lowercase(), number)).unwrap_or_default();
    let (weights, symmetry) = match Vec::from_iter(banner.split_whitespace())[1..] {
        [
            "matrix",
            "coordinate",
            field @ ("pattern" | "real" | "double" | "integer"),
            symmetry @ ("general" | "symmetric" | "skew-symmetric"),
        ] => (
            (field != "pattern").then_some(if field == "integer" {
                Type::Long
            } else {
                Type::Double
            }),
            symmetry,
        ),
        _ => {
            return Err(format!(
                "line {number}: only a coordinate matrix that is real, integer or a pattern is a graph"
            ));
        }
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
    let (mut edges, mut entries) = (Sheet::default(), 0);
    [FROM, TO].iter().try_for_each(|end| edges.column(end, Some(Type::Long)).map(drop))?;
    for (line, number) in lines {
        let is_within =
            |index: &str, most| index.parse().is_ok_and(|index: i64| (1..=most).contains(&index));
        let words = Vec::from_iter(line.split_whitespace());
        if words.len() != 2 + usize::from(weights.is_some())
            || !is_within(words[0], rows)
            || !is_within(words[1], columns)
        {
            return Err(format!(
                "line {number}: {} is not an entry of this {rows} by {columns} matrix",
                quoted(line)
            ));
        }
        for is_mirrored in [false, true]
            .into_iter()
            .take(if symmetry == "general" || words[0] == words[1] { 1 } else { 2 })
        {
            edges.start_row(number);
            edges.set(is_mirrored.into(), words[0])?;
            edges.set((!is_mirrored).into(), words[1])?;
            match weights {
                Some(own) if is_mirrored && symmetry == "skew-symmetric" => {
                    edges.put("weight", own, &negated(words[2]))?
                }
                Some(own) => edges.put("weight", own, words[2])?,
                None => {}
            }
        }
        entries += 1;
        if number % BATCH_ROWS == 0 {
            progress(entries as f64 / count as f64);
        }
    }
    if entries != count {
        return Err(format!("line {number}: it promises {count} entries, and {entries} follow"));
    }
    let ids = |start: i64| {
        let ids: ArrayRef = Arc::new(Int64Array::from_iter_values(
            start + 1..=rows.max(columns).min(start + BATCH_ROWS as i64),
        ));
        RecordBatch::try_from_iter([(ID, ids)]).map_err(|cause| cause.to_string())
    };
    let vertices = Table {
        kind: Kind::Vertices,
        schema: ids(0)?.schema(),
        batches: (0..rows.max(columns)).step_by(BATCH_ROWS).map(ids).collect::<Result<_>>()?,
    };
    Ok(vec![vertices, edges.finish(Kind::Edges, false)?])
}

fn negated(number: &str) -> String {
    number
        .strip_prefix('-')
        .map_or_else(|| format!("-{}", number.trim_start_matches('+')), Into::into)
}
