use std::collections::VecDeque;

use outrigger_kernels::{Backend, Error, Result};

use super::{Operator, Progress};
use crate::Context;
use crate::batch::Batch;
use crate::pipeline::Pipeline;

/// Past this many words of traversers, the host, which streams, is the better one to answer.
const MAX_WORDS: usize = 1 << 26;

/// Compact batches that are not empty. As an operator, it gives nothing until it has all.
pub struct Held<B: Backend> {
    pub batches: VecDeque<Batch<B>>,
    words: usize,
}

impl<B: Backend> Default for Held<B> {
    fn default() -> Self {
        Self { batches: VecDeque::new(), words: 0 }
    }
}

impl<B: Backend> Held<B> {
    /// Everything that `pipeline` gives.
    pub fn all_of(context: &Context<B>, mut pipeline: Pipeline<B>) -> Result<Self> {
        let mut held = Self::default();
        while let Some(batch) = pipeline.next(context)? {
            held.push(context, batch)?;
        }
        Ok(held)
    }

    pub fn concat(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        Batch::concat(context, self.batches.into())
    }
}

impl<B: Backend> Operator<B> for Held<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let batch = batch.compact(context)?;
        self.words += batch.len() * (1 + batch.history.len());
        if self.words > MAX_WORDS {
            return Err(Error::Declined("a step would hold too many traversers at once".into()));
        }
        if batch.len() > 0 {
            self.batches.push_back(batch);
        }
        Ok(())
    }

    fn pull(&mut self, _: &Context<B>, input_ended: bool) -> Result<Progress<B>> {
        Ok(if input_ended { self.batches.pop_front().into() } else { Progress::NeedsInput })
    }
}
