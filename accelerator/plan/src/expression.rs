//! What stages read from a traverser, and the tests that they make of it.
//!
//! A stage that reads only the current object holds an [`Attribute`]. One that may read the history
//! holds an [`Operand`], whose attribute cannot be reached without meeting its slot.

use outrigger_graph::Source;
use outrigger_object::{Condition, Constant, ScalarFunction};
use outrigger_proto::Direction;

use crate::slot::Slot;

/// Which edges to follow from a vertex.
#[derive(Clone, Debug, PartialEq)]
pub struct Hop {
    /// Along the edges, against them, or both.
    pub direction: Direction,
    /// Empty for every label. A label given twice is followed twice.
    pub labels: Vec<String>,
    /// Whether it stops on the edges.
    pub to_edges: bool,
}

impl Hop {
    /// Whether it stops on edges, and moving to `end` of them arrives at the far vertex. `None` is `otherV()`.
    pub(crate) fn is_crossed_by(&self, end: Option<Direction>) -> bool {
        let is_far = |end: Direction| end != Direction::Both && end == self.direction.opposite();
        self.to_edges && end.is_none_or(is_far)
    }
}

/// Something that an object has. A traverser whose object lacks it is dropped.
#[derive(Clone, Debug, PartialEq)]
pub enum Attribute {
    /// The object itself.
    Identity,
    /// An element's id, label or property.
    Column(Source),
    /// How many edges a vertex has.
    Degree(Hop),
}

impl Attribute {
    /// The column of the snapshot that holds it, if one does.
    pub fn source(&self) -> Option<&Source> {
        if let Self::Column(source) = self { Some(source) } else { None }
    }
}

/// An attribute, and the object that it is read from.
#[derive(Clone, Debug, PartialEq)]
pub enum Operand {
    /// The current object.
    Current(Attribute),
    /// The last entry of a slot.
    Saved(Slot, Attribute),
}

impl Operand {
    pub(crate) fn slot(&self) -> Option<Slot> {
        if let Self::Saved(slot, _) = self { Some(*slot) } else { None }
    }
}

/// `has()` and `is()`.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    /// What is tested, of the current object.
    pub attribute: Attribute,
    /// What must hold of it.
    pub condition: Condition,
}

/// `where()` with a predicate, of two elements of one kind, or two values of one type that are not NaN.
#[derive(Clone, Debug, PartialEq)]
pub struct Compare {
    /// The left and the right.
    pub operands: [Operand; 2],
    /// Whether a traverser passes where its left is less, equal and greater.
    pub passes: [bool; 3],
}

/// One `by()` of `order()`.
#[derive(Clone, Debug, PartialEq)]
pub struct SortKey {
    /// What is compared.
    pub operand: Operand,
    /// Greatest first.
    pub descending: bool,
    /// As JanusGraph sorts: a traverser that lacks the operand is kept, after all that have it.
    pub missing_last: bool,
}

/// A function of each boxed object.
#[derive(Clone, Debug, PartialEq)]
pub struct Apply {
    /// Where it gives nothing, the traverser is dropped.
    pub function: ScalarFunction,
    /// Beside the object.
    pub arguments: Vec<Argument>,
    /// Whether the traversers that are not dropped stay where they are.
    pub is_filter: bool,
}

/// An argument of a function.
#[derive(Clone, Debug, PartialEq)]
pub struct Argument {
    /// Where it comes from.
    pub value: ArgumentValue,
    /// The argument is left out where this slot holds 0.
    pub presence: Option<Slot>,
    /// If given, the argument is a map entry with this key.
    pub key: Option<Constant>,
}

/// Where an argument comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum ArgumentValue {
    /// The plan.
    Constant(Constant),
    /// The last entry of a slot.
    Saved(Slot),
}
