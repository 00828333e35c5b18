//! Counts a hop from the degrees, and reads no edge.
//!
//! ```text
//! before: out count
//! after:  sum of bulk times degree
//!
//! before: out limit(n) count
//! after:  the same, at most n
//! ```

use outrigger_proto::Reducer;

use super::place::Place;
use crate::stage::{Arrival, Stage};

pub fn apply(stages: &mut Vec<Stage>, _: Place) -> bool {
    // Only a first hop: after others, the limit may spare more than the degrees would.
    let at = stages.iter().take_while(|stage| matches!(stage, Stage::Keep(_))).count();
    if let [
        Stage::Hop { edge_filters, arrival: Arrival::Bulks, .. },
        Stage::Range(range),
        count @ Stage::Reduce(Reducer::Count),
        ..,
    ] = &mut stages[at..]
        && edge_filters.is_empty()
        && range.start == 0
    {
        *count = Stage::AtMost(range.end);
        stages[at + 1] = Stage::Reduce(Reducer::Count);
    }
    let before = stages.len();
    stages.dedup_by(|next, kept| match (kept, next) {
        (
            Stage::Hop { hop, edge_filters, arrival: arrival @ Arrival::Bulks, .. },
            Stage::Reduce(Reducer::Count),
        ) if edge_filters.is_empty() => {
            *arrival = Arrival::Count;
            hop.to_edges = false;
            true
        }
        _ => false,
    });
    stages.len() < before
}
