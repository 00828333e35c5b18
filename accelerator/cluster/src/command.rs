//! What the first worker tells the others, and what it replies to its callers. Commands travel as
//! bincode, so the order of their variants and fields is part of the protocol.

use std::collections::BTreeSet;
use std::sync::Arc;

use outrigger_graph::Snapshot;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::gather::Gathered;
use crate::placement::Scheme;
use crate::program::Program;
use crate::status::Status;

#[derive(Clone, Deserialize, Serialize)]
pub enum Command {
    /// A share of a client's table, as an Arrow stream. The first also has the kind and the name.
    Stage {
        number: u64,
        first: Option<(i32, String)>,
        rows: ByteBuf,
    },
    Publish {
        graph: String,
        tables: Vec<u64>,
        scheme: Scheme,
        has_fresh_edge_ids: bool,
    },
    /// A share of a plugin's `LoadRequest`.
    Load {
        number: u64,
        request: ByteBuf,
        graph: String,
        scheme: Scheme,
    },
    /// Frees what the workers hold under this number.
    Discard {
        number: u64,
    },
    Rebalance {
        graph: String,
        scheme: Scheme,
    },
    Drop {
        graph: String,
    },
    Status,
    Query {
        graph: String,
        program: Program,
        memory: usize,
    },
    /// Lists the strings of an encoded `StoredColumn`.
    Strings {
        graph: String,
        column: ByteBuf,
    },
}

impl Command {
    /// Whether it changes a published graph.
    pub fn is_change(&self) -> bool {
        matches!(self, Self::Publish { .. } | Self::Rebalance { .. } | Self::Drop { .. })
    }
}

pub enum Reply {
    Nothing,
    /// The bytes of a plugin's graph, and a partition, whose summaries are those of the whole.
    Loaded(u64, Arc<Snapshot>),
    Status(Status),
    Gathered(Box<Gathered>),
    Strings(BTreeSet<String>),
}
