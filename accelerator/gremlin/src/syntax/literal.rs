//! The literals that are written as calls: `datetime()` and `UUID()`.

use std::time::{SystemTime, UNIX_EPOCH};

use outrigger_graph::Fixed;
use outrigger_object::{parse_date, time_at};
use outrigger_proto::{Semantics, ValueType};

use super::spelling::parse_uuid;
use super::term::Term;

/// The option of `g.with()` that names a TinkerPop line.
pub const LINE_OPTION: &str = "outrigger.tinkerpop";

/// For a value of that option.
pub fn semantics_of(line: &str) -> Option<Semantics> {
    match line {
        "3.7" => Some(Semantics::Tinkerpop37),
        "3.8" => Some(Semantics::Tinkerpop38),
        _ => None,
    }
}

/// A Date on 3.7, and an OffsetDateTime on 3.8. With no argument it is now.
pub fn datetime(arguments: &[Term], semantics: Semantics) -> Result<Fixed, &'static str> {
    let time = match arguments {
        [] => now(semantics),
        [text] => text.text().ok().and_then(|text| parse_date(text, semantics)),
        _ => None,
    };
    time.ok_or("datetime() takes ISO 8601, such as '2020-01-31' or '2020-01-31T12:00:00Z'")
}

fn now(semantics: Semantics) -> Option<Fixed> {
    let elapsed = SystemTime::now().duration_since(UNIX_EPOCH).ok()?;
    match semantics {
        Semantics::Tinkerpop37 => Fixed::new(ValueType::Date, elapsed.as_millis() as i128, 0),
        _ => time_at(ValueType::OffsetDateTime, elapsed.as_nanos() as i128),
    }
}

pub fn uuid(arguments: &[Term]) -> Result<Fixed, &'static str> {
    let uuid = if let [text] = arguments { text.text().ok().and_then(parse_uuid) } else { None };
    uuid.ok_or("UUID() takes a string of 8-4-4-4-12 hexadecimal digits")
}
