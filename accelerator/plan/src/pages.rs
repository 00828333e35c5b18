//! Keeps the pages of one traversal in one order.
//!
//! Where Gremlin leaves an order open, each plan has its own. `limit(100)`, `range(100, 200)` and
//! `skip(200)` partition the results only if all three get the same plan. So no choice that can
//! change an order may look at the bounds of a range: each sees a typical page in their place.

use outrigger_proto::Reducer;

use crate::stage::Stage;

/// The rows that every page is taken to want.
const TYPICAL_ROWS: u64 = 100;

/// The rows to plan for, if `stages` start with a range.
pub fn rows_wanted(stages: &[Stage]) -> Option<u64> {
    let Some(Stage::Range(range)) = stages.first() else {
        return None;
    };
    let next = stages[1..].iter().find(|stage| !matches!(stage, Stage::Keep(_)));
    let is_only_counted = matches!(next, Some(Stage::Reduce(Reducer::Count)));
    Some(if is_only_counted { range.end } else { TYPICAL_ROWS })
}

/// Gives each page among `stages` the typical bounds. Says whether there was one.
pub fn make_typical(stages: &mut [Stage]) -> bool {
    let mut has_page = false;
    let mut is_only_counted = false;
    for stage in stages.iter_mut().rev() {
        if let (Stage::Range(range), false) = (&mut *stage, is_only_counted) {
            *range = 0..TYPICAL_ROWS;
            has_page = true;
        }
        for child in stage.children_mut() {
            has_page |= make_typical(child);
        }
        is_only_counted = matches!(stage, Stage::Reduce(Reducer::Count));
    }
    has_page
}
