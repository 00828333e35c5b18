//! A traversal as a tree of steps, from a client's text or from a host's listing.
//!
//! Syntax says what was written, and what a step's class declares. What a step means is for
//! [`crate::bind`] alone.

mod describe;
mod lexer;
mod literal;
mod parser;
mod position;
mod spelling;
mod step;
mod term;

pub use describe::describe;
pub use literal::{LINE_OPTION, semantics_of};
pub use outrigger_object::{IsoTime, NANOS_PER_DAY, Precision, is_time};
pub use parser::{Names, parse, parse_anonymous, predicate_names};
pub use position::locate;
pub use spelling::{parse_uuid, rescaled, respelt_id};
pub use step::{Found, Step, Traits, any_within, is_stateless};
pub use term::{Term, Test, flattened, text, texts};
