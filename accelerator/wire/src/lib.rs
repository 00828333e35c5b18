//! How the plugin's calls ride on Flight. Both ends use this crate.
//!
//! | Call | Flight method | Messages |
//! |---|---|---|
//! | load | `DoExchange` | a `LoadRequest` or a `LoadReply` in each `data_body` |
//! | query | `DoGet` | [`QUERY_PREFIX`] and a `Query` in the ticket; a `ResultBatch` in each `data_body` |
//! | usage | `DoAction` | [`USAGE_ACTION`]; a `Usage` in the result |

mod client;

use arrow_flight::FlightData;
use bytes::Bytes;
use outrigger_engine::{Error, failure, with_failure};
use outrigger_proto::Failure;
use tonic::{Code, Status};

pub use client::{Address, Bearer, Client};

/// The header under which a client keeps its staged tables apart from those of others with its token.
pub const UPLOAD_HEADER: &str = "outrigger-upload";

/// Starts the ticket of a plugin's query. No text starts with this byte.
pub const QUERY_PREFIX: &[u8] = b"\0";

/// The action that reports memory in use.
pub const USAGE_ACTION: &str = "outrigger.usage";

/// The bytes that may be in flight on one stream, which bounds how far a query runs ahead of its reader.
pub const STREAM_WINDOW: u32 = 512 << 10;

/// The most streams on one connection.
pub const MAX_STREAMS: u32 = 2048;

/// Room for every stream's window, so that readers who stall cannot starve the others.
pub const CONNECTION_WINDOW: u32 = STREAM_WINDOW * MAX_STREAMS;

const CODES: [(Failure, Code); 7] = [
    (Failure::Device, Code::Aborted),
    (Failure::Internal, Code::Internal),
    (Failure::Cancelled, Code::Cancelled),
    (Failure::OutOfMemory, Code::ResourceExhausted),
    (Failure::Invalid, Code::InvalidArgument),
    (Failure::Declined, Code::FailedPrecondition),
    (Failure::Unavailable, Code::NotFound),
];

/// Marks the statuses that the engine raised, since the transport uses some of the same codes.
const FROM_ENGINE: &[u8] = b"outrigger";

/// One message of a stream.
pub fn frame(message: impl Into<Bytes>) -> FlightData {
    FlightData { data_body: message.into(), ..FlightData::default() }
}

/// The status that carries `error`.
pub fn status(error: Error) -> Status {
    let code = CODES
        .iter()
        .find(|(kind, _)| *kind == failure(&error))
        .map_or(Code::Internal, |(_, code)| *code);
    Status::with_details(code, error.to_string(), Bytes::from_static(FROM_ENGINE))
}

/// The error that `status` carries, unless it came from the transport.
pub fn engine_error(status: &Status) -> Option<Error> {
    let (kind, _) = CODES.iter().find(|(_, code)| *code == status.code())?;
    (status.details() == FROM_ENGINE).then(|| with_failure(*kind, status.message().into()))
}
