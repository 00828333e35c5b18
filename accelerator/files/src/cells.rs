//! Converts cells of text to an Arrow array of one type, and infers that type where none is declared.

use std::borrow::Cow;
use std::str::FromStr;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Decimal256Array, FixedSizeBinaryArray, Float32Array,
    Float64Array, Int8Array, Int16Array, Int32Array, Int64Array, LargeStringArray,
    TimestampMicrosecondArray, TimestampMillisecondArray, TimestampNanosecondArray,
};
use arrow_buffer::i256;
use arrow_schema::{DECIMAL256_MAX_PRECISION, DECIMAL256_MAX_SCALE, DataType};
use outrigger_graph::Fixed;
use outrigger_gremlin::{IsoTime, NANOS_PER_DAY, Precision, parse_uuid};
use outrigger_tables::LABEL;

use crate::Result;
use crate::column_type::ColumnType;
use crate::text::quoted;

const UTC: &str = "+00:00";

/// In a column that is not of strings, these stand for no value.
const BLANKS: [&str; 7] = ["NA", "N/A", "#N/A", "null", "None", "-", "NaT"];

/// Cells of one column, none of them null.
pub struct Cells<'a> {
    pub name: &'a str,
    pub cells: LargeStringArray,
    /// The line of each, by its index.
    pub line_of: &'a dyn Fn(usize) -> i32,
    pub decimal_comma: bool,
}

fn is_blank(cell: &str) -> bool {
    cell.is_empty() || BLANKS.iter().any(|blank| blank.eq_ignore_ascii_case(cell))
}

/// A zero in front makes a code, such as 007, and not a number.
fn is_plain_number(cell: &str) -> bool {
    !matches!(cell.trim_start_matches('-').as_bytes(), [b'0', b'0'..=b'9', ..] | [b'+', ..])
        && cell.parse::<f64>().is_ok()
}

