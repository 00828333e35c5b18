//! One version of the vectors under a key, and how a delta makes the next.
//!
//! Vectors lie in two matrices. The first is large, and never changes. A delta appends to the second.
//! Replaced vectors stay where they are until a [compaction](crate::compaction).

use outrigger_kernels::{Budget, Error, NO_VECTOR, Result, Scratch, Vectors};

use crate::compaction::Compaction;
use crate::index::Index;

/// Stands in `Vectors::numbers` for a row whose value has a [flaw](crate::flaw).
pub const FLAWED: u32 = NO_VECTOR - 1;

/// The vectors under one key, of the vertices or of the edges.
#[derive(Clone)]
pub struct Embeddings {
    pub(crate) vectors: Vectors,
    /// How many rows have a vector.
    pub(crate) count: usize,
    /// How many have a flaw.
    flawed: usize,
    /// The latest flaw that was found, for as long as any row has one.
    flaw: Option<String>,
    pub(crate) index: Option<Index>,
    pub(crate) compaction: Option<Compaction>,
}

impl Embeddings {
    pub(crate) fn of(vectors: Vectors, flaw: Option<String>) -> Self {
        let count = vectors.numbers.iter().filter(|&&number| number < FLAWED).count();
        let flawed = vectors.numbers.iter().filter(|&&number| number == FLAWED).count();
        let flaw = flaw.filter(|_| flawed > 0);
        Self { vectors, count, flawed, flaw, index: None, compaction: None }
    }

    /// The vectors. Declines if any row has a flaw. `key` is for the message.
    pub fn vectors(&self, key: &str) -> Result<&Vectors> {
        match &self.flaw {
            Some(flaw) => Err(Error::Declined(format!("a vector of the embedding {key:?} {flaw}"))),
            None => Ok(&self.vectors),
        }
    }

    /// What a row has, whatever flaws others have. A flawed vector is empty.
    pub fn stored(&self, row: u32) -> Option<&[f32]> {
        if self.vectors.numbers[row as usize] == FLAWED { Some(&[]) } else { self.vectors.get(row) }
    }

    /// `None` while there is no vector.
    pub fn dimension(&self) -> Option<usize> {
        (self.count > 0).then_some(self.vectors.dimension)
    }

    /// How many rows have a vector.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The memory of the vectors, without the index.
    pub fn bytes(&self) -> usize {
        let Vectors { matrices: [first, second], numbers, .. } = &self.vectors;
        size_of::<u32>() * (first.len() + second.len() + numbers.len())
    }

    /// The number of a row, which may be past the end.
    fn number(&self, row: u32) -> u32 {
        self.vectors.numbers.get(row as usize).copied().unwrap_or(NO_VECTOR)
    }

    /// What would give `row` the value of `own_row`.
    pub(crate) fn write_of(&self, own_row: u32, row: u32) -> Write<'_> {
        let number = self.number(own_row);
        Write {
            row,
            number,
            vector: (number < FLAWED).then(|| self.vectors.get(own_row)).flatten(),
        }
    }

    /// For a table of these rows, in this order. It shares the matrices, and keeps the index.
    pub fn gather(&self, budget: &Budget, rows: &[u32]) -> Result<Self> {
        let mut numbers = Scratch::with_room(budget, rows.len())?;
        numbers.extend(rows.iter().map(|&row| self.number(row)))?;
        let vectors = Vectors { numbers: numbers.freeze(), ..self.vectors.clone() };
        let old_len = self.vectors.numbers.len();
        let index = self.index.as_ref().map(|index| index.gather(budget, old_len, rows));
        Ok(Self { index: index.transpose()?, ..Self::of(vectors, self.flaw.clone()) })
    }

    /// The next version, of `len` rows, which keeps the index.
    ///
    /// Row `i` of `delta`, which was built with this as its earlier version, replaces row `places[i]`. With no
    /// `delta`, those rows lose their vectors, as the `cleared` ones do. No row is named twice.
    pub fn patch(
        &self,
        budget: &Budget,
        len: usize,
        places: &[u32],
        cleared: &[u32],
        delta: Option<&Self>,
    ) -> Result<Self> {
        let none = |row| Write { row, number: NO_VECTOR, vector: None };
        let brought =
            (0..).zip(places).map(|(at, &row)| delta.map_or(none(row), |it| it.write_of(at, row)));
        // An equal vector keeps its place, and its entry in the index.
        let is_change = |write: &Write| match write.number {
            NO_VECTOR => self.number(write.row) != NO_VECTOR,
            FLAWED => true,
            _ => write.vector != self.write_of(write.row, write.row).vector,
        };
        let writes = brought.chain(cleared.iter().copied().map(none));
        let writes = Vec::from_iter(writes.filter(is_change));

        let mut next = self.clone();
        if self.count == 0 {
            next.vectors.dimension = delta.and_then(Self::dimension).unwrap_or(1);
            next.vectors.matrices = [(); 2].map(|()| Scratch::new(budget).freeze());
            next.compaction = None;
        }
        next.vectors = written(budget, &next.vectors, len, &writes)?;
        for write in &writes {
            let [old, new] = [self.number(write.row), write.number];
            next.count = next.count + usize::from(new < FLAWED) - usize::from(old < FLAWED);
            next.flawed = next.flawed + usize::from(new == FLAWED) - usize::from(old == FLAWED);
        }
        let flaw = delta.and_then(|delta| delta.flaw.clone()).or(next.flaw.take());
        next.flaw = flaw.filter(|_| next.flawed > 0);
        if next.count == 0 && self.count > 0 && next.flaw.is_some() {
            // Vectors that were dropped for their dimension may be valid now, and only a scan has them.
            return Err(Error::Declined("no vector of the earlier dimension is left".into()));
        }
        next.keep_compact(budget, &writes);
        if let Some(index) = &self.index {
            next.index = Some(index.follow(budget, &writes, self, &next)?);
        }
        Ok(next)
    }
}

/// The new value of a row.
pub(crate) struct Write<'a> {
    pub row: u32,
    /// Matters only if there is no vector.
    pub number: u32,
    pub vector: Option<&'a [f32]>,
}

/// With `len` rows, and the vectors of `writes` at the end of the second matrix.
pub(crate) fn written(
    budget: &Budget,
    old: &Vectors,
    len: usize,
    writes: &[Write],
) -> Result<Vectors> {
    let [first, second] = &old.matrices;
    let mut components = Scratch::new(budget);
    let mut numbers = Vec::with_capacity(writes.len());
    for write in writes {
        let next_number = (first.len() + second.len() + components.len()) / old.dimension;
        numbers.push((write.row, write.vector.map_or(write.number, |_| next_number as u32)));
        components.extend(write.vector.unwrap_or_default().iter().map(|it| it.to_bits()))?;
    }
    Ok(Vectors {
        dimension: old.dimension,
        matrices: [first.clone(), second.appended(budget, &components)?],
        numbers: old.numbers.patched(budget, len, NO_VECTOR, &numbers)?,
    })
}
