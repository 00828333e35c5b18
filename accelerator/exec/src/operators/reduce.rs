//! `count()`, `min()` and `max()`.

use std::sync::Arc;

use outrigger_graph::{Codec, Column, Interleaving};
use outrigger_kernels::{
    Backend, Combine, Error, Ids, Keys, Ranges, Reduction, Result, Summary, Term, float_key,
};
use outrigger_proto::Reducer;

use crate::batch::{Batch, Domain};
use crate::buffer::Collector;
use crate::context::{Context, check_bulk};
use crate::operator::Fold;

#[derive(Default)]
pub struct Count(u64);

impl<B: Backend> Fold<B> for Count {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.0 = check_bulk(self.0 + batch.total_bulk(context)?)?;
        Ok(())
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        Batch::single(context, Codec::counts(self.0), self.0).map(Some)
    }
}

pub struct Extreme<B: Backend> {
    reducer: Reducer,
    /// The least or the greatest of each batch.
    candidates: Collector<B>,
}

impl<B: Backend> Extreme<B> {
    pub fn new(reducer: Reducer) -> Self {
        Self { reducer, candidates: Collector::new() }
    }
}

impl<B: Backend> Fold<B> for Extreme<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let Some(one) = extreme(context, self.reducer, batch)? else {
            return Ok(());
        };
        self.candidates.add(context, one, |all| extreme(context, self.reducer, all))
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        match self.candidates.finish(context)? {
            Some(all) if all.len() > 1 => extreme(context, self.reducer, all),
            only => Ok(only),
        }
    }
}

/// Reduces the values that are not NaN, and also gives the bulk of those that are.
pub fn reduce_numbers<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    reduction: &Reduction<B>,
) -> Result<(Summary, u64)> {
    let Column { keys, codec } = batch.domain.values()?.clone();
    if !codec.is_float() || codec.max_key < float_key::NAN {
        return Ok((context.backend.reduce(&batch.rows, reduction)?, 0));
    }
    let bulk = batch.total_bulk(context)?;
    let numbers = batch.filter(Term::on_keys(keys, (0..=float_key::NAN - 1).into()));
    let summary = context.backend.reduce(&numbers.rows, reduction)?;
    Ok((summary, bulk - summary.bulk))
}

/// The binder boxes other values before `min()` or `max()`, but a plan is not trusted.
pub fn expect_ordered(codec: &Codec) -> Result<()> {
    if !codec.is_ordered() {
        return Err(Error::Declined("min() or max() meets values of several types".into()));
    }
    Ok(())
}

/// The least or the greatest value. NaN counts only when there is nothing else.
pub fn extreme<B: Backend>(
    context: &Context<B>,
    reducer: Reducer,
    batch: Batch<B>,
) -> Result<Option<Batch<B>>> {
    let Column { keys, codec } = batch.domain.values()?.clone();
    expect_ordered(&codec)?;
    let best = match codec.interleaving() {
        None => extreme_key(context, reducer, batch)?,
        Some(order) => extreme_code(context, reducer, batch, order)?,
    };
    let Some(key) = best else { return Ok(None) };
    let keys = match keys {
        Keys::Narrow(_) => Keys::Narrow(context.backend.upload(&[key as u32])?),
        Keys::Wide(_) => Keys::Wide(context.backend.upload(&[key])?),
    };
    // A codec of its own, since batches that share one are taken to share their keys too.
    let column = Column { keys, codec: Arc::new(Codec::clone(&codec)) };
    Ok(Some(Batch::new(Domain::Values(column), Ids::Range(0..1))))
}

fn extreme_key<B: Backend>(
    context: &Context<B>,
    reducer: Reducer,
    batch: Batch<B>,
) -> Result<Option<u64>> {
    let bounds = Reduction::Bounds(batch.domain.values()?.keys.clone());
    Ok(match reduce_numbers(context, batch, &bounds)? {
        (Summary { bulk: 0, .. }, 0) => None,
        (Summary { bulk: 0, .. }, _) => Some(float_key::NAN),
        (summary, _) if reducer == Reducer::Min => Some(summary.min),
        (summary, _) => Some(summary.max),
    })
}

/// Of a dictionary that has recent codes. Those take a second pass only if some would beat the best of the others.
fn extreme_code<B: Backend>(
    context: &Context<B>,
    reducer: Reducer,
    batch: Batch<B>,
    order: &Interleaving,
) -> Result<Option<u64>> {
    let keys = &batch.domain.values()?.keys;
    let having = |codes: Ranges| batch.clone().filter(Term::on_keys(keys.clone(), codes));
    let merit =
        |&code: &u64| if reducer == Reducer::Min { !order.key(code) } else { order.key(code) };
    // The recent codes are the greatest, so they need no filter to keep them from the least.
    let sorted =
        if reducer == Reducer::Min { batch.clone() } else { having((0..=order.first - 1).into()) };
    let best = extreme_key(context, reducer, sorted)?;
    let recent = order.first..order.first + order.recent.len() as u64;
    let to_beat = best.as_ref().map(merit);
    let better = Ranges::from_iter(
        recent.filter(|code| Some(merit(code)) > to_beat).map(|code| code..=code),
    );
    if better.pairs().is_empty() {
        return Ok(best);
    }
    let found = having(better).compact(context)?.host_keys(context)?;
    Ok(found.iter().copied().max_by_key(merit).or(best))
}

/// The lesser of each count and `most`.
pub fn at_most<B: Backend>(context: &Context<B>, counts: Batch<B>, most: u64) -> Result<Batch<B>> {
    let backend = &context.backend;
    let counts = counts.compact(context)?;
    let keys = backend.widen(&counts.keys(context)?.0, counts.domain.values()?.codec.base)?;
    let positions = backend.sequence(0, 1, counts.len())?;
    let both = Keys::Wide(backend.concat(&[keys, backend.sequence(most, 0, counts.len())?])?);
    let keys = Keys::Wide(backend.scatter(
        &backend.concat(&[positions.clone(), positions])?,
        &both,
        counts.len(),
        Combine::Min,
    )?);
    Ok(counts.moved_to_values(keys, Codec::counts(most.min(i64::MAX as u64))))
}
