//! The index of a column, built once selective scans keep asking for one.
//!
//! It is a few *runs* of positions, each in order of key: one of the whole column, and small ones of what deltas
//! have written since. A run only proposes. Each position is tested against the column as it is now, so an entry
//! that is out of date does no harm, and nothing is ever removed.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use bytemuck::Pod;
use outrigger_kernels::background::{Job, Outcome};
use outrigger_kernels::{Array, Budget, Error, Keys, Ranges, Result, Scratch, lock};
use outrigger_proto::Element;

use crate::raw::distinct;
use crate::{Cells, Snapshot, Source};

/// Sorting a column costs about a hundred scans of it, but on another thread.
const SCANS_BEFORE_BUILDING: u32 = 8;

/// An index gives no more than one row in this many. Past that, a scan is quicker.
pub(crate) const ROWS_PER_MATCH: usize = 256;

/// A run keeps the key of one entry in this many.
const BLOCK: usize = 16;

/// A delta joins two small runs only up to this length, which bounds the time that it takes.
const LONGEST_JOINED_RUN: usize = 1 << 15;

/// The whole is built again once the small runs have one entry in this many, and more than [`FEW`].
const POSITIONS_PER_RECENT: usize = 128;
const FEW: usize = 1024;

/// A delta that writes one position in this many drops the index.
const POSITIONS_PER_WRITE: usize = 8;

/// What building takes for each position, at most.
const BUILDING_BYTES: usize = 21;

#[derive(Default)]
pub(crate) struct Index {
    /// Of all the versions of the column, since a query may be on one that already has a successor.
    scans: Arc<AtomicU32>,
    runs: Mutex<Runs>,
}

/// Together they have every position that has a value, once `whole` is there.
#[derive(Clone, Default)]
pub(crate) struct Runs {
    whole: Option<Run>,
    /// Oldest first.
    recent: Vec<Run>,
    /// The next `whole`, and how many of the recent runs it makes needless.
    building: Option<(Job<Run>, usize)>,
}

#[derive(Clone)]
struct Run {
    positions: Array<u32>,
    /// The key that the first of each block had.
    fences: Array<u64>,
}

impl Index {
    fn runs(&self) -> MutexGuard<'_, Runs> {
        let mut runs = lock(&self.runs);
        match runs.building.as_ref().map(|(job, covered)| (job.get(), *covered)) {
            Some((Outcome::Done(whole), covered)) => {
                let recent = runs.recent.split_off(covered);
                *runs = Runs { whole: Some(whole), recent, building: None };
            }
            Some((Outcome::Failed, _)) => {
                self.scans.store(0, Ordering::Relaxed);
                *runs = Runs::default();
            }
            Some((Outcome::Pending, _)) | None => {}
        }
        runs
    }

    /// Whether it is there, or on its way.
    pub fn is_kept(&self) -> bool {
        self.runs().is_kept()
    }

    /// If it is there.
    pub fn ready(&self) -> Option<Runs> {
        Some(self.runs()).filter(|runs| runs.whole.is_some()).map(|runs| runs.clone())
    }

    /// Likewise, for a caller that will otherwise scan `cells`.
    pub fn wanted(&self, budget: &Budget, cells: Cells) -> Option<Runs> {
        let mut runs = self.runs();
        if !runs.is_kept() {
            let scans = self.scans.fetch_add(1, Ordering::Relaxed).wrapping_add(1);
            if scans.is_multiple_of(SCANS_BEFORE_BUILDING) {
                runs.start_building(budget, cells);
            }
        }
        runs.whole.is_some().then(|| runs.clone())
    }

    /// Builds it now, unless it is there.
    pub fn built(&self, budget: &Budget, cells: Cells) -> Result<Runs> {
        if let Some(runs) = self.ready() {
            return Ok(runs);
        }
        let runs = Runs { whole: Some(Run::of_all(budget, cells)?), ..Runs::default() };
        *lock(&self.runs) = runs.clone();
        Ok(runs)
    }

    /// That of the next version, `cells`, in which the `written` positions have new keys and the others their
    /// old ones. If there is no memory for it, scans go on.
    pub fn after(&self, budget: &Budget, cells: Cells, written: &[u32]) -> Self {
        let len = cells.values.keys.len();
        let mut runs = self.runs().clone();
        let recent = runs.recent.iter().map(|run| run.positions.len()).sum::<usize>();
        if written.len() * POSITIONS_PER_WRITE > len + FEW || recent > len + 64 * FEW {
            return Self::default();
        }
        let is_due = if runs.is_kept() {
            if runs.add(budget, cells, written).is_err() {
                return Self::default();
            }
            runs.building.is_none() && recent > FEW.max(len / POSITIONS_PER_RECENT)
        } else {
            self.scans.load(Ordering::Relaxed) >= SCANS_BEFORE_BUILDING
        };
        if is_due {
            runs.start_building(budget, cells);
        }
        Self { scans: self.scans.clone(), runs: runs.into() }
    }
}

impl Clone for Index {
    fn clone(&self) -> Self {
        Self { scans: self.scans.clone(), runs: self.runs().clone().into() }
    }
}

impl Runs {
    fn is_kept(&self) -> bool {
        self.whole.is_some() || self.building.is_some()
    }

