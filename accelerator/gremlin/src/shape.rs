//! What the traversers hold at some point of a traversal, and how the engine holds it.

use outrigger_proto::{Boxed, Element, ValueType};

use crate::refusal::{Result, require};
use crate::schema::Column;

/// What is known of some objects before a query runs. Any of them may be null.
#[derive(Clone, Debug, PartialEq)]
pub enum Layout {
    /// There are none.
    Nothing,
    /// Only the objects themselves will tell.
    Any,
    /// Vertices or edges.
    Element(Element),
    /// Values of one type.
    Value(ValueType),
    /// Lists, sets or paths.
    List(Box<Layout>),
    /// Maps, with such keys and values.
    Map(Box<[Layout; 2]>),
    /// Their entries.
    Entry(Box<[Layout; 2]>),
    /// Maps with no other keys than these.
    Record(Vec<(Boxed, Layout)>),
}

/// Layouts can double with each step, so one with more parts is forgotten.
const MAX_PARTS: usize = 512;
const MAX_DEPTH: usize = 8;

impl Layout {
    pub(crate) fn or(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Nothing, sole) | (sole, Self::Nothing) => sole.clone(),
            _ if self == other => self.clone(),
            _ => Self::Any,
        }
    }

    fn parts(&self, depth: usize) -> usize {
        let inner = |part: &Self| part.parts(depth + 1);
        1 + match self {
            _ if depth > MAX_DEPTH => MAX_PARTS,
            Self::List(item) => inner(item),
            Self::Map(pair) | Self::Entry(pair) => pair.iter().map(inner).sum(),
            Self::Record(fields) => fields.iter().map(|field| inner(&field.1)).sum(),
            _ => 0,
        }
    }
}

/// How the engine holds them.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Elements(Element),
    /// From any of these columns. With several types the engine may box them as it runs. There are none for a property that no element has.
    Values(Vec<Column>),
    Boxed(Layout),
    /// Property objects, of which the engine holds only the values, and which it can only count.
    Properties,
    /// Before a host's first step, and while a composite is not put together.
    Unheld,
}

impl Shape {
    pub const VERTICES: Self = Self::Elements(Element::Vertex);
    pub const EDGES: Self = Self::Elements(Element::Edge);
    pub const ANY: Self = Self::Boxed(Layout::Any);

    /// Of values that the traversal computes.
    pub fn values(value_type: ValueType) -> Self {
        let may_hold_nan = value_type.is_float();
        Self::Values(vec![Column { value_type, may_hold_nan, stored: None }])
    }

    pub fn boxed(layout: Layout) -> Self {
        Self::Boxed(if layout.parts(0) > MAX_PARTS { Layout::Any } else { layout })
    }

    pub fn layout(&self) -> Layout {
        match self {
            Self::Elements(element) => Layout::Element(*element),
            Self::Values(columns) => {
                let layouts = columns.iter().map(|column| Layout::Value(column.value_type));
                layouts.fold(Layout::Nothing, |all, layout| all.or(&layout))
            }
            Self::Boxed(layout) => layout.clone(),
            Self::Properties | Self::Unheld => Layout::Nothing,
        }
    }

    /// Of traversers from either.
    pub fn or(&self, other: &Self) -> Result<Self> {
        match (self, other) {
            _ if self == other => Ok(self.clone()),
            (Self::Values(first), Self::Values(second)) => {
                let added = second.iter().filter(|column| !first.contains(column));
                Ok(Self::Values(first.iter().chain(added).cloned().collect()))
            }
            _ => {
                self.expect_held()?;
                other.expect_held()?;
                Ok(Self::Boxed(self.layout().or(&other.layout())))
            }
        }
    }

    pub fn element(&self) -> Option<Element> {
        if let Self::Elements(element) = self { Some(*element) } else { None }
    }

    pub fn columns(&self) -> &[Column] {
        if let Self::Values(columns) = self { columns } else { &[] }
    }

    pub fn is_elements(&self) -> bool {
        matches!(self, Self::Elements(_))
    }

    pub fn is_values(&self) -> bool {
        matches!(self, Self::Values(_))
    }

    pub fn is_boxed(&self) -> bool {
        matches!(self, Self::Boxed(_))
    }

    /// Whether the engine has the objects themselves.
    pub fn is_held(&self) -> bool {
        !matches!(self, Self::Properties | Self::Unheld)
    }

    pub fn expect_held(&self) -> Result<()> {
        require(self.is_held(), "the engine does not hold the objects that this step gets")
    }

    /// Whether one column could hold them all, with keys that say how they compare.
    pub fn is_of_one_type(&self) -> bool {
        let has_natural_keys = !self.has_type(|value_type| !value_type.has_natural_keys());
        self.is_elements() || self.is_values() && self.layout() != Layout::Any && has_natural_keys
    }

    /// Whether only equal values tie in a sort. Elements sort as their ids do.
    pub fn sorts_without_ties(&self) -> bool {
        self.is_values()
            && (self.is_of_one_type() || self.layout() == Layout::Value(ValueType::RelationId))
    }

    /// Whether one column of primitive numbers could hold them all.
    pub fn is_numbers(&self) -> bool {
        self.is_values()
            && self.is_of_one_type()
            && !self.has_type(|value_type| !value_type.is_integer() && !value_type.is_float())
    }

    /// False only if no value is NaN.
    pub fn may_hold_nan(&self) -> bool {
        self.columns().iter().any(|column| column.may_hold_nan)
    }

    pub fn may_be_null(&self) -> bool {
        matches!(self.layout(), Layout::Any | Layout::Value(ValueType::Null))
    }

    /// Whether they are values, some of which may have a type that passes `test`.
    pub fn has_type(&self, test: impl Fn(ValueType) -> bool) -> bool {
        self.columns().iter().any(|column| test(column.value_type))
    }
}
