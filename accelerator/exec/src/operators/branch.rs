use outrigger_kernels::{Backend, Result};
use outrigger_plan::Stage;

use super::{Operator, Progress};
use crate::Context;
use crate::batch::Batch;
use crate::context::check_bulk;
use crate::pipeline::Pipeline;

/// `union()`: each batch goes through every branch in turn. No branch may depend on seeing all input.
pub struct Union<B: Backend> {
    branches: Vec<Vec<Stage>>,
    scopes: Option<usize>,
    /// The input, and the next branch for it.
    pending: Option<(Batch<B>, usize)>,
    running: Option<Pipeline<B>>,
    total_bulk: u64,
}

impl<B: Backend> Union<B> {
    pub fn new(branches: Vec<Vec<Stage>>, scopes: Option<usize>) -> Self {
        Self { branches, scopes, pending: None, running: None, total_bulk: 0 }
    }
}

impl<B: Backend> Operator<B> for Union<B> {
    fn push(&mut self, _: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.pending = Some((batch, 0));
        Ok(())
    }

    fn pull(&mut self, context: &Context<B>, _: bool) -> Result<Progress<B>> {
        loop {
            if let Some(pipeline) = &mut self.running
                && let Some(batch) = pipeline.next(context)?
            {
                self.total_bulk =
                    check_bulk(self.total_bulk.saturating_add(batch.total_bulk(context)?))?;
                return Ok(Progress::Batch(batch));
            }
            self.running = None;
            let Some((batch, next)) =
                self.pending.take().filter(|(_, next)| *next < self.branches.len())
            else {
                return Ok(Progress::NeedsInput);
            };
            self.running = Some(Pipeline::new(
                context,
                &self.branches[next],
                [batch.clone()].into(),
                self.scopes,
            )?);
            self.pending = Some((batch, next + 1));
        }
    }
}
