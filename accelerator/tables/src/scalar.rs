//! The Arrow type of plain values. Times and decimals have several, so theirs follows from the values:
//! a unit or a scale that holds every one exactly.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, Date32Array, Decimal128Array, Decimal256Array, Int64Array, StringArray,
};
use arrow_buffer::i256;
use arrow_schema::{DECIMAL128_MAX_PRECISION, DECIMAL256_MAX_PRECISION, DataType, TimeUnit};
use outrigger_graph::{Cells, Coding, Fixed, Snapshot, Source, Value};
use outrigger_kernels::{Error, Result};
use outrigger_object::{nanos_of, spelling};
use outrigger_proto::{Element, ValueType};

use crate::internal;

/// In the order of preference. Microseconds span every year of Python's and of most databases.
const UNITS: [TimeUnit; 4] =
    [TimeUnit::Microsecond, TimeUnit::Nanosecond, TimeUnit::Millisecond, TimeUnit::Second];

pub const fn nanos_per(unit: TimeUnit) -> i128 {
    match unit {
        TimeUnit::Second => 1_000_000_000,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Nanosecond => 1,
    }
}

/// A type of value, and what has been seen of its values.
#[derive(Clone, Debug, PartialEq)]
pub struct Scalar {
    pub value_type: ValueType,
    /// For each of [`UNITS`], whether it holds all the times.
    units: [bool; 4],
    /// The least and the greatest: the offsets of times, or the scales of decimals.
    qualifiers: Option<[i32; 2]>,
    /// The most that a decimal has before its point.
    whole_digits: i32,
}

impl From<ValueType> for Scalar {
    fn from(value_type: ValueType) -> Self {
        Self { value_type, units: [true; 4], qualifiers: None, whole_digits: 0 }
    }
}

impl Scalar {
    /// Whether the Arrow type depends on the values.
    pub fn is_open(&self) -> bool {
        use ValueType::{Instant, LocalDateTime, OffsetDateTime};
        self.value_type.is_decimal()
            || matches!(self.value_type, Instant | LocalDateTime | OffsetDateTime)
    }

    /// Whether it is open, and has seen no value.
    pub fn is_blank(&self) -> bool {
        self.is_open() && self.qualifiers.is_none()
    }

    /// Widens to hold `value`, which must be of its class.
    pub fn observe(&mut self, value: Fixed) {
        let [least, greatest] = self.qualifiers.unwrap_or([value.qualifier(); 2]);
        self.qualifiers = Some([least.min(value.qualifier()), greatest.max(value.qualifier())]);
        if let Some(nanos) = nanos_of(value) {
            for (holds, unit) in self.units.iter_mut().zip(UNITS) {
                *holds = *holds && count_of(nanos, unit).is_some();
            }
        } else if let Some(log) = value.number().unsigned_abs().checked_ilog10() {
            self.whole_digits = self.whole_digits.max(log as i32 + 1 - value.qualifier());
        }
    }

    /// Widens to hold every value of its type that the graph has.
    pub fn observe_graph(&mut self, snapshot: &Snapshot) {
        for element in [Element::Vertex, Element::Edge] {
            let properties = snapshot.table(element).keys().into_iter().map(Source::Property);
            let sources = properties.chain([Source::Id]);
            sources
                .filter_map(|it| snapshot.column(element, &it))
                .for_each(|it| self.observe_cells(it));
        }
    }

    /// Passes over values of other types.
    fn observe_cells(&mut self, cells: Cells) {
        let value_type = self.value_type;
        let mut parts = cells.values.codec.parts();
        let Some(codec) = parts.find(|part| part.value_type == value_type) else { return };
        let mut observe = |value| match value {
            Value::Fixed(value) if value.value_type() == value_type => self.observe(value),
            _ => {}
        };
        if value_type.is_decimal() && matches!(codec.coding, Coding::Offset { .. }) {
            [0, codec.max_key].into_iter().for_each(|key| observe(codec.value(key)));
        } else {
            cells
                .entries()
                .filter_map(|(position, _)| cells.values.get(position))
                .for_each(observe);
        }
    }

