//! When a property is merged, and how a later version takes the result over.
//!
//! Deltas wear a property: they leave recent values and rows, dead positions, strings that no row has, and a
//! layout that no longer suits. A merge undoes that in the background, from one version. The first delta after
//! it has finished copies the rows that were written meanwhile into the result, and goes on from that.
//! Nothing that a reader can see depends on whether, or when, that has happened.

use outrigger_kernels::background::{Job, Outcome};
use outrigger_kernels::{Array, Budget, Error, Keys, Result, Scratch};

use crate::merge_column::Purpose;
use crate::property::{Layout, is_sparse};
use crate::raw::distinct;
use crate::splice::{Splice, Stale};
use crate::{Column, Property, Table};

/// A merge is due once more than one position in this many is recent, and more than [`FEW`]. Each delta
/// copies the table of the recent ones, and a range predicate lists them.
const POSITIONS_PER_RECENT: usize = 1024;
const FEW: usize = 1024;

/// It is also due once this much is garbage, and a quarter of the property.
const LEAST_GARBAGE_BYTES: usize = 64 << 10;

/// What a dead position takes, at most.
const POSITION_BYTES: usize = 12;

/// A delta does the merge itself once the wear is this many times the least that makes one due, and is most
/// of the property. So memory stays bounded even if no background merge ever ends.
const PATIENCE: usize = 64;

/// A delta that brings or removes one value in this many rebuilds the property.
const VALUES_PER_CHANGE_TO_REBUILD: usize = 4;

/// One that changes a value in this many does a merge that is due, since no later delta may come to adopt it.
const VALUES_PER_CHANGE_TO_MERGE: usize = 64;

/// What deltas have done to a property since it was built or merged.
#[derive(Clone, Default)]
pub(crate) struct Wear {
    /// The bytes that the values which were replaced or removed take in dictionaries. Other rows may have them.
    pub released: usize,
    /// Whether a key was overwritten, which needs a spare buffer.
    pub is_overwritten: bool,
    pub merge: Option<Merge>,
}

/// A merge of an earlier version.
#[derive(Clone)]
pub(crate) struct Merge {
    job: Job<Property>,
    /// Whether it moves values. If not, it leaves the details out, since they stay right.
    rearranges: bool,
    /// The rows that deltas have named since that version.
    touched: Array<u32>,
}

impl Property {
    /// Starts, follows or adopts a merge, after a delta that has brought and removed `traffic` values.
    pub(crate) fn kept_up(
        mut self,
        budget: &Budget,
        splice: &Splice,
        stale: Option<&Stale>,
        traffic: usize,
    ) -> Result<Self> {
        let len = splice.len;
        let size = if self.layout == Layout::Dense { len } else { self.count }.max(1);
        if traffic * VALUES_PER_CHANGE_TO_REBUILD >= size {
            self.wear.merge = None;
            return self.tidy(budget, len, Purpose::Rebuild);
        }
        let is_urgent = traffic * VALUES_PER_CHANGE_TO_MERGE >= size && self.is_due(len);
        if let Some(merge) = self.wear.merge.take().and_then(|merge| merge.after(budget, splice)) {
            match merge.job.take() {
                Outcome::Done(merged) => {
                    self = merged.caught_up(budget, &merge, &self, len, stale).unwrap_or(self);
                }
                // After a failure, some writes pass before the next try.
                Outcome::Failed if merge.touched.len() > FEW => {}
                Outcome::Pending if merge.touched.len() > len + PATIENCE * FEW => {}
                Outcome::Failed | Outcome::Pending => self.wear.merge = Some(merge),
            }
        }
        if (is_urgent || self.is_overdue()) && budget.has_room(self.bytes()) {
            self = self.merged(budget, len, Purpose::Upkeep).unwrap_or(self);
        } else if self.wear.merge.is_none() && self.is_due(len) {
            self.start_merge(budget, len);
        }
        Ok(self)
    }

    fn recent(&self) -> usize {
        self.values.codec.recent() + self.owners.as_ref().map_or(0, |owners| owners.moved_rows())
    }

    /// At most.
    fn garbage_bytes(&self) -> usize {
        let dead = self.owners.as_ref().map_or(0, |_| self.values.keys.len() - self.count);
        self.wear.released.min(self.values.codec.bytes()) + dead * POSITION_BYTES
    }

    fn is_due(&self, len: usize) -> bool {
        // The margin keeps a property at the boundary from going to and fro.
        let is_ill_suited = match (self.layout, &self.owners) {
            (Layout::Any, None) => is_sparse(2 * self.count, len),
            (Layout::Any, Some(owners)) => !is_sparse(self.count / 2, len) && !owners.has_repeats(),
            (Layout::Dense | Layout::Listed, _) => false,
        };
        is_ill_suited && len > FEW
            || self.recent() > FEW.max(self.values.keys.len() / POSITIONS_PER_RECENT)
            || self.garbage_bytes() > LEAST_GARBAGE_BYTES.max(self.values.bytes() / 4)
    }

    fn is_overdue(&self) -> bool {
        let garbage = self.garbage_bytes();
        self.recent() > (PATIENCE * FEW).max(self.count / 2)
            || garbage > (PATIENCE * LEAST_GARBAGE_BYTES).max(self.values.bytes() / 4 * 3)
    }

