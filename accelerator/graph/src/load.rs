//! Builds a snapshot from the messages of an upload. None of them is trusted.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};

use indexmap::IndexMap;
use outrigger_kernels::{Array, Budget, Cancel, Error, Result, Scratch};
use outrigger_proto::{
    self as proto, Chunk, ColumnRef, Delta, Element, Numbering, Publish, Update, ValueType,
};

use crate::delta::Rows;
use crate::raw::RawColumn;
use crate::{Column, Property, Snapshot, Table, Topology, Value};

/// The most vertices, and the most edges, in a snapshot: the host indexes them with Java ints.
pub(crate) const MAX_ROWS: u32 = i32::MAX as u32;

/// The most columns in a snapshot.
const MAX_COLUMNS: usize = 1 << 16;

/// Collects the chunks of an upload, checks them, and builds the snapshot.
pub struct Loader {
    budget: Budget,
    cancel: Cancel,
    columns: HashMap<u32, RawColumn>,
}

impl Table {
    fn has_values(&self, row: u32) -> bool {
        let mut properties = self.ids.iter().chain(self.properties.values().flatten());
        properties.any(|property| !property.cells().positions(row).is_empty())
            || self.embeddings.values().any(|vectors| vectors.stored(row).is_some())
    }
}

fn unlabelled() -> Error {
    Error::invalid("an element has no label")
}

impl Loader {
    /// A loader that charges the upload, and then the snapshot, to `budget`.
    pub fn new(budget: Budget, cancel: Cancel) -> Self {
        Self { budget, cancel, columns: HashMap::new() }
    }

