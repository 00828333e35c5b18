//! What the traversers hold.

use outrigger_graph::{Column, Value};
use outrigger_proto::{Boxed, Element, ValueType};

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
    /// In columns. The layout is `Any` if those have several types.
    Values {
        layout: Layout,
        may_be_nan: bool,
    },
    Boxed(Layout),
}

impl Shape {
    pub const VERTICES: Self = Self::Elements(Element::Vertex);
    pub const EDGES: Self = Self::Elements(Element::Edge);
    pub const ANY: Self = Self::Boxed(Layout::Any);

    pub fn values(value_type: ValueType) -> Self {
        Self::Values {
            layout: Layout::Value(value_type),
            may_be_nan: matches!(value_type, ValueType::Float | ValueType::Double),
        }
    }

    pub fn boxed(layout: Layout) -> Self {
        Self::Boxed(if layout.parts(0) > MAX_PARTS { Layout::Any } else { layout })
    }

    /// `None` stands for a property that no element has.
    pub fn of(column: Option<&Column>) -> Self {
        let codec = column.map(|column| &column.codec);
        let greatest =
            codec.filter(|codec| codec.is_float()).map(|codec| codec.value(codec.max_key));
        Self::Values {
            layout: codec.map_or(Layout::Nothing, |codec| Layout::Value(codec.value_type)),
            may_be_nan: matches!(greatest, Some(Value::Float(value)) if value.is_nan()),
        }
    }

    pub fn layout(&self) -> Layout {
        match self {
            Self::Elements(element) => Layout::Element(*element),
            Self::Values { layout, .. } | Self::Boxed(layout) => layout.clone(),
        }
    }

    pub fn or(&self, other: &Self) -> Self {
        let layout = self.layout().or(&other.layout());
        match (self, other) {
            _ if self == other => self.clone(),
            (Self::Values { .. }, Self::Values { .. }) => {
                Self::Values { layout, may_be_nan: self.may_be_nan() || other.may_be_nan() }
            }
            _ => Self::Boxed(layout),
        }
    }

    pub fn is_elements(&self) -> bool {
        matches!(self, Self::Elements(_))
    }

    pub fn is_values(&self) -> bool {
        matches!(self, Self::Values { .. })
    }

    /// Whether one column could hold them all.
    pub fn is_of_one_type(&self) -> bool {
        !matches!(self, Self::Boxed(_) | Self::Values { layout: Layout::Any, .. })
    }

    pub fn may_be_nan(&self) -> bool {
        matches!(self, Self::Values { may_be_nan: true, .. })
    }

    pub fn is_floats(&self) -> bool {
        matches!(self.layout(), Layout::Value(ValueType::Float | ValueType::Double))
    }

    pub fn is_numbers(&self) -> bool {
        self.is_values()
            && !matches!(
                self.layout(),
                Layout::Any | Layout::Value(ValueType::String | ValueType::Boolean)
            )
    }
}
