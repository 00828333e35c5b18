//! Graphs that are partitioned among processes. docs/cluster.md is the manual.
//!
//! Each process is one [`worker`] of timely dataflow, and holds one [`partition`] of each graph. The
//! first also takes the requests, as the [`coordinator`]. It sends each [`command`] to all, and all then
//! run the same code, in the rounds of a [`mesh`]. A query [walks](walk) the graph there, and what is
//! left of it is [gathered](gather) into a small snapshot, on which the ordinary engine finishes.
//!
//! A function that takes the mesh is a collective operation: every worker must call it, in the same
//! order, whatever its own partition holds.

mod algorithms;
mod boundary;
mod column_batch;
mod command;
mod coordinator;
mod directory;
mod encoded_column;
mod error;
mod frontier;
mod gather;
mod ingest;
mod links;
mod mesh;
mod partition;
mod placement;
mod plan;
mod plugin;
mod program;
mod schema;
mod sortable;
mod split_plan;
mod status;
mod store;
mod tables;
mod walk;
mod worker;

pub use coordinator::Cluster;
pub use error::unsupported;
pub use placement::Scheme;
pub use plugin::{Cursor, Load};
pub use status::{GraphStatus, PartStatus, Status, WorkerStatus};
pub use tables::Staged;
pub use worker::Config;
