//! Keeps the traversers whose current object passes a test.

use outrigger_kernels::{Backend, Result, Term};
use outrigger_object::{Condition, Test};
use outrigger_plan as plan;

use crate::batch::{Batch, Domain};
use crate::context::Context;
use crate::filter;
use crate::operator::{Operator, Progress};

/// `has()` and `is()`. Unless the objects are boxed, it only attaches a term, for a later kernel to test as it works.
pub struct Filter<B: Backend> {
    filter: plan::Filter,
    is_in_child: bool,
    compiled: Option<(Domain<B>, Term<B>)>,
    ready: Option<Batch<B>>,
}

impl<B: Backend> Filter<B> {
    pub fn new(filter: plan::Filter, is_in_child: bool) -> Self {
        Self { filter, is_in_child, compiled: None, ready: None }
    }
}

impl<B: Backend> Operator<B> for Filter<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        if let (Domain::Objects(_), Condition::Passes(predicate)) =
            (&batch.domain, &self.filter.condition)
        {
            let test = Test::new(context, predicate, self.is_in_child)?;
            let batch = batch.compact(context)?;
            let objects = batch.objects(context)?;
            self.ready = Some(batch.keep_if(context, |at| test.holds(&objects[at]))?);
            return Ok(());
        }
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
