//! Where an operator keeps the batches that it cannot pass on yet.

use std::collections::VecDeque;

use outrigger_kernels::{Backend, Error, Result};

use crate::batch::Batch;
use crate::context::Context;

/// No fewer rows than this are worth shrinking before the input ends.
const SHRINK_ROWS: usize = 1 << 18;

/// Past this many words of traversers, the host, which streams, is the better one to answer.
const MAX_HELD_WORDS: usize = 1 << 26;

/// Gathers the input of a blocking operator. Whenever that has doubled it is shrunk, by the
/// operator's own function, so memory follows the distinct traversers and not the stream's length.
pub struct Collector<B: Backend> {
    batches: Vec<Batch<B>>,
    rows: usize,
    shrink_at: usize,
}

impl<B: Backend> Collector<B> {
    pub fn new() -> Self {
        Self { batches: Vec::new(), rows: 0, shrink_at: SHRINK_ROWS }
    }

    pub fn add(
        &mut self,
        context: &Context<B>,
        batch: Batch<B>,
        shrink: impl FnOnce(Batch<B>) -> Result<Option<Batch<B>>>,
    ) -> Result<()> {
        if self.rows >= self.shrink_at {
            let whole = Batch::concat(context, std::mem::take(&mut self.batches))?;
            self.batches.extend(whole.map(shrink).transpose()?.flatten());
            self.rows = self.batches.iter().map(Batch::len).sum();
            self.shrink_at = SHRINK_ROWS.max(2 * self.rows);
        }
        self.rows += batch.len();
        self.batches.push(batch);
        Ok(())
    }

    pub fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        Batch::concat(context, self.batches)
    }
}

/// Every traverser that it is given, in compact batches that are not empty.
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
    pub fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let batch = batch.compact(context)?;
        self.words += batch.len() * (1 + batch.history.len());
        if self.words > MAX_HELD_WORDS {
            return Err(Error::Declined("a step would hold too many traversers at once".into()));
        }
        if batch.len() > 0 {
            self.batches.push_back(batch);
        }
        Ok(())
    }

    pub fn concat(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        Batch::concat(context, self.batches.into())
    }
}
