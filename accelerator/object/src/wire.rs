//! Constants and predicates from messages, and objects as messages.
//!
//! A message is not trusted: a missing part or an unknown option is an error here, so that the types
//! that come out need no more checks.

use outrigger_graph::Fixed;
use outrigger_kernels::{Error, Result};
use outrigger_proto::{
    self as proto, Boxed, Element, Reference, Unit, ValueType, boxed::Kind, comparison, filter,
    literal, predicate,
};

use crate::condition::{TextTest, TypeTest};
use crate::{Condition, Constant, Form, Literal, Number, Object, Predicate, Scene};

/// The member of an enum of the wire format that has this number.
pub fn known<T: TryFrom<i32>>(number: i32) -> Result<T> {
    T::try_from(number)
        .map_err(|_| Error::invalid(format!("the plan has an unknown option, {number}")))
}

fn all_known<T: TryFrom<i32>>(numbers: &[i32]) -> Result<Vec<T>> {
    numbers.iter().copied().map(known).collect()
}

impl Scene {
    /// The object in a message.
    pub fn decode(&self, boxed: &Boxed) -> Result<Object> {
        self.instantiate(&boxed.try_into()?)
    }
}

impl TryFrom<&Boxed> for Constant {
    type Error = Error;

    fn try_from(boxed: &Boxed) -> Result<Self> {
        let unknown = || Error::invalid("a constant is of an unknown type");
        Ok(Self::Scalar(match boxed.kind.as_ref().ok_or_else(unknown)? {
            Kind::Null(_) => Object::Null,
            Kind::Boolean(value) => Object::Boolean(*value),
            Kind::Int8(value) => Number::Integer((*value as i8).into(), ValueType::Byte).into(),
            Kind::Int16(value) => Number::Integer((*value as i16).into(), ValueType::Short).into(),
            Kind::Int32(value) => Number::int(*value).into(),
            Kind::Int64(value) => Number::long(*value).into(),
            Kind::Float32(value) => Number::Float((*value).into(), ValueType::Float).into(),
            Kind::Float64(value) => Number::double(*value).into(),
            Kind::Text(text) => text.as_str().into(),
            Kind::Fixed(value) => Fixed::try_from(value)?.into(),
            Kind::Opaque(_) => return Err(unknown()),
            Kind::Token(token) => Object::Token(known(*token)?),
            Kind::Vertex(row) => Object::Element(Element::Vertex, *row),
            Kind::Edge(row) => Object::Element(Element::Edge, *row),
            Kind::Nested(nested) => {
                let items = nested.items.iter().map(Self::try_from).collect::<Result<Vec<_>>>()?;
                return match (known(nested.form)?, items.len()) {
                    (form @ (Form::List | Form::Set | Form::Map), _) | (form @ Form::Entry, 2) => {
                        Ok(Self::Nested(form, items))
                    }
                    _ => Err(unknown()),
                };
            }
        }))
    }
}

impl TryFrom<&filter::Test> for Condition {
    type Error = Error;

    fn try_from(test: &filter::Test) -> Result<Self> {
        match test {
            filter::Test::Exists(exists) => Ok(Self::Exists(*exists)),
            filter::Test::Predicate(predicate) => predicate.try_into().map(Self::Passes),
        }
    }
}

impl TryFrom<&proto::Predicate> for Predicate {
    type Error = Error;

    fn try_from(predicate: &proto::Predicate) -> Result<Self> {
        let each = |parts: &proto::Predicates| {
            parts.predicates.iter().map(Self::try_from).collect::<Result<_>>()
        };
        Ok(match predicate.kind.as_ref().ok_or_else(unknown_predicate)? {
            predicate::Kind::Comparison(test) => Self::Ordered(
                test.literal.as_ref().ok_or_else(unknown_predicate)?.try_into()?,
                known::<comparison::Operator>(test.operator)?.orders(),
            ),
            predicate::Kind::Membership(test) => Self::Among {
                literals: test.literals.iter().map(Literal::try_from).collect::<Result<_>>()?,
                negated: test.negated,
            },
            predicate::Kind::Text(test) => Self::Text(TextTest {
                operator: known(test.operator)?,
                text: test.text.clone(),
                negated: test.negated,
            }),
            predicate::Kind::Placeholder(_) => {
                return Err(Error::invalid("a predicate lacks its constants"));
            }
            predicate::Kind::Type(test) => Self::Type(TypeTest {
                null: test.null,
                values: all_known(&test.values)?,
                elements: all_known(&test.elements)?,
                forms: all_known(&test.forms)?,
            }),
            predicate::Kind::All(parts) => Self::All(each(parts)?),
            predicate::Kind::Any(parts) => Self::Any(each(parts)?),
            predicate::Kind::None(parts) => Self::None(each(parts)?),
        })
    }
}

