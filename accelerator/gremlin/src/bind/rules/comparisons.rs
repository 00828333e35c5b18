//! `where()`, which compares the objects of labels.

use std::cmp::Ordering;

use outrigger_proto::{Compare, Function, Trait, step::Kind};

use super::children::keep_if;
use super::labels::{expect_present, missing_label};
use super::{Rule, side_effects};
use crate::bind::binder::Binder;
use crate::bind::children::Absence;
use crate::bind::estimate::UNKNOWN_SHARE;
use crate::bind::expression::{Expression, apply, in_slot};
use crate::refusal::{Result, misused, refuse};
use crate::shape::Shape;
use crate::syntax::{Step, Term, Test, any_within};

const TAKES: &str = "a traversal, or a predicate on labels, which may follow a label";

pub const RULES: &[Rule] = &[
    Rule::new("where", TAKES, where_step).modulated("by").with(&[Trait::Filter]),
    // The as() that starts the child of a where(), and the one that ends it.
    Rule::internal("whereStart", where_start),
    Rule::internal("whereEnd", where_end),
];

fn where_step(binder: &mut Binder, step: &Step) -> Result<()> {
    match &step.arguments[..] {
        [Term::Traversal(steps)] if step.modulators.is_empty() => {
            // The host looks the last label up at the child's start, and the engine at its end.
            let has_end = any_within(steps, &|inner| inner.name == "whereEnd");
            let has_labels = any_within(steps, &|it| !it.labels.is_empty() || it.name == "match");
            binder
                .require_for_host(!has_end || !has_labels, "a step inside where() has a label")?;
            keep_if(binder, steps)
        }
        [Term::Predicate(test)] => compare_labels(binder, step, None, test),
        [start, Term::Predicate(test)] => compare_labels(binder, step, Some(start.text()?), test),
        _ => misused(),
    }
}

fn where_start(binder: &mut Binder, step: &Step) -> Result<()> {
    let label = step.first_text();
    label.map_or(Ok(()), |label| expect_present(binder, label))?;
    let start = binder.expression(label, None)?;
    binder.move_to_expression(&start)
}

fn where_end(binder: &mut Binder, step: &Step) -> Result<()> {
    let Some(label) = step.first_text() else { return Ok(()) };
    binder.require_for_host(
        !binder.nesting.started_on_boxed && !side_effects::exists(binder, label),
        format_args!("the label '{label}' may be the key of a map or a side effect"),
    )?;
    keep_same(binder, label)
}

/// Keeps the traversers whose object equals, as Java has it, that of `label`.
pub fn keep_same(binder: &mut Binder, label: &str) -> Result<()> {
    let Some(shape) = binder.stream.history.labels.get(label).cloned() else {
        return missing_label(binder, label);
    };
    let left = binder.identity();
    let right = Expression::saved(binder.slot_of(label), shape);
    if left.shape.or(&right.shape)?.is_of_one_type() {
        compare_columns(binder, &left, Ordering::is_eq, &right)
    } else {
        compare_boxed(binder, &left, Function::Same, &right)
    }
}

/// `WherePredicateStep` reads every operand first, throws if it cannot, and drops a traverser that
/// lacks any. So where a test may skip some, they are all saved beforehand.
fn compare_labels(
    binder: &mut Binder,
    step: &Step,
    start: Option<&str>,
    test: &Test,
) -> Result<()> {
    let mut leaves = Vec::new();
    for (name, values) in test.leaves() {
        let [key] = values else { return misused() };
        let key = key.text()?;
        expect_present(binder, key)?;
        let by = step.by(leaves.len() + 1);
        let is_element = binder.stream.history.labels.get(key).is_some_and(Shape::is_elements);
        if binder.has_host() && by.is_some() && !is_element {
            let may_throw = binder.selected_child(key, "last", by)?;
            binder.assign(may_throw, Absence::Omits)?;
        }
        leaves.push((name, key, by));
    }
    let operand = |binder: &mut Binder, label, by| {
        let operand = binder.expression(label, by)?;
        if is_conjunction(test) {
            return Ok(operand);
        }
        Ok(Expression::saved(binder.save_expression(&operand)?, operand.shape))
    };
    start.map_or(Ok(()), |start| expect_present(binder, start))?;
    let left = operand(binder, start, step.by(0))?;
    let is_bare = start.is_none() && step.modulators.is_empty();
    let mut rights = Vec::new();
    for (name, key, by) in leaves {
        let is_membership = ["within", "without"].contains(&name);
        rights.push(
            if is_bare && is_membership && side_effects::holds_such_elements(binder, key) {
                Right::SideEffect(key)
            } else {
                Right::Operand(operand(binder, Some(key), by)?)
            },
        );
    }
    compare_all(binder, test, &left, &mut rights.into_iter())
}

