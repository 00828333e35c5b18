//! The errors that all modules here give.

use outrigger_engine::{Error, Result};

pub fn internal(cause: impl std::fmt::Display) -> Error {
    Error::Internal(cause.to_string())
}

/// `what` completes "a partitioned graph has no ...".
pub fn unsupported<T>(what: impl std::fmt::Display) -> Result<T> {
    Err(Error::Declined(format!("a partitioned graph has no {what}")))
}
