//! What the action `status` reports. The names of the serialised fields are public.

use serde::{Deserialize, Serialize};

/// Of a cluster.
pub struct Status {
    /// In their order.
    pub workers: Vec<WorkerStatus>,
    /// In the order of their names.
    pub graphs: Vec<GraphStatus>,
}

/// Of one process.
#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct WorkerStatus {
    /// Held now.
    pub bytes: u64,
    /// To the other workers, since the cluster was last whole.
    pub sent_bytes: u64,
    /// Of exchange, likewise.
    pub rounds: u64,
}

/// Of one graph.
pub struct GraphStatus {
    /// What clients call it.
    pub name: String,
    /// Rises with each change.
    pub version: u64,
    /// By worker.
    pub parts: Vec<PartStatus>,
}

/// Of one worker's part of a graph.
#[derive(Clone, Deserialize, Serialize)]
pub struct PartStatus {
    /// Its own.
    pub vertices: u64,
    /// Those that leave its vertices.
    pub edges: u64,
    /// The vertices of others that those reach.
    pub mirrors: u64,
    /// Its memory.
    pub bytes: u64,
}
