//! `sack()`. The sack is one more slot of the history, filled when a step first needs it.

use outrigger_proto::{Function, Slot, step::Kind};

use super::Rule;
use super::collections::move_to_constant;
use crate::bind::binder::Binder;
use crate::bind::children::Absence;
use crate::bind::expression::in_slot;
use crate::bind::history::Sack;
use crate::bind::outline::Feature;
use crate::refusal::{Result, misused, require};
use crate::shape::Shape;
use crate::syntax::{Step, Term};

const SACK: u32 = Slot::Sack as u32;

pub const RULES: &[Rule] =
    &[Rule::new("sack", "nothing, or an operator such as sum", sack).modulated("by")];

/// Saves the initial value before the first step that has a `sack()` in it.
pub fn prepare_sack(binder: &mut Binder, step: &Step) -> Result<()> {
    let is_due = binder.stream.history.sack == Sack::Initial
        && binder.anywhere(Feature::Sack)
        && step.any_within(&|inner| inner.name == "sack");
    if !is_due {
        return Ok(());
    }
    let initial = binder.env.options.sack.as_ref().unwrap_or(&Term::NULL);
    let value = binder.in_scope(|child| move_to_constant(child, initial))?;
    save(binder, value)
}

fn sack(binder: &mut Binder, step: &Step) -> Result<()> {
    require(
        binder.stream.history.sack == Sack::Saved,
        "the sack may have been changed on the host",
    )?;
    let function = match &step.arguments[..] {
        [] => {
            binder.add(Kind::Load(SACK))?;
            binder.move_to(Shape::ANY);
            return Ok(());
        }
        [Term::Symbol("assign")] => {
            let value = binder.by_child(step.by(0))?;
            return save(binder, value);
        }
        [Term::Symbol("sum")] => Function::Plus,
        [Term::Symbol("minus")] => Function::Minus,
        [Term::Symbol("mult")] => Function::Times,
        [Term::Symbol("div")] => Function::Divide,
        [Term::Symbol("min")] => Function::Lesser,
        [Term::Symbol("max")] => Function::Greater,
        [Term::Symbol("and")] => Function::And,
        [Term::Symbol("or")] => Function::Or,
        _ => return misused(),
    };
    let operand = binder.by_child(step.by(0))?;
    let operand = binder.assign(operand, Absence::Drops)?.slot;
    let value = binder.in_scope(|child| {
        child.add(Kind::Load(operand))?;
        child.call(function, vec![in_slot(SACK)])
    })?;
    save(binder, value)
}

fn save<'a>(binder: &mut Binder<'a>, value: Binder<'a>) -> Result<()> {
    binder.assign_to(SACK, value, Absence::Drops)?;
    binder.stream.history.sack = Sack::Saved;
    binder.stream.has_labels = true;
    Ok(())
}
