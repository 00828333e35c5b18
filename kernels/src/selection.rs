//! The input of most kernels: rows, their bulks, and filters that have not been applied yet.
//!
//! Attaching a filter costs nothing. The next kernel tests it as it works, so the rows that pass need
//! never be listed.

use std::ops::Range;
use std::sync::Arc;

use crate::cpu::Cpu;
use crate::{Backend, Buffer, Owners, Ranges, Result, Role};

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

impl Keys<Cpu> {
    /// These keys of a snapshot, in the memory of `backend`.
    pub fn resident<B: Backend>(&self, backend: &B) -> Result<Keys<B>> {
        Ok(match self {
            Self::Narrow(keys) => Keys::Narrow(backend.resident(keys, Role::Properties)?),
            Self::Wide(keys) => Keys::Wide(backend.resident(keys, Role::Properties)?),
        })
    }

    /// One of them.
    #[inline]
    pub fn get(&self, at: usize) -> u64 {
        match self {
            Self::Narrow(keys) => keys[at].into(),
            Self::Wide(keys) => keys[at],
        }
    }
}

/// A test that a row passes when its key is in `ranges`.
#[derive(Clone)]
pub struct Term<B: Backend> {
    /// Where a row's key is.
    pub tested: Tested<B>,
    /// The keys that pass.
    pub ranges: Arc<Ranges>,
}

/// What a [`Term`] looks at.
#[derive(Clone)]
pub enum Tested<B: Backend> {
    /// The row number itself.
    Row,
    /// A column indexed by row number.
    Key(Keys<B>),
    /// Each of the row's values, of which one must pass.
    Any {
        /// By value.
        keys: Keys<B>,
        /// The row of each.
        owners: Arc<Owners>,
        /// Passes the other rows instead.
        negated: bool,
    },
}

impl<B: Backend> Term<B> {
    /// Passes the rows with these numbers.
    pub fn on_rows(ranges: Ranges) -> Self {
        Self { tested: Tested::Row, ranges: ranges.into() }
    }

    /// Passes the rows whose `keys` are in `ranges`.
    pub fn on_keys(keys: Keys<B>, ranges: Ranges) -> Self {
        Self { tested: Tested::Key(keys), ranges: ranges.into() }
    }
}

impl Term<Cpu> {
    /// This term on a column of a snapshot, in the memory of `backend`.
    pub fn resident<B: Backend>(self, backend: &B) -> Result<Term<B>> {
        let tested = match self.tested {
            Tested::Row => Tested::Row,
            Tested::Key(keys) => Tested::Key(keys.resident(backend)?),
            Tested::Any { keys, owners, negated } => {
                Tested::Any { keys: keys.resident(backend)?, owners, negated }
            }
        };
        Ok(Term { tested, ranges: self.ranges })
    }

    /// For a few rows. Kernels test a block at a time.
    #[inline]
    pub fn passes(&self, row: u32) -> bool {
        match &self.tested {
            Tested::Row => self.ranges.contains(row.into()),
            Tested::Key(keys) => self.ranges.contains(keys.get(row as usize)),
            Tested::Any { keys, owners, negated } => {
                owners.values_of(row).any(|at| self.ranges.contains(keys.get(at))) != *negated
            }
        }
    }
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
