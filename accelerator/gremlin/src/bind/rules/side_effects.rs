//! `aggregate()`, `groupCount(key)`, `group(key)` and `cap()`.
//!
//! One run must hold all the steps that fill a side effect. A host's own copy is filled too, before
//! the first result.

use outrigger_proto::{
    FilledSideEffect, Recall, Reducer, Store, Trait, ValueType, Within,
    filled_side_effect::Kind as Contents, nested::Form, step::Kind,
};

use super::collections::move_to_constant;
use super::sequences::{BARRIER_REORDERS, WHOLE_BARRIER, barrier};
use super::{Rule, groups, labels};
use crate::bind::binder::Binder;
use crate::bind::children::Absence;
use crate::bind::composite::Composite;
use crate::bind::environment::{Ledger, SideEffect};
use crate::bind::estimate::UNKNOWN_SHARE;
use crate::bind::outline::Feature;
use crate::bind::properties::Order;
use crate::refusal::{Result, brief, misused, refuse, require};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, texts};

const NAME: &str = "the name of a side effect";

pub const RULES: &[Rule] = &[
    Rule::new("aggregate", NAME, aggregate)
        .modulated("by")
        .with(&[Trait::Barrier, Trait::LocalBarrier]),
    Rule::new("store", NAME, aggregate).modulated("by"),
    Rule::new("cap", "the names of side effects", cap).with(&[Trait::Barrier]),
];

pub fn exists(binder: &Binder, key: &str) -> bool {
    binder.env.options.constants.contains_key(key) || binder.env.outline.writers(key).is_some()
}

/// Also `store()` and `groupCount(key)`.
pub fn aggregate(binder: &mut Binder, step: &Step) -> Result<()> {
    let (contents, absence) = match step.name.as_str() {
        "groupCount" => (Contents::Counts, Absence::Fails),
        _ => (Contents::Bag, Absence::Omits),
    };
    let key = key_to_fill(binder, step)?;
    binder.use_order()?;
    let child = step.by(0).map(|by| binder.by_child(Some(by))).transpose()?;
    let shape = child.as_ref().map_or(&binder.stream.shape, |child| &child.stream.shape).clone();
    let by = child.map(|child| binder.assign(child, absence)).transpose()?;
    shape.expect_held()?;
    binder.expect_known_input()?;
    // With no host, the steps of an unrolled loop or of a plain local() count as the root's.
    let is_root = if binder.has_host() { step.position.is_root } else { binder.nesting.depth == 0 };
    let is_barrier = step.has(Trait::Barrier) && is_root;
    let number = fill(binder, key, contents, shape, is_barrier)?;
    binder.add(Kind::Store(Store { key: number, by, is_barrier }))?;
    binder.stream.estimate.visit(1.0);
    if step.has(Trait::Barrier) && !step.position.is_in_local {
        binder.require_for_host(is_root || binder.stream.order == Order::None, BARRIER_REORDERS)?;
        barrier(binder, WHOLE_BARRIER)?;
    }
    if !is_barrier {
        let reason = "only as far as it reads, and no cap() or reducer follows";
        binder.pending.must_drain = Some(format!("the host fills '{key}' {reason}"));
    }
    Ok(())
}

/// Until `cap()`, TinkerPop keeps a group's values half reduced, in forms of its own.
pub fn group(binder: &mut Binder, step: &Step) -> Result<()> {
    let key = key_to_fill(binder, step)?;
    let at = binder.ledger().at;
    let caps_it =
        |next: &Step| next.name == "cap" && texts(&next.arguments).is_ok_and(|it| it == [key]);
    require(
        step.position.is_root
            && binder.env.outline.writers(key) == Some(at..at + 1)
            && binder.env.outline.steps.get(at + 1).is_some_and(caps_it),
        "the engine runs group(key) only straight before its cap()",
    )?;
    let barrier = groups::value_steps(step)?.iter().find(|inner| inner.holds_traversers());
    binder.require_for_host(
        barrier.is_none_or(|barrier| barrier.has(Trait::ReducingBarrier)),
        "the host's group(key) miscounts what it sorts or limits",
    )?;
    groups::group(binder, step)?;
    let number = fill(binder, key, Contents::Final, binder.stream.shape.clone(), true)?;
    if binder.has_host() {
        binder.add(Kind::Store(Store { key: number, ..Store::default() }))?;
    }
    binder.boundary.only_prepares = true;
    Ok(())
}

fn key_to_fill<'s>(binder: &Binder, step: &'s Step) -> Result<&'s str> {
    let [key] = step.unscoped() else { return misused() };
    let key = key.text()?;
    let is_in_scope = binder.nesting.is_in_scope;
    binder.require_for_host(
        !is_in_scope,
        format_args!("the host may stop a child traversal before it has filled '{key}'"),
    )?;
    binder.require_for_host(
        !binder.anywhere(Feature::Lambda),
        format_args!("withSideEffect() or a lambda may change '{key}' too"),
    )?;
    require(
        !is_in_scope && !binder.env.options.constants.contains_key(key),
        "a side effect cannot be filled in a child, or after withSideEffect()",
    )?;
    Ok(key)
}

