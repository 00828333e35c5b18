//! What a filter passes.

use outrigger_graph::{Codec, Column, Snapshot, Source};
use outrigger_kernels::Ranges;
use outrigger_object::Condition;
use outrigger_proto::Element;

use crate::expression::Filter;

/// For a filter of which nothing is known.
pub const UNKNOWN_SHARE: f64 = 0.5;

/// Working out the keys that pass can take as long as running the filter, past this many.
const MAX_TEXTS: usize = 4096;

/// The share of the elements that pass.
pub fn selectivity(snapshot: &Snapshot, element: Element, filter: &Filter) -> f64 {
    Passing::of(snapshot, element, filter).map_or(UNKNOWN_SHARE, |passing| passing.share)
}

pub struct Passing<'a> {
    pub share: f64,
    /// `None` where the rows themselves are the keys.
    column: Option<&'a Column>,
    keys: Ranges,
    is_of_vertex_labels: bool,
}

impl<'a> Passing<'a> {
    /// `None` if that cannot be told cheaply.
    pub fn of(snapshot: &'a Snapshot, element: Element, filter: &Filter) -> Option<Self> {
        let source = filter.attribute.source()?;
        let condition = &filter.condition;
        let on_rows =
            |keys, share| Some(Self { share, column: None, keys, is_of_vertex_labels: false });
        if (element, source) == (Element::Edge, &Source::Label) {
            let labels = Codec::texts(snapshot.topology.labels.clone());
            let edges = snapshot.topology.edges_with(&condition.passing_keys(&labels).ok()?);
            let count: u64 = edges.pairs().iter().map(|[first, last]| last - first + 1).sum();
            return on_rows(edges, count as f64 / f64::from(snapshot.edges.rows().max(1)));
        }
        let Some(column) = snapshot.column(element, source) else {
            let share = if *condition == Condition::Exists(false) { 1.0 } else { 0.0 };
            return on_rows(condition.passing_rows_of_nothing(), share);
        };
        let is_slow = |texts: usize| {
            texts > MAX_TEXTS
                && matches!(condition, Condition::Passes(predicate) if predicate.tests_text())
        };
        if column.codec.dictionary.as_ref().is_some_and(|dictionary| is_slow(dictionary.len())) {
            return None;
        }
        let keys = condition.passing_keys(&column.codec).ok()?;
        let share = snapshot.histogram(element, source)?.share(&keys);
        Some(Self {
            share,
            column: Some(column),
            keys,
            is_of_vertex_labels: *source == Source::Label,
        })
    }

    pub fn holds(&self, row: u32) -> bool {
        self.keys.contains(self.column.map_or(row.into(), |column| column.raw_key(row as usize)))
    }

    /// The codes that pass, if it is a filter on those.
    pub fn vertex_labels(&self) -> Option<Ranges> {
        self.is_of_vertex_labels.then(|| self.keys.clone())
    }
}
