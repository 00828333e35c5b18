//! The next version of a snapshot. It shares every array that the delta leaves as it was.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use outrigger_kernels::{Array, Budget, Error, Result, Scratch};
use outrigger_proto::{Delta, Element};

use crate::patch_property::patch_property;
use crate::splice::{Splice, Stale};
use crate::{Column, Property, Snapshot, Source, Table};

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

        freed.sort_unstable();
        let vertex_splice = Splice { cleared: &freed, ..Splice::writing(count as usize, &slots) };
        let brought_labels = Some(&brought.vertex_labels);
        let vertex_labels =
            self.vertex_labels.patched(budget, &vertex_splice, brought_labels)?.column;
        let is_live = |&vertex: &u32| vertex_labels.key(vertex as usize).is_some();
        if !brought.sources.iter().chain(brought.targets.iter()).all(is_live) {
            return Err(Error::invalid("an edge does not end at a vertex"));
        }
        let (topology, numbers) = self.topology.patch(budget, count as usize, &removed, brought)?;
        if !topology.incident_edges(&freed).is_empty() {
            return Err(Error::Declined("a removed vertex still has edges".into()));
        }
        let edge_splice = Splice {
            len: topology.sources.len(),
            places: &numbers,
            cleared: &removed,
            leaves_stale: true,
        };
        let is_free = |&slot: &u32| slot < old_count && !self.holds(Element::Vertex, slot);
        let reused = slots.iter().copied().filter(is_free);
        let newly_free = freed.iter().filter(|slot| !is_free(slot)).count();
        let is_relabelled = |&slot: &u32| {
            slot >= old_count
                || self.vertex_labels.key(slot as usize) != vertex_labels.key(slot as usize)
        };
        let relabelled = Vec::from_iter(slots.iter().copied().filter(is_relabelled));
        let mut snapshot = Self {
            vertices: self.vertices.patch(budget, &vertex_splice, &brought.vertices)?,
            edges: self.edges.patch(budget, &edge_splice, &brought.edges)?,
            label_memos: self.label_memos.after(
                budget,
                (&vertex_labels).into(),
                &relabelled,
                relabelled.len() + freed.len(),
            ),
            vertex_labels,
            vertex_vacancies: self.vertex_vacancies.after(reused, newly_free),
            topology,
            is_from_old_plugin: self.is_from_old_plugin,
            statistics: Default::default(),
            summaries: self.summaries.inherited(),
        };
        let new_vertices = slots.iter().filter(|&&slot| !self.holds(Element::Vertex, slot)).count();
        let churn = new_vertices + freed.len() + removed.len() + edge_splice.places.len();
        snapshot.inherit_statistics(self, churn);
        for (element, splice) in [(Element::Vertex, vertex_splice), (Element::Edge, edge_splice)] {
            let keys = [self, &snapshot].map(|version| version.table(element).properties.keys());
            let keys = BTreeSet::from_iter(keys.into_iter().flatten().cloned());
            let sources = keys.into_iter().map(Source::Property).chain([Source::Id]);
            snapshot.follow_summaries(self, element, &splice, sources);
        }
        Ok((snapshot, Scratch::collect(budget, numbers.into_iter())?.freeze()))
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
        let splice = Splice::writing(len as usize, &slots);
        let mut next = self.of_same_structure();
        let keys = IndexSet::<_>::from_iter(&delta.only_keys);
        for &key in &keys {
            let vertices = &mut next.vertices;
            vertices
                .embeddings
                .extend(self.vertices.patch_embeddings(budget, &splice, brought, key)?);
            vertices.properties.shift_remove(key);
            vertices
                .properties
                .extend(self.vertices.patch_property(budget, &splice, None, brought, key)?);
        }
        let sources = keys.into_iter().cloned().map(Source::Property);
        next.follow_summaries(self, Element::Vertex, &splice, sources);
        Ok(next)
    }

    /// A copy that shares every array.
    pub(crate) fn of_same_structure(&self) -> Self {
        Self {
            vertices: self.vertices.clone(),
            vertex_labels: self.vertex_labels.clone(),
            vertex_vacancies: self.vertex_vacancies,
            edges: self.edges.clone(),
            topology: self.topology.clone(),
            is_from_old_plugin: self.is_from_old_plugin,
            statistics: self.statistics.of_same_structure(),
            summaries: self.summaries.inherited(),
            label_memos: self.label_memos.clone(),
        }
    }
}

impl Table {
    /// `brought` has a row for each of the splice's places.
    pub(crate) fn patch(&self, budget: &Budget, splice: &Splice, brought: &Self) -> Result<Self> {
        let stale = Stale::after(budget, self.stale.as_ref(), splice)?;
        let mut properties = IndexMap::with_capacity(self.properties.len());
        let new_keys = brought.properties.keys().filter(|key| !self.properties.contains_key(*key));
        for key in self.properties.keys().chain(new_keys) {
            properties.extend(self.patch_property(budget, splice, stale.as_ref(), brought, key)?);
        }
        // A table with no rows says nothing of its ids. Otherwise, those that are unheld stay so.
        let sides = [(self, self.len > 0 || brought.len == 0), (brought, brought.len > 0)];
        let ids = match sides.map(|(side, has_ids)| has_ids.then_some(side.ids.as_ref())) {
            [Some(None), _] | [_, Some(None)] => None,
            [old, new] => {
                patch_property(budget, splice, stale.as_ref(), old.flatten(), new.flatten())?
            }
        };
        let mut embeddings = IndexMap::new();
        let new_keys = brought.embeddings.keys().filter(|key| !self.embeddings.contains_key(*key));
        for key in self.embeddings.keys().chain(new_keys) {
            embeddings.extend(self.patch_embeddings(budget, splice, brought, key)?);
        }
        Ok(Self { len: splice.len as u32, ids, properties, stale, embeddings })
    }

    /// `None` for a key that no element has any more, or passing keys would pile up. One that is unheld stays so.
    fn patch_property(
        &self,
        budget: &Budget,
        splice: &Splice,
        stale: Option<&Stale>,
        brought: &Self,
        key: &str,
    ) -> Result<Option<(String, Option<Property>)>> {
        let patched = match (self.properties.get(key), brought.properties.get(key)) {
            (None, None) => None,
            (Some(None), _) | (_, Some(None)) => Some(None),
            (old, new) => {
                let [old, new] = [old, new].map(|side| side.and_then(Option::as_ref));
                patch_property(budget, splice, stale, old, new)?.map(Some)
            }
        };
        Ok(patched.map(|patched| (key.to_owned(), patched)))
    }
}
