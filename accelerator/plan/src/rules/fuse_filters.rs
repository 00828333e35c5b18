//! Joins neighbouring filters on one column, which is then read once.
//!
//! ```text
//! before: has(age, gt(20)) has(city) has(age, lt(30))
//! after:  has(age, gt(20).and(lt(30))) has(city)
//! ```

use outrigger_object::{Condition, Predicate};
use outrigger_proto::Element;

use super::place::Place;
use crate::expression::Filter;
use crate::stage::Stage;

pub fn apply(stages: &mut Vec<Stage>, place: Place) -> bool {
    let mut has_fused = false;
    for stage in std::mem::take(stages) {
        let neighbours = stages.iter_mut().rev().map_while(|earlier| match earlier {
            Stage::Filter(filter) => Some(filter),
            _ => None,
        });
        match &stage {
            Stage::Filter(filter) if absorb(neighbours, filter, place) => has_fused = true,
            _ => stages.push(stage),
        }
    }
    for stage in stages {
        if let Stage::Hop { edge_filters, .. } = stage {
            for filter in std::mem::take(edge_filters) {
                if absorb(edge_filters.iter_mut(), &filter, place) {
                    has_fused = true;
                } else {
                    edge_filters.push(filter);
                }
            }
        }
    }
    has_fused
}

/// Adds the predicate of `filter` to the first of `earlier` that has one on the same attribute.
fn absorb<'a>(
    earlier: impl Iterator<Item = &'a mut Filter>,
    filter: &Filter,
    place: Place,
) -> bool {
    let Condition::Passes(added) = &filter.condition else {
        return false;
    };
    // Two filters may each pass another of an element's values.
    let column = |element| place.snapshot.column(element, filter.attribute.source()?);
    if [Element::Vertex, Element::Edge]
        .into_iter()
        .filter_map(column)
        .any(|it| it.is_multi_valued())
    {
        return false;
    }
    for other in earlier.filter(|other| other.attribute == filter.attribute) {
        match &mut other.condition {
            Condition::Passes(Predicate::All(parts)) => parts.push(added.clone()),
            Condition::Passes(sole) => *sole = Predicate::All(vec![sole.clone(), added.clone()]),
            Condition::Exists(_) => continue,
        }
        return true;
    }
    false
}
