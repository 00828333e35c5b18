//! Keeps a stretch of the stream. Once that has passed it is done, which stops every stage before it.

use std::ops;

use outrigger_kernels::{Backend, Buffer, Result};

use crate::batch::Batch;
use crate::context::Context;
use crate::operator::{Operator, Progress};

/// `range()`, `limit()` and `skip()`. They count bulk, and may split a traverser.
pub struct Range<B: Backend> {
    /// The units still wanted, counted from the start of the next batch.
    wanted: ops::Range<u64>,
    ready: Option<Batch<B>>,
}

impl<B: Backend> Range<B> {
    pub fn new(wanted: ops::Range<u64>) -> Self {
        Self { wanted, ready: None }
    }
}

impl<B: Backend> Operator<B> for Range<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let batch = batch.compact(context)?;
        let (kept, total) = match &batch.rows.bulks {
            None => {
                let position = |unit: u64| unit.min(batch.len() as u64) as usize;
                (
                    batch.slice(position(self.wanted.start)..position(self.wanted.end)),
                    batch.len() as u64,
                )
            }
            Some(bulks) => {
                let window = context.backend.window(bulks, self.wanted.clone())?;
                let mut kept = batch.slice(window.start..window.start + window.bulks.len());
                kept.rows.bulks = Some(window.bulks);
                (kept, window.total)
            }
        };
        self.wanted =
            self.wanted.start.saturating_sub(total)..self.wanted.end.saturating_sub(total);
        self.ready = Some(kept);
        Ok(())
    }

    fn pull(&mut self, _: &Context<B>, _: bool) -> Result<Progress<B>> {
        Ok(match self.ready.take() {
            None if self.wanted.is_empty() => Progress::Done,
            ready => ready.into(),
        })
    }
}

#[cfg(test)]
mod tests {
    use outrigger_plan::Stage;

    use crate::testing::{context, run, vertices};

    #[test]
    fn a_range_counts_bulk_across_batches_and_splits_traversers() {
        let context = context();
        let heavy = vertices(&context, &[2, 3]).with_bulks(&context, &[4, 4]).unwrap();
        let batches = [vertices(&context, &[0, 1]), heavy];
        assert_eq!(run(&context, &[Stage::Range(1..4)], &batches), "v1 v2*2");
        assert_eq!(run(&context, &[Stage::Range(5..8)], &batches), "v2 v3*2");
    }
}
