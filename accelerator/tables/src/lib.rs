//! Arrow in and out: [`Upload`] makes or changes a snapshot, and [`Answer`] turns results into batches.
//!
//! | Way | Modules, from the outside in |
//! |---|---|
//! | In | `upload` keeps the batches that `readable` casts, `versions` makes a snapshot of them, `import` and `property` check each column, `cells` reads its values, and `convert` gives them their key's type. |
//! | Out | `answer` makes the `batches`, `types` and `scalar` find their schema, and `elements`, `objects` and `arrays` fill their columns. `split` cuts one that is too large. |
//!
//! A table of elements that comes out can go in again. No value is rounded either way: one that does
//! not fit is refused.

mod answer;
mod arrays;
mod batches;
mod cells;
mod convert;
#[cfg(test)]
mod copy_tests;
mod elements;
mod fields;
mod import;
#[cfg(test)]
mod log_tests;
mod objects;
mod property;
mod readable;
mod scalar;
mod split;
#[cfg(test)]
mod testing;
mod types;
mod upload;
mod vectors;
mod versions;

pub use answer::Answer;
pub use arrays::table;
pub use batches::Batches;
pub use elements::ElementTable;
pub use fields::holds_vectors;
pub use fields::property_field;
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
