//! The sidecar: the engine behind Arrow Flight. docs/flight.md gives the contract.
//!
//! A request comes in on one of the `connections`, passes the `gate`, which checks its token with
//! `access`, and reaches a method of the `service`. That opens a call in `calls`, which bounds its time
//! and its threads, and runs a `job` on one version of a graph.
//!
//! No engine work runs on the threads of the async runtime, and a stream that nobody reads holds no thread.

mod access;
mod calls;
mod change;
mod connections;
mod gate;
mod heartbeat;
mod job;
mod metrics;
mod quota;
mod request;
mod service;
mod staging;
#[cfg(test)]
mod testing;

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use arrow_flight::flight_service_server::FlightServiceServer;
use axum::serve::Listener;
use futures::{FutureExt, stream};
use outrigger_cluster::Cluster;
use outrigger_engine::Engine;
use outrigger_proto::MAX_MESSAGE_BYTES;
use outrigger_wire as wire;
use tokio::net::TcpListener;
use tonic::service::Routes;
use tonic::transport::{Identity, Server, ServerTlsConfig};
use tonic_health::ServingStatus;

use crate::connections::BoundedListener;

pub use access::Tokens;
pub use job::Job;
pub use request::Request;

/// A client that misses a ping for this long loses all that it holds. Long enough for a JVM's pauses not
/// to matter: the native library answers pings from its own thread.
const PING_INTERVAL: Duration = Duration::from_secs(10);

/// For all the headers of one request.
const MAX_HEADER_BYTES: u32 = 16 << 10;

/// A health check needs no token, and only names a service.
const MAX_HEALTH_MESSAGE_BYTES: usize = 1 << 10;

/// What clients may take. Plugins have limits of their own.
#[derive(Clone, Copy)]
pub struct Limits {
    /// Bytes, for one query.
    pub query_memory: usize,
    /// For one call, its reading included.
    pub timeout: Duration,
    /// Open queries, uploads and changes.
    pub calls: usize,
    /// Open connections, those of plugins included.
    pub connections: usize,
    /// The bytes of one message of an upload.
    pub message: usize,
    /// For tables that nothing has published.
    pub staging_timeout: Duration,
}

/// How to serve.
pub struct Config {
    /// For Flight, health and reflection.
    pub listener: TcpListener,
    /// For Prometheus.
    pub metrics: Option<TcpListener>,
    /// A certificate and its key.
    pub tls: Option<Identity>,
    /// If given, every graph is partitioned on it.
    pub cluster: Option<Cluster>,
    /// Who may call.
    pub tokens: Tokens,
    /// What they may take.
    pub limits: Limits,
    /// How long open calls may go on after the stop.
    pub grace: Duration,
}

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Checks `config`, and gives the future that serves until `stop` is ready and the open calls have ended.
pub fn serve(
    engine: Engine,
    config: Config,
    stop: impl Future<Output = ()> + Send + 'static,
) -> Result<impl Future<Output = Result<(), Failure>>, Failure> {
    let Config { listener, metrics, tls, cluster, tokens, limits, grace } = config;
    let (reporter, health) = tonic_health::server::health_reporter();
    let stopping = reporter.clone();
    let stop = async move {
        stop.await;
        tracing::info!("stopping");
        for name in ["", FLIGHT] {
            stopping.set_service_status(name, ServingStatus::NotServing).await;
        }
    };
    let stop = stop.boxed().shared();
    let shared = Arc::new(service::ServerState::new(engine, cluster, tokens, limits, stop.clone()));
    let flight = FlightServiceServer::new(service::Service(shared.clone()))
        .max_decoding_message_size(limits.message.max(MAX_MESSAGE_BYTES));
    let reflection = || {
        let builder = tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET);
        builder.register_file_descriptor_set(service::descriptor())
    };
    let routes = Routes::new(flight)
        .add_service(health.max_decoding_message_size(MAX_HEALTH_MESSAGE_BYTES))
        .add_service(reflection().build_v1()?)
        .add_service(reflection().build_v1alpha()?)
        .prepare();
    let gated = shared.clone();
    let gate = tower::service_fn(move |request| {
        gate::admit(gated.clone(), routes.clone(), request).map(Ok::<_, Infallible>)
    });
    let mut server = Server::builder()
        .http2_keepalive_interval(Some(PING_INTERVAL))
        .http2_keepalive_timeout(Some(PING_INTERVAL))
        .initial_stream_window_size(wire::STREAM_WINDOW)
        .initial_connection_window_size(wire::CONNECTION_WINDOW)
        .max_frame_size(1 << 18)
        .http2_max_header_list_size(MAX_HEADER_BYTES)
        .max_concurrent_streams(wire::MAX_STREAMS);
    if let Some(identity) = tls {
        let tls = ServerTlsConfig::new().identity(identity).timeout(PING_INTERVAL);
        server = server
            .tls_config(tls)
            .map_err(|cause| format!("cannot use the TLS certificate and key: {cause:?}"))?;
    }
    let listener = BoundedListener::new(listener, limits.connections);
    let connections = stream::unfold(listener, async |mut listener| {
        let (connection, _) = listener.accept().await;
        Some((Ok::<_, Infallible>(connection), listener))
    });
    let serving = server.serve_with_incoming_shutdown(gate, connections, stop.clone());
    Ok(async move {
        reporter.set_service_status(FLIGHT, ServingStatus::Serving).await;
        if let Some(listener) = metrics {
            tokio::spawn(metrics::serve(shared.clone(), listener));
        }
        tokio::select! {
            served = serving => served?,
            () = stop.then(|()| tokio::time::sleep(grace)) => tracing::warn!("calls were still open at the end of --grace"),
            () = shared.staging.expire() => {}
        }
        Ok(())
    })
}

const FLIGHT: &str = <FlightServiceServer<service::Service> as tonic::server::NamedService>::NAME;
