//! A traversal as a tree of steps, from a client's text or from a host's listing.
//!
//! Syntax says what was written, and what a step's class declares. What a step means is for
//! [`crate::bind`] alone.

mod describe;
mod lexer;
mod parser;
mod position;
mod step;
mod term;

pub use describe::describe;
pub use parser::{Names, parse, parse_anonymous, predicate_names};
pub use position::locate;
pub use step::{Found, Step, Traits, any_within, is_stateless};
pub use term::{Term, Test, flattened, text, texts};
