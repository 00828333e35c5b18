//! The next version of a snapshot. It shares every array that the delta leaves as it was.

use indexmap::IndexMap;
use outrigger_kernels::{Array, Budget, Error, Result, Scratch};
use outrigger_proto::{Delta, Element};

use crate::patch_column::patch;
use crate::patch_property::patch_property;
use crate::splice::Splice;
use crate::{Column, Property, Snapshot, Table};

/// The elements of a new snapshot, or those that a delta brings.
pub struct Rows {
    /// In the order of their slots, or of those that the delta names.
    pub vertices: Table,
    /// Strings, with none missing.
    pub vertex_labels: Column,
    /// In any order.
    pub edges: Table,
    /// Strings, with none missing.
    pub edge_labels: Column,
    /// The slot that each edge leaves.
    pub sources: Scratch<u32>,
    /// The slot that it reaches.
    pub targets: Scratch<u32>,
}

impl Snapshot {
    /// The next version. Also gives the number of each edge that was brought.
    pub fn apply(
        &self,
        budget: &Budget,
        delta: &Delta,
        brought: &Rows,
    ) -> Result<(Self, Array<u32>)> {
        let words = |bytes: &[u8]| {
            let mut words = Scratch::<u32>::new(budget);
            words.extend_from_bytes(bytes).map(|()| words)
        };
        let slots = words(&delta.vertex_slots)?;
        let mut freed = words(&delta.removed_vertices)?;
        let removed = words(&delta.removed_edges)?;
        let old_count = self.vertices.rows();
        let count = delta.vertex_count;
        let mut touched = [&*slots, &*freed].concat();
        touched.sort_unstable();
        let is_sound = slots.len() == brought.vertices.rows() as usize
            && touched.is_sorted_by(|a, b| a < b)
            && touched.last().is_none_or(|&last| last < count)
            && count.checked_sub(old_count)
                == Some(touched.iter().filter(|&&slot| slot >= old_count).count() as u32)
            && removed.is_sorted_by(|a, b| a < b);
        if !is_sound {
            return Err(Error::invalid("a delta names rows twice, out of order or out of range"));
        }

        let vertex_splice = Splice::in_place(old_count as usize, count as usize, slots.to_vec());
        let vertex_labels = patch(
            budget,
            &vertex_splice,
            Some(&self.vertex_labels),
            Some(&brought.vertex_labels),
            &freed,
        )?;
        let is_live = |&vertex: &u32| vertex_labels.key(vertex as usize).is_some();
        if !brought.sources.iter().chain(brought.targets.iter()).all(is_live) {
            return Err(Error::invalid("an edge does not end at a vertex"));
        }
        let (topology, numbers) = self.topology.patch(budget, count as usize, &removed, brought)?;
        freed.sort_unstable();
        if !topology.incident_edges(&freed).is_empty() {
            return Err(Error::Declined("a removed vertex still has edges".into()));
        }
        let edge_splice =
            Splice::in_place(self.edges.rows() as usize, topology.sources.len(), numbers);
        let is_free = |&slot: &u32| slot < old_count && !self.holds(Element::Vertex, slot);
        let reused = slots.iter().copied().filter(is_free);
        let newly_free = freed.iter().filter(|slot| !is_free(slot)).count();
        let mut snapshot = Self {
            vertices: self.vertices.patch(budget, &vertex_splice, &brought.vertices, &freed)?,
            edges: self.edges.patch(budget, &edge_splice, &brought.edges, &removed)?,
            vertex_labels,
            vertex_vacancies: self.vertex_vacancies.after(reused, newly_free),
            topology,
            is_from_old_plugin: self.is_from_old_plugin,
            statistics: Default::default(),
            indexes: Default::default(),
        };
        let new_vertices = slots.iter().filter(|&&slot| !self.holds(Element::Vertex, slot)).count();
        let churn = new_vertices + freed.len() + removed.len() + edge_splice.places.len();
        snapshot.inherit_statistics(self, churn);
        snapshot.inherit_indexes(self);
        Ok((snapshot, Scratch::collect(budget, edge_splice.places.into_iter())?.freeze()))
    }

