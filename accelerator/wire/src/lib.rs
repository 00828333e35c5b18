//! What both ends of a Flight call agree on: how the plugin's messages are framed, how errors become
//! statuses, and how a client tells a slow sidecar from a dead one. The two ends may be of different
//! releases, so these names and encodings must not change.
//!
//! | Call | Flight method | Messages |
//! |---|---|---|
//! | load | `DoExchange` | a `LoadRequest` or a `LoadReply` in each `data_body` |
//! | query | `DoGet` | [`QUERY_PREFIX`] and a `Query` in the ticket; a `ResultBatch` in each `data_body` |
//! | copy | `DoGet` | [`COPY_PREFIX`] and a snapshot's token in the ticket; a `CopyPart` in each `data_body` |
//! | usage | `DoAction` | [`USAGE_ACTION`]; a `Usage` in the result |

mod client;
mod status;
mod transport;

use std::time::Duration;

use arrow_flight::FlightData;
use bytes::Bytes;

pub use client::{Address, Client, without_heartbeats};
pub use status::{engine_error, status, with_legacy_details};
pub use transport::Transport;

/// A call with this header gets an empty message each [`HEARTBEAT_INTERVAL`] while the sidecar works
/// on it or receives it, and has nothing else to send.
pub const HEARTBEAT_HEADER: &str = "outrigger-heartbeat";

/// The time between two heartbeats.
pub const HEARTBEAT_INTERVAL: Duration = Duration::from_secs(1);

/// A client gives up on a call after this many intervals of silence.
const SILENT_INTERVALS: u32 = 5;

/// The header under which a client keeps its staged tables apart from those of others with its token.
pub const UPLOAD_HEADER: &str = "outrigger-upload";

/// Starts the ticket of a plugin's query. No text starts with this byte.
pub const QUERY_PREFIX: &[u8] = b"\0";

/// Starts the ticket for the copy of a snapshot. No text starts with this byte either.
pub const COPY_PREFIX: &[u8] = b"\x01";

/// The action that reports memory in use.
pub const USAGE_ACTION: &str = "outrigger.usage";

/// The bytes that may be in flight on one stream, which bounds how far a query runs ahead of its reader.
pub const STREAM_WINDOW: u32 = 512 << 10;

/// The most streams on one connection.
pub const MAX_STREAMS: u32 = 2048;

/// Room for every stream's window, so that readers who stall cannot starve the others.
pub const CONNECTION_WINDOW: u32 = STREAM_WINDOW * MAX_STREAMS;

/// Wraps an encoded message of the plugin's as one message of a Flight stream.
pub fn frame(message: impl Into<Bytes>) -> FlightData {
    FlightData { data_body: message.into(), ..FlightData::default() }
}
