//! The types of a whole graph's columns. A worker has only some of the values, and each must bind a
//! query as the others do.

use std::collections::BTreeSet;

use outrigger_engine::Result;
use outrigger_graph::{Snapshot, Source};
use outrigger_proto::{ColumnSummary, Element, ValueSummary};
use prost::Message;

use crate::error::internal;
use crate::mesh::Mesh;

/// Has the snapshot give the summaries of all the partitions together, in place of its own.
pub fn agree(mesh: &mut Mesh, snapshot: &Snapshot) -> Result<()> {
    let columns = columns(snapshot);
    let own = columns.iter().map(|(element, source)| {
        let cells = snapshot.column(*element, source);
        let has_values = cells.is_none_or(|cells| cells.entries().next().is_some());
        let summary = snapshot.summary_of(*element, source).filter(|_| has_values);
        summary.map(|summary| summary.encode_to_vec())
    });
    let everyones = mesh.all_gather(Vec::from_iter(own))?;
    for (at, (element, source)) in columns.into_iter().enumerate() {
        let encoded = everyones.iter().filter_map(|summaries| summaries.get(at)?.as_deref());
        let parts = encoded.map(|bytes| ColumnSummary::decode(bytes).map_err(internal));
        let parts = parts.collect::<Result<Vec<_>>>()?;
        if !parts.is_empty() {
            snapshot.assume_summary(element, source, unite(&parts).into());
        }
    }
    Ok(())
}

/// Likewise for elements that were gathered from the partitions.
pub fn inherit(gathered: &Snapshot, partition: &Snapshot) {
    for (element, source) in columns(partition) {
        if let Some(summary) = partition.summary_of(element, &source) {
            gathered.assume_summary(element, source, summary);
        }
    }
}

/// The same on every worker.
fn columns(snapshot: &Snapshot) -> Vec<(Element, Source)> {
    let of_table = |element| {
        let keys = snapshot.table(element).keys().into_iter().map(Source::Property);
        keys.chain([Source::Id, Source::Label]).map(move |source| (element, source))
    };
    [Element::Vertex, Element::Edge].into_iter().flat_map(of_table).collect()
}

/// It says nothing by label, since a part that has one type does not.
fn unite(parts: &[ColumnSummary]) -> ColumnSummary {
    let values = || parts.iter().flat_map(|part| &part.all);
    let types = BTreeSet::from_iter(values().flat_map(|part| part.types.iter().copied()));
    let all = ValueSummary {
        types: types.into_iter().collect(),
        is_multi_valued: values().any(|part| part.is_multi_valued),
        may_hold_nan: values().any(|part| part.may_hold_nan),
    };
    let strings = parts.iter().map(|part| part.strings).sum();
    ColumnSummary { all: Some(all), by_label: Default::default(), strings }
}
