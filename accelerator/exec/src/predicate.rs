//! Gremlin's predicates as sets of keys.
//!
//! Keys are in the order of their values, and number promotion, though lossy, keeps that order. So
//! the values below, equal to and above a literal are three ranges, found by bisection.
//!
//! A comparison with NaN or across types is false in TinkerPop 3.8. In 3.7 it is an error, which at
//! the top of a traversal filters like false, and there `P` has no negation above its leaves.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use outrigger_graph::{Codec, Value, compare_utf16};
use outrigger_kernels::{Error, Ranges, Result, float_key};
use outrigger_proto::literal::Kind as Literal;
use outrigger_proto::{
    Comparison, Membership, Predicate, TextTest, ValueType, comparison, predicate::Kind, text_test,
};

/// The keys of `codec` whose values pass.
pub fn passing(codec: &Codec, predicate: &Predicate) -> Result<Ranges> {
    Ok(evaluate(codec, predicate)?.intersection(&codec.present()))
}

fn evaluate(codec: &Codec, predicate: &Predicate) -> Result<Ranges> {
    let each = |predicates: &[Predicate]| -> Result<Vec<_>> {
        predicates.iter().map(|predicate| evaluate(codec, predicate)).collect()
    };
    match predicate.kind.as_ref().ok_or_else(unknown)? {
        Kind::Comparison(test) => comparison(codec, test),
        Kind::Membership(test) => membership(codec, test),
        Kind::Text(test) => text(codec, test),
        Kind::Any(any) => Ok(Ranges::union(each(&any.predicates)?)),
        Kind::None(none) => Ok(Ranges::union(each(&none.predicates)?).complement()),
        Kind::All(all) => {
            Ok(Ranges::union(each(&all.predicates)?.iter().map(Ranges::complement)).complement())
        }
    }
}

fn unknown() -> Error {
    Error::invalid("a predicate is unknown")
}

fn comparison(codec: &Codec, test: &Comparison) -> Result<Ranges> {
    let orders = match comparison::Operator::try_from(test.operator).map_err(|_| unknown())? {
        comparison::Operator::Lt => Ordering::Less..=Ordering::Less,
        comparison::Operator::Lte => Ordering::Less..=Ordering::Equal,
        comparison::Operator::Gt => Ordering::Greater..=Ordering::Greater,
        comparison::Operator::Gte => Ordering::Equal..=Ordering::Greater,
    };
    let literal =
        test.literal.as_ref().and_then(|literal| literal.kind.as_ref()).ok_or_else(unknown)?;
    Ok(keys_ordered(codec, literal, orders).into_iter().collect())
}

fn membership(codec: &Codec, test: &Membership) -> Result<Ranges> {
    let mut equal = Vec::with_capacity(test.literals.len());
    for literal in &test.literals {
        let literal = literal.kind.as_ref().ok_or_else(unknown)?;
        equal.extend(keys_ordered(codec, literal, Ordering::Equal..=Ordering::Equal));
    }
    let equal = Ranges::from_iter(equal);
    Ok(if test.negated { equal.complement() } else { equal })
}

fn text(codec: &Codec, test: &TextTest) -> Result<Ranges> {
    let Some(dictionary) = &codec.dictionary else {
        return Err(Error::Declined("a string test meets values that are not strings".into()));
    };
    let matches: fn(&str, &str) -> bool =
        match text_test::Operator::try_from(test.operator).map_err(|_| unknown())? {
            text_test::Operator::StartingWith => |value, text| value.starts_with(text),
            text_test::Operator::EndingWith => |value, text| value.ends_with(text),
            text_test::Operator::Containing => |value, text| value.contains(text),
        };
    let codes =
        dictionary.iter().zip(0..).filter(|(value, _)| matches(value, &test.text) != test.negated);
    Ok(codes.map(|(_, code)| code..=code).collect())
}

/// The keys whose values stand to `literal` in one of `orders`.
fn keys_ordered(
    codec: &Codec,
    literal: &Literal,
    orders: RangeInclusive<Ordering>,
) -> Option<RangeInclusive<u64>> {
    let comparable = match &codec.dictionary {
        Some(dictionary) if dictionary.is_empty() => return None,
        _ if codec.is_float() => {
            float_key::encode(f64::NEG_INFINITY)..=float_key::encode(f64::INFINITY)
        }
        _ => 0..=codec.max_key,
    };
    let order = |key| compare(codec.value(key), codec.value_type, literal);
    order(*comparable.start())?;
    let first = first_key(comparable.clone(), |key| order(key) >= Some(*orders.start()))?;
    let last = match first_key(comparable.clone(), |key| order(key) > Some(*orders.end())) {
        Some(beyond) => beyond.checked_sub(1)?,
        None => *comparable.end(),
    };
    Some(first..=last)
}

/// The least of `keys` that `holds`, given that every greater one does too.
fn first_key(keys: RangeInclusive<u64>, holds: impl Fn(u64) -> bool) -> Option<u64> {
    let (mut low, mut high) = keys.into_inner();
    while low < high {
        let middle = low.midpoint(high);
        if holds(middle) { high = middle } else { low = middle + 1 }
    }
    holds(low).then_some(low)
}

/// The host's comparison of a value that is not NaN; `None` where it raises a type error.
fn compare(value: Value, value_type: ValueType, literal: &Literal) -> Option<Ordering> {
    let floats = |value: f64, literal: f64| (!literal.is_nan()).then(|| value.total_cmp(&literal));
    // Two numbers of up to 32 bits compare as floats when either is one; wider ones, as doubles.
    let is_wide = matches!(value_type, ValueType::Long | ValueType::Double);
    match (value, literal) {
        (Value::Boolean(value), Literal::Boolean(literal)) => Some(value.cmp(literal)),
        (Value::Text(value), Literal::Text(literal)) => Some(compare_utf16(value, literal)),
        (Value::Integer(value), &Literal::Int32(literal)) => Some(value.cmp(&literal.into())),
        (Value::Integer(value), Literal::Int64(literal)) => Some(value.cmp(literal)),
        (Value::Integer(value), &Literal::Float32(literal)) if !is_wide => {
            floats((value as f32).into(), literal.into())
        }
        (Value::Integer(value), &Literal::Float32(literal)) => floats(value as f64, literal.into()),
        (Value::Integer(value), &Literal::Float64(literal)) => floats(value as f64, literal),
        (Value::Integer(value), Literal::Decimal(literal)) => {
            Some(value.cmp(&literal.nearest_long).then(literal.long_order.cmp(&0)))
        }
        (Value::Float(value), &Literal::Int32(literal)) if !is_wide => {
            floats(value, (literal as f32).into())
        }
        (Value::Float(value), &Literal::Int32(literal)) => floats(value, literal.into()),
        (Value::Float(value), &Literal::Int64(literal)) => floats(value, literal as f64),
        (Value::Float(value), &Literal::Float32(literal)) => floats(value, literal.into()),
        (Value::Float(value), &Literal::Float64(literal)) => floats(value, literal),
        // A decimal has one zero, as `partial_cmp` has.
        (Value::Float(value), Literal::Decimal(literal)) => {
            Some(value.partial_cmp(&literal.nearest_double)?.then(literal.double_order.cmp(&0)))
        }
        _ => None,
    }
}
