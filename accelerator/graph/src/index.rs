//! Indexes of columns, built for those that selective scans keep asking for.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use outrigger_kernels::{Array, Budget, Keys, Ranges, Result, Scratch, lock};
use outrigger_proto::Element;

use crate::{Column, Snapshot, Source};

/// Sorting a column costs about a hundred scans of it, but on another thread.
const SCANS_BEFORE_BUILDING: u32 = 8;

/// An index gives no more than one row in this many. Past that, a scan is quicker.
const ROWS_PER_MATCH: usize = 256;

#[derive(Default)]
pub(crate) struct Indexes(Mutex<HashMap<(Element, Source), Arc<Index>>>);

#[derive(Default)]
struct Index {
    scans: AtomicU32,
    /// In order of key.
    positions: OnceLock<Array<u32>>,
}

impl Indexes {
    fn all(&self) -> MutexGuard<'_, HashMap<(Element, Source), Arc<Index>>> {
        lock(&self.0)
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
        let Some(cells) = self.column(element, &source) else { return Ok(None) };
        let column = cells.values;
        // A free slot has no value either.
        if column.codec.absent.is_some_and(|absent| ranges.contains(absent)) {
            return Ok(None);
        }
        let index = self.indexes.all().entry((element, source)).or_default().clone();
        let Some(sorted) = index.positions.get() else {
            if index.scans.fetch_add(1, Ordering::Relaxed) + 1 == SCANS_BEFORE_BUILDING {
                build_in_background(index, column.clone(), budget.clone());
            }
            return Ok(None);
        };
        let key = |row: &u32| column.raw_key(*row as usize);
        let mut found = Scratch::new(budget);
        for &[first, last] in ranges.pairs() {
            let rows = &sorted[sorted.partition_point(|row| key(row) < first)
                ..sorted.partition_point(|row| key(row) <= last)];
            if found.len() + rows.len() > self.table(element).rows() as usize / ROWS_PER_MATCH {
                return Ok(None);
            }
            found.extend(rows.iter().map(|&position| cells.row_of(position as usize)))?;
        }
        found.sort_unstable();
        let mut distinct = Scratch::with_capacity(budget, found.len())?;
        found.chunk_by(|a, b| a == b).try_for_each(|equal| distinct.push(equal[0]))?;
        Ok(Some(distinct))
    }

    /// Takes over those of the columns that the two share.
    pub(crate) fn inherit_indexes(&self, earlier: &Self) {
        let address = |snapshot: &Self, (element, source): &(Element, Source)| {
            snapshot.column(*element, source).map(|cells| match &cells.values.keys {
                Keys::Narrow(keys) => keys.as_ptr().addr(),
                Keys::Wide(keys) => keys.as_ptr().addr(),
            })
        };
        let mut kept = earlier.indexes.all().clone();
        kept.retain(|place, _| address(self, place) == address(earlier, place));
        *self.indexes.all() = kept;
    }
}

/// If no thread can start, or the index would take over half of what the budget has left, scans go on.
fn build_in_background(index: Arc<Index>, column: Column, budget: Budget) {
    let build = move || -> Result<()> {
        let len = column.keys.len();
        drop(budget.reserve(2 * len * size_of::<u32>())?);
        let mut rows = Scratch::collect(&budget, 0..len as u32)?;
        rows.sort_unstable_by_key(|&row| column.raw_key(row as usize));
        index.positions.get_or_init(|| rows.freeze());
        Ok(())
    };
    crate::background::run(move || _ = build());
}
