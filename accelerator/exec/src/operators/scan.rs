use outrigger_kernels::{Backend, Ids, Result, Term};
use outrigger_proto::Element;

use super::Fold;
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
        let mut batch = Batch::set(self.element, Ids::Range(0..rows));
        if self.bulk > 1 {
            batch.rows.bulks = Some(context.backend.sequence(self.bulk, 0, rows as usize)?);
        }
        let labels = &context.snapshot.vertex_labels;
        if self.element == Element::Vertex && labels.codec.absent.is_some() {
            // Some slots are free.
            batch = batch.filter(Term {
                keys: Some(labels.resident(&context.backend)?.keys),
                ranges: labels.codec.present().into(),
            });
        }
        Ok((self.bulk > 0).then_some(batch))
    }
}
