//! What a plugin has been told of a snapshot's columns, so that the reply to a delta need not repeat it.
//!
//! The columns are described again when a type changes, or when so many elements have that the
//! histograms may mislead. Telling that costs what the delta brings, however many keys there are.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use outrigger_graph::{Snapshot, Source};
use outrigger_proto::{ColumnSummary, Element, Publish, Published, TableSummary, ValueSummary};

use crate::histograms::histograms;

const ELEMENTS: [Element; 2] = [Element::Vertex, Element::Edge];

/// Histograms are sent again once a table has had a change for each so many of its rows.
const ROWS_PER_CHANGE: u64 = 8;

/// A smaller table counts as of this size. No estimate for it decides much.
const LEAST_ROWS: u64 = 1024;

/// The default is that of a snapshot of which nothing has been told.
#[derive(Clone, Default)]
pub struct Description {
    /// By element.
    tables: Arc<[TableTypes; 2]>,
    /// Of `tables`. Never 0 once they have been told.
    digest: u64,
    /// By element, how many more changes the histograms will stand.
    changes_left: [u64; 2],
}

/// A [`TableSummary`] without its estimates, and in a fixed order.
#[derive(Default, Hash)]
struct TableTypes {
    ids: ColumnTypes,
    labels: ColumnTypes,
    properties: BTreeMap<String, ColumnTypes>,
    meta_keys: Vec<String>,
    /// The keys whose types a removal can narrow.
    irregular_keys: Vec<String>,
}

/// Of the whole column, under `None`, and by label.
type ColumnTypes = BTreeMap<Option<String>, ValueSummary>;

impl Description {
    /// Describes the columns of `snapshot` in `published`.
    pub fn new(snapshot: &Snapshot, published: &mut Published) -> Self {
        let [vertices, edges] = ELEMENTS.map(|element| snapshot.summary(element));
        let tables = [TableTypes::of(&vertices), TableTypes::of(&edges)];
        published.types_digest = digest(&tables);
        published.vertices = Some(vertices);
        published.edges = Some(edges);
        published.vertex_keys = snapshot.vertices.keys();
        published.edge_keys = snapshot.edges.keys();
        published.vertex_histograms = histograms(snapshot, Element::Vertex);
        published.edge_histograms = histograms(snapshot, Element::Edge);
        let rows = ELEMENTS.map(|element| u64::from(snapshot.table(element).rows()));
        Self {
            tables: tables.into(),
            digest: published.types_digest,
            changes_left: rows.map(|rows| rows.max(LEAST_ROWS) / ROWS_PER_CHANGE),
        }
    }

    /// The same, if it is what the plugin holds, and still serves for `next`, which `publish` has made.
    pub fn inherit(&self, plugins_digest: u64, publish: &Publish, next: &Snapshot) -> Option<Self> {
        let delta = publish.delta.as_ref().filter(|_| plugins_digest == self.digest)?;
        let updated = delta.updates.iter().flat_map(|update| &update.vertices);
        let brought = [
            Vec::from_iter(publish.vertices.iter().chain(updated)),
            Vec::from_iter(&publish.edges),
        ];
        let removed = [&delta.removed_vertices, &delta.removed_edges];
        let mut inherited = self.clone();
        for (at, element) in ELEMENTS.into_iter().enumerate() {
            let rows: u64 = brought[at].iter().map(|table| u64::from(table.rows)).sum();
            let changes = rows + (removed[at].len() / size_of::<u32>()) as u64;
            inherited.changes_left[at] = self.changes_left[at].checked_sub(changes)?;
            let keys = brought[at].iter().flat_map(|table| table.properties.keys());
            if changes > 0 && !self.tables[at].holds(next, element, keys) {
                return None;
            }
        }
        (self.digest != 0).then_some(inherited)
    }
}

/// Equal for two snapshots on which every traversal binds alike, but for estimates. Never 0.
pub fn types_digest(vertices: &TableSummary, edges: &TableSummary) -> u64 {
    digest(&[TableTypes::of(vertices), TableTypes::of(edges)])
}

fn digest(tables: &[TableTypes; 2]) -> u64 {
    let mut hasher = DefaultHasher::new();
    tables.hash(&mut hasher);
    hasher.finish().max(1)
}

impl TableTypes {
    fn of(table: &TableSummary) -> Self {
        let properties = table.properties.iter();
        let properties =
            BTreeMap::from_iter(properties.map(|(key, it)| (key.clone(), column_types(Some(it)))));
        let is_irregular =
            |it: &ValueSummary| it.types.len() > 1 || it.is_multi_valued || it.may_hold_nan;
        let irregular = properties.iter().filter(|(_, types)| types.values().any(is_irregular));
        Self {
            ids: column_types(table.ids.as_ref()),
            labels: column_types(table.labels.as_ref()),
            irregular_keys: irregular.map(|(key, _)| key.clone()).collect(),
            properties,
            meta_keys: table.meta_keys.clone(),
        }
    }

    /// Whether these are still the types, after a delta. A key of one type that the delta does not
    /// bring can only have vanished.
    fn holds<'a>(
        &'a self,
        snapshot: &Snapshot,
        element: Element,
        brought_keys: impl Iterator<Item = &'a String>,
    ) -> bool {
        let types = |source| column_types(snapshot.summary_of(element, &source).as_deref());
        let mut keys = brought_keys.chain(&self.irregular_keys);
        keys.all(|key| self.properties.get(key) == Some(&types(Source::Property(key.clone()))))
            && self.ids == types(Source::Id)
            && self.labels == types(Source::Label)
            && self.properties.len() == snapshot.table(element).keys().len()
            && self.meta_keys == snapshot.meta_keys(element)
    }
}

fn column_types(column: Option<&ColumnSummary>) -> ColumnTypes {
    let Some(ColumnSummary { all, by_label, strings: _ }) = column else {
        return ColumnTypes::new();
    };
    let by_label = by_label.iter().map(|(label, values)| (Some(label.clone()), values.clone()));
    all.iter().map(|all| (None, all.clone())).chain(by_label).collect()
}
