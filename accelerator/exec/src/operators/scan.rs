use outrigger_kernels::{Backend, Ids, Result, Term};
use outrigger_proto::Element;

use super::{Fold, Operator, Progress};
use crate::Context;
use crate::batch::Batch;
use crate::context::check_bulk;

/// `V()` and `E()`.
pub struct Scan {
    element: Element,
    bulk: u64,
}

impl Scan {
    pub fn new(element: Element) -> Self {
        Self { element, bulk: 0 }
    }
}

impl<B: Backend> Fold<B> for Scan {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.bulk = self.bulk.saturating_add(batch.total_bulk(context)?);
        Ok(())
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let rows = context.snapshot.table(self.element).rows();
        check_bulk(self.bulk.saturating_mul(rows.into()))?;
        let mut batch = all(context, self.element)?;
        if self.bulk > 1 {
            batch.rows.bulks = Some(context.backend.sequence(self.bulk, 0, rows as usize)?);
        }
        Ok((self.bulk > 0).then_some(batch))
    }
}

fn all<B: Backend>(context: &Context<B>, element: Element) -> Result<Batch<B>> {
    let batch = Batch::set(element, Ids::Range(0..context.snapshot.table(element).rows()));
    let labels = &context.snapshot.vertex_labels;
    if element == Element::Edge || labels.codec.absent.is_none() {
        return Ok(batch);
    }
    // Some slots are free.
    let keys = Some(labels.resident(&context.backend)?.keys);
    Ok(batch.filter(Term { keys, ranges: labels.codec.present().into() }))
}

/// `V()` and `E()` for traversers that must stay apart: a batch for each.
pub struct Cross<B: Backend> {
    element: Element,
    /// The input, and the next position in it.
    pending: Option<(Batch<B>, usize)>,
    total_bulk: u64,
}

impl<B: Backend> Cross<B> {
    pub fn new(element: Element) -> Self {
        Self { element, pending: None, total_bulk: 0 }
    }
}

impl<B: Backend> Operator<B> for Cross<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let rows = context.snapshot.table(self.element).rows();
        let bulk = batch.total_bulk(context)?.saturating_mul(rows.into());
        self.total_bulk = check_bulk(self.total_bulk.saturating_add(bulk))?;
        self.pending = Some((batch.compact(context)?, 0));
        Ok(())
    }

    fn pull(&mut self, context: &Context<B>, _: bool) -> Result<Progress<B>> {
        let Some((parents, at)) = self.pending.take().filter(|(parents, at)| *at < parents.len())
        else {
            return Ok(Progress::NeedsInput);
        };
        let all = all(context, self.element)?.compact(context)?;
        let parent = context.backend.sequence(at as u32, 0, all.len())?;
        let crossed =
            parents.descend(context, &parent, all.domain, context.list(&all.rows.ids)?)?;
        self.pending = Some((parents, at + 1));
        Ok(Progress::Batch(crossed))
    }
}
