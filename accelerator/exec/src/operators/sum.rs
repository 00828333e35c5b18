//! `sum()` and `mean()` of columns. [`Total`] has the rules.

use outrigger_graph::{Codec, Column};
use outrigger_kernels::{Backend, Error, Keys, Reduction, Result, float_key};
use outrigger_object::{Number, Total};
use outrigger_proto::{Reducer, Semantics, ValueType};

use super::Fold;
use super::reduce::reduce_numbers;
use crate::Context;
use crate::batch::Batch;

pub struct Sum {
    reducer: Reducer,
    total: Total,
}

impl Sum {
    pub fn new(reducer: Reducer) -> Self {
        Self { reducer, total: Total::default() }
    }
}

impl<B: Backend> Fold<B> for Sum {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let Column { keys, codec } = batch.domain.values()?.clone();
        match (keys, codec.value_type) {
            (_, ValueType::Boolean | ValueType::String) => {
                return Err(Error::Declined("the values to add are not numbers".into()));
            }
            (Keys::Wide(keys), value_type) if codec.is_float() => {
                let (summary, nan_bulk) =
                    reduce_numbers(context, batch, &Reduction::FloatSum(keys))?;
                self.total.add_floats(value_type, summary.bulk, summary.float_sum, nan_bulk);
            }
            (keys, value_type) => {
                let summary = context.backend.reduce(&batch.rows, &Reduction::Sum(keys.clone()))?;
                // Only 3.8 asks, of one type, how large a partial sum can get.
                let mut span = (0, 0);
                if context.semantics == Semantics::Tinkerpop38 && summary.bulk > 0 {
                    let bounds = context.backend.reduce(&batch.rows, &Reduction::Bounds(keys))?;
                    span = [bounds.min, bounds.max]
                        .map(|key| codec.base.wrapping_add(key) as i64)
                        .into();
                }
                let sum = summary.sum.wrapping_add(codec.base.wrapping_mul(summary.bulk));
                self.total.add_integers(value_type, summary.bulk, sum as i64, span);
            }
        }
        Ok(())
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let single = |number| match number {
            Number::Integer(value, value_type) => Batch::single(
                context,
                Codec { value_type, base: value as u64, ..Codec::counts(0) },
                0,
            ),
            Number::Float(value, value_type) => {
                let key = float_key::encode(value);
                Batch::single(context, Codec { value_type, ..Codec::counts(key) }, key)
            }
        };
        self.total.result(context, self.reducer)?.map(single).transpose()
    }
}
