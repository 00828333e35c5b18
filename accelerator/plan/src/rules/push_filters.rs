//! Moves filters towards the scan, past the stages that leave each traverser at its object.
//!
//! ```text
//! before: Scan Sort Save Filter
//! after:  Scan Filter Sort Save
//! ```

use super::place::Place;
use crate::stage::Stage;

#[expect(clippy::ptr_arg, reason = "every rule has this signature")]
pub fn apply(stages: &mut Vec<Stage>, place: Place) -> bool {
    let mut has_moved = false;
    let mut element = place.element;
    for at in 0..stages.len() {
        element = stages[at].properties().gives(element);
        // On elements a filter cannot fail, so meeting more of them is harmless.
        if matches!(stages[at], Stage::Filter(_)) && element.is_some() {
            let earlier = stages[..at].iter().rev();
            let passed = earlier.take_while(|stage| stage.properties().passes_filters).count();
            stages[at - passed..=at].rotate_right(1);
            has_moved |= passed > 0;
        }
    }
    has_moved
}
