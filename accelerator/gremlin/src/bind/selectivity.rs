//! The share of the elements that a filter passes, by the histograms that came with a snapshot.

use std::cmp::Ordering;

use outrigger_graph::Value;
use outrigger_proto::{
    Element, Literal, Parameter, Predicate, literal, predicate::Kind, text_test::Operator,
};

use super::estimate::UNKNOWN_SHARE;
use super::predicate::{IdSpelling, build};
use crate::schema::{ColumnName, Schema};
use crate::syntax::Test;

/// A longer list is judged by its length alone.
const MAX_TESTED_VALUES: usize = 8;

/// With parameters it is rounded to a power of two, so that most of their values share one binding.
pub fn share(
    schema: &dyn Schema,
    element: Element,
    column: &ColumnName,
    test: &Test,
    parameters: &[Parameter],
) -> f64 {
    let share = exact_share(schema, element, column, test, parameters).unwrap_or(UNKNOWN_SHARE);
    if test.has_parameters() { share.log2().round().exp2() } else { share }
}

fn exact_share(
    schema: &dyn Schema,
    element: Element,
    column: &ColumnName,
    test: &Test,
    parameters: &[Parameter],
) -> Option<f64> {
    let is_id = matches!(column, ColumnName::Id(_));
    let histogram = schema.histogram(element, column).filter(|found| !found.quantiles.is_empty());
    let is_regex = test.leaves().iter().any(|(name, _)| ["regex", "notRegex"].contains(name));
    if is_regex || histogram.is_none() && !is_id {
        return None;
    }
    let predicate = build(test, IdSpelling::AsGiven, parameters).ok()?;
    let named = match &predicate.kind {
        Some(Kind::Membership(among)) if !among.negated => among.literals.len(),
        _ => 0,
    };
    if is_id && named > 0 {
        return Some((named as f64 / schema.rows(element).max(1.0)).min(1.0));
    }
    let histogram = histogram?;
    let quantiles = histogram.quantiles.iter().filter_map(Value::of);
    let passing =
        quantiles.filter(|value| named <= MAX_TESTED_VALUES && passes(&predicate, *value));
    let passed = passing.count() as f64;
    let count = histogram.quantiles.len() as f64;
    let share = match named as f64 {
        0.0 => passed.max(0.5) / count,
        // One quantile that passes may be a rare value. Several make a frequent one.
        named => ((passed - named) / count).max(named / histogram.distinct.max(1.0)),
    };
    Some(share.min(1.0) * histogram.present)
}

/// Near enough for an estimate: all numbers compare as doubles.
fn passes(predicate: &Predicate, value: Value) -> bool {
    let any = |parts: &[Predicate], wanted| parts.iter().any(|part| passes(part, value) == wanted);
    match (&predicate.kind, value) {
        (Some(Kind::Comparison(comparison)), _) => {
            let order = comparison.literal.as_ref().and_then(|literal| compare(value, literal));
            order.is_some_and(|order| comparison.operator().orders().contains(&order))
        }
        (Some(Kind::Membership(among)), _) => {
            let equals = |literal| compare(value, literal) == Some(Ordering::Equal);
            among.literals.iter().any(equals) != among.negated
        }
        (Some(Kind::Text(test)), Value::Text(text)) => {
            let matches = match test.operator() {
                Operator::StartingWith => text.starts_with(&test.text),
                Operator::EndingWith => text.ends_with(&test.text),
                Operator::Containing => text.contains(&test.text),
            };
            matches != test.negated
        }
        (Some(Kind::All(all)), _) => !any(&all.predicates, false),
        (Some(Kind::Any(some)), _) => any(&some.predicates, true),
        (Some(Kind::None(none)), _) => !any(&none.predicates, true),
        _ => true,
    }
}

fn compare(value: Value, literal: &Literal) -> Option<Ordering> {
    let number = match (value, literal.kind.as_ref()?) {
        (Value::Text(text), literal::Kind::Text(other)) => return Some(text.cmp(other)),
        (Value::Boolean(flag), literal::Kind::Boolean(other)) => return Some(flag.cmp(other)),
        (Value::Fixed(own), literal::Kind::Boxed(other)) => match Value::of(other)? {
            Value::Fixed(other) if other.value_type() == own.value_type() => {
                return Some(own.order(other));
            }
            _ => return None,
        },
        _ => value.number(),
    };
    number.partial_cmp(&super::predicate::number(literal)?)
}
