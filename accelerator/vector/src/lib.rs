//! The vectors of a table's rows, from one version to the next, and their indexes.
//!
//! An index only proposes rows. Every score comes from [`Backend::score`](outrigger_kernels::Backend::score)
//! on the current vectors, so an index can cost recall but can never give a stale or a wrong score.

mod builder;
mod compaction;
mod embeddings;
mod faiss;
mod index;
mod index_build;
#[cfg(test)]
mod tests;

pub use builder::{EmbeddingsBuilder, MAX_DIMENSION, flaw};
pub use embeddings::Embeddings;
pub use index::{Candidates, metric_of};

/// Stands for no row.
const NO_ROW: u32 = u32::MAX;
