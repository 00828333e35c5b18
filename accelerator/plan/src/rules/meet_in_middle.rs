//! Counts the walks between two selective ends by walking from both, and multiplying where they meet.
//!
//! ```text
//! before: V has(a) out out out out has(b) count
//! after:  V has(a) out out join(V has(b) in in) count
//! ```

use outrigger_proto::{Reducer, join};

use super::path::Path;
use crate::stage::Stage;

/// The numbers of hops that the first half may have.
pub fn places(path: &Path, stages: &[Stage]) -> impl Iterator<Item = usize> {
    let last = &path.stops[path.legs.len()];
    let is_counted = stages.get(last.end) == Some(&Stage::Reduce(Reducer::Count));
    let has_selective_ends = !last.filters.is_empty() && !path.stops[0].filters.is_empty();
    1..if is_counted && has_selective_ends { path.legs.len() } else { 0 }
}

pub fn apply(stages: &[Stage], hops: usize) -> Option<Vec<Stage>> {
    let path = Path::after_scan(stages)?;
    places(&path, stages).find(|&place| place == hops)?;
    let last = path.legs.len();
    let join = Stage::Join(join::Role::Weigh, path.backwards(last, hops, |_, _| {}));
    Some([&stages[..path.stops[hops].end], &[join], &stages[path.stops[last].end..]].concat())
}
