//! Which rows of a table a delta writes. No row moves.

use outrigger_kernels::{Array, Budget, Result, Scratch};

/// No row is named twice.
#[derive(Clone, Copy)]
pub struct Splice<'a> {
    /// How many rows the new version has.
    pub len: usize,
    /// Where each of the delta's rows goes.
    pub places: &'a [u32],
    /// The rows that lose their values.
    pub cleared: &'a [u32],
    /// Whether dense columns keep the keys of those rows, and the table notes that they are [`Stale`].
    /// That saves each column a spare buffer, and its readers a test for the lack of a value.
    pub leaves_stale: bool,
}

impl<'a> Splice<'a> {
    /// It clears no row.
    pub fn writing(len: usize, places: &'a [u32]) -> Self {
        Self { len, places, cleared: &[], leaves_stale: false }
    }

    /// All that it names.
    pub fn rows(&self) -> impl Iterator<Item = u32> + 'a {
        self.places.iter().chain(self.cleared).copied()
    }
}

/// The free rows whose keys in dense columns mean nothing. It has a bit for each row.
#[derive(Clone)]
pub struct Stale(Array<u32>);

impl Stale {
    #[inline]
    pub fn contains(&self, row: u32) -> bool {
        self.0.get(row as usize / 32).is_some_and(|word| word >> (row % 32) & 1 == 1)
    }

    /// Those of the next version. `None` while there have been none.
    pub fn after(budget: &Budget, earlier: Option<&Self>, splice: &Splice) -> Result<Option<Self>> {
        let was_stale = |row: &u32| earlier.is_some_and(|earlier| earlier.contains(*row));
        let mut flipped = Scratch::new(budget);
        let cleared = splice.cleared.iter().filter(|row| splice.leaves_stale && !was_stale(row));
        let reused = splice.places.iter().filter(|row| was_stale(row));
        cleared.chain(reused).try_for_each(|&row| flipped.push(row))?;
        if flipped.is_empty() {
            return Ok(earlier.cloned());
        }
        flipped.sort_unstable();
        let words = earlier.map_or_else(|| Scratch::new(budget).freeze(), |it| it.0.clone());
        let write = |rows: &[u32]| {
            let at = rows[0] / 32;
            let word = words.get(at as usize).copied().unwrap_or(0);
            (at, rows.iter().fold(word, |word, row| word ^ 1 << (row % 32)))
        };
        let writes = Vec::from_iter(flipped.chunk_by(|a, b| a / 32 == b / 32).map(write));
        Ok(Some(Self(words.patched(budget, splice.len.div_ceil(32), 0, &writes)?)))
    }
}
