//! Adjacency: for each edge label, a CSR of the outgoing lists and a CSC of the incoming ones.
//!
//! Every list is sorted by its neighbours, which lets hops intersect them.

use std::ops::Range;
use std::sync::Arc;

use outrigger_kernels::{
    Array, Budget, Buffer, Cancel, Csr, EdgeIds, Keys, Lane, Ranges, Result, Scratch,
};
use outrigger_proto::Direction;

use crate::edge_order::{Ordered, bucket_starts, order};
use crate::{Column, Dictionary, Side};

/// A label with fewer edges than the vertices over this lists its rows. So the offsets of a label
/// never take more than this many words an edge, however many labels there are.
const VERTICES_PER_EDGE: usize = 4;

/// Who is joined to whom: 16 bytes an edge, and the offsets.
#[derive(Clone)]
pub struct Topology {
    /// The edge labels. A label's code indexes `outgoing`.
    pub labels: Arc<Dictionary>,
    /// The vertex that each edge leaves.
    pub sources: Array<u32>,
    /// The vertex that each edge reaches.
    pub targets: Array<u32>,
    pub(crate) in_sources: Array<u32>,
    pub(crate) in_edges: Array<u32>,
    pub(crate) outgoing: Vec<Lane>,
    pub(crate) vertex_count: usize,
}

/// Edges in their final order, not yet indexed by vertex.
pub(crate) struct Sorted {
    pub labels: Arc<Dictionary>,
    /// By code.
    pub label_ends: Vec<usize>,
    pub sources: Array<u32>,
    pub targets: Array<u32>,
    /// These two are in order of label, target and edge.
    pub in_sources: Array<u32>,
    pub in_edges: Array<u32>,
}

impl Topology {
    /// Sorts edges into adjacency lists. Also returns the row that each had.
    pub(crate) fn new(
        budget: &Budget,
        cancel: &Cancel,
        vertex_count: usize,
        labels: &Column,
        sources: &[u32],
        targets: &[u32],
    ) -> Result<(Self, Array<u32>)> {
        let (Keys::Narrow(codes), Some(labels)) =
            (&labels.keys, labels.codec.dictionary().cloned())
        else {
            unreachable!("labels are strings");
        };
        let counts = [labels.len(), vertex_count];
        let Ordered { near, far, rows, label_ends } =
            order(budget, cancel, counts, codes.iter().copied(), [sources, targets])?;
        let sources = near.freeze();
        let targets = far.freeze();

        let starts = std::iter::once(&0).chain(&label_ends);
        let codes = (0..)
            .zip(starts.zip(&label_ends))
            .flat_map(|(code, (start, end))| std::iter::repeat_n(code, end - start));
        let incoming = order(budget, cancel, counts, codes, [&targets, &sources])?;
        let in_sources = incoming.far.freeze();
        let in_edges = incoming.rows.freeze();
        let sorted = Sorted { labels, label_ends, sources, targets, in_sources, in_edges };
        Ok((Self::index(budget, vertex_count, sorted)?, rows.freeze()))
    }

    pub(crate) fn index(budget: &Budget, vertex_count: usize, sorted: Sorted) -> Result<Self> {
        let Sorted { labels, label_ends, sources, targets, in_sources, in_edges } = sorted;
        let lane = |(start, &end): (usize, &usize)| {
            let csr = |owners: &[u32], neighbours: &Array<u32>, edges| {
                compress(
                    budget,
                    vertex_count,
                    &owners[start..end],
                    neighbours.slice(start..end),
                    edges,
                )
            };
            Ok(Lane {
                forward: csr(&sources, &targets, EdgeIds::From(start as u32))?,
                backward: csr(&targets, &in_sources, EdgeIds::Listed(in_edges.slice(start..end)))?,
            })
        };
        let label_starts = std::iter::once(0).chain(label_ends.iter().copied());
        let outgoing = label_starts.zip(&label_ends).map(lane).collect::<Result<_>>()?;
        Ok(Self { labels, sources, targets, in_sources, in_edges, outgoing, vertex_count })
    }

