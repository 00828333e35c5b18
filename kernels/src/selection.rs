//! The input of most kernels: rows, their bulks, and filters that have not been applied yet.
//!
//! Attaching a filter costs nothing. The next kernel tests it as it works, so the rows that pass need
//! never be listed.

use std::ops::Range;
use std::sync::Arc;

use crate::{Backend, Buffer, Ranges};

/// Row numbers in some table: of vertices, of edges, or of computed values.
#[derive(Clone)]
pub enum Ids<B: Backend> {
    /// Consecutive rows. With bulks, this is a dense frontier.
    Range(Range<u32>),
    /// Any rows, in any order, with repeats.
    List(B::Buffer<u32>),
}

impl<B: Backend> Ids<B> {
    /// How many there are.
    pub fn len(&self) -> usize {
        match self {
            Self::Range(range) => range.len(),
            Self::List(list) => list.len(),
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Those at `positions`.
    pub fn slice(&self, positions: Range<usize>) -> Self {
        match self {
            Self::Range(range) => Self::Range(
                range.start + positions.start as u32..range.start + positions.end as u32,
            ),
            Self::List(list) => Self::List(list.slice(positions)),
        }
    }
}

/// A column of keys.
#[derive(Clone)]
pub enum Keys<B: Backend> {
    /// Keys that fit 32 bits.
    Narrow(B::Buffer<u32>),
    /// Any keys.
    Wide(B::Buffer<u64>),
}

impl<B: Backend> Keys<B> {
    /// How many there are.
    pub fn len(&self) -> usize {
        match self {
            Self::Narrow(keys) => keys.len(),
            Self::Wide(keys) => keys.len(),
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// A test that a row passes when its key is in `ranges`.
#[derive(Clone)]
pub struct Term<B: Backend> {
    /// Indexed by row number; `None` tests the row number itself.
    pub keys: Option<Keys<B>>,
    /// The keys that pass.
    pub ranges: Arc<Ranges>,
}

/// Weighted rows with filters not yet applied, so that a kernel can filter as it works.
///
/// A position is *live* when its bulk is not zero and its row passes every term.
#[derive(Clone)]
pub struct Selection<B: Backend> {
    /// The row at each position.
    pub ids: Ids<B>,
    /// The weight at each position; `None` when all are 1. Their sum fits 64 bits.
    pub bulks: Option<B::Buffer<u64>>,
    /// The filters.
    pub terms: Vec<Term<B>>,
}

impl<B: Backend> Selection<B> {
    /// Whether every position is live, with bulk 1.
    pub fn is_plain(&self) -> bool {
        self.bulks.is_none() && self.terms.is_empty()
    }
}

impl<B: Backend> From<Ids<B>> for Selection<B> {
    fn from(ids: Ids<B>) -> Self {
        Self { ids, bulks: None, terms: Vec::new() }
    }
}
