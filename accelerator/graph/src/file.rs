//! A snapshot on disk: its arrays as they lie in memory. docs/sidecar.md gives the format.

use std::io::{self, Read, Write};
use std::sync::Arc;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use crc32fast::Hasher;
use indexmap::IndexMap;
use outrigger_kernels::{Budget, Error, Keys, Owners, Scratch};
use outrigger_proto::{ValueType, VectorIndex};
use outrigger_vector::MAX_DIMENSION;

use crate::column::with_room;
use crate::merge_column::Purpose;
use crate::topology::Sorted;
use crate::{
    Codec, Coding, Column, Dictionary, Embeddings, EmbeddingsBuilder, FixedDictionary, Property,
    Segment, Snapshot, Table, Texts, Topology,
};

pub(crate) const MAGIC: u64 = u64::from_le_bytes(*b"OUTRIGGR");

/// Format 2 is format 1 and then the embeddings. Format 3 is format 2 with more codings, and with listed
/// properties. A graph is written in the first that holds it.
const FORMAT: u64 = 3;

/// One of those, and then a [log](crate::log).
pub(crate) const LOGGED_FORMAT: u64 = 4;

/// How format 3 numbers the [`Coding`]s.
const OFFSET: u64 = 0;
const TEXTS: u64 = 1;
const RANKS: u64 = 2;
const MIXED: u64 = 3;

