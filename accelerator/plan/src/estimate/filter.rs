//! What a filter passes.

use outrigger_graph::{Codec, Snapshot, Source};
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Ranges, Term};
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

pub struct Passing {
    pub share: f64,
    term: Term<Cpu>,
    is_of_vertex_labels: bool,
}

impl Passing {
    /// `None` if that cannot be told cheaply.
    pub fn of(snapshot: &Snapshot, element: Element, filter: &Filter) -> Option<Self> {
        let source = filter.attribute.source()?;
        let condition = &filter.condition;
        let Some(cells) = snapshot.column(element, source) else {
            let term = condition.term(snapshot, element, source).ok()?;
            let share = if *source == Source::Label && !condition.is_negated() {
                let topology = &snapshot.topology;
                let codes = condition.passing_keys(&Codec::texts(topology.labels.clone())).ok()?;
                let passing =
                    (0..topology.labels.len()).filter(|&code| codes.contains(code as u64));
                let count: usize = passing.map(|code| topology.count_of(code)).sum();
                count as f64 / topology.edge_count().max(1) as f64
            } else {
                // No element has the key, so all pass or none does.
                f64::from(term.passes(0))
            };
            return Some(Self { share, term, is_of_vertex_labels: false });
        };
        let codec = &cells.values.codec;
        let has_many_texts =
            codec.parts().filter_map(Codec::dictionary).any(|it| it.len() > MAX_TEXTS);
        if has_many_texts && matches!(condition, Condition::Passes(it) if it.tests_text()) {
            return None;
        }
        let keys = condition.passing_keys(codec).ok()?;
        let share = snapshot.histogram(element, source)?.share(&keys);
        Some(Self {
            share: if condition.is_negated() { 1.0 - share } else { share },
            term: cells.term(keys, condition.is_negated()),
            is_of_vertex_labels: *source == Source::Label,
        })
    }

    pub fn holds(&self, row: u32) -> bool {
        self.term.passes(row)
    }

    /// The codes that pass, if it is a filter on those.
    pub fn vertex_labels(&self) -> Option<Ranges> {
        self.is_of_vertex_labels.then(|| Ranges::clone(&self.term.ranges))
    }
}
