//! The steps that reduce all traversers to one value or list, and their local forms.

use outrigger_proto::{Function, Reducer, Trait, ValueType, nested::Form, step::Kind};

use super::{Rule, expect_no_arguments};
use crate::bind::binder::Binder;
use crate::refusal::{Result, misused, require};
use crate::shape::{Layout, Shape};
use crate::syntax::Step;

pub const REDUCES: &[Trait] = &[Trait::Barrier, Trait::ReducingBarrier];

pub const RULES: &[Rule] = &[
    Rule::new("count sum mean min max", "nothing, or local", reduce).with(REDUCES),
    Rule::new("fold", "nothing", |binder, step| {
        expect_no_arguments(step)?;
        fold(binder)?;
        binder.boundary.only_reshapes = true;
        Ok(())
    })
    .with(REDUCES),
];

fn reduce(binder: &mut Binder, step: &Step) -> Result<()> {
    let (reducer, local_form) = match step.name.as_str() {
        _ if !step.unscoped().is_empty() => return misused(),
        "count" => (Reducer::Count, Function::Count),
        "sum" => (Reducer::Sum, Function::Sum),
        "mean" => (Reducer::Mean, Function::Mean),
        "min" => (Reducer::Min, Function::Min),
        _ => (Reducer::Max, Function::Max),
    };
    if step.is_local() {
        binder.call(local_form, Vec::new())?;
        let is_count = reducer == Reducer::Count;
        return binder.know_layout(if is_count {
            Layout::Value(ValueType::Long)
        } else {
            Layout::Any
        });
    }
    let result = result_of_columns(binder, reducer);
    if result.is_none() {
        require(
            !binder.stream.shape.is_elements(),
            format_args!("{}() needs values, as in values('key').{0}()", step.name),
        )?;
        binder.box_objects()?;
    }
    binder.add(Kind::Reduce(reducer.into()))?;
    binder.reduce_to(result.unwrap_or(Shape::ANY));
    Ok(())
}

/// What the reducer gives, if the column kernels can run it here.
fn result_of_columns(binder: &mut Binder, reducer: Reducer) -> Option<Shape> {
    let input = binder.stream.shape.clone();
    let is_in_scope = binder.nesting.is_in_scope;
    let is_one_column = input.is_values() && input.is_of_one_type();
    // Only the engine knows the type of any other sum. In a scope, the kernels give only this one.
    let sums_to_long =
        binder.env.dialect.is_3_7() && !input.has_type(|value_type| !value_type.is_integer());
    match reducer {
        Reducer::Count => Some(Shape::values(ValueType::Long)),
        Reducer::Sum if sums_to_long => input.is_numbers().then(|| Shape::values(ValueType::Long)),
        Reducer::Sum => (input.is_numbers() && !is_in_scope).then_some(Shape::ANY),
        Reducer::Mean => {
            (input.is_numbers() && !is_in_scope).then(|| Shape::values(ValueType::Double))
        }
        Reducer::Min => is_one_column.then_some(input),
        Reducer::Max => (is_one_column && !(is_in_scope && input.may_hold_nan())).then_some(input),
    }
}

pub fn fold(binder: &mut Binder) -> Result<()> {
    binder.stream.shape.expect_held()?;
    binder.use_order()?;
    binder.add(Kind::Fold(Form::List.into()))?;
    binder.reduce_to(binder.boxed(Layout::List(binder.stream.shape.layout().into())));
    Ok(())
}
