//! `groupCount()`, whose map stays a batch of keys with their counts as bulks, and its sort.

use outrigger_kernels::{Backend, Keys, Result, SortKey};
use outrigger_plan::{Attribute, Operand, SortMap};

use crate::batch::Batch;
use crate::buffer::Collector;
use crate::context::Context;
use crate::operand;
use crate::operator::Fold;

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
        let (objects, attribute) = operand::subject(context, batch, &self.by)?;
        let objects = Batch { origins: None, history: Vec::new(), ..objects };
        let keys = operand::evaluate(context, objects, attribute)?;
        keys.map_or(Ok(()), |keys| {
            self.keys.add(context, keys, |whole| whole.merge(context).map(Some))
        })
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        self.keys.finish(context)?.map(|keys| keys.merge(context)).transpose()
    }
}

/// Sorts the one batch of a `groupCount()`, and keeps its first rows.
pub fn sort<B: Backend>(context: &Context<B>, map: Batch<B>, sort: &SortMap) -> Result<Batch<B>> {
    let map = map.compact(context)?;
    let mut keys = Vec::with_capacity(sort.criteria.len() + 1);
    for criterion in &sort.criteria {
        let aligned = match (criterion.by_counts, &map.rows.bulks) {
            (true, Some(counts)) => Keys::Wide(counts.clone()),
            (true, None) => continue,
            (false, _) => match operand::sort_keys(context, map.bare(), &Attribute::Identity)? {
                Some(keys) => keys,
                None => continue,
            },
        };
        keys.push(SortKey { keys: aligned, descending: criterion.descending });
    }
    if keys.is_empty() {
        keys.push(SortKey {
            keys: Keys::Narrow(context.backend.sequence(0, 0, map.len())?),
            descending: false,
        });
    }
    let limit = sort.limit.map_or(usize::MAX, |limit| limit as usize);
    map.take(context, &context.backend.top(&keys, limit, true)?)
}
