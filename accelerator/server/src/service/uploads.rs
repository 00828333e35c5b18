//! `DoPut`, which stages one table. A table is staged whole or not at all.

use std::sync::Arc;

use arrow_flight::decode::{DecodedPayload, FlightDataDecoder};
use arrow_flight::error::FlightError;
use arrow_flight::{FlightData, PutResult};
use futures::FutureExt;
use futures::stream::{self, StreamExt};
use outrigger_cluster::Staged;
use outrigger_tables::Part;
use outrigger_wire::status;
use tonic::{Code, Request, Status, Streaming};

use super::{ServerState, Stream, all, queries};
use crate::access::{Access, Token};
use crate::staging::Key;

/// The table, while its batches arrive.
enum IncomingTable {
    Local(Part),
    Partitioned(Staged),
}

pub async fn put(
    shared: Arc<ServerState>,
    token: Arc<Token>,
    request: Request<Streaming<FlightData>>,
) -> Result<Stream<PutResult>, Status> {
    let (headers, _, messages) = request.into_parts();
    let most = shared.limits.message;
    let mut messages = messages.map(move |message| checked(message, most));
    let open = shared.registry.open(&token, "", None, "an upload")?;
    let first = open.unless_stopped(messages.next()).await?;
    let first = first.ok_or_else(|| Status::invalid_argument("the upload is empty"))??;
    let descriptor = first.flight_descriptor.clone().unwrap_or_default();
    let (graph, table, name) = queries::path(&descriptor)?;
    token.check(Access::ReadWrite, graph)?;
    let key = Key::new(&token, graph, &headers);

    let messages = stream::iter([Ok(first)]).chain(messages).filter(|message| {
        std::future::ready(!message.as_ref().is_ok_and(|data| data.data_header.is_empty()))
    });
    let mut decoder =
        FlightDataDecoder::new(messages.map(|message| message.map_err(FlightError::from)));
    let mut part: Option<IncomingTable> = None;
    // Arrow's decoder panics at some malformed messages.
    while let Some(decoded) = open
        .unless_stopped(std::panic::AssertUnwindSafe(decoder.next()).catch_unwind())
        .await?
        .map_err(|_| malformed("its buffers are out of bounds"))?
    {
        let payload = match decoded {
            Ok(decoded) => decoded.payload,
            Err(FlightError::Tonic(status)) => return Err(*status),
            Err(cause) => return Err(malformed(cause)),
        };
        part = match (payload, part) {
            (DecodedPayload::Schema(schema), None)
                if let Some(cluster) = shared.cluster.clone() =>
            {
                let next_id =
                    shared.staging.edit(key.clone(), |tables| tables.next_edge_id.clone())?;
                let name = name.to_owned();
                let staged = open.work(move |call| {
                    cluster.stage(table.element(), &name, schema, next_id, &call.cancel)
                });
                Some(IncomingTable::Partitioned(staged.await?))
            }
            (DecodedPayload::Schema(schema), None) => Some(IncomingTable::Local(
                Part::new(token.engine.budget(), table.element(), name, &schema).map_err(status)?,
            )),
            (DecodedPayload::RecordBatch(batch), Some(mut part)) => {
                let pushed = open.work(move |call| {
                    match &mut part {
                        IncomingTable::Local(table) => table.push(&batch),
                        IncomingTable::Partitioned(table) => table.push(&batch, &call.cancel),
                    }
                    .map(|()| part)
                });
                Some(pushed.await?)
            }
            (DecodedPayload::None, part) => part,
            _ => return Err(malformed("it changes its schema")),
        };
        shared.staging.touch(&key);
    }
    // A cancelled stream reads as one that has ended. The transport drops a cancelled call only while
    // that waits, so it must wait once before the table is staged.
    open.unless_stopped(tokio::task::yield_now()).await?;
    let part = part.ok_or_else(|| malformed("it has no schema"))?;
    let place = (table.element(), name.to_owned());
    shared.staging.edit(key, |tables| match part {
        IncomingTable::Local(part) => tables.local.put(part),
        IncomingTable::Partitioned(staged) => {
            tables.partitioned.retain(|(earlier, _)| *earlier != place);
            tables.partitioned.push((place, staged));
        }
    })?;
    Ok(all([]))
}

fn malformed(cause: impl std::fmt::Display) -> Status {
    Status::invalid_argument(format!("cannot read the upload: {cause}"))
}

/// Refuses a message that is too large or compressed, before Arrow decodes it.
fn checked(message: Result<FlightData, Status>, most_bytes: usize) -> Result<FlightData, Status> {
    let too_large = || {
        Status::resource_exhausted(format!(
            "a message has over {most_bytes} bytes, which is the sidecar's --max-message; send smaller batches"
        ))
    };
    let data = message
        .map_err(|status| if status.code() == Code::OutOfRange { too_large() } else { status })?;
    if data.data_header.len() + data.data_body.len() > most_bytes {
        return Err(too_large());
    }
    let header = arrow_ipc::root_as_message(&data.data_header).ok();
    let batch = header.and_then(|header| {
        header.header_as_record_batch().or_else(|| header.header_as_dictionary_batch()?.data())
    });
    match batch.and_then(|batch| batch.compression()) {
        // A compressed buffer names its own size, and that would be allocated unchecked.
        Some(_) => Err(malformed("its buffers are compressed; send them plain")),
        None => Ok(data),
    }
}
