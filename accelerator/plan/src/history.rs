//! Keeps only the history that a later stage reads.
//!
//! A plan arrives with a save at every label and path entry. Walking the stages backwards, this drops
//! each save that nothing reads, and adds a `Keep` after the last read of the others. It is a liveness
//! analysis: a slot is *live* where a later stage reads it before any saves it again.

use outrigger_kernels::{Error, Result};
use outrigger_proto::Reducer;

use crate::slot::Slots;
use crate::stage::{Role, Stage};

/// Prunes a whole plan, whose results must bring `results` with them.
pub fn prune(stages: Vec<Stage>, results: &Slots) -> Result<Vec<Stage>> {
    let mut live = results.clone();
    let mut stages = prune_within(stages, &mut live);
    if !live.last.is_empty() {
        return Err(Error::invalid("a step reads a slot that was not saved"));
    }
    stages.extend((!results.is_empty()).then(|| Stage::Keep(results.clone())));
    Ok(stages)
}

/// `live` comes in as what is read after the stages, and leaves as what they need before them.
fn prune_within(mut stages: Vec<Stage>, live: &mut Slots) -> Vec<Stage> {
    let mut kept = Vec::with_capacity(stages.len());
    let mut is_object_read = true;
    while let Some(mut stage) = stages.pop() {
        let after = live.clone();
        match stage {
            Stage::Save(slot) if !live.has(slot) => continue,
            Stage::Load(_) if !is_object_read => continue,
            Stage::OtherEnd if follows_its_hop(&stages, live) => {}
            _ => step_back(&mut stage, live),
        }
        is_object_read = !matches!(stage, Stage::Load(_) | Stage::Reduce(Reducer::Count));
        if !after.covers(live) || matches!(stage, Stage::Service(..)) {
            kept.push(Stage::Keep(after));
        }
        kept.push(stage);
    }
    kept.reverse();
    kept
}

/// Whether only filters will stand between an `otherV()` and its hop, which then fuse.
fn follows_its_hop(earlier: &[Stage], live: &Slots) -> bool {
    let stays = |stage: &&Stage| match stage {
        Stage::Filter(_) => false,
        Stage::Save(slot) => live.has(*slot),
        _ => true,
    };
    matches!(earlier.iter().rfind(stays), Some(Stage::Hop { hop, .. }) if hop.to_edges)
}

/// Turns what is live after `stage` into what is live before it, and prunes its children.
fn step_back(stage: &mut Stage, live: &mut Slots) {
    let nothing = Slots::default();
    match stage {
        Stage::Save(slot) => _ = live.last.remove(slot),
        Stage::Service(_, columns) => live.last.retain(|slot| !columns.contains(slot)),
        Stage::Group { stages, .. } => *live = prune_child(stages, &nothing),
        Stage::Join(_, stages) => _ = prune_child(stages, &nothing),
        Stage::Scope { role, stages, .. } => {
            if let Role::Assign(assign) = role {
                assign.saved.slots().for_each(|slot| _ = live.last.remove(&slot));
            }
            live.add(prune_child(stages, &nothing));
        }
        Stage::Union { branches, .. } => {
            let after = std::mem::take(live);
            branches.iter_mut().for_each(|branch| live.add(prune_child(branch, &after)));
        }
        Stage::Repeat(repeat) => {
            for test in repeat.until.iter_mut().chain(&mut repeat.emit) {
                live.add(prune_child(test, &nothing));
            }
            // What one round reads, the round before it must keep.
            live.add(prune_child(&mut repeat.body.clone(), live));
            prune_child(&mut repeat.body, live);
        }
        _ if stage.properties().is_reducer => *live = nothing,
        _ => {}
    }
    live.add(stage.slots_read());
}

/// Returns what the child needs. It starts by dropping the rest.
fn prune_child(stages: &mut Vec<Stage>, after: &Slots) -> Slots {
    let mut live = after.clone();
    *stages = prune_within(std::mem::take(stages), &mut live);
    stages.insert(0, Stage::Keep(live.clone()));
    live
}
