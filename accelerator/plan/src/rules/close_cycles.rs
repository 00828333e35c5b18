//! Counts the ways back to a labelled vertex by intersecting adjacency lists.
//!
//! ```text
//! before: as(a) out out out where(eq(a))
//! after:  as(a) out intersect(out, out, a)
//! ```

use super::place::Place;
use crate::expression::{Attribute::Identity, Compare, Hop, Operand};
use crate::slot::Slot;
use crate::stage::{Arrival, Stage};

pub fn apply(stages: &mut Vec<Stage>, _: Place) -> bool {
    let mut has_closed = false;
    for stage in std::mem::take(stages) {
        if let Stage::Compare(compare) = &stage
            && let Some(slot) = equated_slot(compare)
            && let Some(last) = pop_hop(stages)
        {
            let via = pop_hop(stages);
            stages.push(Stage::Close { via, last, slot });
            has_closed = true;
        } else {
            stages.push(stage);
        }
    }
    has_closed
}

/// The slot whose object the current one must be.
fn equated_slot(compare: &Compare) -> Option<Slot> {
    match compare.operands {
        [Operand::Current(Identity), Operand::Saved(slot, Identity)]
        | [Operand::Saved(slot, Identity), Operand::Current(Identity)] => {
            (compare.passes == [false, true, false]).then_some(slot)
        }
        _ => None,
    }
}

fn pop_hop(stages: &mut Vec<Stage>) -> Option<Hop> {
    let hop = match stages.last()? {
        Stage::Hop { hop, edge_filters, arrival: Arrival::Bulks }
            if !hop.to_edges && edge_filters.is_empty() =>
        {
            hop.clone()
        }
        _ => return None,
    };
    stages.pop().map(|_| hop)
}
