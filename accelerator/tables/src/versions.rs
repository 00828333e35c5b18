//! From tables to a snapshot, or to a mutation of one: a vertex keeps its slot, and an edge that changes
//! is removed and added again. Making a mutation takes no pass over the base.

use indexmap::IndexMap;
use outrigger_graph::{Mutation, Property, Rows, Snapshot, Value};
use outrigger_gremlin::find_ids;
use outrigger_kernels::{Budget, Cancel, Result, Scratch};
use outrigger_proto::{Delta, Element};

use crate::import::{Import, NEW};
use crate::upload::Upload;
use crate::{FROM, ID, LABEL, TO};

type Columns = IndexMap<String, Option<Property>>;

impl Upload {
    /// With no table of vertices, they are those that the edges name.
    pub fn build(mut self, budget: &Budget, cancel: &Cancel) -> Result<Snapshot> {
        if self.vertices.is_empty() {
            let edges =
                Import { parts: &self.edges, element: Element::Edge, base: None, budget, cancel };
            self.vertices.push(edges.ends_as_vertices()?);
        }
        let (rows, _) = self.rows(None, 0, budget, cancel)?;
        drop(self);
        Snapshot::new(budget, cancel, rows)
    }

    /// Adds the rows with new ids. The others set the columns that they have, and a null removes a
    /// property. Edges with no ids are numbered from `next_edge_id`.
    pub fn upsert(
        &self,
        base: &Snapshot,
        next_edge_id: i64,
        budget: &Budget,
        cancel: &Cancel,
    ) -> Result<Mutation> {
        let (rows, delta) = self.rows(Some(base), next_edge_id, budget, cancel)?;
        Ok(Mutation::Elements(delta, rows.into()))
    }

    /// For a share of an upload, whose edges cannot be joined up here: the length and the columns of
    /// the vertices, and of the edges. The ends have the type of the vertices' ids.
    pub fn into_columns(self, budget: &Budget, cancel: &Cancel) -> Result<[(usize, Columns); 2]> {
        let import = |element, parts| Import { parts, element, base: None, budget, cancel };
        let vertices = import(Element::Vertex, &self.vertices);
        let edges = import(Element::Edge, &self.edges);
        let id_type =
            if self.has_vertices() { vertices.id_type(&[ID]) } else { edges.id_type(&[FROM, TO]) };
        let columns = |import: &Import, ends: &[&str]| {
            let earlier = Scratch::collect(budget, std::iter::repeat_n(NEW, import.len()))?;
            let labels = import.labels(&earlier)?;
            let mut columns = import.table(import.ids(0)?, &labels, &earlier)?.columns(ID);
            columns.insert(LABEL.into(), Some(labels.into()));
            for &name in ends {
                columns.insert(name.into(), Some(import.id_column(name, id_type, None)?.into()));
            }
            Ok((import.len(), columns))
        };
        Ok([columns(&vertices, &[])?, columns(&edges, &[FROM, TO])?])
    }

    /// Whether it has a table of them.
    pub fn has_vertices(&self) -> bool {
        !self.vertices.is_empty()
    }

    /// The checked rows, and where they go in `base`.
    fn rows(
        &self,
        base: Option<&Snapshot>,
        next_edge_id: i64,
        budget: &Budget,
        cancel: &Cancel,
    ) -> Result<(Rows, Delta)> {
        let import = |element, parts| Import { parts, element, base, budget, cancel };
        let vertices = import(Element::Vertex, &self.vertices);
        let edges = import(Element::Edge, &self.edges);
        let vertex_ids = vertices.ids(0)?;
        let edge_ids = edges.ids(next_edge_id)?;
        let new_vertices = vertices.index(&vertex_ids)?;
        let old_vertices = vertices.base_index(vertices.len() + 2 * edges.len())?;
        drop(edges.index(&edge_ids)?);
        let vertex_rows = vertices.earlier_rows(&vertex_ids, &old_vertices)?;
        let edge_rows = edges.earlier_rows(&edge_ids, &edges.base_index(edges.len())?)?;

        let old_count = base.map_or(0, |base| base.vertices.rows());
        let mut free = base.into_iter().flat_map(Snapshot::vacant_slots).chain(0..);
        let slot_for = |&row: &u32| if row == NEW { free.next().unwrap_or(NEW) } else { row };
        let slots = Scratch::collect(budget, vertex_rows.iter().map(slot_for))?;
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
        let id_type = vertex_ids.codec.value_type;
        let vertex_labels = vertices.labels(&vertex_rows)?;
        let edge_labels = edges.labels(&edge_rows)?;
        let rows = Rows {
            sources: edges.ends(FROM, &edge_rows, id_type, slot_of)?,
            targets: edges.ends(TO, &edge_rows, id_type, slot_of)?,
            vertices: vertices.table(vertex_ids.clone(), &vertex_labels, &vertex_rows)?,
            edges: edges.table(edge_ids, &edge_labels, &edge_rows)?,
            vertex_labels,
            edge_labels,
        };
        Ok((rows, delta))
    }
}

/// Removes the elements that have these ids, and the edges of those vertices. An id that none has
/// is passed over.
pub fn delete(
    base: &Snapshot,
    budget: &Budget,
    vertices: &[Option<Value>],
    edges: &[Option<Value>],
) -> Result<Mutation> {
    let find = |element, ids: &[Option<Value>]| {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        // Until the ids have an index, a search scans them.
        base.id_index(budget, element, 1)?;
        find_ids(base, budget, element, ids)
    };
    let mut vertices = find(Element::Vertex, vertices)?;
    let mut edges = find(Element::Edge, edges)?;
    vertices.sort_unstable();
    vertices.dedup();
    edges.extend(base.topology.incident_edges(&vertices));
    edges.sort_unstable();
    edges.dedup();
    let (nothing, delta) = Upload::default().rows(Some(base), 0, budget, &Cancel::default())?;
    let delta = Delta { removed_vertices: bytes(&vertices), removed_edges: bytes(&edges), ..delta };
    Ok(Mutation::Elements(delta, nothing.into()))
}

