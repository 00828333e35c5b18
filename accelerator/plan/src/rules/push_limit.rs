//! Makes the scan and the hops before a limit work a little at a time, so that the limit stops them.
//!
//! ```text
//! before: Scan Hop(Bulks) Range(0..3)
//! after:  ChunkedScan Hop(InOrder) Range(0..3)
//! ```
//!
//! Walks then merge only a few thousand at a time, so it needs the limit to be reached early.

use super::place::Place;
use crate::estimate::{Effort, estimate};
use crate::pages;
use crate::source::Source;
use crate::stage::{Access, Arrival, Stage};

/// The rows that there must be for each one that is wanted.
const LEAST_SURPLUS: f64 = 16.0;

#[expect(clippy::ptr_arg, reason = "every rule has this signature")]
pub fn apply(stages: &mut Vec<Stage>, place: Place) -> bool {
    let streams = |stage: &&Stage| stage.properties().passes_limits;
    let len = 1 + stages.iter().skip(1).take_while(streams).count();
    let (Some(Stage::Scan(_, Access::Whole)), Some(wanted)) =
        (stages.first(), stages.get(len..).and_then(pages::rows_wanted))
    else {
        return false;
    };
    // A filter after several hops may pass nothing, whatever its estimate, and then every walk is listed.
    let is_hop = |stage: &Stage| matches!(stage, Stage::Hop { .. });
    let second_hop = (0..len).filter(|&at| is_hop(&stages[at])).nth(1).unwrap_or(len);
    let may_drop = |stage: &Stage| !matches!(stage, Stage::Hop { edge_filters, .. } if edge_filters.is_empty());
    let rows =
        estimate(place.snapshot, &stages[..len], Source::default(), Effort::Means).rows[len - 1];
    if len == 1
        || stages[second_hop..len].iter().any(may_drop)
        || rows < LEAST_SURPLUS * wanted as f64
    {
        return false;
    }
    for stage in &mut stages[..len] {
        match stage {
            Stage::Scan(_, access) => *access = Access::Chunks,
            Stage::Hop { arrival, .. } => *arrival = Arrival::InOrder,
            _ => {}
        }
    }
    true
}
