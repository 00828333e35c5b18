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
use outrigger_proto::Family;

use crate::condition::TextTest;
use crate::predicate::compare_literal;
use crate::{Condition, Literal, Predicate};

impl Condition {
    /// The keys of `codec` that pass. They may include the key of the rows that have no value.
    pub fn passing_keys(&self, codec: &Codec) -> Result<Ranges> {
        Ok(match self {
            Self::Passes(predicate) => evaluate(codec, predicate)?.intersection(&codec.present()),
            Self::Exists(true) => codec.present(),
            Self::Exists(false) => codec.present().complement(),
        })
    }

    /// The rows that pass where no row has a value: all of them, or none.
    pub fn passing_rows_of_nothing(&self) -> Ranges {
        let none = Ranges::default();
        if *self == Self::Exists(false) { none.complement() } else { none }
    }
}

fn evaluate(codec: &Codec, predicate: &Predicate) -> Result<Ranges> {
    let each = |predicates: &[Predicate]| -> Result<Vec<_>> {
        predicates.iter().map(|predicate| evaluate(codec, predicate)).collect()
    };
    Ok(match predicate {
        Predicate::Ordered(literal, orders) => {
            keys_ordered(codec, literal, orders.clone()).into_iter().collect()
        }
        Predicate::Among { literals, negated } => {
            let equal = |literal| keys_ordered(codec, literal, Ordering::Equal..=Ordering::Equal);
            let equal = Ranges::from_iter(literals.iter().filter_map(equal));
            if *negated { equal.complement() } else { equal }
        }
        Predicate::Text(test) => text(codec, test)?,
        Predicate::Type(test) if test.values.contains(&codec.value_type) => codec.present(),
        Predicate::Type(_) => Ranges::default(),
        Predicate::Any(parts) => Ranges::union(each(parts)?),
        Predicate::None(parts) => Ranges::union(each(parts)?).complement(),
        Predicate::All(parts) => {
            Ranges::union(each(parts)?.iter().map(Ranges::complement)).complement()
        }
    })
}

fn text(codec: &Codec, test: &TextTest) -> Result<Ranges> {
    let Some(dictionary) = &codec.dictionary else {
        return Err(Error::Declined("a string test meets values that are not strings".into()));
    };
    let codes = dictionary.iter().zip(0..).filter(|(value, _)| test.holds(value));
    Ok(codes.map(|(_, code)| code..=code).collect())
}

/// The keys whose values stand to `literal` in one of `orders`.
fn keys_ordered(
    codec: &Codec,
    literal: &Literal,
    orders: RangeInclusive<Ordering>,
) -> Option<RangeInclusive<u64>> {
    let comparable = match codec.value_type.family() {
        Family::Text if codec.dictionary.as_ref()?.is_empty() => return None,
        Family::Text | Family::Boolean | Family::Integer => 0..=codec.max_key,
        Family::Float => float_key::encode(f64::NEG_INFINITY)..=float_key::encode(f64::INFINITY),
        Family::Opaque => return None,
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
