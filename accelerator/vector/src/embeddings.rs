//! One version of the vectors under a key, and how a delta makes the next.
//!
//! Vectors lie in two matrices. The first is large, and is shared between versions. A delta copies
//! only the second, and appends to it. Replaced vectors stay where they are until a compaction.

use outrigger_kernels::{Budget, Error, NO_VECTOR, Result, Scratch, Vectors};

use crate::NO_ROW;
use crate::index::Index;

/// Stands in `Vectors::numbers` for a row whose value has a [flaw](crate::flaw).
pub const FLAWED: u32 = NO_VECTOR - 1;

/// The matrices are merged once the second, plus the unused vectors, exceed one part in this many
/// of the vectors in use.
const COMPACTION_RATIO: usize = 8;

/// The vectors under one key, of the vertices or of the edges.
#[derive(Clone)]
pub struct Embeddings {
    pub(crate) vectors: Vectors,
    /// How many rows have a vector.
    pub(crate) count: usize,
    /// The latest flaw that was found, for as long as any row has one.
    flaw: Option<String>,
    pub(crate) index: Option<Index>,
}

impl Embeddings {
    pub(crate) fn of(vectors: Vectors, flaw: Option<String>) -> Self {
        let count = vectors.numbers.iter().filter(|&&number| number < FLAWED).count();
        let flaw = flaw.filter(|_| vectors.numbers.contains(&FLAWED));
        Self { vectors, count, flaw, index: None }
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

    /// Whether `row` holds the same as `other_row` of `other`, or no vector if there is no `other`.
    pub fn agrees(&self, row: u32, other: Option<&Self>, other_row: u32) -> bool {
        let number = self.vectors.numbers[row as usize];
        match other.map(|other| (other.vectors.numbers[other_row as usize], other)) {
            None | Some((NO_VECTOR, _)) => number == NO_VECTOR,
            Some((FLAWED, _)) => false,
            Some((_, other)) => self.vectors.get(row) == other.vectors.get(other_row),
        }
    }

    /// The next version, which shares the first matrix and keeps the index.
    ///
    /// `origins` has the earlier row of each row, or [`NO_ROW`]. Row `i` of `delta`, which was built
    /// with this as its earlier version, then replaces row `targets[i]`. With no `delta`, those rows
    /// lose their vectors.
    pub fn patch(
        &self,
        budget: &Budget,
        mut origins: Scratch<u32>,
        targets: &[u32],
        delta: Option<&Self>,
    ) -> Result<Self> {
        let old = &self.vectors;
        // The target, number and vector of each row that changes. An equal vector keeps its index entry.
        let mut added = Vec::new();
        for (row, &target) in (0..).zip(targets) {
            let origin = &mut origins[target as usize];
            if *origin == NO_ROW || !self.agrees(*origin, delta, row) {
                *origin = NO_ROW;
                if let Some(Self { vectors, .. }) = delta {
                    added.push((target, vectors.numbers[row as usize], vectors.get(row)));
                }
            }
        }
        let number = |&origin: &u32| old.numbers.get(origin as usize).copied().unwrap_or(NO_VECTOR);
        let mut numbers = Scratch::collect(budget, origins.iter().map(number))?;
        let dimension = self.dimension().or(delta.and_then(Self::dimension)).unwrap_or(1);
        let mut matrices = old.matrices.clone();
        if self.count == 0 {
            matrices.fill(Scratch::new(budget).freeze());
        }
        if added.iter().any(|(.., vector)| vector.is_some()) {
            let mut second = Scratch::collect(budget, matrices[1].iter().copied())?;
            for (_, number, vector) in &mut added {
                let Some(vector) = vector else { continue };
                *number = ((matrices[0].len() + second.len()) / dimension) as u32;
                second.extend(vector.iter().map(|component| component.to_bits()))?;
            }
            matrices[1] = second.freeze();
        }
        added.iter().for_each(|&(target, number, _)| numbers[target as usize] = number);
        let flaw = delta.and_then(|delta| delta.flaw.clone()).or(self.flaw.clone());
        let vectors = Vectors { dimension, matrices, numbers: numbers.freeze() };
        let mut next = Self::of(vectors, flaw).compacted(budget)?;
        if next.count == 0 && self.count > 0 && next.flaw.is_some() {
            // Vectors that were dropped for their dimension may be valid now, and only a scan has them.
            return Err(Error::Declined("no vector of the earlier dimension is left".into()));
        }
        if let Some(index) = &self.index {
            next.index = Some(index.follow(budget, &origins, self, &next)?);
        }
        Ok(next)
    }

    /// The same vectors, in one matrix with no gaps if [`COMPACTION_RATIO`] says that this is due.
    fn compacted(mut self, budget: &Budget) -> Result<Self> {
        let Vectors { dimension, matrices: [first, second], numbers } = &self.vectors;
        let used = self.count * dimension;
        if COMPACTION_RATIO * (first.len() + 2 * second.len() - used) <= used {
            return Ok(self);
        }
        let mut matrix = Scratch::with_capacity(budget, used)?;
        let mut numbers = Scratch::collect(budget, numbers.iter().copied())?;
        for (row, number) in (0..).zip(numbers.iter_mut()) {
            let Some(vector) = self.vectors.get(row) else { continue };
            *number = (matrix.len() / dimension) as u32;
            matrix.extend(vector.iter().map(|component| component.to_bits()))?;
        }
        self.vectors.matrices = [matrix.freeze(), Scratch::new(budget).freeze()];
        self.vectors.numbers = numbers.freeze();
        Ok(self)
    }
}
