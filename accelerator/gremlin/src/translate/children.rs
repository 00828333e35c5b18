//! Child traversals, which run for each traverser apart.

use outrigger_proto::{Assign, Boxed, Scope, Unit, operand, scope::Role, step::Kind};

use super::run::{Run, Sub};
use crate::Field;
use crate::mistake::{Result, misused};
use crate::shape::Shape;
use crate::syntax::{Step, is_stateless};

/// What becomes of a traverser whose child gives nothing.
#[derive(Clone, Copy, PartialEq)]
pub enum Absence {
    Drops,
    /// It goes on, without the result.
    Omits,
    Fails,
}

pub fn filter(run: &mut Run, step: &Step) -> Result<()> {
    let [child] = &step.arguments[..] else { return misused() };
    let steps = child.steps()?;
    if step.name == "not" {
        run.test(false, |run| run.apply_all(steps))
    } else {
        run.keep_if(steps)
    }
}

/// Such steps need no scope.
pub fn only_filters(steps: &[Step]) -> bool {
    steps.iter().all(|step| {
        step.labels.is_empty()
            && (["is", "filter", "and", "or", "not"].contains(&step.name.as_str())
                || step.name.starts_with("has"))
    })
}

pub fn connect(run: &mut Run, step: &Step) -> Result<()> {
    let each = |run: &mut Run, wanted| {
        step.arguments
            .iter()
            .try_for_each(|child| run.test(wanted, |run| run.apply_all(child.steps()?)))
    };
    match step.name.as_str() {
        _ if step.arguments.is_empty() => misused(),
        "and" => step.arguments.iter().try_for_each(|child| run.keep_if(child.steps()?)),
        _ => run.test(false, |none| each(none, false)),
    }
}

pub fn map(run: &mut Run, step: &Step) -> Result<()> {
    let [child] = &step.arguments[..] else { return misused() };
    let steps = child.steps()?;
    match step.name.as_str() {
        "map" => run.read(None, Some(child)).and_then(|read| run.move_to_read(&read)),
        "local" if is_stateless(steps) => run.apply_all(steps),
        "local" => {
            // Unlike flatMap(), local() adds no entry to a path where its steps only filter.
            let filters = steps.iter().all(|own| {
                own.holds_traversers()
                    && !["count", "sum", "mean", "min", "max", "fold", "group", "groupCount"]
                        .contains(&own.name.as_str())
            });
            run.each(|run| run.apply_all(steps))?;
            run.state.owes_entry = !filters;
            Ok(())
        }
        _ => run.each(|run| run.apply_all(steps)),
    }
}

impl Run<'_> {
    fn keep_if(&mut self, steps: &[Step]) -> Result<()> {
        if only_filters(steps) {
            self.apply_all(steps)
        } else {
            self.test(true, |run| run.apply_all(steps))
        }
    }

    /// Keeps the traversers for which `steps` give something, or unless `wanted`, nothing.
    pub fn test(
        &mut self,
        wanted: bool,
        steps: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let child = self.in_scope(steps)?;
        let effective = child.effective();
        if let [Kind::Values(values)] = effective[..]
            && let [read] = &values.operands[..]
            && let Some(operand::Kind::Property(key)) = &read.kind
            && self.state.shape.is_elements()
        {
            return self.exists(key, wanted);
        }
        self.scope(&child, Role::Test(wanted))
    }

    /// Moves each traverser to all that `steps` give for it.
    pub fn each(&mut self, steps: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let child = self.in_scope(steps)?;
        self.move_to(child.state.shape.clone());
        self.state.is_ordered |= child.state.is_ordered;
        self.scope(&child, Role::Each(Unit {}))
    }

    /// For steps that would lose the order of their input. A scope keeps it, but keeps none of their history.
    pub fn in_parents_order(
        &mut self,
        fits_a_scope: bool,
        steps: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let unordered = |run: &mut Self| run.lose_order().and_then(|()| steps(run));
        if self.state.is_ordered && fits_a_scope { self.each(unordered) } else { unordered(self) }
    }

    /// Saves the first result of `child` in a new slot.
    pub fn assign(&mut self, child: &Sub, absence: Absence) -> Result<Assign> {
        let slot = self.new_slot();
        let presence_slot = if absence == Absence::Omits { self.new_slot() } else { 0 };
        let assign = Assign {
            slot,
            presence_slot,
            must_be_sole: false,
            is_required: absence == Absence::Fails,
        };
        self.scope(child, Role::Assign(assign)).map(|()| assign)
    }

    pub fn field(&mut self, key: Boxed, child: Sub, absence: Absence) -> Result<(Field, Shape)> {
        Ok((
            Field { key, saved: self.assign(&child, absence)?, layout: child.state.shape.layout() },
            child.state.shape,
        ))
    }

    pub fn scope(&mut self, child: &Sub, role: Role) -> Result<()> {
        self.add(Kind::Scope(Scope { child: Some(child.child()), role: Some(role) }))
    }
}
