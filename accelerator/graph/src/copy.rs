//! A snapshot as an upload, from which another engine builds one with the same numbers.
//!
//! It holds values and not keys, so it passes the checks of any upload. It is made a chunk at a time.

use std::collections::{HashMap, VecDeque};

use bytemuck::cast_slice;
use outrigger_kernels::{Array, Budget, Result, Scratch};
use outrigger_proto::load_request::Kind;
use outrigger_proto::{self as proto, Chunk, ColumnRef, EmbeddingsRef, Numbering, Publish};

use crate::{Coding, Column, Embeddings, Property, Snapshot, Table, Value};

/// A chunk ends with the first row that takes it past this.
const CHUNK_BYTES: usize = 256 << 10;

/// What a value is taken to add to a chunk, besides its text or its vector.
const VALUE_BYTES: usize = 12;

/// The requests that follow `Begin`: chunks, and last `Publish`.
pub struct SnapshotCopy {
    columns: VecDeque<Outgoing>,
    publish: Option<Publish>,
}

/// A column, and how much of it has gone.
struct Outgoing {
    number: u32,
    source: Source,
    rows: Selection,
    next_row: u32,
    values_sent: usize,
    texts_sent: usize,
    /// Whether every row so far has had one value.
    is_dense: bool,
}

enum Source {
    Values(Box<Property>),
    Ends(Array<u32>),
    Vectors(Box<Embeddings>),
}

/// Which row of a table each row of the upload is read from.
#[derive(Clone)]
enum Selection {
    /// Its own, of this many.
    All(u32),
    /// Its own, if that has a label here. A free row may have old values, which must not be sent.
    Labelled(Column),
    At(Array<u32>),
}

impl Selection {
    fn len(&self) -> u32 {
        match self {
            Self::All(len) => *len,
            Self::Labelled(labels) => labels.keys.len() as u32,
            Self::At(rows) => rows.len() as u32,
        }
    }

    fn get(&self, row: u32) -> Option<u32> {
        match self {
            Self::All(_) => Some(row),
            Self::Labelled(labels) => labels.key(row as usize).map(|_| row),
            Self::At(rows) => Some(rows[row as usize]),
        }
    }
}

impl SnapshotCopy {
    /// It shares the snapshot's arrays, and lets go of each once that is sent.
    pub fn new(budget: &Budget, snapshot: &Snapshot) -> Result<Self> {
        let mut copy = Self { columns: VecDeque::new(), publish: None };
        let topology = &snapshot.topology;
        let every_edge = Selection::All(snapshot.edges.rows());
        copy.publish = Some(Publish {
            vertices: Some(copy.elements(budget, &snapshot.vertices, &snapshot.vertex_labels)?),
            edges: Some(copy.elements(budget, &snapshot.edges, &topology.label_column()?)?),
            sources: copy.add(Source::Ends(topology.sources.clone()), &every_edge),
            targets: copy.add(Source::Ends(topology.targets.clone()), &every_edge),
            delta: None,
            numbering: Some(Numbering { edge_sweep: topology.sweep() }),
        });
        Ok(copy)
    }

    fn elements(
        &mut self,
        budget: &Budget,
        table: &Table,
        labels: &Column,
    ) -> Result<proto::Table> {
        let rows = Selection::Labelled(labels.clone());
        let label = Some(self.values(labels.clone().into(), &rows));
        Ok(proto::Table { label, ..self.table(budget, table, &rows)? })
    }

    /// An unheld column is one of no type.
    fn table(&mut self, budget: &Budget, table: &Table, rows: &Selection) -> Result<proto::Table> {
        let id = table.ids.clone().map(|ids| self.values(ids, rows));
        let mut sent = proto::Table { rows: rows.len(), id, ..proto::Table::default() };
        for (key, property) in &table.properties {
            let column = property.clone().map(|property| self.values(property, rows));
            sent.properties.insert(key.clone(), column.unwrap_or_default());
            if let Some(property) = property
                && let Some(details) = property.details()
            {
                let mut positions = Scratch::new(budget);
                for row in (0..rows.len()).filter_map(|row| rows.get(row)) {
                    property.cells().positions(row).try_for_each(|at| positions.push(at as u32))?;
                }
                let details = self.table(budget, details, &Selection::At(positions.freeze()))?;
                sent.vertex_properties.insert(key.clone(), details);
            }
        }
        for (key, embeddings) in &table.embeddings {
            let column = self.add(Source::Vectors(embeddings.clone().into()), rows);
            let index = embeddings.declared_index();
            sent.embeddings.insert(key.clone(), EmbeddingsRef { column, index });
        }
        Ok(sent)
    }

