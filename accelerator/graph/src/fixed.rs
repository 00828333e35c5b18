//! The values of fixed width that are no primitives: decimals, times, UUIDs, characters and relation ids.
//!
//! Each is a 128-bit number and a qualifier, so one kind of column holds them all. [`ValueType`] says what
//! the two mean for each type.

use std::cmp::Ordering;
use std::fmt;

use bytemuck::{Pod, Zeroable};
use chrono::{DateTime, FixedOffset};
use outrigger_kernels::{Error, Result};
use outrigger_proto::{self as proto, ValueType};

/// In the number of an Instant, an OffsetDateTime or a LocalDateTime.
pub const NANOS_PER_SECOND: i128 = 1_000_000_000;

/// The greatest scale of a decimal, either way.
const MAX_SCALE: i32 = 2000;

/// The greatest offset from UTC, as in `java.time`.
const MAX_OFFSET_SECONDS: i32 = 18 * 3600;

/// `java.time` ends about a billion years from now.
const MAX_SECONDS: i128 = 1 << 55;

/// Turns a UUID's bits into its number, and back.
const UUID_FLIP: u128 = 1 << 63;

/// Equality is Java's: 1.0 differs from 1.00, and one instant at two offsets is two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C, packed(8))]
pub struct Fixed {
    number: i128,
    qualifier: i32,
    value_type: ValueType,
}

/// A [`Fixed`] in a column, which knows the type.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, packed)]
pub(crate) struct FixedBits {
    pub number: i128,
    pub qualifier: i32,
}

impl FixedBits {
    #[inline]
    pub fn typed(self, value_type: ValueType) -> Fixed {
        Fixed { number: self.number, qualifier: self.qualifier, value_type }
    }
}

impl Fixed {
    /// `None` unless the type has such a value.
    pub fn new(value_type: ValueType, number: i128, qualifier: i32) -> Option<Self> {
        use ValueType::*;
        let (most, most_qualifier) = match value_type {
            BigDecimal => (i128::MAX, MAX_SCALE),
            BigInteger => (i128::MAX, 0),
            OffsetDateTime => (MAX_SECONDS * NANOS_PER_SECOND, MAX_OFFSET_SECONDS),
            Instant | LocalDateTime => (MAX_SECONDS * NANOS_PER_SECOND, 0),
            _ => (0, 0),
        };
        let fits = match value_type {
            Uuid => true,
            Character => u16::try_from(number).is_ok(),
            Date | LocalDate | RelationId => i64::try_from(number).is_ok(),
            _ => value_type.is_fixed() && (-most..=most).contains(&number),
        };
        let is_qualified = (-most_qualifier..=most_qualifier).contains(&qualifier);
        (fits && is_qualified).then_some(Self { number, qualifier, value_type })
    }

    /// The UUID with these bits, in the order of its text.
    pub fn uuid(bits: u128) -> Self {
        Self { number: (bits ^ UUID_FLIP) as i128, qualifier: 0, value_type: ValueType::Uuid }
    }

    /// The UUID that Java spells so.
    pub fn parse_uuid(text: &str) -> Option<Self> {
        let uuid = Self::uuid(u128::from_str_radix(&text.replace('-', ""), 16).ok()?);
        (uuid.to_string() == text).then_some(uuid)
    }

    /// The bits of a UUID.
    pub fn uuid_bits(self) -> u128 {
        self.number as u128 ^ UUID_FLIP
    }

    /// Never one that [`ValueType::is_fixed`] denies.
    #[inline]
    pub fn value_type(self) -> ValueType {
        self.value_type
    }

    /// Such as the unscaled value, or the nanoseconds.
    #[inline]
    pub fn number(self) -> i128 {
        self.number
    }

    /// A decimal's scale, an offset in seconds, or else 0.
    #[inline]
    pub fn qualifier(self) -> i32 {
        self.qualifier
    }

    pub(crate) fn bits(self) -> FixedBits {
        FixedBits { number: self.number, qualifier: self.qualifier }
    }

