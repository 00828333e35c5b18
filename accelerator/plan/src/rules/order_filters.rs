//! Puts the filter that passes least first.
//!
//! ```text
//! before: has(age, gt(20)) has(uid, 7)
//! after:  has(uid, 7) has(age, gt(20))
//! ```

use outrigger_proto::Element;

use super::place::Place;
use crate::estimate::selectivity;
use crate::expression::Filter;
use crate::stage::Stage;

#[expect(clippy::ptr_arg, reason = "every rule has this signature")]
pub fn apply(stages: &mut Vec<Stage>, place: Place) -> bool {
    let mut has_moved = false;
    let mut element = place.element;
    for run in stages.chunk_by_mut(|a, b| matches!((a, b), (Stage::Filter(_), Stage::Filter(_)))) {
        match (&mut *run, element) {
            ([Stage::Hop { edge_filters, .. }], _) => {
                has_moved |= sort(edge_filters, |filter| Some(filter), Element::Edge, place);
            }
            ([_, _, ..], Some(element)) => {
                has_moved |= sort(run, Stage::as_filter, element, place);
            }
            _ => {}
        }
        element = run[0].properties().gives(element);
    }
    has_moved
}

fn sort<T: Clone>(
    items: &mut [T],
    filter: fn(&T) -> Option<&Filter>,
    element: Element,
    place: Place,
) -> bool {
    if items.len() < 2 {
        return false;
    }
    let share =
        |item: &T| filter(item).map_or(1.0, |filter| selectivity(place.snapshot, element, filter));
    let mut ranked: Vec<_> = items.iter().map(|item| (share(item), item.clone())).collect();
    let was_sorted = ranked.is_sorted_by(|a, b| a.0 <= b.0);
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    items.iter_mut().zip(ranked).for_each(|(item, (_, next))| *item = next);
    !was_sorted
}
