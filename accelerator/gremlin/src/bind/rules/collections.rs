//! The steps that bring constants in, and `unfold()`.

use outrigger_proto::{Inject, Trait, ValueType, boxed, literal, step::Kind};

use super::reducers::fold;
use super::{Rule, expect_no_arguments};
use crate::bind::binder::Binder;
use crate::bind::estimate::Estimate;
use crate::bind::history::History;
use crate::bind::outline::Feature;
use crate::bind::properties::Order;
use crate::refusal::{Result, misused, require};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term};

pub const RULES: &[Rule] = &[
    Rule::new("constant", "a constant", |binder, step| match &step.arguments[..] {
        [value] => move_to_constant(binder, value),
        _ => misused(),
    }),
    Rule::new("inject", "constants", inject),
    Rule::new("unfold", "nothing", |binder, step| {
        expect_no_arguments(step).and_then(|()| unfold(binder, true))
    }),
];

pub fn move_to_constant(binder: &mut Binder, value: &Term) -> Result<()> {
    use {boxed::Kind as Boxed, literal::Kind as Literal};
    let value = value.constant()?;
    let (literal, value_type) = match value.kind {
        Some(Boxed::Text(text)) => (Literal::Text(text), Some(ValueType::String)),
        Some(Boxed::Boolean(flag)) => (Literal::Boolean(flag), Some(ValueType::Boolean)),
        Some(Boxed::Int32(number)) => (Literal::Int32(number), Some(ValueType::Int)),
        Some(Boxed::Int64(number)) => (Literal::Int64(number), Some(ValueType::Long)),
        Some(Boxed::Float64(number)) => (Literal::Float64(number), Some(ValueType::Double)),
        _ => (Literal::Boxed(value), None),
    };
    binder.add(Kind::Constant(literal.into()))?;
    binder.move_to(value_type.map_or(Shape::ANY, Shape::values));
    Ok(())
}

fn inject(binder: &mut Binder, step: &Step) -> Result<()> {
    let is_start = step.position.is_start;
    let count = step.arguments.len();
    binder.require_for_host(
        step.position.is_root,
        "the host injects into a child traversal only once",
    )?;
    require(
        binder.has_host()
            || binder.nesting.depth == 0 && (is_start || !binder.anywhere(Feature::NeedsPath)),
        "inject() cannot be used in a child, or after the start of a path",
    )?;
    binder.use_order()?;
    let objects = step.arguments.iter().map(Term::constant).collect::<Result<_>>()?;
    binder.add(Kind::Inject(Inject { objects }))?;
    binder.move_to(Shape::ANY);
    binder.boundary.drops_history = true;
    let is_new = is_start || !binder.has_host();
    let stream = &mut binder.stream;
    stream.history = if is_new { History::NEW } else { History::UNKNOWN };
    stream.is_single = is_start && count <= 1;
    stream.is_distinct = is_start && step.has(Trait::Distinct);
    stream.is_unmerged = stream.is_distinct;
    stream.order = Order::Partial;
    if is_start {
        stream.order = if stream.is_single { Order::None } else { Order::Total };
        stream.estimate = Estimate::of(count as f64);
    }
    Ok(())
}

/// Unless `in_order`, Gremlin leaves the order of the items open.
pub fn unfold(binder: &mut Binder, in_order: bool) -> Result<()> {
    let item = match binder.stream.shape.layout() {
        Layout::List(item) => *item,
        Layout::Map(entry) => Layout::Entry(entry),
        Layout::Record(_) => Layout::Entry([Layout::Any, Layout::Any].into()),
        itself => itself,
    };
    binder.add(Kind::Unfold(in_order))?;
    binder.move_to(Shape::ANY);
    binder.stream.fan_out();
    binder.stream.estimate.visit(1.0);
    if in_order {
        binder.stream.order = Order::Partial;
    }
    binder.know_layout(item)
}

/// Moves from each collection to the list of what `steps` make of its items.
pub fn map_items(binder: &mut Binder, steps: impl FnOnce(&mut Binder) -> Result<()>) -> Result<()> {
    let child = binder.in_scope(|items| {
        unfold(items, true)?;
        items.detach();
        steps(items)?;
        fold(items)
    })?;
    binder.move_to_first(child)
}
