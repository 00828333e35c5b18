//! Counts a hop from the degrees, and reads no edge.
//!
//! ```text
//! before: out count
//! after:  sum of bulk times degree
//! ```

use outrigger_proto::Reducer;

use super::Place;
use crate::{Arrival, Stage};

pub fn apply(stages: &mut Vec<Stage>, _: Place) -> bool {
    let before = stages.len();
    stages.dedup_by(|next, kept| match (kept, next) {
        (
            Stage::Hop { hop, edge_filters, arrival: arrival @ Arrival::Bulks, .. },
            Stage::Reduce(Reducer::Count),
        ) if edge_filters.is_empty() => {
            (*arrival, hop.to_edges) = (Arrival::Count, false);
            true
        }
        _ => false,
    });
    stages.len() < before
}
