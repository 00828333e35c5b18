//! Decides where traversers merge.
//!
//! Merging makes a hop cost the edges it touches and not the walks it counts, but it moves a
//! traverser to the place of its first equal. That is free where Gremlin defines no order, or where
//! no later stage can see the difference. Elsewhere the stages follow the host's order exactly.

use outrigger_kernels::{Error, Result};
use outrigger_proto::{Rule, join};

use crate::properties::{Demand, Visible};
use crate::rules::Rules;
use crate::source::Source;
use crate::stage::{Arrival, Merge, Role, Stage};

/// The different traversers that are merged at a time between the hops before a limit. That limit
/// may be far off, and with TinkerPop's own size the engine then lists no more walks than the host.
const STREAM_MERGE: usize = 2500;

/// What is known of a stream at some point of a plan.
#[derive(Clone, Copy, Default)]
struct Flow {
    ordered: bool,
    /// The order is only that of a `like`, which lasts until a step that cannot keep it.
    ranked: bool,
    /// Each traverser must stay tied to a row of the host's input.
    origins: bool,
    /// Some saved entries are still to be read.
    history: bool,
    /// Each traverser belongs to one parent of a child traversal.
    scoped: bool,
}

impl Flow {
    fn take_order(&mut self, is_ranking: bool) {
        self.ranked = is_ranking && (self.ranked || !self.ordered);
        self.ordered = true;
    }
}

pub fn arrange(stages: Vec<Stage>, source: Source, rules: &Rules) -> Result<Vec<Stage>> {
    let mut flow = Flow { ordered: source.ordered, origins: source.origins, ..Flow::default() };
    arrange_within(
        stages,
        &mut flow,
        Demand { order: Visible::Everything, bulks: true, singles: false },
        rules,
    )
}

