//! `count()`, `sum()`, `mean()`, `min()` and `max()`, with the result types of TinkerPop 3.7.

use std::sync::Arc;

use outrigger_graph::{Codec, Column};
use outrigger_kernels::{Backend, Error, Ids, Keys, Reduction, Result, Summary, Term, float_key};
use outrigger_proto::{Reducer, ValueType};

use super::Fold;
use super::collect::Collector;
use crate::Context;
use crate::batch::{Batch, Domain};
use crate::context::check_bulk;

pub struct Reduce<B: Backend> {
    reducer: Reducer,
    /// Of the values that are not NaN.
    total: Summary,
    nan_bulk: u64,
    /// The type of the values summed.
    value_type: Option<ValueType>,
    /// The least or the greatest of each batch.
    extremes: Collector<B>,
}

impl<B: Backend> Reduce<B> {
    pub fn new(reducer: Reducer) -> Self {
        Self {
            reducer,
            total: Summary::default(),
            nan_bulk: 0,
            value_type: None,
            extremes: Collector::new(),
        }
    }

    fn add_to_sum(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let Column { keys, codec } = batch.domain.values()?.clone();
        let is_number = !matches!(codec.value_type, ValueType::Boolean | ValueType::String);
        if !is_number || *self.value_type.get_or_insert(codec.value_type) != codec.value_type {
            return Err(Error::Declined("the values to add are not numbers of one type".into()));
        }
        let reduction = match keys {
            Keys::Wide(keys) if codec.is_float() => Reduction::FloatSum(keys),
            keys => Reduction::Sum(keys),
        };
        let (mut summary, nan_bulk) = reduce_numbers(context, batch, &reduction)?;
        summary.sum = summary.sum.wrapping_add(codec.base.wrapping_mul(summary.bulk));
        self.total = self.total.merge(summary);
        self.nan_bulk += nan_bulk;
        Ok(())
    }

    /// The host multiplies each value by its bulk, a Long. That makes integers Long and floats
    /// Double, and it makes NaN the Long 0.
    fn finish_sum(&self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let Summary { bulk, sum, mut float_sum, .. } = self.total;
        let count = bulk + self.nan_bulk;
        if count == 0 {
            return Ok(None);
        }
        if self.nan_bulk > 0 {
            if float_sum.is_nan() {
                return Err(Error::Declined(
                    "the host's sum of NaN and infinities depends on their order".into(),
                ));
            }
            float_sum += 0.0;
        }
        let is_float =
            bulk > 0 && matches!(self.value_type, Some(ValueType::Float | ValueType::Double));
        let double = |value| {
            let key = float_key::encode(value);
            Batch::single(
                context,
                Codec { value_type: ValueType::Double, ..Codec::counts(key) },
                key,
            )
        };
        Ok(Some(match (self.reducer, is_float) {
            (Reducer::Sum, false) => {
                Batch::single(context, Codec { base: sum, ..Codec::counts(0) }, 0)?
            }
            (Reducer::Sum, true) => double(float_sum)?,
            (_, false) => double(sum as i64 as f64 / count as f64)?,
            (_, true) => double(float_sum / count as f64)?,
        }))
    }
}

impl<B: Backend> Fold<B> for Reduce<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        match self.reducer {
            Reducer::Count => {
                self.total.bulk = check_bulk(self.total.bulk + batch.total_bulk(context)?)?
            }
            Reducer::Sum | Reducer::Mean => self.add_to_sum(context, batch)?,
            reducer => {
                if let Some(one) = extreme(context, reducer, batch)? {
                    self.extremes.add(context, one, |all| extreme(context, reducer, all))?;
                }
            }
        }
        Ok(())
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        match self.reducer {
            Reducer::Count => {
                Batch::single(context, Codec::counts(self.total.bulk), self.total.bulk).map(Some)
            }
            Reducer::Sum | Reducer::Mean => self.finish_sum(context),
            reducer => match self.extremes.finish(context)? {
                Some(all) if all.len() > 1 => extreme(context, reducer, all),
                only => Ok(only),
            },
        }
    }
}

/// Reduces the values that are not NaN, and also gives the bulk of those that are.
fn reduce_numbers<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    reduction: &Reduction<B>,
) -> Result<(Summary, u64)> {
    let Column { keys, codec } = batch.domain.values()?.clone();
    if !codec.is_float() || codec.max_key < float_key::NAN {
        return Ok((context.backend.reduce(&batch.rows, reduction)?, 0));
    }
    let bulk = batch.total_bulk(context)?;
    let numbers =
        batch.filter(Term { keys: Some(keys), ranges: Arc::new((0..=float_key::NAN - 1).into()) });
    let summary = context.backend.reduce(&numbers.rows, reduction)?;
    Ok((summary, bulk - summary.bulk))
}

/// The least or the greatest value. NaN counts only when there is nothing else.
fn extreme<B: Backend>(
    context: &Context<B>,
    reducer: Reducer,
    batch: Batch<B>,
) -> Result<Option<Batch<B>>> {
    let Column { keys, codec } = batch.domain.values()?.clone();
    let key = match reduce_numbers(context, batch, &Reduction::Bounds(keys.clone()))? {
        (Summary { bulk: 0, .. }, 0) => return Ok(None),
        (Summary { bulk: 0, .. }, _) => float_key::NAN,
        (summary, _) if reducer == Reducer::Min => summary.min,
        (summary, _) => summary.max,
    };
    let keys = match keys {
        Keys::Narrow(_) => Keys::Narrow(context.backend.upload(&[key as u32])?),
        Keys::Wide(_) => Keys::Wide(context.backend.upload(&[key])?),
    };
    // A codec of its own, since batches that share one are taken to share their keys too.
    let column = Column { keys, codec: Arc::new(Codec::clone(&codec)) };
    Ok(Some(Batch::new(Domain::Values(column), Ids::Range(0..1))))
}
