//! What traversers carry from earlier steps: labelled objects, path entries, results of `by()`.
//!
//! All the traversers of a batch have entries in the same slots, in the same order, so each entry is a column.

use outrigger_kernels::{Backend, Error, Ids, Keys, Reduction, Result, Role, Zip};
use outrigger_plan::{Slot, Slots};
use outrigger_proto::Element;

use crate::batch::{Batch, Domain, Entry};
use crate::concat;
use crate::context::Context;
use crate::objects::Objects;

impl<B: Backend> Batch<B> {
    /// Appends the current objects to the history.
    pub fn save(self, context: &Context<B>, slot: Slot) -> Result<Self> {
        let mut batch = self.compact(context)?;
        let entry =
            Entry { slot, domain: batch.domain.clone(), ids: context.list(&batch.rows.ids)? };
        batch.history.push(entry);
        Ok(batch)
    }

    pub fn entry(&self, slot: Slot) -> Result<&Entry<B>> {
        let last = self.history.iter().rfind(|entry| entry.slot == slot);
        last.ok_or_else(|| Error::invalid("a step reads a slot that was not saved"))
    }

    /// Moves back to what was last saved in `slot`.
    pub fn load(self, context: &Context<B>, slot: Slot) -> Result<Self> {
        let mut batch = self.compact(context)?;
        let Entry { domain, ids, .. } = batch.entry(slot)?.clone();
        batch.rows.ids = Ids::List(ids);
        Ok(Self { domain, distinct: false, ..batch })
    }

    /// Drops the entries that `slots` does not name.
    pub fn keep(mut self, slots: &Slots) -> Self {
        let mut wanted = slots.last.clone();
        self.history.reverse();
        self.history
            .retain(|entry| wanted.remove(&entry.slot) || slots.every.contains(&entry.slot));
        self.history.reverse();
        self
    }

    /// The current objects of a compact batch, with no bulks or history.
    pub fn bare(&self) -> Self {
        Self::new(self.domain.clone(), self.rows.ids.clone())
    }
}

/// For each position of two bare batches: 0, 1 or 2 as the left's key is less, equal or greater.
/// `None` if the two hold different kinds of object, which are never equal.
pub fn compare<B: Backend>(
    context: &Context<B>,
    left: Batch<B>,
    right: Batch<B>,
    boxed_keys: impl Fn(&Objects) -> Result<Keys<B>>,
) -> Result<Option<B::Buffer<u32>>> {
    let len = left.len() as u32;
    let zip =
        |left: &Keys<B>, right: &Keys<B>| context.backend.zip(left, right, Zip::Compare).map(Some);
    let both = match (&left.domain, &right.domain) {
        (a, b) if a.may_mix_types() || b.may_mix_types() => {
            let both = [left.objects(context)?.to_vec(), right.objects(context)?.to_vec()].concat();
            boxed_keys(&Objects::new(context, both)?)?
        }
        (a, b) if a.is_same(b) => {
            return zip(&left.sort_keys(context)?, &right.sort_keys(context)?);
        }
        _ => match concat::values(context, &[left, right])? {
            Some(both) => both.keys,
            None => return Ok(None),
        },
    };
    let half = |start| context.take_keys(&both, &Ids::Range(start..start + len));
    zip(&half(0)?, &half(len)?)
}

/// The end of each edge that its hop did not start from.
pub fn other_end<B: Backend>(context: &Context<B>, batch: Batch<B>) -> Result<Batch<B>> {
    batch.domain.expect(Element::Edge)?;
    let mut batch = batch.compact(context)?;
    let backend = &context.backend;
    let snapshot = &context.snapshot;
    let end = |ends| -> Result<_> {
        let ends = backend.resident(ends, Role::Topology)?;
        Ok(Keys::Narrow(context.take(&ends, &batch.rows.ids)?))
    };
    let both = backend.zip(
        &end(&snapshot.topology.sources)?,
        &end(&snapshot.topology.targets)?,
        Zip::ADD,
    )?;
    let start = batch.entry(Slot::HOP_START)?;
    start.domain.expect(Element::Vertex)?;
    let others =
        backend.zip(&Keys::Narrow(start.ids.clone()), &Keys::Narrow(both), Zip::SUBTRACT_LEFT)?;
    // The plan is not trusted to have saved one of the two ends.
    let bounds = Reduction::Bounds(Keys::Narrow(others.clone()));
    let greatest = backend.reduce(&Ids::Range(0..batch.len() as u32).into(), &bounds)?.max;
    if batch.len() > 0 && greatest >= snapshot.vertices.rows().into() {
        return Err(Error::invalid("otherV() does not follow a hop to edges"));
    }
    batch.rows.ids = Ids::List(others);
    Ok(Batch { domain: Domain::Elements(Element::Vertex), distinct: false, ..batch })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{context, show, vertices};

    #[test]
    fn keep_leaves_the_last_entry_of_some_slots_and_every_entry_of_others() {
        let context = context();
        let mut batch = vertices(&context, &[0]);
        for (slot, row) in [(3, 0), (4, 1), (5, 1), (3, 2), (4, 3)] {
            batch.rows.ids = vertices(&context, &[row]).rows.ids;
            batch = batch.save(&context, Slot(slot)).unwrap();
        }
        let kept = batch.keep(&Slots { last: [Slot(3)].into(), every: [Slot(4)].into() });
        let entries = kept.history.iter().map(|entry| (entry.slot.0, entry.ids[0]));
        assert_eq!(Vec::from_iter(entries), [(4, 1), (3, 2), (4, 3)]);
        assert_eq!(show(&context, kept.load(&context, Slot(4)).unwrap()), "v3");
    }
}
