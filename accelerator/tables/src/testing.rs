//! Small tables for the tests, and their cells as text.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Int64Array, RecordBatch, StringArray};
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use outrigger_graph::{Snapshot, Value};
use outrigger_kernels::{Budget, Cancel, Result};
use outrigger_proto::Element;

use crate::{ElementTable, Part, Upload, delete};

pub type Columns = Vec<(&'static str, ArrayRef)>;

pub fn budget() -> Budget {
    Budget::new("test", usize::MAX)
}

pub fn longs<T: Into<Option<i64>>>(values: impl IntoIterator<Item = T>) -> ArrayRef {
    Arc::new(Int64Array::from_iter(values.into_iter().map(Into::into)))
}

pub fn texts<T: Into<Option<&'static str>>>(values: impl IntoIterator<Item = T>) -> ArrayRef {
    Arc::new(StringArray::from_iter(values.into_iter().map(Into::into)))
}

/// Its tables are named `v` and `e`. One with no columns is left out.
pub fn upload(vertices: Columns, edges: Columns) -> Result<Upload> {
    let mut upload = Upload::default();
    for (element, name, columns) in [(Element::Vertex, "v", vertices), (Element::Edge, "e", edges)]
    {
        if !columns.is_empty() {
            let batch = RecordBatch::try_from_iter(columns).unwrap();
            let mut part = Part::new(&budget(), element, name, &batch.schema())?;
            part.push(&batch)?;
            upload.put(part);
        }
    }
    Ok(upload)
}

pub fn build(vertices: Columns, edges: Columns) -> Result<Snapshot> {
    upload(vertices, edges)?.build(&budget(), &Cancel::default())
}

pub fn upserted(base: &Snapshot, upload: Upload) -> Result<Snapshot> {
    upload.upsert(base, base.next_edge_id(), &budget(), &Cancel::default())?.apply(&budget(), base)
}

pub fn deleted(base: &Snapshot, vertices: &[Option<Value>], edges: &[Option<Value>]) -> Snapshot {
    delete(base, &budget(), vertices, edges).unwrap().apply(&budget(), base).unwrap()
}

pub fn cells(array: &dyn Array) -> Vec<String> {
    let options = FormatOptions::new().with_null("null");
    let formatter = ArrayFormatter::try_new(array, &options).unwrap();
    (0..array.len()).map(|row| formatter.value(row).to_string()).collect()
}

/// Each element's cells, joined by spaces. The rows are sorted.
pub fn rows(snapshot: &Snapshot, element: Element) -> Vec<String> {
    let all = Vec::from_iter(snapshot.elements(element));
    let table = ElementTable::new(snapshot, element, None).unwrap().batch(snapshot, &all).unwrap();
    let columns = Vec::from_iter(table.columns().iter().map(|column| cells(column)));
    let row =
        |row: usize| Vec::from_iter(columns.iter().map(|cells| cells[row].as_str())).join(" ");
    let mut rows = Vec::from_iter((0..all.len()).map(row));
    rows.sort();
    rows
}
