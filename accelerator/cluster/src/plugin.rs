//! A plugin's two calls. It knows its elements by their rows in its upload, which are kept as their keys.

use std::collections::HashMap;
use std::sync::Arc;

use bytemuck::cast_slice;
use outrigger_engine::{Cancel, Error, Result, check_protocol, guard};
use outrigger_graph::{Loader, Snapshot, Texts, Value};
use outrigger_kernels::Budget;
use outrigger_proto::load_request::Kind;
use outrigger_proto::{
    Boxed, Chunk, Element, LoadReply, LoadRequest, Publish, Published, Query, ResultBatch, boxed,
};
use outrigger_tables::{FROM, ID, LABEL, TO};
use prost::Message;

use crate::command::{Command, Program, Reply};
use crate::mesh::Mesh;
use crate::sheet::{KEY, Sheet, longs};
use crate::{Cluster, Ticket, internal, unsupported};

const REPLY_EDGES: u32 = 1 << 14;

/// The upload of one snapshot, dealt out row by row. It can be queried until this is dropped.
pub struct Load {
    ticket: Ticket,
    cancel: Cancel,
    /// Random, and no name that a client could give.
    graph: String,
    columns: HashMap<u32, Dealt>,
    /// The edges that no reply has named yet, and what the last one says.
    replies: Option<(std::ops::Range<u32>, Published)>,
}

/// What has been dealt of one column.
struct Dealt {
    rows: u32,
    texts: Texts,
    /// By worker.
    sent_texts: Vec<u64>,
}

/// The results of a plugin's query.
pub struct Cursor {
    cursor: outrigger_engine::Cursor,
    gathered: Arc<Snapshot>,
}

impl Cluster {
    /// Starts an upload.
    pub fn load(&self, cancel: Cancel) -> Load {
        Load {
            ticket: Ticket::new(self),
            cancel,
            graph: String::new(),
            columns: HashMap::new(),
            replies: None,
        }
    }

    /// Does the partitioned work at once.
    pub fn query(&self, query: Query, cancel: Cancel) -> Result<Cursor> {
        let graph = format!("~{}", String::from_utf8_lossy(&query.snapshot));
        let gathered =
            self.gather(&graph, Program::Plan(query.encode_to_vec().into()), usize::MAX, &cancel)?;
        let rest = Query { profile: query.profile, ..gathered.query };
        let cursor = self.engine.query_snapshot(
            gathered.snapshot.clone(),
            rest,
            self.engine.budget().clone(),
            cancel,
        )?;
        Ok(Cursor { cursor, gathered: gathered.snapshot })
    }
}