    fn values(&mut self, property: Property, rows: &Selection) -> ColumnRef {
        let codec = &property.values.codec;
        let r#type = codec.parts().next().map_or(codec.value_type, |part| part.value_type).into();
        let qualifier = if let Coding::Offset { qualifier } = codec.coding { qualifier } else { 0 };
        ColumnRef { column: self.add(Source::Values(property.into()), rows), r#type, qualifier }
    }

    fn add(&mut self, source: Source, rows: &Selection) -> u32 {
        let number = self.columns.len() as u32 + 1;
        self.columns.push_back(Outgoing {
            number,
            source,
            rows: rows.clone(),
            next_row: 0,
            values_sent: 0,
            texts_sent: 0,
            is_dense: true,
        });
        number
    }
}

impl Iterator for SnapshotCopy {
    type Item = Kind;

    fn next(&mut self) -> Option<Kind> {
        while let Some(column) = self.columns.front_mut() {
            if column.next_row < column.rows.len() {
                return Some(Kind::Chunk(column.next_chunk()));
            }
            self.columns.pop_front();
        }
        self.publish.take().map(Kind::Publish)
    }
}

/// A chunk, while it is filled.
#[derive(Default)]
struct Draft {
    chunk: Chunk,
    rows: Vec<u32>,
    values: Vec<u64>,
    floats: Vec<f32>,
    /// The place among the chunk's texts of each key's string.
    texts: HashMap<u64, usize>,
    bytes: usize,
}

impl Outgoing {
    fn next_chunk(&mut self) -> Chunk {
        let mut draft = Draft::default();
        while self.next_row < self.rows.len() && draft.bytes < CHUNK_BYTES {
            self.add_row(&mut draft, self.next_row);
            self.next_row += 1;
        }
        let Draft { chunk, rows, values, floats, .. } = draft;
        let implied = (self.values_sent..).take(rows.len());
        self.is_dense &= rows.iter().map(|&row| row as usize).eq(implied);
        self.values_sent += rows.len();
        self.texts_sent += chunk.texts.len();
        Chunk {
            column: self.number,
            rows: cast_slice(if self.is_dense { &[] } else { &rows[..] }).to_vec().into(),
            values: cast_slice(&values).to_vec().into(),
            floats: cast_slice(&floats).to_vec().into(),
            ..chunk
        }
    }

    fn add_row(&self, draft: &mut Draft, row: u32) {
        let Some(own_row) = self.rows.get(row) else { return };
        match &self.source {
            Source::Values(property) => {
                for position in property.cells().positions(own_row) {
                    draft.start_value(row);
                    draft.add_value(&property.values, position, self.texts_sent);
                }
            }
            Source::Ends(ends) => {
                draft.start_value(row);
                draft.values.push(ends[own_row as usize].into());
            }
            Source::Vectors(embeddings) => {
                let Some(vector) = embeddings.stored(own_row) else { return };
                draft.start_value(row);
                draft.values.push(vector.len() as u64);
                draft.floats.extend(vector);
                draft.bytes += size_of_val(vector);
            }
        }
    }
}

impl Draft {
    fn start_value(&mut self, row: u32) {
        self.rows.push(row);
        self.bytes += VALUE_BYTES;
    }

    /// Either all the values of a column are plain, or all are boxed.
    fn add_value(&mut self, column: &Column, position: usize, texts_sent: usize) {
        let key = column.raw_key(position);
        let value = column.codec.value(key);
        let text_bytes = if let Value::Text(text) = value { text.len() } else { 0 };
        match (&column.codec.coding, value, value.bits()) {
            (Coding::Offset { .. }, _, Some(bits)) => self.values.push(bits),
            (Coding::Texts(_), Value::Text(text), _) => {
                let place = self.texts.entry(key).or_insert_with(|| {
                    self.bytes += text_bytes;
                    self.chunk.texts.push(text.into());
                    self.chunk.texts.len() - 1
                });
                self.values.push((texts_sent + *place) as u64);
            }
            _ => {
                self.bytes += text_bytes;
                self.chunk.boxed.push(value.boxed(column.codec.type_of(key)));
            }
        }
    }
}
