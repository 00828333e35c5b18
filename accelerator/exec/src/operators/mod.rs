//! An operator for each stage.

mod barrier;
mod collect;
mod ends;
mod filter;
mod group_count;
mod hop;
mod merge;
mod range;
mod reduce;
mod scan;
mod sort;
mod sum;
mod values;

use outrigger_kernels::{Backend, Result};
use outrigger_plan::{Arrival, Stage};
use outrigger_proto::Reducer;

use crate::Context;
use crate::batch::Batch;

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

pub trait Operator<B: Backend>: Send {
    /// Takes a batch that has positions. Called only after `pull` asked for input.
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()>;

    /// Asking for input after `input_ended` means that the operator is done.
    fn pull(&mut self, context: &Context<B>, input_ended: bool) -> Result<Progress<B>>;
}

pub fn create<B: Backend>(context: &Context<B>, stage: &Stage) -> Result<Box<dyn Operator<B>>> {
    Ok(match stage.clone() {
        Stage::Scan(element) => blocking(scan::Scan::new(element)),
        Stage::Filter(filter) => Box::new(filter::Filter::new(filter)),
        Stage::Hop { hop, arrival: Arrival::Count, .. } => {
            blocking(hop::Count::new(context, &hop)?)
        }
        Stage::Hop { hop, edge_filters, arrival } => {
            Box::new(hop::Hop::new(context, &hop, &edge_filters, arrival)?)
        }
        Stage::Ends { direction, in_order } => Box::new(ends::Ends::new(direction, in_order)),
        Stage::Values(operands) => Box::new(values::Values::new(operands)),
        Stage::Merge(merge) => blocking(merge::Merge::new(merge)),
        Stage::Barrier(size) => Box::new(barrier::Barrier::new(size)),
        Stage::Sort { keys, limit, sorted } => blocking(sort::Sort::new(keys, limit, sorted)),
        Stage::Range(range) => Box::new(range::Range::new(range)),
        Stage::Reduce(Reducer::Count) => blocking(reduce::Count::default()),
        Stage::Reduce(reducer @ (Reducer::Sum | Reducer::Mean)) => blocking(sum::Sum::new(reducer)),
        Stage::Reduce(reducer) => blocking(reduce::Extreme::new(reducer)),
        Stage::GroupCount(by) => blocking(group_count::GroupCount::new(by)),
    })
}

/// An operator that gives at most one batch, after it has seen all its input.
trait Fold<B: Backend>: Send + 'static {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()>;

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>>;
}

struct Blocking<F>(Option<F>);

fn blocking<B: Backend>(fold: impl Fold<B>) -> Box<dyn Operator<B>> {
    Box::new(Blocking(Some(fold)))
}

impl<B: Backend, F: Fold<B>> Operator<B> for Blocking<F> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.0.as_mut().map_or(Ok(()), |fold| fold.add(context, batch))
    }

    fn pull(&mut self, context: &Context<B>, input_ended: bool) -> Result<Progress<B>> {
        Ok(self
            .0
            .take_if(|_| input_ended)
            .map(|fold| fold.finish(context))
            .transpose()?
            .flatten()
            .into())
    }
}
