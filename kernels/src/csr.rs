//! Adjacency lists as compressed sparse rows, and the sets of them that a hop follows.
//!
//! Each row's neighbours are sorted, which intersections rely on. The edges of one label have
//! consecutive numbers, in the order of the outgoing lists.

use std::ops::Range;

use crate::{Array, Backend, Term};

/// The edges of one label in one direction, as compressed sparse rows with sorted neighbours.
#[derive(Clone, Debug)]
pub struct Csr {
    /// The vertex of each row, ascending; `None` when row `v` is vertex `v`. A rare label lists its
    /// vertices, so that its memory follows its edges and not the size of the graph.
    pub vertices: Option<Array<u32>>,
    /// Where each row starts in `neighbours`, and where the last one ends.
    pub offsets: Array<u32>,
    /// The far end of each edge.
    pub neighbours: Array<u32>,
    /// The number of each edge.
    pub edges: EdgeIds,
    /// The length of the longest row.
    pub max_degree: u32,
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
    /// The far ends of `vertex`'s edges, ascending.
    #[inline]
    pub fn neighbours_of(&self, vertex: u32) -> &[u32] {
        &self.neighbours[self.row(vertex)]
    }

    /// The number of the edge at a position.
    #[inline]
    pub fn edge(&self, position: usize) -> u32 {
        match &self.edges {
            EdgeIds::From(first) => first + position as u32,
            EdgeIds::Listed(edges) => edges[position],
        }
    }

    /// The vertex and the length of each row.
    pub fn degrees(&self) -> impl Iterator<Item = (u32, u32)> {
        let vertex =
            |row: usize| self.vertices.as_ref().map_or(row as u32, |vertices| vertices[row]);
        let degrees = self.offsets.windows(2).map(|bounds| bounds[1] - bounds[0]);
        degrees.enumerate().map(move |(row, degree)| (vertex(row), degree))
    }

    /// The positions of `vertex`'s edges.
    #[inline]
    pub fn row(&self, vertex: u32) -> Range<usize> {
        let row = match &self.vertices {
            None => vertex as usize,
            Some(vertices) => match vertices.binary_search(&vertex) {
                Ok(row) => row,
                Err(_) => return 0..0,
            },
        };
        let bounds = &self.offsets[row..row + 2];
        bounds[0] as usize..bounds[1] as usize
    }
}

/// One label followed one way. Both views hold the same edges.
#[derive(Clone, Debug)]
pub struct Lane {
    /// By the vertex that the hop leaves, to push along.
    pub forward: Csr,
    /// By the vertex that the hop reaches, to pull along.
    pub backward: Csr,
}

impl Lane {
    /// The same edges, followed the other way.
    pub fn reversed(&self) -> Self {
        Self { forward: self.backward.clone(), backward: self.forward.clone() }
    }

    /// The numbers of its edges, which one of the two views holds in order.
    pub fn edges(&self) -> Range<u32> {
        match (&self.forward.edges, &self.backward.edges) {
            (EdgeIds::From(first), _) | (_, EdgeIds::From(first)) => {
                *first..first + self.forward.neighbours.len() as u32
            }
            _ => unreachable!("edges are numbered by one of their lists"),
        }
    }
}

/// The edges that a hop follows.
#[derive(Clone)]
pub struct Walk<B: Backend> {
    /// How many vertices the graph has.
    pub vertex_count: u32,
    /// Followed in this order. Together they hold fewer than 2^32 edges.
    pub lanes: Vec<Lane>,
    /// Filters on the edges.
    pub terms: Vec<Term<B>>,
}

impl<B: Backend> Walk<B> {
    /// How many edges the lanes hold.
    pub fn edge_count(&self) -> u64 {
        self.lanes.iter().map(|lane| lane.forward.neighbours.len() as u64).sum()
    }
}
