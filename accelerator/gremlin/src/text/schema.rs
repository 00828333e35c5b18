//! A snapshot as a schema.

use std::borrow::Cow;

use outrigger_graph::{Codec, Fixed, Source, Value};
use outrigger_proto::{ColumnSummary, Element, ValueType};

use super::Target;
use crate::refusal::{Result, refuse, require};
use crate::schema::{ColumnName, Schema};

impl Target<'_> {
    /// Refuses a property that the snapshot does not hold.
    fn source(&self, element: Element, name: &ColumnName) -> Result<Source> {
        Ok(match name {
            ColumnName::Id(_) => Source::Id,
            ColumnName::Property(key) => {
                self.snapshot.table(element).property(key).or_else(refuse)?;
                Source::Property(key.clone())
            }
            _ => Source::Label,
        })
    }
}

impl Schema for Target<'_> {
    fn summary(
        &self,
        element: Element,
        name: &ColumnName,
    ) -> Result<Option<Cow<'_, ColumnSummary>>> {
        let summary = self.snapshot.summary_of(element, &self.source(element, name)?);
        Ok(summary.map(|summary| Cow::Owned(ColumnSummary::clone(&summary))))
    }

    fn keys(&self, element: Element) -> Result<Vec<String>> {
        Ok(self.snapshot.table(element).keys())
    }

    fn meta_keys(&self) -> Vec<String> {
        self.snapshot.meta_keys(Element::Vertex)
    }

    fn has_label_sets(&self) -> bool {
        self.has_label_sets
    }

    /// Only an upload has label sets.
    fn is_uploaded(&self) -> bool {
        self.has_label_sets
    }

    fn holds(&self, test: &dyn Fn(ValueType) -> bool) -> bool {
        [&self.snapshot.vertices, &self.snapshot.edges].into_iter().any(|table| {
            let properties =
                table.keys().into_iter().filter_map(|key| table.property(&key).ok()?);
            let mut columns = properties.map(|property| &property.values).chain(table.held_ids());
            columns.any(|column| column.codec.parts().any(|part| test(part.value_type)))
        })
    }

    fn fixed_values(&self, element: Element, name: &ColumnName, of: ValueType) -> Vec<Fixed> {
        let source = self.source(element, name).ok();
        let Some(cells) = source.and_then(|it| self.snapshot.column(element, &it)) else {
            return Vec::new();
        };
        let mut keys = Vec::from_iter(cells.entries().map(|(at, _)| cells.values.raw_key(at)));
        keys.sort_unstable();
        keys.dedup();
        let fixed = |key| match cells.values.codec.value(key) {
            Value::Fixed(value) if value.value_type() == of => Some(value),
            _ => None,
        };
        keys.into_iter().filter_map(fixed).collect()
    }

    fn strings(&self, element: Element, name: &ColumnName) -> Result<Vec<&str>> {
        let source = self.source(element, name)?;
        match self.snapshot.column(element, &source) {
            Some(cells) => {
                let dictionary = cells.values.codec.parts().find_map(Codec::dictionary);
                require(dictionary.is_some(), "a regular expression needs strings")?;
                Ok(dictionary.into_iter().flat_map(|dictionary| dictionary.iter()).collect())
            }
            // Edges have no column of labels.
            None if source == Source::Label => Ok(self.snapshot.topology.labels.iter().collect()),
            None => Ok(Vec::new()),
        }
    }
}
