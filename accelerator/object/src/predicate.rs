//! Gremlin's predicates, on one object at a time.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use outrigger_graph::{Value, compare_utf16};
use outrigger_kernels::{Error, Result};
use outrigger_proto::literal::Kind as Literal;
use outrigger_proto::{
    Predicate, TextTest, TypeTest, ValueType, comparison, predicate::Kind, text_test,
};

use crate::order::priority;
use crate::{Form, Number, Object, Scene, declined};

/// A predicate, ready to be applied.
pub struct Test {
    node: Node,
    /// On 3.7, ordering NaN or mixed types is an error. It filters like false at the top of a
    /// traversal, but in a child it passes up through other steps.
    errors_decline: bool,
}

enum Node {
    Ordered(Operand, RangeInclusive<Ordering>),
    Among(Vec<Operand>, bool),
    Text(TextTest),
    Type(TypeTest),
    All(Vec<Node>),
    Any(Vec<Node>),
    None(Vec<Node>),
}

enum Operand {
    Scalar(Literal),
    Boxed(Object),
}

impl Test {
    /// `is_in_child` says whether the step is in a child traversal.
    pub fn new(scene: &Scene, predicate: &Predicate, is_in_child: bool) -> Result<Self> {
        Ok(Self {
            node: Node::new(scene, predicate)?,
            errors_decline: is_in_child && scene.is_3_7(),
        })
    }

    /// Whether `object` passes.
    pub fn holds(&self, object: &Object) -> Result<bool> {
        self.node.holds(object, self.errors_decline)
    }
}

impl Node {
    fn new(scene: &Scene, predicate: &Predicate) -> Result<Self> {
        let unknown = || Error::invalid("a predicate is unknown");
        let each =
            |all: &[Predicate]| all.iter().map(|one| Self::new(scene, one)).collect::<Result<_>>();
        let operand =
            |literal: &outrigger_proto::Literal| match literal.kind.as_ref().ok_or_else(unknown)? {
                Literal::Boxed(boxed) => scene.decode(boxed).map(Operand::Boxed),
                Literal::Null(_) => Ok(Operand::Boxed(Object::Null)),
                scalar => Ok(Operand::Scalar(scalar.clone())),
            };
        Ok(match predicate.kind.as_ref().ok_or_else(unknown)? {
            Kind::Comparison(test) => {
                let operator =
                    comparison::Operator::try_from(test.operator).map_err(|_| unknown())?;
                Self::Ordered(
                    operand(test.literal.as_ref().ok_or_else(unknown)?)?,
                    operator.orders(),
                )
            }
            Kind::Membership(test) => {
                Self::Among(test.literals.iter().map(operand).collect::<Result<_>>()?, test.negated)
            }
            Kind::Text(test) => Self::Text(test.clone()),
            Kind::Type(test) => Self::Type(test.clone()),
            Kind::All(all) => Self::All(each(&all.predicates)?),
            Kind::Any(any) => Self::Any(each(&any.predicates)?),
            Kind::None(none) => Self::None(each(&none.predicates)?),
        })
    }

    fn holds(&self, object: &Object, errors_decline: bool) -> Result<bool> {
        let any = |nodes: &[Self], wanted| {
            for node in nodes {
                if node.holds(object, errors_decline)? == wanted {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        match self {
            Self::Ordered(operand, orders) => {
                ordered(operand.compare(object, true)?, orders, errors_decline)
            }
            Self::Among(operands, negated) => {
                for operand in operands {
                    if operand.compare(object, false)? == Some(Ordering::Equal) {
                        return Ok(!negated);
                    }
                }
                Ok(*negated)
            }
            Self::Text(test) => {
                let value = object.text()?;
                let matches = match test.operator() {
                    text_test::Operator::StartingWith => value.starts_with(&test.text),
                    text_test::Operator::EndingWith => value.ends_with(&test.text),
                    text_test::Operator::Containing => value.contains(&test.text),
                };
                Ok(matches != test.negated)
            }
            Self::Type(test) => Ok(match object {
                Object::Null => test.null,
                Object::Element(kind, _) => test.elements().any(|own| own == *kind),
                Object::Nested(nested) => test.forms().any(|own| own == nested.form),
                _ => scalar(object).is_some_and(|(_, own)| test.values().any(|other| other == own)),
            }),
            Self::All(nodes) => any(nodes, false).map(|failed| !failed),
            Self::Any(nodes) => any(nodes, true),
            Self::None(nodes) => any(nodes, true).map(|held| !held),
        }
    }
}

impl Operand {
    fn compare(&self, object: &Object, needs_order: bool) -> Result<Option<Ordering>> {
        match self {
            Self::Boxed(other) => compare(object, other, needs_order),
            Self::Scalar(literal) => Ok(scalar(object)
                .filter(|(value, _)| !matches!(value, Value::Float(value) if value.is_nan()))
                .and_then(|(value, value_type)| compare_literal(value, value_type, literal))),
        }
    }
}

fn scalar(object: &Object) -> Option<(Value<'_>, ValueType)> {
    match object {
        Object::Boolean(value) => Some((Value::Boolean(*value), ValueType::Boolean)),
        Object::Text(text) => Some((Value::Text(text), ValueType::String)),
        Object::Number(Number::Integer(value, value_type)) => {
            Some((Value::Integer(*value), *value_type))
        }
        Object::Number(Number::Float(value, value_type)) => {
            Some((Value::Float(*value), *value_type))
        }
        _ => None,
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
        _ if priority(a) != priority(b) => None,
        (Object::Null, _) => Some(Ordering::Equal),
        (Object::Boolean(a), Object::Boolean(b)) => Some(a.cmp(b)),
        (Object::Text(a), Object::Text(b)) => Some(compare_utf16(a, b)),
        (Object::Number(a), Object::Number(b)) => (!a.is_nan() && !b.is_nan()).then(|| a.order(*b)),
        (Object::Element(..) | Object::Token(_), _) if !needs_order => {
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

/// The host's comparison of a value that is not NaN; `None` where it raises a type error.
pub(crate) fn compare_literal(
    value: Value,
    value_type: ValueType,
    literal: &Literal,
) -> Option<Ordering> {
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
