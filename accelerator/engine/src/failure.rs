//! Errors at the engine's boundary.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;

use outrigger_kernels::{Error, Result, lock};
use outrigger_proto::Failure;

/// Where the latest panic was raised, which its payload does not say.
static LAST_PANIC_PLACE: Mutex<String> = Mutex::new(String::new());

/// Runs `work`, and turns a panic into an error.
pub fn guard<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    // What a panic leaves half done belongs to one call, and callers drop a call that failed.
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        let place = lock(&LAST_PANIC_PLACE);
        Err(Error::Internal(format!("the engine panicked{place}: {text}")))
    })
}

/// Stops panics from writing to standard error, which in process belongs to the host. [`guard`]
/// reports their place instead.
pub fn silence_panics() {
    panic::set_hook(Box::new(|panic| {
        let place = panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
        *lock(&LAST_PANIC_PLACE) = place;
    }));
}

/// Panics if `OUTRIGGER_PANIC_AT` names `point`, so that the guards can be tested.
#[cfg(feature = "panic-points")]
pub(crate) fn panic_if_asked(point: &str) {
    static POINT: std::sync::LazyLock<Option<String>> =
        std::sync::LazyLock::new(|| std::env::var("OUTRIGGER_PANIC_AT").ok());
    assert!(POINT.as_deref() != Some(point), "OUTRIGGER_PANIC_AT is {point}");
}

#[cfg(not(feature = "panic-points"))]
pub(crate) fn panic_if_asked(_point: &str) {}

/// The wire code of `error`.
pub fn failure(error: &Error) -> Failure {
    match error {
        Error::Cancelled => Failure::Cancelled,
        Error::OutOfMemory(_) => Failure::OutOfMemory,
        Error::Device(_) | Error::DeviceMemory(_) => Failure::Device,
        Error::Invalid(_) => Failure::Invalid,
        Error::Declined(_) => Failure::Declined,
        Error::Unavailable(_) => Failure::Unavailable,
        Error::Internal(_) => Failure::Internal,
    }
}

/// The error with this wire code.
pub fn with_failure(failure: Failure, message: String) -> Error {
    match failure {
        Failure::Cancelled => Error::Cancelled,
        Failure::OutOfMemory => Error::OutOfMemory(message),
        Failure::Device => Error::Device(message),
        Failure::Invalid => Error::Invalid(message),
        Failure::Declined => Error::Declined(message),
        Failure::Unavailable => Error::Unavailable(message),
        Failure::Internal => Error::Internal(message),
    }
}
