use outrigger_kernels::{Backend, Result, SortKey};
use outrigger_proto as proto;

use super::Fold;
use super::collect::Collector;
use crate::batch::{Batch, Domain};
use crate::{Context, operand};

/// `order()`, and with a limit a top-k.
pub struct Sort<B: Backend> {
    criteria: Criteria,
    input: Collector<B>,
}

struct Criteria {
    keys: Vec<proto::SortKey>,
    limit: usize,
    sorted: bool,
}

impl<B: Backend> Sort<B> {
    pub fn new(keys: Vec<proto::SortKey>, limit: usize, sorted: bool) -> Self {
        Self { criteria: Criteria { keys, limit, sorted }, input: Collector::new() }
    }
}

impl<B: Backend> Fold<B> for Sort<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.input.add(context, batch, |whole| self.criteria.sort(context, whole))
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        self.input.finish(context)?.map_or(Ok(None), |whole| self.criteria.sort(context, whole))
    }
}

impl Criteria {
    fn sort<B: Backend>(
        &self,
        context: &Context<B>,
        mut batch: Batch<B>,
    ) -> Result<Option<Batch<B>>> {
        for key in &self.keys {
            match operand::having(context, batch, operand::kind(key.operand.as_ref())?)? {
                Some(having) => batch = having,
                None => return Ok(None),
            }
        }
        // As the host does. Equal values end up side by side whether they merge or not.
        if batch.origins.is_none() && matches!(batch.domain, Domain::Elements(_)) {
            batch = batch.merge(context)?;
        }
        if !self.sorted && self.limit == usize::MAX {
            return Ok(Some(batch));
        }
        let batch = batch.compact(context)?;
        let mut keys = Vec::with_capacity(self.keys.len());
        for key in &self.keys {
            let Some(values) =
                operand::project(context, batch.clone(), operand::kind(key.operand.as_ref())?)?
            else {
                return Ok(None);
            };
            let aligned = context.take_keys(&values.domain.values()?.keys, &values.rows.ids)?;
            keys.push(SortKey { keys: aligned, descending: key.descending });
        }
        // With bulks, the range that follows cuts within these rows, so it needs them in order.
        let sorted = self.sorted || batch.rows.bulks.is_some();
        batch.take(context, &context.backend.top(&keys, self.limit, sorted)?).map(Some)
    }
}
