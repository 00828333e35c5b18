//! Turns the steps of a plan into the stages that execute it.
//!
//! [`history`] drops the saves that nothing reads, and [`lower`] makes a stage of each step. The
//! [`rules`] rewrite those, and [`arrange`] merges traversers wherever nobody could tell. Where that
//! plan looks costly, [`search`] tries the rewrites that may or may not pay, and keeps what the
//! [`estimate`] favours. No choice may tell the [`pages`] of one traversal apart.

mod arrange;
mod demand;
mod estimate;
mod history;
mod lower;
mod pages;
mod rules;
mod search;
mod stage;

use outrigger_graph::Snapshot;
use outrigger_kernels::{Error, Result};
use outrigger_proto::{Element, Plan, Rule, Semantics, Slots, Step};

pub use estimate::{Effort, Estimates};
use rules::Rules;
pub use search::Choices;
pub use stage::{Access, Arrival, Loop, Merge, Stage};

/// The most steps in a plan.
pub const MAX_STEPS: usize = 4096;

/// The deepest nesting of children.
const MAX_DEPTH: usize = 10;

/// What the host says of the traversers that it feeds to a plan.
#[derive(Clone, Copy, Debug, Default)]
pub struct Source {
    /// Their order is part of the answer.
    pub ordered: bool,
    /// Each carries a history, so traversers of different origins are never equal.
    pub origins: bool,
    /// `None` if the plan makes its own.
    pub element: Option<Element>,
    /// How many there are.
    pub rows: usize,
}

/// A plan, ready to run.
pub struct Planned {
    /// In order.
    pub stages: Vec<Stage>,
    /// Those that changed it.
    pub rules: Vec<Rule>,
    /// Whether an earlier plan of its shape made the choices.
    pub was_cached: bool,
    /// Roughly, the rows and edges that it will touch.
    pub work: f64,
    source: Source,
}

impl Planned {
    /// What each stage is expected to give.
    pub fn estimate(&self, snapshot: &Snapshot, effort: Effort) -> Estimates {
        estimate::estimate(snapshot, &self.stages, self.source, effort)
    }
}

/// The best stages for `plan`. `choices` belongs to the snapshot.
pub fn optimise(
    plan: Plan,
    source: Source,
    snapshot: &Snapshot,
    choices: &Choices,
) -> Result<Planned> {
    if plan.semantics() == Semantics::Unspecified {
        return Err(Error::invalid("the plan is for an unknown version of TinkerPop"));
    }
    if size(&plan.steps, 0) > MAX_STEPS {
        return Err(Error::invalid(format!(
            "the plan has over {MAX_STEPS} steps, or nests over {MAX_DEPTH} deep"
        )));
    }
    let rules = Rules::without(plan.rules_off());
    let mut steps = plan.steps;
    rules::unroll_loops::apply(&mut steps, &rules);
    search::best(
        &Compiler { snapshot, source, results: plan.results.unwrap_or_default() },
        steps,
        rules,
        choices,
    )
}

/// What is the same for every way to write one query.
struct Compiler<'a> {
    snapshot: &'a Snapshot,
    source: Source,
    results: Slots,
}

impl Compiler<'_> {
    fn compile(&self, steps: Vec<Step>, rules: Rules) -> Result<Planned> {
        let mut live = history::Live::from(self.results.clone());
        let last = (!live.is_empty()).then(|| live.keep());
        let mut steps = history::prune(steps, &mut live);
        steps.extend(last);
        if live.reads_last() {
            return Err(Error::invalid("a step reads a slot that was not saved"));
        }
        let mut stages = lower::lower(steps)?;
        rules::rewrite(&mut stages, self.snapshot, self.source, &rules);
        let mut stages = arrange::arrange(stages, self.source, &rules)?;
        if stages.iter().any(Stage::may_decline_late) {
            stages.push(Stage::Hold);
        }
        let work = estimate::estimate(self.snapshot, &stages, self.source, Effort::Means).work;
        Ok(Planned { stages, rules: rules.fired(), was_cached: false, work, source: self.source })
    }
}

/// The number of steps, children included; past the limit if they nest too deeply.
fn size(steps: &[Step], depth: usize) -> usize {
    if depth > MAX_DEPTH {
        return MAX_STEPS + 1;
    }
    steps.len()
        + steps
            .iter()
            .flat_map(Step::children)
            .map(|child| size(&child.steps, depth + 1))
            .sum::<usize>()
}

#[cfg(test)]
mod tests;
