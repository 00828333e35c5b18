//! One version of a graph: its tables and its adjacency.
//!
//! A snapshot never changes. The next version shares with it every array that a delta leaves alone.

use indexmap::IndexMap;
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Budget, Cancel, Error, Ranges, Result, Term};
use outrigger_proto::Element;

use crate::memos::Memos;
use crate::splice::Stale;
use crate::statistics::Statistics;
use crate::summary::Summaries;
use crate::vacancies::Vacancies;
use crate::{Column, Embeddings, Property, Rows, Source, Topology, Value};

/// One version of a graph.
pub struct Snapshot {
    /// The vertices' ids and properties.
    pub vertices: Table,
    /// The vertices' labels. Those of the edges are in the topology.
    pub vertex_labels: Column,
    /// The edges' ids and properties.
    pub edges: Table,
    /// The adjacency.
    pub topology: Topology,
    /// Whether a plugin of protocol 2 sent it. That says nothing of meta-properties, and reads no reference.
    pub is_from_old_plugin: bool,
    pub(crate) vertex_vacancies: Vacancies,
    pub(crate) statistics: Statistics,
    pub(crate) summaries: Summaries,
    /// Of the vertices' labels. Every other column has its own.
    pub(crate) label_memos: Memos,
}

/// The columns of one kind of element. `None` marks a column that the host did not send.
#[derive(Clone)]
pub struct Table {
    pub(crate) len: u32,
    pub(crate) ids: Option<Property>,
    pub(crate) properties: IndexMap<String, Option<Property>>,
    pub(crate) stale: Option<Stale>,
    /// By their keys. Each has a row for each of the table's.
    pub embeddings: IndexMap<String, Embeddings>,
}

impl Table {
    /// Every property is of as many rows as there are ids.
    pub fn new(ids: Column, properties: impl IntoIterator<Item = (String, Property)>) -> Self {
        let properties = properties.into_iter().map(|(key, column)| (key, Some(column))).collect();
        Self::of(ids.keys.len() as u32, Some(ids), properties)
    }

    /// As [`new`](Self::new), with columns that may be unheld.
    pub fn of(
        len: u32,
        ids: Option<Column>,
        properties: IndexMap<String, Option<Property>>,
    ) -> Self {
        let ids = ids.map(Property::of_ids);
        Self { len, ids, properties, stale: None, embeddings: IndexMap::new() }
    }

    /// The ids under `id_name`, and then every property, hidden or not.
    pub fn columns(&self, id_name: &str) -> IndexMap<String, Option<Property>> {
        [(id_name.into(), self.held_ids().cloned().map(Property::from))]
            .into_iter()
            .chain(self.properties.clone())
            .collect()
    }

    pub(crate) fn gather(self, budget: &Budget, rows: &[u32]) -> Result<Self> {
        let gather = |held: Option<Property>| held.map(|it| it.gather(budget, rows)).transpose();
        let embeddings = self.gather_embeddings(budget, rows)?;
        let properties =
            self.properties.into_iter().map(|(key, column)| Ok((key, gather(column)?)));
        Ok(Self {
            len: rows.len() as u32,
            properties: properties.collect::<Result<_>>()?,
            ids: gather(self.ids)?,
            stale: None,
            embeddings,
        })
    }

    /// With what `make` gives for the ids and for each property. It also gets the number of rows.
    pub(crate) fn map(&self, make: impl Fn(&Property, usize) -> Result<Property>) -> Result<Self> {
        let mut table = self.clone();
        for held in table.ids.iter_mut().chain(table.properties.values_mut().flatten()) {
            *held = make(held, self.len as usize)?;
        }
        Ok(table)
    }

    /// How many rows there are, free ones included.
    pub fn rows(&self) -> u32 {
        self.len
    }

    /// The host's ids. A free edge row may still show the one that it had.
    pub fn ids(&self) -> Result<&Column> {
        self.held_ids().ok_or_else(|| Error::Declined("the snapshot cannot hold the ids".into()))
    }

    /// The same; `None` if they are opaque.
    pub fn held_ids(&self) -> Option<&Column> {
        self.ids.as_ref().map(|ids| &ids.values)
    }

    /// A property, or `None` if no element has it.
    pub fn property(&self, key: &str) -> Result<Option<&Property>> {
        match self.properties.get(key) {
            Some(None) => Err(Error::Declined(format!(
                "the snapshot cannot hold the property {}",
                Value::Text(key)
            ))),
            None if self.embeddings.get(key).is_some_and(|vectors| vectors.count() > 0) => {
                Err(Error::Declined(format!(
                    "{key:?} is an embedding; read it with outrigger.encode, \
                     or upload its lists with the metadata outrigger.list=values"
                )))
            }
            found => Ok(found.and_then(Option::as_ref)),
        }
    }

