//! Lets a sort drop what the limit after it would.
//!
//! ```text
//! before: Sort Range(0..10)
//! after:  Top(10) Range(0..10)
//! ```

use super::place::Place;
use crate::stage::Stage;

pub fn apply(stages: &mut Vec<Stage>, _: Place) -> bool {
    let mut has_limited = false;
    // A step that only cuts a map joins the sort before it.
    stages.dedup_by(|later, earlier| match (later, earlier) {
        (Stage::SortMap(cut), Stage::SortMap(sort)) if cut.criteria.is_empty() => {
            sort.limit = sort.limit.into_iter().chain(cut.limit).min();
            has_limited = true;
            true
        }
        _ => false,
    });
    let mut wanted = None;
    for stage in stages.iter_mut().rev() {
        wanted = match (stage, wanted) {
            (Stage::Range(range), _) => {
                usize::try_from(range.end).ok().filter(|&end| end < usize::MAX)
            }
            (Stage::Keep(_), _) => wanted,
            (Stage::Sort { limit, .. }, Some(end)) => {
                *limit = end;
                has_limited = true;
                None
            }
            _ => None,
        };
    }
    has_limited
}
