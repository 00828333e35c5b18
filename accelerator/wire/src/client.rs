//! Makes a Flight client for a sidecar's address. Nothing connects until the first call, so an error
//! here is always one of configuration.

use arrow_flight::flight_service_client::FlightServiceClient;
use futures::{Stream, TryStreamExt, future};
use outrigger_engine::{Error, Result};
use tonic::codegen::http::HeaderValue;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint};
use tonic::{Status, Streaming};

use crate::{HEARTBEAT_INTERVAL, SILENT_INTERVALS, Transport};

/// A client of one sidecar. Its replies include heartbeats; see [`without_heartbeats`].
pub type Client = FlightServiceClient<Transport>;

/// The messages of a reply, without the empty ones that are heartbeats.
pub fn without_heartbeats<T: Default + PartialEq>(
    replies: Streaming<T>,
) -> impl Stream<Item = std::result::Result<T, Status>> + Unpin {
    replies.try_filter(|message| future::ready(*message != T::default()))
}

/// How to reach a sidecar.
pub struct Address<'a> {
    /// `grpc://host:port` or `grpc+tls://host:port`.
    pub endpoint: &'a str,
    /// The PEM file of the authority to trust, or empty for the system's.
    pub tls_ca: &'a str,
    /// The bearer token, or empty for none.
    pub token: &'a str,
}

impl Address<'_> {
    /// Connects at the first call, and again after any failure. Calls need a Tokio runtime.
    pub fn client(&self) -> Result<Client> {
        let invalid = |cause: &dyn std::fmt::Display| {
            Error::Invalid(format!("cannot use the endpoint {}: {cause}", self.endpoint))
        };
        let (is_encrypted, uri) = match self.endpoint.split_once("://") {
            Some(("grpc" | "grpc+tcp", rest)) => (false, format!("http://{rest}")),
            Some(("grpc+tls", rest)) => (true, format!("https://{rest}")),
            _ => return Err(invalid(&"it must start with grpc:// or grpc+tls://")),
        };
        // A call gives up by then anyway. This ends the attempt to connect that it leaves behind.
        let timeout = HEARTBEAT_INTERVAL * SILENT_INTERVALS;
        let mut endpoint = Endpoint::from_shared(uri).map_err(|cause| invalid(&cause))?;
        if is_encrypted {
            let tls = match self.tls_ca {
                "" => ClientTlsConfig::new().with_native_roots(),
                file => {
                    let pem = std::fs::read(file)
                        .map_err(|cause| invalid(&format_args!("{file}: {cause}")))?;
                    ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem))
                }
            };
            endpoint = endpoint
                .tls_config(tls.timeout(timeout))
                .map_err(|cause| invalid(&format_args!("{cause:?}")))?;
        } else if !self.tls_ca.is_empty() {
            return Err(invalid(
                &"a certificate authority is given, but the endpoint is not grpc+tls://",
            ));
        }
        let mut authorization = None;
        if !self.token.is_empty() {
            let header = HeaderValue::try_from(format!("Bearer {}", self.token));
            let header = header.map_err(|_| invalid(&"the token is not printable ASCII"))?;
            authorization.insert(header).set_sensitive(true);
        }
        let endpoint = endpoint
            .connect_timeout(timeout)
            .initial_stream_window_size(crate::STREAM_WINDOW)
            .initial_connection_window_size(crate::CONNECTION_WINDOW);
        Ok(FlightServiceClient::new(Transport::new(endpoint, authorization)))
    }
}
