//! How a service declares an option. Checks, error messages and the manual's tables follow from it.

use outrigger_object::{Number, Object};

/// One option of a service.
#[derive(Clone, Copy)]
pub struct OptionDefinition {
    /// As given to `with()`.
    pub name: &'static str,
    /// The values that it takes.
    pub kind: OptionKind,
    /// What holds if a call leaves it out.
    pub presence: Presence,
    /// One line for the manual.
    pub meaning: &'static str,
}

/// The values that an option takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OptionKind {
    /// True or false.
    Flag,
    /// A whole number that fits a `u32`.
    Count,
    /// Any whole number.
    Integer,
    /// Any number but NaN.
    Number,
    /// A number that is not negative.
    Amount,
    /// A number from 0 to 1.
    Fraction,
    /// One count or a list of them, in which -1 stands for "all".
    Fanouts,
    /// A string.
    Text,
    /// One string or a list of them.
    Texts,
    /// One of these words, in any case.
    Choice(&'static [&'static str]),
    /// A list of numbers, or a list of such lists.
    Vectors,
    /// One vertex or a list, as elements or ids; or `has()` steps that select vertices.
    Vertices,
    /// A list of `[source, target]`, as elements or ids.
    VertexPairs,
    /// A list of rows, each an edge or `[from, to]`, as elements or ids.
    Edges,
    /// Rows as in [`Edges`](Self::Edges) that end in a weight, or a map from edges to weights.
    WeightedEdges,
    /// `has()` steps on vertices.
    VertexSelection,
    /// `has()` steps on edges.
    EdgeSelection,
}

/// What holds if a call leaves an option out.
#[derive(Clone, Copy)]
pub enum Presence {
    /// The call is declined.
    Required,
    /// The option has no value. Its meaning says what the service does then.
    Optional,
    /// The option has this value.
    Default(Constant),
}

/// A default value.
#[derive(Clone, Copy)]
#[expect(missing_docs)]
pub enum Constant {
    Boolean(bool),
    Long(i64),
    Double(f64),
    Text(&'static str),
}

pub const fn required(
    name: &'static str,
    kind: OptionKind,
    meaning: &'static str,
) -> OptionDefinition {
    OptionDefinition { name, kind, presence: Presence::Required, meaning }
}

pub const fn optional(
    name: &'static str,
    kind: OptionKind,
    meaning: &'static str,
) -> OptionDefinition {
    OptionDefinition { name, kind, presence: Presence::Optional, meaning }
}

pub const fn defaulted(
    name: &'static str,
    kind: OptionKind,
    default: Constant,
    meaning: &'static str,
) -> OptionDefinition {
    OptionDefinition { name, kind, presence: Presence::Default(default), meaning }
}

impl OptionKind {
    /// Completes "the option must be ...".
    pub fn description(self) -> String {
        match self {
            Self::Flag => "true or false",
            Self::Count => "a whole number from 0 up",
            Self::Integer => "a whole number",
            Self::Number => "a number",
            Self::Amount => "a number from 0 up",
            Self::Fraction => "a number from 0 to 1",
            Self::Fanouts => "a list of counts, or of -1 for all",
            Self::Text => "a string",
            Self::Texts => "a string or a list of them",
            Self::Vectors => "a list of numbers, or a list of such lists",
            Self::Vertices => "vertices",
            Self::VertexPairs => "a list of [source, target]",
            Self::Edges => "a list of edges",
            Self::WeightedEdges => "edges with weights",
            Self::VertexSelection | Self::EdgeSelection => "has() steps",
            Self::Choice(words) => {
                let (last, others) = words.split_last().expect("a choice has words");
                return format!("{} or {last}", others.join(", "));
            }
        }
        .into()
    }

    /// Whether a call may give a traversal for it.
    pub fn takes_traversal(self) -> bool {
        matches!(self, Self::Vertices | Self::VertexSelection | Self::EdgeSelection)
    }
}

impl From<Constant> for Object {
    fn from(constant: Constant) -> Self {
        match constant {
            Constant::Boolean(value) => Self::Boolean(value),
            Constant::Long(value) => Number::long(value).into(),
            Constant::Double(value) => Number::double(value).into(),
            Constant::Text(text) => text.into(),
        }
    }
}
