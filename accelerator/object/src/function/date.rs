//! `asDate()`, `dateAdd()` and `dateDiff()`. A date is a `Date` to TinkerPop 3.7, and an
//! `OffsetDateTime` to 3.8, which takes a `Date` too.
//!
//! With no host, the plan adds the argument `true`, and these take a time of any type.

use outrigger_graph::{Fixed, NANOS_PER_SECOND};
use outrigger_kernels::Result;
use outrigger_proto::{Function, Semantics, ValueType};

use super::{argument, integer, unfit};
use crate::{IsoTime, NANOS_PER_DAY, Number, Object, Scene};

const NANOS_PER_MILLI: i128 = 1_000_000;

/// `java.time` ends a little later, and `Date` earlier.
const MOST_NANOS: i128 = 30_000_000_000_000_000 * NANOS_PER_SECOND;

pub fn apply(
    scene: &Scene,
    function: Function,
    object: &Object,
    arguments: &[Object],
) -> Result<Object> {
    let takes_any = arguments.len() > usize::from(function != Function::AsDate);
    let time = |object: &Object| match *object {
        Object::Ordinal(time) => {
            let is_taken = time.value_type() == ValueType::Date
                || time.value_type() == ValueType::OffsetDateTime && !scene.is_3_7();
            nanos_of(time).filter(|_| is_taken || takes_any).map(|nanos| (time, nanos))
        }
        _ => None,
    };
    let result = match (function, object, time(object)) {
        (Function::AsDate, Object::Text(text), _) if !scene.is_3_7() && lacks_offset(text) => None,
        (Function::AsDate, Object::Text(text), _) => parse_date(text, scene.semantics),
        (Function::AsDate, Object::Number(number), _) => number
            .as_long()
            .and_then(|millis| date(scene.semantics, i128::from(millis) * NANOS_PER_MILLI, 0)),
        (Function::AsDate, _, Some((time, nanos))) => {
            date(scene.semantics, nanos, time.qualifier())
        }
        (Function::DateAdd, _, Some((time, nanos))) => {
            let nanos = nanos + i128::from(integer(arguments, 0)?) * NANOS_PER_SECOND;
            match time.value_type() {
                ValueType::Date => date(scene.semantics, nanos, 0),
                // A part of a day makes a day into a time.
                ValueType::LocalDate => of_nanos(ValueType::LocalDate, nanos, 0)
                    .or_else(|| of_nanos(ValueType::LocalDateTime, nanos, 0)),
                own => of_nanos(own, nanos, time.qualifier()),
            }
        }
        (Function::DateDiff, _, Some((_, nanos))) => {
            let other = match argument(arguments, 0)? {
                Object::Null => Some(None),
                other => time(other).map(|(_, nanos)| Some(nanos)),
            };
            let difference = other.and_then(|other| difference(scene, nanos, other));
            return difference.map_or_else(|| unfit(function), |it| Ok(Number::long(it).into()));
        }
        _ => None,
    };
    result.map_or_else(|| unfit(function), |time| Ok(Object::Ordinal(time)))
}

/// Seconds on 3.7, and milliseconds on 3.8. Null stands for 1970.
fn difference(scene: &Scene, nanos: i128, other: Option<i128>) -> Option<i64> {
    let nanos_apart = nanos - other.unwrap_or(0);
    let millis = match other {
        None => nanos_apart.div_euclid(NANOS_PER_MILLI),
        // JDKs differ on which way `Duration.toMillis` rounds a negative one.
        Some(_) if nanos_apart < 0 && nanos_apart % NANOS_PER_MILLI != 0 && !scene.is_3_7() => {
            return None;
        }
        Some(_) => nanos_apart / NANOS_PER_MILLI,
    };
    // Near the end of a Long, the host wraps or throws.
    let millis = i64::try_from(millis).ok().filter(|millis| millis.unsigned_abs() < 1 << 62)?;
    Some(if scene.is_3_7() { millis / 1000 } else { millis })
}

/// The nanoseconds in one step of a time's number. `None` for a type that is no time.
pub fn nanos_per_unit(value_type: ValueType) -> Option<i128> {
    match value_type {
        ValueType::Date => Some(NANOS_PER_MILLI),
        ValueType::LocalDate => Some(NANOS_PER_DAY),
        ValueType::Instant | ValueType::OffsetDateTime | ValueType::LocalDateTime => Some(1),
        _ => None,
    }
}

/// Since 1970, if it is a time. One with no zone is taken to be in UTC, and a date is its midnight.
#[inline]
pub fn nanos_of(time: Fixed) -> Option<i128> {
    Some(time.number() * nanos_per_unit(time.value_type())?)
}

