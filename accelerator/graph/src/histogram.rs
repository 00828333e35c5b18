//! A sample of a column, from which the share of rows that pass a filter is estimated.

use outrigger_kernels::Ranges;

use crate::{Cells, unit_hash};

const SAMPLE_ROWS: usize = 1024;

/// How the values of a column are spread: the keys of one row from each of many equal stretches.
pub struct Histogram {
    /// Ascending, without those of the rows that have no value.
    keys: Vec<u64>,
    sampled: usize,
    /// The positions of the column for each row of its table.
    density: f64,
    rows: usize,
    distinct: f64,
}

impl Histogram {
    pub(crate) fn new(cells: Cells, table_rows: u32) -> Self {
        let column = cells.values;
        let rows = column.keys.len();
        let sampled = rows.min(SAMPLE_ROWS);
        let row = |at: usize| {
            let start = at * rows / sampled;
            let end = (at + 1) * rows / sampled;
            start + (unit_hash(at as u32) * (end - start) as f64) as usize
        };
        let mut keys: Vec<_> = (0..sampled).filter_map(|at| column.key(row(at))).collect();
        keys.sort_unstable();

        // Haas and Stokes's estimator: the more values were met only once, the more were missed.
        let runs = || keys.chunk_by(|a, b| a == b);
        let met = runs().count() as f64;
        let once = runs().filter(|run| run.len() == 1).count() as f64;
        let unsampled = 1.0 - sampled as f64 / rows.max(1) as f64;
        let guess = met / (1.0 - unsampled * once / keys.len().max(1) as f64);
        let distinct = match column.codec.dictionary() {
            Some(dictionary) => dictionary.len() as f64,
            None => guess.min(column.codec.max_key as f64 + 1.0),
        };
        let density = rows as f64 / f64::from(table_rows.max(1));
        Self { keys, sampled, density, rows, distinct: distinct.max(1.0) }
    }

    /// The share of the rows that have a value.
    pub fn present(&self) -> f64 {
        (self.filled() * self.density).min(1.0)
    }

    /// The share of the positions that have a value.
    fn filled(&self) -> f64 {
        (self.keys.len() as f64).max(0.5) / self.sampled.max(1) as f64
    }

    /// About how many different values there are.
    pub fn distinct(&self) -> f64 {
        self.distinct
    }

    /// Up to `count` keys, at equal distances in their order.
    pub fn quantiles(&self, count: usize) -> impl Iterator<Item = u64> {
        let count = count.min(self.keys.len());
        (0..count).map(move |at| self.keys[(2 * at + 1) * self.keys.len() / (2 * count)])
    }

    /// The share of the rows that have a value whose key is in `ranges`.
    pub fn share(&self, ranges: &Ranges) -> f64 {
        let sampled = self.sampled.max(1) as f64;
        let mut share = 0.0;
        for &[first, last] in ranges.pairs() {
            let hits = self.keys.partition_point(|&key| key <= last)
                - self.keys.partition_point(|&key| key < first);
            // Too few hits say less than the number of values that the range can hold.
            let by_width = ((last - first) as f64 + 1.0) * self.filled() / self.distinct;
            share += match hits {
                0..3 if self.rows > self.sampled => by_width.min((hits as f64 + 0.5) / sampled),
                _ => hits as f64 / sampled,
            };
        }
        (share * self.density).min(1.0)
    }
}
