//! Keeps only the history that a later step reads.
//!
//! The host's translator saves at every label and path entry. Walking the steps backwards, this
//! drops each save that nothing reads, and adds a `keep` after the last read of the others.

use std::collections::BTreeSet;

use outrigger_proto::{
    Child, Operand, Reducer, Slot, Slots, Step, argument, scope::Role, step::Kind,
};

const PATH: u32 = Slot::Path as u32;
const HOP_START: u32 = Slot::HopStart as u32;

/// The slots that later steps read: only their last entry, or every one.
#[derive(Clone, Default, PartialEq)]
pub struct Live {
    last: BTreeSet<u32>,
    every: BTreeSet<u32>,
}

impl From<Slots> for Live {
    fn from(slots: Slots) -> Self {
        Self { last: slots.last.into_iter().collect(), every: slots.every.into_iter().collect() }
    }
}

impl Live {
    pub fn is_empty(&self) -> bool {
        self.last.is_empty() && self.every.is_empty()
    }

    pub fn reads_last(&self) -> bool {
        !self.last.is_empty()
    }

    fn has(&self, slot: u32) -> bool {
        self.last.contains(&slot) || self.every.contains(&slot)
    }

    fn add(&mut self, other: &Self) {
        self.last.extend(&other.last);
        self.every.extend(&other.every);
    }

    fn read<'a>(&mut self, operands: impl IntoIterator<Item = &'a Operand>) {
        self.read_slots(operands.into_iter().map(|operand| operand.slot));
    }

    /// The path's number stands for no slot.
    fn read_slots(&mut self, slots: impl IntoIterator<Item = u32>) {
        self.last.extend(slots.into_iter().filter(|&slot| slot != PATH));
    }

    fn covers(&self, other: &Self) -> bool {
        other.last.is_subset(&self.last) && other.every.is_subset(&self.every)
    }

    pub fn keep(&self) -> Step {
        let slots = Slots {
            last: self.last.iter().copied().collect(),
            every: self.every.iter().copied().collect(),
        };
        Step { kind: Some(Kind::Keep(slots)) }
    }
}

/// `live` comes in as what is read after the steps, and leaves as what they need before them.
pub fn prune(mut steps: Vec<Step>, live: &mut Live) -> Vec<Step> {
    let mut kept = Vec::with_capacity(steps.len());
    let mut is_object_read = true;
    while let Some(mut step) = steps.pop() {
        let after = live.clone();
        match &mut step.kind {
            Some(Kind::Save(slot)) if !live.has(*slot) => continue,
            Some(Kind::Load(_)) if !is_object_read => continue,
            Some(Kind::OtherEnd(_)) if !follows_its_hop(&steps, live) => {
                live.last.insert(HOP_START);
            }
            Some(kind) => step_back(kind, live),
            None => {}
        }
        is_object_read = !matches!(step.kind, Some(Kind::Load(_)))
            && step.kind != Some(Kind::Reduce(Reducer::Count.into()));
        if !after.covers(live) || matches!(step.kind, Some(Kind::Service(_))) {
            kept.push(after.keep());
        }
        kept.push(step);
    }
    kept.reverse();
    kept
}

/// Whether only filters will stand between an `otherV()` and its hop, which then fuse.
fn follows_its_hop(earlier: &[Step], live: &Live) -> bool {
    let mut kinds = earlier.iter().rev().map(|step| &step.kind);
    let stays = |kind: &&Option<Kind>| match kind {
        Some(Kind::Filter(_)) => false,
        Some(Kind::Save(slot)) => live.has(*slot),
        _ => true,
    };
    matches!(kinds.find(stays), Some(Some(Kind::Hop(hop))) if hop.to_edges)
}

fn step_back(kind: &mut Kind, live: &mut Live) {
    match kind {
        Kind::Save(slot) => _ = live.last.remove(slot),
        Kind::Load(slot) => _ = live.last.insert(*slot),
        Kind::SimplePath(_) | Kind::MapPath(_) => _ = live.every.insert(PATH),
        Kind::Compare(compare) => live.read(compare.left.iter().chain(&compare.right)),
        Kind::Order(order) => live.read(order.keys.iter().flat_map(|key| &key.operand)),
        Kind::DedupSlots(dedup) => live
            .read_slots(dedup.entries.iter().flat_map(|entry| [entry.slot, entry.presence_slot])),
        Kind::Reduce(_) | Kind::Fold(_) => *live = Live::default(),
        Kind::LoadAll(slot) => _ = live.every.insert(*slot),
        Kind::MakePath(path) => live.every.extend(path.labels.keys().chain([&PATH])),
        Kind::Sample(sample) => live.read_slots([sample.weight_slot]),
        Kind::Store(store) => {
            live.read_slots(store.by.iter().flat_map(|by| [by.slot, by.presence_slot]))
        }
        Kind::Apply(apply) => {
            for argument in &apply.arguments {
                if let Some(argument::Kind::Slot(slot)) = argument.kind {
                    live.read_slots([slot, argument.presence_slot]);
                }
            }
        }
        Kind::Group(group) => {
            *live = prune_child(group.value.as_mut(), &Live::default());
            live.read_slots([group.key_slot]);
        }
        Kind::Service(service) => live.last.retain(|slot| !service.slots.contains(slot)),
        Kind::Join(join) => _ = prune_child(join.child.as_mut(), &Live::default()),
        Kind::Together(child) => *live = prune_child(Some(child), live),
        Kind::GroupCount(by) => {
            *live = Live::default();
            live.read([&*by]);
        }
        Kind::Scope(scope) => {
            if let Some(Role::Assign(assign)) = &scope.role {
                live.last.remove(&assign.slot);
                live.last.remove(&assign.presence_slot);
            }
            live.add(&prune_child(scope.child.as_mut(), &Live::default()));
        }
        Kind::Union(union) => {
            let after = std::mem::take(live);
            union
                .branches
                .iter_mut()
                .for_each(|branch| live.add(&prune_child(Some(branch), &after)));
        }
        Kind::Repeat(repeat) => {
            live.add(&prune_child(repeat.until.as_mut(), &Live::default()));
            live.add(&prune_child(repeat.emit.as_mut(), &Live::default()));
            // What one round reads, the round before it must keep.
            live.add(&prune_child(repeat.body.clone().as_mut(), &live.clone()));
            prune_child(repeat.body.as_mut(), live);
        }
        _ => {}
    }
}

/// Returns what the child needs. It starts by dropping the rest.
fn prune_child(child: Option<&mut Child>, after: &Live) -> Live {
    let mut live = after.clone();
    if let Some(child) = child {
        child.steps = prune(std::mem::take(&mut child.steps), &mut live);
        child.steps.insert(0, live.keep());
    }
    live
}
