//! Moves filters towards the scan, past the stages that leave each traverser at its object.
//!
//! ```text
//! before: Scan Sort Save Filter
//! after:  Scan Filter Sort Save
//! ```

use outrigger_proto::scope::Role;

use super::Place;
use crate::{Merge, Stage};

#[expect(clippy::ptr_arg, reason = "every rule has this signature")]
pub fn apply(stages: &mut Vec<Stage>, place: Place) -> bool {
    let (mut has_moved, mut element) = (false, place.element);
    for at in 0..stages.len() {
        element = stages[at].gives(element);
        // On elements a filter cannot fail, so meeting more of them is harmless.
        if matches!(stages[at], Stage::Filter(_)) && element.is_some() {
            let passed = stages[..at].iter().rev().take_while(|stage| commutes(stage)).count();
            stages[at - passed..=at].rotate_right(1);
            has_moved |= passed > 0;
        }
    }
    has_moved
}

/// Not a child that reads further: the host may throw there, for a traverser that the filter would drop.
fn commutes(stage: &Stage) -> bool {
    match stage {
        Stage::Scope { role: Role::Test(_), stages, .. } => {
            !stages.iter().any(Stage::may_decline_late)
        }
        Stage::Save(_) | Stage::Keep(_) | Stage::Sort { .. } | Stage::Merge(Merge::First(None)) => {
            true
        }
        Stage::Compare(_) | Stage::SimplePath(_) => true,
        _ => false,
    }
}
