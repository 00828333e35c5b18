//! The functions of strings. Java counts and cuts them by UTF-16 unit.

use std::borrow::Cow;

use outrigger_graph::Fixed;
use outrigger_kernels::Result;
use outrigger_proto::{Element, Function, ValueType};

use super::{argument, element, integer, unfit};
use crate::object::check_weight;
use crate::{Form, Number, Object, Scene, declined};

pub fn apply(
    scene: &Scene,
    function: Function,
    object: &Object,
    arguments: &[Object],
) -> Result<Object> {
    match (function, object) {
        (Function::AsString, Object::Null) if !scene.is_3_7() => return unfit(function),
        (_, Object::Null) => return Ok(Object::Null),
        (Function::AsString, _) => return Ok((*spelled(scene, object)?).into()),
        _ => {}
    }
    let text = object.text()?;
    let result: Cow<str> = match function {
        Function::Length => return Ok(Number::int(text.encode_utf16().count() as i32).into()),
        Function::ToLower | Function::ToUpper if !text.is_ascii() => {
            return declined("the case of a letter beyond ASCII depends on the host's JDK");
        }
        Function::ToLower => text.to_ascii_lowercase().into(),
        Function::ToUpper => text.to_ascii_uppercase().into(),
        Function::Trim => text.trim_matches(is_whitespace).into(),
        Function::LTrim => text.trim_start_matches(is_whitespace).into(),
        Function::RTrim => text.trim_end_matches(is_whitespace).into(),
        Function::Replace => match (argument(arguments, 0)?, argument(arguments, 1)?) {
            (Object::Text(old), Object::Text(new)) if !old.is_empty() => {
                check_weight(text.len() + text.matches(&**old).count() * new.len())?;
                text.replace(&**old, new).into()
            }
            _ => text.into(),
        },
        Function::Split => return split(scene, text, argument(arguments, 0)?),
        _ => substring(text, arguments)?.into(),
    };
    Ok((*result).into())
}

/// `Character.isWhitespace`: no space that forbids a break, and the ASCII separators.
fn is_whitespace(character: char) -> bool {
    matches!(character, '\x1c'..='\x1f')
        || character.is_whitespace()
            && !matches!(character, '\u{85}' | '\u{a0}' | '\u{2007}' | '\u{202f}')
}

/// Separators side by side count as one, and only the last piece can be empty.
fn split(scene: &Scene, text: &str, separator: &Object) -> Result<Object> {
    let mut pieces: Vec<_> = match separator {
        Object::Text(separator) if !separator.is_empty() => text.split(&**separator).collect(),
        Object::Null => text.split(is_whitespace).filter(|piece| !piece.is_empty()).collect(),
        _ => return declined("the TinkerPop releases differ on an empty separator"),
    };
    let last = pieces.pop().filter(|_| !text.is_empty());
    pieces.retain(|piece| !piece.is_empty());
    scene.list(pieces.into_iter().chain(last).map(Object::from))
}

fn substring(text: &str, arguments: &[Object]) -> Result<String> {
    let units: Vec<_> = text.encode_utf16().collect();
    let len = units.len() as i64;
    let place = |at| match integer(arguments, at)? {
        index if index >= 0 => Ok(index.min(len) as usize),
        _ if len == 0 => unfit(Function::Substring),
        index => Ok((len + index).max(0) as usize),
    };
    let start = place(0)?;
    let end = if arguments.len() > 1 { place(1)? } else { units.len() };
    String::from_utf16(&units[start..end.max(start)])
        .or_else(|_| declined("substring() cuts a character in two"))
}

/// The functions that make one string of several objects.
pub fn join(
    scene: &Scene,
    function: Function,
    object: &Object,
    arguments: &[Object],
) -> Result<Option<Object>> {
    let (parts, separator): (Vec<_>, _) = match (function, object.iterable()) {
        (Function::Conjoin, Some(items)) => {
            (items.iter().collect(), argument(arguments, 0)?.text()?)
        }
        (Function::Conjoin, None) => return unfit(function),
        (Function::Concat, _) => ([object].into_iter().chain(arguments).collect(), ""),
        _ if arguments.contains(&Object::Null) => return Ok(None),
        _ => (arguments.iter().collect(), ""),
    };
    let spell = |part| {
        if function == Function::Concat {
            Object::text(part).map(Cow::from)
        } else {
            spelled(scene, part)
        }
    };
    let present = parts.iter().copied().filter(|part| **part != Object::Null);
    let texts: Vec<_> = present.map(spell).collect::<Result<_>>()?;
    check_weight(texts.iter().map(|text| text.len() + separator.len()).sum())?;
    let joined = texts.join(separator);
    let is_null = match function {
        Function::Conjoin => {
            !parts.is_empty() && joined.is_empty() && (texts.is_empty() || separator.is_empty())
        }
        _ => texts.is_empty() && !parts.is_empty(),
    };
    Ok(Some(if is_null { Object::Null } else { joined.as_str().into() }))
}

/// `String.valueOf`.
fn spelled<'a>(scene: &Scene, object: &'a Object) -> Result<Cow<'a, str>> {
    let all = |items: &[Object]| -> Result<String> {
        Ok(items.iter().map(|item| spelled(scene, item)).collect::<Result<Vec<_>>>()?.join(", "))
    };
    let text = match object {
        Object::Text(text) => return Ok(Cow::from(&**text)),
        Object::Null => "null".into(),
        Object::Boolean(value) => value.to_string(),
        Object::Number(Number::Integer(value, _)) => value.to_string(),
        Object::Number(Number::Float(value, ValueType::Double)) => double(*value)?,
        Object::Number(Number::Decimal(value)) if is_plain(*value) => value.to_string(),
        Object::Ordinal(value) if value.value_type() == ValueType::Uuid => value.to_string(),
        Object::Element(Element::Vertex, _) => {
            format!("v[{}]", all(element::apply(scene, Function::Id, object, &[])?.as_slice())?)
        }
        Object::Nested(nested) if nested.form == Form::List => format!("[{}]", all(&nested.items)?),
        _ => return declined("the engine does not spell such an object as the host does"),
    };
    Ok(text.into())
}

/// Whether `BigDecimal.toString` uses no exponent.
fn is_plain(decimal: Fixed) -> bool {
    let digits = decimal.number().unsigned_abs().checked_ilog10().unwrap_or(0) as i32 + 1;
    (0..=(digits + 5).min(40)).contains(&decimal.qualifier())
}

/// Every JDK agrees on a double of few digits that needs no exponent.
fn double(value: f64) -> Result<String> {
    let text = format!("{value:?}");
    if text.len() <= 10 && (value == 0.0 || (1e-3..1e7).contains(&value.abs())) {
        return Ok(text);
    }
    declined("the digits of a Double depend on the host's JDK")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{answer, int, on_3_7};

    #[test]
    fn strings_are_counted_and_cut_by_utf16_unit() {
        let call = |function, arguments: &[Object]| {
            answer(apply(&on_3_7(), function, &"a😀b".into(), arguments))
        };
        assert_eq!(call(Function::Length, &[]), Some(int(4)));
        assert_eq!(call(Function::Substring, &[int(1), int(-1)]), Some("😀".into()));
        assert_eq!(call(Function::Substring, &[int(2)]), None);
    }
}
