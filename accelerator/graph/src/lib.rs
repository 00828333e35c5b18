//! Immutable columnar snapshots of a property graph.
//!
//! An element keeps its row for life, and a freed row has no label until it is used again. A delta makes
//! the next version at a cost that follows what it changes.

mod admit;
mod builder;
mod codec;
mod column;
mod copy;
mod delta;
mod dictionary;
mod edge_order;
mod embedded;
mod file;
mod fixed;
mod fixed_dictionary;
mod histogram;
mod ids;
mod index;
mod label_lists;
mod load;
pub mod log;
mod memos;
mod merge;
mod merge_column;
mod mutation;
mod order;
mod patch_column;
mod patch_property;
#[cfg(test)]
mod patch_tests;
mod patch_topology;
mod property;
mod raw;
mod renumber;
mod segment;
mod snapshot;
mod splice;
mod statistics;
mod summary;
mod tally;
mod topology;
mod vacancies;
mod value;

pub use builder::ColumnBuilder;
pub use codec::{Codec, Coding};
pub use column::Column;
pub use copy::SnapshotCopy;
pub use delta::Rows;
pub use dictionary::{Dictionary, Texts, compare_utf16};
pub use file::FileError;
pub use fixed::{Fixed, NANOS_PER_SECOND};
pub use fixed_dictionary::FixedDictionary;
pub use histogram::Histogram;
pub use ids::IdIndex;
pub use load::Loader;
pub use mutation::Mutation;
pub use order::{Interleaving, Order};
pub use outrigger_vector::{Embeddings, EmbeddingsBuilder};
pub use property::{Cells, Property};
pub use segment::Segment;
pub use snapshot::{Snapshot, Table};
pub use statistics::{Side, Source, unit_hash};
pub use topology::Topology;
pub use value::Value;
