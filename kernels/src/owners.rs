//! Which row each value of a column belongs to, where rows have few values or several.
//!
//! The memory follows the values, and not the table. A directory with no more buckets than there are
//! values leads from a row to a short stretch of them, so a look-up takes about constant time.
//!
//! A row whose number of values changes is *moved*: its values go after all the others, and a small table
//! says where. Its earlier positions are dead, and stay so until the column is listed anew.

use std::ops::Range;

use crate::{Array, Budget, Result, Scratch};

/// What [`Backend::locate`](crate::Backend::locate) gives for a row that has no value.
pub const NO_VALUE: u32 = u32::MAX;

/// The row of each value. The values of a row are consecutive.
#[derive(Clone, Debug)]
pub struct Owners {
    /// The first `listed` never descend.
    pub(crate) rows: Array<u32>,
    listed: usize,
    /// The first value of each bucket of rows, and then `listed`.
    pub(crate) directory: Array<u32>,
    /// The bucket of a row is its distance from this one, shifted right.
    pub(crate) first_row: u32,
    pub(crate) shift: u32,
    pub(crate) moved: Option<Moved>,
    /// How many rows have several values.
    repeating: usize,
}

/// The rows whose values are not where the directory says.
#[derive(Clone, Debug)]
pub(crate) struct Moved {
    /// Ascending.
    pub rows: Array<u32>,
    /// For each, its first position in the high half, and how many it has in the low.
    pub spans: Array<u64>,
    /// Each sets the bit of its number, wrapping, so that few other rows need a search.
    filter: Array<u32>,
}

impl Moved {
    #[inline]
    fn span(&self, index: usize) -> Range<usize> {
        let span = self.spans[index];
        let start = (span >> 32) as usize;
        start..start + span as u32 as usize
    }

    #[inline]
    fn values_of(&self, row: u32) -> Option<Range<usize>> {
        let word = self.filter[(row as usize / 32) & (self.filter.len() - 1)];
        if word >> (row % 32) & 1 == 0 {
            return None;
        }
        self.rows.binary_search(&row).ok().map(|index| self.span(index))
    }

    /// `earlier`, with each of `spans` in place of what it had for that row. Those ascend by row.
    fn new(budget: &Budget, earlier: Option<&Self>, spans: &[[u32; 3]]) -> Result<Self> {
        let (mut old_rows, mut old_spans) =
            earlier.map_or((&[][..], &[][..]), |earlier| (&earlier.rows, &earlier.spans));
        let mut rows = Scratch::with_capacity(budget, old_rows.len() + spans.len())?;
        let mut packed = Scratch::with_capacity(budget, old_rows.len() + spans.len())?;
        for &[row, start, count] in spans {
            let found = old_rows.binary_search(&row);
            let (Ok(before) | Err(before)) = found;
            rows.extend(old_rows[..before].iter().copied())?;
            packed.extend(old_spans[..before].iter().copied())?;
            rows.push(row)?;
            packed.push(u64::from(start) << 32 | u64::from(count))?;
            let passed = before + usize::from(found.is_ok());
            (old_rows, old_spans) = (&old_rows[passed..], &old_spans[passed..]);
        }
        rows.extend(old_rows.iter().copied())?;
        packed.extend(old_spans.iter().copied())?;

        let words = rows.len().next_power_of_two();
        let mut filter = Scratch::<u32>::zeroed(budget, words)?;
        let kept = earlier.filter(|earlier| earlier.filter.len() == words);
        if let Some(earlier) = kept {
            filter.copy_from_slice(&earlier.filter);
        }
        let unmarked = if kept.is_some() { &[][..] } else { &rows };
        for row in unmarked.iter().chain(spans.iter().map(|[row, ..]| row)) {
            filter[(*row as usize / 32) & (words - 1)] |= 1 << (row % 32);
        }
        Ok(Self { rows: rows.freeze(), spans: packed.freeze(), filter: filter.freeze() })
    }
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
        let repeating = rows.chunk_by(|a, b| a == b).filter(|values| values.len() > 1).count();
        let directory = directory.freeze();
        Ok(Self { listed: rows.len(), rows, directory, first_row, shift, moved: None, repeating })
    }

    /// The next version. Each of `moves` is a row and its number of values, which get the next positions, in
    /// turn. No row has two.
    pub fn moved(&self, budget: &Budget, moves: &[[u32; 2]]) -> Result<Self> {
        let mut owners = Scratch::new(budget);
        let mut spans = Scratch::with_capacity(budget, moves.len())?;
        let mut repeating = self.repeating;
        for &[row, count] in moves {
            repeating =
                repeating + usize::from(count > 1) - usize::from(self.values_of(row).len() > 1);
            spans.push([row, (self.rows.len() + owners.len()) as u32, count])?;
            owners.extend(std::iter::repeat_n(row, count as usize))?;
        }
        spans.sort_unstable();
        Ok(Self {
            rows: self.rows.appended(budget, &owners)?,
            directory: self.directory.clone(),
            moved: Some(Moved::new(budget, self.moved.as_ref(), &spans)?),
            repeating,
            ..*self
        })
    }

    /// The row of each position, dead or not.
    pub fn rows(&self) -> &Array<u32> {
        &self.rows
    }

    /// Whether some row has several values.
    pub fn has_repeats(&self) -> bool {
        self.repeating > 0
    }

    /// How many rows have been moved.
    pub fn moved_rows(&self) -> usize {
        self.moved.as_ref().map_or(0, |moved| moved.rows.len())
    }

    /// The positions of the values of `row`.
    #[inline]
    pub fn values_of(&self, row: u32) -> Range<usize> {
        let moved = self.moved.as_ref().and_then(|moved| moved.values_of(row));
        moved.unwrap_or_else(|| self.listed_values_of(row))
    }

    /// Those that it had when the column was listed. With none, the range starts at those of the next row.
    #[inline]
    pub(crate) fn listed_values_of(&self, row: u32) -> Range<usize> {
        let Some(distance) = row.checked_sub(self.first_row) else { return 0..0 };
        let bucket = (u64::from(distance) >> self.shift) as usize;
        let Some(&[start, end]) = self.directory.get(bucket..bucket + 2) else {
            return self.listed..self.listed;
        };
        let stretch = &self.rows[start as usize..end as usize];
        let before = stretch.partition_point(|&owner| owner < row);
        let len = stretch[before..].iter().take_while(|&&owner| owner == row).count();
        let first = start as usize + before;
        first..first + len
    }

    /// Those of `rows` that have been moved, with the positions of their values.
    pub(crate) fn moved_within(
        &self,
        rows: Range<u32>,
    ) -> impl Iterator<Item = (u32, Range<usize>)> {
        self.moved.iter().flat_map(move |moved| {
            let [first, end] =
                [rows.start, rows.end].map(|row| moved.rows.partition_point(|&it| it < row));
            (first..end).map(|index| (moved.rows[index], moved.span(index)))
        })
    }

    /// Every position that is not dead, in stretches, in order of row.
    pub fn stretches(&self) -> impl Iterator<Item = Range<usize>> {
        let mut next = 0;
        let last = (u32::MAX, 0..0);
        self.moved_within(0..u32::MAX).chain([last]).flat_map(move |(row, values)| {
            let dead = self.listed_values_of(row);
            [std::mem::replace(&mut next, dead.end)..dead.start, values]
        })
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        let moved = self.moved.iter().map(|it| 12 * it.rows.len() + size_of_val(&*it.filter));
        size_of_val(&*self.rows) + size_of_val(&*self.directory) + moved.sum::<usize>()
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
