//! `sum()`, `mean()`, `min()` and `max()`, whose result types differ between the TinkerPop lines.
//!
//! 3.7 multiplies each value by its bulk, a Long. That makes integers Long, wrapping on overflow,
//! floats Double, and NaN the Long 0. 3.8 keeps the values' type, widens it when a partial sum
//! overflows, and throws past a Long. Where that depends on the host's order of work, these decline.

use std::cmp::Ordering;

use outrigger_graph::{Fixed, compare_utf16};
use outrigger_kernels::Result;
use outrigger_proto::{Function, Reducer, ValueType};

use crate::number::{FLOAT_AND_DECIMAL, common_type};
use crate::{Number, Object, Scene, decimal, declined};

/// A sum in the making.
#[derive(Clone, Debug)]
pub struct Total {
    /// The narrowest type met, and the common one.
    types: Option<(ValueType, ValueType)>,
    integer_bulk: u64,
    /// Wrapping.
    integer_sum: i64,
    /// The least and the greatest of zero and the integers.
    span: (i64, i64),
    float_bulk: u64,
    float_sum: f64,
    nan_bulk: u64,
    decimal_bulk: u64,
    decimal_sum: Option<Fixed>,
}

impl Default for Total {
    fn default() -> Self {
        Self {
            types: None,
            integer_bulk: 0,
            integer_sum: 0,
            span: (0, 0),
            float_bulk: 0,
            // The identity of addition; 0.0 would change the sum of negative zeros.
            float_sum: -0.0,
            nan_bulk: 0,
            decimal_bulk: 0,
            decimal_sum: None,
        }
    }
}

impl Total {
    /// Adds `bulk` integers that lie within `span`, and whose sum, wrapping, is `sum`.
    pub fn add_integers(&mut self, value_type: ValueType, bulk: u64, sum: i64, span: (i64, i64)) {
        self.meet(value_type);
        self.integer_bulk += bulk;
        self.integer_sum = self.integer_sum.wrapping_add(sum);
        self.span = (self.span.0.min(span.0), self.span.1.max(span.1));
    }

    /// Adds `bulk` floats whose sum is `sum`, and `nan_bulk` that are NaN.
    pub fn add_floats(&mut self, value_type: ValueType, bulk: u64, sum: f64, nan_bulk: u64) {
        self.meet(value_type);
        self.float_bulk += bulk;
        self.float_sum += sum;
        self.nan_bulk += nan_bulk;
    }

    /// Adds `bulk` decimals of one type, whose sum is `sum`.
    pub fn add_decimals(&mut self, bulk: u64, sum: Fixed) -> Result<()> {
        self.meet(sum.value_type());
        self.decimal_bulk += bulk;
        let add = |earlier: Fixed| {
            let common = common_type(earlier.value_type(), sum.value_type());
            decimal::calculate(Function::Plus, earlier, sum, common)
        };
        self.decimal_sum = Some(self.decimal_sum.map_or(Ok(sum), add)?);
        Ok(())
    }

    fn add(&mut self, number: Number, bulk: u64) -> Result<()> {
        match number {
            Number::Decimal(value) => {
                let product = value.number().checked_mul(bulk.into());
                let sum = decimal::new(value.value_type(), product, value.qualifier())?;
                self.add_decimals(bulk, sum)?;
            }
            Number::Integer(value, value_type) => {
                self.add_integers(
                    value_type,
                    bulk,
                    value.wrapping_mul(bulk as i64),
                    (value, value),
                );
            }
            Number::Float(value, value_type) if value.is_nan() => {
                self.add_floats(value_type, 0, -0.0, bulk)
            }
            Number::Float(value, value_type) => {
                self.add_floats(value_type, bulk, value * bulk as f64, 0)
            }
        }
        Ok(())
    }

    fn meet(&mut self, value_type: ValueType) {
        let (narrowest, common) = self.types.unwrap_or((value_type, value_type));
        self.types = Some((narrowest.min(value_type), common_type(common, value_type)));
    }

