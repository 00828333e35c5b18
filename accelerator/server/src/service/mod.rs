//! The Flight methods. The gate has checked their tokens. Engine work runs on blocking threads, one batch
//! at a time and only when the transport has room for it, so a stream that nobody reads holds no thread.

mod actions;
mod framing;
mod messages;
mod partitions;
mod plugin;
mod queries;
mod uploads;

use std::sync::Arc;
use std::time::Instant;

use arrow_flight::flight_service_server::FlightService;
use arrow_flight::{
    Action, ActionType, Criteria, Empty, FlightData, FlightDescriptor, FlightInfo,
    HandshakeRequest, HandshakeResponse, PollInfo, PutResult, SchemaResult, Ticket,
};
use futures::future::{self, BoxFuture};
use futures::stream::{self, BoxStream, StreamExt};
use outrigger_cluster::Cluster;
use outrigger_engine::Engine;
use outrigger_wire as wire;
use prost_types::{FileDescriptorProto, FileDescriptorSet, ServiceDescriptorProto};
use tonic::{Code, Request, Response, Status, Streaming};

use crate::access::Token;
use crate::calls::CallRegistry;
use crate::metrics::Metrics;
use crate::staging::Staging;
use crate::{Limits, Tokens};

pub use framing::splice;
pub use messages::Messages;

type Reply<T> = Result<Response<T>, Status>;
type Stream<T> = BoxStream<'static, Result<T, Status>>;
type Stop = future::Shared<BoxFuture<'static, ()>>;

/// What all calls share.
pub struct ServerState {
    pub engine: Engine,
    pub tokens: Tokens,
    pub staging: Staging,
    pub metrics: Metrics,
    cluster: Option<Cluster>,
    limits: Limits,
    registry: Arc<CallRegistry>,
    stop: Stop,
}

impl ServerState {
    pub fn new(
        engine: Engine,
        cluster: Option<Cluster>,
        tokens: Tokens,
        limits: Limits,
        stop: Stop,
    ) -> Self {
        Self {
            engine,
            cluster,
            tokens,
            staging: Staging::new(limits.staging_timeout),
            metrics: Metrics::new(),
            limits,
            registry: CallRegistry::new(limits).into(),
            stop,
        }
    }
}

/// For reflection. Flight's messages are in its own specification, so this only names the service.
pub fn descriptor() -> FileDescriptorSet {
    let (package, name) = crate::FLIGHT.rsplit_once('.').unwrap_or_default();
    let service = vec![ServiceDescriptorProto { name: Some(name.into()), ..Default::default() }];
    let file = FileDescriptorProto {
        name: Some("Flight.proto".into()),
        package: Some(package.into()),
        service,
        ..Default::default()
    };
    FileDescriptorSet { file: vec![file] }
}

/// Counts and logs a call when it ends, however it does.
pub struct CallRecord {
    shared: Arc<ServerState>,
    method: &'static str,
    token: Option<Arc<Token>>,
    started: Instant,
    pub outcome: Option<Status>,
}

impl CallRecord {
    pub fn new(shared: &Arc<ServerState>, method: &'static str, token: Option<Arc<Token>>) -> Self {
        Self { shared: shared.clone(), method, token, started: Instant::now(), outcome: None }
    }
}

impl Drop for CallRecord {
    fn drop(&mut self) {
        let method = self.method;
        let took = self.started.elapsed();
        let (code, cause) = match &self.outcome {
            Some(status) => (status.code(), status.message()),
            None => (Code::Cancelled, ""),
        };
        let token = self.token.as_ref().map(|token| token.name.as_str());
        let millis = took.as_secs_f64() * 1e3;
        self.shared.metrics.count(method, code, took);
        match code {
            Code::Ok | Code::Cancelled | Code::FailedPrecondition => {
                tracing::debug!(method, token, millis, ?code, cause, "call")
            }
            Code::Internal => tracing::error!(method, token, millis, ?code, cause, "call"),
            _ => tracing::info!(method, token, millis, ?code, cause, "call"),
        }
    }
}

pub struct Service(pub Arc<ServerState>);

