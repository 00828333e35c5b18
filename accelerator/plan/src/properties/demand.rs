//! What the consumers of a stream can see of it.

use outrigger_proto::{Reducer, nested::Form};

use crate::stage::{self, Arrival, Stage};

/// How much of a stream's order its consumers can see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Visible {
    Nothing,
    FirstOccurrences,
    Everything,
}

#[derive(Clone, Copy, Debug)]
pub struct Demand {
    pub order: Visible,
    /// Whether they can tell one traverser at an object from several.
    pub bulks: bool,
    /// A range within each scope follows, which is quickest where every bulk is 1.
    pub singles: bool,
}

impl Demand {
    /// Of a child's results, where only the first counts.
    pub const FIRST: Self = Self { order: Visible::FirstOccurrences, bulks: false, singles: false };

    /// What `stages` can see of their input.
    fn through(self, stages: &[Stage], scoped: bool) -> Self {
        stages.iter().rfold(self, |after, stage| after.before(stage, scoped))
    }

    /// What `stage` can see of its input, given what is seen of its output.
    pub fn before(self, stage: &Stage, scoped: bool) -> Self {
        use Stage::*;

        let unordered = |bulks| Self { order: Visible::Nothing, bulks, singles: false };
        let firsts = self.order.min(Visible::FirstOccurrences);
        match stage {
            Reduce(Reducer::Min | Reducer::Max) => unordered(false),
            Fold(Form::List) | Tail(_) => Self { order: Visible::Everything, ..unordered(true) },
            Reduce(_) | ReduceBoxed(_) | GroupCount(_) | Fold(_) => unordered(true),
            Scan(..) | Sample { .. } | Coin(_) => Self { bulks: true, ..self },
            Like(_) => Self { order: Visible::Nothing, ..self },
            Store(_) => {
                Self { order: self.order.max(Visible::FirstOccurrences), bulks: true, ..self }
            }
            Group { stages, .. } => Self { bulks: true, ..Self::FIRST.through(stages, true) },
            Union { .. } | Repeat(_) => {
                let needs_bulks = |child: &Vec<Stage>| self.through(child, scoped).bulks;
                Self { bulks: self.bulks || stage.children().into_iter().any(needs_bulks), ..self }
            }
            Hop { arrival: Arrival::Count, .. } => unordered(true),
            Range(_) => Self { order: Visible::Everything, bulks: true, singles: scoped },
            Merge(stage::Merge::First(None)) => Self { order: firsts, ..unordered(false) },
            Merge(stage::Merge::First(Some(_))) | DedupSlots(_) => {
                Self { order: Visible::FirstOccurrences, ..unordered(false) }
            }
            // The host's sort merges equal traversers before it sorts.
            Sort { .. } | Merge(stage::Merge::Sum) if !self.singles => {
                Self { order: firsts, ..self }
            }
            Sort { .. } | Hop { .. } | Close { .. } | Ends { .. } | Constant { .. } => self,
            Recall { .. } | Within { .. } | Scope { .. } | Join(..) | Service(..) => self,
            Cross(_)
            | Inject(_)
            | Filter(_)
            | Values(_)
            | Merge(_)
            | Barrier(_)
            | AtMost(_)
            | SortMap(_)
            | Save(_)
            | Load(_)
            | Keep(_)
            | Compare(_)
            | SimplePath(_)
            | MapPath(_)
            | OtherEnd
            | Loops
            | Embedded(_)
            | Unorder
            | Box
            | Unbox(_)
            | Apply(_)
            | Unfold(_)
            | EachValue { .. }
            | MakePath(_)
            | LoadAll(_)
            | Hold => self,
        }
    }
}
