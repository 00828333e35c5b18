//! The objects that a plan names, before a query has a budget to charge them to.

use outrigger_kernels::{Error, Result};

use crate::{Form, Object, Scene};

/// A constant of a plan.
#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    /// An object that has no items. An element's number has not been checked.
    Scalar(Object),
    /// A list, a set, a map, or an entry with its two items.
    Nested(Form, Vec<Constant>),
}

impl Scene {
    /// The object that `constant` stands for in this snapshot.
    pub fn instantiate(&self, constant: &Constant) -> Result<Object> {
        match constant {
            Constant::Scalar(Object::Element(element, row))
                if !self.snapshot.holds(*element, *row) =>
            {
                Err(Error::invalid("a constant is no element of the snapshot"))
            }
            Constant::Scalar(object) => Ok(object.clone()),
            Constant::Nested(form, items) => {
                let items = items.iter().map(|item| self.instantiate(item));
                let items = items.collect::<Result<Vec<_>>>()?;
                match form {
                    Form::Set => self.set(&items),
                    Form::Map => self.map(&items),
                    _ => self.nest(*form, items, None),
                }
            }
        }
    }
}
