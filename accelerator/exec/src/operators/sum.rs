//! `sum()` and `mean()`, whose result types differ between the TinkerPop lines.
//!
//! 3.7 multiplies each value by its bulk, a Long. That makes integers Long, wrapping on overflow,
//! floats Double, and NaN the Long 0. 3.8 keeps the values' type, widens it when a partial sum
//! overflows, and throws past a Long. Where that depends on the host's order of work, the engine declines.

use outrigger_graph::{Codec, Column};
use outrigger_kernels::{Backend, Error, Keys, Reduction, Result, Summary, float_key};
use outrigger_proto::{Reducer, Semantics, ValueType};

use super::Fold;
use super::reduce::reduce_numbers;
use crate::Context;
use crate::batch::Batch;

pub struct Sum {
    reducer: Reducer,
    value_type: Option<ValueType>,
    /// Of the values that are not NaN.
    total: Summary,
    nan_bulk: u64,
    /// The least and the greatest of zero and the integers. Kept only for 3.8.
    span: (i128, i128),
}

impl Sum {
    pub fn new(reducer: Reducer) -> Self {
        Self { reducer, value_type: None, total: Summary::default(), nan_bulk: 0, span: (0, 0) }
    }

    fn type_in_3_8(&self, value_type: ValueType) -> Result<ValueType> {
        let (count, sum) = (i128::from(self.total.bulk), i128::from(self.total.sum as i64));
        let (least, greatest) = self.span;
        let never_passes = |max: i128| count * least >= -max && count * greatest <= max;
        let max = match value_type {
            ValueType::Byte => i8::MAX.into(),
            ValueType::Short => i16::MAX.into(),
            ValueType::Int => i32::MAX.into(),
            _ => i64::MAX.into(),
        };
        let partial_sums_fit =
            never_passes(max) || (least == 0 || greatest == 0) && sum.abs() <= max;
        match (self.reducer, value_type) {
            _ if self.nan_bulk > 0 || !never_passes(i64::MAX.into()) => Err(depends_on_order()),
            (Reducer::Mean, _) | (_, ValueType::Double) => Ok(ValueType::Double),
            (_, ValueType::Float) => Err(Error::Declined(
                "the host adds Floats with rounding that depends on their order".into(),
            )),
            // A bulk that does not fit the type would make the product a Long.
            _ if partial_sums_fit && count <= max => Ok(value_type),
            (_, ValueType::Int) if i32::try_from(sum).is_err() => Ok(ValueType::Long),
            _ => Err(depends_on_order()),
        }
    }
}

fn depends_on_order() -> Error {
    Error::Declined("the host's sum, or its type, depends on the order of addition".into())
}

impl<B: Backend> Fold<B> for Sum {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let Column { keys, codec } = batch.domain.values()?.clone();
        let is_number = !matches!(codec.value_type, ValueType::Boolean | ValueType::String);
        if !is_number || *self.value_type.get_or_insert(codec.value_type) != codec.value_type {
            return Err(Error::Declined("the values to add are not numbers of one type".into()));
        }
        if context.semantics == Semantics::Tinkerpop38 && !codec.is_float() {
            let bounds = context.backend.reduce(&batch.rows, &Reduction::Bounds(keys.clone()))?;
            let value = |key: u64| i128::from(codec.base.wrapping_add(key) as i64);
            if bounds.bulk > 0 {
                self.span =
                    (self.span.0.min(value(bounds.min)), self.span.1.max(value(bounds.max)));
            }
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

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let Summary { bulk, sum, mut float_sum, .. } = self.total;
        let count = bulk + self.nan_bulk;
        let Some(value_type) = self.value_type.filter(|_| count > 0) else {
            return Ok(None);
        };
        if self.nan_bulk > 0 {
            if float_sum.is_nan() {
                return Err(depends_on_order());
            }
            float_sum += 0.0;
        }
        let integer_type = match context.semantics {
            Semantics::Tinkerpop38 => self.type_in_3_8(value_type)?,
            _ => ValueType::Long,
        };
        let is_float = bulk > 0 && matches!(value_type, ValueType::Float | ValueType::Double);
        let double = |value| {
            let key = float_key::encode(value);
            Batch::single(
                context,
                Codec { value_type: ValueType::Double, ..Codec::counts(key) },
                key,
            )
        };
        Ok(Some(match (self.reducer, is_float) {
            (Reducer::Sum, false) => Batch::single(
                context,
                Codec { value_type: integer_type, base: sum, ..Codec::counts(0) },
                0,
            )?,
            (Reducer::Sum, true) => double(float_sum)?,
            (_, false) => double(sum as i64 as f64 / count as f64)?,
            (_, true) => double(float_sum / count as f64)?,
        }))
    }
}
