//! `sum()` and `mean()` of columns. [`Total`] has the rules.

use outrigger_graph::{Coding, Column, Fixed};
use outrigger_kernels::{Backend, Error, Reduction, Result};
use outrigger_object::Total;
use outrigger_proto::{Family, Reducer, Semantics};

use super::reduce::reduce_numbers;
use crate::batch::{Batch, Domain};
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
        if !add_column(context, &mut self.total, &batch, false)? {
            return Err(Error::Declined("the values to add are not numbers".into()));
        }
        Ok(())
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let total = self.total.result(context, self.reducer)?;
        total.map(|number| Batch::of_value(context, number.into())).transpose()
    }
}

/// Adds a batch in the kernels. False unless it is of one type of number that they can add exactly.
/// `may_mix` says whether the total may get numbers of other types too.
pub fn add_column<B: Backend>(
    context: &Context<B>,
    total: &mut Total,
    batch: &Batch<B>,
    may_mix: bool,
) -> Result<bool> {
    let backend = &context.backend;
    let Domain::Values(Column { keys, codec }) = &batch.domain else { return Ok(false) };
    let value_type = codec.value_type;
    let sum = || backend.reduce(&batch.rows, &Reduction::Sum(keys.clone()));
    match (value_type.family(), &codec.coding) {
        (Family::Float, _) => {
            let reduction = Reduction::FloatSum(backend.widen(keys, 0)?);
            let (summary, nan_bulk) = reduce_numbers(context, batch.clone(), &reduction)?;
            total.add_floats(value_type, summary.bulk, summary.float_sum, nan_bulk);
        }
        (Family::Integer, _) => {
            let summary = sum()?;
            let integer = |key| codec.base.wrapping_add(key) as i64;
            // Of one type, only 3.8 asks how large a partial sum can get.
            let mut span = (0, 0);
            if (may_mix || context.semantics == Semantics::Tinkerpop38) && summary.bulk > 0 {
                let bounds = backend.reduce(&batch.rows, &Reduction::Bounds(keys.clone()))?;
                span = (integer(bounds.min), integer(bounds.max));
            }
            let sum = summary.sum.wrapping_add(codec.base.wrapping_mul(summary.bulk));
            total.add_integers(value_type, summary.bulk, sum as i64, span);
        }
        (Family::Decimal, &Coding::Offset { qualifier: scale }) => {
            let summary = sum()?;
            let bases = i128::from(codec.base as i64) * i128::from(summary.bulk);
            let exact = Fixed::new(value_type, bases + i128::from(summary.sum), scale);
            match exact.filter(|_| codec.max_key.checked_mul(summary.bulk).is_some()) {
                Some(sum) if summary.bulk > 0 => total.add_decimals(summary.bulk, sum)?,
                _ => return Ok(false),
            }
        }
        _ => return Ok(false),
    }
    Ok(true)
}