/// What one leaf of the predicate compares with.
enum Right<'s> {
    Operand(Expression),
    /// The key of one that holds just such elements as the traversers are at.
    SideEffect(&'s str),
}

fn is_conjunction(test: &Test) -> bool {
    match test {
        Test::Leaf(..) => true,
        Test::All(parts) => parts.iter().all(is_conjunction),
        Test::Any(_) | Test::Not(_) => false,
    }
}

/// `rights` has an item for each leaf.
fn compare_all(
    binder: &mut Binder,
    test: &Test,
    left: &Expression,
    rights: &mut dyn Iterator<Item = Right>,
) -> Result<()> {
    let mut fails = |binder: &mut Binder, part: &Test| {
        binder.test(false, |child| compare_all(child, part, left, rights))
    };
    match test {
        Test::Any(parts) => {
            binder.test(false, |none| parts.iter().try_for_each(|part| fails(none, part)))
        }
        Test::Not(inner) => {
            let is_leaf = matches!(**inner, Test::Leaf(..));
            binder.require_for_host(
                is_leaf,
                "the engine runs where() with not() only of a comparison",
            )?;
            fails(binder, inner)
        }
        Test::All(parts) => {
            parts.iter().try_for_each(|part| compare_all(binder, part, left, rights))
        }
        Test::Leaf(name, _) => match rights.next() {
            Some(Right::Operand(right)) => compare(binder, name, left, &right),
            Some(Right::SideEffect(key)) => side_effects::within(binder, key, *name == "without"),
            None => misused(),
        },
    }
}

type Passes = fn(Ordering) -> bool;

fn compare(binder: &mut Binder, name: &str, left: &Expression, right: &Expression) -> Result<()> {
    let (passes, function): (Option<Passes>, _) = match name {
        "eq" => (Some(Ordering::is_eq), Function::Eq),
        "neq" => (Some(Ordering::is_ne), Function::Neq),
        "lt" => (Some(Ordering::is_lt), Function::Lt),
        "lte" => (Some(Ordering::is_le), Function::Lte),
        "gt" => (Some(Ordering::is_gt), Function::Gt),
        "gte" => (Some(Ordering::is_ge), Function::Gte),
        "within" => (None, Function::Within),
        "without" => (None, Function::Without),
        _ => return refuse("where() takes comparisons, within() and without()"),
    };
    let both = left.shape.or(&right.shape)?;
    // Elements have no order.
    let fits_columns = both.is_of_one_type()
        && if both.is_values() { !both.may_hold_nan() } else { name.ends_with("eq") };
    match passes.filter(|_| fits_columns) {
        Some(passes) => compare_columns(binder, left, passes, right),
        None => compare_boxed(binder, left, function, right),
    }
}

fn compare_columns(
    binder: &mut Binder,
    left: &Expression,
    passes: Passes,
    right: &Expression,
) -> Result<()> {
    binder.stream.estimate.filter(UNKNOWN_SHARE);
    binder.add(Kind::Compare(Compare {
        left: Some(left.operand.clone()),
        right: Some(right.operand.clone()),
        less: passes(Ordering::Less),
        equal: passes(Ordering::Equal),
        greater: passes(Ordering::Greater),
    }))
}

fn compare_boxed(
    binder: &mut Binder,
    left: &Expression,
    function: Function,
    right: &Expression,
) -> Result<()> {
    let left = in_slot(binder.save_expression(left)?);
    let right = in_slot(binder.save_expression(right)?);
    binder.filter_with(apply(function, vec![left, right]))
}
