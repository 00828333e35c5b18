//! `barrier(n)`, where the order of results shows it.

use outrigger_kernels::{Backend, Buffer, Result};

use crate::batch::Batch;
use crate::context::Context;
use crate::operator::{Operator, Progress};

/// `barrier(size)` in an ordered stream. The host merges equal traversers until it holds `size`
/// different ones, releases those, and starts again; its order of results shows where that was.
pub struct Barrier<B: Backend> {
    size: usize,
    held: Option<Batch<B>>,
}

impl<B: Backend> Barrier<B> {
    pub fn new(size: usize) -> Self {
        Self { size, held: None }
    }
}

impl<B: Backend> Operator<B> for Barrier<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let batches = self.held.take().into_iter().chain([batch.compact(context)?]);
        self.held = Batch::concat(context, batches.collect())?;
        Ok(())
    }

    fn pull(&mut self, context: &Context<B>, input_ended: bool) -> Result<Progress<B>> {
        let Some(held) = self.held.take() else {
            return Ok(Progress::NeedsInput);
        };
        let mut probed = self.size;
        loop {
            probed = held.len().min(probed.saturating_mul(4));
            let groups = held.slice(0..probed).groups(context)?;
            if groups.firsts.len() >= self.size {
                let end = context.read(&groups.firsts, self.size - 1)? as usize + 1;
                self.held = (end < held.len()).then(|| held.slice(end..held.len()));
                return Ok(Progress::Batch(held.slice(0..end).merge(context)?));
            }
            if probed == held.len() {
                self.held = Some(held.one_of_each(context, groups)?);
                return Ok(self.held.take_if(|_| input_ended).into());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use outrigger_plan::Stage;

    use crate::testing::{context, run, vertices};

    #[test]
    fn traversers_merge_only_within_the_hosts_windows() {
        let context = context();
        let batches = [vertices(&context, &[0, 0]), vertices(&context, &[1, 1, 1, 0, 0])];
        assert_eq!(run(&context, &[Stage::Barrier(2)], &batches), "v0*2 v1 v1*2 v0 v0");
    }
}
