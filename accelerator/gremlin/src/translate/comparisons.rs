//! `where()`, which compares the objects of labels.

use std::cmp::Ordering;

use outrigger_proto::{Compare, Function, step::Kind};

use super::Run;
use super::children::only_filters;
use super::read::Read;
use crate::mistake::{Result, brief, misused, refuse, suggestion};
use crate::shape::Shape;
use crate::syntax::{Step, Term, Test};

type Passes = fn(Ordering) -> bool;

pub fn r#where(run: &mut Run, step: &Step) -> Result<()> {
    let (start, test) = match &step.arguments[..] {
        [Term::Traversal(steps)] if step.modulators.is_empty() && only_filters(steps) => {
            return run.apply_all(steps);
        }
        [Term::Traversal(steps)] if step.modulators.is_empty() => {
            return run.test(true, |child| child.follow_labels(steps));
        }
        [Term::Predicate(test)] => (None, test),
        [start, Term::Predicate(test)] => (Some(start.text()?), test),
        _ => return misused(),
    };
    let leaves = test.leaves();
    let must_save = leaves.len() > 1;
    let operand = |run: &mut Run, label: Option<&str>, turn| {
        label.map_or(Ok(()), |label| run.expect_known(label))?;
        let read = run.read(label, step.by(turn))?;
        Ok(if must_save { Read::saved(run.save_read(&read)?, read.shape) } else { read })
    };
    let left = operand(run, start, 0)?;
    let mut rights = Vec::new();
    for (name, values) in leaves {
        let [key] = values else { return misused() };
        let is_served = start.is_none()
            && step.modulators.is_empty()
            && name.starts_with("with")
            && run.holds_such_elements(key.text()?);
        rights.push(if is_served {
            None
        } else {
            Some(operand(run, Some(key.text()?), rights.len() + 1)?)
        });
    }
    run.compare_all(test, &left, &mut rights.into_iter())
}

impl Run<'_> {
    pub fn expect_known(&self, label: &str) -> Result<()> {
        if self.is_known(label) || matches!(self.state.shape, Shape::Boxed(_)) {
            return Ok(());
        }
        refuse(format!(
            "no earlier step has the label '{}'{}",
            brief(label),
            suggestion(label, self.state.labels.keys().map(String::as_str))
        ))
    }

    /// Steps that start from the object of a leading `as()`, and must end at that of a last one.
    pub fn follow_labels(&mut self, steps: &[Step]) -> Result<()> {
        let steps = match steps {
            [first, rest @ ..] if first.name == "as" => {
                let [label] = &first.labels[..] else { return misused() };
                self.expect_known(label)?;
                self.load(label, "last")?;
                rest
            }
            [sole] if ["and", "or", "not"].contains(&sole.name.as_str()) => {
                let each = |run: &mut Self, wanted| {
                    sole.arguments.iter().try_for_each(|part| {
                        run.test(wanted, |child| child.follow_labels(part.steps()?))
                    })
                };
                return if sole.name == "or" {
                    self.test(false, |none| each(none, false))
                } else {
                    each(self, sole.name == "and")
                };
            }
            _ => steps,
        };
        let Some((last, rest)) = steps.split_last() else { return Ok(()) };
        self.apply_all(rest)?;
        self.apply(&Step { labels: Vec::new(), ..last.clone() })?;
        self.build()?;
        last.labels.iter().try_for_each(|label| self.same(label))
    }

    /// Keeps the traversers whose object equals, as Java has it, that of `label`.
    pub fn same(&mut self, label: &str) -> Result<()> {
        let Some(shape) = self.state.labels.get(label).cloned() else {
            return refuse(format!("no earlier step has the label '{}'", brief(label)));
        };
        let (left, right) =
            (Read::saved(0, self.state.shape.clone()), Read::saved(self.slot_of(label), shape));
        match left.shape.or(&right.shape).is_of_one_type() {
            true => self.compare_columns(&left, Ordering::is_eq, &right),
            false => self.compare_boxed(&left, Function::Same, &right),
        }
    }

    /// A right side is `None` for a side effect of elements.
    fn compare_all(
        &mut self,
        test: &Test,
        left: &Read,
        rights: &mut dyn Iterator<Item = Option<Read>>,
    ) -> Result<()> {
        let (name, values) = match test {
            Test::All(parts) => {
                return parts.iter().try_for_each(|part| self.compare_all(part, left, rights));
            }
            Test::Any(parts) => {
                return self.test(false, |none| {
                    parts.iter().try_for_each(|part| {
                        none.test(false, |one| one.compare_all(part, left, rights))
                    })
                });
            }
            Test::Leaf(name, values) => (*name, values),
        };
        let Some(right) = rights.next().flatten() else {
            return self.within(values[0].text()?, name == "without");
        };
        let both = left.shape.or(&right.shape);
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
        let fits_columns = both.is_of_one_type()
            && if both.is_values() { !both.may_be_nan() } else { name.ends_with("eq") };
        match passes.filter(|_| fits_columns) {
            Some(passes) => self.compare_columns(left, passes, &right),
            None => self.compare_boxed(left, function, &right),
        }
    }

    fn compare_columns(&mut self, left: &Read, passes: Passes, right: &Read) -> Result<()> {
        let [less, equal, greater] =
            [Ordering::Less, Ordering::Equal, Ordering::Greater].map(passes);
        self.add(Kind::Compare(Compare {
            left: Some(left.operand.clone()),
            right: Some(right.operand.clone()),
            less,
            equal,
            greater,
        }))
    }

    fn compare_boxed(&mut self, left: &Read, function: Function, right: &Read) -> Result<()> {
        let arguments = vec![self.argument(left)?, self.argument(right)?];
        self.call_filter(function, arguments)
    }
}
