//! A [`Mutation`] as the body of a record.
//!
//! It names vertices by their slots, which a checkpoint keeps, and edges by their ids, since a
//! checkpoint numbers them anew. So it fits a version whether that was read from a file or made by
//! deltas, and does not depend on how the engine picks edge numbers.

use std::io::{self, Write};

use bytemuck::cast_slice;
use outrigger_kernels::{Budget, Error, Scratch};
use outrigger_proto::{Delta, Element, ValueType, VectorIndex};

use crate::file::{Reader, Result, Writer};
use crate::{ColumnBuilder, FileError, Mutation, Rows, Snapshot, Table};

/// Tables and columns are laid out as in this format.
const LAYOUT: u64 = 3;

/// How a body starts.
const ELEMENTS: u64 = 1;
const VECTOR: u64 = 2;
const INDEX: u64 = 3;

/// Appends the body to `bytes`.
pub fn encode(
    budget: &Budget,
    base: &Snapshot,
    mutation: &Mutation,
    bytes: &mut Scratch<u8>,
) -> outrigger_kernels::Result<()> {
    let mut encoder = Encoder { writer: Writer::new(Appender(bytes), LAYOUT), budget, base };
    let engine_error = |cause: io::Error| Error::Internal(cause.to_string());
    encoder.mutation(mutation).map_err(|cause| cause.downcast().unwrap_or_else(engine_error))
}

/// The mutation of `base` that a body holds.
pub fn decode(budget: &Budget, base: &Snapshot, body: &[u8]) -> Result<Mutation> {
    let reader = Reader::new(body, budget, LAYOUT, body.len() as u64);
    Decoder { reader, budget, base }.mutation()
}

struct Appender<'a>(&'a mut Scratch<u8>);

impl Write for Appender<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.extend(bytes.iter().copied()).map_err(io::Error::other)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Encoder<'a> {
    writer: Writer<Appender<'a>>,
    budget: &'a Budget,
    base: &'a Snapshot,
}

impl Encoder<'_> {
    fn mutation(&mut self, mutation: &Mutation) -> io::Result<()> {
        match mutation {
            Mutation::Elements(delta, brought) => self.elements(delta, brought),
            Mutation::Vector { element, rows, key, vector } => {
                self.writer.words(&[VECTOR, u64::from(*element == Element::Edge)])?;
                match element {
                    Element::Vertex => self.writer.array(rows)?,
                    Element::Edge => self.edges(rows)?,
                }
                self.writer.array(key.as_bytes())?;
                self.writer.array(vector)
            }
            Mutation::Index(key, declared) => {
                let VectorIndex { r#type, metric } = declared.unwrap_or_default();
                let has_index = declared.is_some().into();
                self.writer.words(&[INDEX, has_index, r#type as u64, metric as u64])?;
                self.writer.array(key.as_bytes())
            }
        }
    }

    fn elements(&mut self, delta: &Delta, brought: &Rows) -> io::Result<()> {
        let words = bytemuck::pod_collect_to_vec::<u8, u32>;
        self.writer.words(&[ELEMENTS, delta.vertex_count.into()])?;
        self.writer.array(&words(&delta.removed_vertices))?;
        self.edges(&words(&delta.removed_edges))?;
        self.writer.array(&words(&delta.vertex_slots))?;
        self.table(&brought.vertices)?;
        self.writer.column(&brought.vertex_labels)?;
        self.table(&brought.edges)?;
        self.writer.column(&brought.edge_labels)?;
        self.writer.array(&brought.sources)?;
        self.writer.array(&brought.targets)
    }

    fn table(&mut self, table: &Table) -> io::Result<()> {
        self.writer.table(table)?;
        self.writer.embeddings(table)
    }

    /// Their ids, as a column of their own: one that is gathered would share the whole dictionary.
    fn edges(&mut self, edges: &[u32]) -> io::Result<()> {
        let column = || {
            let ids = self.base.edges.ids()?;
            let mut column = ColumnBuilder::new(self.budget, ValueType::Long);
            for (row, &edge) in edges.iter().enumerate() {
                let key = ids.raw_key(edge as usize);
                column.add(row, ids.codec.value(key), ids.codec.type_of(key))?;
            }
            column.finish()
        };
        let column = column().map_err(io::Error::other)?;
        self.writer.column(&column)
    }
}

struct Decoder<'a> {
    reader: Reader<'a, &'a [u8]>,
    budget: &'a Budget,
    base: &'a Snapshot,
}

impl Decoder<'_> {
    fn mutation(&mut self) -> Result<Mutation> {
        match self.reader.words()? {
            [ELEMENTS] => self.elements(),
            [VECTOR] => {
                let (element, rows) = match self.reader.words()? {
                    [0] => (Element::Vertex, self.reader.array()?.to_vec()),
                    _ => (Element::Edge, self.edges()?),
                };
                let key = self.key()?;
                Ok(Mutation::Vector { element, rows, key, vector: self.reader.array()?.to_vec() })
            }
            [INDEX] => {
                let [has_index, kind, metric] = self.reader.words()?;
                let index = VectorIndex { r#type: kind as i32, metric: metric as i32 };
                Ok(Mutation::Index(self.key()?, (has_index != 0).then_some(index)))
            }
            _ => Err(FileError::Damaged("a record is of no known kind")),
        }
    }

    fn elements(&mut self) -> Result<Mutation> {
        let bytes = |words: &[u32]| cast_slice(words).to_vec().into();
        let [vertex_count] = self.reader.words()?;
        let delta = Delta {
            vertex_count: vertex_count as u32,
            removed_vertices: bytes(&self.reader.array()?),
            removed_edges: bytes(&self.edges()?),
            vertex_slots: bytes(&self.reader.array()?),
            ..Delta::default()
        };
        let brought = Rows {
            vertices: self.table()?,
            vertex_labels: self.reader.column()?,
            edges: self.table()?,
            edge_labels: self.reader.column()?,
            sources: self.reader.array()?,
            targets: self.reader.array()?,
        };
        Ok(Mutation::Elements(delta, brought.into()))
    }

    fn table(&mut self) -> Result<Table> {
        let mut table = self.reader.table()?;
        for (key, embeddings, _) in self.reader.embeddings(table.rows())? {
            table.embeddings.insert(key, embeddings);
        }
        Ok(table)
    }

    /// Their numbers in the base, ascending.
    fn edges(&mut self) -> Result<Vec<u32>> {
        let column = self.reader.column()?;
        let count = column.keys.len();
        if count == 0 {
            return Ok(Vec::new());
        }
        let index = self.base.id_index(self.budget, Element::Edge, count)?;
        let found = (0..count).map(|row| index.find(column.get(row)?));
        let mut edges = Option::<Vec<_>>::from_iter(found)
            .ok_or(FileError::Damaged("a record names an edge that is not there"))?;
        edges.sort_unstable();
        Ok(edges)
    }

    fn key(&mut self) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.reader.array()?).into_owned())
    }
}
