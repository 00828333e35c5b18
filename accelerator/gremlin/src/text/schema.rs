//! A snapshot as a schema.

use outrigger_graph::Value;
use outrigger_proto::{Element, ValueType};

use super::Target;
use crate::refusal::{Result, refuse};
use crate::schema::{Column, ColumnName, Schema};

impl Target<'_> {
    /// Edges have no column of labels.
    fn stored(
        &self,
        element: Element,
        name: &ColumnName,
    ) -> Result<Option<&outrigger_graph::Column>> {
        let table = self.snapshot.table(element);
        match name {
            ColumnName::Id(_) => table.ids().map(Some).or_else(refuse),
            ColumnName::Property(key) => table.property(key).or_else(refuse),
            _ => Ok((element == Element::Vertex).then_some(&self.snapshot.vertex_labels)),
        }
    }
}

impl Schema for Target<'_> {
    fn column(&self, element: Element, name: &ColumnName) -> Result<Option<Column>> {
        if matches!(name, ColumnName::Label(_)) {
            return Ok(Some(Column {
                value_type: ValueType::String,
                may_hold_nan: false,
                stored: None,
            }));
        }
        Ok(self.stored(element, name)?.map(|column| {
            let codec = &column.codec;
            // NaN has the greatest key.
            let may_hold_nan = codec.value_type.is_float()
                && matches!(codec.value(codec.max_key), Value::Float(value) if value.is_nan());
            Column { value_type: codec.value_type, may_hold_nan, stored: None }
        }))
    }

    fn keys(&self, element: Element) -> Result<Vec<String>> {
        Ok(self.snapshot.table(element).keys())
    }

    fn has_label_sets(&self) -> bool {
        self.has_label_sets
    }

    fn strings(&self, element: Element, name: &ColumnName) -> Result<Vec<&str>> {
        match self.stored(element, name)?.map(|column| &column.codec.dictionary) {
            Some(Some(dictionary)) => Ok(dictionary.iter().collect()),
            Some(None) => refuse("a regular expression needs strings"),
            None if matches!(name, ColumnName::Label(_)) => {
                Ok(self.snapshot.topology.labels.iter().collect())
            }
            None => Ok(Vec::new()),
        }
    }
}
