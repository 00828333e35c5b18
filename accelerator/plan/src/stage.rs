use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use outrigger_proto::{
    Apply, Assign, Boxed, Compare, Direction, Element, Filter, Function, Hop, Literal, MakePath,
    Operand, Recall, Reducer, Sample, Service, Slots, SortKey, SortMap, Store, Within, join,
    nested::Form, operand, scope::Role,
};

/// One operator's job.
#[derive(Clone, Debug, PartialEq)]
pub enum Stage {
    /// Every vertex or every edge, with the total bulk of the input.
    Scan(Element, Access),
    /// Every vertex or every edge for each traverser, which keeps its history.
    Cross(Element),
    /// Puts these before the traversers.
    Inject(Vec<Boxed>),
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
        slot: u32,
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
    Save(u32),
    /// Moves to a saved object.
    Load(u32),
    /// Drops the rest of the history.
    Keep(Slots),
    /// Keeps the traversers for which two operands compare so.
    Compare(Compare),
    /// Keeps the paths with no repeat, or if false, those with one.
    SimplePath(bool),
    /// Reads these operands of the path's entries, in turn.
    MapPath(Vec<Operand>),
    /// `otherV()`, where it could not join its hop.
    OtherEnd,
    /// Moves to one value.
    Constant(Literal),
    /// Moves to the number of finished rounds.
    Loops,
    /// Keeps the first of the traversers that agree on these slots.
    DedupSlots(Vec<Assign>),
    /// Fills a side effect, and passes its input on.
    Store(Store),
    /// Moves to the contents of such a side effect.
    Recall(Recall),
    /// Tests against such a side effect.
    Within(Within),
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
        slot: u32,
        /// They run with the keys as their scopes.
        stages: Vec<Stage>,
        /// Whether a second result declines.
        must_be_sole: bool,
    },
    /// Runs the stages once, and applies the vertices that they give to each traverser.
    Join(join::Role, Vec<Stage>),
    /// The results of an algorithm.
    Service(Service),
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
    /// Moves to the path.
    MakePath(MakePath),
    /// Moves to the list of all that a slot has held.
    LoadAll(u32),
    /// Keeps the last units of bulk.
    Tail(u64),
    /// Keeps some units of bulk, at random.
    Sample(Sample),
    /// Keeps each unit of bulk with this probability.
    Coin(f64),
    /// A loop that was not unrolled.
    Repeat(Loop),
    /// Gives nothing until it has all, so that whatever may decline does so before any result.
    Hold,
}

/// The fields are those of [`outrigger_proto::Repeat`].
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs)]
pub struct Loop {
    pub body: Vec<Stage>,
    pub times: Option<u32>,
    pub until: Option<Vec<Stage>>,
    pub emit: Option<Vec<Stage>>,
    pub until_first: bool,
    pub emit_first: bool,
    pub is_closure: bool,
}

impl Stage {
    /// The plans directly inside this stage.
    pub fn children(&self) -> impl Iterator<Item = &Vec<Stage>> {
        let children: Vec<_> = match self {
            Self::Scope { stages, .. } | Self::Group { stages, .. } | Self::Join(_, stages) => {
                vec![stages]
            }
            Self::Union { branches, .. } => branches.iter().collect(),
            Self::Repeat(repeat) => {
                [&repeat.body].into_iter().chain(&repeat.until).chain(&repeat.emit).collect()
            }
            _ => Vec::new(),
        };
        children.into_iter()
    }

    /// Whether it and its children touch no side effect and make no random choice, so that any thread may run it.
    pub fn is_self_contained(&self) -> bool {
        match self {
            Self::Store(_)
            | Self::Recall(_)
            | Self::Within(_)
            | Self::Sample(_)
            | Self::Coin(_) => false,
            Self::Apply(apply) => apply.function() != Function::Sample,
            _ => self.children().flatten().all(Self::is_self_contained),
        }
    }

    /// Whether it works on each traverser alone, and would gain nothing from seeing the others.
    pub fn is_per_traverser(&self) -> bool {
        matches!(
            self,
            Self::Filter(_)
                | Self::Hop { arrival: Arrival::InOrder, .. }
                | Self::Close { .. }
                | Self::Ends { .. }
                | Self::Values(_)
                | Self::Save(_)
                | Self::Load(_)
                | Self::Keep(_)
                | Self::Compare(_)
                | Self::SimplePath(_)
                | Self::MapPath(_)
                | Self::OtherEnd
                | Self::Constant(_)
                | Self::Scope { .. }
                | Self::Box
                | Self::Unbox(_)
                | Self::Apply(_)
                | Self::Unfold(_)
                | Self::MakePath(_)
                | Self::LoadAll(_)
        )
    }

    /// The kind of element that it gives, if that is known from the kind that it gets.
    pub(crate) fn gives(&self, gets: Option<Element>) -> Option<Element> {
        match self {
            Self::Scan(element, _) | Self::Cross(element) | Self::Unbox(element) => Some(*element),
            Self::Hop { arrival: Arrival::Count, .. } => None,
            Self::Hop { hop, .. } if hop.to_edges => Some(Element::Edge),
            Self::Hop { .. } | Self::Ends { .. } | Self::OtherEnd | Self::Close { .. } => {
                Some(Element::Vertex)
            }
            Self::Repeat(_) => gets,
            _ => gets.filter(|_| self.keeps_objects()),
        }
    }

