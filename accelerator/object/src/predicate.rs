//! Gremlin's predicates, on one object at a time.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use outrigger_graph::{Fixed, Value, compare_utf16};
use outrigger_kernels::Result;
use outrigger_proto::{Decimal, ValueType};

use crate::{Form, Literal, Number, Object, Predicate, Scene, declined};

const OPAQUE: &str = "a predicate meets a value that only the host has";

/// A predicate, ready to be applied.
pub struct Test {
    predicate: Predicate<Object>,
    /// On 3.7, ordering NaN or mixed types is an error. It filters like false at the top of a
    /// traversal, but in a child it passes up through other steps.
    errors_decline: bool,
}

impl Test {
    /// `is_in_child` says whether the step is in a child traversal.
    pub fn new(scene: &Scene, predicate: &Predicate, is_in_child: bool) -> Result<Self> {
        Ok(Self {
            predicate: predicate.map(&|constant| scene.instantiate(constant))?,
            errors_decline: is_in_child && scene.is_3_7(),
        })
    }

    /// Whether `object` passes.
    pub fn holds(&self, object: &Object) -> Result<bool> {
        self.evaluate(&self.predicate, object)
    }

    fn evaluate(&self, predicate: &Predicate<Object>, object: &Object) -> Result<bool> {
        let any = |parts: &[Predicate<Object>], wanted| {
            for part in parts {
                if self.evaluate(part, object)? == wanted {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        match predicate {
            Predicate::Ordered(literal, orders) => {
                ordered(compare_with(object, literal, true)?, orders, self.errors_decline)
            }
            Predicate::Among { literals, negated } => {
                for literal in literals {
                    if compare_with(object, literal, false)? == Some(Ordering::Equal) {
                        return Ok(!negated);
                    }
                }
                Ok(*negated)
            }
            Predicate::Text(test) => Ok(test.holds(object.text()?)),
            Predicate::Type(test) => Ok(match object {
                Object::Null => test.null,
                Object::Opaque(_) => return declined(OPAQUE),
                Object::Element(kind, _) => test.elements.contains(kind),
                Object::Nested(nested) => {
                    test.forms.contains(&nested.form)
                        || nested.is_tree && test.forms.contains(&Form::Tree)
                }
                _ => object.typed_value().is_some_and(|(_, of)| test.values.contains(&of)),
            }),
            Predicate::All(parts) => any(parts, false).map(|failed| !failed),
            Predicate::Any(parts) => any(parts, true),
            Predicate::None(parts) => any(parts, true).map(|held| !held),
        }
    }
}

fn compare_with(
    object: &Object,
    literal: &Literal<Object>,
    needs_order: bool,
) -> Result<Option<Ordering>> {
    match (literal, object, object.typed_value()) {
        (Literal::Boxed(other), ..) => compare(object, other, needs_order),
        (_, Object::Null, _) => compare_literal(Value::Null, ValueType::Null, literal),
        (_, Object::Opaque(it), _) if it.r#type() == ValueType::Inexact => declined(OPAQUE),
        (.., Some((Value::Float(value), _))) if value.is_nan() => Ok(None),
        (.., Some((value, value_type))) => compare_literal(value, value_type, literal),
        (.., None) => Ok(None),
    }
}

pub(crate) fn ordered(
    order: Option<Ordering>,
    passing: &RangeInclusive<Ordering>,
    errors_decline: bool,
) -> Result<bool> {
    if order.is_none() && errors_decline {
        return declined("a filter in a child traversal orders NaN or mixed types");
    }
    Ok(order.is_some_and(|order| passing.contains(&order)))
}

/// `None` where the two do not compare. Unless `needs_order`, only equality is right.
pub(crate) fn compare(a: &Object, b: &Object, needs_order: bool) -> Result<Option<Ordering>> {
    Ok(match (a, b) {
        (Object::Opaque(opaque), other) | (other, Object::Opaque(opaque)) => {
            let is_held = *other == Object::Null || other.value().is_some();
            if opaque.r#type() == ValueType::Inexact || !is_held {
                return declined(OPAQUE);
            }
            None
        }
        _ if a.type_rank(true) != b.type_rank(true) => None,
        (Object::Ordinal(a), Object::Ordinal(b)) => compare_ordinals(*a, *b),
        (Object::Null, _) => Some(Ordering::Equal),
        (Object::Boolean(a), Object::Boolean(b)) => Some(a.cmp(b)),
        (Object::Text(a), Object::Text(b)) => Some(compare_utf16(a, b)),
        (Object::Number(a), Object::Number(b)) => {
            (!a.is_nan() && !b.is_nan()).then(|| a.order(*b)).transpose()?
        }
        (Object::Element(..) | Object::Token(_), _) if !needs_order => {
            (a == b).then_some(Ordering::Equal)
        }
        _ if a.form() == Some(Form::VertexProperty) && !needs_order => {
            (a == b).then_some(Ordering::Equal)
        }
        (Object::Nested(a), Object::Nested(b)) if a.form == Form::List && !needs_order => {
            for (a, b) in a.items.iter().zip(&b.items) {
                if compare(a, b, false)? != Some(Ordering::Equal) {
                    return Ok(None);
                }
            }
            Some(a.items.len().cmp(&b.items.len()))
        }
        _ => return declined("the engine does not compare such objects under a predicate"),
    })
}

/// Relation ids are equal, or have no order.
fn compare_ordinals(a: Fixed, b: Fixed) -> Option<Ordering> {
    let is_comparable = a.value_type() == b.value_type() && a.value_type().has_natural_keys();
    (is_comparable || a == b).then(|| a.order(b))
}

/// The host's comparison of a value that is not NaN; `None` where it raises a type error.
pub(crate) fn compare_literal<C>(
    value: Value,
    value_type: ValueType,
    literal: &Literal<C>,
) -> Result<Option<Ordering>> {
    let Value::Fixed(value) = value else {
        return Ok(compare_primitive(value, value_type, literal));
    };
    let number = match *literal {
        Literal::Ordinal(literal) => return Ok(compare_ordinals(value, literal)),
        _ if !value_type.is_decimal() => return Ok(None),
        Literal::Int(literal) => Number::int(literal),
        Literal::Long(literal) => Number::long(literal),
        Literal::Float(literal) => Number::Float(literal.into(), ValueType::Float),
        Literal::Double(literal) => Number::double(literal),
        Literal::Decimal(literal) => return compare_decimals(value, &literal).map(Some),
        Literal::Null | Literal::Boolean(_) | Literal::Text(_) | Literal::Boxed(_) => {
            return Ok(None);
        }
    };
    (!number.is_nan()).then(|| Number::Decimal(value).order(number)).transpose()
}

fn compare_decimals(value: Fixed, literal: &Decimal) -> Result<Ordering> {
    if let Some(exact) = &literal.exact {
        return Ok(value.order(exact.try_into()?));
    }
    match value.to_f64().clamp(f64::MIN, f64::MAX).partial_cmp(&literal.nearest_double) {
        Some(Ordering::Equal) | None => declined("a decimal to compare with has over 38 digits"),
        Some(order) => Ok(order),
    }
}

fn compare_primitive<C>(
    value: Value,
    value_type: ValueType,
    literal: &Literal<C>,
) -> Option<Ordering> {
    let floats = |value: f64, literal: f64| (!literal.is_nan()).then(|| value.total_cmp(&literal));
    // Two numbers of up to 32 bits compare as floats when either is one; wider ones, as doubles.
    let is_wide = value_type.bits() == Some(64);
    match (value, literal) {
        (Value::Null, Literal::Null) => Some(Ordering::Equal),
        (Value::Boolean(value), Literal::Boolean(literal)) => Some(value.cmp(literal)),
        (Value::Text(value), Literal::Text(literal)) => Some(compare_utf16(value, literal)),
        (Value::Integer(value), &Literal::Int(literal)) => Some(value.cmp(&literal.into())),
        (Value::Integer(value), Literal::Long(literal)) => Some(value.cmp(literal)),
        (Value::Integer(value), &Literal::Float(literal)) if !is_wide => {
            floats((value as f32).into(), literal.into())
        }
        (Value::Integer(value), &Literal::Float(literal)) => floats(value as f64, literal.into()),
        (Value::Integer(value), &Literal::Double(literal)) => floats(value as f64, literal),
        (Value::Integer(value), Literal::Decimal(literal)) => {
            Some(value.cmp(&literal.nearest_long).then(literal.long_order.cmp(&0)))
        }
        (Value::Float(value), &Literal::Int(literal)) if !is_wide => {
            floats(value, (literal as f32).into())
        }
        (Value::Float(value), &Literal::Int(literal)) => floats(value, literal.into()),
        (Value::Float(value), &Literal::Long(literal)) => floats(value, literal as f64),
        (Value::Float(value), &Literal::Float(literal)) => floats(value, literal.into()),
        (Value::Float(value), &Literal::Double(literal)) => floats(value, literal),
        // A decimal has one zero, as `partial_cmp` has.
        (Value::Float(value), Literal::Decimal(literal)) => {
            let (nearest, order) = match literal.nearest_float {
                Some(nearest) if !is_wide => (nearest.into(), literal.float_order),
                _ => (literal.nearest_double, literal.double_order),
            };
            Some(value.partial_cmp(&nearest)?.then(order.cmp(&0)))
        }
        (Value::Boolean(_) | Value::Text(_) | Value::Integer(_) | Value::Float(_), _) => None,
        (Value::Fixed(_) | Value::Null | Value::Opaque, _) => None,
    }
}

#[cfg(test)]
mod tests {
    use outrigger_proto::comparison::Operator;

    use super::*;
    use crate::testing::{answer, on_3_7, on_3_8};

    #[test]
    fn ordering_mixed_types_declines_only_in_a_child_on_3_7() {
        let greater = Predicate::Ordered(Literal::Int(1), Operator::Gt.orders());
        let holds = |scene, is_in_child| {
            answer(Test::new(&scene, &greater, is_in_child).unwrap().holds(&"a".into()))
        };
        assert_eq!(holds(on_3_7(), true), None);
        assert_eq!(holds(on_3_7(), false), Some(false));
        assert_eq!(holds(on_3_8(), true), Some(false));
    }
}