    /// It fails if no thread can start, or if it would take over half of what the budget has left.
    fn start_building(&mut self, budget: &Budget, cells: Cells) {
        let budget = budget.clone();
        let values = cells.values.clone();
        let owners = cells.owners.cloned();
        let stale = cells.stale.cloned();
        let job = Job::start(move || {
            if !budget.has_room(2 * BUILDING_BYTES * values.keys.len()) {
                return Err(Error::OutOfMemory("no room for an index".into()));
            }
            let cells = Cells { values: &values, owners: owners.as_ref(), stale: stale.as_ref() };
            Run::of_all(&budget, cells)
        });
        self.building = Some((job, self.recent.len()));
    }

    /// Joins the last runs while they are no more than twice as long as the new one, so that there are few.
    fn add(&mut self, budget: &Budget, cells: Cells, written: &[u32]) -> Result<()> {
        if written.is_empty() {
            return Ok(());
        }
        let covered = self.building.as_ref().map_or(0, |&(_, covered)| covered);
        let mut positions = Scratch::collect(budget, written.iter().copied())?;
        while let Some(last) = self.recent[covered..].last().map(|run| &run.positions)
            && last.len() <= 2 * positions.len()
            && last.len() + positions.len() <= LONGEST_JOINED_RUN
        {
            positions.extend(last.iter().copied())?;
            self.recent.pop();
        }
        let current = positions.iter().map(|&at| at as usize).filter(|&at| cells.has_value(at));
        self.recent.push(Run::new(budget, cells, positions.len(), current)?);
        Ok(())
    }

    /// The positions that may have a key from `first` to `last`, in stretches.
    fn proposals(&self, [first, last]: [u64; 2]) -> impl Iterator<Item = &[u32]> {
        self.whole.iter().chain(&self.recent).map(move |run| {
            let start = run.fences.partition_point(|&key| key < first).saturating_sub(1);
            let end = run.fences.partition_point(|&key| key <= last);
            &run.positions[start * BLOCK..run.positions.len().min(end * BLOCK)]
        })
    }

    /// The rows that have a key from `first` to `last`, in any order and with repeats.
    pub fn rows(&self, cells: Cells, [first, last]: [u64; 2]) -> impl Iterator<Item = u32> {
        let proposed = self.proposals([first, last]).flatten().map(|&position| position as usize);
        let passing =
            proposed.filter(move |&at| (first..=last).contains(&cells.values.raw_key(at)));
        passing.filter(move |&at| cells.has_value(at)).map(move |at| cells.row_of(at))
    }
}

impl Run {
    fn of_all(budget: &Budget, cells: Cells) -> Result<Self> {
        let positions = cells.entries().map(|(position, _)| position);
        Self::new(budget, cells, cells.values.keys.len(), positions)
    }

    /// Of at most `most` positions, which may repeat.
    fn new(
        budget: &Budget,
        cells: Cells,
        most: usize,
        positions: impl Iterator<Item = usize>,
    ) -> Result<Self> {
        match &cells.values.keys {
            Keys::Narrow(keys) => {
                let entry = |at: usize| u64::from(keys[at]) << 32 | at as u64;
                Self::sorted(budget, most, positions.map(entry))
            }
            Keys::Wide(keys) => {
                let entry = |at: usize| u128::from(keys[at]) << 32 | at as u128;
                Self::sorted(budget, most, positions.map(entry))
            }
        }
    }

    /// Each entry has a position in its low 32 bits, and a key above them.
    fn sorted<T: Pod + Ord + Into<u128>>(
        budget: &Budget,
        most: usize,
        mut entries: impl Iterator<Item = T>,
    ) -> Result<Self> {
        let mut sorted = Scratch::with_capacity(budget, most)?;
        entries.try_for_each(|entry| sorted.push(entry))?;
        sorted.sort_unstable();
        let mut positions = Scratch::with_capacity(budget, sorted.len())?;
        let mut fences = Scratch::with_capacity(budget, sorted.len().div_ceil(BLOCK))?;
        for entry in sorted.chunk_by(|a, b| a == b).map(|equal| equal[0].into()) {
            if positions.len().is_multiple_of(BLOCK) {
                fences.push((entry >> 32) as u64)?;
            }
            positions.push(entry as u32)?;
        }
        Ok(Self { positions: positions.freeze(), fences: fences.freeze() })
    }
}

impl Snapshot {
    /// The rows that have a value whose key is in `ranges`, ascending. `None` means that the caller should scan.
    pub fn look_up(
        &self,
        budget: &Budget,
        element: Element,
        source: Source,
        ranges: &Ranges,
    ) -> Result<Option<Scratch<u32>>> {
        let Some((cells, memos)) = self.column_and_memos(element, &source) else { return Ok(None) };
        // A free slot has no value either.
        if cells.values.codec.absent.is_some_and(|absent| ranges.contains(absent)) {
            return Ok(None);
        }
        let Some(runs) = memos.index.wanted(budget, cells) else { return Ok(None) };
        let most = self.table(element).rows() as usize / ROWS_PER_MATCH;
        let mut found = Scratch::new(budget);
        for &pair in ranges.pairs() {
            // The first and the last block of a stretch may hold only other keys.
            let least = runs.proposals(pair).map(|it| it.len().saturating_sub(2 * BLOCK));
            if found.len() + least.sum::<usize>() > most {
                return Ok(None);
            }
            runs.rows(cells, pair).try_for_each(|row| found.push(row))?;
        }
        Ok(Some(distinct(budget, found)?).filter(|rows| rows.len() <= most))
    }
}