    /// How a sort places two decimals, or two values of one other type. 1.0 ties with 1.00.
    pub fn order(self, other: Self) -> Ordering {
        match self.value_type {
            ValueType::BigDecimal | ValueType::BigInteger => self.order_decimals(other),
            // They are not Comparable, so TinkerPop sorts their texts.
            ValueType::RelationId => base_36(self.number).cmp(&base_36(other.number)),
            _ => self.key_order(other),
        }
    }

    /// The order of a column's keys, in which only equal values tie.
    pub(crate) fn key_order(self, other: Self) -> Ordering {
        let numbers = match self.value_type {
            ValueType::BigDecimal => self.order_decimals(other),
            _ => self.number().cmp(&other.number()),
        };
        numbers.then(self.qualifier().cmp(&other.qualifier()))
    }

    fn order_decimals(self, other: Self) -> Ordering {
        if self.qualifier > other.qualifier {
            return other.order_decimals(self).reverse();
        }
        match self.unscaled_at(other.qualifier) {
            Some(unscaled) => unscaled.cmp(&other.number()),
            // It has more digits than any decimal of that scale.
            None => self.number().cmp(&0),
        }
    }

    /// The unscaled value that a decimal has at a scale no less than its own, if that fits.
    pub fn unscaled_at(self, scale: i32) -> Option<i128> {
        let places = u32::try_from(scale.checked_sub(self.qualifier)?).ok()?;
        match self.number() {
            0 => Some(0),
            number => number.checked_mul(10i128.checked_pow(places)?),
        }
    }

    /// The double nearest to a decimal.
    pub fn to_f64(self) -> f64 {
        const EXACT_POWERS: std::ops::RangeInclusive<i32> = 0..=22;
        if self.number().unsigned_abs() < 1 << 53 && EXACT_POWERS.contains(&self.qualifier()) {
            // Both are exact, so the quotient is rounded once.
            return self.number as f64 / 10u128.pow(self.qualifier as u32) as f64;
        }
        self.scientific().parse().expect("it spells a number")
    }

    /// The float nearest to a decimal.
    pub fn to_f32(self) -> f32 {
        self.scientific().parse().expect("it spells a number")
    }

    fn scientific(self) -> String {
        format!("{}e{}", self.number(), -self.qualifier)
    }

    /// The BigDecimal that a text such as `-1.50` or `2e3` spells, if it fits.
    pub fn parse_decimal(text: &str) -> Option<Self> {
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        if !fraction.bytes().all(|digit| digit.is_ascii_digit()) {
            return None;
        }
        let scale = i32::try_from(fraction.len()).ok()?.checked_sub(exponent.parse().ok()?)?;
        Self::new(ValueType::BigDecimal, [whole, fraction].concat().parse().ok()?, scale)
    }

    /// `None` past the years that chrono knows.
    fn time(self) -> Option<DateTime<FixedOffset>> {
        let nanos = match self.value_type {
            ValueType::Date => self.number() * 1_000_000,
            ValueType::LocalDate => self.number() * 86_400 * NANOS_PER_SECOND,
            _ => self.number(),
        };
        let seconds = nanos.div_euclid(NANOS_PER_SECOND).try_into().ok()?;
        let utc = DateTime::from_timestamp(seconds, nanos.rem_euclid(NANOS_PER_SECOND) as u32)?;
        let offset = FixedOffset::east_opt(self.qualifier)?;
        utc.naive_utc().checked_add_offset(offset).map(|_| utc.with_timezone(&offset))
    }
}

/// The digits, most significant first.
fn base_36(number: i128) -> Vec<u8> {
    let quotients = std::iter::successors(Some(number), |&rest| (rest >= 36).then_some(rest / 36));
    let mut digits = Vec::from_iter(quotients.map(|rest| (rest % 36) as u8));
    digits.reverse();
    digits
}