    /// The keys of its properties, without the engine's own, which start with `~`.
    pub fn keys(&self) -> Vec<String> {
        self.properties.keys().filter(|key| !key.starts_with('~')).cloned().collect()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.ids.as_ref().map_or(0, Property::bytes) + self.property_bytes()
    }

    fn property_bytes(&self) -> usize {
        self.properties
            .values()
            .flatten()
            .map(Property::bytes)
            .chain(self.embeddings.values().map(Embeddings::bytes))
            .sum()
    }
}

impl Snapshot {
    /// The caller sees to it that each edge ends at vertices.
    pub fn new(budget: &Budget, cancel: &Cancel, rows: Rows) -> Result<Self> {
        let Rows { vertices, vertex_labels, edges, edge_labels, sources, targets } = rows;
        let (topology, edge_rows) =
            Topology::new(budget, cancel, vertices.len as usize, &edge_labels, &sources, &targets)?;
        Ok(Self::of(vertices, vertex_labels, edges.gather(budget, &edge_rows)?, topology))
    }

    pub(crate) fn of(
        vertices: Table,
        vertex_labels: Column,
        edges: Table,
        topology: Topology,
    ) -> Self {
        Self {
            vertices,
            vertex_vacancies: Vacancies::counted(&vertex_labels),
            vertex_labels,
            edges,
            topology,
            is_from_old_plugin: false,
            statistics: Statistics::default(),
            summaries: Summaries::default(),
            label_memos: Memos::default(),
        }
    }

    /// A copy that shares every array, and has one more.
    pub fn with_vertex_property(&self, key: &str, column: Column) -> Self {
        let mut next = self.of_same_structure();
        next.vertices.properties.insert(key.into(), Some(column.into()));
        next.summaries.forget(Element::Vertex, Source::Property(key.into()));
        next
    }

    /// How many elements of a kind there are.
    pub fn count(&self, element: Element) -> usize {
        match element {
            Element::Vertex => (self.vertices.len - self.vertex_vacancies.count) as usize,
            Element::Edge => self.topology.edge_count(),
        }
    }

    /// Whether a row holds an element, and so is neither free nor past the end.
    #[inline]
    pub fn holds(&self, element: Element, row: u32) -> bool {
        match element {
            Element::Vertex => {
                row < self.vertices.len && self.vertex_labels.key(row as usize).is_some()
            }
            Element::Edge => self.topology.code_of(row).is_some(),
        }
    }

    /// The rows that hold an element, ascending.
    pub fn elements(&self, element: Element) -> impl Iterator<Item = u32> {
        let is_full = self.is_full(element);
        (0..self.table(element).len).filter(move |&row| is_full || self.holds(element, row))
    }

    /// Passes the rows that hold an element. `None` if all do.
    pub fn holding(&self, element: Element) -> Option<Term<Cpu>> {
        let labels = &self.vertex_labels;
        (!self.is_full(element)).then(|| match element {
            Element::Vertex => Term::on_keys(labels.keys.clone(), labels.codec.present()),
            Element::Edge => self.topology.having(&Ranges::default().complement()),
        })
    }

    fn is_full(&self, element: Element) -> bool {
        self.count(element) == self.table(element).len as usize
    }

    /// Slots for any number of new vertices, which a delta is to take from the first on.
    pub fn vacant_slots(&self) -> impl Iterator<Item = u32> {
        self.vertex_vacancies.rows(&self.vertex_labels)
    }

    /// `None` for a free row.
    pub fn label(&self, element: Element, row: u32) -> Option<Value<'_>> {
        match element {
            Element::Vertex => self.vertex_labels.get(row as usize),
            Element::Edge => {
                Some(Value::Text(self.topology.labels.get(self.topology.code_of(row)?)))
            }
        }
    }

    /// For a message: "the edge", and its id where that is held.
    pub fn name_edge(&self, edge: u32) -> String {
        let id = self.edges.held_ids().and_then(|ids| ids.get(edge as usize));
        id.map_or("the edge".into(), |id| format!("the edge {id}"))
    }

    /// The vertices or the edges.
    pub fn table(&self, element: Element) -> &Table {
        match element {
            Element::Vertex => &self.vertices,
            Element::Edge => &self.edges,
        }
    }

    /// The memory that property values take.
    pub fn property_bytes(&self) -> usize {
        self.vertices.property_bytes() + self.edges.property_bytes()
    }

    /// All the memory that it takes.
    pub fn bytes(&self) -> usize {
        let tables = self.vertices.bytes() + self.edges.bytes();
        tables + self.vertex_labels.bytes() + self.topology.bytes()
    }
}
