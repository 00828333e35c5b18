//! Keeps the pages of one traversal in one order.
//!
//! Where Gremlin leaves an order open, each plan has its own. `limit(100)`, `range(100, 200)` and
//! `skip(200)` partition the results only if all three get the same plan. So no choice that can
//! change an order may look at the bounds of a range: each sees a typical page in their place.

use outrigger_proto::{Range, Reducer, Step, step::Kind};

use crate::Stage;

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

/// Gives each page among `steps` the typical bounds. Says whether there was one.
pub fn make_typical(steps: &mut [Step]) -> bool {
    let mut has_page = false;
    let mut is_only_counted = false;
    for step in steps.iter_mut().rev() {
        if let (Some(Kind::Range(range)), false) = (&mut step.kind, is_only_counted) {
            *range = Range { low: 0, high: Some(TYPICAL_ROWS) };
            has_page = true;
        }
        for child in step.kind.iter_mut().flat_map(Kind::children_mut) {
            has_page |= make_typical(&mut child.steps);
        }
        is_only_counted = step.kind == Some(Kind::Reduce(Reducer::Count.into()));
    }
    has_page
}
