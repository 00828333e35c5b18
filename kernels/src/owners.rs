//! Which row each value of a column belongs to, where rows have few values or several.
//!
//! The memory follows the values, and not the table. A directory with no more buckets than there are
//! values leads from a row to a short stretch of them, so a look-up takes about constant time.

use std::ops::Range;

use crate::{Array, Budget, Result, Scratch};

/// What [`Backend::locate`](crate::Backend::locate) gives for a row that has no value.
pub const NO_VALUE: u32 = u32::MAX;

/// The row of each value. The values of a row are consecutive.
#[derive(Clone, Debug)]
pub struct Owners {
    /// Never descending.
    pub(crate) rows: Array<u32>,
    /// The first value of each bucket of rows, and then the number of values.
    pub(crate) directory: Array<u32>,
    /// The bucket of a row is its distance from this one, shifted right.
    pub(crate) first_row: u32,
    pub(crate) shift: u32,
    has_repeats: bool,
}

impl Owners {
    /// `rows` must not descend.
    pub fn new(budget: &Budget, rows: Array<u32>) -> Result<Self> {
        let first_row = rows.first().copied().unwrap_or(0);
        let span = rows.last().map_or(0, |last| u64::from(last - first_row));
        let shift = (0..32).find(|shift| span >> shift < rows.len() as u64).unwrap_or(32);
        let mut directory = Scratch::<u32>::zeroed(budget, (span >> shift) as usize + 2)?;
        for &row in rows.iter() {
            directory[(u64::from(row - first_row) >> shift) as usize + 1] += 1;
        }
        for bucket in 1..directory.len() {
            directory[bucket] += directory[bucket - 1];
        }
        let has_repeats = rows.windows(2).any(|pair| pair[0] == pair[1]);
        Ok(Self { rows, directory: directory.freeze(), first_row, shift, has_repeats })
    }

    /// The row of each value.
    pub fn rows(&self) -> &Array<u32> {
        &self.rows
    }

    /// Whether some row has several values.
    pub fn has_repeats(&self) -> bool {
        self.has_repeats
    }

    /// The values of `row`. With none, the range is empty, and starts at those of the next row.
    #[inline]
    pub fn values_of(&self, row: u32) -> Range<usize> {
        let Some(distance) = row.checked_sub(self.first_row) else { return 0..0 };
        let bucket = (u64::from(distance) >> self.shift) as usize;
        let Some(&[start, end]) = self.directory.get(bucket..bucket + 2) else {
            return self.rows.len()..self.rows.len();
        };
        let stretch = &self.rows[start as usize..end as usize];
        let before = stretch.partition_point(|&owner| owner < row);
        let len = stretch[before..].iter().take_while(|&&owner| owner == row).count();
        let first = start as usize + before;
        first..first + len
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.rows) + size_of_val(&*self.directory)
    }
}

#[test]
fn the_memory_follows_the_values_however_far_apart_their_rows_are() {
    let budget = Budget::new("test", usize::MAX);
    let rows = [7, 7, 9, 2_000_000_000];
    let owners = Scratch::collect(&budget, rows.into_iter()).unwrap().freeze();
    let owners = Owners::new(&budget, owners).unwrap();
    assert!(owners.bytes() <= 36);
    let found = [0, 7, 8, 9, 2_000_000_000, u32::MAX].map(|row| owners.values_of(row));
    assert_eq!(found, [0..0, 0..2, 2..2, 2..3, 3..4, 4..4]);
}
