//! Ends a test at the degree of its last hop.
//!
//! ```text
//! before: where(out out)
//! after:  where(out, degree is not 0)
//! ```

use outrigger_proto::{
    Filter, Literal, Membership, Operand, Predicate, Unit, filter, literal, operand, predicate,
};

use super::Place;
use crate::{Arrival, Stage};

pub fn apply(stages: &mut Vec<Stage>, place: Place) -> bool {
    let is_bare_hop = |last: &mut Stage| matches!(last, Stage::Hop { edge_filters, arrival: Arrival::Bulks, .. } if edge_filters.is_empty());
    let Some(Stage::Hop { hop, .. }) = stages.pop_if(|last| place.is_test && is_bare_hop(last))
    else {
        return false;
    };
    let read = |kind| Operand { kind: Some(kind), slot: 0 };
    let zero = Literal { kind: Some(literal::Kind::Int64(0)) };
    let not_zero = predicate::Kind::Membership(Membership { literals: vec![zero], negated: true });
    stages.push(Stage::Values(vec![read(operand::Kind::Degree(hop))]));
    stages.push(Stage::Filter(Filter {
        operand: Some(read(operand::Kind::Identity(Unit {}))),
        test: Some(filter::Test::Predicate(Predicate { kind: Some(not_zero) })),
    }));
    true
}
