use outrigger_kernels::{Budget, Error, NO_VECTOR, Result, Scratch, Vectors};

use crate::NO_ROW;
use crate::index::Index;

/// The number of a row whose value is no fit vector.
pub const FLAWED: u32 = NO_VECTOR - 1;

/// The matrices are made one again when the second and the unused vectors are this part of all.
const WORN_PART: usize = 8;

/// The vectors under one key, of the vertices or of the edges.
#[derive(Clone)]
pub struct Embeddings {
    pub(crate) vectors: Vectors,
    /// The rows that have a vector.
    pub(crate) count: usize,
    /// That of the latest flawed vector, while there is any.
    flaw: Option<String>,
    pub(crate) index: Option<Index>,
}

impl Embeddings {
    pub(crate) fn of(vectors: Vectors, flaw: Option<String>) -> Self {
        let count = vectors.numbers.iter().filter(|&&number| number < FLAWED).count();
        Self {
            count,
            flaw: flaw.filter(|_| vectors.numbers.contains(&FLAWED)),
            vectors,
            index: None,
        }
    }

    /// Declines if some row holds something else than a fit vector. `key` is for the message.
    pub fn vectors(&self, key: &str) -> Result<&Vectors> {
        match &self.flaw {
            Some(flaw) => Err(Error::Declined(format!("a vector of the embedding {key:?} {flaw}"))),
            None => Ok(&self.vectors),
        }
    }

    /// `None` while there is no vector.
    pub fn dimension(&self) -> Option<usize> {
        (self.count > 0).then_some(self.vectors.dimension)
    }

    /// How many rows have a vector.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Without the index.
    pub fn bytes(&self) -> usize {
        let Vectors { matrices: [first, second], numbers, .. } = &self.vectors;
        size_of::<u32>() * (first.len() + second.len() + numbers.len())
    }

    /// Whether `row` holds what the row `other_row` of `other` does. With no `other`, nothing.
    pub fn agrees(&self, row: u32, other: Option<&Self>, other_row: u32) -> bool {
        let own = self.vectors.numbers[row as usize];
        match other.map(|other| (other.vectors.numbers[other_row as usize], other)) {
            None | Some((NO_VECTOR, _)) => own == NO_VECTOR,
            Some((FLAWED, _)) => false,
            Some((_, other)) => self.vectors.get(row) == other.vectors.get(other_row),
        }
    }

    /// The next version, which shares the first matrix and keeps the index.
    ///
    /// `origins` has the earlier row of each row, or [`NO_ROW`]. Then the rows of `brought` go to
    /// `places`; it was built with this as its earlier version. Without it, those places are cleared.
    pub fn patch(
        &self,
        budget: &Budget,
        mut origins: Scratch<u32>,
        places: &[u32],
        brought: Option<&Self>,
    ) -> Result<Self> {
        let (old, mut added) = (&self.vectors, Vec::new());
        for (row, &place) in (0..).zip(places) {
            let origin = &mut origins[place as usize];
            if *origin == NO_ROW || !self.agrees(*origin, brought, row) {
                *origin = NO_ROW;
                added.extend(brought.map(|brought| {
                    (place, brought.vectors.numbers[row as usize], brought.vectors.get(row))
                }));
            }
        }
        let number = |&origin: &u32| old.numbers.get(origin as usize).copied().unwrap_or(NO_VECTOR);
        let mut numbers = Scratch::collect(budget, origins.iter().map(number))?;
        let dimension = self.dimension().or(brought.and_then(Self::dimension)).unwrap_or(1);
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
        added.iter().for_each(|&(place, number, _)| numbers[place as usize] = number);
        let flaw = brought.and_then(|brought| brought.flaw.clone()).or(self.flaw.clone());
        let mut next = Self::of(Vectors { dimension, matrices, numbers: numbers.freeze() }, flaw)
            .compacted(budget)?;
        if next.count == 0 && self.count > 0 && next.flaw.is_some() {
            // Those that were set aside for their dimension may be fit now.
            return Err(Error::Declined("no vector of the earlier dimension is left".into()));
        }
        if let Some(index) = &self.index {
            next.index = Some(index.follow(budget, &origins, self, &next)?);
        }
        Ok(next)
    }

    fn compacted(mut self, budget: &Budget) -> Result<Self> {
        let Vectors { dimension, matrices: [first, second], numbers } = &self.vectors;
        let used = self.count * dimension;
        if WORN_PART * (first.len() + 2 * second.len() - used) <= used {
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
