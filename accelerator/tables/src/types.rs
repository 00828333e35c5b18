//! The Arrow type of some objects: what the traversal says of them, widened by what they turn out to be.

use outrigger_graph::Snapshot;
use outrigger_gremlin::Layout;
use outrigger_kernels::Result;
use outrigger_object::{Form, Number, Object};
use outrigger_proto::{Boxed, Element, Family, Token, ValueType, boxed::Kind};

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Type {
    #[default]
    Null,
    /// An element is its id, and a token its name.
    Value(ValueType),
    List(Box<Type>),
    /// Arrow's maps have no null key, so with one this is a list of entries.
    Map {
        entry: Box<[Type; 2]>,
        has_null_key: bool,
    },
    /// A map entry or a property: a struct of `key` and `value`.
    Entry(Box<[Type; 2]>),
    Record(Vec<(Object, Type)>),
    /// No two members are of one [`Class`].
    Union(Vec<Type>),
}

/// The types that one Arrow array can hold together.
#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Null,
    Boolean,
    Integer,
    Float,
    Text,
    List,
    Map,
    Entry,
}

/// Whether the layout alone gives the type.
pub fn is_known(layout: &Layout) -> bool {
    match layout {
        Layout::Any => false,
        Layout::List(item) => is_known(item),
        Layout::Map(pair) | Layout::Entry(pair) => pair.iter().all(is_known),
        Layout::Record(fields) => fields.iter().all(|field| is_known(&field.1)),
        Layout::Nothing | Layout::Element(_) | Layout::Value(_) => true,
    }
}

/// The key of a record's field, which is a string or a token.
pub fn key_of(key: &Boxed) -> Object {
    match &key.kind {
        Some(Kind::Text(text)) => text.as_str().into(),
        Some(Kind::Token(token)) => Object::Token(Token::try_from(*token).unwrap_or_default()),
        _ => Object::Null,
    }
}

/// The name of the column for a key.
pub fn name_of(key: &Object) -> &str {
    match key {
        Object::Token(Token::Id) => crate::ID,
        Object::Token(Token::Label) => crate::LABEL,
        Object::Token(Token::In) => "IN",
        Object::Token(Token::Out) => "OUT",
        _ => key.text().unwrap_or_default(),
    }
}

/// The key and the value of an entry or a property.
pub fn pair_of(object: &Object) -> Option<&[Object; 2]> {
    object.items_if(&[Form::Entry, Form::VertexProperty, Form::EdgeProperty])?.last_chunk()
}

pub fn id_type(snapshot: &Snapshot, element: Element) -> Result<ValueType> {
    Ok(snapshot.table(element).ids()?.codec.value_type)
}

impl Type {
    pub fn of(snapshot: &Snapshot, layout: &Layout) -> Result<Self> {
        let pair = |[key, value]: &[Layout; 2]| {
            Ok::<_, outrigger_kernels::Error>(Box::new([
                Self::of(snapshot, key)?,
                Self::of(snapshot, value)?,
            ]))
        };
        Ok(match layout {
            Layout::Nothing | Layout::Any => Self::Null,
            Layout::Element(element) => Self::Value(id_type(snapshot, *element)?),
            Layout::Value(value_type) => Self::Value(*value_type),
            Layout::List(item) => Self::List(Self::of(snapshot, item)?.into()),
            Layout::Map(entry) => Self::Map { entry: pair(entry)?, has_null_key: false },
            Layout::Entry(entry) => Self::Entry(pair(entry)?),
            Layout::Record(fields) => {
                let field = |(key, layout): &(_, _)| Ok((key_of(key), Self::of(snapshot, layout)?));
                Self::Record(fields.iter().map(field).collect::<Result<_>>()?)
            }
        })
    }

    /// The least type that holds `object`, but for what is inside it.
    pub fn least(snapshot: &Snapshot, object: &Object) -> Result<Self> {
        Ok(match object {
            Object::Null => Self::Null,
            Object::Boolean(_) => Self::Value(ValueType::Boolean),
            Object::Number(Number::Integer(_, of) | Number::Float(_, of)) => Self::Value(*of),
            Object::Text(_) | Object::Token(_) => Self::Value(ValueType::String),
            Object::Element(element, _) => Self::Value(id_type(snapshot, *element)?),
            Object::Nested(nested) if nested.form == Form::Map => {
                Self::Map { entry: Box::default(), has_null_key: false }
            }
            _ if pair_of(object).is_some() => Self::Entry(Box::default()),
            _ => Self::List(Box::default()),
        })
    }

    pub fn class(&self) -> Class {
        match self {
            Self::Null | Self::Union(_) => Class::Null,
            Self::Value(value_type) => match value_type.family() {
                Family::Boolean => Class::Boolean,
                Family::Integer => Class::Integer,
                Family::Float => Class::Float,
                Family::Text | Family::Opaque => Class::Text,
            },
            Self::List(_) => Class::List,
            Self::Map { .. } | Self::Record(_) => Class::Map,
            Self::Entry(_) => Class::Entry,
        }
    }

    /// Widens to hold `object`.
    pub fn observe(&mut self, snapshot: &Snapshot, object: &Object) -> Result<()> {
        let least = Self::least(snapshot, object)?;
        let items = if let Object::Nested(nested) = object { &nested.items[..] } else { &[] };
        let observe_pair = |types: &mut [Self; 2], entry| {
            let items = pair_of(entry).into_iter().flatten();
            types.iter_mut().zip(items).try_for_each(|(of, item)| of.observe(snapshot, item))
        };
        if least == Self::Null {
            return Ok(());
        }
        match self.member_for(&least) {
            // Within a class, a later `ValueType` is a wider one.
            Self::Value(held) if let Self::Value(other) = least => *held = other.max(*held),
            Self::List(item) => items.iter().try_for_each(|each| item.observe(snapshot, each))?,
            Self::Entry(entry) => observe_pair(entry, object)?,
            Self::Map { entry, has_null_key } => {
                *has_null_key |= object.get(&Object::Null).is_some();
                items.iter().try_for_each(|each| observe_pair(entry, each))?;
            }
            Self::Record(fields) => fields.iter_mut().try_for_each(|(key, of)| {
                of.observe(snapshot, object.get(key).unwrap_or(&Object::Null))
            })?,
            _ => {}
        }
        Ok(())
    }

    /// Itself, or its member, of the class of `least`. It becomes a union if it must.
    fn member_for(&mut self, least: &Self) -> &mut Self {
        match self {
            Self::Null => *self = least.clone(),
            Self::Union(_) => {}
            _ if self.class() == least.class() => {}
            _ => *self = Self::Union(vec![std::mem::take(self)]),
        }
        match self {
            Self::Union(members) => {
                let at =
                    members.iter().take_while(|member| member.class() != least.class()).count();
                if at == members.len() {
                    members.push(least.clone());
                }
                &mut members[at]
            }
            sole => sole,
        }
    }
}