/// `None` unless the type holds that very time.
fn of_nanos(value_type: ValueType, nanos: i128, offset: i32) -> Option<Fixed> {
    let unit = nanos_per_unit(value_type).filter(|unit| nanos % unit == 0)?;
    Fixed::new(value_type, nanos / unit, offset).filter(|_| nanos.abs() <= MOST_NANOS)
}

/// The way back from [`nanos_of`], if the type holds that very time.
pub fn time_at(value_type: ValueType, nanos: i128) -> Option<Fixed> {
    of_nanos(value_type, nanos, 0)
}

/// Of the line's own type.
fn date(semantics: Semantics, nanos: i128, offset: i32) -> Option<Fixed> {
    match semantics {
        Semantics::Tinkerpop37 => of_nanos(ValueType::Date, nanos, 0),
        _ => of_nanos(ValueType::OffsetDateTime, nanos, offset),
    }
}

/// Whether it has a time of day and no offset. 3.8's `asDate()` throws on that.
fn lacks_offset(text: &str) -> bool {
    text.split_once('T').is_some_and(|(_, time)| !time.contains(['Z', '+', '-']))
}

/// As the line's `datetime()` reads the usual forms of ISO 8601. 3.7 drops what is below a millisecond.
pub fn parse_date(text: &str, semantics: Semantics) -> Option<Fixed> {
    let (nanos, offset) = parse_iso_8601(text)?;
    let unit = if semantics == Semantics::Tinkerpop37 { NANOS_PER_MILLI } else { 1 };
    date(semantics, nanos - nanos.rem_euclid(unit), offset)
}

/// The instant in nanoseconds, and the offset in seconds, of `2020-01`, `2020-01-31` or
/// `2020-01-31T10:00[:00[.5]][Z|+02:00|+0200]`. With no offset it is in UTC.
pub fn parse_iso_8601(text: &str) -> Option<(i128, i32)> {
    let time = IsoTime::parse(text).filter(|_| has_usual_form(text))?;
    Some((time.nanos, time.offset.unwrap_or(0)))
}

fn has_usual_form(text: &str) -> bool {
    let form = text.replace(|letter: char| letter.is_ascii_digit(), "0");
    let Some(time) = form.strip_prefix("0000-00-00T00:00") else {
        return matches!(form.as_str(), "0000-00" | "0000-00-00");
    };
    let (seconds, zone) = time.split_at(time.find(['Z', '+', '-']).unwrap_or(time.len()));
    // `IsoTime` refuses seconds that stop short, such as `:0` and `:00.`.
    ":00.000000000".starts_with(seconds)
        && matches!(zone, "" | "Z" | "+00:00" | "-00:00" | "+0000" | "-0000")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{answer, on_3_7, on_3_8};

    #[test]
    fn the_usual_forms_are_read_and_no_others() {
        for (text, expected) in [
            ("1970-02", Some((31 * 86_400 * NANOS_PER_SECOND, 0))),
            ("1969-12-31T23:59:59.9999", Some((-100_000, 0))),
            ("1970-01-01T02:00+02:00", Some((0, 7200))),
            ("1970-01-01T00:00:01-0030", Some((1801 * NANOS_PER_SECOND, -1800))),
            ("1970-02-30", None),
            ("1970-01-01T24:00Z", None),
            ("1970-01-01T00:00+19:00", None),
            ("1970-01-01T00:00+é0é", None),
            ("1970", None),
        ] {
            assert_eq!(parse_iso_8601(text), expected, "{text}");
        }
    }

    #[test]
    fn each_line_has_its_own_type_of_date_and_its_own_unit() {
        let date = |millis| Object::Ordinal(Fixed::new(ValueType::Date, millis, 0).unwrap());
        let utc = Object::Ordinal(of_nanos(ValueType::OffsetDateTime, 2_500_000_000, 0).unwrap());
        let on_both = |function, object: &Object, argument: Object| {
            let arguments = [argument];
            [on_3_7(), on_3_8()].map(|scene| answer(apply(&scene, function, object, &arguments)))
        };
        let long = |value| Some(Object::from(Number::long(value)));
        let added = on_both(Function::DateAdd, &date(500), Number::long(2).into());
        assert_eq!(added, [Some(date(2500)), Some(utc.clone())]);
        assert_eq!(on_both(Function::DateDiff, &date(0), date(2500)), [long(-2), long(-2500)]);
        assert_eq!(on_both(Function::DateDiff, &utc, Object::Null), [None, long(2500)]);
        let parsed = |text: &str| on_both(Function::AsDate, &text.into(), Object::Null);
        assert_eq!(parsed("1970-01-01T00:00:02.5Z"), [Some(date(2500)), Some(utc)]);
        assert_eq!(parsed("1970-01-01T00:00:02.5"), [Some(date(2500)), None]);
    }
}