fn arrange_within(
    stages: Vec<Stage>,
    flow: &mut Flow,
    mut demand: Demand,
    rules: &Rules,
) -> Result<Vec<Stage>> {
    let mut demands = vec![demand; stages.len()];
    for (stage, after) in stages.iter().zip(&mut demands).rev() {
        *after = demand;
        demand = demand.before(stage, flow.scoped);
    }

    let mut arranged = Vec::with_capacity(2 * stages.len());
    for (index, (mut stage, &after)) in stages.iter().cloned().zip(&demands).enumerate() {
        let visible = if flow.ordered { after.order } else { Visible::Nothing };
        let merge = Stage::Merge(if after.bulks { Merge::Sum } else { Merge::First(None) });
        let is_tracked = flow.origins || flow.history || flow.scoped;
        let keeps_apart = flow.history || after.bulks && (flow.origins || after.singles);
        // A limit has been pushed through the hops that are in order already.
        let streams = stages[index..]
            .iter()
            .any(|later| matches!(later, Stage::Hop { arrival: Arrival::InOrder, .. }));
        let may_merge = visible < Visible::Everything
            && !keeps_apart
            && !streams
            && rules.is_on(Rule::MergeWalks);
        let mut merge_after = false;
        let is_reducer = stage.properties().is_reducer;
        match &mut stage {
            _ if is_reducer => *flow = Flow { scoped: flow.scoped, ..Flow::default() },
            Stage::Hop { arrival, .. } => {
                let follows_hop = arranged.iter().any(|stage| matches!(stage, Stage::Hop { .. }));
                if may_merge {
                    arranged.push(merge.clone());
                } else if streams && follows_hop && !is_tracked && visible == Visible::Nothing {
                    arranged.push(Stage::Barrier(STREAM_MERGE));
                }
                if is_tracked
                    || visible > Visible::Nothing
                    || streams
                    || !rules.fire(Rule::MergeWalks)
                {
                    *arrival = Arrival::InOrder;
                } else if !after.bulks && rules.fire(Rule::Reach) {
                    *arrival = Arrival::Distinct;
                }
            }
            Stage::Scan(element, _) if is_tracked || visible > Visible::Nothing => {
                stage = Stage::Cross(*element)
            }
            Stage::Unorder => {
                flow.ordered = false;
                continue;
            }
            Stage::Unfold(true) | Stage::EachValue { must_be_sole: false, .. } => {
                flow.take_order(false)
            }
            Stage::Inject(objects) if objects.len() > 1 || index > 0 => flow.take_order(false),
            Stage::Like(_) => *flow = Flow { ordered: true, ranked: true, ..*flow },
            Stage::Values(operands) if operands.len() > 1 && flow.ranked => flow.ordered = false,
            Stage::Values(operands) if operands.len() > 1 && visible > Visible::Nothing => {
                return Err(loses_order("values() of several keys"));
            }
            Stage::Union { .. } | Stage::Repeat(_)
                if visible > Visible::Nothing && !flow.ranked =>
            {
                return Err(loses_order("a branch or a loop"));
            }
            Stage::Barrier(_) if visible < Visible::Everything || is_tracked => continue,
            Stage::Ends { in_order, .. } => {
                *in_order = visible > Visible::Nothing;
                merge_after = may_merge && !*in_order && !flow.scoped;
            }
            Stage::Sort { limit, sorted, .. } => {
                // A limit from zero cuts only the last traverser that a top-k keeps, but it must
                // know which that is. The operator sorts whenever bulks make that matter.
                let seen = match stages.get(index + 1) {
                    Some(Stage::Range(range)) if range.start == 0 && !flow.scoped => {
                        demands[index + 1].order
                    }
                    _ => after.order,
                };
                *sorted = seen > Visible::Nothing;
                if flow.scoped && !(*sorted && *limit == 1) {
                    *limit = usize::MAX;
                }
                flow.ranked = false;
                flow.ordered = *sorted || *limit != usize::MAX;
            }
            Stage::Save(_) | Stage::Service(..) => flow.history = true,
            Stage::Join(role, stages) => {
                let demand = Demand {
                    order: Visible::Nothing,
                    bulks: *role == join::Role::Weigh,
                    singles: false,
                };
                *stages =
                    arrange_within(std::mem::take(stages), &mut Flow::default(), demand, rules)?;
            }
            Stage::Keep(_) if !flow.history => continue,
            Stage::Keep(slots) => flow.history = !slots.is_empty(),
            Stage::Scope { .. } | Stage::Union { .. } | Stage::Repeat(_) | Stage::Group { .. } => {
                arrange_children(&mut stage, flow, after, rules)?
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

fn arrange_children(
    stage: &mut Stage,
    flow: &mut Flow,
    after: Demand,
    rules: &Rules,
) -> Result<()> {
    let within = |stages: &mut Vec<Stage>, mut flow: Flow, demand: Demand| -> Result<Flow> {
        *stages = arrange_within(std::mem::take(stages), &mut flow, demand, rules)?;
        Ok(flow)
    };
    let before = after.before(stage, flow.scoped);
    let inner = Flow { history: flow.history, scoped: true, ..Flow::default() };
    let existence = Demand { order: Visible::Nothing, bulks: false, singles: false };
    match stage {
        Stage::Scope { role: Role::Test(_), stages, .. } => _ = within(stages, inner, existence)?,
        Stage::Scope { role: Role::Assign(_), stages, .. } => {
            within(stages, inner, Demand::FIRST)?;
            flow.history = true;
        }
        Stage::Scope { role: Role::Each, stages, in_order } => {
            let end = within(stages, inner, after)?;
            if end.ordered {
                flow.take_order(end.ranked);
            }
            *in_order = flow.ordered && after.order > Visible::Nothing;
        }
        Stage::Group { stages, .. } => {
            within(stages, Flow { ordered: flow.ordered, ..inner }, Demand::FIRST)?;
            *flow = Flow { scoped: flow.scoped, ..Flow::default() };
        }
        Stage::Union { branches, .. } => {
            flow.ordered = false;
            let start = *flow;
            for branch in branches {
                let end = within(branch, start, after)?;
                flow.history |= end.history;
                if end.ordered {
                    flow.take_order(end.ranked);
                }
            }
        }
        Stage::Repeat(repeat) => {
            flow.ordered = false;
            // The body's first stage says whether an earlier round's history is read.
            flow.history |=
                within(&mut repeat.body, Flow { history: true, ..*flow }, before)?.history;
            for test in repeat.until.iter_mut().chain(&mut repeat.emit) {
                within(test, Flow { history: flow.history, ..inner }, existence)?;
            }
        }
        _ => {}
    }
    Ok(())
}

fn loses_order(step: &str) -> Error {
    Error::Declined(format!("{step} would lose the order or the history of its input"))
}
