//! Sends record batches without copying them. Tonic would copy each buffer into a `FlightData`, and that
//! into its encoder. So a reply carries its framed messages past tonic, and [`splice`] makes them the body.

use std::sync::{Arc, Mutex};

use arrow_array::RecordBatch;
use arrow_flight::{FlightData, SchemaAsIpc};
use arrow_ipc::writer::{IpcWriteOptions, StreamEncoder};
use arrow_schema::Schema;
use bytes::{BufMut, Bytes};
use futures::{StreamExt, stream};
use http_body::Frame;
use http_body_util::StreamBody;
use outrigger_engine::{Error, Result};
use outrigger_kernels::lock;
use prost::Message as _;
use prost::encoding::{WireType, encode_key, encode_varint};
use tonic::body::Body;
use tonic::codegen::http;
use tonic::{Response, Status};

use super::Stream;

/// The number of the field `data_body` of `FlightData`.
const BODY_FIELD: u32 = 1000;
/// A buffer below this is copied, which costs less than a frame of its encoder.
const LEAST_SHARED_BYTES: usize = 16 << 10;
/// Before each message of an Arrow stream: a marker, and the length of its header.
const IPC_PREFIX_BYTES: usize = 8;

/// One `FlightData` with its gRPC prefix, in pieces.
pub struct Message(Vec<Bytes>);

/// The extension of a reply that holds its messages. An extension must be `Clone` and `Sync`.
#[derive(Clone)]
struct Carried(Arc<Mutex<Option<Stream<Message>>>>);

impl Message {
    pub fn of_schema(schema: &Schema) -> Result<Self> {
        Self::new(&SchemaAsIpc::new(schema, &IpcWriteOptions::default()).into(), Vec::new())
    }

    /// Not through Flight's encoder encoder, which would also cast each batch and make unions not null.
    pub fn of_batch(batch: &RecordBatch, metadata: &'static [u8]) -> Result<Self> {
        let encoded = StreamEncoder::try_new(batch.schema_ref())
            .and_then(|mut encoder| encoder.encode(batch));
        let buffers = encoded.map_err(|cause| Error::Internal(cause.to_string()))?;
        // These are the schema, which has no body, and the batch.
        let mut pieces = Vec::from_iter(buffers.into_iter().rev().map(Bytes::from));
        let [_, header] = [(); 2].map(|()| {
            let prefix = take(&mut pieces, IPC_PREFIX_BYTES);
            take(&mut pieces, bytemuck::pod_read_unaligned::<[u32; 2]>(&prefix)[1] as usize)
        });
        pieces.reverse();
        Self::new(&FlightData::new().with_data_header(header).with_app_metadata(metadata), pieces)
    }

    /// In bytes.
    pub fn len(&self) -> usize {
        self.0.iter().map(Bytes::len).sum()
    }

    fn new(head: &FlightData, body: Vec<Bytes>) -> Result<Self> {
        let mut fields = head.encode_to_vec();
        let body_len = body.iter().map(Bytes::len).sum::<usize>();
        encode_key(BODY_FIELD, WireType::LengthDelimited, &mut fields);
        encode_varint(body_len as u64, &mut fields);
        let len = u32::try_from(fields.len() + body_len)
            .map_err(|_| Error::Declined("a batch takes over 4 GiB".into()))?;

        // The first byte says that it is not compressed.
        let mut small = vec![0];
        let mut pieces = Vec::new();
        small.put_u32(len);
        small.put_slice(&fields);
        for piece in body {
            if piece.len() < LEAST_SHARED_BYTES {
                small.put_slice(&piece);
            } else {
                pieces.extend([std::mem::take(&mut small).into(), piece]);
            }
        }
        pieces.push(small.into());
        pieces.retain(|piece: &Bytes| !piece.is_empty());
        Ok(Self(pieces))
    }
}

/// The next `len` bytes of pieces that are stacked in reverse.
fn take(pieces: &mut Vec<Bytes>, len: usize) -> Vec<u8> {
    let mut taken = Vec::with_capacity(len);
    while taken.len() < len {
        let mut piece = pieces.pop().expect("an encoded batch is whole");
        taken.put(piece.split_to(piece.len().min(len - taken.len())));
        pieces.extend(Some(piece).filter(|rest| !rest.is_empty()));
    }
    taken
}

/// A reply that looks empty to tonic, and carries the messages for [`splice`].
pub fn carry(messages: Response<Stream<Message>>) -> Response<Stream<FlightData>> {
    let mut reply = Response::new(stream::empty().boxed());
    reply.extensions_mut().insert(Carried(Arc::new(Mutex::new(Some(messages.into_inner())))));
    reply
}

/// Gives a reply the messages that it carries, and then their status.
pub fn splice(mut reply: http::Response<Body>) -> http::Response<Body> {
    let carried = reply.extensions_mut().remove::<Carried>();
    let Some(messages) = carried.and_then(|carried| lock(&carried.0).take()) else { return reply };
    let frames = stream::unfold(Some(messages), async |messages| {
        let mut messages = messages?;
        let status = match messages.next().await {
            Some(Ok(Message(pieces))) => {
                let frames = Vec::from_iter(pieces.into_iter().map(|piece| Ok(Frame::data(piece))));
                return Some((frames, Some(messages)));
            }
            Some(Err(status)) => status,
            None => Status::ok(""),
        };
        let mut trailers = http::HeaderMap::new();
        Some((vec![status.add_header(&mut trailers).map(|()| Frame::trailers(trailers))], None))
    });
    reply.map(|_| Body::new(StreamBody::new(frames.flat_map(stream::iter))))
}

#[test]
fn a_framed_batch_is_one_flight_message_that_arrow_reads_back() {
    use arrow_array::{ArrayRef, Int64Array};
    // The first is copied into the frame, and the second is shared.
    for (rows, pieces) in [(3, 1..2), (LEAST_SHARED_BYTES as i64, 2..4)] {
        let column: ArrayRef = Arc::new(Int64Array::from_iter_values(0..rows));
        let batch = RecordBatch::try_from_iter([("n", column)]).unwrap();
        let message = Message::of_batch(&batch, b"note").unwrap();
        assert!(pieces.contains(&message.0.len()), "{} pieces", message.0.len());
        let bytes = message.0.concat();
        let (prefix, body) = bytes.split_at(5);
        assert_eq!(prefix, [&[0][..], &(body.len() as u32).to_be_bytes()].concat());
        let data = FlightData::decode(body).unwrap();
        assert_eq!(&data.app_metadata[..], b"note");
        let read = arrow_flight::utils::flight_data_to_arrow_batch(
            &data,
            batch.schema(),
            &Default::default(),
        );
        assert_eq!(read.unwrap(), batch);
    }
}
