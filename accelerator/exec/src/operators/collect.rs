use outrigger_kernels::{Backend, Result};

use crate::Context;
use crate::batch::Batch;

/// No fewer rows than this are worth shrinking before the input ends.
const SHRINK_ROWS: usize = 1 << 18;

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