    /// Whether each traverser that it gives is at the object where it came in.
    pub(crate) fn keeps_objects(&self) -> bool {
        matches!(
            self,
            Self::Filter(_)
                | Self::Merge(_)
                | Self::Barrier(_)
                | Self::Sort { .. }
                | Self::Range(_)
                | Self::Save(_)
                | Self::Keep(_)
                | Self::Compare(_)
                | Self::SimplePath(_)
                | Self::DedupSlots(_)
                | Self::Store(_)
                | Self::Within(_)
                | Self::Scope { role: Role::Test(_) | Role::Assign(_), .. }
                | Self::Join(..)
                | Self::Tail(_)
                | Self::Sample(_)
                | Self::Coin(_)
                | Self::Like(_)
                | Self::Unorder
                | Self::Hold
        )
    }

    /// Whether it may decline after it has given something.
    pub(crate) fn may_decline_late(&self) -> bool {
        self.children().next().is_some() && !matches!(self, Self::Join(..))
            || matches!(
                self,
                Self::MapPath(_)
                    | Self::SimplePath(_)
                    | Self::Store(_)
                    | Self::Recall(_)
                    | Self::Inject(_)
                    | Self::Box
                    | Self::Unbox(_)
                    | Self::Apply(_)
                    | Self::Unfold(_)
                    | Self::MakePath(_)
                    | Self::LoadAll(_)
                    | Self::Embedded(_)
            )
    }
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
    /// Keeps the first, with bulk 1, comparing by the operand if there is one.
    First(Option<Operand>),
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Scan(element, Access::Whole) => write!(f, "Scan({element:?})"),
            Self::Scan(element, Access::Chunks) => write!(f, "ChunkedScan({element:?})"),
            Self::Scan(element, Access::Index(_)) => write!(f, "IndexedScan({element:?})"),
            Self::Join(role, _) => write!(f, "Join({role:?})"),
            Self::Service(service) => write!(f, "Service({})", service.name),
            Self::Filter(filter) => {
                match filter.operand.as_ref().and_then(|operand| operand.kind.as_ref()) {
                    Some(operand::Kind::Property(key)) => write!(f, "Filter({key})"),
                    _ => write!(f, "Filter"),
                }
            }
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
            Self::Reduce(reducer) | Self::ReduceBoxed(reducer) => write!(f, "{reducer:?}"),
            Self::AtMost(most) => write!(f, "AtMost({most})"),
            Self::GroupCount(_) => write!(f, "GroupCount"),
            Self::SortMap(_) => write!(f, "SortMap"),
            Self::Save(_) => write!(f, "Save"),
            Self::Load(_) => write!(f, "Load"),
            Self::Keep(_) => write!(f, "Keep"),
            Self::Compare(_) => write!(f, "Compare"),
            Self::SimplePath(_) => write!(f, "SimplePath"),
            Self::MapPath(_) => write!(f, "MapPath"),
            Self::OtherEnd => write!(f, "OtherEnd"),
            Self::Constant(_) => write!(f, "Constant"),
            Self::Loops => write!(f, "Loops"),
            Self::DedupSlots(_) => write!(f, "Dedup"),
            Self::Store(_) => write!(f, "Store"),
            Self::Recall(_) => write!(f, "Recall"),
            Self::Cross(element) => write!(f, "Cross({element:?})"),
            Self::Inject(_) => write!(f, "Inject"),
            Self::Close { via: None, .. } => write!(f, "Probe"),
            Self::Close { .. } => write!(f, "Intersect"),
            Self::Group { .. } => write!(f, "Group"),
            Self::Like(_) => write!(f, "Like"),
            Self::Embedded(service) => write!(f, "Service({})", service.name),
            Self::Unorder => write!(f, "Unorder"),
            Self::Box => write!(f, "Box"),
            Self::Unbox(_) => write!(f, "Unbox"),
            Self::Apply(apply) => write!(f, "Apply({:?})", apply.function()),
            Self::Unfold(_) => write!(f, "Unfold"),
            Self::Fold(_) => write!(f, "Fold"),
            Self::MakePath(_) => write!(f, "MakePath"),
            Self::LoadAll(_) => write!(f, "LoadAll"),
            Self::Tail(count) => write!(f, "Tail({count})"),
            Self::Sample(_) => write!(f, "Sample"),
            Self::Coin(_) => write!(f, "Coin"),
            Self::Within(_) => write!(f, "Within"),
            Self::Scope { role: Role::Test(_), .. } => write!(f, "Test"),
            Self::Scope { role: Role::Each(_), .. } => write!(f, "Each"),
            Self::Scope { role: Role::Assign(_), .. } => write!(f, "Assign"),
            Self::Union { .. } => write!(f, "Union"),
            Self::Repeat(_) => write!(f, "Repeat"),
            Self::Hold => write!(f, "Hold"),
        }?;
        self.children().try_for_each(|child| {
            write!(f, "[{}]", child.iter().map(Self::to_string).collect::<Vec<_>>().join(" "))
        })
    }
}
