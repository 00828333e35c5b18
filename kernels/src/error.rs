//! The one error type of the engine. Callers choose by its variant whether to fall back or to fail.

/// Why work stopped. Every message names its cause, because it ends up in the user's log.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The caller gave up.
    #[error("cancelled")]
    Cancelled,
    /// A budget, or the system, refused an allocation.
    #[error("{0}")]
    OutOfMemory(String),
    /// The GPU, its driver or its compiler failed or is missing. The CPU can take over.
    #[error("{0}")]
    Device(String),
    /// The GPU is out of memory. The CPU can take over.
    #[error("{0}")]
    DeviceMemory(String),
    /// The request breaks the contract.
    #[error("{0}")]
    Invalid(String),
    /// The request is sound, but the engine cannot promise the host's answer.
    #[error("{0}")]
    Declined(String),
    /// The engine or the snapshot is gone.
    #[error("{0}")]
    Unavailable(String),
    /// A bug, such as a caught panic.
    #[error("{0}")]
    Internal(String),
}

impl Error {
    /// An [`Error::Invalid`].
    pub fn invalid(cause: impl std::fmt::Display) -> Self {
        Self::Invalid(format!("invalid request: {cause}"))
    }
}

/// The result of anything in the engine.
pub type Result<T> = std::result::Result<T, Error>;
