//! `union()`, and the steps that amount to a union of filtered branches.

use outrigger_proto::{Union, boxed, step::Kind};

use super::Run;
use super::children::Absence;
use super::read::Read;
use crate::mistake::{Result, misused};
use crate::syntax::{Step, Term, any_within, is_stateless};

pub fn union(run: &mut Run, step: &Step) -> Result<()> {
    let children = &step.arguments;
    if step.name == "union" {
        return run
            .union(step, children.len(), |branch, at| branch.apply_to_all(children[at].steps()?));
    }
    // Its own scope keeps each traverser's results in that traverser's place.
    run.each(|scope| {
        scope.union(step, children.len(), |branch, at| {
            children[..at].iter().try_for_each(|failed| {
                branch.test(false, |test| test.apply_all(failed.steps()?))
            })?;
            branch.each(|each| each.apply_all(children[at].steps()?))
        })
    })
}

pub fn optional(run: &mut Run, step: &Step) -> Result<()> {
    let [Term::Traversal(steps)] = &step.arguments[..] else { return misused() };
    run.union(step, 2, |branch, at| match at {
        0 if is_stateless(steps) => branch.apply_all(steps),
        0 => branch.each(|each| each.apply_all(steps)),
        _ => branch.test(false, |test| test.apply_all(steps)),
    })
}

pub fn choose(run: &mut Run, step: &Step) -> Result<()> {
    match &step.arguments[..] {
        [chooser] => options(run, step, chooser),
        [condition, branches @ ..] if branches.len() <= 2 && step.modulators.is_empty() => run
            .union(step, 2, |branch, at| {
                branch.test(at == 0, |test| test.apply_test(condition))?;
                branches.get(at).map_or(Ok(()), |steps| branch.apply_to_all(steps.steps()?))
            }),
        _ => misused(),
    }
}

fn options(run: &mut Run, step: &Step, chooser: &Term) -> Result<()> {
    let chooser = run.by_child(None, Some(chooser))?;
    let choice = Read::saved(run.assign(&chooser, Absence::Fails)?.slot, chooser.state.shape);
    let options = step.modulators.iter().map(|option| match &option.arguments[..] {
        [key, Term::Traversal(steps)] => Ok((key, steps)),
        _ => misused(),
    });
    let options: Vec<_> = options.collect::<Result<_>>()?;
    let matches = |branch: &mut Run, wanted, key: &Term| {
        branch.test(wanted, |test| {
            test.move_to_read(&choice)?;
            test.detach();
            test.apply_test(key)
        })
    };
    run.union(step, options.len(), |branch, at| {
        match options[at].0 {
            Term::Symbol("any") => {}
            Term::Symbol("none") => {
                let mut keys = options
                    .iter()
                    .map(|option| option.0)
                    .filter(|key| !matches!(key, Term::Symbol(_)));
                keys.try_for_each(|key| matches(branch, false, key))?;
            }
            key => matches(branch, true, key)?,
        }
        branch.apply_to_all(options[at].1)
    })
}

impl Run<'_> {
    /// A traversal, a predicate, or a constant to equal.
    pub fn apply_test(&mut self, test: &Term) -> Result<()> {
        match test {
            Term::Traversal(steps) => self.apply_all(steps),
            _ => self.is(&test.test()?),
        }
    }

    /// A branch that reduces, sorts or limits gets all its traversers at once, if it has any.
    fn apply_to_all(&mut self, steps: &[Step]) -> Result<()> {
        if is_stateless(steps) {
            return self.apply_all(steps);
        }
        let whole = self.in_branch(|all| all.apply_all(steps))?;
        self.join([&whole.state]);
        self.add(Kind::Together(whole.child()))
    }

    fn union(
        &mut self,
        step: &Step,
        count: usize,
        branch: impl Fn(&mut Self, usize) -> Result<()>,
    ) -> Result<()> {
        if count == 0 {
            return misused();
        }
        let leaves_a_trace = |own: &Step| {
            let names_side_effect = own.name == "groupCount"
                && matches!(own.arguments.first().and_then(Term::kind), Some(boxed::Kind::Text(_)));
            !own.labels.is_empty()
                || names_side_effect
                || ["sack", "aggregate", "store"].contains(&own.name.as_str())
        };
        let fits_a_scope = !self.needs_path
            && is_stateless(std::slice::from_ref(step))
            && !step.children().any(|child| any_within(child, &leaves_a_trace));
        self.in_parents_order(fits_a_scope, |run| {
            let branches: Vec<_> =
                (0..count).map(|at| run.in_branch(|own| branch(own, at))).collect::<Result<_>>()?;
            run.join(branches.iter().map(|own| &own.state));
            run.add(Kind::Union(Union {
                branches: branches.iter().map(|own| own.child()).collect(),
            }))
        })
    }
}