impl TryFrom<&proto::Literal> for Literal {
    type Error = Error;

    fn try_from(literal: &proto::Literal) -> Result<Self> {
        Ok(match literal.kind.as_ref().ok_or_else(unknown_predicate)? {
            literal::Kind::Null(_) => Self::Null,
            literal::Kind::Boolean(value) => Self::Boolean(*value),
            literal::Kind::Int32(value) => Self::Int(*value),
            literal::Kind::Int64(value) => Self::Long(*value),
            literal::Kind::Float32(value) => Self::Float(*value),
            literal::Kind::Float64(value) => Self::Double(*value),
            literal::Kind::Decimal(value) => Self::Decimal(*value),
            literal::Kind::Text(text) => Self::Text(text.clone()),
            literal::Kind::Boxed(boxed) => match boxed.try_into()? {
                Constant::Scalar(Object::Ordinal(value)) => Self::Ordinal(value),
                constant => Self::Boxed(constant),
            },
        })
    }
}

fn unknown_predicate() -> Error {
    Error::invalid("a predicate is unknown")
}

impl From<Number> for Kind {
    fn from(number: Number) -> Self {
        let integer = match number {
            Number::Decimal(value) => return Self::Fixed(value.into()),
            Number::Integer(value, _) => value,
            Number::Float(..) => 0,
        };
        match number.value_type() {
            ValueType::Byte => Self::Int8(integer as i32),
            ValueType::Short => Self::Int16(integer as i32),
            ValueType::Int => Self::Int32(integer as i32),
            ValueType::Long => Self::Int64(integer),
            ValueType::Float => Self::Float32(number.to_f64() as f32),
            ValueType::Double => Self::Float64(number.to_f64()),
            _ => unreachable!("a number has a numeric type"),
        }
    }
}

impl From<&Object> for Boxed {
    fn from(object: &Object) -> Self {
        let kind = match *object {
            Object::Null => Kind::Null(Unit {}),
            Object::Boolean(value) => Kind::Boolean(value),
            Object::Number(number) => number.into(),
            Object::Text(ref text) => Kind::Text(text.to_string()),
            Object::Element(Element::Vertex, row) => Kind::Vertex(row),
            Object::Element(Element::Edge, row) => Kind::Edge(row),
            Object::Ordinal(value) => Kind::Fixed(value.into()),
            Object::Opaque(ref reference) => Kind::Opaque(Reference::clone(reference)),
            Object::Token(token) => Kind::Token(token.into()),
            Object::Nested(ref nested) => {
                let labels = nested.labels.iter().flat_map(|labels| labels.iter());
                Kind::Nested(proto::Nested {
                    form: if nested.is_tree { Form::Tree } else { nested.form }.into(),
                    items: nested.items.iter().map(Self::from).collect(),
                    labels: labels.map(|names| proto::Labels { names: names.clone() }).collect(),
                })
            }
        };
        Self { kind: Some(kind) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{int, on_3_7};

    #[test]
    fn an_object_survives_its_message() {
        let scene = on_3_7();
        let integers =
            [ValueType::Byte, ValueType::Short, ValueType::Long].map(|of| Number::Integer(-1, of));
        let floats = [ValueType::Float, ValueType::Double].map(|of| Number::Float(0.5, of));
        let numbers = scene.list(integers.into_iter().chain(floats).map(Object::from)).unwrap();
        let set = scene.set(&[int(1), Object::Null, Object::Element(Element::Vertex, 1)]).unwrap();
        let entries = [scene.entry("a".into(), numbers), scene.entry(Object::Boolean(true), set)];
        let map = scene.map(&entries.map(Result::unwrap)).unwrap();
        assert_eq!(scene.decode(&Boxed::from(&map)).unwrap(), map);
    }

    #[test]
    fn what_no_constant_can_be_is_refused() {
        let nested = |form: Form, len| {
            let items = vec![Kind::Int32(1).into(); len];
            Kind::Nested(proto::Nested { form: form.into(), items, labels: Vec::new() })
        };
        let scene = on_3_7();
        for kind in [
            Kind::Vertex(2),
            Kind::Edge(0),
            Kind::Token(9),
            nested(Form::Entry, 1),
            nested(Form::Map, 1),
            nested(Form::Path, 0),
        ] {
            assert!(
                matches!(scene.decode(&kind.clone().into()), Err(Error::Invalid(_))),
                "{kind:?}"
            );
        }
    }
}
