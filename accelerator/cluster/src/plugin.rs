//! A plugin's two calls, on the coordinator. A plugin knows its elements by their rows in its upload. The
//! workers keep those as the hidden property [`KEY`], and results are renumbered by it.

use std::collections::HashMap;
use std::sync::Arc;

use bytemuck::cast_slice;
use outrigger_engine::{Cancel, Error, Result, check_protocol, guard, types_digest};
use outrigger_graph::{Snapshot, Texts};

use outrigger_proto::load_request::Kind;
use outrigger_proto::{
    Boxed, Chunk, Element, LoadReply, LoadRequest, Published, Query, ResultBatch, boxed,
};

use prost::Message;

use crate::column_batch::{KEY, long_at};
use crate::command::{Command, Reply};
use crate::coordinator::{Cluster, RemoteHandle};
use crate::error::{internal, unsupported};
use crate::program::Program;

/// The edges that one reply to an upload names.
const REPLY_EDGES: u32 = 1 << 14;

/// The upload of one snapshot, scattered over the workers row by row. It can be queried until this
/// is dropped.
pub struct Load {
    handle: RemoteHandle,
    cancel: Cancel,
    /// Random, and no name that a client could give.
    graph: String,
    columns: HashMap<u32, ColumnProgress>,
    /// The edges that no reply has named yet, and what the last one says.
    replies: Option<(std::ops::Range<u32>, Published)>,
}

/// How much of one column has been sent to the workers.
struct ColumnProgress {
    rows: u32,
    /// All its strings so far, by the plugin's codes.
    texts: Texts,
    /// By worker, how many strings it has been sent, which is the code of its next.
    sent_texts: Vec<u64>,
}

/// One worker's share of a chunk.
#[derive(Clone, Default)]
struct Share {
    rows: Vec<u32>,
    values: Vec<u64>,
    texts: Vec<String>,
    boxed: Vec<Boxed>,
    /// From the plugin's code for a string to the worker's.
    codes: HashMap<u64, u64>,
}

/// The results of a plugin's query.
pub struct Cursor {
    cursor: outrigger_engine::Cursor,
    /// `None` if the results name no element.
    gathered: Option<Arc<Snapshot>>,
}

impl Cluster {
    /// Starts an upload.
    pub fn load(&self, cancel: Cancel) -> Load {
        Load {
            handle: RemoteHandle::new(self),
            cancel,
            graph: String::new(),
            columns: HashMap::new(),
            replies: None,
        }
    }

    /// Does the partitioned work at once.
    pub fn query(&self, query: Query, cancel: Cancel) -> Result<Cursor> {
        let graph = format!("~{}", String::from_utf8_lossy(&query.snapshot));
        if let Some(column) = &query.strings {
            let command = Command::Strings { graph, column: column.encode_to_vec().into() };
            let Reply::Strings(strings) = self.broadcast(command, &cancel)? else {
                unreachable!("that is the reply to this command");
            };
            let cursor = outrigger_engine::Cursor::of_strings(strings.into_iter());
            return Ok(Cursor { cursor, gathered: None });
        }
        let gathered =
            self.gather(&graph, Program::Plan(query.encode_to_vec().into()), usize::MAX, &cancel)?;
        let rest = Query { profile: query.profile, ..gathered.query };
        let cursor = self.engine.query_snapshot(
            gathered.snapshot.clone(),
            rest,
            self.engine.budget().clone(),
            cancel,
        )?;
        Ok(Cursor { cursor, gathered: Some(gathered.snapshot) })
    }
}

impl Load {
    /// Takes the next request.
    pub fn send(&mut self, request: LoadRequest) -> Result<()> {
        let workers = self.handle.cluster.workers;
        guard(|| match request.kind {
            Some(Kind::Begin(begin)) if begin.base.is_empty() => {
                check_protocol(begin.protocol)?;
                let [high, low] =
                    [getrandom::u64(), getrandom::u64()].map(|random| random.map_err(internal));
                self.graph = format!("~{:016x}{:016x}", high?, low?);
                self.send_each(vec![Kind::Begin(begin); workers]).map(drop)
            }
            Some(Kind::Begin(_)) => unsupported("deltas"),
            Some(Kind::Chunk(chunk)) if !chunk.floats.is_empty() => unsupported("vectors"),
            Some(Kind::Chunk(chunk)) => {
                self.scatter(&chunk).and_then(|shares| self.send_each(shares)).map(drop)
            }
            Some(Kind::Publish(publish)) => {
                self.columns.clear();
                let Reply::Loaded(bytes, part) =
                    self.send_each(vec![Kind::Publish(publish.clone()); workers])?
                else {
                    unreachable!("that is the reply to this command");
                };
                let [vertices, edges] =
                    [publish.vertices, publish.edges].map(Option::unwrap_or_default);
                let vertex_summary = part.summary(Element::Vertex);
                let edge_summary = part.summary(Element::Edge);
                let published = Published {
                    snapshot: self.graph.as_bytes()[1..].to_vec().into(),
                    bytes,
                    vertex_keys: vertices.properties.into_keys().collect(),
                    edge_keys: edges.properties.into_keys().collect(),
                    types_digest: types_digest(&vertex_summary, &edge_summary),
                    vertices: Some(vertex_summary),
                    edges: Some(edge_summary),
                    ..Published::default()
                };
                self.replies = Some((0..edges.rows, published));
                Ok(())
            }
            Some(Kind::Show(_)) | None => Ok(()),
        })
    }

