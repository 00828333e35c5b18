//! Writes out a loop that only counts its rounds, so that its hops merge and fuse with their neighbours.
//!
//! ```text
//! before: repeat(out).times(2) count
//! after:  out out count
//! ```

use outrigger_proto::Rule;

use super::switches::Rules;
use crate::stage::{Loop, Stage};

const MAX_UNROLLED_STAGES: usize = 256;

pub fn apply(stages: &mut Vec<Stage>, rules: &Rules) {
    for at in (0..stages.len()).rev() {
        if let Stage::Repeat(repeat) = &stages[at]
            && let Some(unrolled) = unrolled(repeat)
            && rules.fire(Rule::UnrollLoops)
        {
            stages.splice(at..=at, unrolled);
        }
    }
}

fn unrolled(repeat: &Loop) -> Option<Vec<Stage>> {
    let times = repeat.times?;
    let rounds = if repeat.until_first { times } else { times.max(1) } as usize;
    let inside = descendants(&repeat.body);
    let is_plain = repeat.emit.is_none()
        && repeat.until.is_none()
        && !repeat.is_closure
        && !inside.contains(&&Stage::Loops);
    let fits = inside.len().max(1).saturating_mul(rounds) <= MAX_UNROLLED_STAGES;
    (is_plain && fits).then(|| vec![repeat.body.as_slice(); rounds].concat())
}

/// The stages, and those of their children at any depth.
fn descendants(stages: &[Stage]) -> Vec<&Stage> {
    let children = stages.iter().flat_map(Stage::children);
    stages.iter().chain(children.flat_map(|child| descendants(child))).collect()
}
