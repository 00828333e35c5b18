use std::collections::HashMap;

use outrigger_kernels::{Error, Result};
use outrigger_proto::Element;

use crate::index::Indexes;
use crate::statistics::Statistics;
use crate::{Column, Topology};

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
    pub(crate) statistics: Statistics,
    pub(crate) indexes: Indexes,
}

/// The columns of one kind of element. `None` marks a column that cannot be held exactly.
#[derive(Clone)]
pub struct Table {
    pub(crate) len: u32,
    pub(crate) ids: Option<Column>,
    pub(crate) properties: HashMap<String, Option<Column>>,
}

impl Table {
    /// How many elements there are, freed vertex slots included.
    pub fn rows(&self) -> u32 {
        self.len
    }

    /// The host's ids.
    pub fn ids(&self) -> Result<&Column> {
        self.ids.as_ref().ok_or_else(|| Error::Declined("the snapshot cannot hold the ids".into()))
    }

    /// A property, or `None` if no element has it.
    pub fn property(&self, key: &str) -> Result<Option<&Column>> {
        match self.properties.get(key) {
            Some(None) => {
                Err(Error::Declined(format!("the snapshot cannot hold the property {key:?}")))
            }
            found => Ok(found.and_then(Option::as_ref)),
        }
    }

    /// The keys of its properties.
    pub fn keys(&self) -> Vec<String> {
        self.properties.keys().cloned().collect()
    }

    fn property_bytes(&self) -> usize {
        self.properties.values().flatten().map(Column::bytes).sum()
    }
}

impl Snapshot {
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
        let ids = self.vertices.ids.iter().chain(&self.edges.ids);
        let tokens: usize = ids.chain([&self.vertex_labels]).map(Column::bytes).sum();
        tokens + self.topology.bytes() + self.property_bytes()
    }
}
