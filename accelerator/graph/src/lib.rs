//! Immutable columnar snapshots of a property graph.
//!
//! A vertex keeps its slot for life; a freed slot has no label until it is used again.
//! Edges are numbered in order of label, source
//! and target, so a label is a range of edges and the edge columns lie in the order of the CSR.

mod background;
mod builder;
mod codec;
mod column;
mod delta;
mod dictionary;
mod edge_order;
mod embedded;
mod file;
mod fixed;
mod histogram;
mod ids;
mod index;
mod load;
mod patch_column;
mod patch_property;
mod patch_topology;
mod property;
mod raw;
mod snapshot;
mod splice;
mod statistics;
mod summary;
mod topology;
mod value;

pub use builder::ColumnBuilder;
pub use codec::{Codec, Coding, FixedDictionary, Segment};
pub use column::Column;
pub use delta::Rows;
pub use dictionary::{Dictionary, Texts, compare_utf16};
pub use file::FileError;
pub use fixed::{Fixed, NANOS_PER_SECOND};
pub use histogram::Histogram;
pub use ids::IdIndex;
pub use load::Loader;
pub use outrigger_vector::{Embeddings, EmbeddingsBuilder};
pub use property::{Cells, Property};
pub use snapshot::{Snapshot, Table};
pub use statistics::{Side, Source, unit_hash};
pub use topology::Topology;
pub use value::Value;