    pub(crate) fn sorted(&self) -> Sorted {
        let Self { labels, sources, targets, in_sources, in_edges, outgoing, .. } = self.clone();
        let label_ends = outgoing.iter().map(|lane| lane.edges().end as usize).collect();
        Sorted { labels, label_ends, sources, targets, in_sources, in_edges }
    }

    /// The edges of the label with this code.
    pub fn edges_of(&self, code: usize) -> Range<u32> {
        self.outgoing[code].edges()
    }

    /// The edges of the labels with these codes.
    pub fn edges_with(&self, codes: &Ranges) -> Ranges {
        let labels = (0..self.outgoing.len()).filter(|&code| codes.contains(code as u64));
        let edges = labels.map(|code| self.edges_of(code)).filter(|edges| !edges.is_empty());
        edges.map(|edges| edges.start.into()..=(edges.end - 1).into()).collect()
    }

    /// The code of an edge's label.
    pub fn code_of(&self, edge: u32) -> usize {
        self.outgoing.partition_point(|lane| lane.edges().end <= edge)
    }

    /// The labels and directions that a hop follows, outgoing first. No labels means all.
    pub fn sides(&self, direction: Direction, labels: &[String]) -> Vec<Side> {
        let codes: Vec<_> = if labels.is_empty() {
            (0..self.outgoing.len()).collect()
        } else {
            labels.iter().filter_map(|label| self.labels.find(label)).collect()
        };
        let ways = [(Direction::In, false), (Direction::Out, true)]
            .into_iter()
            .filter(|way| way.0 != direction);
        ways.flat_map(|(_, is_incoming)| codes.iter().map(move |&code| Side { code, is_incoming }))
            .collect()
    }

    /// The edges of one side, by the vertex that they are followed from.
    pub fn lists(&self, side: Side) -> &Csr {
        let lane = &self.outgoing[side.code];
        if side.is_incoming { &lane.backward } else { &lane.forward }
    }

    /// The same, for kernels.
    pub fn lane(&self, side: Side) -> Lane {
        Lane { forward: self.lists(side).clone(), backward: self.lists(side.reversed()).clone() }
    }

    /// Those of a hop's [`sides`](Self::sides).
    pub fn lanes(&self, direction: Direction, labels: &[String]) -> Vec<Lane> {
        self.sides(direction, labels).into_iter().map(|side| self.lane(side)).collect()
    }

    pub(crate) fn bytes(&self) -> usize {
        let index_words =
            |csr: &Csr| csr.offsets.len() + csr.vertices.as_ref().map_or(0, Buffer::len);
        let indices = self
            .outgoing
            .iter()
            .map(|lane| index_words(&lane.forward) + index_words(&lane.backward));
        size_of::<u32>() * (4 * self.sources.len() + indices.sum::<usize>()) + self.labels.bytes()
    }
}

/// Indexes `neighbours` by vertex. `owners` has the vertex of each, in any order.
fn compress(
    budget: &Budget,
    vertex_count: usize,
    owners: &[u32],
    neighbours: Array<u32>,
    edges: EdgeIds,
) -> Result<Csr> {
    let (vertices, offsets) = if owners.len() * VERTICES_PER_EDGE >= vertex_count {
        (None, bucket_starts(budget, owners.iter().map(|&owner| owner as usize), vertex_count)?)
    } else {
        let mut owners = Scratch::collect(budget, owners.iter().copied())?;
        owners.sort_unstable();
        let rows = || owners.chunk_by(|a, b| a == b);
        let mut vertices = Scratch::zeroed(budget, rows().count())?;
        let mut offsets = Scratch::zeroed(budget, vertices.len() + 1)?;
        for (index, row) in rows().enumerate() {
            vertices[index] = row[0];
            offsets[index + 1] = offsets[index] + row.len() as u32;
        }
        (Some(vertices.freeze()), offsets)
    };
    let max_degree = offsets.windows(2).map(|row| row[1] - row[0]).max().unwrap_or(0);
    Ok(Csr { vertices, offsets: offsets.freeze(), neighbours, edges, max_degree })
}
