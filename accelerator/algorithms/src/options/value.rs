//! Which objects each kind of option admits, and the Rust types that a service reads them as.

use outrigger_graph::Value;
use outrigger_object::{Form, Object};

use super::declaration::OptionKind;

/// A type that an option's value can be read as.
pub trait FromOption: Sized {
    /// `None` if the object is of another type.
    fn from_option(object: &Object) -> Option<Self>;
}

impl FromOption for Object {
    fn from_option(object: &Object) -> Option<Self> {
        Some(object.clone())
    }
}

impl FromOption for bool {
    fn from_option(object: &Object) -> Option<Self> {
        if let Object::Boolean(flag) = object { Some(*flag) } else { None }
    }
}

impl FromOption for i64 {
    fn from_option(object: &Object) -> Option<Self> {
        if let Value::Integer(value) = object.value()? { Some(value) } else { None }
    }
}

impl FromOption for u32 {
    fn from_option(object: &Object) -> Option<Self> {
        i64::from_option(object)?.try_into().ok()
    }
}

impl FromOption for f64 {
    fn from_option(object: &Object) -> Option<Self> {
        Some(object.number().ok()?.to_f64()).filter(|number| !number.is_nan())
    }
}

impl FromOption for String {
    fn from_option(object: &Object) -> Option<Self> {
        object.text().ok().map(Into::into)
    }
}

/// A sole value reads as a list of one.
impl<T: FromOption> FromOption for Vec<T> {
    fn from_option(object: &Object) -> Option<Self> {
        items(object).iter().map(T::from_option).collect()
    }
}

/// The value of an [`OptionKind::Vectors`]: at least one vector, whose components are unchecked.
pub struct VectorList(pub Vec<Vec<f32>>);

impl FromOption for VectorList {
    fn from_option(object: &Object) -> Option<Self> {
        let vector = |list: &Object| -> Option<Vec<f32>> {
            let components = list.items_if(&[Form::List])?.iter();
            components.map(|component| Some(component.number().ok()?.to_f64() as f32)).collect()
        };
        match vector(object) {
            Some(sole) => Some(Self(vec![sole])),
            None => {
                object.items_if(&[Form::List])?.iter().map(vector).collect::<Option<_>>().map(Self)
            }
        }
    }
}

/// The items of a list or a set. Any other object is its own sole item.
pub fn items(object: &Object) -> &[Object] {
    object.items_if(&[Form::List, Form::Set]).unwrap_or(std::slice::from_ref(object))
}

/// Whether the object has the kind's form. What it names is checked when it is looked up in the graph.
pub fn admits(kind: OptionKind, object: &Object) -> bool {
    let number = f64::from_option(object);
    let is_pair = |row: &Object| row.items_if(&[Form::List]).is_some_and(|ends| ends.len() == 2);
    match kind {
        OptionKind::Flag => bool::from_option(object).is_some(),
        OptionKind::Count => u32::from_option(object).is_some(),
        OptionKind::Integer => i64::from_option(object).is_some(),
        OptionKind::Number => number.is_some(),
        OptionKind::Amount => number.is_some_and(|amount| amount >= 0.0),
        OptionKind::Fraction => number.is_some_and(|fraction| (0.0..=1.0).contains(&fraction)),
        OptionKind::Fanouts => Vec::<i64>::from_option(object)
            .is_some_and(|counts| counts.iter().all(|&count| count >= -1)),
        OptionKind::Text => object.text().is_ok(),
        OptionKind::Texts => Vec::<String>::from_option(object).is_some(),
        OptionKind::Choice(words) => {
            object.text().is_ok_and(|text| words.iter().any(|word| word.eq_ignore_ascii_case(text)))
        }
        OptionKind::Vectors => VectorList::from_option(object).is_some(),
        OptionKind::VertexPairs => items(object).iter().all(is_pair),
        OptionKind::Vertices | OptionKind::Edges | OptionKind::WeightedEdges => true,
        OptionKind::VertexSelection | OptionKind::EdgeSelection => false,
    }
}
