//! Dates and times as ISO 8601 spells them. Strings, bindings and files all read them here.
//! `datetime()` and `asDate()` take only those of its forms that TinkerPop does.

use chrono::NaiveDate;
use outrigger_graph::{Fixed, NANOS_PER_SECOND};
use outrigger_proto::ValueType;

use crate::nanos_per_unit;

/// In a day.
pub const NANOS_PER_DAY: i128 = 86_400 * NANOS_PER_SECOND;

/// Java's `ZoneOffset` has no greater.
const MAX_OFFSET_SECONDS: u32 = 18 * 3600;

/// The last field that was written.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[expect(missing_docs)]
pub enum Precision {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
}

/// A time as it was written. The fields that were left out have their least values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IsoTime {
    /// Since 1970. A time with no offset is taken to be in UTC.
    pub nanos: i128,
    /// In seconds.
    pub offset: Option<i32>,
    /// A fraction counts as seconds.
    pub precision: Precision,
}

impl IsoTime {
    /// From `2020` up to `2020-01-02T03:04:05.123456789+09:00`. A space may stand for the `T`.
    /// `None` for a day that does not exist, and for a fraction of a nanosecond.
    pub fn parse(text: &str) -> Option<Self> {
        let mut rest = Cursor(text);
        let year = rest.year()?;
        let mut precision = Precision::Year;
        let mut fields = [1, 1, 0, 0, 0];
        let separators: [(&[char], _); 5] = [
            (&['-'], Precision::Month),
            (&['-'], Precision::Day),
            (&['T', 't', ' '], Precision::Hour),
            (&[':'], Precision::Minute),
            (&[':'], Precision::Second),
        ];
        for (field, (separator, reached)) in fields.iter_mut().zip(separators) {
            if !rest.eat(separator) {
                break;
            }
            *field = rest.digits(2)?;
            precision = reached;
        }
        let has_fraction = precision == Precision::Second && rest.eat(&['.', ',']);
        let fraction = if has_fraction { rest.fraction()? } else { 0 };
        let has_offset = precision >= Precision::Hour && !rest.0.is_empty();
        let offset = if has_offset { Some(rest.offset()?) } else { None };

        let [month, day, hour, minute, second] = fields;
        let local = NaiveDate::from_ymd_opt(year, month, day)?.and_hms_opt(hour, minute, second)?;
        let seconds = local.and_utc().timestamp() - i64::from(offset.unwrap_or(0));
        let nanos = i128::from(seconds) * NANOS_PER_SECOND + i128::from(fraction);
        rest.0.is_empty().then_some(Self { nanos, offset, precision })
    }

    /// As an OffsetDateTime.
    pub fn with_offset(self) -> Option<Fixed> {
        Fixed::new(ValueType::OffsetDateTime, self.nanos, self.offset.unwrap_or(0))
    }
}

/// Whether it is a type of date or time.
pub fn is_time(value_type: ValueType) -> bool {
    nanos_per_unit(value_type).is_some()
}

/// What is left of a text.
struct Cursor<'a>(&'a str);

impl Cursor<'_> {
    fn eat(&mut self, signs: &[char]) -> bool {
        self.0.strip_prefix(signs).map(|rest| self.0 = rest).is_some()
    }

    fn digits_ahead(&self) -> usize {
        self.0.bytes().take_while(u8::is_ascii_digit).count()
    }

    fn digits(&mut self, count: usize) -> Option<u32> {
        if self.digits_ahead() < count {
            return None;
        }
        let (digits, rest) = self.0.split_at(count);
        self.0 = rest;
        digits.parse().ok()
    }

    /// One of more than four digits has a sign.
    fn year(&mut self) -> Option<i32> {
        let sign = if self.0.starts_with('-') { -1 } else { 1 };
        let count = if self.eat(&['+', '-']) { self.digits_ahead().max(4) } else { 4 };
        Some(sign * i32::try_from(self.digits(count)?).ok()?)
    }

    fn fraction(&mut self) -> Option<u32> {
        let count = self.digits_ahead().min(9);
        let nanos = self.digits(count)? * 10u32.pow(9 - count as u32);
        self.0 = self.0.trim_start_matches('0');
        Some(nanos)
    }

    fn offset(&mut self) -> Option<i32> {
        self.eat(&[' ']);
        if ["Z", "z", "UTC"].contains(&self.0) {
            self.0 = "";
            return Some(0);
        }
        let sign = if self.0.starts_with('-') { -1 } else { 1 };
        self.eat(&['+', '-']).then_some(())?;
        let mut seconds = 3600 * self.digits(2)?;
        for unit in [60, 1] {
            if !self.0.is_empty() {
                self.eat(&[':']);
                seconds += unit * self.digits(2).filter(|&count| count < 60)?;
            }
        }
        (seconds <= MAX_OFFSET_SECONDS).then_some(sign * seconds as i32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_gives_its_instant() {
        const AT: i128 = 1_577_934_245 * NANOS_PER_SECOND;
        const MIDNIGHT: i128 = 18_263 * NANOS_PER_DAY;
        for (text, nanos, offset, precision) in [
            ("2020", MIDNIGHT - NANOS_PER_DAY, None, Precision::Year),
            ("2020-01-02", MIDNIGHT, None, Precision::Day),
            ("2020-01-02T03:04", AT - 5 * NANOS_PER_SECOND, None, Precision::Minute),
            ("2020-01-02 03:04:05", AT, None, Precision::Second),
            ("2020-01-02t03:04:05.12z", AT + 120_000_000, Some(0), Precision::Second),
            ("2020-01-02T03:04:05.000000001000 UTC", AT + 1, Some(0), Precision::Second),
            ("2020-01-02T12:04:05+0900", AT, Some(32_400), Precision::Second),
            ("2020-01-01T23:34:05-03:30", AT, Some(-12_600), Precision::Second),
            ("1969-12-31T23:59:59.5Z", -500_000_000, Some(0), Precision::Second),
            ("+10000-01-01", 2_932_897 * NANOS_PER_DAY, None, Precision::Day),
        ] {
            assert_eq!(IsoTime::parse(text), Some(IsoTime { nanos, offset, precision }), "{text}");
        }
    }

    #[test]
    fn nothing_is_guessed_or_rounded() {
        for text in [
            "",
            "20200102",
            "01/02/2020",
            "2020-1-2",
            "2021-02-29",
            "2020-01-02Z",
            "2020-01-02T24:00",
            "2020-01-02T03:04:60",
            "2020-01-02T03:04:05.",
            "2020-01-02T03:04:05.0000000001",
            "2020-01-02T03:04:05+19:00",
            "2020-01-02T03:04:05 CET",
            "2020-01-0é",
        ] {
            assert_eq!(IsoTime::parse(text), None, "{text}");
        }
    }
}
