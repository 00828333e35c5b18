//! Adjacency lists as compressed sparse rows.
//!
//! Each row is sorted by neighbour, which intersections rely on, and then by edge.

use std::ops::Range;

use crate::{Array, Budget, Result, Scratch};

/// Lists with fewer edges than the vertices over this name their rows. So the offsets of a label
/// never take more than this many words an edge, however many labels there are.
const VERTICES_PER_EDGE: usize = 4;

/// The edges of one label in one direction, as compressed sparse rows with sorted neighbours.
#[derive(Clone, Debug)]
pub struct Csr {
    /// The vertex of each row, ascending; `None` when row `v` is vertex `v`. A rare label lists its
    /// vertices, so that its memory follows its edges and not the size of the graph.
    /// A vertex with no row has no edges.
    pub(crate) vertices: Option<Array<u32>>,
    /// Where each row starts in `neighbours`, and where the last one ends.
    pub(crate) offsets: Array<u32>,
    /// The far end of each edge.
    pub(crate) neighbours: Array<u32>,
    /// The number of each edge.
    pub(crate) edges: EdgeIds,
    /// The length of the longest row.
    pub(crate) max_degree: u32,
}

/// How a position in a [`Csr`] maps to an edge number.
#[derive(Clone, Debug)]
pub enum EdgeIds {
    /// Consecutive, from this one.
    From(u32),
    /// By look-up.
    Listed(Array<u32>),
}

impl Csr {
    pub(crate) fn new(
        vertices: Option<Array<u32>>,
        offsets: Array<u32>,
        neighbours: Array<u32>,
        edges: EdgeIds,
    ) -> Self {
        let max_degree = offsets.windows(2).map(|row| row[1] - row[0]).max().unwrap_or(0);
        Self { vertices, offsets, neighbours, edges, max_degree }
    }

    /// With no edges.
    pub fn empty(budget: &Budget) -> Result<Self> {
        let offsets = Scratch::zeroed(budget, 1)?.freeze();
        Ok(Self::new(None, offsets, Scratch::new(budget).freeze(), EdgeIds::From(0)))
    }

    /// Indexes edges that are in order. `degrees` has vertices and numbers of their edges, in any order.
    /// Those of one vertex add up.
    pub fn index(
        budget: &Budget,
        vertex_count: usize,
        mut degrees: impl Iterator<Item = (u32, u32)>,
        neighbours: Array<u32>,
        edges: EdgeIds,
    ) -> Result<Self> {
        if neighbours.len() * VERTICES_PER_EDGE >= vertex_count {
            let mut offsets = Scratch::<u32>::zeroed(budget, vertex_count + 1)?;
            degrees.for_each(|(vertex, degree)| offsets[vertex as usize + 1] += degree);
            (0..vertex_count).for_each(|vertex| offsets[vertex + 1] += offsets[vertex]);
            return Ok(Self::new(None, offsets.freeze(), neighbours, edges));
        }
        let mut sorted = Scratch::new(budget);
        degrees.try_for_each(|(vertex, degree)| sorted.push([vertex, degree]))?;
        sorted.sort_unstable_by_key(|[vertex, _]| *vertex);
        let rows = || sorted.chunk_by(|a, b| a[0] == b[0]);
        let mut vertices = Scratch::zeroed(budget, rows().count())?;
        let mut offsets = Scratch::zeroed(budget, vertices.len() + 1)?;
        for (index, row) in rows().enumerate() {
            vertices[index] = row[0][0];
            offsets[index + 1] = offsets[index] + row.iter().map(|[_, degree]| degree).sum::<u32>();
        }
        Ok(Self::new(Some(vertices.freeze()), offsets.freeze(), neighbours, edges))
    }

    /// The memory that it takes. Edges that are numbered in order have their far ends in a column already.
    pub(crate) fn bytes(&self) -> usize {
        let index = size_of_val(&*self.offsets) + self.vertices.as_deref().map_or(0, size_of_val);
        match &self.edges {
            EdgeIds::From(_) => index,
            EdgeIds::Listed(edges) => index + 2 * size_of_val(&**edges),
        }
    }

    /// The number of the edge at a position.
    #[inline]
    pub(crate) fn edge(&self, position: usize) -> u32 {
        match &self.edges {
            EdgeIds::From(first) => first + position as u32,
            EdgeIds::Listed(edges) => edges[position],
        }
    }

    /// Its far end, and its number.
    #[inline]
    pub(crate) fn half(&self, position: usize) -> (u32, u32) {
        (self.neighbours[position], self.edge(position))
    }

    /// The vertex and the length of each row.
    pub(crate) fn degrees(&self) -> impl Iterator<Item = (u32, u32)> {
        let vertex =
            |row: usize| self.vertices.as_ref().map_or(row as u32, |vertices| vertices[row]);
        let degrees = self.offsets.windows(2).map(|bounds| bounds[1] - bounds[0]);
        degrees.enumerate().map(move |(row, degree)| (vertex(row), degree))
    }

    /// The positions of `vertex`'s edges. With none, the range is empty, and starts where they would.
    #[inline]
    pub(crate) fn row(&self, vertex: u32) -> Range<usize> {
        let found = match &self.vertices {
            None if (vertex as usize) + 1 < self.offsets.len() => Ok(vertex as usize),
            None => Err(self.offsets.len() - 1),
            Some(vertices) => vertices.binary_search(&vertex),
        };
        match found {
            Ok(row) => self.positions(row),
            Err(next) => self.offsets[next] as usize..self.offsets[next] as usize,
        }
    }

    /// The rows of those of `vertices` that have one.
    pub(crate) fn rows_of(&self, vertices: Range<usize>) -> Range<usize> {
        let row = |vertex: usize| match &self.vertices {
            None => vertex.min(self.offsets.len() - 1),
            Some(listed) => listed.partition_point(|&listed| (listed as usize) < vertex),
        };
        row(vertices.start)..row(vertices.end)
    }

    /// Those of a row's edges.
    #[inline]
    pub(crate) fn positions(&self, row: usize) -> Range<usize> {
        let bounds = &self.offsets[row..row + 2];
        bounds[0] as usize..bounds[1] as usize
    }
}