/// Why a file cannot be opened.
#[derive(Debug, thiserror::Error)]
pub enum FileError {
    /// Its bytes are not those that were written.
    #[error("it is damaged: {0}")]
    Damaged(&'static str),
    /// So is a record that is not the last.
    #[error("its log is damaged; its first {sound_bytes} bytes hold version {version}")]
    DamagedLog {
        /// Where that record starts.
        sound_bytes: u64,
        /// What the records before it make.
        version: u64,
    },
    /// A later release wrote it.
    #[error("it has format {0}, and this release reads up to {LOGGED_FORMAT}")]
    Newer(u64),
    /// It may be sound, but could not be read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// It may be sound, but does not fit.
    #[error(transparent)]
    Engine(#[from] Error),
}

pub(crate) type Result<T> = std::result::Result<T, FileError>;

impl Snapshot {
    /// `version` is the caller's, and comes back from [`read`](Self::read). Edges are [renumbered](Self::renumbered).
    pub fn write(&self, version: u64, file: impl Write) -> io::Result<()> {
        let Some(sorted) = self.topology.sorted() else {
            let renumbered = self.renumbered(&self.topology.budget).map_err(io::Error::other)?;
            return renumbered.0.write(version, file);
        };
        let budget = &self.topology.budget;
        let vertices = self.vertices.for_storage(budget).map_err(io::Error::other)?;
        let edges = self.edges.for_storage(budget).map_err(io::Error::other)?;
        let format = vertices.least_format().max(edges.least_format());
        let mut writer = Writer::new(file, format);
        writer.words(&[MAGIC, format, version])?;
        writer.table(&vertices)?;
        writer.column(&self.vertex_labels.for_storage(budget).map_err(io::Error::other)?)?;
        writer.table(&edges)?;
        writer.dictionary(&sorted.labels)?;
        writer.array(&sorted.label_ends)?;
        [&sorted.sources, &sorted.targets, &sorted.in_sources, &sorted.in_edges]
            .into_iter()
            .try_for_each(|array| writer.array(array))?;
        if format > 1 {
            writer.embeddings(&self.vertices)?;
            writer.embeddings(&self.edges)?;
        }
        writer.words(&[u64::from(writer.checksum.clone().finalize())])?;
        writer.file.flush()
    }

    /// From a file of `len` bytes.
    pub fn read(budget: &Budget, file: impl Read, len: u64) -> Result<(Self, u64)> {
        let mut reader = Reader::new(file, budget, 0, len);
        let (format, version) = match reader.words()? {
            [MAGIC, format @ 1..=FORMAT, version] => (format, version),
            [MAGIC, later @ 1..=0xffff, _] => return Err(FileError::Newer(later)),
            _ => return Err(FileError::Damaged("it does not start as a graph does")),
        };
        reader.format = format;
        let mut vertices = reader.table()?;
        let vertex_labels = reader.column()?;
        let mut edges = reader.table()?;
        let sorted = Sorted {
            labels: reader.dictionary()?,
            label_ends: reader.array()?.to_vec(),
            sources: reader.array()?.freeze(),
            targets: reader.array()?.freeze(),
            in_sources: reader.array()?.freeze(),
            in_edges: reader.array()?.freeze(),
        };
        let stored = if format > 1 {
            [reader.embeddings(vertices.len)?, reader.embeddings(edges.len)?]
        } else {
            Default::default()
        };
        let checksum = reader.checksum.clone().finalize().into();
        if reader.words()? != [checksum] || reader.left > 0 {
            return Err(FileError::Damaged("its checksum does not match"));
        }
        for (table, stored) in [&mut vertices, &mut edges].into_iter().zip(stored) {
            // Formats 1 and 2 have only dense properties.
            *table = table.map(|held, len| held.clone().tidy(budget, len, Purpose::Storage))?;
            for (key, embeddings, index) in stored {
                table.embeddings.insert(key, embeddings.with_index(budget, index)?);
            }
        }
        let topology = Topology::index(budget, vertices.len as usize, sorted)?;
        Ok((Self::of(vertices, vertex_labels, edges, topology), version))
    }
}

impl Table {
    fn least_format(&self) -> u64 {
        let is_old = |column: &Column| column.codec.value_type <= ValueType::String;
        let mut properties = self.properties.values().flatten();
        let are_old = properties.all(|it| it.owners.is_none() && is_old(&it.values));
        match are_old && self.held_ids().is_none_or(is_old) {
            true if self.embeddings.is_empty() => 1,
            true => 2,
            false => 3,
        }
    }
}

pub(crate) struct Writer<W> {
    file: W,
    format: u64,
    checksum: Hasher,
}

impl<W: Write> Writer<W> {
    pub fn new(file: W, format: u64) -> Self {
        Self { file, format, checksum: Hasher::new() }
    }

    pub fn words<T: Pod>(&mut self, words: &[T]) -> io::Result<()> {
        self.checksum.update(cast_slice(words));
        self.file.write_all(cast_slice(words))
    }

    pub fn array<T: Pod>(&mut self, values: &[T]) -> io::Result<()> {
        self.words(&[values.len() as u64])?;
        self.words(values)
    }

    fn dictionary(&mut self, dictionary: &Dictionary) -> io::Result<()> {
        if !dictionary.order().recent().is_empty() {
            return Err(io::Error::other("a dictionary is not in order"));
        }
        let (bytes, ends) = dictionary.parts();
        self.array(bytes)?;
        self.array(ends)
    }

    pub fn column(&mut self, column: &Column) -> io::Result<()> {
        let Codec { value_type, base, max_key, absent, coding } = &*column.codec;
        if !column.codec.is_packed() {
            return Err(io::Error::other("a column has not been merged"));
        }
        let is_wide = matches!(column.keys, Keys::Wide(_));
        self.words(&[
            *value_type as u64,
            *base,
            *max_key,
            absent.is_some().into(),
            absent.unwrap_or(0),
            is_wide.into(),
        ])?;
        self.coding(coding)?;
        match &column.keys {
            Keys::Narrow(keys) => self.array(keys),
            Keys::Wide(keys) => self.array(keys),
        }
    }

    fn coding(&mut self, coding: &Coding) -> io::Result<()> {
        if self.format > 2 {
            self.words(&match coding {
                Coding::Offset { qualifier } => [OFFSET, i64::from(*qualifier) as u64],
                Coding::Texts(_) => [TEXTS, 0],
                Coding::Ranks(_) => [RANKS, 0],
                Coding::Mixed(segments) => [MIXED, segments.len() as u64],
            })?;
        }
        match coding {
            Coding::Offset { .. } => Ok(()),
            Coding::Texts(dictionary) => self.dictionary(dictionary),
            Coding::Ranks(dictionary) => self.array(&dictionary.values),
            Coding::Mixed(segments) => segments.iter().try_for_each(|it| self.column(&it.values)),
        }
    }

    fn property(&mut self, property: &Property) -> io::Result<()> {
        if property.details.is_some() {
            return Err(io::Error::other("only a host has the ids of vertex properties"));
        }
        self.column(&property.values)?;
        if self.format > 2 {
            self.words(&[u64::from(property.owners.is_some())])?;
        }
        property.owners.iter().try_for_each(|owners| self.array(owners.rows()))
    }

    pub fn embeddings(&mut self, table: &Table) -> io::Result<()> {
        self.words(&[table.embeddings.len() as u64])?;
        for (key, embeddings) in &table.embeddings {
            let vectors = embeddings.vectors(key).map_err(io::Error::other)?;
            let index = embeddings.declared_index();
            let VectorIndex { r#type, metric } = index.unwrap_or_default();
            self.array(key.as_bytes())?;
            self.words(&[
                vectors.dimension as u64,
                index.is_some().into(),
                r#type as u64,
                metric as u64,
            ])?;
            self.array(&Vec::from_iter(
                (0..table.len).map(|row| u8::from(vectors.get(row).is_some())),
            ))?;
            (0..table.len)
                .filter_map(|row| vectors.get(row))
                .try_for_each(|vector| self.words(vector))?;
        }
        Ok(())
    }

    pub fn table(&mut self, table: &Table) -> io::Result<()> {
        let unheld = || io::Error::other("a column is not held");
        self.column(table.held_ids().ok_or_else(unheld)?)?;
        self.words(&[table.properties.len() as u64])?;
        table.properties.iter().try_for_each(|(key, property)| {
            self.array(key.as_bytes())?;
            self.property(property.as_ref().ok_or_else(unheld)?)
        })
    }
}

pub(crate) struct Reader<'a, R> {
    file: R,
    budget: &'a Budget,
    format: u64,
    left: u64,
    checksum: Hasher,
}

impl<'a, R: Read> Reader<'a, R> {
    /// For a file of `len` bytes.
    pub fn new(file: R, budget: &'a Budget, format: u64, len: u64) -> Self {
        Self { file, budget, format, left: len, checksum: Hasher::new() }
    }

    fn expect(&self, bytes: u64) -> Result<()> {
        if bytes > self.left { Err(FileError::Damaged("it ends early")) } else { Ok(()) }
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.expect(bytes.len() as u64)?;
        self.left -= bytes.len() as u64;
        // A piece at a time, so that the checksum reads it from the cache.
        for piece in bytes.chunks_mut(1 << 18) {
            self.file.read_exact(piece)?;
            self.checksum.update(piece);
        }
        Ok(())
    }

    pub fn words<const N: usize>(&mut self) -> Result<[u64; N]> {
        let mut words = [0; N];
        self.fill(cast_slice_mut(&mut words)).map(|()| words)
    }

    pub fn array<T: Pod>(&mut self) -> Result<Scratch<T>> {
        let [len] = self.words()?;
        self.expect(len.saturating_mul(size_of::<T>() as u64))?;
        let mut values = with_room(self.budget, std::iter::repeat_n(T::zeroed(), len as usize))?;
        self.fill(cast_slice_mut(&mut values)).map(|()| values)
    }

    fn dictionary(&mut self) -> Result<Arc<Dictionary>> {
        let texts = Texts { bytes: self.array()?, ends: self.array()? };
        if !texts.ends.is_sorted() || texts.ends.last() > Some(&texts.bytes.len()) {
            return Err(FileError::Damaged("its strings overlap"));
        }
        Ok(Dictionary::of_sorted(texts).into())
    }

    pub fn column(&mut self) -> Result<Column> {
        self.column_or_segment(false)
    }

    fn column_or_segment(&mut self, is_segment: bool) -> Result<Column> {
        let [value_type, base, max_key, has_absent, absent, is_wide] = self.words()?;
        let value_type = ValueType::try_from(value_type as i32)
            .map_err(|_| FileError::Damaged("a column has no type"))?;
        let coding = self.coding(value_type, is_segment)?;
        let keys = if is_wide == 0 {
            Keys::Narrow(self.array()?.freeze())
        } else {
            Keys::Wide(self.array()?.freeze())
        };
        Ok(Column {
            keys,
            codec: Codec {
                value_type,
                base,
                max_key,
                absent: (has_absent != 0).then_some(absent),
                coding,
            }
            .into(),
        })
    }

    fn coding(&mut self, value_type: ValueType, is_segment: bool) -> Result<Coding> {
        let implied = [if value_type.is_text() { TEXTS } else { OFFSET }, 0];
        Ok(match if self.format > 2 { self.words()? } else { implied } {
            [OFFSET, qualifier] => Coding::Offset { qualifier: qualifier as i32 },
            [TEXTS, _] => Coding::Texts(self.dictionary()?),
            [RANKS, _] => {
                Coding::Ranks(FixedDictionary::of_sorted(value_type, self.array()?.freeze()).into())
            }
            [MIXED, count] if !is_segment => {
                let segments = (0..count).map(|_| self.column_or_segment(true).map(Segment::new));
                Codec::mixed(segments.collect::<Result<_>>()?, 0).coding
            }
            _ => return Err(FileError::Damaged("a column has no coding")),
        })
    }

    fn property(&mut self) -> Result<Property> {
        let values = self.column()?;
        if self.format < 3 || self.words()? == [0] {
            return Ok(values.into());
        }
        let rows = self.array::<u32>()?;
        if rows.len() != values.keys.len() || !rows.is_sorted() {
            return Err(FileError::Damaged("a property's rows do not match its values"));
        }
        Ok(Property::listed(values, Owners::new(self.budget, rows.freeze())?))
    }

    pub fn embeddings(
        &mut self,
        rows: u32,
    ) -> Result<Vec<(String, Embeddings, Option<VectorIndex>)>> {
        let [count] = self.words()?;
        let mut all = Vec::new();
        for _ in 0..count {
            let key = String::from_utf8_lossy(&self.array()?).into_owned();
            let [dimension, has_index, kind, metric] = self.words()?;
            let present = self.array::<u8>()?;
            if present.len() != rows as usize || dimension > MAX_DIMENSION as u64 {
                return Err(FileError::Damaged("its embeddings do not fit their table"));
            }
            let components = dimension as usize * present.iter().filter(|&&flag| flag != 0).count();
            self.expect((components * size_of::<f32>()) as u64)?;
            let mut builder = EmbeddingsBuilder::new(self.budget, None, components)?;
            let mut vector = vec![0.0; dimension as usize];
            for &flag in present.iter() {
                if flag != 0 {
                    self.fill(cast_slice_mut(&mut vector))?;
                }
                builder.push((flag != 0).then_some(&vector))?;
            }
            all.push((
                key,
                builder.finish()?,
                (has_index != 0)
                    .then_some(VectorIndex { r#type: kind as i32, metric: metric as i32 }),
            ));
        }
        Ok(all)
    }

    pub fn table(&mut self) -> Result<Table> {
        let ids = self.column()?;
        let [count] = self.words()?;
        let mut properties = IndexMap::new();
        for _ in 0..count {
            properties
                .insert(String::from_utf8_lossy(&self.array()?).into_owned(), self.property()?);
        }
        Ok(Table::new(ids, properties))
    }
}
