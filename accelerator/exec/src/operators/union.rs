//! `union()`, and the steps that become one, such as `choose()` and `coalesce()`.
//!
//! Results come branch by branch, so the planner allows it only where no earlier order is seen.

use std::collections::VecDeque;

use outrigger_kernels::{Backend, Keys, Result};
use outrigger_plan::Stage;

use super::per_scope;
use crate::batch::Batch;
use crate::buffer::Held;
use crate::context::{Context, check_bulk};
use crate::filter::with_hits;
use crate::operator::{Operator, Progress};
use crate::pipeline::Pipeline;

/// `union()`: each batch, or all the input at once, goes through every branch in turn.
pub struct Union<B: Backend> {
    branches: Vec<Vec<Stage>>,
    takes_all: bool,
    scopes: Option<usize>,
    waiting: Held<B>,
    /// The input, and the next branch for it.
    pending: Option<(VecDeque<Batch<B>>, usize)>,
    running: Option<Pipeline<B>>,
    /// The bulk that has come in each scope. A reducer also answers for those that had none.
    arrived: Option<B::Buffer<u64>>,
    total_bulk: u64,
}

impl<B: Backend> Union<B> {
    pub fn new(branches: Vec<Vec<Stage>>, takes_all: bool, scopes: Option<usize>) -> Self {
        let waiting = Held::default();
        Self {
            branches,
            takes_all,
            scopes,
            waiting,
            pending: None,
            running: None,
            arrived: None,
            total_bulk: 0,
        }
    }

    fn give(&mut self, context: &Context<B>, mut batch: Batch<B>) -> Result<Progress<B>> {
        if let Some(arrived) = &self.arrived {
            batch = batch.compact(context)?;
            let arrived = Keys::Wide(context.backend.gather(arrived, batch.scopes()?)?);
            batch = batch.keep_where(context, arrived, with_hits(true))?;
        }
        self.total_bulk = check_bulk(self.total_bulk.saturating_add(batch.total_bulk(context)?))?;
        Ok(Progress::Batch(batch))
    }
}

impl<B: Backend> Operator<B> for Union<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        if !self.takes_all {
            self.pending = Some(([batch].into(), 0));
            return Ok(());
        }
        let batch = batch.compact(context)?;
        if let Some(scopes) = self.scopes {
            let counts = per_scope::counts(context, &batch, scopes)?;
            match &mut self.arrived {
                Some(arrived) => per_scope::add(context, arrived, counts)?,
                none => *none = Some(counts),
            }
        }
        self.waiting.add(context, batch)
    }

    fn pull(&mut self, context: &Context<B>, input_ended: bool) -> Result<Progress<B>> {
        if input_ended && !self.waiting.batches.is_empty() {
            self.pending = Some((std::mem::take(&mut self.waiting).batches, 0));
        }
        loop {
            if let Some(pipeline) = &mut self.running
                && let Some(batch) = pipeline.next(context)?
            {
                return self.give(context, batch);
            }
            self.running = None;
            let Some((input, next)) =
                self.pending.take().filter(|(_, next)| *next < self.branches.len())
            else {
                return Ok(Progress::NeedsInput);
            };
            self.running =
                Some(Pipeline::new(context, &self.branches[next], input.clone(), self.scopes)?);
            self.pending = Some((input, next + 1));
        }
    }
}
