//! Answers a test of many vertices by walking its path once, from the far end.
//!
//! ```text
//! before: V where(out has(city))
//! after:  V join(V has(city) in)
//! ```

use outrigger_proto::{Child, Join, Step, join, scope::Role, step::Kind};

use super::path::{Path, step};

/// The path of a test that has nothing else in it, and whether the test wants a result.
fn path_of(test: &Step) -> Option<(Path, bool)> {
    let Some(Kind::Scope(scope)) = &test.kind else {
        return None;
    };
    let (Some(child), Some(Role::Test(wanted))) = (&scope.child, scope.role) else {
        return None;
    };
    let path = Path::read(&child.steps, 0);
    let is_whole = path.stops.last()?.end == child.steps.len();
    // One bare hop is a test of the degree.
    (is_whole && !path.legs.is_empty() && child.steps.len() > 1).then_some((path, wanted))
}

pub fn places(steps: &[Step]) -> impl Iterator<Item = usize> {
    (0..steps.len()).filter(|&at| path_of(&steps[at]).is_some())
}

pub fn apply(steps: &[Step], at: usize) -> Option<Vec<Step>> {
    let (path, wanted) = path_of(steps.get(at)?)?;
    let child = Some(Child { steps: path.backwards(path.legs.len(), 0, |_, _| {}) });
    let role = if wanted { join::Role::Keep } else { join::Role::Drop };
    let mut steps = steps.to_vec();
    steps[at] = step(Kind::Join(Join { child, role: role.into() }));
    Some(steps)
}
