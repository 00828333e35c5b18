//! Whose Gremlin is meant. Every difference between TinkerPop's lines, the databases, and running
//! with no host is a question that the binder asks here.

use outrigger_proto::{Database, Semantics};

/// A TinkerPop line, and a host or none.
#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    /// The line whose rules decide the answer.
    pub semantics: Semantics,
    /// `None` for a client's text.
    pub database: Option<Database>,
}

impl Dialect {
    /// With a host, the answer must be that host's, and anything in doubt is left to it. With
    /// none, the binder takes any answer that Gremlin allows.
    pub(crate) fn has_host(self) -> bool {
        self.database.is_some()
    }

    pub(crate) fn is_3_7(self) -> bool {
        self.semantics == Semantics::Tinkerpop37
    }

    /// `TinkerGraphStep` puts all that passes its filters in a list, before it gives any.
    pub(crate) fn lists_scans_eagerly(self) -> bool {
        self.database == Some(Database::Tinkergraph)
    }

    /// A sort that JanusGraph folds into a scan keeps the elements that lack the key, last.
    pub(crate) fn folded_sorts_keep_missing(self) -> bool {
        self.database == Some(Database::Janusgraph)
    }

    /// `JanusGraphHasStep` tests a batch at a time, and blames one vertex's error on another.
    pub(crate) fn filters_in_batches(self) -> bool {
        self.database == Some(Database::Janusgraph)
    }
}
