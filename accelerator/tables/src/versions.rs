//! From tables to a snapshot, or to the next version of one.

use indexmap::IndexMap;
use outrigger_graph::{Column, Rows, Snapshot, Value};
use outrigger_kernels::{Budget, Cancel, Error, Result, Scratch};
use outrigger_proto::{Delta, Element};

use crate::import::{Import, NEW};
use crate::{FROM, ID, LABEL, TO, Upload};

type Columns = IndexMap<String, Option<Column>>;

impl Upload {
    /// With no table of vertices, they are those that the edges name.
    pub fn build(mut self, budget: &Budget, cancel: &Cancel) -> Result<Snapshot> {
        if self.vertices.is_empty() {
            self.vertices.push(
                Import { parts: &self.edges, element: Element::Edge, base: None, budget, cancel }
                    .ends_as_vertices()?,
            );
        }
        let (rows, _) = self.rows(None, budget, cancel)?;
        drop(self);
        Snapshot::new(budget, cancel, rows)
    }

    /// Adds the rows with new ids. The others set the columns that they have, and a null removes a property.
    pub fn upsert(&self, base: &Snapshot, budget: &Budget, cancel: &Cancel) -> Result<Snapshot> {
        let (rows, delta) = self.rows(Some(base), budget, cancel)?;
        Ok(base.apply(budget, &delta, &rows)?.0)
    }

    /// For a share of an upload, whose edges cannot be joined up here: the length and the columns of
    /// the vertices, and of the edges. The ends have the type of the vertices' ids.
    pub fn into_columns(self, budget: &Budget, cancel: &Cancel) -> Result<[(usize, Columns); 2]> {
        let import = |element, parts| Import { parts, element, base: None, budget, cancel };
        let vertices = import(Element::Vertex, &self.vertices);
        let edges = import(Element::Edge, &self.edges);
        let is_text = if self.has_vertices() {
            vertices.has_text(ID)
        } else {
            edges.has_text(FROM) || edges.has_text(TO)
        };
        let columns = |import: &Import, ends: &[&str]| {
            let earlier = Scratch::collect(budget, std::iter::repeat_n(NEW, import.len()))?;
            let mut columns = import.table(import.ids()?, &earlier)?.columns(ID);
            columns.insert(LABEL.into(), Some(import.labels(&earlier)?));
            for &name in ends {
                columns.insert(name.into(), Some(import.names(name, is_text, None)?));
            }
            Ok((import.len(), columns))
        };
        Ok([columns(&vertices, &[])?, columns(&edges, &[FROM, TO])?])
    }

    /// Whether it has a table of them.
    pub fn has_vertices(&self) -> bool {
        !self.vertices.is_empty()
    }

    fn rows(
        &self,
        base: Option<&Snapshot>,
        budget: &Budget,
        cancel: &Cancel,
    ) -> Result<(Rows, Delta)> {
        let import = |element, parts| Import { parts, element, base, budget, cancel };
        let vertices = import(Element::Vertex, &self.vertices);
        let edges = import(Element::Edge, &self.edges);
        let vertex_ids = vertices.ids()?;
        let edge_ids = edges.ids()?;
        let new_vertices = vertices.index(&vertex_ids)?;
        let old_vertices = vertices.base_index()?;
        drop(edges.index(&edge_ids)?);
        let vertex_rows = vertices.earlier_rows(&vertex_ids, &old_vertices)?;
        let edge_rows = edges.earlier_rows(&edge_ids, &edges.base_index()?)?;

        let old_count = base.map_or(0, |base| base.vertices.rows());
        let mut free = (0..).filter(|&slot| {
            slot >= old_count
                || base.is_some_and(|base| base.label(Element::Vertex, slot).is_none())
        });
        let slots = Scratch::collect(
            budget,
            vertex_rows
                .iter()
                .map(|&row| if row == NEW { free.next().unwrap_or(NEW) } else { row }),
        )?;
        let slot_of = |id: Value| match (new_vertices.find(id), &old_vertices) {
            (row, None) => row,
            (row, Some(old)) => row.map(|row| slots[row as usize]).or_else(|| old.find(id)),
        };
        let mut removed = Vec::from_iter(edge_rows.iter().copied().filter(|&row| row != NEW));
        removed.sort_unstable();
        let delta = Delta {
            vertex_count: slots.iter().map(|slot| slot + 1).fold(old_count, u32::max),
            vertex_slots: bytes(&slots),
            removed_edges: bytes(&removed),
            ..Delta::default()
        };
        let rows = Rows {
            sources: edges.ends(FROM, &edge_rows, slot_of)?,
            targets: edges.ends(TO, &edge_rows, slot_of)?,
            vertex_labels: vertices.labels(&vertex_rows)?,
            edge_labels: edges.labels(&edge_rows)?,
            vertices: vertices.table(vertex_ids.clone(), &vertex_rows)?,
            edges: edges.table(edge_ids, &edge_rows)?,
        };
        Ok((rows, delta))
    }
}

/// Without the elements that have these ids, and the edges of those vertices. An id that none has is passed over.
pub fn delete(
    base: &Snapshot,
    budget: &Budget,
    vertices: &[Option<Value>],
    edges: &[Option<Value>],
) -> Result<Snapshot> {
    let find = |element, ids| {
        Ok::<_, Error>(base.find(budget, element, ids)?.into_iter().flatten().collect::<Vec<_>>())
    };
    let mut vertices = find(Element::Vertex, vertices)?;
    let mut edges = find(Element::Edge, edges)?;
    for side in base.topology.sides(outrigger_proto::Direction::Both, &[]) {
        let lists = base.topology.lists(side);
        edges.extend(
            vertices
                .iter()
                .flat_map(|&vertex| lists.row(vertex))
                .map(|position| lists.edge(position)),
        );
    }
    for rows in [&mut vertices, &mut edges] {
        rows.sort_unstable();
        rows.dedup();
    }
    let (nothing, delta) = Upload::default().rows(Some(base), budget, &Cancel::default())?;
    Ok(base
        .apply(
            budget,
            &Delta { removed_vertices: bytes(&vertices), removed_edges: bytes(&edges), ..delta },
            &nothing,
        )?
        .0)
}

fn bytes<T: From<Vec<u8>>>(words: &[u32]) -> T {
    bytemuck::cast_slice(words).to_vec().into()
}
