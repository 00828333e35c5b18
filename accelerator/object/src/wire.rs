//! Objects as messages.

use outrigger_kernels::{Error, Result};
use outrigger_proto::{self as proto, Boxed, Element, Token, Unit, ValueType, boxed::Kind};

use crate::{Form, Number, Object, Scene};

impl Scene {
    /// A constant of a plan, which is not trusted.
    pub fn decode(&self, boxed: &Boxed) -> Result<Object> {
        let unknown = || Error::invalid("a constant is of an unknown type");
        Ok(match boxed.kind.as_ref().ok_or_else(unknown)? {
            Kind::Null(_) => Object::Null,
            Kind::Boolean(value) => Object::Boolean(*value),
            Kind::Int8(value) => Number::Integer((*value as i8).into(), ValueType::Byte).into(),
            Kind::Int16(value) => Number::Integer((*value as i16).into(), ValueType::Short).into(),
            Kind::Int32(value) => Number::int(*value).into(),
            Kind::Int64(value) => Number::long(*value).into(),
            Kind::Float32(value) => Number::Float((*value).into(), ValueType::Float).into(),
            Kind::Float64(value) => Number::double(*value).into(),
            Kind::Text(text) => text.as_str().into(),
            Kind::Token(token) => Object::Token(Token::try_from(*token).map_err(|_| unknown())?),
            Kind::Vertex(row)
                if *row < self.snapshot.vertices.rows()
                    && self.snapshot.vertex_labels.key(*row as usize).is_some() =>
            {
                Object::Element(Element::Vertex, *row)
            }
            Kind::Edge(row) if *row < self.snapshot.edges.rows() => {
                Object::Element(Element::Edge, *row)
            }
            Kind::Vertex(_) | Kind::Edge(_) => {
                return Err(Error::invalid("a constant is no element of the snapshot"));
            }
            Kind::Nested(nested) => {
                let items: Vec<_> =
                    nested.items.iter().map(|item| self.decode(item)).collect::<Result<_>>()?;
                match nested.form() {
                    Form::List => self.list(items)?,
                    Form::Set => self.set(&items)?,
                    Form::Map => self.map(&items)?,
                    Form::Entry if items.len() == 2 => self.nest(Form::Entry, items, None)?,
                    _ => return Err(unknown()),
                }
            }
        })
    }
}

impl From<&Object> for Boxed {
    fn from(object: &Object) -> Self {
        let kind = match *object {
            Object::Null => Kind::Null(Unit {}),
            Object::Boolean(value) => Kind::Boolean(value),
            Object::Number(Number::Integer(value, ValueType::Byte)) => Kind::Int8(value as i32),
            Object::Number(Number::Integer(value, ValueType::Short)) => Kind::Int16(value as i32),
            Object::Number(Number::Integer(value, ValueType::Int)) => Kind::Int32(value as i32),
            Object::Number(Number::Integer(value, _)) => Kind::Int64(value),
            Object::Number(Number::Float(value, ValueType::Float)) => Kind::Float32(value as f32),
            Object::Number(Number::Float(value, _)) => Kind::Float64(value),
            Object::Text(ref text) => Kind::Text(text.to_string()),
            Object::Element(Element::Vertex, row) => Kind::Vertex(row),
            Object::Element(Element::Edge, row) => Kind::Edge(row),
            Object::Token(token) => Kind::Token(token.into()),
            Object::Nested(ref nested) => {
                let labels = nested.labels.iter().flat_map(|labels| labels.iter());
                Kind::Nested(proto::Nested {
                    form: nested.form.into(),
                    items: nested.items.iter().map(Self::from).collect(),
                    labels: labels.map(|names| proto::Labels { names: names.clone() }).collect(),
                })
            }
        };
        Self { kind: Some(kind) }
    }
}
