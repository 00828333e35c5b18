//! What a plan starts from.

use outrigger_proto::Element;

/// What the host says of the traversers that it feeds to a plan.
#[derive(Clone, Copy, Debug, Default)]
pub struct Source {
    /// Their order is part of the answer.
    pub ordered: bool,
    /// Each carries a history, so traversers of different origins are never equal.
    pub origins: bool,
    /// `None` if the plan makes its own.
    pub element: Option<Element>,
    /// How many there are.
    pub rows: usize,
}
