//! `union()`, and the steps that amount to a union of filtered branches.

use std::cell::Cell;

use outrigger_proto::{Assign, Trait, Union, ValueType, boxed, step::Kind};

use super::children::{drop_if, sole_child};
use super::filters::{bind_test, is};
use super::{Rule, loops};
use crate::bind::binder::Binder;
use crate::bind::children::Absence;
use crate::bind::estimate::Estimate;
use crate::bind::outline::Feature;
use crate::bind::properties::Order;
use crate::refusal::{Result, misused};
use crate::shape::Shape;
use crate::syntax::{Step, Term, Test, any_within, is_stateless};

const CHOICES: &str = "(test, then, else), or a traversal and option(key, traversal)";

pub const RULES: &[Rule] = &[
    Rule::new("union", "traversals", union_step).with(&[Trait::Branches]),
    Rule::new("coalesce", "traversals", coalesce),
    Rule::new("optional", "a traversal", optional),
    Rule::new("choose branch", CHOICES, choose).modulated("option").with(&[Trait::Branches]),
];

fn union_step(binder: &mut Binder, step: &Step) -> Result<()> {
    let begins_with_scan = |child: &[Step]| child.first().is_some_and(|it| it.is_any(&["V", "E"]));
    binder.require_for_host(
        !step.position.is_start || step.children().all(begins_with_scan),
        "a branch at the start does not begin with V() or E()",
    )?;
    union(binder, step, step.arguments.len(), |branch, index| {
        bind_together(branch, step.arguments[index].steps()?)
    })
}

fn coalesce(binder: &mut Binder, step: &Step) -> Result<()> {
    let children = &step.arguments;
    let are_single = Cell::new(true);
    // A scope keeps each traverser's results in that traverser's place.
    let scope = binder.flat_map(|scope| {
        union(scope, step, children.len(), |branch, index| {
            children[..index].iter().try_for_each(|earlier| drop_if(branch, earlier.steps()?))?;
            branch.flat_map(|child| child.bind_all(children[index].steps()?))?;
            are_single.set(are_single.get() && branch.stream.is_single);
            Ok(())
        })?;
        scope.stream.is_single = are_single.get();
        Ok(())
    });
    scope.map(drop)
}

fn optional(binder: &mut Binder, step: &Step) -> Result<()> {
    let steps = sole_child(step)?;
    binder.require_for_host(
        is_stateless(steps),
        "what optional() reduces or limits depends on which traversers the host has merged",
    )?;
    union(binder, step, 2, |branch, index| match index {
        0 if is_stateless(steps) => branch.bind_all(steps),
        0 => branch.flat_map(|child| child.bind_all(steps)).map(drop),
        _ => drop_if(branch, steps),
    })
}

fn choose(binder: &mut Binder, step: &Step) -> Result<()> {
    match &step.arguments[..] {
        [chooser] => options(binder, step, chooser),
        [condition, branches @ ..] if branches.len() <= 2 && step.modulators.is_empty() => {
            union(binder, step, 2, |branch, index| {
                branch.test(index == 0, |test| bind_test(test, condition))?;
                branches.get(index).map_or(Ok(()), |steps| bind_together(branch, steps.steps()?))
            })
        }
        _ => misused(),
    }
}

