//! The rewrites, a file each.
//!
//! Those in [`STAGE_RULES`] always pay, and run in that order. The rewrites of whole paths may not, so
//! [`crate::search`] tries them, before any history is pruned. Two more are decided in [`crate::arrange`].

mod close_cycles;
mod count_degrees;
mod fuse_filters;
mod meet_in_middle;
mod order_filters;
mod path;
mod place;
mod push_filters;
mod push_limit;
mod reverse_path;
mod semi_join;
mod switches;
mod test_degree;
mod top_k;
pub mod unroll_loops;
mod use_index;

use outrigger_graph::Snapshot;
use outrigger_proto::Rule;

use crate::source::Source;
use crate::stage::{Role, Stage};
use place::Place;
pub use switches::Rules;

/// Says whether it changed anything.
type Rewrite = fn(&mut Vec<Stage>, Place) -> bool;

const STAGE_RULES: [(Rule, Rewrite); 9] = [
    (Rule::PushFilters, push_filters::apply),
    (Rule::FuseFilters, fuse_filters::apply),
    (Rule::OrderFilters, order_filters::apply),
    (Rule::CloseCycles, close_cycles::apply),
    (Rule::CountDegrees, count_degrees::apply),
    (Rule::TestDegree, test_degree::apply),
    (Rule::TopK, top_k::apply),
    (Rule::UseIndex, use_index::apply),
    (Rule::PushLimit, push_limit::apply),
];

pub fn rewrite(stages: &mut Vec<Stage>, snapshot: &Snapshot, source: Source, rules: &Rules) {
    rewrite_within(stages, Place { snapshot, element: source.element, is_test: false }, rules);
}

fn rewrite_within(stages: &mut Vec<Stage>, place: Place, rules: &Rules) {
    for (rule, apply) in STAGE_RULES {
        if rules.is_on(rule) && apply(stages, place) {
            rules.fire(rule);
        }
    }
    let mut element = place.element;
    for stage in stages {
        let within = |child: &mut Vec<Stage>, is_test| {
            rewrite_within(child, Place { element, is_test, ..place }, rules)
        };
        match stage {
            Stage::Scope { role, stages, .. } => within(stages, matches!(role, Role::Test(_))),
            Stage::Group { stages, .. } | Stage::Join(_, stages) => within(stages, false),
            Stage::Union { branches, .. } => {
                branches.iter_mut().for_each(|branch| within(branch, false))
            }
            Stage::Repeat(repeat) => {
                within(&mut repeat.body, false);
                repeat.until.iter_mut().chain(&mut repeat.emit).for_each(|test| within(test, true));
            }
            _ => {}
        }
        element = stage.properties().gives(element);
    }
}

/// Where a rewrite of a path may apply.
pub fn places(stages: &[Stage]) -> Vec<(Rule, usize)> {
    let mut places: Vec<_> = semi_join::places(stages).map(|at| (Rule::SemiJoin, at)).collect();
    if let Some(path) = path::Path::after_scan(stages) {
        places.extend(reverse_path::places(&path).map(|hops| (Rule::ReversePath, hops)));
        places.extend(meet_in_middle::places(&path, stages).map(|hops| (Rule::MeetInMiddle, hops)));
    }
    places
}

pub fn apply_at(rule: Rule, stages: &[Stage], at: usize) -> Option<Vec<Stage>> {
    match rule {
        Rule::SemiJoin => semi_join::apply(stages, at),
        Rule::ReversePath => reverse_path::apply(stages, at),
        _ => meet_in_middle::apply(stages, at),
    }
}
