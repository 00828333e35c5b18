//! The steps that reduce all traversers to one.

use outrigger_proto::{Function, Group, Reducer, ValueType, nested::Form, step::Kind};

use super::children::Absence;
use super::effects;
use super::run::{Composite, Run};
use crate::mistake::{Result, misused, refuse};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term};

pub fn reduce(run: &mut Run, step: &Step) -> Result<()> {
    let (shape, is_in_scope) = (run.state.shape.clone(), run.state.is_in_scope);
    let sum = if shape.is_floats() { Shape::ANY } else { Shape::values(ValueType::Long) };
    let is_one_column = shape.is_values() && shape.is_of_one_type();
    // The result, and whether columns can give it. In a child, they add only integers.
    let (reducer, local, result, fits_columns) = match step.name.as_str() {
        _ if !step.unscoped().is_empty() => return misused(),
        "count" => (Reducer::Count, Function::Count, Shape::values(ValueType::Long), true),
        "sum" => (
            Reducer::Sum,
            Function::Sum,
            sum,
            shape.is_numbers() && !(is_in_scope && shape.is_floats()),
        ),
        "mean" => (
            Reducer::Mean,
            Function::Mean,
            Shape::values(ValueType::Double),
            shape.is_numbers() && !is_in_scope,
        ),
        "min" => (Reducer::Min, Function::Min, shape.clone(), is_one_column),
        _ => (
            Reducer::Max,
            Function::Max,
            shape.clone(),
            is_one_column && !(is_in_scope && shape.may_be_nan()),
        ),
    };
    if step.is_local() {
        run.call(local, Vec::new())?;
        return if reducer == Reducer::Count { run.know_boxed(result.layout()) } else { Ok(()) };
    }
    if !fits_columns {
        if shape.is_elements() {
            return refuse(format!("{}() needs values, as in values('key').{0}()", step.name));
        }
        run.box_objects()?;
    }
    run.reduce_to(if fits_columns { result } else { Shape::ANY });
    run.add(Kind::Reduce(reducer.into()))
}

pub fn fold(run: &mut Run, step: &Step) -> Result<()> {
    if step.arguments.is_empty() { run.fold() } else { misused() }
}

pub fn group_count(run: &mut Run, step: &Step) -> Result<()> {
    if !step.arguments.is_empty() {
        return effects::aggregate(run, step);
    }
    let by = run.read(None, step.by(0))?;
    if run.state.is_in_scope {
        run.move_to_read(&by)?
    } else {
        run.add(Kind::GroupCount(by.operand))?
    }
    run.reduce_to(by.shape);
    run.state.composite = Some(Composite::Counts { is_sorted: false });
    if run.state.is_in_scope { run.build() } else { Ok(()) }
}

/// The value's steps up to their first barrier run for each traverser, and the rest once for each key.
pub fn group(run: &mut Run, step: &Step) -> Result<()> {
    if !step.arguments.is_empty() || step.modulators.len() > 2 {
        return misused();
    }
    let by = |turn: usize| step.modulators.get(turn).and_then(|by| by.arguments.first());
    let key = run.by_child(None, by(0))?;
    let key_slot = run.assign(&key, Absence::Drops)?.slot;
    let named = |name: &str, arguments| Step {
        name: name.into(),
        at: step.at,
        arguments,
        ..Step::default()
    };
    let (steps, listed) = match by(1) {
        Some(Term::Traversal(steps)) => (steps.clone(), None),
        simple => (vec![named("fold", Vec::new())], simple),
    };
    let (before, after) =
        steps.split_at(steps.iter().position(Step::holds_traversers).unwrap_or(steps.len()));
    // Unless the barrier always gives something, a key is there only if a traverser reaches it.
    let keeps_every_key = after.first().is_some_and(|first| {
        ["count", "fold", "group", "groupCount"].contains(&first.name.as_str())
    });
    if !keeps_every_key {
        run.apply_all(before)?;
        run.build()?;
    }
    let is_ordered = run.state.is_ordered;
    let values = run.in_scope(|child| {
        child.state.is_ordered = is_ordered;
        child.apply_by(listed)?;
        child.apply_all(if keeps_every_key { &steps } else { after })?;
        // With no barrier, the last value wins.
        if after.is_empty() { child.add(Kind::Tail(1)) } else { Ok(()) }
    })?;
    run.reduce_to(Shape::boxed(Layout::Map(
        [key.state.shape.layout(), values.state.shape.layout()].into(),
    )));
    run.add(Kind::Group(Group { key_slot, value: Some(values.child()), must_be_sole: false }))
}

impl Run<'_> {
    pub fn fold(&mut self) -> Result<()> {
        self.reduce_to(Shape::boxed(Layout::List(self.state.shape.layout().into())));
        self.add(Kind::Fold(Form::List.into()))
    }
}
