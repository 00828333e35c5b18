//! What the binder may know of a graph. A client's text is bound against a snapshot, and a host's
//! traversal against what the JVM has said of one.

use std::borrow::Cow;
use std::collections::BTreeSet;

use outrigger_graph::Fixed;
use outrigger_proto::{ColumnSummary, Direction, Element, Histogram, ValueType, operand};

use crate::refusal::{Refusal, Result, refuse};

/// The id, the label or a property.
pub type ColumnName = operand::Kind;

/// The values of one type that a column has.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub value_type: ValueType,
    /// False only if no value is NaN.
    pub may_hold_nan: bool,
    /// `None` for values that the traversal computes.
    pub stored: Option<StoredColumn>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct StoredColumn {
    pub element: Element,
    pub name: ColumnName,
    /// How many different strings it has, at most.
    pub strings: u64,
}

/// What some elements have under an id, a label or a key.
#[derive(Default)]
pub struct Contents {
    /// One for each type. There are none if no such element has a value.
    pub columns: Vec<Column>,
    pub is_multi_valued: bool,
}

/// The defaults suit a whole graph of which nothing has been measured.
pub trait Schema {
    /// `None` for a property that no element has. Refuses what the snapshot does not hold.
    fn summary(
        &self,
        element: Element,
        name: &ColumnName,
    ) -> Result<Option<Cow<'_, ColumnSummary>>>;

    /// Of the elements with one of `labels`, or of all.
    fn contents(
        &self,
        element: Element,
        name: &ColumnName,
        labels: Option<&[String]>,
    ) -> Result<Contents> {
        let mut contents = Contents::default();
        let Some(summary) = self.summary(element, name)? else { return Ok(contents) };
        let parts: Vec<_> = match labels.filter(|_| !summary.by_label.is_empty()) {
            Some(labels) => labels.iter().filter_map(|label| summary.by_label.get(label)).collect(),
            None => summary.all.iter().collect(),
        };
        let types = BTreeSet::from_iter(parts.iter().flat_map(|part| part.types()));
        contents.is_multi_valued = parts.iter().any(|part| part.is_multi_valued);
        contents.columns.extend(types.into_iter().map(|value_type| Column {
            // Ids that are not held are opaque, and of any class.
            value_type: if value_type == ValueType::Unheld {
                ValueType::Inexact
            } else {
                value_type
            },
            may_hold_nan: value_type.is_float() && parts.iter().any(|part| part.may_hold_nan),
            stored: Some(StoredColumn { element, name: name.clone(), strings: summary.strings }),
        }));
        Ok(contents)
    }

    /// Those of all the properties. Refuses if the snapshot lacks some.
    fn keys(&self, element: Element) -> Result<Vec<String>>;

    /// Those of the meta-properties.
    fn meta_keys(&self) -> Vec<String>;

    /// Refuses a key that the snapshot leaves out.
    fn expect_key(&self, _key: &str) -> Result<()> {
        Ok(())
    }

    /// Why a step that reads `label`, or else all labels, would miss some elements.
    fn gap(&self, _element: Element, _label: Option<&str>) -> Option<Refusal> {
        None
    }

    /// Why a hop against the direction of such edges would differ from the host's.
    fn incoming_gap(&self, _label: Option<&str>) -> Option<Refusal> {
        None
    }

    /// Whether a vertex label such as `a::b` stands for several.
    fn has_label_sets(&self) -> bool {
        false
    }

    /// Whether the graph came from a client's tables, so that no host says what its values compare with.
    fn is_uploaded(&self) -> bool {
        false
    }

    /// Whether some column may hold a type that passes `test`. Only asked with no host.
    fn holds(&self, _test: &dyn Fn(ValueType) -> bool) -> bool {
        true
    }

    /// The different values of one fixed type in a column. Only asked with no host.
    fn fixed_values(&self, _element: Element, _name: &ColumnName, _of: ValueType) -> Vec<Fixed> {
        Vec::new()
    }

    /// The different strings of a column.
    fn strings(&self, _element: Element, _name: &ColumnName) -> Result<Vec<&str>> {
        refuse("only the host has the strings")
    }

    fn rows(&self, _element: Element) -> f64 {
        0.0
    }

    /// Of any vertex, or of one that a hop in the direction `came_by` has reached.
    fn mean_degree(&self, _came_by: Option<Direction>, _direction: Direction) -> f64 {
        0.0
    }

    /// With none named, all.
    fn edges_with_labels(&self, _labels: &[String]) -> f64 {
        0.0
    }

    fn histogram(&self, _element: Element, _name: &ColumnName) -> Option<&Histogram> {
        None
    }
}
