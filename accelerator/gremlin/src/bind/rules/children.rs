//! The steps that run a child traversal on each traverser alone.

use outrigger_proto::Trait;

use super::Rule;
use crate::bind::binder::Binder;
use crate::bind::history::History;
use crate::bind::outline::Feature;
use crate::bind::properties::Order;
use crate::refusal::{Result, misused, require};
use crate::syntax::{Step, any_within, is_stateless};

const JOINED: &str = "the traversals to join, as in or(a, b)";

pub const RULES: &[Rule] = &[
    Rule::new("filter", "a traversal", |binder, step| keep_if(binder, sole_child(step)?))
        .with(&[Trait::Filter]),
    Rule::new("not", "a traversal", |binder, step| drop_if(binder, sole_child(step)?))
        .with(&[Trait::Filter]),
    Rule::new("and or", JOINED, connect).with(&[Trait::Filter]),
    Rule::new("map", "a traversal", |binder, step| {
        sole_child(step).and_then(|_| binder.map_by(step.arguments.first()))
    }),
    Rule::new("flatMap", "a traversal", |binder, step| {
        flat_map_once(binder, sole_child(step)?).map(drop)
    }),
    Rule::new("local", "a traversal", local),
    // One of TinkerPop's `AbstractLambdaTraversal`s, where steps are expected.
    Rule::internal("read", |binder, step| binder.bind_by(step.arguments.first())),
];

pub fn sole_child(step: &Step) -> Result<&[Step]> {
    if let [child] = &step.arguments[..] { child.steps() } else { misused() }
}

/// Plain filters need no scope. A host's `InlineFilterStrategy` has taken out those that it may.
pub fn keep_if(binder: &mut Binder, steps: &[Step]) -> Result<()> {
    let is_plain_filter = |step: &Step| {
        step.labels.is_empty()
            && (step.is_any(&["is", "filter", "and", "or", "not"]) || step.name.starts_with("has"))
    };
    if !binder.has_host() && steps.iter().all(is_plain_filter) {
        binder.bind_all(steps)
    } else {
        binder.test(true, |child| child.bind_all(steps))
    }
}

pub fn drop_if(binder: &mut Binder, steps: &[Step]) -> Result<()> {
    binder.test(false, |child| child.bind_all(steps))
}

fn connect(binder: &mut Binder, step: &Step) -> Result<()> {
    let mut parts = step.arguments.iter();
    match step.name.as_str() {
        // In text, the infix form is meant. A host that has not rewritten it joins nothing.
        _ if step.arguments.is_empty() && !binder.has_host() => misused(),
        "and" => parts.try_for_each(|part| keep_if(binder, part.steps()?)),
        _ => binder.test(false, |none| parts.try_for_each(|part| drop_if(none, part.steps()?))),
    }
}

/// For a child that is in the plan only once, and so may choose at random for distinct parents.
fn flat_map_once<'a>(binder: &mut Binder<'a>, steps: &[Step]) -> Result<Binder<'a>> {
    let may_repeat_work = binder.nesting.may_repeat_work || !binder.stream.is_distinct;
    binder.flat_map(|child| {
        child.nesting.may_repeat_work = may_repeat_work;
        child.bind_all(steps)
    })
}

fn local(binder: &mut Binder, step: &Step) -> Result<()> {
    let steps = sole_child(step)?;
    // The barriers among several steps would merge across parents, and so change an order.
    let keeps_order = binder.stream.order == Order::None || steps.len() == 1 || !binder.has_host();
    if is_stateless(steps) && keeps_order {
        return binder.bind_all(steps);
    }
    if !binder.has_host() {
        flat_map_once(binder, steps)?;
        // Unlike flatMap(), local() adds no entry to a path where its steps only filter.
        let filters = |step: &Step| step.holds_traversers() && !step.has(Trait::ReducingBarrier);
        binder.stream.has_unsaved_entry = !steps.iter().all(filters);
        return Ok(());
    }
    let leaves_history = |step: &Step| !step.labels.is_empty() || step.is_any(&["match", "sack"]);
    require(
        !binder.anywhere(Feature::NeedsPath) && !any_within(steps, &leaves_history),
        "the engine does not carry labels, a path or a sack out of this local()",
    )?;
    require(
        binder.stream.is_distinct || binder.stream.is_unmerged || !binder.env.dialect.is_3_7(),
        "what local() gives depends on which traversers the host has merged",
    )?;
    let child = flat_map_once(binder, steps)?;
    binder.stream.is_unmerged = false;
    let may_make_traversers = child.boundary.reduces
        || child.boundary.drops_history
        || child.stream.history != binder.stream.history
        || any_within(steps, &|step| step.has(Trait::Branches) && !step.is_stateless());
    if may_make_traversers {
        binder.stream.history = History::UNKNOWN;
        binder.boundary.drops_history = true;
    }
    Ok(())
}