    /// Appends to a column.
    pub fn push(&mut self, chunk: &Chunk) -> Result<()> {
        let is_full = self.columns.len() >= MAX_COLUMNS;
        let column = match self.columns.entry(chunk.column) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(_) if is_full => {
                return Err(Error::Declined(format!("the graph has over {MAX_COLUMNS} columns")));
            }
            Entry::Vacant(entry) => entry.insert(RawColumn::new(&self.budget, ValueType::Unheld)),
        };
        let count = chunk.values.len() / size_of::<u64>() + chunk.boxed.len();
        let implies_rows = chunk.rows.is_empty() && (column.rows.is_empty() || count == 0);
        if !implies_rows && chunk.rows.len() != count * size_of::<u32>() {
            return Err(Error::invalid("a chunk has unequal numbers of rows and values"));
        } else if !column.tags.is_empty() && !chunk.values.is_empty() {
            return Err(Error::invalid("a chunk has plain values after boxed ones"));
        }
        column.rows.extend_from_bytes(&chunk.rows)?;
        column.values.extend_from_bytes(&chunk.values)?;
        column.floats.extend_from_bytes(&chunk.floats)?;
        chunk.texts.iter().try_for_each(|text| column.texts.push(text))?;
        for boxed in &chunk.boxed {
            let unfit = || Error::invalid("a chunk has a value that no column can hold");
            let (value, value_type) = Value::typed(boxed).ok_or_else(unfit)?;
            column.push_tagged(value, value_type)?;
        }
        Ok(())
    }

    /// The snapshot, and what `LoadReply` says of its edges. A delta needs its `base`.
    pub fn publish(
        mut self,
        publish: &Publish,
        base: Option<&Snapshot>,
    ) -> Result<(Snapshot, Array<u32>)> {
        let (Some(vertices), Some(edges)) = (&publish.vertices, &publish.edges) else {
            return Err(Error::invalid("a table is missing"));
        };
        if vertices.rows.max(edges.rows) > MAX_ROWS {
            return Err(Error::Declined(format!(
                "the graph has over {MAX_ROWS} vertices or edges"
            )));
        }
        match (base, &publish.delta) {
            (None, None) if let Some(numbering) = publish.numbering => {
                let snapshot = self.copy(publish, [vertices, edges], numbering)?;
                return Ok((snapshot, Scratch::new(&self.budget).freeze()));
            }
            (None, None) => {}
            (Some(base), Some(delta)) if !delta.only_keys.is_empty() => {
                let snapshot = base.apply_values(
                    &self.budget.clone(),
                    delta,
                    &self.table(vertices, None, Some(&base.vertices))?,
                )?;
                return Ok((snapshot, Scratch::new(&self.budget).freeze()));
            }
            (Some(base), Some(delta))
                if delta.vertex_count.max(base.edges.rows() + edges.rows) <= MAX_ROWS =>
            {
                let brought = Rows {
                    sources: self.ends(publish.sources, edges.rows, delta.vertex_count)?,
                    targets: self.ends(publish.targets, edges.rows, delta.vertex_count)?,
                    vertex_labels: self.labels(vertices)?,
                    vertices: self.table(vertices, None, Some(&base.vertices))?,
                    edge_labels: self.labels(edges)?,
                    edges: self.table(edges, None, Some(&base.edges))?,
                };
                let (next, numbers) = base.apply(&self.budget, delta, &brought)?;
                let next =
                    delta.updates.iter().try_fold(next, |next, it| self.update(&next, it))?;
                return Ok((next, numbers));
            }
            _ => return Err(Error::invalid("a delta has no base, or makes the graph too large")),
        }
        let (topology, edge_rows) = self.topology(publish, vertices.rows, edges)?;
        let mut places = Scratch::zeroed(&self.budget, edge_rows.len())?;
        edge_rows.iter().zip(0..).for_each(|(&row, place)| places[row as usize] = place);
        let edges = self.table(edges, Some([&places, &edge_rows]), None)?;
        Ok((
            Snapshot::of(
                self.table(vertices, None, None)?,
                self.labels(vertices)?,
                edges,
                topology,
            ),
            edge_rows,
        ))
    }

    fn update(&mut self, base: &Snapshot, update: &Update) -> Result<Snapshot> {
        let table = update.vertices.as_ref().filter(|table| table.rows <= base.vertices.rows());
        let table =
            table.ok_or_else(|| Error::invalid("an update has no table, or too many rows"))?;
        let values = self.table(table, None, Some(&base.vertices))?;
        let delta = Delta {
            vertex_slots: update.vertex_slots.clone(),
            only_keys: vec![update.key.clone()],
            ..Delta::default()
        };
        base.apply_values(&self.budget, &delta, &values)
    }

    /// For a share of an upload, whose edges cannot be joined up here: a table and its labels.
    pub fn loose_table(&mut self, table: &proto::Table) -> Result<(Table, Column)> {
        Ok((self.table(table, None, None)?, self.labels(table)?))
    }

    /// Likewise, the vertex rows at one end of `len` edges.
    pub fn loose_ends(&mut self, column: u32, len: u32) -> Result<Option<Column>> {
        self.column(ColumnRef { column, r#type: ValueType::Long.into(), qualifier: 0 }, len, None)
    }

    /// Of a [`SnapshotCopy`](crate::SnapshotCopy), whose rows keep their numbers.
    fn copy(
        &mut self,
        publish: &Publish,
        [vertices, edges]: [&proto::Table; 2],
        numbering: Numbering,
    ) -> Result<Snapshot> {
        let sources = self.ends(publish.sources, edges.rows, vertices.rows)?.freeze();
        let targets = self.ends(publish.targets, edges.rows, vertices.rows)?.freeze();
        let edge_labels = self.labels_or_free_rows(edges)?;
        let topology = Topology::numbered(
            &self.budget,
            &self.cancel,
            vertices.rows as usize,
            &edge_labels,
            [sources.clone(), targets.clone()],
            numbering.edge_sweep,
        )?;
        let snapshot = Snapshot::of(
            self.table(vertices, None, None)?,
            self.labels_or_free_rows(vertices)?,
            self.table(edges, None, None)?,
            topology,
        );
        let ends = |edge: u32| [sources[edge as usize], targets[edge as usize]];
        let is_held = |vertex| snapshot.holds(Element::Vertex, vertex);
        if !snapshot.elements(Element::Edge).flat_map(ends).all(is_held) {
            return Err(Error::invalid("an edge does not end at a vertex"));
        }
        for element in [Element::Vertex, Element::Edge] {
            let table = snapshot.table(element);
            let mut free = (0..table.rows()).filter(|&row| !snapshot.holds(element, row));
            if free.any(|row| table.has_values(row)) {
                return Err(Error::invalid("a row has values, but no label"));
            }
        }
        Ok(snapshot)
    }

    fn topology(
        &mut self,
        publish: &Publish,
        vertex_count: u32,
        edges: &proto::Table,
    ) -> Result<(Topology, Array<u32>)> {
        let sources = self.ends(publish.sources, edges.rows, vertex_count)?;
        let targets = self.ends(publish.targets, edges.rows, vertex_count)?;
        let labels = self.labels(edges)?;
        Topology::new(
            &self.budget,
            &self.cancel,
            vertex_count as usize,
            &labels,
            &sources,
            &targets,
        )
    }

    fn take(&mut self, column: u32) -> Result<RawColumn> {
        self.cancel.check()?;
        Ok(self
            .columns
            .remove(&column)
            .unwrap_or_else(|| RawColumn::new(&self.budget, ValueType::Unheld)))
    }

    fn ends(&mut self, column: u32, edge_count: u32, vertex_count: u32) -> Result<Scratch<u32>> {
        let RawColumn { rows, values, tags, .. } = self.take(column)?;
        let complete = rows.is_empty() && tags.is_empty() && values.len() == edge_count as usize;
        if !complete || values.iter().any(|&vertex| vertex >= vertex_count.into()) {
            return Err(Error::invalid("an edge does not end at a vertex"));
        }
        Scratch::collect(&self.budget, values.iter().map(|&vertex| vertex as u32))
    }

    fn labels(&mut self, table: &proto::Table) -> Result<Column> {
        let labels = Some(self.labels_or_free_rows(table)?);
        labels.filter(|labels| labels.codec.absent.is_none()).ok_or_else(unlabelled)
    }

    fn labels_or_free_rows(&mut self, table: &proto::Table) -> Result<Column> {
        let labels = self.column(table.label.unwrap_or_default(), table.rows, None)?;
        labels.filter(|labels| labels.codec.value_type.is_text()).ok_or_else(unlabelled)
    }

    /// If rows move, `moves` has the place of each row, and the row of each place.
    fn table(
        &mut self,
        table: &proto::Table,
        moves: Option<[&[u32]; 2]>,
        base: Option<&Table>,
    ) -> Result<Table> {
        let places = moves.map(|[places, _]| places);
        let mut embeddings = IndexMap::new();
        for (key, given) in BTreeMap::from_iter(&table.embeddings) {
            let earlier = base.and_then(|base| base.embeddings.get(key));
            let mut vectors =
                self.take(given.column)?.embed(&self.budget, table.rows as usize, earlier)?;
            if let Some([_, rows]) = moves {
                vectors = vectors.gather(&self.budget, rows)?;
            }
            embeddings.insert(
                key.clone(),
                vectors.with_index(&self.budget, given.index.filter(|_| base.is_none()))?,
            );
        }
        let ids = self.column(table.id.unwrap_or_default(), table.rows, places)?;
        // Opaque ids need no column, since every element has one.
        let ids = ids.filter(|ids| !ids.codec.parts().any(|part| part.value_type.is_opaque()));
        let mut properties: Vec<_> = table.properties.iter().collect();
        properties.sort_unstable_by_key(|(key, _)| *key);
        let properties = properties
            .into_iter()
            .map(|(key, &column)| Ok((key.clone(), self.property(table, key, column, places)?)));
        Ok(Table { embeddings, ..Table::of(table.rows, ids, properties.collect::<Result<_>>()?) })
    }

    fn column(
        &mut self,
        column: ColumnRef,
        rows: u32,
        places: Option<&[u32]>,
    ) -> Result<Option<Column>> {
        let raw = self.take_held(column)?;
        raw.map(|raw| raw.encode(&self.budget, rows as usize, places)).transpose()
    }

    fn property(
        &mut self,
        table: &proto::Table,
        key: &str,
        column: ColumnRef,
        places: Option<&[u32]>,
    ) -> Result<Option<Property>> {
        let Some(raw) = self.take_held(column)? else { return Ok(None) };
        let count = raw.values.len();
        if count > MAX_ROWS as usize {
            return Err(Error::Declined(format!("a key has over {MAX_ROWS} values")));
        }
        let property = raw.encode_property(&self.budget, table.rows as usize, places)?;
        match table.vertex_properties.get(key) {
            None => Ok(Some(property)),
            Some(details)
                if places.is_none()
                    && details.rows as usize == count
                    && details.embeddings.is_empty() =>
            {
                let details = self.table(details, None, None)?;
                property.with_details(&self.budget, details).map(Some)
            }
            Some(_) => Err(Error::invalid("a key's vertex properties do not match its values")),
        }
    }

    fn take_held(&mut self, column: ColumnRef) -> Result<Option<RawColumn>> {
        if column.r#type() == ValueType::Unheld {
            return Ok(None);
        }
        let mut raw = self.take(column.column)?;
        raw.value_type = column.r#type();
        raw.qualifier = column.qualifier;
        Ok(Some(raw))
    }
}
