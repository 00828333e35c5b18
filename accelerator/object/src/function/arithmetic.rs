//! The members of `Operator`, and the conversions to numbers and booleans.

use std::cmp::Ordering;

use outrigger_kernels::{Error, Result};
use outrigger_proto::{Function, ValueType};

use super::{argument, integer, unfit};
use crate::total::extreme;
use crate::{Number, Object, Scene};

pub fn apply(
    scene: &Scene,
    function: Function,
    object: &Object,
    arguments: &[Object],
) -> Result<Object> {
    match function {
        Function::AsNumber => return as_number(object, arguments),
        Function::AsBool => return as_bool(object).map(Object::Boolean),
        _ => {}
    }
    match (function, argument(arguments, 0)?, object) {
        (Function::Lesser, a, b) => extreme(a, b, Ordering::Less),
        (Function::Greater, a, b) => extreme(a, b, Ordering::Greater),
        (Function::And, Object::Boolean(a), Object::Boolean(b)) => Ok(Object::Boolean(*a && *b)),
        (Function::Or, Object::Boolean(a), Object::Boolean(b)) => Ok(Object::Boolean(*a || *b)),
        (Function::And | Function::Or, ..) => unfit(function),
        (_, a, b) => scene.calculate(function, a.number()?, b.number()?).map(Object::from),
    }
}

fn as_number(object: &Object, arguments: &[Object]) -> Result<Object> {
    let number = match object {
        Object::Null => return Ok(Object::Null),
        // Only the plainest text: the host also reads octal, suffixes and numbers of any size.
        Object::Text(text) => {
            match text.parse::<i64>().ok().filter(|value| value.to_string() == **text) {
                Some(value) => i32::try_from(value).map_or(Number::long(value), Number::int),
                None => return unfit(Function::AsNumber),
            }
        }
        _ => object.number()?,
    };
    if arguments.is_empty() {
        return Ok(number.into());
    }
    let to = ValueType::try_from(integer(arguments, 0)? as i32).map_err(Error::invalid)?;
    number.cast(to).map(Object::from)
}

fn as_bool(object: &Object) -> Result<bool> {
    match object {
        Object::Boolean(value) => Ok(*value),
        Object::Number(number) => Ok(!number.is_nan() && number.double_value()? != 0.0),
        Object::Text(text) if text.eq_ignore_ascii_case("true") => Ok(true),
        Object::Text(text) if text.eq_ignore_ascii_case("false") => Ok(false),
        _ => unfit(Function::AsBool),
    }
}
