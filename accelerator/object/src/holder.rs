//! What has an id and properties: an element, or a vertex property. Reading one gives a reference in
//! place of each value that only the host has.

use std::sync::Arc;

use outrigger_graph::{Table, Value};
use outrigger_kernels::{Error, Result};
use outrigger_proto::{Element, Reference, Unit, ValueType, reference::Part};

use crate::{Form, Number, Object, Scene};

/// A row of the vertices, of the edges, or of one key's vertex properties.
pub struct Holder<'a> {
    /// Those of the element, or of the vertex that has the property.
    pub(crate) element: Element,
    pub(crate) row: u32,
    /// Of a vertex property: its key, and which of that key's values it is.
    property: Option<(&'a str, u32)>,
    /// Where its id and its properties are. Vertex properties may have neither.
    place: Option<(&'a Table, u32)>,
}

impl Scene {
    /// An element's.
    pub fn holder_of(&self, element: Element, row: u32) -> Holder<'_> {
        Holder { element, row, property: None, place: Some((self.snapshot.table(element), row)) }
    }

    /// `None` unless it is an element or a vertex property of which the snapshot knows all.
    pub(crate) fn holder<'a>(&'a self, object: &'a Object) -> Result<Option<Holder<'a>>> {
        match (object, object.items_if(&[Form::VertexProperty])) {
            (&Object::Element(element, row), _) => Ok(Some(self.holder_of(element, row))),
            (_, Some(_)) if self.snapshot.is_from_old_plugin => Ok(None),
            (_, Some([Object::Element(element, row), key, _, Object::Number(index)])) => {
                let key = key.text()?;
                let index = index.to_f64() as u32;
                let property = self.snapshot.table(*element).property(key)?;
                let property = property.ok_or_else(|| Error::invalid("a property has no key"))?;
                let position = property.cells().positions(*row).start as u32 + index;
                let place = property.details().map(|details| (details, position));
                Ok(Some(Holder {
                    element: *element,
                    row: *row,
                    property: Some((key, index)),
                    place,
                }))
            }
            _ => Ok(None),
        }
    }

    /// The property of `owner` that has the value at `index` of its values of `key`.
    pub(crate) fn property(
        &self,
        owner: &Object,
        key: &Object,
        value: Object,
        index: i32,
    ) -> Result<Object> {
        let mut items = vec![owner.clone(), key.clone(), value];
        if matches!(owner, Object::Element(Element::Vertex, _)) {
            items.push(Number::int(index).into());
            return self.nest(Form::VertexProperty, items, None);
        }
        self.nest(Form::EdgeProperty, items, None)
    }
}

impl<'a> Holder<'a> {
    /// A reference, unless the snapshot holds it.
    pub fn id(&self) -> Object {
        let held = self.place.and_then(|(table, row)| {
            let ids = table.held_ids()?;
            Some(Object::of(&ids.codec, ids.key(row as usize)?))
        });
        held.unwrap_or_else(|| {
            self.refer(ValueType::Inexact, self.property, Some(Part::Id(Unit {})))
        })
    }

    /// In its own order.
    pub fn values(&self, key: &str) -> Result<impl ExactSizeIterator<Item = Object>> {
        let property = self.place.map(|(table, _)| table.property(key)).transpose()?.flatten();
        let positions = property.zip(self.place).map(|(it, (_, row))| it.cells().positions(row));
        Ok(positions.unwrap_or_default().enumerate().map(move |(index, position)| {
            let values = &property.expect("it has a position").values;
            let code = values.raw_key(position);
            let value_type = values.codec.type_of(code);
            match (values.codec.value(code), self.property) {
                (Value::Opaque, None) => self.refer(value_type, Some((key, index as u32)), None),
                (Value::Opaque, owner) => {
                    self.refer(value_type, owner, Some(Part::MetaKey(key.into())))
                }
                (value, _) => Object::of_value(value, value_type),
            }
        }))
    }

    fn refer(&self, of: ValueType, property: Option<(&str, u32)>, part: Option<Part>) -> Object {
        Object::Opaque(Arc::new(Reference {
            r#type: of.into(),
            element: self.element.into(),
            row: self.row,
            key: property.map(|(key, _)| key.into()),
            index: property.map_or(0, |(_, index)| index),
            part,
        }))
    }
}
