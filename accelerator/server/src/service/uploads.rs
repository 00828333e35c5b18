//! `DoPut`.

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

use super::{Shared, Stream, all, queries};
use crate::access::{Access, Token};
use crate::staging::Key;

enum Arriving {
    Here(Part),
    Dealt(Staged),
}

pub async fn put(
    shared: Arc<Shared>,
    token: Arc<Token>,
    request: Request<Streaming<FlightData>>,
) -> Result<Stream<PutResult>, Status> {
    let (headers, _, messages) = request.into_parts();
    let most = shared.limits.message;
    let mut messages = messages.map(move |message| checked(message, most));
    let open = shared.activity.open(&token, "", None, "an upload")?;
    let first = open
        .unless_stopped(messages.next())
        .await?
        .ok_or_else(|| Status::invalid_argument("the upload is empty"))??;
    let descriptor = first.flight_descriptor.clone().unwrap_or_default();
    let (graph, table, name) = queries::path(&descriptor)?;
    token.check(Access::ReadWrite, graph)?;
    let key = Key::new(&token, graph, &headers);

    let messages = stream::iter([Ok(first)]).chain(messages).filter(|message| {
        std::future::ready(!message.as_ref().is_ok_and(|data| data.data_header.is_empty()))
    });
    let mut decoder =
        FlightDataDecoder::new(messages.map(|message| message.map_err(FlightError::from)));
    let mut part: Option<Arriving> = None;
    // Arrow's decoder panics at some malformed messages.
    while let Some(decoded) = open
        .unless_stopped(std::panic::AssertUnwindSafe(decoder.next()).catch_unwind())
        .await?
        .map_err(|_| malformed("its buffers are out of bounds"))?
    {
        let payload = decoded
            .map_err(|cause| {
                if let FlightError::Tonic(status) = cause { *status } else { malformed(cause) }
            })?
            .payload;
        part = match (payload, part) {
            (DecodedPayload::Schema(schema), None)
                if let Some(cluster) = shared.cluster.clone() =>
            {
                let next_id =
                    shared.staging.edit(key.clone(), |tables| tables.next_edge_id.clone())?;
                let name = name.to_owned();
                Some(Arriving::Dealt(
                    open.work(move |call| {
                        cluster.stage(table.element(), &name, schema, next_id, &call.cancel)
                    })
                    .await?,
                ))
            }
            (DecodedPayload::Schema(schema), None) => Some(Arriving::Here(
                Part::new(token.engine.budget(), table.element(), name, &schema).map_err(status)?,
            )),
            (DecodedPayload::RecordBatch(batch), Some(mut part)) => {
                let pushed = open.work(move |call| {
                    match &mut part {
                        Arriving::Here(own) => own.push(&batch),
                        Arriving::Dealt(own) => own.push(&batch, &call.cancel),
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
    // A cancelled stream reads as one that has ended. The transport notices, and drops this call, only while it waits.
    open.unless_stopped(tokio::task::yield_now()).await?;
    let part = part.ok_or_else(|| malformed("it has no schema"))?;
    let place = (table.element(), name.to_owned());
    shared.staging.edit(key, |tables| match part {
        Arriving::Here(part) => tables.here.put(part),
        Arriving::Dealt(staged) => {
            tables.dealt.retain(|own| own.0 != place);
            tables.dealt.push((place, staged));
        }
    })?;
    Ok(all([]))
}

fn malformed(cause: impl std::fmt::Display) -> Status {
    Status::invalid_argument(format!("cannot read the upload: {cause}"))
}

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
