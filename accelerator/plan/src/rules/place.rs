//! What a rule knows of the surroundings of the stages that it rewrites.

use outrigger_graph::Snapshot;
use outrigger_proto::Element;

/// Where some stages stand.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub snapshot: &'a Snapshot,
    /// What they get, if that is known to be elements.
    pub element: Option<Element>,
    /// Whether only the existence of their result matters.
    pub is_test: bool,
}
