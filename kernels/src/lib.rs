//! Bulk primitives over columns and adjacency lists, behind one [`Backend`] trait.
//!
//! This crate knows nothing of Gremlin. Its columns hold unsigned keys whose order is the order of
//! the values they stand for, so every filter is a set of key ranges and every sort an integer sort.
//!
//! | Term | Meaning |
//! |---|---|
//! | row | The number of a vertex, an edge or a value in its table. |
//! | position | An index into a kernel's input, which may list a row many times. |
//! | bulk | How many traversers one position stands for. |
//! | [`Term`] | One filter: a column, and the ranges of keys that pass. |
//! | live | Of a position: its bulk is not zero, and its row passes every term. |
//! | frontier | The vertices that a hop leaves from, as a [`Selection`]. |
//! | [`Lane`] | The edges of one label, followed in one direction. |
//!
//! [`cpu`] and [`cuda`] implement the trait, and [`verify`] checks that they agree.

mod adjacency;
mod allocation;
mod array;
mod backend;
pub mod background;
mod budget;
mod cancel;
pub mod cpu;
mod csr;
pub mod cuda;
mod error;
pub mod float_key;
mod mirror;
mod owners;
mod ranges;
mod recent;
mod scratch;
mod selection;
mod sync;
mod vectors;
pub mod verify;

pub use adjacency::{Adjacency, Lane, Row, Run, Walk};
pub use array::Array;
pub use backend::{
    Backend, Buffer, Combine, Expansion, Fanout, Groups, Pull, Reduction, Role, SortKey, Summary,
    Window, Zip,
};
pub use budget::{Budget, Reservation};
pub use cancel::Cancel;
pub use csr::{Csr, EdgeIds};
pub use error::{Error, Result};
pub use owners::{NO_VALUE, Owners};
pub use ranges::Ranges;
pub use recent::HalfEdge;
pub use scratch::{Scratch, Word};
pub use selection::{Ids, Keys, Selection, Term, Tested};
pub use sync::lock;
pub use vectors::{Metric, NO_SCORE, NO_VECTOR, Vectors};
