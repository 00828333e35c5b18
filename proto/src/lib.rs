//! The plan and the service messages: the one contract between Java and Rust.
//! The `.proto` files beside this crate document them.

#[cfg(target_endian = "big")]
compile_error!("columns cross the wire as little-endian arrays");

#[allow(missing_docs, clippy::large_enum_variant)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/outrigger.rs"));
}

mod types;

use std::cmp::Ordering;
use std::ops::RangeInclusive;

pub use generated::*;
pub use types::Family;

/// The largest message that either side accepts.
pub const MAX_MESSAGE_BYTES: usize = 64 << 20;

impl comparison::Operator {
    /// How a value must stand to the literal, to pass.
    pub fn orders(self) -> RangeInclusive<Ordering> {
        match self {
            Self::Lt => Ordering::Less..=Ordering::Less,
            Self::Lte => Ordering::Less..=Ordering::Equal,
            Self::Gt => Ordering::Greater..=Ordering::Greater,
            Self::Gte => Ordering::Equal..=Ordering::Greater,
        }
    }
}

impl Direction {
    /// The way back.
    pub fn opposite(self) -> Self {
        match self {
            Self::Out => Self::In,
            Self::In => Self::Out,
            Self::Both => Self::Both,
        }
    }
}

impl Rule {
    /// As users write it: `top-k`.
    pub fn name(self) -> String {
        self.as_str_name().trim_start_matches("RULE_").to_ascii_lowercase().replace('_', "-")
    }

    /// Every rule.
    pub fn all() -> impl Iterator<Item = Self> {
        (1..).map_while(|number| Self::try_from(number).ok())
    }
}

/// So that a message with one field can be made from that field.
macro_rules! wraps {
    ($($message:ident: $module:ident),*) => {$(
        impl From<$module::Kind> for $message {
            fn from(kind: $module::Kind) -> Self {
                Self { kind: Some(kind) }
            }
        }
    )*};
}

wraps!(Boxed: boxed, Literal: literal, Predicate: predicate, Step: step);

impl From<operand::Kind> for Operand {
    fn from(kind: operand::Kind) -> Self {
        Self { kind: Some(kind), slot: 0 }
    }
}

impl Step {
    /// The child traversals directly inside it.
    pub fn children(&self) -> Vec<&Child> {
        match &self.kind {
            Some(step::Kind::Scope(scope)) => scope.child.iter().collect(),
            Some(step::Kind::Group(group)) => group.value.iter().collect(),
            Some(step::Kind::Join(join)) => join.child.iter().collect(),
            Some(step::Kind::Together(child)) => vec![child],
            Some(step::Kind::Union(union)) => union.branches.iter().collect(),
            Some(step::Kind::Repeat(repeat)) => {
                repeat.body.iter().chain(&repeat.until).chain(&repeat.emit).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl step::Kind {
    /// As [`Step::children`], to change them.
    pub fn children_mut(&mut self) -> Vec<&mut Child> {
        match self {
            Self::Scope(scope) => scope.child.iter_mut().collect(),
            Self::Group(group) => group.value.iter_mut().collect(),
            Self::Join(join) => join.child.iter_mut().collect(),
            Self::Together(child) => vec![child],
            Self::Union(union) => union.branches.iter_mut().collect(),
            Self::Repeat(repeat) => {
                repeat.body.iter_mut().chain(&mut repeat.until).chain(&mut repeat.emit).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Predicate {
    /// Whether it has a test that must look at every string.
    pub fn tests_text(&self) -> bool {
        match &self.kind {
            Some(
                predicate::Kind::All(parts)
                | predicate::Kind::Any(parts)
                | predicate::Kind::None(parts),
            ) => parts.predicates.iter().any(Self::tests_text),
            kind => matches!(kind, Some(predicate::Kind::Text(_))),
        }
    }
}
