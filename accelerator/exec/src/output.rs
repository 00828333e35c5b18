//! Brings result batches to main memory and cuts them into messages.

use std::borrow::Borrow;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, cast_slice};
use outrigger_graph::{Codec, Coding, Value};
use outrigger_kernels::{Array, Backend, Error, Result};
use outrigger_object::Object;
use outrigger_proto::{Boxed, Element, ResultBatch, Saved, StageProfile};
use prost::Message;

use crate::batch::{Batch, Domain};
use crate::context::Context;
use crate::objects::Objects;
use crate::pipeline::Pipeline;

/// The most rows in a message. Small enough that the host decodes one from its cache.
const MESSAGE_ROWS: usize = 4096;

/// A message ends once its strings pass this many bytes.
const MESSAGE_TEXT_BYTES: usize = 1 << 20;

/// The most that the side effects may take in the first message.
const SIDE_EFFECT_BYTES: usize = 16 << 20;

/// A running query.
pub trait Results: Send {
    /// The next batch. Must not be called again after an error, or after the one marked `last`.
    fn next(&mut self) -> Result<ResultBatch>;

    /// Instead of [`next`](Self::next), for a reader in this process. `None` at the end.
    fn next_columns(&mut self) -> Result<Option<Fetched>>;

    /// The time that each stage has taken so far.
    fn profile(&self) -> Vec<StageProfile>;
}

pub struct Output<B: Backend> {
    context: Context<B>,
    pipeline: Pipeline<B>,
    current: Option<Fetched>,
    is_first: bool,
}

/// A batch of results in main memory.
pub struct Fetched {
    /// The objects of the traversers.
    pub rows: Rows,
    /// `None` if all are 1.
    pub bulks: Option<Array<u64>>,
    /// The entries that the plan asks for, with their slots, oldest first.
    pub history: Vec<(u32, Rows)>,
    /// Never 0.
    pub len: usize,
    /// The input row of each, if the query asks.
    pub origins: Option<Array<u32>>,
    /// The rows that have gone in messages.
    sent: usize,
}

/// One column of a batch.
pub enum Rows {
    /// By their numbers.
    Elements(Array<u32>, Element),
    /// By their keys.
    Values(Array<u64>, Arc<Codec>),
    /// Boxed.
    Objects(Objects),
}

impl<B: Backend> Output<B> {
    pub fn new(context: Context<B>, pipeline: Pipeline<B>) -> Self {
        Self { context, pipeline, current: None, is_first: true }
    }

    fn fetch(&mut self) -> Result<Option<Fetched>> {
        while let Some(batch) = self.pipeline.next(&self.context)? {
            let batch = batch.compact(&self.context)?;
            if batch.len() > 0 {
                return Fetched::of(&self.context, &batch).map(Some);
            }
        }
        Ok(None)
    }

    /// A plan that fills one ends in a hold, so they are complete before its first result.
    fn side_effects(&self) -> Result<Vec<Saved>> {
        let mut parts = Vec::new();
        let mut bytes = 0;
        for (&slot, side_effect) in self.context.side_effects.borrow_mut().iter_mut() {
            let Some(contents) = side_effect.contents(&self.context)? else {
                continue;
            };
            let mut fetched = Fetched::of(&self.context, &contents)?;
            while fetched.sent < fetched.len {
                let rows = fetched.message();
                bytes += rows.encoded_len();
                if bytes > SIDE_EFFECT_BYTES {
                    return Err(Error::Declined(format!(
                        "the side effects take over {} MiB",
                        SIDE_EFFECT_BYTES >> 20
                    )));
                }
                parts.push(Saved { slot, rows: Some(rows) });
            }
        }
        Ok(parts)
    }
}

impl<B: Backend> Results for Output<B> {
    fn next(&mut self) -> Result<ResultBatch> {
        self.context.backend.check()?;
        let current =
            self.current.take().map_or_else(|| self.fetch(), |current| Ok(Some(current)))?;
        let side_effects =
            if std::mem::take(&mut self.is_first) { self.side_effects()? } else { Vec::new() };
        let Some(mut current) = current else {
            return Ok(ResultBatch { last: true, side_effects, ..ResultBatch::default() });
        };
        let message = current.message();
        // Looking ahead lets a query end with its last rows, even if the host never asks again.
        self.current = if current.sent < current.len { Some(current) } else { self.fetch()? };
        Ok(ResultBatch { last: self.current.is_none(), side_effects, ..message })
    }

    fn next_columns(&mut self) -> Result<Option<Fetched>> {
        self.context.backend.check()?;
        self.fetch()
    }

    fn profile(&self) -> Vec<StageProfile> {
        self.pipeline.profile()
    }
}

