use outrigger_kernels::{Backend, Result, Term};
use outrigger_proto as proto;

use super::{Operator, Progress};
use crate::batch::{Batch, Domain};
use crate::{Context, filter};

/// `has()` and `is()`. It only attaches a term, for a later kernel to test as it works.
pub struct Filter<B: Backend> {
    filter: proto::Filter,
    compiled: Option<(Domain<B>, Term<B>)>,
    ready: Option<Batch<B>>,
}

impl<B: Backend> Filter<B> {
    pub fn new(filter: proto::Filter) -> Self {
        Self { filter, compiled: None, ready: None }
    }
}

impl<B: Backend> Operator<B> for Filter<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let term = match self.compiled.take() {
            Some((domain, term)) if domain.is_same(&batch.domain) => term,
            _ => filter::term(context, &batch.domain, &self.filter)?,
        };
        self.compiled = Some((batch.domain.clone(), term.clone()));
        self.ready = Some(batch.filter(term));
        Ok(())
    }

    fn pull(&mut self, _: &Context<B>, _: bool) -> Result<Progress<B>> {
        Ok(self.ready.take().into())
    }
}
