//! Writes out a loop that only counts its rounds, so that its hops merge and fuse with their neighbours.
//!
//! ```text
//! before: repeat(out).times(2) count
//! after:  out out count
//! ```

use outrigger_proto::{Repeat, Rule, Step, step::Kind};

use super::Rules;
use crate::size;

const MAX_UNROLLED_STEPS: usize = 256;

pub fn apply(steps: &mut Vec<Step>, rules: &Rules) {
    for at in (0..steps.len()).rev() {
        if let Some(Kind::Repeat(repeat)) = &steps[at].kind
            && let Some(unrolled) = unrolled(repeat)
            && rules.fire(Rule::UnrollLoops)
        {
            steps.splice(at..=at, unrolled);
        }
    }
}

fn unrolled(repeat: &Repeat) -> Option<Vec<Step>> {
    let (body, times) = (&repeat.body.as_ref()?.steps, repeat.times?);
    let rounds = if repeat.until_first { times } else { times.max(1) } as usize;
    let is_plain = repeat.emit.is_none()
        && repeat.until.is_none()
        && !repeat.is_closure
        && !body.iter().any(counts_loops);
    let fits = size(body, 0).max(1).saturating_mul(rounds) <= MAX_UNROLLED_STEPS;
    (is_plain && fits).then(|| vec![body.as_slice(); rounds].concat())
}

fn counts_loops(step: &Step) -> bool {
    matches!(step.kind, Some(Kind::Loops(_)))
        || step.children().iter().flat_map(|child| &child.steps).any(counts_loops)
}
