//! The nodes of a plan.
//!
//! A plan is a list of stages, each of which takes the traversers that the one before it gives. The same
//! type serves from [`crate::read`], which makes a stage of each step, to the operators that run it. The
//! rewrites between them fill in how a stage is to run, such as a scan's [`Access`].

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use outrigger_object::{Constant, Form};
use outrigger_proto::{Direction, Element, Reducer, Service, join, sort_map};

use crate::expression::{Apply, Attribute, Compare, Filter, Hop, Operand, SortKey};
use crate::slot::{Saved, Slot, Slots};

/// One operator's job.
#[derive(Clone, Debug, PartialEq)]
pub enum Stage {
    /// Every vertex or every edge, with the total bulk of the input.
    Scan(Element, Access),
    /// Every vertex or every edge for each traverser, which keeps its history.
    Cross(Element),
    /// Puts these before the traversers.
    Inject(Vec<Constant>),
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
    /// One or two hops that must end at a saved vertex. It counts the ways there, and lists none.
    Close {
        /// The first of two.
        via: Option<Hop>,
        /// The one that arrives.
        last: Hop,
        /// Of the vertex.
        slot: Slot,
    },
    /// From edges to their vertices.
    Ends {
        /// Which of them.
        direction: Direction,
        /// Whether an edge's two ends must stay together.
        in_order: bool,
    },
    /// From elements to their values.
    Values(Vec<Attribute>),
    /// From elements to each of their values of a key.
    EachValue {
        /// Which.
        key: String,
        /// Whether a second value declines.
        must_be_sole: bool,
    },
    /// Joins equal traversers at the place of the first.
    Merge(Merge),
    /// The host's `barrier(n)`, window for window, where it shows in the order of results.
    Barrier(usize),
    /// A stable sort, of which only the first `limit` traversers are wanted.
    Sort {
        /// Most significant first.
        keys: Vec<SortKey>,
        /// From a following range. In a child traversal it is 1, for each parent, or there is none.
        limit: usize,
        /// False when only which traversers come first matters, and not their order.
        sorted: bool,
    },
    /// Keeps these units of bulk.
    Range(Range<u64>),
    /// Lowers each count to this.
    AtMost(u64),
    /// Reduces everything to one value.
    Reduce(Reducer),
    /// Leaves one traverser for each value of the operand, with the total bulk of those that had it.
    GroupCount(Operand),
    /// Sorts the rows of a `GroupCount`, and keeps the first few.
    SortMap(SortMap),
    /// Appends the current object to the history.
    Save(Slot),
    /// Moves to a saved object.
    Load(Slot),
    /// Drops the rest of the history.
    Keep(Slots),
    /// Keeps the traversers for which two operands compare so.
    Compare(Compare),
    /// Keeps the paths with no repeat, or if false, those with one.
    SimplePath(bool),
    /// Reads these attributes of the path's entries, in turn.
    MapPath(Vec<Attribute>),
    /// `otherV()`, where it could not join its hop.
    OtherEnd,
    /// Moves to one object.
    Constant {
        /// Which.
        value: Constant,
        /// Whether it is boxed even if a column could hold it.
        is_boxed: bool,
    },
    /// Moves to the number of finished rounds.
    Loops,
    /// Keeps the first of the traversers that agree on these slots.
    DedupSlots(Vec<Saved>),
    /// Fills a side effect, and passes its input on.
    Store(Store),
    /// Moves to the contents of such a side effect.
    Recall {
        /// Which.
        key: u32,
        /// A bag for `aggregate()`, a map for `groupCount()`.
        form: Form,
    },
    /// Keeps the elements that are in such a side effect.
    Within {
        /// Which.
        key: u32,
        /// Keeps the others instead.
        negated: bool,
    },
    /// A child traversal.
    Scope {
        /// What becomes of its results.
        role: Role,
        /// Its plan.
        stages: Vec<Stage>,
        /// Whether the results must come parent by parent.
        in_order: bool,
    },
    /// The results of all the branches.
    Union {
        /// Their plans.
        branches: Vec<Vec<Stage>>,
        /// Whether each runs once on all the input, and not at all in a scope that has none.
        takes_all: bool,
    },
    /// One map, from each key to what the stages make of the traversers that have it.
    Group {
        /// Of the key.
        slot: Slot,
        /// They run with the keys as their scopes.
        stages: Vec<Stage>,
        /// Whether a second result declines.
        must_be_sole: bool,
    },
    /// Runs the stages once, and applies the vertices that they give to each traverser.
    Join(join::Role, Vec<Stage>),
    /// The results of an algorithm, with each of their columns saved in its slot.
    Service(Arc<Service>, Vec<Slot>),
    /// Keeps the traversers at the elements most like some vectors, best first.
    Like(Arc<Service>),
    /// Moves to each element's similarity, or to its vector.
    Embedded(Arc<Service>),
    /// Only tells the planner that the order so far may be lost.
    Unorder,
    /// Boxes the objects.
    Box,
    /// From boxed objects to elements.
    Unbox(Element),
    /// Moves to a function of each boxed object.
    Apply(Apply),
    /// Reduces boxed objects to one.
    ReduceBoxed(Reducer),
    /// Moves to each item, in order if true.
    Unfold(bool),
    /// One list, or one map of counts.
    Fold(Form),
    /// Moves to the path, given the label that each slot holds.
    MakePath(BTreeMap<Slot, String>),
    /// Moves to the list of all that a slot has held.
    LoadAll(Slot),
    /// Keeps the last units of bulk.
    Tail(u64),
    /// Keeps some units of bulk, at random.
    Sample {
        /// How many.
        count: u64,
        /// Holds each traverser's weight.
        weight: Option<Slot>,
    },
    /// Keeps each unit of bulk with this probability.
    Coin(f64),
    /// A loop that was not unrolled.
    Repeat(Loop),
    /// Gives nothing until it has all, so that whatever may decline does so before any result.
    Hold,
}

