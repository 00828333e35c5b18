//! From the objects that name elements to those elements.

use outrigger_graph::Value;
use outrigger_kernels::Result;
use outrigger_proto::Element;

use crate::{Number, Object, Scene};

impl Object {
    /// `None` unless it is a boolean, a number or a string.
    pub fn value(&self) -> Option<Value<'_>> {
        match self {
            Self::Boolean(value) => Some(Value::Boolean(*value)),
            Self::Number(Number::Integer(value, _)) => Some(Value::Integer(*value)),
            Self::Number(Number::Float(value, _)) => Some(Value::Float(*value)),
            Self::Text(text) => Some(Value::Text(text)),
            _ => None,
        }
    }
}

impl Scene {
    /// The number of each element, given as itself or by its id.
    pub fn find(&self, element: Element, given: &[Object]) -> Result<Vec<Option<u32>>> {
        let own = |object: &Object| match object {
            Object::Element(kind, row) if *kind == element => Some(*row),
            _ => None,
        };
        if given.iter().all(|object| own(object).is_some()) {
            return Ok(given.iter().map(own).collect());
        }
        let ids: Vec<_> = given.iter().map(Object::value).collect();
        let found = self.snapshot.find(&self.budget, element, &ids)?;
        Ok(given.iter().zip(found).map(|(object, row)| own(object).or(row)).collect())
    }
}
