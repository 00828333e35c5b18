//! Checks one back end against another, on seeded inputs. The tests use it, and so does
//! `outrigger doctor` on the user's own GPU.

mod cases;
mod outcome;

pub use cases::Case;
pub use outcome::{EXPANDED, METRICS, Outcome, doubles, sample_vectors};
