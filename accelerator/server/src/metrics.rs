//! What Prometheus reads. No label holds a user's text.

use std::sync::Arc;
use std::time::Duration;

use axum::routing::get;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use tokio::net::TcpListener;
use tonic::Code;

use crate::connections::BoundedListener;
use crate::service::ServerState;

/// Past this, each new connection ends the oldest.
const MAX_CONNECTIONS: usize = 16;

pub struct Metrics {
    calls: Family<[(&'static str, String); 2], Counter>,
    seconds: Family<[(&'static str, &'static str); 1], Histogram>,
    pub rows: Counter,
}

impl Metrics {
    pub fn new() -> Self {
        let seconds = Family::<_, _>::new_with_constructor(|| {
            Histogram::new(exponential_buckets(1e-4, 4.0, 12))
        });
        Self { calls: Family::default(), seconds, rows: Counter::default() }
    }

    pub fn count(&self, method: &'static str, code: Code, took: Duration) {
        self.calls.get_or_create(&[("method", method.into()), ("code", format!("{code:?}"))]).inc();
        self.seconds.get_or_create(&[("method", method)]).observe(took.as_secs_f64());
    }
}

fn page(shared: &ServerState) -> String {
    let metrics = &shared.metrics;
    let usage = shared.engine.usage();
    let mut registry = Registry::with_prefix("outrigger");
    registry.register("calls", "Calls that have ended", metrics.calls.clone());
    registry.register("call_seconds", "Their times, reading included", metrics.seconds.clone());
    registry.register("rows_sent", "Rows that clients were sent", metrics.rows.clone());
    for (name, help, value) in [
        ("memory_bytes", "Held by graphs, uploads and queries", usage.bytes),
        ("open_queries", "Of clients and plugins", usage.open_queries),
        ("graphs", "Those that have names", shared.engine.graphs().len() as u64),
    ] {
        registry.register(name, help, ConstGauge::new(value));
    }
    let mut page = String::new();
    let _ = encode(&mut page, &registry);
    page
}

pub async fn serve(shared: Arc<ServerState>, listener: TcpListener) {
    let content_type =
        [("content-type", "application/openmetrics-text; version=1.0.0; charset=utf-8")];
    let router =
        axum::Router::new().route("/metrics", get(async move || (content_type, page(&shared))));
    if let Err(cause) = axum::serve(BoundedListener::new(listener, MAX_CONNECTIONS), router).await {
        tracing::error!(%cause, "metrics are no longer served");
    }
}
