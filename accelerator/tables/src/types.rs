//! The Arrow type of some objects: what the traversal says of them, widened by what they turn out to be.

use outrigger_graph::{Codec, Coding, Snapshot, Value};
use outrigger_gremlin::Layout;
use outrigger_kernels::{Error, Result};
use outrigger_object::{Form, Object};
use outrigger_proto::{Boxed, Element, Family, Token, ValueType, boxed::Kind, reference::Part};

use crate::scalar::Scalar;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Type {
    #[default]
    Null,
    /// An element is its id, and a token its name.
    Value(Scalar),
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
    Decimal,
    /// Each kind of time, and UUIDs.
    Other(ValueType),
    List,
    Map,
    Entry,
}

/// Whether the layout alone gives the type, but for units and scales.
pub fn is_known(snapshot: &Snapshot, layout: &Layout) -> bool {
    let is_known = |inner| is_known(snapshot, inner);
    match layout {
        Layout::Nothing => true,
        Layout::Any => false,
        Layout::List(item) => is_known(item),
        Layout::Map(pair) | Layout::Entry(pair) => pair.iter().all(is_known),
        Layout::Record(fields) => fields.iter().all(|field| is_known(&field.1)),
        Layout::Element(element) => id_type(snapshot, *element).is_ok_and(|of| of.is_some()),
        Layout::Value(value_type) => Type::of_values(*value_type).is_some(),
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
        Object::Token(Token::Key) => "~key",
        Object::Token(Token::Value) => "~value",
        Object::Token(Token::In) => "IN",
        Object::Token(Token::Out) => "OUT",
        _ => key.text().unwrap_or_default(),
    }
}

/// The key and the value of an entry or a property.
pub fn pair_of(object: &Object) -> Option<&[Object; 2]> {
    match object.items_if(&[Form::VertexProperty, Form::EdgeProperty]) {
        Some(property) => property.get(1..)?.first_chunk(),
        None => object.items_if(&[Form::Entry])?.first_chunk(),
    }
}

fn id_type(snapshot: &Snapshot, element: Element) -> Result<Option<Type>> {
    Ok(Type::of_values(snapshot.table(element).ids()?.codec.value_type))
}

/// The value that stands for an object: an element's id, or a token's name. `None` for null and for
/// what is nested. Declines at what only the host has.
pub fn value_of<'a>(
    snapshot: &'a Snapshot,
    object: &'a Object,
) -> Result<Option<(Value<'a>, ValueType)>> {
    let declined = |what: String| Err(Error::Declined(format!("only the host has {what}")));
    match object {
        Object::Element(element, row) => {
            let ids = snapshot.table(*element).ids()?;
            let key = ids.raw_key(*row as usize);
            match ids.codec.value(key) {
                Value::Opaque => declined("some of the ids".into()),
                id => Ok(Some((id, ids.codec.type_of(key)))),
            }
        }
        Object::Opaque(reference) => declined(match (&reference.key, &reference.part) {
            (Some(_), Some(Part::MetaKey(key))) | (Some(key), None) => {
                format!("some values of {}", Value::Text(key))
            }
            (Some(key), Some(Part::Id(_))) => {
                format!("the ids of the property {}", Value::Text(key))
            }
            (None, _) => "some of the ids".into(),
        }),
        Object::Token(_) => Ok(Some((Value::Text(name_of(object)), ValueType::String))),
        _ => Ok(object.typed_value()),
    }
}

impl Type {
    /// `None` if only the values can tell. A character is a string, and a relation id a long.
    pub fn of_values(value_type: ValueType) -> Option<Self> {
        Some(match (value_type.family(), value_type) {
            (Family::Mixed | Family::Opaque, _) => return None,
            (Family::Null, _) => Self::Null,
            (_, ValueType::Character) => Self::Value(ValueType::String.into()),
            (_, ValueType::RelationId) => Self::Value(ValueType::Long.into()),
            _ => Self::Value(value_type.into()),
        })
    }

    pub fn of(snapshot: &Snapshot, layout: &Layout) -> Result<Self> {
        let pair = |[key, value]: &[Layout; 2]| {
            Ok::<_, outrigger_kernels::Error>(Box::new([
                Self::of(snapshot, key)?,
                Self::of(snapshot, value)?,
            ]))
        };
        Ok(match layout {
            Layout::Nothing | Layout::Any => Self::Null,
            Layout::Element(element) => id_type(snapshot, *element)?.unwrap_or_default(),
            Layout::Value(value_type) => Self::of_values(*value_type).unwrap_or_default(),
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
        if let Some((_, value_type)) = value_of(snapshot, object)? {
            return Ok(Self::of_values(value_type).unwrap_or_default());
        }
        Ok(match object {
            Object::Null => Self::Null,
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
            Self::Value(scalar) => match scalar.value_type.family() {
                Family::Boolean => Class::Boolean,
                Family::Integer => Class::Integer,
                Family::Float => Class::Float,
                Family::Text => Class::Text,
                Family::Decimal => Class::Decimal,
                Family::Ordinal => Class::Other(scalar.value_type),
                Family::Null | Family::Opaque | Family::Mixed => Class::Null,
            },
            Self::List(_) => Class::List,
            Self::Map { .. } | Self::Record(_) => Class::Map,
            Self::Entry(_) => Class::Entry,
        }
    }

    /// Itself, if the keys of such a column can be copied straight into it.
    pub fn as_scalar_of(&self, codec: &Codec) -> Option<&Scalar> {
        match self {
            Self::Value(scalar) if scalar.value_type == codec.value_type => Some(scalar),
            _ => None,
        }
    }

    /// Whether some unit or scale within it depends on the values.
    pub fn is_open(&self) -> bool {
        let mut is_open = false;
        self.clone().for_each_scalar(&mut |scalar| is_open |= scalar.is_open());
        is_open
    }

    pub fn for_each_scalar(&mut self, each: &mut dyn FnMut(&mut Scalar)) {
        match self {
            Self::Null => {}
            Self::Value(scalar) => each(scalar),
            Self::List(item) => item.for_each_scalar(each),
            Self::Map { entry, .. } | Self::Entry(entry) => {
                entry.iter_mut().for_each(|of| of.for_each_scalar(each))
            }
            Self::Record(fields) => fields.iter_mut().for_each(|(_, of)| of.for_each_scalar(each)),
            Self::Union(members) => members.iter_mut().for_each(|of| of.for_each_scalar(each)),
        }
    }

    /// Takes the scale that all the decimals of a column share, if they do, even for none of its rows.
    pub fn observe_scale(&mut self, codec: &Codec) {
        if codec.value_type.is_decimal() && matches!(codec.coding, Coding::Offset { .. }) {
            self.observe_value(codec.value(0), codec.value_type);
        }
    }

    /// Widens to hold a value that is not opaque.
    pub fn observe_value(&mut self, value: Value, value_type: ValueType) {
        let Some(Self::Value(least)) = Self::of_values(value_type) else { return };
        let Self::Value(held) = self.member_for(&Self::Value(least.clone())) else { return };
        // Within a class, a later `ValueType` is a wider one.
        held.value_type = held.value_type.max(least.value_type);
        if let Value::Fixed(value) = value
            && held.is_open()
        {
            held.observe(value);
        }
    }

    /// Widens to hold `object`.
    pub fn observe(&mut self, snapshot: &Snapshot, object: &Object) -> Result<()> {
        if let Some((value, value_type)) = value_of(snapshot, object)? {
            self.observe_value(value, value_type);
            return Ok(());
        }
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