    /// For a delta that changes only some properties of vertices.
    pub(crate) fn apply_values(
        &self,
        budget: &Budget,
        delta: &Delta,
        brought: &Table,
    ) -> Result<Self> {
        let mut slots = Scratch::<u32>::new(budget);
        slots.extend_from_bytes(&delta.vertex_slots)?;
        let len = self.vertices.rows();
        let is_live = |&slot: &u32| self.holds(Element::Vertex, slot);
        if slots.len() != brought.rows() as usize || !slots.iter().all(is_live) {
            return Err(Error::invalid("a delta changes a vertex that is not there"));
        } else if !slots.is_sorted_by(|a, b| a < b) {
            return Err(Error::invalid("a delta names rows twice or out of order"));
        }
        let splice = Splice::in_place(len as usize, len as usize, slots.to_vec());
        let mut next = self.of_same_structure();
        for key in &delta.only_keys {
            next.vertices.embeddings.extend(self.vertices.patch_embeddings(
                budget,
                &splice,
                brought,
                &[],
                key,
            )?);
            next.vertices.properties.shift_remove(key);
            next.vertices.properties.extend(self.vertices.patch_property(
                budget,
                &splice,
                brought,
                &[],
                key,
            )?);
        }
        next.inherit_indexes(self);
        Ok(next)
    }

    /// A copy that shares every array, and has no indexes yet.
    pub(crate) fn of_same_structure(&self) -> Self {
        Self {
            vertices: self.vertices.clone(),
            vertex_labels: self.vertex_labels.clone(),
            vertex_vacancies: self.vertex_vacancies,
            edges: self.edges.clone(),
            topology: self.topology.clone(),
            is_from_old_plugin: self.is_from_old_plugin,
            statistics: self.statistics.of_same_structure(),
            indexes: Default::default(),
        }
    }
}

impl Table {
    pub(crate) fn patch(
        &self,
        budget: &Budget,
        splice: &Splice,
        brought: &Self,
        cleared: &[u32],
    ) -> Result<Self> {
        let mut properties = IndexMap::new();
        let new_keys = brought.properties.keys().filter(|key| !self.properties.contains_key(*key));
        for key in self.properties.keys().chain(new_keys) {
            properties.extend(self.patch_property(budget, splice, brought, cleared, key)?);
        }
        // A table with no rows says nothing of its ids. Otherwise, those that are unheld stay so.
        let sides = [(self, self.len > 0 || brought.len == 0), (brought, brought.len > 0)];
        let ids = match sides.map(|(side, has_ids)| has_ids.then_some(side.ids.as_ref())) {
            [Some(None), _] | [_, Some(None)] => None,
            [old, new] => Some(patch(budget, splice, old.flatten(), new.flatten(), cleared)?),
        };
        let mut embeddings = IndexMap::new();
        let new_keys = brought.embeddings.keys().filter(|key| !self.embeddings.contains_key(*key));
        for key in self.embeddings.keys().chain(new_keys) {
            embeddings.extend(self.patch_embeddings(budget, splice, brought, cleared, key)?);
        }
        Ok(Self { len: splice.len as u32, ids, properties, embeddings })
    }

    /// `None` for a key that no element has any more, or passing keys would pile up. One that is unheld stays so.
    fn patch_property(
        &self,
        budget: &Budget,
        splice: &Splice,
        brought: &Self,
        cleared: &[u32],
        key: &str,
    ) -> Result<Option<(String, Option<Property>)>> {
        let patched = match (self.properties.get(key), brought.properties.get(key)) {
            (None, None) => None,
            (Some(None), _) | (_, Some(None)) => Some(None),
            (old, new) => {
                let [old, new] = [old, new].map(|side| side.and_then(Option::as_ref));
                patch_property(budget, splice, old, new, cleared)?.map(Some)
            }
        };
        Ok(patched.map(|patched| (key.to_owned(), patched)))
    }
}