impl Stage {
    /// A hop as the host names it, before any rewrite.
    pub(crate) fn hop(hop: Hop) -> Self {
        Self::Hop { hop, edge_filters: Vec::new(), arrival: Arrival::Bulks }
    }

    pub(crate) fn as_filter(&self) -> Option<&Filter> {
        if let Self::Filter(filter) = self { Some(filter) } else { None }
    }

    /// The plans directly inside this stage.
    pub fn children(&self) -> Vec<&Vec<Stage>> {
        match self {
            Self::Scope { stages, .. } | Self::Group { stages, .. } | Self::Join(_, stages) => {
                vec![stages]
            }
            Self::Union { branches, .. } => branches.iter().collect(),
            Self::Repeat(Loop { body, until, emit, .. }) => {
                [body].into_iter().chain(until).chain(emit).collect()
            }
            _ => Vec::new(),
        }
    }

    /// As [`children`](Self::children), to change them.
    pub(crate) fn children_mut(&mut self) -> Vec<&mut Vec<Stage>> {
        match self {
            Self::Scope { stages, .. } | Self::Group { stages, .. } | Self::Join(_, stages) => {
                vec![stages]
            }
            Self::Union { branches, .. } => branches.iter_mut().collect(),
            Self::Repeat(Loop { body, until, emit, .. }) => {
                [body].into_iter().chain(until).chain(emit).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// `repeat()`. Its results come round by round.
#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    /// One round.
    pub body: Vec<Stage>,
    /// Traversers leave after this many rounds.
    pub times: Option<u32>,
    /// Those for which this gives something leave.
    pub until: Option<Vec<Stage>>,
    /// Those for which this gives something are results, and also go on.
    pub emit: Option<Vec<Stage>>,
    /// Whether `times` and `until` are tested before the body.
    pub until_first: bool,
    /// Whether `emit` is.
    pub emit_first: bool,
    /// Whether the body ends in a dedup of elements, which keeps its set through all rounds.
    pub is_closure: bool,
}

/// What becomes of the results of a child traversal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// Keeps the parents whose child gives something, or if false, nothing.
    Test(bool),
    /// Moves to each of them.
    Each,
    /// Saves the first.
    Assign(Assign),
}

/// How a child's first result is saved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Assign {
    /// Where. Unless it has a slot for presence, a parent with no result is dropped.
    pub saved: Saved,
    /// Whether a second result declines, since the host may find that one first.
    pub must_be_sole: bool,
    /// Whether the lack of one declines, since the host throws.
    pub is_required: bool,
}

/// Adds each object, with its bulk, to a side effect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Store {
    /// Which side effect.
    pub key: u32,
    /// If given, what is added instead.
    pub by: Option<Saved>,
    /// Whether all the traversers are taken before any is added or passed on.
    pub is_barrier: bool,
}

/// `order(local)` and `limit(local)` of a `groupCount()`.
#[derive(Clone, Debug, PartialEq)]
pub struct SortMap {
    /// Most significant first.
    pub criteria: Vec<sort_map::Criterion>,
    /// How many entries are kept.
    pub limit: Option<u32>,
}

/// How a scan reads its table.
#[derive(Clone, Debug, PartialEq)]
pub enum Access {
    /// In one batch.
    Whole,
    /// In growing batches, so that a limit stops it.
    Chunks,
    /// Only the rows that pass, once the filter's column has an index. The filter still follows.
    Index(Filter),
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
    /// Keeps the first, with bulk 1, comparing by the attribute if there is one.
    First(Option<Attribute>),
}
