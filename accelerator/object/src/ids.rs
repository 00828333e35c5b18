//! From the objects that name elements to those elements.

use outrigger_graph::Value;
use outrigger_kernels::Result;
use outrigger_proto::Element;

use crate::{Object, Scene, parse_iso_8601, time_at};

impl Scene {
    /// The number of each element, given as itself or by its id. A time is found by its text too.
    pub fn find(&self, element: Element, given: &[Object]) -> Result<Vec<Option<u32>>> {
        let as_element = |object: &Object| match object {
            Object::Element(kind, row) if *kind == element => Some(*row),
            _ => None,
        };
        if given.iter().all(|object| as_element(object).is_some()) {
            return Ok(given.iter().map(as_element).collect());
        }
        let id_type = self.snapshot.table(element).ids()?.codec.value_type;
        let as_time = |id: &Object| match id {
            Object::Text(text) => time_at(id_type, parse_iso_8601(text)?.0).map(Value::Fixed),
            _ => None,
        };
        let ids: Vec<_> = given.iter().map(|id| as_time(id).or(id.value())).collect();
        let found = self.snapshot.find(&self.budget, element, &ids)?;
        Ok(given.iter().zip(found).map(|(object, row)| as_element(object).or(row)).collect())
    }
}
