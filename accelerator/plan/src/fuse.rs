//! Joins the neighbouring stages that one operator always runs together.
//!
//! ```text
//! before: outE has(weight) inV     box sum
//! after:  out, on such edges       sum of boxed objects
//! ```
//!
//! It follows [`crate::history`], since a save between two stages keeps them apart.

use outrigger_proto::{Direction, Reducer};

use crate::stage::Stage;

pub fn apply(stages: &mut Vec<Stage>) {
    for mut stage in std::mem::replace(stages, Vec::with_capacity(stages.len())) {
        stage.children_mut().into_iter().for_each(apply);
        match stage {
            Stage::Ends { direction, .. } if cross_edges(stages, Some(direction)) => {}
            Stage::OtherEnd if cross_edges(stages, None) => {}
            Stage::Reduce(reducer) => reduce(stages, reducer),
            _ => stages.push(stage),
        }
    }
}

/// Extends a trailing hop to edges, with its filters, to their far ends, if `end` names those.
fn cross_edges(stages: &mut Vec<Stage>, end: Option<Direction>) -> bool {
    let Some(at) = stages.iter().rposition(|stage| !matches!(stage, Stage::Filter(_))) else {
        return false;
    };
    let [Stage::Hop { hop, edge_filters, .. }, filters @ ..] = &mut stages[at..] else {
        return false;
    };
    if !hop.is_crossed_by(end) {
        return false;
    }
    hop.to_edges = false;
    edge_filters.extend(filters.iter().filter_map(Stage::as_filter).cloned());
    stages.truncate(at + 1);
    true
}

fn reduce(stages: &mut Vec<Stage>, reducer: Reducer) {
    while matches!(stages.last(), Some(Stage::Barrier(_))) {
        stages.pop();
    }
    match stages.last_mut() {
        Some(boxing @ Stage::Box) if reducer != Reducer::Count => {
            *boxing = Stage::ReduceBoxed(reducer)
        }
        _ => stages.push(Stage::Reduce(reducer)),
    }
}