    /// The next reply, if one is due.
    pub fn receive(&mut self) -> Option<LoadReply> {
        let (edges, _) = self.replies.as_mut()?;
        let rows = Vec::from_iter(edges.take(REPLY_EDGES as usize));
        let finished = self.replies.take_if(|(edges, _)| edges.start == edges.end);
        let published = finished.map(|(_, published)| published);
        Some(LoadReply {
            edge_rows: cast_slice(&rows).to_vec().into(),
            published,
            ..LoadReply::default()
        })
    }

    fn send_each(&self, shares: Vec<Kind>) -> Result<Reply> {
        let RemoteHandle { cluster, number } = &self.handle;
        let command = |kind| Command::Load {
            number: *number,
            request: LoadRequest { kind: Some(kind) }.encode_to_vec().into(),
            graph: self.graph.clone(),
            scheme: cluster.scheme.clone(),
        };
        cluster.send_each(shares.into_iter().map(command).collect(), &self.cancel)
    }

    /// Row `r` goes to the worker `r % workers`, with only the strings that it needs.
    fn scatter(&mut self, chunk: &Chunk) -> Result<Vec<Kind>> {
        let workers = self.handle.cluster.workers;
        let texts = Texts::new(self.handle.cluster.engine.budget());
        let progress = self.columns.entry(chunk.column).or_insert_with(|| ColumnProgress {
            rows: 0,
            texts,
            sent_texts: vec![0; workers],
        });
        chunk.texts.iter().try_for_each(|text| progress.texts.push(text))?;
        let mut rows = chunk.rows.as_chunks().0.iter().map(|&row| u32::from_le_bytes(row));
        let mut shares = vec![Share::default(); workers];
        let mut next_worker = |shares: &mut [Share]| {
            let given = rows.next();
            let row = given.unwrap_or(progress.rows);
            let worker = row as usize % workers;
            progress.rows = row + 1;
            shares[worker].rows.extend(given.map(|row| row / workers as u32));
            worker
        };
        for mut value in chunk.values.as_chunks().0.iter().map(|&value| u64::from_le_bytes(value)) {
            let worker = next_worker(&mut shares);
            let Share { values, texts, codes, .. } = &mut shares[worker];
            if progress.texts.count() > 0 {
                if value >= progress.texts.count() as u64 {
                    return Err(Error::invalid("a string has no text"));
                }
                value = *codes.entry(value).or_insert_with(|| {
                    texts.push(progress.texts.get(value as usize).to_owned());
                    progress.sent_texts[worker] += 1;
                    progress.sent_texts[worker] - 1
                });
            }
            values.push(value);
        }
        for value in &chunk.boxed {
            let worker = next_worker(&mut shares);
            shares[worker].boxed.push(value.clone());
        }
        let share = |Share { rows, values, texts, boxed, .. }| {
            Kind::Chunk(Chunk {
                column: chunk.column,
                rows: cast_slice(&rows).to_vec().into(),
                values: cast_slice(&values).to_vec().into(),
                texts,
                boxed,
                ..Chunk::default()
            })
        };
        Ok(shares.into_iter().map(share).collect())
    }
}

impl Cursor {
    /// The next batch, or `None` after the last.
    pub fn next_batch(&mut self) -> Result<Option<ResultBatch>> {
        let mut batch = self.cursor.next_batch()?;
        guard(|| batch.iter_mut().try_for_each(|batch| self.renumber(batch)))?;
        Ok(batch)
    }

    /// The plugin's number for a row of the gathered snapshot.
    fn number(&self, element: Element, row: u32) -> Result<u32> {
        let gathered = self.gathered.as_ref().ok_or_else(|| internal("nothing was gathered"))?;
        let key = gathered.table(element).property(KEY)?.and_then(|keys| long_at(keys, row));
        key.map(|key| key as u32).ok_or_else(|| internal("a result has no number"))
    }

    fn renumber(&self, batch: &mut ResultBatch) -> Result<()> {
        let rows = batch.indices.as_chunks().0.iter();
        let rows = rows.map(|&row| self.number(batch.element(), u32::from_le_bytes(row)));
        batch.indices = cast_slice(&rows.collect::<Result<Vec<_>>>()?).to_vec().into();
        batch.boxed.iter_mut().try_for_each(|boxed| self.renumber_boxed(boxed))?;
        let saved = batch.history.iter_mut().chain(&mut batch.side_effects);
        saved.flat_map(|saved| &mut saved.rows).try_for_each(|rows| self.renumber(rows))
    }

    fn renumber_boxed(&self, boxed: &mut Boxed) -> Result<()> {
        match &mut boxed.kind {
            Some(boxed::Kind::Vertex(row)) => *row = self.number(Element::Vertex, *row)?,
            Some(boxed::Kind::Edge(row)) => *row = self.number(Element::Edge, *row)?,
            Some(boxed::Kind::Opaque(place)) => {
                place.row = self.number(place.element(), place.row)?
            }
            Some(boxed::Kind::Nested(nested)) => {
                nested.items.iter_mut().try_for_each(|item| self.renumber_boxed(item))?
            }
            _ => {}
        }
        Ok(())
    }
}
