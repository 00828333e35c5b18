//! The plugin's calls, which [`outrigger_wire`] describes.

use std::sync::Arc;

use arrow_flight::{FlightData, Ticket};
use futures::stream::{self, StreamExt, TryStreamExt};
use outrigger_engine::{Cancel, Engine, Error, guard};
use outrigger_proto::{CopyPart, LoadReply, LoadRequest, Query, ResultBatch, load_request::Kind};
use outrigger_wire as wire;
use prost::Message;
use tokio::sync::OwnedSemaphorePermit;
use tonic::metadata::MetadataMap;
use tonic::{Request, Status, Streaming};

use super::{Reply, ServerState, Stream};
use crate::access::{Access, Token};

/// Buffering a request of up to this size takes less than handing it to another thread would.
const SMALL_REQUEST_BYTES: usize = 4 << 10;

enum Load {
    Local(Box<outrigger_engine::Load>),
    Partitioned(Box<outrigger_cluster::Load>),
}

impl Load {
    fn open(shared: &ServerState, engine: &Engine, cancel: Cancel) -> Self {
        match &shared.cluster {
            Some(cluster) => Self::Partitioned(cluster.load(cancel).into()),
            None => Self::Local(engine.load(cancel).into()),
        }
    }

    fn send(&mut self, request: LoadRequest) -> Result<(), Error> {
        match self {
            Self::Local(load) => load.send(request),
            Self::Partitioned(load) => load.send(request),
        }
    }

    fn receive(&mut self) -> Option<LoadReply> {
        match self {
            Self::Local(load) => load.receive(),
            Self::Partitioned(load) => load.receive(),
        }
    }
}

type Cursor = Box<dyn FnMut() -> Result<Option<ResultBatch>, Error> + Send>;

fn start(shared: &ServerState, query: Query, cancel: Cancel) -> Result<Cursor, Error> {
    if let Some(cluster) = &shared.cluster {
        let mut cursor = cluster.query(query, cancel)?;
        return Ok(Box::new(move || cursor.next_batch()));
    }
    let mut cursor = shared.engine.query(query, cancel)?;
    Ok(Box::new(move || cursor.next_batch()))
}

/// Counts against its token's quota, and cancels its work when the transport drops its stream.
struct OpenCall {
    cancel: Cancel,
    _permit: OwnedSemaphorePermit,
}

impl OpenCall {
    fn new(token: &Token) -> Result<Self, Status> {
        Ok(Self { cancel: Cancel::default(), _permit: token.open_call()? })
    }
}

impl Drop for OpenCall {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

/// Puts a status in the form that one plugin reads.
type ErrorDetails = fn(Status) -> Status;

/// Only a plugin of the first release asks for no heartbeats.
pub fn error_details(headers: &MetadataMap) -> ErrorDetails {
    if headers.contains_key(wire::HEARTBEAT_HEADER) {
        std::convert::identity
    } else {
        wire::with_legacy_details
    }
}

/// With `details` applied to its failure, whenever that comes.
pub fn reply(reply: Reply<Stream<FlightData>>, details: ErrorDetails) -> Reply<Stream<FlightData>> {
    Ok(reply.map_err(details)?.map(|messages| messages.map_err(details).boxed()))
}

async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<T, Status> {
    let finished = tokio::task::spawn_blocking(work).await;
    finished.unwrap_or_else(|cause| Err(Error::Internal(cause.to_string()))).map_err(wire::status)
}

/// An upload, whose snapshot lives as long as the stream. A plugin never closes that, so the sidecar
/// ends it when it stops.
pub async fn load(
    shared: Arc<ServerState>,
    token: Arc<Token>,
    request: Request<Streaming<FlightData>>,
) -> Result<Stream<FlightData>, Status> {
    let call = OpenCall::new(&token)?;
    let load = Load::open(&shared, &token.engine, call.cancel.clone());
    let state = (load, request.into_inner(), token, call);
    let replies = stream::try_unfold(state, |(mut load, mut requests, token, call)| async move {
        loop {
            if let Some(reply) = load.receive() {
                let message = wire::frame(reply.encode_to_vec());
                return Ok(Some((message, (load, requests, token, call))));
            }
            let Some(data) = requests.message().await? else {
                return Ok(None);
            };
            let is_small = data.data_body.len() <= SMALL_REQUEST_BYTES;
            let request = LoadRequest::decode(data.data_body)
                .map_err(|cause| wire::status(Error::invalid(cause)))?;
            if let Some(Kind::Begin(begin)) = &request.kind {
                token.check(Access::ReadWrite, &begin.name)?;
            }
            let only_buffers = matches!(
                (&load, &request.kind),
                (Load::Local(_), Some(Kind::Begin(_) | Kind::Chunk(_)))
            );
            if is_small && only_buffers {
                load.send(request).map_err(wire::status)?;
            } else {
                load = blocking(move || load.send(request).map(|()| load)).await?;
            }
        }
    });
    Ok(replies.take_until(shared.stop.clone()).boxed())
}

/// Only the plugin that loaded a snapshot knows its number, so that needs no further check.
pub async fn query(
    shared: Arc<ServerState>,
    token: Arc<Token>,
    request: Request<Ticket>,
) -> Result<Stream<FlightData>, Status> {
    let ticket = request.into_inner().ticket;
    let call = OpenCall::new(&token)?;
    let cancel = call.cancel.clone();
    // The first batch is made at once: most queries have no other, and each hand-off costs a wake-up.
    let first = blocking(move || {
        let query =
            Query::decode(ticket.slice(wire::QUERY_PREFIX.len()..)).map_err(Error::invalid)?;
        let mut cursor = start(&shared, query, cancel)?;
        Ok((cursor()?, cursor))
    });
    let (first, cursor) = first.await?;
    let rest = first.as_ref().is_some_and(|batch| !batch.last).then_some((cursor, call));
    let rest = stream::try_unfold(rest, |state| async move {
        let Some((mut cursor, call)) = state else {
            return Ok(None);
        };
        let (batch, cursor) = blocking(move || Ok((cursor()?, cursor))).await?;
        Ok(batch.map(|batch| (batch, Some((cursor, call)))))
    });
    let batches = stream::iter(first.map(Ok)).chain(rest);
    Ok(batches.map(|batch| batch.map(|batch| wire::frame(batch.encode_to_vec()))).boxed())
}

/// A snapshot as an upload for another replica. As with a query, the caller must know its token.
pub async fn copy(
    shared: Arc<ServerState>,
    token: Arc<Token>,
    request: Request<Ticket>,
) -> Result<Stream<FlightData>, Status> {
    if shared.cluster.is_some() {
        return Err(wire::status(Error::Declined("a partitioned snapshot has no copy".into())));
    }
    let snapshot = request.into_inner().ticket.slice(wire::COPY_PREFIX.len()..);
    let call = OpenCall::new(&token)?;
    let copy = blocking(move || shared.engine.copy(&snapshot)).await?;
    let parts = stream::try_unfold((copy, call), |(mut copy, call)| {
        blocking(move || {
            let Some(kind) = guard(|| Ok(copy.next()))? else { return Ok(None) };
            let last = matches!(kind, Kind::Publish(_));
            let request = LoadRequest { kind: Some(kind) }.encode_to_vec().into();
            Ok(Some((wire::frame(CopyPart { request, last }.encode_to_vec()), (copy, call))))
        })
    });
    Ok(parts.boxed())
}
