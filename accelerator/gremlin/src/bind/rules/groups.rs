//! `group()` and `groupCount()`.

use outrigger_proto::{Group, Trait, step::Kind};

use super::reducers::REDUCES;
use super::{Rule, side_effects};
use crate::bind::binder::Binder;
use crate::bind::children::Absence;
use crate::bind::composite::Composite;
use crate::bind::properties::Order;
use crate::refusal::{Result, misused, require};
use crate::shape::Layout;
use crate::syntax::{Step, any_within, is_stateless};

pub const RULES: &[Rule] = &[
    Rule::new("groupCount", "nothing, or the name of a side effect", group_count)
        .modulated("by")
        .with(REDUCES),
    Rule::new("group", "nothing, or a name that the next step caps", |binder, step| {
        if step.arguments.is_empty() {
            group(binder, step)
        } else {
            side_effects::group(binder, step)
        }
    })
    .modulated("by")
    .with(REDUCES),
];

fn group_count(binder: &mut Binder, step: &Step) -> Result<()> {
    if !step.arguments.is_empty() {
        return side_effects::aggregate(binder, step);
    }
    let key = binder.key_by(step.by(0))?;
    if binder.nesting.is_in_scope {
        binder.move_to_expression(&key)?;
    } else {
        binder.add(Kind::GroupCount(key.operand))?;
    }
    binder.stream.estimate.visit(key.cost);
    binder.reduce_to(key.shape);
    binder.stream.composite = Some(Composite::Counts { is_sorted: false });
    if binder.nesting.is_in_scope { binder.materialise() } else { Ok(()) }
}

/// TinkerPop runs the value's steps up to their first barrier for each traverser, and the rest once
/// for each key.
pub fn group(binder: &mut Binder, step: &Step) -> Result<()> {
    let steps = value_steps(step)?;
    let barrier = steps.iter().position(Step::holds_traversers).unwrap_or(steps.len());
    let (before, after) = steps.split_at(barrier);
    binder.use_order()?;
    if binder.has_host() {
        check_for_host(binder, steps, barrier)?;
    }
    let key = binder.by_child(step.by(0))?;
    let key_layout = key.stream.shape.layout();
    let key_slot = binder.assign(key, Absence::Drops)?.slot;
    // Unless the barrier always gives something, a key is there only if a traverser reaches it.
    let keeps_every_key = always_gives(after);
    if !keeps_every_key {
        binder.bind_all(before)?;
        binder.materialise()?;
        binder.use_order()?;
    }
    let nesting = binder.nesting;
    let order = binder.stream.order;
    let mut values = binder.in_branch(|child| {
        child.nesting.is_in_scope = true;
        child.nesting.may_repeat_work = nesting.may_repeat_work;
        child.stream.is_single = false;
        child.stream.is_distinct = false;
        child.stream.order = order;
        child.bind_all(if keeps_every_key { steps } else { after })?;
        if after.is_empty() { keep_last(child) } else { Ok(()) }
    })?;
    let must_be_sole = values.narrow_to_first()?;
    binder.add(Kind::Group(Group { key_slot, value: Some(values.to_child()), must_be_sole }))?;
    binder.stream.estimate.visit(2.0 + values.stream.estimate.work);
    binder.reduce_to(binder.boxed(Layout::Map([key_layout, values.stream.shape.layout()].into())));
    Ok(())
}

/// Those of the second `by()`, which TinkerPop fills in where it is not written.
pub fn value_steps(step: &Step) -> Result<&[Step]> {
    match &step.modulators[..] {
        [_, value] => value.arguments.first().map_or_else(misused, |value| value.steps()),
        _ => misused(),
    }
}

/// With no barrier the last value wins. Which is the host's last is known only if they are all equal.
fn keep_last(values: &mut Binder) -> Result<()> {
    if values.has_host() {
        values.stream.order = Order::None;
        Ok(())
    } else {
        values.add(Kind::Tail(1))
    }
}

fn check_for_host(binder: &Binder, steps: &[Step], barrier: usize) -> Result<()> {
    require(
        is_stateless(&steps[..barrier]) && !any_within(steps, &|step| step.fills.is_some()),
        "the value of group() has a side effect, or reduces in a branch",
    )?;
    // The barriers but for order() and the reducers merge traversers out of their order.
    let is_known = |barrier: &Step| {
        let filters = barrier.is_range() || barrier.is_any(&["dedup", "tail"]);
        barrier.has(Trait::ReducingBarrier)
            || barrier.name == "order"
            || filters && binder.stream.order == Order::None
    };
    require(
        steps.get(barrier).is_none_or(is_known),
        "the host groups in a way of its own at the value's first barrier",
    )
}

/// A reducer gives something for no input too, unless it is one of numbers.
fn always_gives(from_barrier: &[Step]) -> bool {
    let reduces = from_barrier.iter().any(|step| step.has(Trait::ReducingBarrier));
    from_barrier.first().is_some_and(|barrier| {
        barrier.has(Trait::ReducingBarrier) && !barrier.is_any(&["sum", "mean", "min", "max"])
            || barrier.has(Trait::FilteringBarrier) && reduces
    })
}