impl Cells<'_> {
    /// `cell` with the decimal point that Rust parses.
    fn number<'c>(&self, cell: &'c str) -> Cow<'c, str> {
        if self.decimal_comma && !cell.contains('.') {
            cell.replace(',', ".").into()
        } else {
            cell.into()
        }
    }

    /// The narrowest type that holds every cell. Ids are longs or strings, and labels are strings.
    pub fn infer(&self) -> Result<ColumnType> {
        let is_id = self.name.starts_with('~');
        let cells = || {
            let present =
                self.cells.iter().enumerate().filter_map(|(row, cell)| Some((row, cell?)));
            present.filter(|(_, cell)| is_id || !is_blank(cell))
        };
        let all = |test: &dyn Fn(&str) -> bool| cells().all(|(_, cell)| test(cell));
        let has_digit = |cell: &str| cell.bytes().any(|byte| byte.is_ascii_digit());
        let is_boolean =
            |cell: &str| cell.eq_ignore_ascii_case("true") || cell.eq_ignore_ascii_case("false");

        if self.name == LABEL || cells().next().is_none() && !is_id {
            return Ok(ColumnType::String);
        }
        if all(&|cell| cell.parse::<i64>().is_ok() && is_plain_number(cell)) {
            let fits_int = !is_id && all(&|cell| cell.parse::<i32>().is_ok());
            return Ok(if fits_int { ColumnType::Int } else { ColumnType::Long });
        }
        // Digits that are not a long, such as an account number, would lose some as a double.
        if is_id || all(&|cell| cell.bytes().all(|byte| byte.is_ascii_digit())) {
            return Ok(ColumnType::String);
        }
        // Rust parses "inf" and "nan", but a column of only those is text.
        if all(&|cell| is_plain_number(&self.number(cell)))
            && cells().any(|(_, cell)| has_digit(cell))
        {
            return Ok(ColumnType::Double);
        }
        if all(&is_boolean) {
            return Ok(ColumnType::Boolean);
        }
        if let Some((row, cell)) = cells().find(|(_, cell)| cell.contains(','))
            && all(&|cell| is_plain_number(&cell.replace(',', ".")))
        {
            return Err(self.error_at(row, cell, "may be a number or a string"));
        }
        Ok(ColumnType::String)
    }

    /// An error about one cell. It suggests `--decimal-comma` where that could help.
    fn error_at(&self, row: usize, cell: &str, what: &str) -> String {
        let wants_fraction =
            ["string", "float", "double", "decimal"].iter().any(|end| what.ends_with(end));
        let hint = if cell.contains(',') && !self.decimal_comma && wants_fraction {
            "; pass --decimal-comma, or write the header as name:string"
        } else {
            ""
        };
        format!(
            "line {}: {} in the column {} {what}{hint}",
            (self.line_of)(row),
            quoted(cell),
            quoted(self.name)
        )
    }

    /// Every cell, parsed. A blank one becomes null, and any other that does not parse is an error.
    fn parsed<T, A: FromIterator<Option<T>>>(
        &self,
        wanted: ColumnType,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<A> {
        let each = |(row, cell): (usize, Option<&str>)| {
            let Some(cell) = cell.map(str::trim) else { return Ok(None) };
            let value = parse(cell);
            if value.is_none() && !is_blank(cell) {
                let what = match wanted {
                    ColumnType::Date | ColumnType::LocalDate | ColumnType::LocalDateTime => {
                        "is not an ISO 8601 date, such as 2020-01-31 or 2020-01-31T12:00:00Z".into()
                    }
                    _ => format!("is not of the type {wanted:?}").to_lowercase(),
                };
                return Err(self.error_at(row, cell, &what));
            }
            Ok(value)
        };
        self.cells.iter().enumerate().map(each).collect()
    }

    pub fn convert(&self, wanted: ColumnType) -> Result<ArrayRef> {
        // Spreadsheets and pandas write 3.0 for 3.
        fn integer<T: FromStr>(cell: &str) -> Option<T> {
            cell.strip_suffix(".0").unwrap_or(cell).parse().ok()
        }
        let boolean = |cell: &str| match cell.to_lowercase().as_str() {
            "true" | "1" | "yes" => Some(true),
            "false" | "0" | "no" => Some(false),
            _ => None,
        };
        Ok(match wanted {
            ColumnType::String => Arc::new(self.cells.clone()),
            ColumnType::Boolean => Arc::new(self.parsed::<_, BooleanArray>(wanted, boolean)?),
            ColumnType::Byte => Arc::new(self.parsed::<i8, Int8Array>(wanted, integer)?),
            ColumnType::Short => Arc::new(self.parsed::<i16, Int16Array>(wanted, integer)?),
            ColumnType::Int => Arc::new(self.parsed::<i32, Int32Array>(wanted, integer)?),
            ColumnType::Long => Arc::new(self.parsed::<i64, Int64Array>(wanted, integer)?),
            ColumnType::Float => Arc::new(
                self.parsed::<f32, Float32Array>(wanted, |cell| self.number(cell).parse().ok())?,
            ),
            ColumnType::Double => Arc::new(
                self.parsed::<f64, Float64Array>(wanted, |cell| self.number(cell).parse().ok())?,
            ),
            ColumnType::Decimal => self.decimals()?,
            ColumnType::Uuid => {
                let uuids: Vec<_> = self.parsed(wanted, parse_uuid)?;
                let bytes = uuids.into_iter().map(|uuid| Some(uuid?.uuid_bits().to_be_bytes()));
                let uuids = FixedSizeBinaryArray::try_from_sparse_iter_with_size(bytes, 16);
                Arc::new(uuids.map_err(|cause| cause.to_string())?)
            }
            ColumnType::Date | ColumnType::LocalDate | ColumnType::LocalDateTime => {
                self.times(wanted)?
            }
            ColumnType::Milliseconds => {
                let times = self.parsed::<i64, TimestampMillisecondArray>(wanted, integer)?;
                Arc::new(times.with_timezone(UTC))
            }
        })
    }

    /// Whether it has some cells that are not blank, and none of them starts as an ISO 8601 date does.
    pub fn are_no_dates(&self) -> bool {
        let is_like_date = |cell: &str| {
            let (year, _) = cell.trim_start_matches(['+', '-']).split_once('-').unwrap_or_default();
            year.len() >= 4 && year.bytes().all(|byte| byte.is_ascii_digit())
        };
        let mut cells = self.cells.iter().flatten().map(str::trim).filter(|cell| !is_blank(cell));
        cells.next().is_some_and(|first| !is_like_date(first) && !cells.any(is_like_date))
    }

    /// `values`, converted. One that does not convert is an error that says `what`.
    fn fitted<T: Copy, U, A: FromIterator<Option<U>>>(
        &self,
        values: &[Option<T>],
        what: &str,
        convert: impl Fn(T) -> Option<U>,
    ) -> Result<A> {
        let each = |(row, value): (usize, &Option<T>)| {
            let misfit = || self.error_at(row, self.cells.value(row), what);
            value.map(|value| convert(value).ok_or_else(misfit)).transpose()
        };
        values.iter().enumerate().map(each).collect()
    }

    /// At the greatest scale that any has.
    fn decimals(&self) -> Result<ArrayRef> {
        let values: Vec<_> =
            self.parsed(ColumnType::Decimal, |cell| Fixed::parse_decimal(&self.number(cell)))?;
        let greatest = values.iter().flatten().map(|value| value.qualifier()).fold(0, i32::max);
        let scale = greatest.min(DECIMAL256_MAX_SCALE.into());
        let rescaled = |value: Fixed| {
            let factor =
                i256::from(10).checked_pow((scale - value.qualifier()).try_into().ok()?)?;
            i256::from_i128(value.number()).checked_mul(factor)
        };
        let what = "does not fit 76 digits, at the scale of that column";
        let decimals: Decimal256Array = self.fitted(&values, what, rescaled)?;
        let data_type = DataType::Decimal256(DECIMAL256_MAX_PRECISION, scale as i8);
        Ok(Arc::new(decimals.with_data_type(data_type)))
    }

    /// Dates if none has a time of day, and instants if any has an offset.
    fn times(&self, wanted: ColumnType) -> Result<ArrayRef> {
        let parse = |cell: &str| IsoTime::parse(cell).filter(|it| it.precision >= Precision::Day);
        let times: Vec<_> = self.parsed(wanted, parse)?;
        let all = || times.iter().flatten();
        if all().all(|time| time.precision == Precision::Day) {
            let days = |time: &Option<IsoTime>| Some(((*time)?.nanos / NANOS_PER_DAY) as i32);
            return Ok(Arc::new(Date32Array::from_iter(times.iter().map(days))));
        }
        let zone = all().any(|time| time.offset.is_some()).then_some(UTC);
        let what = "is outside the years 1678 to 2261, and that column has nanoseconds";
        Ok(if all().all(|time| time.nanos % 1000 == 0) {
            let micros = |time: IsoTime| i64::try_from(time.nanos / 1000).ok();
            let array: TimestampMicrosecondArray = self.fitted(&times, what, micros)?;
            Arc::new(array.with_timezone_opt(zone))
        } else {
            let nanos = |time: IsoTime| i64::try_from(time.nanos).ok();
            let array: TimestampNanosecondArray = self.fitted(&times, what, nanos)?;
            Arc::new(array.with_timezone_opt(zone))
        })
    }
}
