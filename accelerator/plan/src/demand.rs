//! What the consumers of a stream can see of it.

use outrigger_proto::{Reducer, nested::Form};

use crate::{Arrival, Merge, Stage};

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
        let unordered = |bulks| Self { order: Visible::Nothing, bulks, singles: false };
        let firsts = self.order.min(Visible::FirstOccurrences);
        match stage {
            Stage::Reduce(Reducer::Min | Reducer::Max) => unordered(false),
            Stage::Fold(Form::List) | Stage::Tail(_) => {
                Self { order: Visible::Everything, ..unordered(true) }
            }
            Stage::Reduce(_) | Stage::ReduceBoxed(_) | Stage::GroupCount(_) | Stage::Fold(_) => {
                unordered(true)
            }
            Stage::Scan(..) | Stage::Sample(_) | Stage::Coin(_) => Self { bulks: true, ..self },
            Stage::Like(_) => Self { order: Visible::Nothing, ..self },
            Stage::Store(_) => {
                Self { order: self.order.max(Visible::FirstOccurrences), bulks: true, ..self }
            }
            Stage::Group { stages, .. } => {
                Self { bulks: true, ..Self::FIRST.through(stages, true) }
            }
            Stage::Union { .. } | Stage::Repeat(_) => {
                let needs_bulks = |child: &Vec<Stage>| self.through(child, scoped).bulks;
                Self { bulks: self.bulks || stage.children().any(needs_bulks), ..self }
            }
            Stage::Hop { arrival: Arrival::Count, .. } => unordered(true),
            Stage::Range(_) => Self { order: Visible::Everything, bulks: true, singles: scoped },
            Stage::Merge(Merge::First(None)) => Self { order: firsts, ..unordered(false) },
            Stage::Merge(Merge::First(Some(_))) | Stage::DedupSlots(_) => {
                Self { order: Visible::FirstOccurrences, ..unordered(false) }
            }
            // The host's sort merges equal traversers before it sorts.
            Stage::Sort { .. } | Stage::Merge(Merge::Sum) if !self.singles => {
                Self { order: firsts, ..self }
            }
            _ => self,
        }
    }
}
