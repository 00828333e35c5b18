//! Turns the steps of a plan into the stages that execute it.
//!
//! | Pass | Does |
//! |---|---|
//! | [`read`] | Checks the message, and makes a typed [`Stage`] of each step. |
//! | [`search`] | Where the plan looks costly, tries the rewrites that may or may not pay, and keeps what the [`estimate`] favours. Each try goes through the passes below. |
//! | [`history`] | Drops the saves that nothing reads. |
//! | [`fuse`] | Joins the stages that one operator runs together. |
//! | [`rules`] | Applies the rewrites that always pay. |
//! | [`arrange`] | Merges traversers wherever nobody could tell. |
//!
//! What a pass may assume of a stage is in [`properties`]. No choice may tell the [`pages`] of one
//! traversal apart.

mod arrange;
mod compile;
mod display;
mod estimate;
mod expression;
mod fuse;
mod history;
mod pages;
mod properties;
mod read;
mod rules;
mod search;
mod slot;
mod source;
mod stage;

use outrigger_graph::Snapshot;
use outrigger_kernels::{Error, Result};
use outrigger_proto::{Plan, Semantics};

use compile::Compiler;
pub use compile::Planned;
pub use estimate::{Effort, Estimates};
pub use expression::{
    Apply, Argument, ArgumentValue, Attribute, Compare, Filter, Hop, Operand, SortKey,
};
pub use properties::Properties;
pub use read::{MAX_STEPS, properties};
use rules::Rules;
pub use search::Choices;
pub use slot::{Saved, Slot, Slots};
pub use source::Source;
pub use stage::{Access, Arrival, Assign, Loop, Merge, Role, SortMap, Stage, Store};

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
    let rules = Rules::without(plan.rules_off());
    let results = read::slots(plan.results.unwrap_or_default());
    let mut stages = read::stages(plan.steps, source.element)?;
    rules::unroll_loops::apply(&mut stages, &rules);
    search::best(&Compiler { snapshot, source, results }, stages, rules, choices)
}

#[cfg(test)]
mod tests;
