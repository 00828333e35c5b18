//! Elements as rows, in the columns that an upload has.

use arrow_array::{ArrayRef, RecordBatch};
use outrigger_graph::{Column, Snapshot};
use outrigger_kernels::{Result, Vectors};
use outrigger_proto::Element;

use crate::arrays::{of_codes, of_rows, table, widest};
use crate::vectors::matrix;
use crate::{FROM, ID, LABEL, TO};

/// Without the properties that the snapshot cannot hold.
pub fn element_table(snapshot: &Snapshot, element: Element, rows: &[u32]) -> Result<RecordBatch> {
    let at = |column: &Column| of_rows(column, rows.iter().copied());
    let mut columns = vec![(ID.to_owned(), at(snapshot.table(element).ids()?))];
    if element == Element::Edge {
        let ids = snapshot.vertices.ids()?;
        let ends = |ends: &[u32]| of_rows(ids, rows.iter().map(move |&row| ends[row as usize]));
        columns.extend([
            (FROM.into(), ends(&snapshot.topology.sources)),
            (TO.into(), ends(&snapshot.topology.targets)),
        ]);
    }
    let labels = match element {
        Element::Edge => edge_labels(snapshot, rows),
        Element::Vertex => at(&snapshot.vertex_labels),
    };
    columns.push((LABEL.into(), labels));
    columns.extend(properties(snapshot, element).map(|(key, column)| (key, at(column))));
    columns.extend(
        embeddings(snapshot, element).map(|(key, vectors)| (key.clone(), matrix(vectors, rows))),
    );
    table(if element == Element::Edge { "edges" } else { "vertices" }, columns, rows.len())
}

/// Edges are numbered by label, so the last label found usually serves the next edge too.
fn edge_labels(snapshot: &Snapshot, edges: &[u32]) -> ArrayRef {
    let topology = &snapshot.topology;
    let mut code = 0;
    let mut same = 0..0;
    let code_of = |edge: &u32| {
        if !same.contains(edge) {
            code = topology.code_of(*edge);
            same = topology.edges_of(code);
        }
        code as u64
    };
    of_codes(&topology.labels, edges.iter().map(code_of))
}

/// The most bytes that one row of an [`element_table`] takes.
pub fn row_bytes(snapshot: &Snapshot, element: Element) -> usize {
    let ids = [&snapshot.vertices, &snapshot.vertices, &snapshot.edges]
        .into_iter()
        .filter_map(|table| table.ids().ok());
    let columns = ids
        .chain([&snapshot.vertex_labels])
        .chain(properties(snapshot, element).map(|(_, column)| column));
    let floats: usize = embeddings(snapshot, element).map(|(_, vectors)| vectors.dimension).sum();
    columns.map(|column| widest(&column.codec)).sum::<usize>()
        + floats * size_of::<f32>()
        + snapshot.topology.labels.longest()
}

fn properties(snapshot: &Snapshot, element: Element) -> impl Iterator<Item = (String, &Column)> {
    let table = snapshot.table(element);
    table
        .keys()
        .into_iter()
        .filter_map(|key| table.property(&key).ok().flatten().map(|column| (key, column)))
}

fn embeddings(snapshot: &Snapshot, element: Element) -> impl Iterator<Item = (&String, &Vectors)> {
    let held =
        snapshot.table(element).embeddings.iter().filter(|(_, embeddings)| embeddings.count() > 0);
    held.filter_map(|(key, embeddings)| Some((key, embeddings.vectors(key).ok()?)))
}