    /// The sum or the mean; `None` of nothing.
    pub fn result(&self, scene: &Scene, reducer: Reducer) -> Result<Option<Number>> {
        if let Some(sum) = self.decimal_sum {
            return self.decimal_result(sum, reducer).map(|result| Some(Number::Decimal(result)));
        }
        let count = self.integer_bulk + self.float_bulk + self.nan_bulk;
        let Some(types) = self.types.filter(|_| count > 0) else {
            return Ok(None);
        };
        let is_mixed = self.float_bulk > 0 && self.integer_bulk > 0;
        // The host takes a NaN for 0, also one that two infinities make on the way.
        if self.float_sum.is_nan() && count > self.float_bulk
            || is_mixed && !self.never_passes(1 << 53)
        {
            return depends_on_order();
        }
        let integer_type =
            if scene.is_3_7() { ValueType::Long } else { self.type_in_3_8(reducer, types)? };
        let float_sum = match self.integer_bulk + self.nan_bulk {
            0 => self.float_sum,
            _ => self.float_sum + self.integer_sum as f64,
        };
        Ok(Some(match (reducer, self.float_bulk > 0) {
            (Reducer::Sum, false) => Number::Integer(self.integer_sum, integer_type),
            (Reducer::Sum, true) => Number::double(float_sum),
            (_, false) => Number::double(self.integer_sum as f64 / count as f64),
            (_, true) => Number::double(float_sum / count as f64),
        }))
    }

    fn decimal_result(&self, mut sum: Fixed, reducer: Reducer) -> Result<Fixed> {
        if self.float_bulk + self.nan_bulk > 0 {
            return declined(FLOAT_AND_DECIMAL);
        } else if !self.never_passes(i64::MAX.into()) {
            return depends_on_order();
        } else if self.integer_bulk > 0 {
            let integers = decimal::of_integer(self.integer_sum);
            sum = decimal::calculate(Function::Plus, sum, integers, sum.value_type())?;
        }
        let count = decimal::of_integer((self.integer_bulk + self.decimal_bulk) as i64);
        match reducer {
            Reducer::Sum => Ok(sum),
            _ => decimal::calculate(Function::Divide, sum, count, ValueType::BigDecimal),
        }
    }

    /// Whether no partial sum of the integers can pass `max`, either way.
    fn never_passes(&self, max: i128) -> bool {
        let times = |value: i64| i128::from(self.integer_bulk) * i128::from(value);
        times(self.span.0) >= -max && times(self.span.1) <= max
    }

    fn type_in_3_8(
        &self,
        reducer: Reducer,
        (narrowest, common): (ValueType, ValueType),
    ) -> Result<ValueType> {
        if self.nan_bulk > 0 || !self.never_passes(i64::MAX.into()) {
            return depends_on_order();
        }
        let has_floats = self.float_bulk > 0;
        if has_floats
            && (common == ValueType::Float || narrowest == ValueType::Float)
            && reducer == Reducer::Sum
        {
            return declined("the host adds Floats with rounding that depends on their order");
        }
        let Some(max) = common.greatest().map(i128::from).filter(|_| reducer == Reducer::Sum)
        else {
            return Ok(ValueType::Double);
        };
        let sum = i128::from(self.integer_sum);
        let has_one_sign = self.span.0 == 0 || self.span.1 == 0;
        let partial_sums_fit = self.never_passes(max) || has_one_sign && sum.abs() <= max;
        // A bulk that does not fit the type would make the product a Long.
        if partial_sums_fit
            && narrowest.greatest().is_some_and(|max| self.integer_bulk <= max as u64)
        {
            Ok(common)
        } else if common == ValueType::Long
            || common == ValueType::Int && i32::try_from(sum).is_err()
        {
            Ok(ValueType::Long)
        } else {
            depends_on_order()
        }
    }
}

fn depends_on_order<T>() -> Result<T> {
    declined("the host's sum, or its type, depends on the order of addition")
}

/// Any of the four, of boxed objects. Nulls count only when there is nothing else.
#[derive(Clone, Debug, Default)]
pub struct Reduction {
    /// Of `sum()` and `mean()`. Kernels may add whole columns to it.
    pub total: Total,
    extreme: Option<Object>,
    has_null: bool,
    /// The host rounds an Integer to a Float if it meets those two before any wider number.
    has_float: bool,
    has_long_integer: bool,
}

