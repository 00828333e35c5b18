use outrigger_kernels::{Backend, Result};
use outrigger_plan as plan;

use super::Fold;
use super::collect::Collector;
use crate::batch::Batch;
use crate::{Context, operand};

/// `dedup()`, and the merges that the planner adds.
pub struct Merge<B: Backend> {
    how: plan::Merge,
    input: Collector<B>,
}

impl<B: Backend> Merge<B> {
    pub fn new(how: plan::Merge) -> Self {
        Self { how, input: Collector::new() }
    }
}

impl<B: Backend> Fold<B> for Merge<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.input.add(context, batch, |whole| merge(context, &self.how, whole))
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        self.input.finish(context)?.map_or(Ok(None), |whole| merge(context, &self.how, whole))
    }
}

fn merge<B: Backend>(
    context: &Context<B>,
    how: &plan::Merge,
    batch: Batch<B>,
) -> Result<Option<Batch<B>>> {
    let by = match how {
        plan::Merge::Sum => return batch.merge(context).map(Some),
        plan::Merge::First(None) => {
            return batch.without_bulks(context)?.merge(context)?.without_bulks(context).map(Some);
        }
        plan::Merge::First(by) => operand::kind(by.as_ref())?,
    };
    let Some(batch) = operand::having(context, batch, by)? else {
        return Ok(None);
    };
    let batch = batch.compact(context)?.without_bulks(context)?;
    let Some(keys) = operand::project(context, batch.clone(), by)? else {
        return Ok(None);
    };
    let firsts = batch.take(context, &keys.groups(context)?.firsts)?;
    Ok(Some(Batch { distinct: true, ..firsts }))
}
