//! From boxed collections to their items, in order.

use std::sync::Arc;

use outrigger_kernels::{Backend, Result, Scratch};

use crate::batch::{Batch, Domain};
use crate::context::{Context, check_bulk};
use crate::objects::Objects;
use crate::operator::{Operator, Progress};

/// A batch ends with the first collection that takes it past this many items.
const BATCH_ITEMS: usize = 1 << 16;

/// `unfold()`.
pub struct Unfold<B: Backend> {
    /// The input, its objects, and the next position in it.
    pending: Option<(Batch<B>, Objects, usize)>,
    total_bulk: u64,
}

impl<B: Backend> Default for Unfold<B> {
    fn default() -> Self {
        Self { pending: None, total_bulk: 0 }
    }
}

impl<B: Backend> Operator<B> for Unfold<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let batch = batch.compact(context)?;
        let objects = batch.objects(context)?;
        for (object, bulk) in objects.iter().zip(batch.host_bulks(context)?.iter()) {
            let bulk = bulk.saturating_mul(object.unfolded()?.len() as u64);
            self.total_bulk = check_bulk(self.total_bulk.saturating_add(bulk))?;
        }
        self.pending = Some((batch, objects, 0));
        Ok(())
    }

    fn pull(&mut self, context: &Context<B>, _: bool) -> Result<Progress<B>> {
        let Some((batch, objects, next)) =
            self.pending.as_mut().filter(|(_, all, next)| *next < all.len())
        else {
            return Ok(Progress::NeedsInput);
        };
        let mut items = Vec::new();
        let mut parents = Scratch::new(&context.budget);
        while *next < objects.len() && items.len() < BATCH_ITEMS {
            let unfolded = objects[*next].unfolded()?;
            parents.extend(std::iter::repeat_n(*next as u32, unfolded.len()))?;
            items.extend_from_slice(unfolded);
            *next += 1;
        }
        let parents = context.backend.upload(&parents)?;
        let ids = context.backend.sequence(0, 1, items.len())?;
        let domain = Domain::Objects(Arc::new(Objects::new(context, items)?));
        batch.descend(context, &parents, domain, ids).map(Progress::Batch)
    }
}