impl Service {
    /// Runs a method with its token, and records the call when its stream ends or is dropped.
    async fn stream<R, T: Send + 'static>(
        &self,
        method: &'static str,
        request: Request<R>,
        answer: impl AsyncFnOnce(Arc<ServerState>, Arc<Token>, Request<R>) -> Result<Stream<T>, Status>,
    ) -> Reply<Stream<T>> {
        let token = request.extensions().get::<Arc<Token>>().cloned();
        let token = token.ok_or_else(|| Status::internal("the call has not passed the gate"))?;
        let mut record = CallRecord::new(&self.0, method, Some(token.clone()));
        let answered = answer(self.0.clone(), token, request).await;
        let mut items = answered.inspect_err(|status| record.outcome = Some(status.clone()))?;
        let recorded = stream::poll_fn(move |context| {
            let record = &mut record;
            items.poll_next_unpin(context).map(|item| {
                match &item {
                    None => _ = record.outcome.get_or_insert(Status::ok("")),
                    Some(Err(status)) => record.outcome = Some(status.clone()),
                    Some(Ok(_)) => {}
                }
                item
            })
        });
        Ok(Response::new(recorded.boxed()))
    }

    async fn unary<R, T: Send + 'static>(
        &self,
        method: &'static str,
        request: Request<R>,
        answer: impl AsyncFnOnce(Arc<ServerState>, Arc<Token>, R) -> Result<T, Status>,
    ) -> Reply<T> {
        let answer = async |shared, token, request: Request<R>| {
            answer(shared, token, request.into_inner()).await.map(|item| all([item]))
        };
        let mut items: Vec<_> =
            self.stream(method, request, answer).await?.into_inner().collect().await;
        items.remove(0).map(Response::new)
    }
}

fn all<T: Send + 'static>(
    items: impl IntoIterator<Item = T, IntoIter: Send + 'static>,
) -> Stream<T> {
    stream::iter(items).map(Ok).boxed()
}

#[tonic::async_trait]
impl FlightService for Service {
    type HandshakeStream = Stream<HandshakeResponse>;
    type ListFlightsStream = Stream<FlightInfo>;
    type DoGetStream = Stream<FlightData>;
    type DoPutStream = Stream<PutResult>;
    type DoExchangeStream = Stream<FlightData>;
    type DoActionStream = Stream<arrow_flight::Result>;
    type ListActionsStream = Stream<ActionType>;

    async fn do_exchange(
        &self,
        request: Request<Streaming<FlightData>>,
    ) -> Reply<Stream<FlightData>> {
        let details = plugin::error_details(request.metadata());
        plugin::reply(self.stream("PluginLoad", request, plugin::load).await, details)
    }

    async fn do_get(&self, request: Request<Ticket>) -> Reply<Stream<FlightData>> {
        if request.get_ref().ticket.starts_with(wire::QUERY_PREFIX) {
            let details = plugin::error_details(request.metadata());
            let reply = self.stream("PluginQuery", request, plugin::query).await;
            return plugin::reply(reply, details);
        } else if request.get_ref().ticket.starts_with(wire::COPY_PREFIX) {
            return self.stream("PluginCopy", request, plugin::copy).await;
        }
        self.stream("DoGet", request, queries::get).await.map(framing::carry)
    }

    async fn do_put(&self, request: Request<Streaming<FlightData>>) -> Reply<Self::DoPutStream> {
        self.stream("DoPut", request, uploads::put).await
    }

    async fn do_action(&self, request: Request<Action>) -> Reply<Self::DoActionStream> {
        self.stream("DoAction", request, actions::act).await
    }

    async fn list_actions(&self, request: Request<Empty>) -> Reply<Self::ListActionsStream> {
        self.stream("ListActions", request, actions::list).await
    }

    async fn list_flights(&self, request: Request<Criteria>) -> Reply<Self::ListFlightsStream> {
        self.stream("ListFlights", request, queries::list).await
    }

    async fn get_flight_info(&self, request: Request<FlightDescriptor>) -> Reply<FlightInfo> {
        self.unary("GetFlightInfo", request, queries::info).await
    }

    async fn get_schema(&self, request: Request<FlightDescriptor>) -> Reply<SchemaResult> {
        let reply = self.unary("GetSchema", request, queries::info).await?;
        Ok(reply.map(|info| SchemaResult { schema: info.schema }))
    }

    async fn poll_flight_info(&self, request: Request<FlightDescriptor>) -> Reply<PollInfo> {
        let reply = self.unary("PollFlightInfo", request, queries::info).await?;
        Ok(reply.map(|info| PollInfo { progress: Some(1.0), ..PollInfo::new().with_info(info) }))
    }

    async fn handshake(
        &self,
        _: Request<Streaming<HandshakeRequest>>,
    ) -> Reply<Self::HandshakeStream> {
        Err(Status::unimplemented(
            "there is no handshake; send the header 'authorization: Bearer <token>' with each call",
        ))
    }
}
