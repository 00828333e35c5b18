//! What a pipeline asks of an operator, and the two shapes that most operators have.

use outrigger_kernels::{Backend, Result};

use crate::batch::Batch;
use crate::context::Context;

/// What an operator has to offer.
pub enum Progress<B: Backend> {
    Batch(Batch<B>),
    /// Nothing until more is pushed.
    NeedsInput,
    /// Nothing more, whatever is pushed.
    Done,
}

impl<B: Backend> From<Option<Batch<B>>> for Progress<B> {
    fn from(batch: Option<Batch<B>>) -> Self {
        batch.map_or(Self::NeedsInput, Self::Batch)
    }
}

/// Runs one stage. It is given its input in order, and is dropped once it is done.
pub trait Operator<B: Backend>: Send {
    /// Takes a batch that has positions. Called only after `pull` asked for input.
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()>;

    /// Asking for input after `input_ended` means that the operator is done.
    fn pull(&mut self, context: &Context<B>, input_ended: bool) -> Result<Progress<B>>;

    /// For a profile: the way that it has chosen, where its stage leaves a choice.
    fn way(&self) -> Option<String> {
        None
    }
}

struct Each<B: Backend, F> {
    apply: F,
    ready: Option<Batch<B>>,
}

/// An operator that turns each batch into at most one, and keeps nothing between batches.
pub fn each<B: Backend>(
    apply: impl Fn(&Context<B>, Batch<B>) -> Result<Option<Batch<B>>> + Send + 'static,
) -> Box<dyn Operator<B>> {
    Box::new(Each { apply, ready: None })
}

impl<B: Backend, F> Operator<B> for Each<B, F>
where
    F: Fn(&Context<B>, Batch<B>) -> Result<Option<Batch<B>>> + Send,
{
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.ready = (self.apply)(context, batch)?;
        Ok(())
    }

    fn pull(&mut self, _: &Context<B>, _: bool) -> Result<Progress<B>> {
        Ok(self.ready.take().into())
    }
}

/// An operator that gives at most one batch, after it has seen all its input.
pub trait Fold<B: Backend>: Send + 'static {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()>;

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>>;
}

struct Blocking<F>(Option<F>);

pub fn blocking<B: Backend>(fold: impl Fold<B>) -> Box<dyn Operator<B>> {
    Box::new(Blocking(Some(fold)))
}

impl<B: Backend, F: Fold<B>> Operator<B> for Blocking<F> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.0.as_mut().map_or(Ok(()), |fold| fold.add(context, batch))
    }

    fn pull(&mut self, context: &Context<B>, input_ended: bool) -> Result<Progress<B>> {
        match self.0.take_if(|_| input_ended) {
            Some(fold) => fold.finish(context).map(Progress::from),
            None => Ok(Progress::NeedsInput),
        }
    }
}
