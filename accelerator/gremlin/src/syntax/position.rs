//! Notes in each step where it stands, so that no rule has to look around.

use outrigger_proto::Trait;

use super::step::{Position, Step};
use super::term::Term;

/// For the steps of a root traversal, which starts with them unless it `has_input`.
pub fn locate(steps: &mut [Step], has_input: bool) {
    let root = Position { is_root: true, is_start: !has_input, ..Position::default() };
    locate_within(steps, root);
}

/// `shared` holds for all the steps. But it is the first that may start, and the last that may be tested.
fn locate_within(steps: &mut [Step], shared: Position) {
    let mut position = shared;
    for (index, step) in steps.iter_mut().enumerate().rev() {
        step.position = Position { is_start: shared.is_start && index == 0, ..position };
        for folded in &mut step.folded {
            folded.position = Position { is_folded: true, is_start: false, ..position };
        }
        locate_children(step);
        let is_transparent = step.has(Trait::PassesOn) || step.is_range() && !step.is_local();
        if !is_transparent {
            position.is_only_counted = step.is_global("count");
            position.is_only_tested = false;
        }
    }
}

fn locate_children(step: &mut Step) {
    let inner = Position {
        is_in_loop: step.position.is_in_loop || step.name == "repeat",
        is_in_local: step.name == "local",
        ..Position::default()
    };
    let tests = if step.has(Trait::Filter) { step.arguments.len() } else { 0 };
    for (index, term) in step.terms_mut().enumerate() {
        if let Term::Traversal(child) = term {
            locate_within(child, Position { is_only_tested: index < tests, ..inner });
        }
    }
}
