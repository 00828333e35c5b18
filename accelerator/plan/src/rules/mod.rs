//! The rewrites, a file each. Those of stages always pay, and run in the order of [`STAGE_RULES`].
//! Those of steps are tried by [`crate::search`]. Two more are decided in [`crate::arrange`].

mod close_cycles;
mod count_degrees;
mod fuse_filters;
mod meet_in_middle;
mod order_filters;
mod path;
mod push_filters;
mod push_limit;
mod reverse_path;
mod semi_join;
mod test_degree;
mod top_k;
pub mod unroll_loops;
mod use_index;

use std::cell::Cell;

use outrigger_graph::Snapshot;
use outrigger_proto::{Element, Rule, Step, scope::Role};

use crate::{Source, Stage};

/// Which rules may apply to one plan, and which have.
#[derive(Clone)]
pub struct Rules {
    off: u32,
    fired: Cell<u32>,
}

impl Rules {
    pub fn without(off: impl Iterator<Item = Rule>) -> Self {
        Self { off: off.fold(0, |set, rule| set | 1 << rule as u32), fired: Cell::new(0) }
    }

    pub fn is_on(&self, rule: Rule) -> bool {
        self.off & 1 << rule as u32 == 0
    }

    /// Notes that the rule applies, unless it is off.
    pub fn fire(&self, rule: Rule) -> bool {
        self.fired.set((self.fired.get() | 1 << rule as u32) & !self.off);
        self.is_on(rule)
    }

    pub fn fired(&self) -> Vec<Rule> {
        let numbers = (0..u32::BITS as i32).filter(|number| self.fired.get() >> number & 1 == 1);
        numbers.filter_map(|number| Rule::try_from(number).ok()).collect()
    }
}

/// Where some stages stand.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    snapshot: &'a Snapshot,
    /// What they get, if that is known to be elements.
    element: Option<Element>,
    /// Whether only the existence of their result matters.
    is_test: bool,
}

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
        element = stage.gives(element);
    }
}

/// Where a rule of steps may apply.
pub fn places(steps: &[Step]) -> Vec<(Rule, usize)> {
    let mut places: Vec<_> = semi_join::places(steps).map(|at| (Rule::SemiJoin, at)).collect();
    if let Some(path) = path::Path::after_scan(steps) {
        places.extend(reverse_path::places(&path).map(|hops| (Rule::ReversePath, hops)));
        places.extend(meet_in_middle::places(&path, steps).map(|hops| (Rule::MeetInMiddle, hops)));
    }
    places
}

pub fn apply_at(rule: Rule, steps: &[Step], at: usize) -> Option<Vec<Step>> {
    match rule {
        Rule::SemiJoin => semi_join::apply(steps, at),
        Rule::ReversePath => reverse_path::apply(steps, at),
        _ => meet_in_middle::apply(steps, at),
    }
}
