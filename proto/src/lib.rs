//! The plan and the service messages: the one contract between Java and Rust.
//! The `.proto` files beside this crate document them.

#[cfg(target_endian = "big")]
compile_error!("columns cross the wire as little-endian arrays");

#[allow(missing_docs)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/outrigger.rs"));
}

pub use generated::*;

/// The largest message that either side accepts.
pub const MAX_MESSAGE_BYTES: usize = 64 << 20;
