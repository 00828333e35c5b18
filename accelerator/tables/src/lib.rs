//! Arrow in and out: [`Upload`] makes or changes a snapshot, and [`Answer`] turns results into batches.
//!
//! | Way | Modules, from the outside in |
//! |---|---|
//! | In | `upload` keeps the batches, `versions` makes a snapshot of them, `import` checks each column, and `cells` reads its values. |
//! | Out | `answer` makes the batches, `types` finds their schema, and `elements`, `objects` and `arrays` fill their columns. `split` cuts one that is too large. |
//!
//! A table of elements that comes out can go in again. Every match on a `ValueType` lists all its
//! variants, so that the compiler shows what a new type lacks.

mod answer;
mod arrays;
mod cells;
mod elements;
mod import;
mod objects;
mod split;
#[cfg(test)]
mod testing;
mod types;
mod upload;
mod vectors;
mod versions;

pub use answer::{Answer, Batches};
pub use arrays::table;
pub use elements::element_table;
pub use split::{split_rows, split_value};
pub use upload::{Part, Upload};
pub use versions::delete;

/// The column of ids.
pub const ID: &str = "~id";
/// The column of labels.
pub const LABEL: &str = "~label";
/// The id of the vertex that an edge leaves.
pub const FROM: &str = "~from";
/// The id of the vertex that an edge reaches.
pub const TO: &str = "~to";
/// The line of a file that each row came from, for messages. It is not stored.
pub const LINE: &str = "~line";

fn internal(cause: arrow_schema::ArrowError) -> outrigger_kernels::Error {
    outrigger_kernels::Error::Internal(cause.to_string())
}
