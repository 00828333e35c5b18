//! Checks vectors, and collects them into [`Embeddings`].
//!
//! A flawed vector does not fail a load, since the rest of the graph is still of use. Its row is
//! marked, and searches of that key decline until a later write replaces it.

use outrigger_kernels::{Budget, NO_VECTOR, Result, Scratch, Vectors};

use crate::Embeddings;
use crate::embeddings::FLAWED;

/// The most components in a vector.
pub const MAX_DIMENSION: usize = 1 << 16;

/// Below this, no sum of squared differences overflows a float32.
const MAX_COMPONENT: f32 = 1e15;

/// Why a vector cannot be stored beside others of `dimension`, in words that complete "the vector".
pub fn flaw(vector: &[f32], dimension: Option<usize>) -> Option<String> {
    let len = vector.len();
    if len == 0 || len > MAX_DIMENSION {
        return Some(format!("is not a list of 1 to {MAX_DIMENSION} numbers"));
    } else if let Some(dimension) = dimension.filter(|&dimension| dimension != len) {
        return Some(format!("has the dimension {len}, and the others have {dimension}"));
    }
    // A fold with no early exit vectorises. A NaN fails the comparison.
    if vector.iter().fold(true, |all, component| all & (component.abs() <= MAX_COMPONENT)) {
        return None;
    }
    let has_nan = vector.iter().any(|component| component.is_nan());
    Some(if has_nan {
        "holds a NaN".into()
    } else {
        format!("holds a number beyond {MAX_COMPONENT:e}")
    })
}

/// Makes embeddings from their vectors, row by row.
pub struct EmbeddingsBuilder {
    budget: Budget,
    dimension: Option<usize>,
    matrix: Scratch<u32>,
    numbers: Scratch<u32>,
    flaw: Option<String>,
}

impl EmbeddingsBuilder {
    /// The dimension is that of `earlier`, or else that of the first vector. `components` is a hint.
    pub fn new(budget: &Budget, earlier: Option<&Embeddings>, components: usize) -> Result<Self> {
        Ok(Self {
            budget: budget.clone(),
            dimension: earlier.and_then(Embeddings::dimension),
            matrix: Scratch::with_capacity(budget, components)?,
            numbers: Scratch::new(budget),
            flaw: None,
        })
    }

    /// Appends a row, and gives its vector's [`flaw`] if it has one.
    pub fn push(&mut self, vector: Option<&[f32]>) -> Result<Option<String>> {
        let flaw = vector.and_then(|vector| flaw(vector, self.dimension));
        match vector {
            None => self.numbers.push(NO_VECTOR)?,
            Some(_) if flaw.is_some() => {
                self.flaw.clone_from(&flaw);
                self.numbers.push(FLAWED)?;
            }
            Some(vector) => {
                self.dimension = Some(vector.len());
                self.numbers.push((self.matrix.len() / vector.len()) as u32)?;
                self.matrix.extend(vector.iter().map(|component| component.to_bits()))?;
            }
        }
        Ok(flaw)
    }

    /// The embeddings, with no index.
    pub fn finish(mut self) -> Result<Embeddings> {
        self.matrix.truncate(self.matrix.len())?;
        let matrices = [self.matrix.freeze(), Scratch::new(&self.budget).freeze()];
        let mut numbers = Scratch::with_room(&self.budget, self.numbers.len())?;
        numbers.extend(self.numbers.iter().copied())?;
        let vectors =
            Vectors { dimension: self.dimension.unwrap_or(1), matrices, numbers: numbers.freeze() };
        Ok(Embeddings::of(vectors, self.flaw))
    }
}