/// Notes that a step adds such objects to the side effect, and gives its number.
fn fill(binder: &Binder, key: &str, kind: Contents, shape: Shape, is_barrier: bool) -> Result<u32> {
    let mut ledger = binder.ledger();
    let Some(writers) = binder.env.outline.writers(key) else { return misused() };
    require(writers.start >= ledger.start, format_args!("a step on the host fills '{key}' too"))?;
    let number = ledger.side_effect_number(key).unwrap_or(ledger.side_effects.len());
    if number == ledger.side_effects.len() {
        ledger.side_effects.push(SideEffect {
            filled: FilledSideEffect { key: key.into(), kind: kind.into() },
            shape: shape.clone(),
            first_writer: writers.start,
            last_writer: writers.end - 1,
            is_settled: true,
            was_read: false,
        });
    }
    let side_effect = &mut ledger.side_effects[number];
    require(
        side_effect.filled.kind() == kind && !side_effect.was_read,
        format_args!("'{}' is filled in two ways, or after it is read", brief(key)),
    )?;
    side_effect.shape = side_effect.shape.or(&shape)?;
    side_effect.is_settled &= is_barrier;
    Ok(number as u32)
}

fn cap(binder: &mut Binder, step: &Step) -> Result<()> {
    let keys = texts(&step.arguments)?;
    binder.require_for_host(step.position.is_root, "the engine runs cap() only at the top")?;
    if keys.is_empty() || binder.nesting.depth > 0 {
        return misused();
    }
    let at = binder.ledger().at;
    let ends_group =
        |it: &SideEffect| it.filled.kind() == Contents::Final && it.last_writer + 1 == at;
    if binder.ledger().side_effects.iter().any(ends_group) {
        binder.reduce_to(binder.stream.shape.clone());
        binder.boundary.only_prepares = false;
        return Ok(());
    }
    binder.add(Kind::Reduce(Reducer::Count.into()))?;
    binder.reduce_to(Shape::ANY);
    binder.ledger().side_effects.iter_mut().for_each(|side_effect| side_effect.is_settled = true);
    match &keys[..] {
        [key] if binder.has_host() => {
            binder.move_to_composite(Composite::SideEffect(read(binder, key)?))
        }
        [key] => load(binder, key),
        _ => labels::map(binder, &keys, Absence::Drops, |binder, index| {
            binder.in_scope(|child| load(child, &keys[index]))
        }),
    }?;
    binder.boundary.path_entries = 1;
    Ok(())
}

/// The number of a side effect that is complete by the time that the current step meets a traverser.
fn read(binder: &Binder, key: &str) -> Result<usize> {
    let mut ledger = binder.ledger();
    let at = ledger.at;
    let Some(number) = ledger.side_effect_number(key) else {
        return refuse(format!("no earlier step in the engine fills '{}'", brief(key)));
    };
    let side_effect = &mut ledger.side_effects[number];
    let when = "after an aggregate() outside any loop or branch, or by cap()";
    require(
        side_effect.is_settled && (side_effect.last_writer < at || !binder.has_host()),
        format_args!("'{}' can be read only {when}", brief(key)),
    )?;
    side_effect.was_read = true;
    require(side_effect.filled.kind() != Contents::Final, "the engine caps a group once")?;
    Ok(number)
}

/// The step that moves to the contents of a side effect, and their layout.
pub fn recall(ledger: &Ledger, number: usize) -> (Kind, Layout) {
    let side_effect = &ledger.side_effects[number];
    let item = side_effect.shape.layout();
    let (form, layout) = match side_effect.filled.kind() {
        Contents::Bag => (Form::Bag, Layout::List(item.into())),
        _ => (Form::Map, Layout::Map([item, Layout::Value(ValueType::Long)].into())),
    };
    (Kind::Recall(Recall { key: number as u32, form: form.into() }), layout)
}

/// Moves to the value of a side effect, as `select()` and `where()` read it.
pub fn load(binder: &mut Binder, key: &str) -> Result<()> {
    if let Some(value) = binder.env.options.constants.get(key) {
        binder.require_for_host(
            !binder.anywhere(Feature::Lambda),
            format_args!("a lambda may change the side effect '{key}'"),
        )?;
        return move_to_constant(binder, value);
    }
    let number = read(binder, key)?;
    let (step, layout) = recall(&binder.ledger(), number);
    binder.add(step)?;
    binder.move_to(binder.boxed(layout));
    Ok(())
}

/// Whether the side effect is a collection of just such elements as the traversers are at.
pub fn holds_such_elements(binder: &Binder, key: &str) -> bool {
    let is_such = |it: &SideEffect| {
        it.filled.key == key && it.filled.kind() == Contents::Bag && it.shape == binder.stream.shape
    };
    binder.stream.shape.is_elements() && binder.ledger().side_effects.iter().any(is_such)
}

/// `where(within(key))`, of such a side effect.
pub fn within(binder: &mut Binder, key: &str, negated: bool) -> Result<()> {
    let key = read(binder, key)? as u32;
    binder.stream.estimate.filter(UNKNOWN_SHARE);
    binder.add(Kind::Within(Within { key, negated }))
}
