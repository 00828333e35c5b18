//! Immutable columnar snapshots of a property graph.
//!
//! Vertices keep the numbers they were loaded with. Edges are numbered in order of label, source
//! and target, so a label is a range of edges and the edge columns lie in the order of the CSR.

mod codec;
mod column;
mod dictionary;
mod load;
mod snapshot;
mod topology;

pub use codec::{Codec, Value};
pub use column::Column;
pub use dictionary::{Dictionary, Texts, compare_utf16};
pub use load::Loader;
pub use snapshot::{Snapshot, Table};
pub use topology::Topology;
