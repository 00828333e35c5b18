//! Ends a test at the degree of its last hop.
//!
//! ```text
//! before: where(out out)
//! after:  where(out, degree is not 0)
//! ```

use outrigger_object::{Condition, Literal, Predicate};

use super::place::Place;
use crate::expression::{Attribute, Filter};
use crate::stage::{Arrival, Stage};

pub fn apply(stages: &mut Vec<Stage>, place: Place) -> bool {
    let is_bare_hop = |last: &mut Stage| matches!(last, Stage::Hop { edge_filters, arrival: Arrival::Bulks, .. } if edge_filters.is_empty());
    let Some(Stage::Hop { hop, .. }) = stages.pop_if(|last| place.is_test && is_bare_hop(last))
    else {
        return false;
    };
    let not_zero = Predicate::Among { literals: vec![Literal::Long(0)], negated: true };
    let filter = Filter { attribute: Attribute::Identity, condition: Condition::Passes(not_zero) };
    stages.extend([Stage::Values(vec![Attribute::Degree(hop)]), Stage::Filter(filter)]);
    true
}
