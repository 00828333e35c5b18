//! What the planner and the executor may assume of each stage.
//!
//! Three functions derive it, and each matches every stage, so a new one does not compile until all
//! are decided for it: [`Stage::properties`], [`Stage::slots_read`] and [`Demand::before`].

mod demand;
mod slots;

use outrigger_proto::{Element, Function};

use crate::stage::{Arrival, Merge, Role, Stage};
pub(crate) use demand::{Demand, Visible};

/// Where a stage leaves its traversers.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Output {
    /// Each at the object where it came in.
    SameObjects,
    /// At elements of the kind that came in, as far as estimates and rules are concerned.
    SameKind,
    Elements(Element),
    /// At values, or at objects of any types.
    Other,
}

/// Of a stage and its children.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Properties {
    output: Output,
    /// The kind of element that it must get.
    pub(crate) needs: Option<Element>,
    /// It works on each traverser alone, and would gain nothing from seeing the others.
    pub is_per_traverser: bool,
    /// It touches no side effect and makes no random choice, so any thread may run it.
    pub is_self_contained: bool,
    /// It makes new traversers of its whole input, so no order, origin or history passes it.
    pub(crate) is_reducer: bool,
    /// It may decline after it has given something.
    pub(crate) may_decline_late: bool,
    /// A limit after it may have it work a little at a time.
    pub(crate) passes_limits: bool,
    /// A filter after it may go before it.
    pub(crate) passes_filters: bool,
}

impl Properties {
    /// Promises nothing of where traversers go, or of how they depend on each other.
    const PLAIN: Self = Self {
        output: Output::Other,
        needs: None,
        is_per_traverser: false,
        is_self_contained: true,
        is_reducer: false,
        may_decline_late: false,
        passes_limits: false,
        passes_filters: false,
    };
    /// Drops, merges or reorders traversers.
    const IN_PLACE: Self = Self { output: Output::SameObjects, ..Self::PLAIN };
    const MAP: Self = Self { is_per_traverser: true, ..Self::PLAIN };
    const FILTER: Self = Self { is_per_traverser: true, ..Self::IN_PLACE };

    fn moving(self, needs: Option<Element>, gives: Element) -> Self {
        Self { needs, output: Output::Elements(gives), ..self }
    }

    fn late(self) -> Self {
        Self { may_decline_late: true, ..self }
    }

    fn impure(self) -> Self {
        Self { is_self_contained: false, ..self }
    }

    /// The kind of element that it gives, if that is known from the kind that it gets.
    pub(crate) fn gives(self, gets: Option<Element>) -> Option<Element> {
        match self.output {
            Output::SameObjects | Output::SameKind => gets,
            Output::Elements(element) => Some(element),
            Output::Other => None,
        }
    }

    /// Whether each traverser that it gives is at the object where it came in.
    pub(crate) fn keeps_objects(self) -> bool {
        self.output == Output::SameObjects
    }
}

impl Stage {
    /// Takes time in proportion to the stage's size, children included.
    pub fn properties(&self) -> Properties {
        use Element::{Edge, Vertex};
        use Properties as P;

        let mut inner = P::PLAIN;
        for child in self.children().into_iter().flatten().map(Self::properties) {
            inner.is_self_contained &= child.is_self_contained;
            inner.may_decline_late |= child.may_decline_late;
        }
        let outer = match self {
            Self::Scan(element, _) | Self::Cross(element) => P::PLAIN.moving(None, *element),
            Self::Hop { arrival: Arrival::Count, .. } => {
                P { needs: Some(Vertex), is_reducer: true, ..P::PLAIN }
            }
            Self::Hop { hop, arrival, .. } => P {
                is_per_traverser: *arrival == Arrival::InOrder,
                passes_limits: *arrival == Arrival::Bulks,
                ..P::PLAIN.moving(Some(Vertex), if hop.to_edges { Edge } else { Vertex })
            },
            Self::Close { .. } => P::MAP.moving(Some(Vertex), Vertex),
            Self::Ends { .. } | Self::OtherEnd => P::MAP.moving(Some(Edge), Vertex),
            Self::Unbox(element) => P::MAP.moving(None, *element).late(),

            Self::Filter(_) => P { passes_limits: true, ..P::FILTER },
            Self::Save(_) | Self::Keep(_) => {
                P { passes_limits: true, passes_filters: true, ..P::FILTER }
            }
            Self::Compare(_) => P { passes_filters: true, ..P::FILTER },
            Self::SimplePath(_) => P { passes_filters: true, ..P::FILTER.late() },

            Self::Values(_) | Self::Load(_) => P { passes_limits: true, ..P::MAP },
            Self::EachValue { must_be_sole: false, .. } => P { passes_limits: true, ..P::MAP },
            Self::EachValue { .. } => P::MAP.late(),
            Self::Constant { .. } => P::MAP,
            Self::Apply(apply) if apply.function.name == Function::Sample => P::MAP.late().impure(),
            Self::Apply(_) | Self::Box | Self::Unfold(_) => P::MAP.late(),
            Self::MapPath(_) | Self::MakePath(_) | Self::LoadAll(_) => P::MAP.late(),

            Self::Sort { .. } | Self::Merge(Merge::First(None)) => {
                P { passes_filters: true, ..P::IN_PLACE }
            }
            Self::Merge(_) | Self::DedupSlots(_) | Self::Barrier(_) | Self::Hold => P::IN_PLACE,
            Self::Range(_) | Self::Tail(_) | Self::Like(_) | Self::Unorder => P::IN_PLACE,
            Self::Sample { .. } | Self::Coin(_) | Self::Within { .. } => P::IN_PLACE.impure(),
            Self::Store(_) => P::IN_PLACE.late().impure(),
            Self::Recall { .. } => P::PLAIN.late().impure(),

            Self::Reduce(_) | Self::ReduceBoxed(_) | Self::Fold(_) | Self::GroupCount(_) => {
                P { is_reducer: true, ..P::PLAIN }
            }
            Self::AtMost(_) | Self::SortMap(_) | Self::Loops | Self::Service(..) => P::PLAIN,
            Self::Inject(_) | Self::Embedded(_) => P::PLAIN.late(),

            // The host may throw in a child, for a traverser that a later filter would drop.
            Self::Scope { role: Role::Test(_), .. } => P {
                passes_limits: true,
                passes_filters: !inner.may_decline_late,
                ..P::FILTER.late()
            },
            Self::Scope { role: Role::Assign(_), .. } => {
                P { passes_limits: true, ..P::FILTER.late() }
            }
            Self::Scope { role: Role::Each, .. } => P { passes_limits: true, ..P::MAP.late() },
            Self::Union { .. } | Self::Group { .. } => P::PLAIN.late(),
            Self::Repeat(_) => P { output: Output::SameKind, ..P::PLAIN.late() },
            // Its child has ended before it gives anything.
            Self::Join(..) => P { needs: Some(Vertex), ..P::IN_PLACE },
        };
        if inner.is_self_contained { outer } else { outer.impure() }
    }
}