fn bytes<T: From<Vec<u8>>>(words: &[u32]) -> T {
    bytemuck::cast_slice(words).to_vec().into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::LINE;
    use crate::testing::{build, deleted, longs, rows, texts, upload, upserted};

    fn base() -> Snapshot {
        let vertices = vec![
            (ID, longs([1, 2, 3])),
            ("name", texts(["a", "b", "c"])),
            ("age", longs([10, 20, 30])),
        ];
        build(vertices, vec![(FROM, longs([1, 2])), (TO, longs([2, 3])), (LABEL, texts(["x", ""]))])
            .unwrap()
    }

    #[test]
    fn edges_alone_name_their_vertices_and_get_ids_and_labels() {
        let snapshot = build(vec![], vec![(FROM, texts(["b", "a"])), (TO, longs([7, 7]))]).unwrap();
        assert_eq!(rows(&snapshot, Element::Vertex), ["7 vertex", "a vertex", "b vertex"]);
        assert_eq!(rows(&snapshot, Element::Edge), ["0 b 7 edge", "1 a 7 edge"]);
    }

    #[test]
    fn an_upsert_sets_only_its_columns_and_a_null_removes() {
        let vertices = vec![(ID, longs([2, 3, 4])), ("age", longs([Some(21), None, Some(40)]))];
        let change = upload(vertices, vec![(FROM, longs([4])), (TO, longs([1]))]).unwrap();
        let next = upserted(&base(), change).unwrap();
        assert_eq!(
            rows(&next, Element::Vertex),
            ["1 vertex a 10", "2 vertex b 21", "3 vertex c null", "4 vertex null 40"]
        );
        assert_eq!(rows(&next, Element::Edge), ["0 1 2 x", "1 2 3 edge", "2 4 1 edge"]);
    }

    #[test]
    fn a_deleted_vertex_takes_its_edges_along() {
        let ids = [3, 99].map(|id| Some(Value::Integer(id)));
        let next = deleted(&base(), &ids, &[]);
        assert_eq!(rows(&next, Element::Vertex), ["1 vertex a 10", "2 vertex b 20"]);
        assert_eq!(rows(&next, Element::Edge), ["0 1 2 x"]);
    }

    #[test]
    fn an_edge_gets_no_id_that_wraps_around() {
        let ends = || vec![(FROM, longs([1])), (TO, longs([1]))];
        let with_id = |id| [ends(), vec![(ID, longs([id]))]].concat();
        let full = upserted(&base(), upload(vec![], with_id(i64::MAX)).unwrap()).unwrap();
        let refusal = upserted(&full, upload(vec![], ends()).unwrap()).err().unwrap();
        assert!(refusal.to_string().contains("no greater id is left"), "{refusal}");
    }

    #[test]
    fn edges_may_take_ids_of_another_type_once_all_are_gone() {
        let empty = deleted(&base(), &[], &[0, 1].map(|id| Some(Value::Integer(id))));
        let edge = |id| vec![(ID, texts([id])), (FROM, longs([1])), (TO, longs([2]))];
        let next = upserted(&empty, upload(vec![], edge("a")).unwrap()).unwrap();
        let next = upserted(&next, upload(vec![], edge("b")).unwrap()).unwrap();
        assert_eq!(rows(&next, Element::Edge), ["a 1 2 edge", "b 1 2 edge"]);
    }

    #[test]
    fn a_key_takes_the_type_that_it_has_under_each_label() {
        let person = |id: i64, label: &'static str, age| {
            upload(vec![(ID, longs([id])), (LABEL, texts([label])), ("age", age)], vec![]).unwrap()
        };
        let mixed = upserted(&base(), person(4, "wine", texts(["old"]))).unwrap();
        assert!(upserted(&mixed, person(5, "vertex", texts(["old"]))).is_err());
        assert!(upserted(&mixed, person(5, "wine", longs([7]))).is_err());
        let without = deleted(&mixed, &[Some(Value::Integer(4))], &[]);
        let next = upserted(&without, person(5, "wine", longs([7]))).unwrap();
        assert_eq!(rows(&next, Element::Vertex)[3], "5 wine null 7");
    }

    #[test]
    fn a_fault_is_reported_with_its_place() {
        let id = || (ID, longs([1]));
        for (vertices, edges, cause) in [
            (
                vec![(ID, longs([5, 6, 5]))],
                vec![],
                "v, row 3: the id 5 is a duplicate of that at v, row 1",
            ),
            (
                vec![(ID, longs([Some(5), None])), (LINE, longs([7, 9]))],
                vec![],
                "v, line 9: the id is missing",
            ),
            (vec![("name", texts(["a"]))], vec![], "v: it needs a column ~id"),
            (vec![id(), ("~ID", longs([1]))], vec![], "v: two columns are named"),
            (vec![id(), (FROM, longs([1]))], vec![], "is no name for a property"),
            (
                vec![id(), ("age", texts(["old"]))],
                vec![],
                "v, row 1: the property \"age\" holds longs",
            ),
            (
                vec![],
                vec![(FROM, longs([1])), (TO, longs([8]))],
                "e, row 1: the edge dangles: its ~to is 8",
            ),
        ] {
            let outcome = upload(vertices, edges).and_then(|change| upserted(&base(), change));
            let message = outcome.err().expect(cause).to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
