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

#[cfg(test)]
mod tests {
    use outrigger_graph::Value;
    use outrigger_proto::ValueType;
    use outrigger_proto::comparison::Operator::*;

    use super::*;
    use crate::testing::{column, on_3_8};
    use crate::{Object, Test};

    #[test]
    fn the_keys_that_pass_are_those_of_the_objects_that_pass() {
        let floats = [f64::NEG_INFINITY, -0.0, 0.0, 1.0, 16777216.0, f64::NAN].map(Value::Float);
        let integers = [-3, 0, 1, 16777216, 16777217].map(Value::Integer);
        let columns = [
            column(ValueType::Int, &integers),
            column(ValueType::Long, &integers),
            column(ValueType::Float, &floats),
            column(ValueType::Double, &floats),
            column(ValueType::Boolean, &[false, true].map(Value::Boolean)),
            column(ValueType::String, &["", "a", "b"].map(Value::Text)),
        ];
        let literals = [
            Literal::Int(0),
            Literal::Int(16777217),
            Literal::Long(16777217),
            Literal::Float(16777216.0),
            Literal::Double(-0.0),
            Literal::Double(f64::NAN),
            Literal::Boolean(true),
            Literal::Text("a".into()),
        ];
        let mut predicates = Vec::new();
        for literal in literals {
            let ordered =
                [Lt, Lte, Gt, Gte].map(|how| Predicate::Ordered(literal.clone(), how.orders()));
            predicates.push(Predicate::None(ordered[..1].to_vec()));
            predicates.push(Predicate::All(vec![ordered[1].clone(), ordered[3].clone()]));
            predicates.extend(ordered);
            predicates.extend(
                [false, true]
                    .map(|negated| Predicate::Among { literals: vec![literal.clone()], negated }),
            );
        }
        let scene = on_3_8();
        for predicate in predicates {
            let test = Test::new(&scene, &predicate, false).unwrap();
            for column in &columns {
                let passing =
                    Condition::Passes(predicate.clone()).passing_keys(&column.codec).unwrap();
                for key in (0..column.keys.len()).map(|row| column.raw_key(row)) {
                    let object = Object::of(&column.codec, key);
                    assert_eq!(
                        passing.contains(key),
                        test.holds(&object).unwrap(),
                        "{object:?} {predicate:?}"
                    );
                }
            }
        }
    }
}
