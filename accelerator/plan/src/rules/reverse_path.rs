//! Starts a path at a later, more selective vertex, and walks back to its beginning.
//!
//! ```text
//! before: V as(a) out out has(uid) select(a)
//! after:  V has(uid) in in as(a) select(a)
//! ```
//!
//! Each vertex is saved on the way, and then put where the original would have saved it. What nothing
//! reads is pruned, so before a `count()` no history is left, and walks merge as they do going forward.

use super::path::Path;
use crate::slot::Slot;
use crate::stage::Stage;

/// The slots from here on are the planner's own.
const FIRST_SPARE_SLOT: u32 = 1 << 30;

/// The numbers of hops after which there is a filter.
pub fn places(path: &Path) -> impl Iterator<Item = usize> {
    (1..path.stops.len()).filter(|&hops| !path.stops[hops].filters.is_empty())
}

pub fn apply(stages: &[Stage], hops: usize) -> Option<Vec<Stage>> {
    let path = Path::after_scan(stages)?;
    let rest = &stages[path.stops.get(hops)?.end..];
    let spare = |at: usize| Slot(FIRST_SPARE_SLOT + at as u32);
    let mut reversed = path.backwards(hops, 0, |at, stages| stages.push(Stage::Save(spare(at))));
    for (at, stop) in path.stops[..=hops].iter().enumerate() {
        reversed.push(Stage::Load(spare(at)));
        reversed.extend(stop.saves.iter().copied().map(Stage::Save));
    }
    Some([&reversed, rest].concat())
}
