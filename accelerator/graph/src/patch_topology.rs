//! The next version of the adjacency: a merge of the sorted lists with the few edges that changed.

use std::sync::Arc;

use outrigger_kernels::{Budget, Csr, Error, Result};

use crate::splice::Splice;
use crate::topology::Sorted;
use crate::{Dictionary, Texts, Topology, compare_utf16};

/// An edge that a delta brings.
#[derive(Clone, Copy, PartialEq)]
pub struct NewEdge<'a> {
    pub label: &'a str,
    pub source: u32,
    pub target: u32,
}

impl Topology {
    /// Also says how the edges' numbers move. `removed` ascend, and are edges of this version.
    pub(crate) fn patch(
        &self,
        budget: &Budget,
        vertex_count: usize,
        removed: &[u32],
        added: &[NewEdge],
    ) -> Result<(Self, Splice)> {
        let old_len = self.sources.len();
        let outgoing = sorted_rows(added, |edge| (edge.source, edge.target));
        let same_edges = removed
            .iter()
            .map(|&edge| self.describe(edge))
            .eq(outgoing.iter().map(|&row| added[row]));
        if same_edges {
            // Only properties changed, so each edge takes the place of one with the same ends.
            let mut places = vec![0; added.len()];
            outgoing.iter().zip(removed).for_each(|(&row, &place)| places[row] = place);
            let grown = (vertex_count != self.vertex_count)
                .then(|| Self::index(budget, vertex_count, self.sorted()));
            return Ok((
                grown.unwrap_or_else(|| Ok(self.clone()))?,
                Splice::in_place(old_len, old_len, places),
            ));
        }

        let place = |rows: &[usize], backward| -> Vec<_> {
            rows.iter().map(|&row| (self.place_for(added[row], backward), row)).collect()
        };
        let forward = Splice::shifting(old_len, removed, &place(&outgoing, false));
        let mut removed_incoming: Vec<_> =
            removed.iter().map(|&edge| self.incoming_position(edge)).collect();
        removed_incoming.sort_unstable();
        let incoming = sorted_rows(added, |edge| (edge.target, edge.source));
        let backward = Splice::shifting(old_len, &removed_incoming, &place(&incoming, true));

        let mut in_edges = backward.carry(budget, &self.in_edges, 0)?;
        if old_len > 0 {
            let renumbering = forward.renumbering(budget, old_len)?;
            in_edges.iter_mut().for_each(|edge| *edge = renumbering[*edge as usize]);
        }
        backward
            .places
            .iter()
            .zip(&forward.places)
            .for_each(|(&position, &edge)| in_edges[position as usize] = edge);
        let (labels, label_ends) = self.patch_labels(budget, removed, added)?;
        let sorted = Sorted {
            labels,
            label_ends,
            sources: forward
                .apply(budget, &self.sources, added.iter().map(|edge| edge.source))?
                .freeze(),
            targets: forward
                .apply(budget, &self.targets, added.iter().map(|edge| edge.target))?
                .freeze(),
            in_sources: backward
                .apply(budget, &self.in_sources, added.iter().map(|edge| edge.source))?
                .freeze(),
            in_edges: in_edges.freeze(),
        };
        Ok((Self::index(budget, vertex_count, sorted)?, forward))
    }

    /// Fails if an edge still ends at one of `vertices`.
    pub(crate) fn check_isolated(&self, vertices: &[u32]) -> Result<()> {
        let lists = || self.outgoing.iter().flat_map(|lane| [&lane.forward, &lane.backward]);
        if vertices.iter().any(|&vertex| lists().any(|csr| !csr.row(vertex).is_empty())) {
            return Err(Error::Declined("a removed vertex still has edges".into()));
        }
        Ok(())
    }

    fn describe(&self, edge: u32) -> NewEdge<'_> {
        let at = edge as usize;
        NewEdge {
            label: self.labels.get(self.code_of(edge)),
            source: self.sources[at],
            target: self.targets[at],
        }
    }

    fn incoming_position(&self, edge: u32) -> u32 {
        let lane = &self.outgoing[self.code_of(edge)];
        let first = lane.edges().start as usize;
        let row = lane.backward.row(self.targets[edge as usize]);
        let start = first + row.start;
        (start + self.in_edges[start..first + row.end].partition_point(|&other| other < edge))
            as u32
    }

    /// The old position that `edge` goes before: after any that have the same ends.
    fn place_for(&self, edge: NewEdge, backward: bool) -> usize {
        let code = match self.labels.search(edge.label) {
            Ok(code) => code,
            Err(next) => {
                return self
                    .outgoing
                    .get(next)
                    .map_or(self.sources.len(), |lane| lane.edges().start as usize);
            }
        };
        let lane = &self.outgoing[code];
        let within = if backward {
            after(&lane.backward, edge.target, edge.source)
        } else {
            after(&lane.forward, edge.source, edge.target)
        };
        lane.edges().start as usize + within
    }

    /// The labels that have edges afterwards, and where each one's edges end.
    fn patch_labels(
        &self,
        budget: &Budget,
        removed: &[u32],
        added: &[NewEdge],
    ) -> Result<(Arc<Dictionary>, Vec<usize>)> {
        let mut counts: Vec<_> = self
            .labels
            .iter()
            .zip(&self.outgoing)
            .map(|(label, lane)| (label, lane.edges().len()))
            .collect();
        removed.iter().for_each(|&edge| counts[self.code_of(edge)].1 -= 1);
        counts.extend(added.iter().map(|edge| (edge.label, 1)));
        counts.retain(|&(_, count)| count > 0);
        counts.sort_by(|a, b| compare_utf16(a.0, b.0));
        let mut texts = Texts::new(budget);
        let mut ends = Vec::new();
        for label in counts.chunk_by(|a, b| a.0 == b.0) {
            texts.push(label[0].0)?;
            ends.push(ends.last().unwrap_or(&0) + label.iter().map(|part| part.1).sum::<usize>());
        }
        Ok((Arc::new(Dictionary::new(budget, &texts)?.0), ends))
    }
}

/// The rows of `edges` in order of label, then of `ends`, then of row.
fn sorted_rows(edges: &[NewEdge], ends: impl Fn(&NewEdge) -> (u32, u32)) -> Vec<usize> {
    let mut rows: Vec<_> = (0..edges.len()).collect();
    rows.sort_by(|&a, &b| {
        compare_utf16(edges[a].label, edges[b].label).then(ends(&edges[a]).cmp(&ends(&edges[b])))
    });
    rows
}

/// The position in `csr` after every edge up to (`vertex`, `neighbour`). The vertex may be new.
fn after(csr: &Csr, vertex: u32, neighbour: u32) -> usize {
    let rows = csr.offsets.len() - 1;
    let found = match &csr.vertices {
        Some(vertices) => vertices.binary_search(&vertex),
        None if (vertex as usize) < rows => Ok(vertex as usize),
        None => Err(rows),
    };
    match found {
        Ok(row) => {
            let start = csr.offsets[row] as usize;
            let end = csr.offsets[row + 1] as usize;
            start + csr.neighbours[start..end].partition_point(|&other| other <= neighbour)
        }
        Err(next) => csr.offsets[next] as usize,
    }
}
