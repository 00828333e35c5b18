//! The sidecar: the engine behind Arrow Flight.

mod service;
pub mod wire;

use std::time::Duration;

use arrow_flight::flight_service_server::FlightServiceServer;
use outrigger_engine::Engine;
use outrigger_proto::MAX_MESSAGE_BYTES;
use tokio::net::TcpListener;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;

/// A client that misses a ping for this long loses its snapshots. Long enough for a JVM's pauses not
/// to matter: the native library answers pings from its own thread.
const PING_INTERVAL: Duration = Duration::from_secs(10);

/// Serves `engine` on `listener` until the future is dropped.
pub async fn serve(engine: Engine, listener: TcpListener) -> Result<(), tonic::transport::Error> {
    let service = FlightServiceServer::new(service::Service::new(engine))
        .max_decoding_message_size(MAX_MESSAGE_BYTES);
    Server::builder()
        .http2_keepalive_interval(Some(PING_INTERVAL))
        .http2_keepalive_timeout(Some(PING_INTERVAL))
        .initial_stream_window_size(wire::STREAM_WINDOW)
        .initial_connection_window_size(wire::CONNECTION_WINDOW)
        .max_concurrent_streams(wire::MAX_STREAMS)
        .serve_with_incoming(service, TcpIncoming::from(listener).with_nodelay(Some(true)))
        .await
}
