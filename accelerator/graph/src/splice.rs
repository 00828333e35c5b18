//! How the rows of a table move from one version to the next.

use std::ops::Range;

use bytemuck::Pod;
use outrigger_kernels::{Budget, Result, Scratch};

/// Runs of old rows that survive, and the places of the rows that a delta brings.
pub struct Splice {
    /// How many rows the new version has.
    pub len: usize,
    /// Old rows, and the new place of the first.
    runs: Vec<(Range<usize>, usize)>,
    /// By the delta's row. A place may overwrite a surviving row.
    pub places: Vec<u32>,
    keeps_numbers: bool,
}

impl Splice {
    /// No row moves, and the table may grow.
    pub fn in_place(old_len: usize, len: usize, places: Vec<u32>) -> Self {
        Self { len, runs: vec![(0..old_len, 0)], places, keeps_numbers: true }
    }

    /// Closes up the `removed` rows, which ascend. Each of `inserts` is the old row to go before, and
    /// the delta's row; they are in their final order.
    pub fn shifting(old_len: usize, removed: &[u32], inserts: &[(usize, usize)]) -> Self {
        let mut splice =
            Self { len: 0, runs: Vec::new(), places: vec![0; inserts.len()], keeps_numbers: false };
        let mut removed = removed.iter().map(|&row| row as usize).peekable();
        let mut next = 0;
        let mut keep_until = |splice: &mut Self, end: usize| {
            while next < end {
                let gap = removed.next_if(|&row| row < end);
                let run = next..gap.unwrap_or(end);
                next = gap.map_or(end, |row| row + 1);
                splice.runs.push((run.clone(), splice.len));
                splice.len += run.len();
            }
        };
        for &(before, row) in inserts {
            keep_until(&mut splice, before);
            splice.places[row] = splice.len as u32;
            splice.len += 1;
        }
        keep_until(&mut splice, old_len);
        splice
    }

    /// Whether a table of `old_len` rows keeps its shape.
    pub fn moves_nothing(&self, old_len: usize) -> bool {
        self.len == old_len && self.runs == [(0..old_len, 0)]
    }

    /// Whether every old row keeps its number, though the table may grow.
    pub fn keeps_numbers(&self) -> bool {
        self.keeps_numbers
    }

    /// The new place of an old row, unless it is removed.
    pub fn place_of(&self, row: u32) -> Option<u32> {
        let row = row as usize;
        let (run, place) = self.runs.get(self.runs.partition_point(|(run, _)| run.end <= row))?;
        run.contains(&row).then(|| (place + row - run.start) as u32)
    }

    /// The surviving rows of `old` in their new places, and `filler` elsewhere.
    pub fn carry<T: Pod>(&self, budget: &Budget, old: &[T], filler: T) -> Result<Scratch<T>> {
        let mut new = Scratch::with_capacity(budget, self.len)?;
        for (run, place) in &self.runs {
            new.extend(std::iter::repeat_n(filler, place - new.len()))?;
            new.extend(old[run.clone()].iter().copied())?;
        }
        new.extend(std::iter::repeat_n(filler, self.len - new.len()))?;
        Ok(new)
    }

    /// As [`carry`](Self::carry), with the delta's rows in their places.
    pub fn apply<T: Pod>(
        &self,
        budget: &Budget,
        old: &[T],
        brought: impl Iterator<Item = T>,
    ) -> Result<Scratch<T>> {
        let mut new = self.carry(budget, old, T::zeroed())?;
        self.places.iter().zip(brought).for_each(|(&place, value)| new[place as usize] = value);
        Ok(new)
    }

    /// The new place of each old row that survives.
    pub fn renumbering(&self, budget: &Budget, old_len: usize) -> Result<Scratch<u32>> {
        let mut places = Scratch::zeroed(budget, old_len)?;
        for (run, place) in &self.runs {
            places[run.clone()]
                .iter_mut()
                .zip(*place as u32..)
                .for_each(|(slot, place)| *slot = place);
        }
        Ok(places)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_removed_and_inserted() {
        let splice = Splice::shifting(6, &[0, 2, 3, 5], &[(0, 2), (3, 0), (3, 3), (6, 1)]);
        let budget = Budget::new("test", usize::MAX);
        let rows = splice.apply(&budget, &[10u32, 11, 12, 13, 14, 15], 20..24).unwrap();
        assert_eq!(*rows, [22, 11, 20, 23, 14, 21]);
        assert_eq!(splice.places, [2, 5, 0, 3]);
    }
}
