//! What a client can do to a graph short of replacing it.

use outrigger_kernels::{Budget, Result};
use outrigger_proto::{Delta, Element, VectorIndex};

use crate::{Rows, Snapshot, Table};

/// A change to one version, whose rows it names.
pub enum Mutation {
    /// Adds, changes and removes elements.
    Elements(Delta, Box<Rows>),
    /// Gives some elements one vector.
    Vector {
        /// Their kind.
        element: Element,
        /// Distinct.
        rows: Vec<u32>,
        /// Of the embedding.
        key: String,
        /// What each of them gets.
        vector: Vec<f32>,
    },
    /// Declares the index of an embedding, or that it has none.
    Index(String, Option<VectorIndex>),
}

impl Mutation {
    /// The next version of `base`.
    pub fn apply(&self, budget: &Budget, base: &Snapshot) -> Result<Snapshot> {
        match self {
            Self::Elements(delta, brought) => Ok(base.apply(budget, delta, brought)?.0),
            Self::Vector { element, rows, key, vector } => {
                base.with_vector(budget, *element, key, rows, vector)
            }
            Self::Index(key, declared) => {
                let mut next = None;
                for (element, embeddings) in base.all_embeddings(key)? {
                    let indexed = embeddings.clone().with_index(budget, *declared)?;
                    next =
                        Some(next.as_ref().unwrap_or(base).with_embeddings(element, key, indexed));
                }
                Ok(next.expect("some element has the embedding"))
            }
        }
    }

    /// Fails if `next`, which it has made, is of no use here. A mutation from a log is not checked: its
    /// graph must open even where no index can be built.
    pub fn check(&self, next: &Snapshot) -> Result<()> {
        let Self::Index(key, _) = self else { return Ok(()) };
        next.all_embeddings(key)?.iter().try_for_each(|(_, embeddings)| embeddings.check_index())
    }

    /// The id for the next edge that comes with none, if that was `before`. It never falls, so the id
    /// of a deleted edge is not given out again.
    pub fn next_edge_id(&self, before: i64) -> i64 {
        match self {
            Self::Elements(_, brought) => {
                brought.edges.id_after_all().unwrap_or(before).max(before)
            }
            Self::Vector { .. } | Self::Index(..) => before,
        }
    }
}

impl Snapshot {
    /// For a graph with no history: the id for the first edge that comes with none.
    pub fn next_edge_id(&self) -> i64 {
        self.edges.id_after_all().unwrap_or(0)
    }
}

impl Table {
    /// `None` unless it has integer ids. `i64::MAX` says that none is left.
    fn id_after_all(&self) -> Option<i64> {
        let codec = &self.held_ids()?.codec;
        let greatest = codec.base.wrapping_add(codec.max_key) as i64;
        (self.rows() > 0 && codec.value_type.is_integer()).then(|| greatest.saturating_add(1))
    }
}