impl Fetched {
    fn of<B: Backend>(context: &Context<B>, batch: &Batch<B>) -> Result<Self> {
        let backend = &context.backend;
        let history = batch
            .history
            .iter()
            .map(|entry| Ok((entry.slot.0, Rows::of(context, &entry.batch())?)));
        Ok(Self {
            rows: Rows::of(context, batch)?,
            bulks: batch.rows.bulks.as_ref().map(|bulks| backend.download(bulks)).transpose()?,
            origins: batch.origins.as_ref().map(|origins| backend.download(origins)).transpose()?,
            history: history.collect::<Result<_>>()?,
            len: batch.len(),
            sent: 0,
        })
    }

    fn message(&mut self) -> ResultBatch {
        let columns = 1 + self.history.len();
        let mut rows = self.sent..self.len.min(self.sent + (MESSAGE_ROWS / columns).max(1));
        // A column of long strings ends the message early, and the others must end with it.
        let (mut message, history) = loop {
            let asked = rows.end;
            let message = self.rows.message(&mut rows, columns);
            let history: Vec<_> = self
                .history
                .iter()
                .map(|(slot, saved)| Saved {
                    slot: *slot,
                    rows: Some(saved.message(&mut rows, columns)),
                })
                .collect();
            if history.is_empty() || rows.end == asked {
                break (message, history);
            }
        };
        message.history = history;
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

impl Rows {
    fn of<B: Backend>(context: &Context<B>, batch: &Batch<B>) -> Result<Self> {
        let backend = &context.backend;
        Ok(match &batch.domain {
            Domain::Elements(element) => {
                Self::Elements(backend.download(&context.list(&batch.rows.ids)?)?, *element)
            }
            Domain::Objects(_) => Self::Objects(batch.objects(context)?),
            Domain::Values(column) => Self::Values(batch.host_keys(context)?, column.codec.clone()),
        })
    }

    /// Shortens `rows` to those that fit this column's share of a message.
    fn message(&self, rows: &mut Range<usize>, columns: usize) -> ResultBatch {
        let mut message = ResultBatch::default();
        match self {
            Self::Elements(indices, element) => {
                message.indices = bytes(&indices[rows.clone()]);
                message.set_element(*element);
            }
            Self::Objects(objects) => {
                message.boxed = fitting(objects[rows.clone()].iter(), MESSAGE_TEXT_BYTES / columns);
                rows.end = rows.start + message.boxed.len();
            }
            Self::Values(keys, codec)
                if matches!(codec.coding, Coding::Ranks(_) | Coding::Mixed(_)) =>
            {
                let objects = keys[rows.clone()].iter().map(|&key| Object::of(codec, key));
                message.boxed = fitting(objects, MESSAGE_TEXT_BYTES / columns);
                rows.end = rows.start + message.boxed.len();
            }
            Self::Values(keys, codec) => {
                if let Coding::Offset { qualifier } = codec.coding {
                    message.qualifier = qualifier;
                }
                let values = encode(
                    &keys[rows.clone()],
                    codec,
                    &mut message.texts,
                    MESSAGE_TEXT_BYTES / columns,
                );
                rows.end = rows.start + values.len();
                message.values = bytes(&values);
                message.set_type(codec.value_type);
            }
        }
        message
    }
}

/// The first of `objects`, and as many more as fit a message.
fn fitting(objects: impl Iterator<Item = impl Borrow<Object>>, most_bytes: usize) -> Vec<Boxed> {
    let mut weight = 0;
    let fitting = objects.take_while(|object| {
        let is_first = weight == 0;
        weight += object.borrow().weight();
        is_first || weight <= most_bytes
    });
    fitting.map(|object| object.borrow().into()).collect()
}

fn bytes<T: Pod, Bytes: From<Vec<u8>>>(words: &[T]) -> Bytes {
    cast_slice(words).to_vec().into()
}

/// The wire form of as many of `keys` as fit a message.
fn encode(keys: &[u64], codec: &Codec, texts: &mut Vec<String>, most_bytes: usize) -> Vec<u64> {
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
            value => value.bits().expect("an offset has 64 bits"),
        });
        if text_bytes > most_bytes {
            break;
        }
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{context, vertices};

    #[test]
    fn a_long_batch_goes_in_several_messages_and_only_the_last_says_so() {
        let context = context();
        let batch = vertices(&context, &[1; MESSAGE_ROWS + 2]);
        let pipeline = Pipeline::new(&context, &[], [batch].into(), None).unwrap();
        let mut output = Output::new(context, pipeline);
        let messages = [(); 2].map(|()| output.next().unwrap());
        let rows = messages.map(|message| (message.indices.len() / size_of::<u32>(), message.last));
        assert_eq!(rows, [(MESSAGE_ROWS, false), (2, true)]);
    }
}
