use outrigger_kernels::{Backend, Result};
use outrigger_proto::{Operand, operand::Kind};

use super::Fold;
use super::collect::Collector;
use crate::batch::Batch;
use crate::{Context, operand};

/// `groupCount()`: the keys, merged, so that each one's bulk is its count.
pub struct GroupCount<B: Backend> {
    by: Operand,
    keys: Collector<B>,
}

impl<B: Backend> GroupCount<B> {
    pub fn new(by: Operand) -> Self {
        Self { by, keys: Collector::new() }
    }
}

impl<B: Backend> Fold<B> for GroupCount<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let batch = Batch { origins: None, ..batch };
        let keys = match operand::kind(Some(&self.by))? {
            Kind::Identity(_) => Some(batch),
            by => operand::project(context, batch, by)?,
        };
        keys.map_or(Ok(()), |keys| {
            self.keys.add(context, keys, |whole| whole.merge(context).map(Some))
        })
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        self.keys.finish(context)?.map(|keys| keys.merge(context)).transpose()
    }
}
