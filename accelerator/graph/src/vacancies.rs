//! Which rows new elements get. The choice depends only on the deltas so far, so replicas agree.
//!
//! Appending to a column is cheaper than overwriting it. So free rows are reused only once they are many,
//! and a sweep, like the hand of a clock, then finds each in a few steps.

use crate::Column;

/// Free rows are reused while there is more than one for this many rows.
const ROWS_PER_FREE_ROW: u32 = 8;

/// The free rows of one table.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Vacancies {
    pub count: u32,
    /// Where the search for the next one starts.
    pub sweep: u32,
}

impl Vacancies {
    /// A row is free if it has no label.
    pub fn counted(labels: &Column) -> Self {
        let rows = if labels.codec.absent.is_some() { labels.keys.len() } else { 0 };
        Self { count: (0..rows).filter(|&row| labels.key(row).is_none()).count() as u32, sweep: 0 }
    }

    /// Distinct rows for any number of new elements: free ones, and then those past the end.
    pub fn rows(self, labels: &Column) -> impl Iterator<Item = u32> {
        let len = labels.keys.len() as u32;
        let reusable = self.count.saturating_sub(len / ROWS_PER_FREE_ROW);
        let sweep = self.sweep.min(len);
        let free = (sweep..len).chain(0..sweep).filter(|&row| labels.key(row as usize).is_none());
        free.take(reusable as usize).chain(len..)
    }

    /// After a delta that took the `reused` rows, in this order, and `freed` so many.
    pub fn after(self, reused: impl Iterator<Item = u32>, freed: usize) -> Self {
        let freed = Self { count: self.count + freed as u32, ..self };
        reused.fold(freed, |so_far, row| Self { count: so_far.count - 1, sweep: row + 1 })
    }
}
