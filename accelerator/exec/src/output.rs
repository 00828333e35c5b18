//! Brings result batches to main memory and cuts them into messages.

use std::collections::HashMap;
use std::sync::Arc;

use bytemuck::{Pod, cast_slice};
use outrigger_graph::{Codec, Value};
use outrigger_kernels::{Array, Backend, Result};
use outrigger_proto::{ResultBatch, StageProfile};

use crate::Results;
use crate::batch::Domain;
use crate::pipeline::Pipeline;

/// The most rows in a message. Small enough that the host decodes one from its cache.
const MESSAGE_ROWS: usize = 4096;

/// A message ends once its strings pass this many bytes.
const MESSAGE_TEXT_BYTES: usize = 1 << 20;

pub struct Output<B: Backend> {
    pipeline: Pipeline<B>,
    current: Option<Fetched>,
}

/// A batch in main memory, and how much of it has been sent.
struct Fetched {
    rows: Rows,
    bulks: Option<Array<u64>>,
    origins: Option<Array<u32>>,
    len: usize,
    sent: usize,
}

enum Rows {
    Elements(Array<u32>),
    Values(Array<u64>, Arc<Codec>),
}

impl<B: Backend> Output<B> {
    pub fn new(pipeline: Pipeline<B>) -> Self {
        Self { pipeline, current: None }
    }

    fn fetch(&mut self) -> Result<Option<Fetched>> {
        while let Some(batch) = self.pipeline.next()? {
            let context = &self.pipeline.context;
            let backend = &context.backend;
            let batch = batch.compact(context)?;
            if batch.len() == 0 {
                continue;
            }
            let rows = match &batch.domain {
                Domain::Elements(_) => {
                    Rows::Elements(backend.download(&context.list(&batch.rows.ids)?)?)
                }
                Domain::Values(column) => {
                    let keys =
                        backend.widen(&context.take_keys(&column.keys, &batch.rows.ids)?, 0)?;
                    Rows::Values(backend.download(&keys)?, column.codec.clone())
                }
            };
            let bulks =
                batch.rows.bulks.as_ref().map(|bulks| backend.download(bulks)).transpose()?;
            let origins =
                batch.origins.as_ref().map(|origins| backend.download(origins)).transpose()?;
            return Ok(Some(Fetched { rows, bulks, origins, len: batch.len(), sent: 0 }));
        }
        Ok(None)
    }
}

impl<B: Backend> Results for Output<B> {
    fn next(&mut self) -> Result<ResultBatch> {
        self.pipeline.context.backend.check()?;
        let current =
            self.current.take().map_or_else(|| self.fetch(), |current| Ok(Some(current)))?;
        let Some(mut current) = current else {
            return Ok(ResultBatch { last: true, ..ResultBatch::default() });
        };
        let message = current.message();
        // Looking ahead lets a query end with its last rows, even if the host never asks again.
        self.current = if current.sent < current.len { Some(current) } else { self.fetch()? };
        Ok(ResultBatch { last: self.current.is_none(), ..message })
    }

    fn profile(&self) -> Vec<StageProfile> {
        self.pipeline.profile()
    }
}

impl Fetched {
    fn message(&mut self) -> ResultBatch {
        fn bytes<T: Pod, Bytes: From<Vec<u8>>>(words: &[T]) -> Bytes {
            cast_slice(words).to_vec().into()
        }
        let mut message = ResultBatch::default();
        let mut rows = self.sent..self.len.min(self.sent + MESSAGE_ROWS);
        match &self.rows {
            Rows::Elements(indices) => message.indices = bytes(&indices[rows.clone()]),
            Rows::Values(keys, codec) => {
                let values = encode(&keys[rows.clone()], codec, &mut message.texts);
                rows.end = rows.start + values.len();
                message.values = bytes(&values);
                message.set_type(codec.value_type);
            }
        }
        if let Some(bulks) = &self.bulks {
            message.bulks = bytes(&bulks[rows.clone()]);
        }
        if let Some(origins) = &self.origins {
            message.origins = bytes(&origins[rows.clone()]);
        }
        self.sent = rows.end;
        message
    }
}

/// The wire form of as many of `keys` as fit a message.
fn encode(keys: &[u64], codec: &Codec, texts: &mut Vec<String>) -> Vec<u64> {
    let mut values = Vec::with_capacity(keys.len());
    let mut text_indices = HashMap::new();
    let mut text_bytes = 0;
    for &key in keys {
        values.push(match codec.value(key) {
            Value::Text(text) => *text_indices.entry(key).or_insert_with(|| {
                text_bytes += text.len();
                texts.push(text.to_owned());
                texts.len() as u64 - 1
            }),
            value => value.bits(),
        });
        if text_bytes > MESSAGE_TEXT_BYTES {
            break;
        }
    }
    values
}
