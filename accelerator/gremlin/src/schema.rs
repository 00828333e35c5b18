//! What the binder may know of a graph. A client's text is bound against a snapshot, and a host's
//! traversal against what the JVM has said of one.

use outrigger_proto::{Direction, Element, Histogram, ValueType, operand};

use crate::refusal::{Refusal, Result, refuse};

/// The id, the label or a property.
pub type ColumnName = operand::Kind;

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

/// The defaults suit a whole graph of which nothing has been measured.
pub trait Schema {
    /// `None` for a property that no element has. Refuses what the snapshot cannot hold.
    fn column(&self, element: Element, name: &ColumnName) -> Result<Option<Column>>;

    /// Those of all the properties. Refuses if the snapshot lacks some.
    fn keys(&self, element: Element) -> Result<Vec<String>>;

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
