//! What Gremlin means, said once, for hosts and for clients.
//!
//! ```text
//! a host's listing --- host ---+
//!                              +--> syntax --> bind --> plan
//! a client's text ---- text ---+                ^
//!                                        schema, dialect
//! ```
//!
//! A host gets the runs of its steps that can go to the engine, and a reason for each other step.
//! A client gets one plan, or an error with a place.

mod bind;
mod dialect;
mod host;
mod refusal;
mod schema;
mod shape;
mod syntax;
mod text;

pub use dialect::Dialect;
pub use host::HostBinder;
pub use refusal::{SyntaxError, suggestion};
pub use shape::Layout;
pub use syntax::{IsoTime, NANOS_PER_DAY, Precision, is_time, parse_uuid, rescaled};
pub use text::{
    Bindings, Field, Output, Target, Translated, divide, find_ids, translate, translate_filter,
};
