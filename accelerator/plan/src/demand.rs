//! What the consumers of a stream can see of it.

use outrigger_proto::Reducer;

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
    /// A range within each scope follows, which counts rows and so needs every bulk to be 1.
    pub singles: bool,
}

impl Demand {
    /// What `stage` can see of its input, given what is seen of its output.
    pub fn before(self, stage: &Stage, scoped: bool) -> Self {
        let unordered = |bulks| Self { order: Visible::Nothing, bulks, singles: false };
        let firsts = self.order.min(Visible::FirstOccurrences);
        match stage {
            Stage::Reduce(Reducer::Min | Reducer::Max) => unordered(false),
            Stage::Reduce(_) | Stage::GroupCount(_) => unordered(true),
            Stage::Scan(_) | Stage::Aggregate(_) => Self { bulks: true, ..self },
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