/// From 3.8 on, `choose()` takes only the first option that matches, and a traverser with no choice
/// has an option of its own.
fn options(binder: &mut Binder, step: &Step, chooser: &Term) -> Result<()> {
    let is_3_7 = binder.env.dialect.is_3_7();
    let chooser = binder.by_child(Some(chooser))?;
    let shape = chooser.stream.shape.clone();
    let choice = binder.assign(chooser, if is_3_7 { Absence::Fails } else { Absence::Omits })?;
    let options = step.modulators.iter().map(|option| match &option.arguments[..] {
        [key, Term::Traversal(steps)] => Ok((key, steps)),
        _ => misused(),
    });
    let options: Vec<_> = options.collect::<Result<_>>()?;
    let handles_no_choice =
        options.iter().any(|(key, _)| matches!(key, Term::Symbol("unproductive")));
    let matches = |branch: &mut Binder, wanted, key: &Term| {
        branch.test(wanted, |test| {
            expect_choice(test, choice)?;
            test.add(Kind::Load(choice.slot))?;
            test.stream.change_shape(shape.clone());
            test.stream.is_at_start = false;
            test.detach();
            bind_test(test, key)
        })
    };
    let misses_all = |branch: &mut Binder, options: &[(&Term, _)]| {
        let mut keys = options.iter().filter(|(key, _)| !matches!(key, Term::Symbol(_)));
        keys.try_for_each(|(key, _)| matches(branch, false, key))
    };
    union(binder, step, options.len(), |branch, index| {
        match options[index].0 {
            Term::Symbol("any") => {}
            Term::Symbol("unproductive") => {
                branch.test(false, |test| expect_choice(test, choice))?
            }
            Term::Symbol("none") => {
                if handles_no_choice {
                    branch.test(true, |test| expect_choice(test, choice))?;
                }
                misses_all(branch, &options)?;
            }
            key => {
                matches(branch, true, key)?;
                if !is_3_7 && step.name == "choose" {
                    misses_all(branch, &options[..index])?;
                }
            }
        }
        bind_together(branch, options[index].1)
    })
}

/// In a test, keeps the traversers whose chooser gave something.
fn expect_choice(test: &mut Binder, choice: Assign) -> Result<()> {
    if choice.presence_slot == 0 {
        return Ok(());
    }
    test.add(Kind::Load(choice.presence_slot))?;
    test.stream.shape = Shape::values(ValueType::Long);
    is(test, &Test::Leaf("neq", vec![boxed::Kind::Int64(0).into()]))
}

/// A branch that reduces, sorts or limits gets all its traversers at once, if it has any.
fn bind_together(branch: &mut Binder, steps: &[Step]) -> Result<()> {
    if is_stateless(steps) {
        return branch.bind_all(steps);
    }
    branch.require_for_host(!steps[0].position.is_in_loop, loops::ORDER_OF_WORK)?;
    let whole = branch.in_branch(|all| all.bind_all(steps))?;
    whole.pending.expect_usable()?;
    branch.add(Kind::Together(whole.to_child()))?;
    branch.join(&whole, &[])?;
    branch.stream.order = whole.stream.order;
    branch.stream.estimate = whole.stream.estimate;
    Ok(())
}

/// `bind_branch` gets the index of each of `count` branches.
pub fn union(
    binder: &mut Binder,
    step: &Step,
    count: usize,
    bind_branch: impl Fn(&mut Binder, usize) -> Result<()>,
) -> Result<()> {
    let leaves_history =
        |it: &Step| !it.labels.is_empty() || it.fills.is_some() || it.name == "sack";
    let fits_a_scope = !binder.anywhere(Feature::NeedsPath)
        && step.is_stateless()
        && !step.children().any(|child| any_within(child, &leaves_history));
    binder.unordered("a branch", fits_a_scope, |binder| {
        let mut branches = Vec::new();
        for index in 0..count {
            let branch = binder.in_branch(|branch| bind_branch(branch, index))?;
            branch.pending.expect_usable()?;
            branches.push(branch);
        }
        let Some((first, others)) = branches.split_first() else { return misused() };
        binder.add(Kind::Union(Union {
            branches: branches.iter().map(Binder::to_child).collect(),
        }))?;
        binder.join(first, others)?;
        if branches.iter().any(|branch| branch.stream.order != Order::None) {
            binder.stream.order = Order::Partial;
        }
        let estimates = others.iter().map(|branch| branch.stream.estimate);
        binder.stream.estimate.pass_through(estimates.fold(first.stream.estimate, Estimate::plus));
        Ok(())
    })
}
