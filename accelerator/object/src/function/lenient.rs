//! What a function takes on an uploaded graph, beyond what a host's would. An upload's times were once
//! held as text, and its decimals as doubles, and the queries of that day keep their answers.

use outrigger_graph::{Fixed, NANOS_PER_SECOND};
use outrigger_kernels::Result;
use outrigger_proto::{Function, ValueType};

use super::date::{nanos_of, time_at};
use crate::{Number, Object, Scene};

/// About 250,000 years, which is a little less than chrono knows.
const MAX_SPELT_NANOS: i128 = 8_000_000_000_000 * NANOS_PER_SECOND;

/// The text of a time or a UUID; `None` for another type, and for a time that is too far off for the
/// calendar. A time has seconds, a fraction of 0, 3, 6 or 9 digits, and `Z` for UTC.
pub fn spelling(value: Fixed) -> Option<String> {
    let is_in_calendar = nanos_of(value).is_some_and(|nanos| nanos.abs() < MAX_SPELT_NANOS);
    let text =
        (is_in_calendar || value.value_type() == ValueType::Uuid).then(|| value.to_string())?;
    Some(text.strip_suffix("+00:00").map(|local| format!("{local}Z")).unwrap_or(text))
}

/// The object and the arguments as `function` is to see them; `None` if it takes them as they are.
pub fn adapt(
    scene: &Scene,
    function: Function,
    object: &Object,
    arguments: &[Object],
) -> Result<Option<(Object, Vec<Object>)>> {
    use Function::*;
    let all = || arguments.iter().chain([object]);
    let convert = match function {
        Length | ToLower | ToUpper | Trim | LTrim | RTrim | Replace | Split | Substring
        | AsString | Concat | Conjoin | Format | Reverse
            if all().any(|it| has(it, is_ordinal)) =>
        {
            // A list is reversed, and its items stay as they are.
            if function == Reverse && !is_ordinal(object) {
                return Ok(Option::None);
            }
            as_text
        }
        Math if arguments.iter().any(|it| has(it, is_decimal)) => as_double,
        Plus | Minus | Times | Divide | Lesser | Greater
            if all().any(is_decimal) && all().any(is_float) =>
        {
            as_double
        }
        Eq | Neq | Lt | Lte | Gt | Gte | Within | Without
            if arguments.iter().any(|it| has(it, is_ordinal)) =>
        {
            let has_text = arguments.iter().any(|it| has(it, |it| matches!(it, Object::Text(_))));
            if has_text { as_text } else { as_instant }
        }
        _ => return Ok(Option::None),
    };
    let each = |object: &Object| match (object.entry(), object.iterable()) {
        (Some((key, value)), _) => scene.entry(key.clone(), convert(value)),
        (_, Some(items)) if has(object, is_ordinal) => scene.list(items.iter().map(convert)),
        _ => Ok(convert(object)),
    };
    Ok(Some((each(object)?, arguments.iter().map(each).collect::<Result<_>>()?)))
}

/// Whether the object passes, or an item of it, or as an entry its value.
fn has(object: &Object, test: fn(&Object) -> bool) -> bool {
    test(object.entry().map_or(object, |(_, value)| value))
        || object.iterable().is_some_and(|items| items.iter().any(test))
}

fn is_ordinal(object: &Object) -> bool {
    matches!(object, Object::Ordinal(_))
}

fn is_decimal(object: &Object) -> bool {
    matches!(object, Object::Number(Number::Decimal(_)))
}

fn is_float(object: &Object) -> bool {
    matches!(object, Object::Number(Number::Float(..)))
}

fn as_text(object: &Object) -> Object {
    match *object {
        Object::Ordinal(value) if let Some(text) = spelling(value) => text.as_str().into(),
        _ => object.clone(),
    }
}

fn as_double(object: &Object) -> Object {
    match *object {
        Object::Number(Number::Decimal(value)) => Number::double(value.to_f64()).into(),
        _ => object.clone(),
    }
}

fn as_instant(object: &Object) -> Object {
    let instant = |time| time_at(ValueType::Instant, nanos_of(time)?);
    match *object {
        Object::Ordinal(time) if let Some(instant) = instant(time) => Object::Ordinal(instant),
        _ => object.clone(),
    }
}
