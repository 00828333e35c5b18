//! `count()`, `min()` and `max()`.

use std::sync::Arc;

use outrigger_graph::{Codec, Column};
use outrigger_kernels::{
    Array, Backend, Combine, Error, Ids, Keys, Ranges, Reduction, Result, Summary, Term, float_key,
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
    let (sorted, recent) = split_recent(context, batch)?;
    let best = match reduce_numbers(context, sorted, &Reduction::Bounds(keys.clone()))? {
        (Summary { bulk: 0, .. }, 0) => None,
        (Summary { bulk: 0, .. }, _) => Some(float_key::NAN),
        (summary, _) if reducer == Reducer::Min => Some(summary.min),
        (summary, _) => Some(summary.max),
    };
    let candidates = best.into_iter().chain(recent.iter().flat_map(|keys| keys.iter().copied()));
    let best = match reducer {
        Reducer::Min => candidates.min_by_key(|&key| codec.sort_key(key)),
        _ => candidates.max_by_key(|&key| codec.sort_key(key)),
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

/// The traversers whose keys order as their values do, and the keys of the others, which are a dictionary's
/// recent codes.
fn split_recent<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
) -> Result<(Batch<B>, Option<Array<u64>>)> {
    let Column { keys, codec } = batch.domain.values()?.clone();
    let Some(order) = codec.interleaving() else { return Ok((batch, None)) };
    let having = |codes| batch.clone().filter(Term::on_keys(keys.clone(), Ranges::from(codes)));
    let recent = having(order.first..=codec.max_key).compact(context)?.host_keys(context)?;
    Ok((having(0..=order.first - 1), Some(recent)))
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
