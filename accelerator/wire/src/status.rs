//! The engine's errors as gRPC statuses, and back.
//!
//! The transport uses some of the same codes, so the details mark the engine's: they are a
//! `google.rpc.Status` with an `ErrorInfo` in the domain `outrigger`.

use std::collections::HashMap;

use bytes::Bytes;
use outrigger_engine::{Error, failure, with_failure};
use outrigger_proto::Failure;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

const CODES: [(Failure, Code); 7] = [
    (Failure::Device, Code::Aborted),
    (Failure::Internal, Code::Internal),
    (Failure::Cancelled, Code::Cancelled),
    (Failure::OutOfMemory, Code::ResourceExhausted),
    (Failure::Invalid, Code::InvalidArgument),
    (Failure::Declined, Code::FailedPrecondition),
    (Failure::Unavailable, Code::NotFound),
];

const DOMAIN: &str = "outrigger";

/// A message is sent twice: escaped, which may triple it, and in the details, in Base64. Both must
/// fit the 8 KiB of trailers that stock clients accept.
const MAX_MESSAGE_BYTES: usize = 1536;

/// The status that carries `error`.
pub fn status(error: Error) -> Status {
    let kind = failure(&error);
    let known = CODES.into_iter().find(|&(listed, _)| listed == kind);
    let code = known.map_or(Code::Internal, |(_, code)| code);
    let reason = kind.as_str_name().trim_start_matches("FAILURE_");
    let mut message = error.to_string();
    if message.len() > MAX_MESSAGE_BYTES {
        message.truncate(message.floor_char_boundary(MAX_MESSAGE_BYTES));
        message.push_str("...");
    }
    let details = ErrorDetails::with_error_info(reason, DOMAIN, HashMap::new());
    Status::with_error_details(code, message, details)
}

/// The error that `status` carries, unless it came from the transport.
pub fn engine_error(status: &Status) -> Option<Error> {
    let (kind, _) = CODES.iter().find(|(_, code)| *code == status.code())?;
    status.get_details_error_info().filter(|info| info.domain == DOMAIN)?;
    Some(with_failure(*kind, status.message().into()))
}

/// The form for a plugin of the first release. It knows an engine's error by details that are
/// exactly `outrigger`, and takes any other status for the loss of its snapshot.
pub fn with_legacy_details(status: Status) -> Status {
    if engine_error(&status).is_none() {
        return status;
    }
    Status::with_details(status.code(), status.message(), Bytes::from_static(DOMAIN.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_engines_statuses_become_its_errors() {
        for (kind, code) in CODES {
            let error = with_failure(kind, "why".into());
            assert_eq!(engine_error(&status(error.clone())), Some(error));
            assert_eq!(engine_error(&Status::new(code, "why")), None);
        }
    }
}
