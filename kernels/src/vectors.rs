//! Embeddings as the kernels read them. `outrigger-vector` builds them and keeps them up to date.

use crate::Array;

/// Stands in [`Vectors::numbers`] for a row with no vector. So does anything else past the last vector.
pub const NO_VECTOR: u32 = u32::MAX;

/// The key of a row with no vector, which is below that of any score.
pub const NO_SCORE: u64 = 0;

/// How alike two vectors are. More is always more alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    /// 0 if either vector is zero.
    Cosine = 0,
    /// The inner product.
    Dot = 1,
    /// The Euclidean distance, negated.
    L2 = 2,
}

/// The float32 vectors of a table's rows. Components are small enough that no score overflows.
#[derive(Clone)]
pub struct Vectors {
    /// At least 1.
    pub dimension: usize,
    /// Two matrices of the bits of floats, numbered as one. Changes append to the second.
    pub matrices: [Array<u32>; 2],
    /// By row, the number of its vector.
    pub numbers: Array<u32>,
}

impl Vectors {
    /// The vector of a row, if it has one.
    #[inline]
    pub fn get(&self, row: u32) -> Option<&[f32]> {
        let start = self.numbers[row as usize] as usize * self.dimension;
        let [first, second] = &self.matrices;
        let bits = match start.checked_sub(first.len()) {
            None => first.get(start..start + self.dimension),
            Some(start) => second.get(start..start + self.dimension),
        };
        bits.map(bytemuck::cast_slice)
    }
}