    /// If no thread can start, or the merge would take over half of what the budget has left, it fails.
    pub(crate) fn start_merge(&mut self, budget: &Budget, len: usize) {
        let rearranges = self.owners.is_some() || self.is_to_be_listed(len, Purpose::Upkeep);
        let details = self.details.clone().filter(|_| rearranges);
        let version = Self { details, ..self.clone() };
        let touched = Scratch::new(budget).freeze();
        let budget = budget.clone();
        let job = Job::start(move || {
            if !budget.has_room(4 * version.bytes()) {
                return Err(Error::OutOfMemory("no room for a merge".into()));
            }
            let merged = version.merged(&budget, len, Purpose::Upkeep)?;
            let is_overwritten = version.wear.is_overwritten;
            let is_indexed = version.memos.index.is_kept();
            drop(version);
            if is_overwritten {
                merged.add_spares(&budget)?;
            }
            if is_indexed {
                merged.memos.index.built(&budget, merged.cells())?;
            }
            Ok(merged)
        });
        self.wear.merge = Some(Merge { job, rearranges, touched });
    }

    /// So that the delta which first overwrites its keys has nothing to copy.
    fn add_spares(&self, budget: &Budget) -> Result<()> {
        match &self.values.keys {
            Keys::Narrow(keys) => keys.add_spare(budget)?,
            Keys::Wide(keys) => keys.add_spare(budget)?,
        }
        let details = self.details().into_iter().flat_map(|details| &details.ids);
        details.into_iter().try_for_each(|ids| ids.add_spares(budget))
    }

    /// The result of `merge`, with the values that `current` has.
    fn caught_up(
        self,
        budget: &Budget,
        merge: &Merge,
        current: &Self,
        len: usize,
        stale: Option<&Stale>,
    ) -> Result<Self> {
        let touched = distinct(budget, Scratch::collect(budget, merge.touched.iter().copied())?)?;
        let is_stale = |row: &u32| stale.is_some_and(|stale| stale.contains(*row));
        let (cleared, places): (Vec<_>, Vec<_>) = touched.iter().copied().partition(is_stale);
        let splice = Splice { len, places: &places, cleared: &cleared, leaves_stale: true };
        let mut source = current.clone();
        let kept_details = source.details.take_if(|_| !merge.rearranges);
        let next = self.changed(budget, &splice, stale, Some(&source.gather(budget, &places)?))?;
        Ok(Self { details: kept_details.or(next.details), ..next })
    }

    /// Merged, unless there is no wear to undo.
    pub(crate) fn tidy(self, budget: &Budget, len: usize, purpose: Purpose) -> Result<Self> {
        let is_worn = self.recent() + self.garbage_bytes() > 0
            || self.owners.is_some() != self.is_to_be_listed(len, purpose)
            || match purpose {
                Purpose::Storage => self.stale.is_some() || !self.values.codec.is_packed(),
                Purpose::Rebuild | Purpose::Upkeep => !self.values.codec.segments().is_empty(),
            };
        if is_worn { self.merged(budget, len, purpose) } else { Ok(self) }
    }

    fn is_to_be_listed(&self, len: usize, purpose: Purpose) -> bool {
        self.suits_a_list(len) || self.layout == Layout::Listed && purpose == Purpose::Upkeep
    }

    /// With no wear, in the layout that suits a table of `len` rows.
    fn merged(&self, budget: &Budget, len: usize, purpose: Purpose) -> Result<Self> {
        let is_listed = self.is_to_be_listed(len, purpose);
        let mut next = match &self.stale {
            _ if is_listed => self.to_listed(budget)?,
            Some(_) if purpose != Purpose::Storage => self.clone(),
            _ => self.to_dense(budget, len)?,
        };
        let positions = next.cells().entries().map(|(position, _)| position);
        next.values = next.values.merged(budget, positions, purpose)?;
        if is_listed || self.owners.is_some() {
            let merged = |details: &Table| details.map(|it, len| it.merged(budget, len, purpose));
            next.details = next.details().map(merged).transpose()?.map(Into::into);
        }
        if next.layout == Layout::Listed && purpose != Purpose::Upkeep {
            next.layout = Layout::Any;
        }
        Ok(Self { wear: Wear::default(), memos: Default::default(), ..next })
    }
}

impl Merge {
    /// `None` if there is no memory to go on with it.
    fn after(self, budget: &Budget, splice: &Splice) -> Option<Self> {
        let touched = self.touched.appended(budget, splice.places).ok()?;
        Some(Self { touched: touched.appended(budget, splice.cleared).ok()?, ..self })
    }
}

impl Table {
    /// The same values, in the form that a file holds: as a load would have coded and laid them out.
    pub(crate) fn for_storage(&self, budget: &Budget) -> Result<Self> {
        let stored = self.map(|it, len| it.clone().tidy(budget, len, Purpose::Storage))?;
        Ok(Self { stale: None, ..stored })
    }
}

impl Column {
    /// Likewise, of the labels.
    pub(crate) fn for_storage(&self, budget: &Budget) -> Result<Self> {
        if self.codec.is_packed() {
            return Ok(self.clone());
        }
        let positions = (0..self.keys.len()).filter(|&row| self.key(row).is_some());
        self.merged(budget, positions, Purpose::Storage)
    }
}
