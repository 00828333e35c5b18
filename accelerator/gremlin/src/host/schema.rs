//! What the JVM has said of a snapshot, as a schema.

use std::borrow::Cow;

use outrigger_proto::{
    ColumnSummary, Direction, Element, Histogram, HostSchema, HostTable, TableSummary,
};

use crate::refusal::{Refusal, Result, require};
use crate::schema::{ColumnName, Schema};

fn table(schema: &HostSchema, element: Element) -> Option<&HostTable> {
    match element {
        Element::Vertex => schema.vertices.as_ref(),
        Element::Edge => schema.edges.as_ref(),
    }
}

fn columns(schema: &HostSchema, element: Element) -> Option<&TableSummary> {
    table(schema, element)?.columns.as_ref()
}

impl Schema for HostSchema {
    fn summary(
        &self,
        element: Element,
        name: &ColumnName,
    ) -> Result<Option<Cow<'_, ColumnSummary>>> {
        let found = columns(self, element).and_then(|table| match name {
            ColumnName::Id(_) => table.ids.as_ref(),
            ColumnName::Property(key) => table.properties.get(key),
            _ => table.labels.as_ref(),
        });
        Ok(found.map(Cow::Borrowed))
    }

    fn meta_keys(&self) -> Vec<String> {
        columns(self, Element::Vertex).map_or_else(Vec::new, |table| table.meta_keys.clone())
    }

    fn keys(&self, element: Element) -> Result<Vec<String>> {
        require(self.only_keys.is_empty(), "outrigger.snapshot.keys leaves out some keys")?;
        let lacks_keys = table(self, element).is_some_and(|table| table.lacks_keys);
        require(!lacks_keys, "a key is not valid Unicode")?;
        let keys = columns(self, element).into_iter().flat_map(|table| table.properties.keys());
        let mut keys: Vec<_> = keys.cloned().collect();
        keys.sort_unstable_by(|first, second| outrigger_graph::compare_utf16(first, second));
        Ok(keys)
    }

    fn expect_key(&self, key: &str) -> Result<()> {
        require(!key.starts_with('~'), "the key is one of the host's own")?;
        let is_held = self.only_keys.is_empty() || self.only_keys.iter().any(|held| held == key);
        require(is_held, format_args!("outrigger.snapshot.keys leaves out '{key}'"))
    }

    fn gap(&self, element: Element, label: Option<&str>) -> Option<Refusal> {
        let HostTable { only_labels, incomplete_labels, .. } = table(self, element)?;
        let setting = match element {
            Element::Vertex => "outrigger.snapshot.vertexLabels",
            Element::Edge => "outrigger.snapshot.edgeLabels",
        };
        let reason = match label {
            None if only_labels.is_empty() => incomplete_labels.values().min()?.clone(),
            None => format!("{setting} leaves out some labels, so the step must name its own"),
            Some(label) if only_labels.is_empty() || only_labels.iter().any(|it| it == label) => {
                incomplete_labels.get(label)?.clone()
            }
            Some(label) => format!("{setting} leaves out '{label}'"),
        };
        Some(Refusal { may_heal: self.may_heal, ..Refusal::new(reason) })
    }

    fn incoming_gap(&self, label: Option<&str>) -> Option<Refusal> {
        let found =
            self.one_sided_labels.iter().find(|it| label.is_none_or(|label| label == *it))?;
        let reason = format!("the database stores some '{found}' edges at one end only");
        Some(Refusal { may_heal: self.may_heal, ..Refusal::new(reason) })
    }

    fn rows(&self, element: Element) -> f64 {
        table(self, element).map_or(0.0, |table| table.rows as f64)
    }

    fn mean_degree(&self, came_by: Option<Direction>, direction: Direction) -> f64 {
        const DIRECTIONS: usize = 3;
        let row = came_by.map_or(0, |came_by| 1 + came_by as usize);
        self.mean_degrees.get(row * DIRECTIONS + direction as usize).copied().unwrap_or_default()
    }

    fn edges_with_labels(&self, labels: &[String]) -> f64 {
        let edges: u64 = match labels {
            [] => self.edges_by_label.values().sum(),
            _ => labels.iter().filter_map(|label| self.edges_by_label.get(label)).sum(),
        };
        edges as f64
    }

    fn histogram(&self, element: Element, name: &ColumnName) -> Option<&Histogram> {
        let key = match name {
            ColumnName::Property(key) => key,
            ColumnName::Label(_) => "~label",
            _ => return None,
        };
        table(self, element)?.histograms.get(key)
    }
}