impl Load {
    /// Takes the next request.
    pub fn send(&mut self, request: LoadRequest) -> Result<()> {
        let workers = self.ticket.cluster.workers;
        guard(|| match request.kind {
            Some(Kind::Begin(begin)) if begin.base.is_empty() => {
                check_protocol(begin.protocol)?;
                let [high, low] =
                    [getrandom::u64(), getrandom::u64()].map(|random| random.map_err(internal));
                self.graph = format!("~{:016x}{:016x}", high?, low?);
                self.tell(vec![Kind::Begin(begin); workers]).map(drop)
            }
            Some(Kind::Begin(_)) => unsupported("deltas"),
            Some(Kind::Chunk(chunk)) if !chunk.floats.is_empty() => unsupported("vectors"),
            Some(Kind::Chunk(chunk)) => {
                self.deal(&chunk).and_then(|shares| self.tell(shares)).map(drop)
            }
            Some(Kind::Publish(publish)) => {
                self.columns.clear();
                let Reply::Loaded(bytes) =
                    self.tell(vec![Kind::Publish(publish.clone()); workers])?
                else {
                    unreachable!("that is the reply to this command");
                };
                let [vertices, edges] =
                    [publish.vertices, publish.edges].map(Option::unwrap_or_default);
                let published = Published {
                    snapshot: self.graph.as_bytes()[1..].to_vec().into(),
                    bytes,
                    vertex_keys: vertices.properties.into_keys().collect(),
                    edge_keys: edges.properties.into_keys().collect(),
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
        let published = self
            .replies
            .take_if(|(edges, _)| edges.start == edges.end)
            .map(|(_, published)| published);
        Some(LoadReply { edge_rows: cast_slice(&rows).to_vec().into(), published })
    }

    fn tell(&self, shares: Vec<Kind>) -> Result<Reply> {
        let Ticket { cluster, number } = &self.ticket;
        let command = |kind| Command::Load {
            number: *number,
            request: LoadRequest { kind: Some(kind) }.encode_to_vec().into(),
            graph: self.graph.clone(),
            scheme: cluster.scheme.clone(),
        };
        cluster.tell(shares.into_iter().map(command).collect(), &self.cancel)
    }

    /// Row `r` goes to the worker `r % workers`, with only the strings that it needs.
    fn deal(&mut self, chunk: &Chunk) -> Result<Vec<Kind>> {
        let workers = self.ticket.cluster.workers;
        let texts = Texts::new(self.ticket.cluster.engine.budget());
        let dealt = self.columns.entry(chunk.column).or_insert_with(|| Dealt {
            rows: 0,
            texts,
            sent_texts: vec![0; workers],
        });
        chunk.texts.iter().try_for_each(|text| dealt.texts.push(text))?;
        let mut rows = chunk.rows.as_chunks().0.iter().map(|&row| u32::from_le_bytes(row));
        let mut shares = vec![(Vec::new(), Vec::new(), Vec::new(), HashMap::new()); workers];
        for mut value in chunk.values.as_chunks().0.iter().map(|&value| u64::from_le_bytes(value)) {
            let given = rows.next();
            let row = given.unwrap_or(dealt.rows);
            let worker = given.unwrap_or(dealt.rows) as usize % workers;
            let (rows, values, texts, codes) = &mut shares[worker];
            dealt.rows = row + 1;
            rows.extend(given.map(|row| row / workers as u32));
            if dealt.texts.count() > 0 {
                if value >= dealt.texts.count() as u64 {
                    return Err(Error::invalid("a string has no text"));
                }
                value = *codes.entry(value).or_insert_with(|| {
                    texts.push(dealt.texts.get(value as usize).to_owned());
                    dealt.sent_texts[worker] += 1;
                    dealt.sent_texts[worker] - 1
                });
            }
            values.push(value);
        }
        let share = |(rows, values, texts, _): (Vec<u32>, Vec<u64>, _, _)| {
            Kind::Chunk(Chunk {
                column: chunk.column,
                rows: cast_slice(&rows).to_vec().into(),
                values: cast_slice(&values).to_vec().into(),
                texts,
                ..Chunk::default()
            })
        };
        Ok(shares.into_iter().map(share).collect())
    }
}

/// This worker's share of the vertices and of the edges.
pub fn sheets(
    mesh: &Mesh,
    budget: &Budget,
    mut loader: Loader,
    publish: &Publish,
) -> Result<[Sheet; 2]> {
    let mut sheet = |table: &Option<outrigger_proto::Table>, ends: &[(&str, u32)]| {
        let mut table = table.clone().unwrap_or_default();
        let keys = (mesh.index as u64..table.rows.into()).step_by(mesh.workers);
        let keys = longs(budget, keys)?;
        table.rows = keys.keys.len() as u32;
        let (own, labels) = loader.loose_table(&table)?;
        let mut sheet = Sheet { len: table.rows as usize, columns: own.columns(ID) };
        sheet.columns.extend([(KEY.into(), Some(keys)), (LABEL.into(), Some(labels))]);
        for &(name, column) in ends {
            sheet.columns.insert(name.into(), loader.loose_ends(column, table.rows)?);
        }
        Ok(sheet)
    };
    Ok([
        sheet(&publish.vertices, &[])?,
        sheet(&publish.edges, &[(FROM, publish.sources), (TO, publish.targets)])?,
    ])
}

impl Cursor {
    /// The next batch, or `None` after the last.
    pub fn next_batch(&mut self) -> Result<Option<ResultBatch>> {
        let mut batch = self.cursor.next_batch()?;
        guard(|| batch.iter_mut().try_for_each(|batch| self.renumber(batch)))?;
        Ok(batch)
    }

    fn number(&self, element: Element, row: u32) -> Result<u32> {
        let key =
            self.gathered.table(element).property(KEY)?.and_then(|keys| keys.get(row as usize));
        key.map(|key| Value::bits(key) as u32).ok_or_else(|| internal("a result has no number"))
    }

    fn renumber(&self, batch: &mut ResultBatch) -> Result<()> {
        let rows = batch
            .indices
            .as_chunks()
            .0
            .iter()
            .map(|&row| self.number(batch.element(), u32::from_le_bytes(row)));
        batch.indices = cast_slice(&rows.collect::<Result<Vec<_>>>()?).to_vec().into();
        batch.boxed.iter_mut().try_for_each(|boxed| self.renumber_boxed(boxed))?;
        let mut saved = batch
            .history
            .iter_mut()
            .chain(&mut batch.side_effects)
            .flat_map(|saved| &mut saved.rows);
        saved.try_for_each(|rows| self.renumber(rows))
    }

    fn renumber_boxed(&self, boxed: &mut Boxed) -> Result<()> {
        match &mut boxed.kind {
            Some(boxed::Kind::Vertex(row)) => *row = self.number(Element::Vertex, *row)?,
            Some(boxed::Kind::Edge(row)) => *row = self.number(Element::Edge, *row)?,
            Some(boxed::Kind::Nested(nested)) => {
                nested.items.iter_mut().try_for_each(|item| self.renumber_boxed(item))?
            }
            _ => {}
        }
        Ok(())
    }
}
