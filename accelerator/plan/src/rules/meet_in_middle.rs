//! Counts the walks between two selective ends by walking from both, and multiplying where they meet.
//!
//! ```text
//! before: V has(a) out out out out has(b) count
//! after:  V has(a) out out join(V has(b) in in) count
//! ```

use outrigger_proto::{Child, Join, Reducer, Step, join::Role, step::Kind};

use super::path::{Path, step};

/// The numbers of hops that the first half may have.
pub fn places(path: &Path, steps: &[Step]) -> impl Iterator<Item = usize> {
    let last = &path.stops[path.legs.len()];
    let is_counted = steps.get(last.end) == Some(&step(Kind::Reduce(Reducer::Count.into())));
    1..if is_counted && !last.filters.is_empty() && !path.stops[0].filters.is_empty() {
        path.legs.len()
    } else {
        0
    }
}

pub fn apply(steps: &[Step], hops: usize) -> Option<Vec<Step>> {
    let path = Path::after_scan(steps)?;
    places(&path, steps).find(|&place| place == hops)?;
    let last = path.legs.len();
    let child = Some(Child { steps: path.backwards(last, hops, |_, _| {}) });
    let join = step(Kind::Join(Join { child, role: Role::Weigh.into() }));
    Some([&steps[..path.stops[hops].end], &[join], &steps[path.stops[last].end..]].concat())
}
