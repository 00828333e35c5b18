//! Starts a path at a later, more selective vertex, and walks back to its beginning.
//!
//! ```text
//! before: V as(a) out out has(uid) select(a)
//! after:  V has(uid) in in as(a) select(a)
//! ```
//!
//! Each vertex is saved on the way, and then put where the original would have saved it. What nothing
//! reads is pruned, so before a `count()` no history is left, and walks merge as they do going forward.

use outrigger_proto::{Step, step::Kind};

use super::path::{Path, step};

/// The slots from here on are the planner's own.
const FIRST_SPARE_SLOT: u32 = 1 << 30;

/// The numbers of hops after which there is a filter.
pub fn places(path: &Path) -> impl Iterator<Item = usize> {
    (1..path.stops.len()).filter(|&hops| !path.stops[hops].filters.is_empty())
}

pub fn apply(steps: &[Step], hops: usize) -> Option<Vec<Step>> {
    let path = Path::after_scan(steps)?;
    let rest = &steps[path.stops.get(hops)?.end..];
    let spare = |at: usize| FIRST_SPARE_SLOT + at as u32;
    let mut reversed = path.backwards(hops, 0, |at, steps| steps.push(step(Kind::Save(spare(at)))));
    for (at, stop) in path.stops[..=hops].iter().enumerate() {
        reversed.push(step(Kind::Load(spare(at))));
        reversed.extend(stop.saves.iter().map(|&slot| step(Kind::Save(slot))));
    }
    Some([&reversed, rest].concat())
}
