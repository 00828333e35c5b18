use std::fmt;
use std::ops::Range;

use outrigger_proto::{Direction, Element, Filter, Hop, Operand, Reducer, SortKey};

/// One operator's job.
#[derive(Clone, Debug, PartialEq)]
pub enum Stage {
    /// Every vertex or every edge, with the total bulk of the input.
    Scan(Element),
    /// Keeps the traversers that pass.
    Filter(Filter),
    /// Follows the edges that pass `edge_filters`.
    Hop {
        /// Which edges, and whether to stop on them.
        hop: Hop,
        /// Empty when stopping on the edges, or counting.
        edge_filters: Vec<Filter>,
        /// What the next stage needs.
        arrival: Arrival,
    },
    /// From edges to their vertices.
    Ends {
        /// Which of them.
        direction: Direction,
        /// Whether an edge's two ends must stay together.
        in_order: bool,
    },
    /// From elements to their values.
    Values(Vec<Operand>),
    /// Joins equal traversers at the place of the first.
    Merge(Merge),
    /// The host's `barrier(n)`, window for window, where it shows in the order of results.
    Barrier(usize),
    /// A stable sort, of which only the first `limit` traversers are wanted.
    Sort {
        /// Most significant first.
        keys: Vec<SortKey>,
        /// From a following range.
        limit: usize,
        /// False when only which traversers come first matters, and not their order.
        sorted: bool,
    },
    /// Keeps these units of bulk.
    Range(Range<u64>),
    /// Reduces everything to one value.
    Reduce(Reducer),
    /// Leaves one traverser for each value of the operand, with the total bulk of those that had it.
    GroupCount(Operand),
}

/// What a hop must deliver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    /// A traverser for each edge, in the order of the input, in bounded batches.
    InOrder,
    /// The right bulk at each element, in any order.
    Bulks,
    /// The right elements, in any order and with any bulk.
    Distinct,
    /// Only the total bulk.
    Count,
}

/// How a [`Stage::Merge`] treats equal traversers.
#[derive(Clone, Debug, PartialEq)]
pub enum Merge {
    /// Adds their bulks.
    Sum,
    /// Keeps the first, with bulk 1, comparing by the operand if there is one.
    First(Option<Operand>),
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Scan(element) => write!(f, "Scan({element:?})"),
            Self::Filter(_) => write!(f, "Filter"),
            Self::Hop { hop, edge_filters, arrival } => {
                let edges = if hop.to_edges { "E" } else { "" };
                let filtered = if edge_filters.is_empty() { "" } else { ",Filtered" };
                write!(f, "Hop({:?}{edges}{filtered},{arrival:?})", hop.direction())
            }
            Self::Ends { direction, .. } => write!(f, "Ends({direction:?})"),
            Self::Values(_) => write!(f, "Values"),
            Self::Merge(Merge::Sum) => write!(f, "Merge"),
            Self::Merge(Merge::First(_)) => write!(f, "Dedup"),
            Self::Barrier(size) => write!(f, "Barrier({size})"),
            Self::Sort { limit: usize::MAX, sorted: true, .. } => write!(f, "Sort"),
            Self::Sort { limit: usize::MAX, .. } => write!(f, "SkippedSort"),
            Self::Sort { limit, sorted: true, .. } => write!(f, "SortedTop({limit})"),
            Self::Sort { limit, .. } => write!(f, "Top({limit})"),
            Self::Range(range) if range.end == u64::MAX => write!(f, "Range({}..)", range.start),
            Self::Range(range) => write!(f, "Range({range:?})"),
            Self::Reduce(reducer) => write!(f, "{reducer:?}"),
            Self::GroupCount(_) => write!(f, "GroupCount"),
        }
    }
}
