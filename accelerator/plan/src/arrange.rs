//! Decides where traversers merge.
//!
//! Merging makes a hop cost the edges it touches and not the walks it counts, but it moves a
//! traverser to the place of its first equal. That is free where Gremlin defines no order, or where
//! no later stage can see the difference. Elsewhere the stages follow the host's order exactly.

use outrigger_kernels::{Error, Result};
use outrigger_proto::Reducer;

use crate::{Arrival, Merge, Source, Stage};

/// How much of a stream's order its consumers can see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Visible {
    Nothing,
    FirstOccurrences,
    Everything,
}

/// What the consumers of a stream can see.
#[derive(Clone, Copy, Debug)]
struct Demand {
    order: Visible,
    bulks: bool,
}

impl Demand {
    /// What `stage` can see of its input, given what is seen of its output.
    fn before(self, stage: &Stage) -> Self {
        let unordered = |bulks| Self { order: Visible::Nothing, bulks };
        let firsts = self.order.min(Visible::FirstOccurrences);
        match stage {
            Stage::Reduce(Reducer::Min | Reducer::Max) => unordered(false),
            Stage::Reduce(_) | Stage::GroupCount(_) => unordered(true),
            Stage::Scan(_) => Self { bulks: true, ..self },
            Stage::Hop { arrival: Arrival::Count, .. } => unordered(true),
            Stage::Range(_) => Self { order: Visible::Everything, bulks: true },
            Stage::Merge(Merge::First(None)) => Self { order: firsts, bulks: false },
            Stage::Merge(Merge::First(Some(_))) => {
                Self { order: Visible::FirstOccurrences, bulks: false }
            }
            // The host's sort merges equal traversers before it sorts.
            Stage::Sort { .. } | Stage::Merge(Merge::Sum) => Self { order: firsts, ..self },
            Stage::Filter(_)
            | Stage::Hop { .. }
            | Stage::Ends { .. }
            | Stage::Values(_)
            | Stage::Barrier(_) => self,
        }
    }
}

pub fn arrange(stages: Vec<Stage>, source: Source) -> Result<Vec<Stage>> {
    let mut demand = Demand { order: Visible::Everything, bulks: true };
    let mut demands = vec![demand; stages.len()];
    for (stage, after) in stages.iter().zip(&mut demands).rev() {
        *after = demand;
        demand = demand.before(stage);
    }

    let Source { mut ordered, mut origins } = source;
    let mut arranged = Vec::with_capacity(2 * stages.len());
    for (index, (mut stage, &after)) in stages.iter().cloned().zip(&demands).enumerate() {
        let visible = if ordered { after.order } else { Visible::Nothing };
        let merge = Stage::Merge(if after.bulks { Merge::Sum } else { Merge::First(None) });
        let may_merge = visible < Visible::Everything && !(origins && after.bulks);
        let mut merge_after = false;
        match &mut stage {
            Stage::Reduce(_)
            | Stage::GroupCount(_)
            | Stage::Hop { arrival: Arrival::Count, .. } => {
                (ordered, origins) = (false, false);
            }
            Stage::Hop { arrival, .. } => {
                if may_merge {
                    arranged.push(merge.clone());
                }
                if origins || visible > Visible::Nothing {
                    *arrival = Arrival::InOrder;
                } else if !after.bulks {
                    *arrival = Arrival::Distinct;
                }
            }
            Stage::Scan(_) if origins || visible > Visible::Nothing => {
                return Err(loses_order("V() or E()"));
            }
            Stage::Values(operands) if operands.len() > 1 && visible > Visible::Nothing => {
                return Err(loses_order("values() of several keys"));
            }
            Stage::Barrier(_) if visible < Visible::Everything || origins => continue,
            Stage::Ends { in_order, .. } => {
                *in_order = visible > Visible::Nothing;
                merge_after = may_merge && !*in_order;
            }
            Stage::Sort { limit, sorted, .. } => {
                // A limit from zero cuts only the last traverser that a top-k keeps, but it must
                // know which that is. The operator sorts whenever bulks make that matter.
                let seen = match stages.get(index + 1) {
                    Some(Stage::Range(range)) if range.start == 0 => demands[index + 1].order,
                    _ => after.order,
                };
                *sorted = seen > Visible::Nothing;
                ordered = *sorted || *limit != usize::MAX;
            }
            _ => {}
        }
        arranged.push(stage);
        if merge_after {
            arranged.push(merge);
        }
    }
    // A merge that follows a dedup or another merge has nothing left to do.
    arranged.dedup_by(|next, kept| {
        matches!(
            (&*kept, &*next),
            (Stage::Merge(Merge::First(_)), Stage::Merge(Merge::Sum | Merge::First(None)))
        )
    });
    Ok(arranged)
}

fn loses_order(step: &str) -> Error {
    Error::Declined(format!("{step} would lose the order or the history of its input"))
}
