//! Turns the steps of a plan into the stages that execute it.
//!
//! [`fuse`] reads the steps and joins those that run better as one. [`arrange`] then works out how
//! much of the order and of the bulks each stage's consumers can see, and merges traversers
//! wherever nobody could tell.

mod arrange;
mod fuse;
mod stage;

use outrigger_kernels::{Error, Result};
use outrigger_proto::{Plan, Semantics};

pub use stage::{Arrival, Merge, Stage};

/// The most steps in a plan.
pub const MAX_STEPS: usize = 4096;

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
    if plan.steps.len() > MAX_STEPS {
        return Err(Error::invalid(format!("the plan has over {MAX_STEPS} steps")));
    }
    arrange::arrange(fuse::fuse(plan.steps)?, source)
}

#[cfg(test)]
mod tests;
