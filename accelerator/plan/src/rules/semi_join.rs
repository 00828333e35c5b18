//! Answers a test of many vertices by walking its path once, from the far end.
//!
//! ```text
//! before: V where(out has(city))
//! after:  V join(V has(city) in)
//! ```

use outrigger_proto::join;

use super::path::Path;
use crate::stage::{Role, Stage};

/// The path of a test that has nothing else in it, and whether the test wants a result.
fn path_of(test: &Stage) -> Option<(Path, bool)> {
    let Stage::Scope { role: Role::Test(wanted), stages, .. } = test else {
        return None;
    };
    let path = Path::read(stages, 0);
    let is_whole = path.stops.last()?.end == stages.len();
    // One bare hop is a test of the degree.
    (is_whole && !path.legs.is_empty() && stages.len() > 1).then_some((path, *wanted))
}

pub fn places(stages: &[Stage]) -> impl Iterator<Item = usize> {
    (0..stages.len()).filter(|&at| path_of(&stages[at]).is_some())
}

pub fn apply(stages: &[Stage], at: usize) -> Option<Vec<Stage>> {
    let (path, wanted) = path_of(stages.get(at)?)?;
    let role = if wanted { join::Role::Keep } else { join::Role::Drop };
    let mut stages = stages.to_vec();
    stages[at] = Stage::Join(role, path.backwards(path.legs.len(), 0, |_, _| {}));
    Some(stages)
}
