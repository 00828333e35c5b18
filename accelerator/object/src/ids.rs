//! From the objects that name elements to those elements.

use outrigger_kernels::Result;
use outrigger_proto::Element;

use crate::{Object, Scene};

impl Scene {
    /// The number of each element, given as itself or by its id.
    pub fn find(&self, element: Element, given: &[Object]) -> Result<Vec<Option<u32>>> {
        let as_element = |object: &Object| match object {
            Object::Element(kind, row) if *kind == element => Some(*row),
            _ => None,
        };
        if given.iter().all(|object| as_element(object).is_some()) {
            return Ok(given.iter().map(as_element).collect());
        }
        let ids: Vec<_> = given.iter().map(Object::value).collect();
        let found = self.snapshot.find(&self.budget, element, &ids)?;
        Ok(given.iter().zip(found).map(|(object, row)| as_element(object).or(row)).collect())
    }
}
