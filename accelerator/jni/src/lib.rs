//! The native library inside the plugin's jar.
//!
//! The JVM sees one interface, [`Deployment`], whether the engine is in this process or a sidecar.
//! Binding always happens here, so deciding what to dispatch needs no round trip.

mod catalogue;
mod exports;
mod handles;
mod held;
mod local;
mod remote;
mod replicas;

use std::sync::Arc;

use bytes::Bytes;
use outrigger_engine::Result;
use outrigger_proto::Usage;

/// Reuses freed pages for a while. With glibc's allocator each large buffer is mapped afresh, and
/// its page faults cost more than the kernel that fills it. The JVM's own allocator is untouched.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A way to reach an engine. Opening a call never blocks, so the JVM can always cancel it.
trait Deployment: Send + Sync {
    /// Opens a load: `LoadRequest`s in, `LoadReply`s out.
    fn load(&self) -> Arc<dyn Call>;

    /// Opens a `Query`: `ResultBatch`es out.
    fn query(&self, query: Bytes) -> Arc<dyn Call>;

    fn usage(&self) -> Result<Usage>;
}

/// An exchange of encoded messages. One thread sends and receives; any thread may cancel.
trait Call: Send + Sync {
    fn send(&self, message: Bytes) -> Result<()>;

    /// Fails if no message is due.
    fn receive(&self) -> Result<Bytes>;

    /// Makes a `send` or `receive` in progress, and all later ones, fail soon.
    fn cancel(&self);
}
