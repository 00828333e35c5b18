//! Turns the steps of a plan into the stages that execute it.
//!
//! [`history`] drops the saves that nothing reads. [`fuse`] reads the steps and joins those that
//! run better as one. [`arrange`] then works out how much of the order and of the bulks each stage's
//! consumers can see, and merges traversers wherever nobody could tell.

mod arrange;
mod demand;
mod fuse;
mod history;
mod stage;

use outrigger_kernels::{Error, Result};
use outrigger_proto::{Plan, Semantics, Step, step::Kind};

pub use stage::{Arrival, Loop, Merge, Stage};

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
}

/// The stages of `plan`.
pub fn stages(plan: Plan, source: Source) -> Result<Vec<Stage>> {
    if plan.semantics() == Semantics::Unspecified {
        return Err(Error::invalid("the plan is for an unknown version of TinkerPop"));
    }
    if size(&plan.steps, 0) > MAX_STEPS {
        return Err(Error::invalid(format!(
            "the plan has over {MAX_STEPS} steps, or nests over {MAX_DEPTH} deep"
        )));
    }
    let mut live = history::Live::from(plan.results.unwrap_or_default());
    let last = (!live.is_empty()).then(|| live.keep());
    let mut steps = history::prune(plan.steps, &mut live);
    steps.extend(last);
    if live.reads_last() {
        return Err(Error::invalid("a step reads a slot that was not saved"));
    }
    let mut stages = arrange::arrange(fuse::fuse(steps)?, source)?;
    if stages.iter().any(Stage::may_decline_late) {
        stages.push(Stage::Hold);
    }
    Ok(stages)
}

/// The number of steps, children included; past the limit if they nest too deeply.
fn size(steps: &[Step], depth: usize) -> usize {
    if depth > MAX_DEPTH {
        return MAX_STEPS + 1;
    }
    let children = steps.iter().flat_map(|step| match &step.kind {
        Some(Kind::Scope(scope)) => scope.child.iter().collect(),
        Some(Kind::Group(group)) => group.value.iter().collect(),
        Some(Kind::Together(child)) => vec![child],
        Some(Kind::Union(union)) => union.branches.iter().collect(),
        Some(Kind::Repeat(repeat)) => {
            repeat.body.iter().chain(&repeat.until).chain(&repeat.emit).collect()
        }
        _ => Vec::new(),
    });
    steps.len() + children.map(|child| size(&child.steps, depth + 1)).sum::<usize>()
}

#[cfg(test)]
mod tests;
