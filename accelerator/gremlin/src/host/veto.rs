//! Steps whose answer depends on the order in which the host's own steps feed them. One of these,
//! at any depth, keeps its whole traversal on the host.

use std::cell::RefCell;

use outrigger_proto::Trait;

use crate::bind::{Binder, Environment, Ledger, column_name, rules};
use crate::shape::Shape;
use crate::syntax::{Step, Term, any_within};

const HOISTED_DEDUP: &str = "the host moves this dedup() before its sort, and keeps duplicates by its own order; a barrier() between them prevents that";
const MATCH_ORDER: &str = "what a match() with and(), or() or a dedup() of labels gives depends on the host's order of work";
const BATCH_ERROR: &str =
    "JanusGraph drops other vertices too when a filter meets NaN or mixed types";

/// The reason, if there is such a step.
pub fn find(env: &Environment) -> Option<&'static str> {
    find_within(env, env.outline.steps, false)
}

/// `is_history_read` says whether a step after these, in a traversal around them, reads it.
fn find_within(env: &Environment, steps: &[Step], is_history_read: bool) -> Option<&'static str> {
    steps.iter().enumerate().find_map(|(index, step)| {
        let is_read_after = || is_history_read || any_within(&steps[index + 1..], &reads_history);
        match step.name.as_str() {
            "dedup" if is_hoisted(steps, index) && (compares_a_part(step) || is_read_after()) => {
                Some(HOISTED_DEDUP)
            }
            "match" if depends_on_order(step) => Some(MATCH_ORDER),
            "has" if env.dialect.filters_in_batches() && may_fail(env, step) => Some(BATCH_ERROR),
            _ => step.children().find_map(|child| find_within(env, child, is_read_after())),
        }
    })
}

/// TinkerPop's `FilterRankingStrategy` moves a `dedup()` in front of the sort that it follows.
///
/// ```text
/// written: inE, as(l), outV, order.by(select(l)), dedup, select(l)
/// runs as: inE, as(l), outV, dedup, order.by(select(l)), select(l)
/// ```
///
/// The user has left no choice of which duplicate survives, and yet the host's hop order makes it.
fn is_hoisted(steps: &[Step], index: usize) -> bool {
    let is_movable = |step: &&Step| step.has(Trait::Filter) && !step.is_range();
    let next = steps[index + 1..].iter().find(|step| !is_movable(step));
    let source =
        steps[..index].iter().rfind(|it| !it.has(Trait::Filter) && !it.has(Trait::PassesOn));
    steps[index].has(Trait::WrittenAfterSort)
        && next.is_some_and(|next| next.is_global("order"))
        && !source.is_some_and(|source| source.position.is_start && source.has(Trait::HostOrder))
}

fn compares_a_part(dedup: &Step) -> bool {
    !dedup.modulators.is_empty() || !dedup.arguments.is_empty()
}

fn reads_history(step: &Step) -> bool {
    !step.scope_keys.is_empty() || step.has(Trait::NeedsPath) || step.name == "sack"
}

/// An `and()` or an `or()` inside is a match of its own, which the host may fail to solve.
fn depends_on_order(step: &Step) -> bool {
    let is_match = |pattern: &[Step]| pattern.first().is_some_and(|first| first.name == "match");
    step.has(Trait::DedupsLabels) || step.children().any(is_match)
}

fn may_fail(env: &Environment, step: &Step) -> bool {
    let ledger = RefCell::new(Ledger::default());
    let mut binder = Binder::new(env, &ledger, Shape::VERTICES);
    step.folded.iter().chain([step]).any(|filter| {
        let [name, Term::Predicate(test)] = &filter.arguments[..] else { return false };
        let column = column_name(name).and_then(|name| binder.column(name));
        column.is_ok_and(|column| rules::may_fail(&mut binder, test, &column.shape))
    })
}
