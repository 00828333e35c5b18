//! Gremlin text, as TinkerPop 3.7 reads it, for the clients that have no host.
//!
//! [`lexer`] and [`parser`] make steps of the text, and put each binding in as a value. [`translate`]
//! makes of those the plan that the plugin's rules make. Where the plugin would leave a choice to its
//! host, this takes one that Gremlin allows.

mod lexer;
mod mistake;
mod parser;
mod shape;
mod syntax;
mod translate;

use std::collections::HashMap;

use outrigger_graph::Snapshot;
use outrigger_proto::{Assign, Boxed, Device, Element, Plan, Service};

pub use mistake::{SyntaxError, suggestion};
pub use shape::Layout;

/// The longest text.
pub const MAX_TEXT_BYTES: usize = 1 << 20;

/// The values of the names that a text uses.
pub type Bindings = HashMap<String, Boxed>;

/// A traversal, ready for the engine.
#[derive(Debug)]
pub struct Translated {
    /// Its steps.
    pub plan: Plan,
    /// The elements that it starts from, in order, if it names them.
    pub starts: Option<(Element, Vec<u32>)>,
    /// Where it asks to run.
    pub device: Device,
    /// How to read the plan's results.
    pub output: Output,
}

/// What the results of a plan stand for.
#[derive(Debug)]
pub enum Output {
    /// Themselves.
    Rows(Layout),
    /// A map each, whose values are in its history.
    Fields(Vec<Field>),
    /// One map, from each of them to its bulk.
    Counts(Layout),
    /// What this `outrigger.encode` gives for them.
    Vectors(Element, Service),
    /// The graph is to change: `outrigger.embedding` on these elements, or `outrigger.index`.
    Change(Element, Service),
}

/// One key of a map.
#[derive(Clone, Debug)]
pub struct Field {
    /// A string or a token.
    pub key: Boxed,
    /// Where its value is.
    pub saved: Assign,
    /// What that is.
    pub layout: Layout,
}

/// The graph that a text is translated for.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    /// Its types decide which operators serve.
    pub snapshot: &'a Snapshot,
    /// For looking up ids.
    pub budget: &'a outrigger_kernels::Budget,
    /// Whether a vertex label such as `a::b` stands for several.
    pub has_label_sets: bool,
}

/// For a whole traversal, which starts with `g`.
pub fn translate(
    text: &str,
    bindings: &Bindings,
    target: Target,
) -> Result<Translated, SyntaxError> {
    parser::parse(text, bindings)
        .and_then(|steps| translate::traversal(steps, target))
        .map_err(|mistake| mistake.locate(text))
}

/// For steps such as `hasLabel('a').has('n', gt(1))`, which must only filter the elements of a kind.
pub fn translate_filter(
    element: Element,
    text: &str,
    bindings: &Bindings,
    target: Target,
) -> Result<Translated, SyntaxError> {
    parser::parse_anonymous(text, bindings)
        .and_then(|steps| translate::filter(element, &steps, target))
        .map_err(|mistake| mistake.locate(text))
}

#[cfg(test)]
mod tests;
