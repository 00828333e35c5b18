//! Gives nothing until it has all its input, so that whatever declines does so before the first result.

use outrigger_kernels::{Backend, Result};

use crate::batch::Batch;
use crate::buffer::Held;
use crate::context::Context;
use crate::operator::{Operator, Progress};

impl<B: Backend> Operator<B> for Held<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.add(context, batch)
    }

    fn pull(&mut self, _: &Context<B>, input_ended: bool) -> Result<Progress<B>> {
        Ok(if input_ended { self.batches.pop_front().into() } else { Progress::NeedsInput })
    }
}