    /// Of an open type. Declines if none holds all that it has seen.
    pub fn data_type(&self) -> Result<DataType> {
        let [least, greatest] = self.qualifiers.unwrap_or_default();
        if self.value_type.is_decimal() {
            let scale = greatest.max(0);
            return match u8::try_from(self.whole_digits + scale) {
                Ok(..=DECIMAL128_MAX_PRECISION) => {
                    Ok(DataType::Decimal128(DECIMAL128_MAX_PRECISION, scale as i8))
                }
                Ok(..=DECIMAL256_MAX_PRECISION) => {
                    Ok(DataType::Decimal256(DECIMAL256_MAX_PRECISION, scale as i8))
                }
                _ => Err(Error::Declined("its decimals take over 76 digits at one scale".into())),
            };
        }
        let minutes = greatest.abs() / 60;
        let zone = match self.value_type {
            ValueType::LocalDateTime => None,
            // A timestamp has one zone, of whole minutes.
            _ if least != greatest || greatest % 60 != 0 => return Ok(DataType::Utf8),
            _ if greatest == 0 => Some(UTC.into()),
            _ => {
                let sign = if greatest < 0 { '-' } else { '+' };
                Some(format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60).into())
            }
        };
        let unit = UNITS.into_iter().zip(self.units).find(|&(_, holds)| holds);
        unit.map(|(unit, _)| DataType::Timestamp(unit, zone)).ok_or_else(|| {
            Error::Declined("no unit of Arrow's holds both its finest and its farthest time".into())
        })
    }

    /// Of times or decimals. Declines at one that it cannot hold.
    pub fn array(&self, values: impl Iterator<Item = Option<Fixed>>) -> Result<ArrayRef> {
        let data_type = match self.value_type {
            ValueType::LocalDate => DataType::Date32,
            ValueType::Date => DataType::Timestamp(TimeUnit::Millisecond, Some(UTC.into())),
            _ => self.data_type()?,
        };
        let offset = self.qualifiers.unwrap_or_default()[0];
        Ok(match data_type {
            DataType::Date32 => {
                let days = |date: Fixed| i32::try_from(date.number()).ok();
                Arc::new(exactly::<Date32Array, _>(values, &data_type, days)?)
            }
            DataType::Timestamp(unit, _) => {
                let count = |time: Fixed| {
                    count_of(nanos_of(time)?, unit).filter(|_| time.qualifier() == offset)
                };
                let counts: Int64Array = exactly(values, &data_type, count)?;
                arrow_cast::cast(&counts, &data_type).map_err(internal)?
            }
            DataType::Decimal128(digits, scale) => {
                let bound = 10u128.pow(digits.into());
                let unscaled = |decimal: Fixed| {
                    decimal.unscaled_at(scale.into()).filter(|it| it.unsigned_abs() < bound)
                };
                let decimals: Decimal128Array = exactly(values, &data_type, unscaled)?;
                Arc::new(decimals.with_data_type(data_type))
            }
            DataType::Decimal256(digits, scale) => {
                let power = |places: i32| i256::from(10).checked_pow(places.try_into().ok()?);
                let bound = power(digits.into());
                let unscaled = |decimal: Fixed| {
                    let factor = power(i32::from(scale) - decimal.qualifier())?;
                    let unscaled = i256::from_i128(decimal.number()).checked_mul(factor)?;
                    (unscaled.checked_abs()? < bound?).then_some(unscaled)
                };
                let decimals: Decimal256Array = exactly(values, &data_type, unscaled)?;
                Arc::new(decimals.with_data_type(data_type))
            }
            _ => Arc::new(exactly::<StringArray, _>(values, &data_type, spelling)?),
        })
    }
}

const UTC: &str = "UTC";

fn count_of(nanos: i128, unit: TimeUnit) -> Option<i64> {
    // Dividing 64 bits is several times as quick.
    if let Ok(nanos) = i64::try_from(nanos) {
        let per_unit = nanos_per(unit) as i64;
        return (nanos % per_unit == 0).then(|| nanos / per_unit);
    }
    i64::try_from(nanos / nanos_per(unit)).ok().filter(|_| nanos % nanos_per(unit) == 0)
}

fn exactly<A: FromIterator<Option<T>>, T>(
    values: impl Iterator<Item = Option<Fixed>>,
    data_type: &DataType,
    convert: impl Fn(Fixed) -> Option<T>,
) -> Result<A> {
    let misfit = |value| Error::Declined(format!("its type {data_type} does not hold {value}"));
    let each = |value: Fixed| convert(value).ok_or_else(|| misfit(value));
    values.map(|value| value.map(each).transpose()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn data_type(values: &[Fixed]) -> String {
        let mut scalar = Scalar::from(values[0].value_type());
        values.iter().for_each(|&value| scalar.observe(value));
        let array = scalar.array(values.iter().copied().map(Some));
        array.map_or_else(|cause| cause.to_string(), |array| array.data_type().to_string())
    }

    #[test]
    fn the_type_holds_every_value_or_is_refused() {
        const YEAR_9999: i128 = 253_402_214_400_000_000_000;
        let instant = |nanos| Fixed::new(ValueType::Instant, nanos, 0).unwrap();
        let at_offset = |offset| Fixed::new(ValueType::OffsetDateTime, 0, offset).unwrap();
        let decimal = |text| Fixed::parse_decimal(text).unwrap();
        for (values, expected) in [
            ([instant(-1000), instant(YEAR_9999)], "Timestamp(µs, \"UTC\")"),
            ([instant(-1), instant(0)], "Timestamp(ns, \"UTC\")"),
            ([instant(0), instant(YEAR_9999 * 100)], "Timestamp(ms, \"UTC\")"),
            ([instant(1), instant(YEAR_9999)], "no unit"),
            ([at_offset(-12_600); 2], "Timestamp(µs, \"-03:30\")"),
            ([at_offset(0), at_offset(3600)], "Utf8"),
            ([decimal("1e35"), decimal("0.25")], "Decimal128(38, 2)"),
            ([decimal("1e36"), decimal("0.25")], "Decimal256(76, 2)"),
            ([decimal("1e40"), decimal("1e-40")], "over 76 digits"),
        ] {
            let actual = data_type(&values);
            assert!(actual.contains(expected), "{actual}, not {expected}");
        }
    }

    #[test]
    fn a_value_that_was_not_foreseen_is_not_rounded() {
        let nanosecond = Fixed::new(ValueType::Instant, 1, 0);
        assert!(Scalar::from(ValueType::Instant).array([nanosecond].into_iter()).is_err());
        let fraction = Fixed::parse_decimal("0.5");
        assert!(Scalar::from(ValueType::BigDecimal).array([fraction].into_iter()).is_err());
    }
}