/// For a message. A BigInteger and a UUID read as in Java.
impl fmt::Display for Fixed {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        use ValueType::*;
        let number = self.number();
        match (self.value_type, usize::try_from(self.qualifier)) {
            (BigInteger | BigDecimal | RelationId, Ok(0)) => write!(f, "{number}"),
            (BigDecimal, Ok(scale @ ..=40)) => {
                let digits = format!("{:0width$}", number.unsigned_abs(), width = scale + 1);
                let (whole, fraction) = digits.split_at(digits.len() - scale);
                write!(f, "{}{whole}.{fraction}", if number < 0 { "-" } else { "" })
            }
            (BigDecimal, _) => f.write_str(&self.scientific()),
            (Character, _) => {
                write!(f, "{:?}", char::from_u32(number as u32).unwrap_or('\u{fffd}'))
            }
            (Uuid, _) => {
                let hex = format!("{:032x}", self.uuid_bits());
                let groups = [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]];
                f.write_str(&groups.join("-"))
            }
            (of, _) => match self.time() {
                None => write!(f, "{of:?} {number}"),
                Some(time) if of == LocalDate => write!(f, "{:?}", time.date_naive()),
                Some(time) if of == LocalDateTime => write!(f, "{:?}", time.naive_local()),
                Some(time) => write!(f, "{time:?}"),
            },
        }
    }
}

impl From<Fixed> for proto::Fixed {
    fn from(value: Fixed) -> Self {
        let low = value.number as i64;
        let high = (value.number().wrapping_sub(low.into()) >> 64) as i64;
        Self { r#type: value.value_type.into(), low, high, qualifier: value.qualifier }
    }
}

impl TryFrom<&proto::Fixed> for Fixed {
    type Error = Error;

    fn try_from(message: &proto::Fixed) -> Result<Self> {
        let number = (i128::from(message.high) << 64).wrapping_add(message.low.into());
        Self::new(message.r#type(), number, message.qualifier)
            .ok_or_else(|| Error::invalid("a value is out of the range of its type"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decimal(text: &str) -> Fixed {
        Fixed::parse_decimal(text).unwrap()
    }

    #[test]
    fn decimals_order_by_value_whatever_their_scales() {
        let ascending =
            ["-1e1999", "-2.5", "-1e-1999", "0", "0.1", "0.11", "3", "1e40"].map(decimal);
        for (at, a) in ascending.iter().enumerate() {
            for (other, b) in ascending.iter().enumerate() {
                assert_eq!(a.order(*b), at.cmp(&other), "{a} {b}");
            }
        }
        let [short, long] = ["1.0", "1.00"].map(decimal);
        assert_eq!((short.order(long), short.key_order(long)), (Ordering::Equal, Ordering::Less));
        assert_eq!(decimal("0e50").order(decimal("0.000")), Ordering::Equal);
    }

    #[test]
    fn a_decimal_that_does_not_fit_is_refused() {
        for text in ["1e2001", &"9".repeat(39), "1.-5", "", "NaN"] {
            assert_eq!(Fixed::parse_decimal(text), None, "{text}");
        }
    }

    #[test]
    fn uuids_order_by_signed_halves_and_relation_ids_by_their_text() {
        let uuids = [1 << 127, 1 << 63, 0, 1, 1 << 64].map(Fixed::uuid);
        assert!(uuids.is_sorted_by(|a, b| a.order(*b).is_lt()));
        // "1", "10", "2", "z"
        let ids = [1, 36, 2, 35].map(|id| Fixed::new(ValueType::RelationId, id, 0).unwrap());
        assert!(ids.is_sorted_by(|a, b| a.order(*b).is_lt()));
    }

    #[test]
    fn a_value_survives_its_message_and_reads_well() {
        let time = |of, number, offset| Fixed::new(of, number, offset).unwrap();
        for (value, text) in [
            (decimal("-0.050"), "-0.050"),
            (Fixed::uuid(u128::MAX >> 1), "7fffffff-ffff-ffff-ffff-ffffffffffff"),
            (time(ValueType::BigInteger, i128::MAX, 0), &i128::MAX.to_string()),
            (time(ValueType::Date, -1, 0), "1969-12-31T23:59:59.999+00:00"),
            (time(ValueType::OffsetDateTime, 0, 3600), "1970-01-01T01:00:00+01:00"),
            (time(ValueType::LocalDate, 1, 0), "1970-01-02"),
        ] {
            assert_eq!(Fixed::try_from(&proto::Fixed::from(value)).unwrap(), value);
            assert_eq!(value.to_string(), text);
        }
    }
}