impl Reduction {
    /// Takes `bulk` of `object`.
    pub fn add(&mut self, reducer: Reducer, object: &Object, bulk: u64) -> Result<()> {
        match reducer {
            _ if *object == Object::Null => self.has_null = true,
            Reducer::Min | Reducer::Max => {
                match *object {
                    Object::Number(Number::Float(_, ValueType::Float)) => self.has_float = true,
                    Object::Number(Number::Integer(value, ValueType::Int)) => {
                        self.has_long_integer |= value as f32 as i64 != value;
                    }
                    _ => {}
                }
                let wanted =
                    if reducer == Reducer::Min { Ordering::Less } else { Ordering::Greater };
                self.extreme =
                    Some(extreme(self.extreme.as_ref().unwrap_or(object), object, wanted)?);
            }
            _ => self.total.add(object.number()?, bulk)?,
        }
        Ok(())
    }

    /// `None` of nothing.
    pub fn result(self, scene: &Scene, reducer: Reducer) -> Result<Option<Object>> {
        if self.has_float && self.has_long_integer {
            return declined("the host rounds numbers of different types in its own order");
        }
        let result = self.extreme.or(self.total.result(scene, reducer)?.map(Object::from));
        if result.is_none() && self.has_null && reducer == Reducer::Mean {
            return declined("mean() meets only nulls");
        }
        Ok(result.or(self.has_null.then_some(Object::Null)))
    }
}

/// Whether it is null, or is known to be one of Java's Comparables.
pub(crate) fn is_comparable(object: &Object) -> bool {
    match object {
        Object::Ordinal(value) => value.value_type().has_natural_keys(),
        Object::Element(..) | Object::Nested(_) | Object::Opaque(_) => false,
        Object::Null | Object::Boolean(_) | Object::Number(_) => true,
        Object::Text(_) | Object::Token(_) => true,
    }
}

/// The lesser or the greater. Null gives way to anything.
pub(crate) fn extreme(a: &Object, b: &Object, wanted: Ordering) -> Result<Object> {
    let order = match (a, b) {
        (Object::Number(a), Object::Number(b)) => return a.extreme(*b, wanted).map(Object::from),
        (Object::Null, other) | (other, Object::Null) if is_comparable(other) => {
            return Ok(other.clone());
        }
        (Object::Text(a), Object::Text(b)) => compare_utf16(a, b),
        (Object::Boolean(a), Object::Boolean(b)) => a.cmp(b),
        (Object::Ordinal(left), Object::Ordinal(right))
            if left.value_type() == right.value_type() && is_comparable(a) =>
        {
            left.order(*right)
        }
        _ => return declined("min() or max() meets objects that have no order"),
    };
    Ok(if order == wanted { a } else { b }.clone())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{answer, int, on_3_7, on_3_8};

    fn reduce(
        scene: &Scene,
        reducer: Reducer,
        objects: &[(Object, u64)],
    ) -> Option<Option<Object>> {
        let mut reduction = Reduction::default();
        for (object, bulk) in objects {
            answer(reduction.add(reducer, object, *bulk))?;
        }
        answer(reduction.result(scene, reducer))
    }

    #[test]
    fn a_sum_of_integers_is_a_long_only_on_3_7() {
        let objects = [(int(2), 3), (Object::Null, 1), (int(1), 1)];
        assert_eq!(reduce(&on_3_7(), Reducer::Sum, &objects), Some(Some(Number::long(7).into())));
        assert_eq!(reduce(&on_3_8(), Reducer::Sum, &objects), Some(Some(int(7))));
    }

    #[test]
    fn a_sum_whose_type_depends_on_the_order_of_addition_declines() {
        let objects = [(int(i32::MAX), 1), (int(1), 1), (int(-1), 1)];
        assert_eq!(reduce(&on_3_8(), Reducer::Sum, &objects), None);
    }

    #[test]
    fn null_and_nan_are_extremes_only_when_alone() {
        let max = |objects: &[Object]| {
            reduce(
                &on_3_7(),
                Reducer::Max,
                &Vec::from_iter(objects.iter().map(|object| (object.clone(), 1))),
            )
        };
        let nan = Object::from(Number::double(f64::NAN));
        assert_eq!(max(&[nan.clone(), int(1), Object::Null]), Some(Some(int(1))));
        assert_eq!(max(std::slice::from_ref(&nan)), Some(Some(nan)));
        assert_eq!(max(&[Object::Null]), Some(Some(Object::Null)));
        assert_eq!(max(&[]), Some(None));
    }
}
