//! `sum()` and `mean()` of columns. [`Total`] has the rules.

use outrigger_graph::Column;
use outrigger_kernels::{Backend, Error, Keys, Reduction, Result};
use outrigger_object::Total;
use outrigger_proto::{Family, Reducer, Semantics};

use super::reduce::reduce_numbers;
use crate::batch::Batch;
use crate::context::Context;
use crate::operator::Fold;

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
        let value_type = codec.value_type;
        match value_type.family() {
            Family::Opaque | Family::Boolean | Family::Text => {
                return Err(Error::Declined("the values to add are not numbers".into()));
            }
            Family::Float => {
                let keys = match keys {
                    Keys::Wide(keys) => keys,
                    narrow => context.backend.widen(&narrow, 0)?,
                };
                let (summary, nan_bulk) =
                    reduce_numbers(context, batch, &Reduction::FloatSum(keys))?;
                self.total.add_floats(value_type, summary.bulk, summary.float_sum, nan_bulk);
            }
            Family::Integer => {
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
        let total = self.total.result(context, self.reducer)?;
        total.map(|number| Batch::of_value(context, number.into())).transpose()
    }
}
