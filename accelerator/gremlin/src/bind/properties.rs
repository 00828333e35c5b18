//! What is known at the end of a plan so far. A child starts from a copy of its parent's.

use super::composite::Composite;
use super::estimate::Estimate;
use super::history::History;
use crate::refusal::{Result, refuse};
use crate::shape::Shape;

/// How much of the traversers' order the traversal defines.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    None,
    Partial,
    Total,
}

/// The traversers.
#[derive(Clone)]
pub struct Stream {
    pub shape: Shape,
    /// The labels that they can have, if they are elements and that is known.
    pub element_labels: Option<Vec<String>>,
    /// What they hold, while that has not been put together.
    pub composite: Option<Composite>,
    pub history: History,
    pub estimate: Estimate,
    pub order: Order,
    /// Whether that order is only a `like`'s, which lasts until a step that cannot keep it.
    pub is_only_ranked: bool,
    /// Whether they are on edges that a hop of this run led to.
    pub is_on_edges_of_hop: bool,
    /// Whether each is still at the element that the first step gave it.
    pub is_at_start: bool,
    /// Whether no two are at the same object, and every bulk is 1.
    pub is_distinct: bool,
    /// Whether the host has had no occasion to merge any.
    pub is_unmerged: bool,
    /// Whether each parent, or at the root the whole traversal, has at most one.
    pub is_single: bool,
    /// Whether some step so far, on the host too, has given them a label or a sack.
    pub has_labels: bool,
    /// Whether the current step has made a path entry that is not saved yet.
    pub has_unsaved_entry: bool,
}

impl Stream {
    /// Traversers of which only the shape is known.
    pub fn of(shape: Shape) -> Self {
        Self {
            shape,
            element_labels: None,
            composite: None,
            history: History::NEW,
            estimate: Estimate::of(1.0),
            order: Order::None,
            is_only_ranked: false,
            is_on_edges_of_hop: false,
            is_at_start: false,
            is_distinct: false,
            is_unmerged: false,
            is_single: false,
            has_labels: false,
            has_unsaved_entry: false,
        }
    }

    /// Whether a later step must keep an order.
    pub fn is_ordered(&self) -> bool {
        self.order != Order::None && !self.is_only_ranked
    }

    /// They are at other objects, of which only the shape is known.
    pub fn change_shape(&mut self, shape: Shape) {
        self.shape = shape;
        self.element_labels = None;
    }

    /// Each traverser gives several, in an order of the host's own.
    pub fn fan_out_in_order(&mut self) {
        let is_total = self.is_single || self.order == Order::Total;
        self.order = if is_total { Order::Total } else { Order::Partial };
        self.is_single = false;
    }

    /// Each traverser gives several, in an order that Gremlin leaves open.
    pub fn fan_out(&mut self) {
        self.is_single = false;
        if self.order == Order::Total {
            self.order = Order::Partial;
        }
    }
}

/// Where the steps stand.
#[derive(Clone, Copy, Default)]
pub struct Nesting {
    /// How many children and branches enclose them.
    pub depth: usize,
    /// Whether they run for each parent of a child traversal apart.
    pub is_in_scope: bool,
    /// Whether the innermost such parent may be a map.
    pub started_on_boxed: bool,
    pub is_in_loop: bool,
    /// Whether the engine's `loops()` would be the host's.
    pub knows_loops: bool,
    /// Whether the engine may run them more or less often than the host, which chance would show.
    pub may_repeat_work: bool,
}

/// How the host would pull from whatever comes before the run.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Pull {
    /// As its own results are asked for.
    #[default]
    Lazily,
    UpToALimit,
    /// To the end, before any result.
    Fully,
}

/// What the host's steps around a run must be able to live with, and what decides if it pays.
#[derive(Clone, Default)]
pub struct Boundary {
    pub pull: Pull,
    /// The entries that the steps add to a path, since its start or since the last reduction.
    pub path_entries: usize,
    /// The labels of the last such entry.
    pub labels: Vec<String>,
    /// Whether an earlier entry has labels.
    pub hides_labels: bool,
    pub reduces: bool,
    /// Whether some results do not descend from the input.
    pub drops_history: bool,
    pub reads_graph: bool,
    /// Whether it has a step that the host has no version of.
    pub needs_engine: bool,
    /// Whether the engine may do far more work than a host that stops early.
    pub is_unbounded: bool,
    /// Whether the last steps only reshape objects, which the host does as quickly.
    pub only_reshapes: bool,
    /// Whether the last steps only prepare for a step that follows them.
    pub only_prepares: bool,
    /// Whether the last step is a write, for which the plan computes the values.
    pub computes_write: bool,
}

impl Boundary {
    pub fn drain(&mut self) {
        if self.pull == Pull::Lazily {
            self.pull = Pull::Fully;
        }
    }
}

/// Reasons to decline that hold until some later step removes them.
#[derive(Clone, Default)]
pub struct Pending {
    /// Only filters may follow, until one names labels that the snapshot holds in full.
    pub missing_labels: Option<String>,
    /// The traversers may only be counted.
    pub only_countable: Option<String>,
    /// Their order may not be used or shown, until a reduction follows.
    pub lost_order: Option<String>,
    /// The run may not end or stop early, until a reduction follows.
    pub must_drain: Option<String>,
}

impl Pending {
    /// Refuses unless the traversers can be used as they are.
    pub fn expect_usable(&self) -> Result<()> {
        expect_none(&self.missing_labels)?;
        expect_none(&self.only_countable)?;
        expect_none(&self.lost_order)
    }
}

pub fn expect_none(reason: &Option<String>) -> Result<()> {
    reason.as_ref().map_or(Ok(()), refuse)
}
