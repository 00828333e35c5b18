//! Gremlin's predicates as sets of keys.
//!
//! Keys are in the order of their values, and number promotion, though lossy, keeps that order. So
//! the values below, equal to and above a literal are three ranges, found by bisection.
//!
//! A comparison with NaN or across types is false in TinkerPop 3.8. In 3.7 it is an error, which at
//! the top of a traversal filters like false, and there `P` has no negation above its leaves.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use outrigger_graph::Codec;
use outrigger_kernels::{Error, Ranges, Result, float_key};
use outrigger_proto::literal::Kind as Literal;
use outrigger_proto::{
    Comparison, Membership, Predicate, TextTest, comparison, filter::Test, predicate::Kind,
    text_test,
};

use crate::predicate::compare_literal;

/// The keys of `codec` whose values pass.
pub fn passing_keys(codec: &Codec, test: &Test) -> Result<Ranges> {
    match test {
        Test::Predicate(predicate) => {
            Ok(evaluate(codec, predicate)?.intersection(&codec.present()))
        }
        Test::Exists(true) => Ok(codec.present()),
        Test::Exists(false) => Ok(codec.present().complement()),
    }
}

fn evaluate(codec: &Codec, predicate: &Predicate) -> Result<Ranges> {
    let each = |predicates: &[Predicate]| -> Result<Vec<_>> {
        predicates.iter().map(|predicate| evaluate(codec, predicate)).collect()
    };
    match predicate.kind.as_ref().ok_or_else(unknown)? {
        Kind::Comparison(test) => comparison(codec, test),
        Kind::Membership(test) => membership(codec, test),
        Kind::Text(test) => text(codec, test),
        Kind::Type(test) if test.values().any(|own| own == codec.value_type) => Ok(codec.present()),
        Kind::Type(_) => Ok(Ranges::default()),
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
    let orders = comparison::Operator::try_from(test.operator).map_err(|_| unknown())?.orders();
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
    let order = |key| compare_literal(codec.value(key), codec.value_type, literal);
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
