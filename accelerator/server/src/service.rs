//! The Flight methods. Engine work runs on blocking threads, one batch at a time and only when the
//! transport has room for it, so a stream that nobody reads holds no thread.

use arrow_flight::flight_service_server::FlightService;
use arrow_flight::{
    Action, ActionType, Criteria, Empty, FlightData, FlightDescriptor, FlightInfo,
    HandshakeRequest, HandshakeResponse, PollInfo, PutResult, SchemaResult, Ticket,
};
use futures::stream::{self, BoxStream, StreamExt};
use outrigger_engine::{Cancel, Engine, Error};
use outrigger_proto::{LoadRequest, Query};
use prost::Message;
use tonic::{Request, Response, Status, Streaming};

use crate::wire;

type Reply<T> = Result<Response<T>, Status>;
type Stream<T> = BoxStream<'static, Result<T, Status>>;

pub struct Service {
    engine: Engine,
}

impl Service {
    pub fn new(engine: Engine) -> Self {
        Self { engine }
    }
}

/// Cancels a call's work when the transport drops its stream.
#[derive(Default)]
struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<T, Status> {
    let finished = tokio::task::spawn_blocking(work).await;
    finished.unwrap_or_else(|cause| Err(Error::Internal(cause.to_string()))).map_err(wire::status)
}

fn unimplemented<T>(method: &str) -> Reply<T> {
    Err(Status::unimplemented(format!(
        "this sidecar serves only the Outrigger plugin, which does not use {method}"
    )))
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
        let cancel = CancelOnDrop::default();
        let state = (self.engine.load(cancel.0.clone()), request.into_inner(), cancel);
        let replies = stream::try_unfold(state, |(mut load, mut requests, cancel)| async move {
            loop {
                if let Some(reply) = load.receive() {
                    return Ok(Some((
                        wire::frame(reply.encode_to_vec()),
                        (load, requests, cancel),
                    )));
                }
                let Some(data) = requests.message().await? else {
                    return Ok(None);
                };
                load = blocking(move || {
                    load.send(LoadRequest::decode(data.data_body).map_err(Error::invalid)?)?;
                    Ok(load)
                })
                .await?;
            }
        });
        Ok(Response::new(replies.boxed()))
    }

    async fn do_get(&self, request: Request<Ticket>) -> Reply<Stream<FlightData>> {
        let ticket = request.into_inner().ticket;
        if !ticket.starts_with(wire::QUERY_PREFIX) {
            return unimplemented("such tickets");
        }
        let cancel = CancelOnDrop::default();
        let (engine, shared_cancel) = (self.engine.clone(), cancel.0.clone());
        // The first batch is made at once: most queries have no other, and each hand-off costs a wake-up.
        let first = blocking(move || {
            let query =
                Query::decode(ticket.slice(wire::QUERY_PREFIX.len()..)).map_err(Error::invalid)?;
            let mut cursor = engine.query(query, shared_cancel)?;
            Ok((cursor.next_batch()?, cursor))
        });
        let (first, cursor) = first.await?;
        let rest = first.as_ref().is_some_and(|batch| !batch.last).then_some((cursor, cancel));
        let rest = stream::try_unfold(rest, |state| async move {
            let Some((mut cursor, cancel)) = state else {
                return Ok(None);
            };
            let (batch, cursor) = blocking(move || Ok((cursor.next_batch()?, cursor))).await?;
            Ok(batch.map(|batch| (batch, Some((cursor, cancel)))))
        });
        let batches = stream::iter(first.map(Ok)).chain(rest);
        Ok(Response::new(
            batches.map(|batch| batch.map(|batch| wire::frame(batch.encode_to_vec()))).boxed(),
        ))
    }

    async fn do_action(&self, request: Request<Action>) -> Reply<Self::DoActionStream> {
        if request.get_ref().r#type != wire::USAGE_ACTION {
            return unimplemented("such actions");
        }
        let usage = arrow_flight::Result::new(self.engine.usage().encode_to_vec());
        Ok(Response::new(stream::iter([Ok(usage)]).boxed()))
    }

    async fn handshake(
        &self,
        _: Request<Streaming<HandshakeRequest>>,
    ) -> Reply<Self::HandshakeStream> {
        unimplemented("Handshake")
    }

    async fn list_flights(&self, _: Request<Criteria>) -> Reply<Self::ListFlightsStream> {
        unimplemented("ListFlights")
    }

    async fn get_flight_info(&self, _: Request<FlightDescriptor>) -> Reply<FlightInfo> {
        unimplemented("GetFlightInfo")
    }

    async fn poll_flight_info(&self, _: Request<FlightDescriptor>) -> Reply<PollInfo> {
        unimplemented("PollFlightInfo")
    }

    async fn get_schema(&self, _: Request<FlightDescriptor>) -> Reply<SchemaResult> {
        unimplemented("GetSchema")
    }

    async fn do_put(&self, _: Request<Streaming<FlightData>>) -> Reply<Self::DoPutStream> {
        unimplemented("DoPut")
    }

    async fn list_actions(&self, _: Request<Empty>) -> Reply<Self::ListActionsStream> {
        unimplemented("ListActions")
    }
}
