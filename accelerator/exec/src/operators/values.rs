//! From elements to their attributes. With several, the order of the results is undefined.

use outrigger_kernels::{Backend, Result};
use outrigger_plan::Attribute;

use crate::batch::Batch;
use crate::context::{Context, check_bulk};
use crate::operand;
use crate::operator::{Operator, Progress};

/// `values()`, `id()` and `label()`: a batch for each attribute.
pub struct Values<B: Backend> {
    attributes: Vec<Attribute>,
    total_bulk: u64,
    /// The input, and the next attribute to read from it.
    pending: Option<(Batch<B>, usize)>,
}

impl<B: Backend> Values<B> {
    pub fn new(attributes: Vec<Attribute>) -> Self {
        Self { attributes, total_bulk: 0, pending: None }
    }
}

impl<B: Backend> Operator<B> for Values<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        if self.attributes.len() > 1 {
            let bulk = batch.total_bulk(context)?.saturating_mul(self.attributes.len() as u64);
            self.total_bulk = check_bulk(self.total_bulk.saturating_add(bulk))?;
        }
        self.pending = Some((batch, 0));
        Ok(())
    }

    fn pull(&mut self, context: &Context<B>, _: bool) -> Result<Progress<B>> {
        if let Some((batch, next)) = self.pending.take() {
            for (index, attribute) in self.attributes.iter().enumerate().skip(next) {
                if let Some(values) = operand::project(context, batch.clone(), attribute)? {
                    self.pending =
                        (index + 1 < self.attributes.len()).then_some((batch, index + 1));
                    return Ok(Progress::Batch(values));
                }
            }
        }
        Ok(Progress::NeedsInput)
    }
}
