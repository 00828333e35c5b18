//! The recent part of some adjacency lists: the edges that were added and removed since their base was made.
//!
//! Each edit knows its place in its row, as in a positional delta tree (Héman and others, 2010). So a
//! row reads in the order that a merge would give it, and no comparison is made while it is read.

use bytemuck::{Pod, Zeroable};

use crate::{Array, Budget, Csr, EdgeIds, Result, Scratch};

/// The directory has up to this many buckets for each edited row, so that few vertices share one.
const BUCKETS_PER_ROW: u64 = 64;

/// An edge, as seen from one of its ends. Lists are in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub struct HalfEdge {
    /// The end whose list has it.
    pub vertex: u32,
    /// The other end.
    pub neighbour: u32,
    /// Its number.
    pub edge: u32,
}

impl HalfEdge {
    /// As seen from the other end.
    pub fn reversed(self) -> Self {
        Self { vertex: self.neighbour, neighbour: self.vertex, ..self }
    }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Edit {
    half: HalfEdge,
    /// How many edges of the base's row come before it.
    place: u32,
    /// 1 if the base has it, so that this removes it; otherwise 0.
    is_removal: u32,
}

/// `added` and `removed` list the same vertices, so one row number serves both.
#[derive(Debug)]
pub(crate) struct Recent {
    pub(crate) added: Csr,
    /// For each added edge, its index in the edited row.
    pub(crate) added_ranks: Array<u32>,
    pub(crate) removed: Csr,
    /// For each removed edge, how many of the base row's remaining edges come before it.
    pub(crate) removed_ranks: Array<u32>,
    vertices: Array<u32>,
    directory: Directory,
    /// Ascending. The next version starts from these.
    edits: Scratch<Edit>,
}

impl Recent {
    /// `earlier`, with each of `toggles` removed if it is there, and otherwise added. They are distinct
    /// and ascending. `None` if no edit is left.
    pub(crate) fn new(
        budget: &Budget,
        base: &Csr,
        earlier: Option<&Self>,
        toggles: &[HalfEdge],
    ) -> Result<Option<Self>> {
        let mut old = earlier.map_or(&[][..], |earlier| &earlier.edits);
        let mut edits = Scratch::with_capacity(budget, old.len() + toggles.len())?;
        for &half in toggles {
            let (before, after) = old.split_at(old.partition_point(|edit| edit.half < half));
            edits.extend(before.iter().copied())?;
            old = after;
            match after.split_first() {
                Some((undone, rest)) if undone.half == half => old = rest,
                _ => edits.push(Edit::of(base, half))?,
            }
        }
        edits.extend(old.iter().copied())?;
        (!edits.is_empty()).then(|| Self::index(budget, edits)).transpose()
    }

    fn index(budget: &Budget, edits: Scratch<Edit>) -> Result<Self> {
        let rows = || edits.chunk_by(|a, b| a.half.vertex == b.half.vertex);
        let mut vertices = Scratch::zeroed(budget, rows().count())?;
        let removals = edits.iter().map(|edit| edit.is_removal as usize).sum();
        let mut added = ListWriter::new(budget, vertices.len(), edits.len() - removals)?;
        let mut removed = ListWriter::new(budget, vertices.len(), removals)?;
        for (row, edits) in rows().enumerate() {
            vertices[row] = edits[0].half.vertex;
            let mut removed_before = 0;
            for (edit, index) in edits.iter().zip(0..) {
                let remaining_before = edit.place - removed_before;
                if edit.is_removal == 1 {
                    removed.push(edit.half, remaining_before);
                    removed_before += 1;
                } else {
                    added.push(edit.half, remaining_before + index - removed_before);
                }
            }
            added.end_row(row);
            removed.end_row(row);
        }
        let vertices = vertices.freeze();
        let (added, added_ranks) = added.finish(&vertices);
        let (removed, removed_ranks) = removed.finish(&vertices);
        let directory = Directory::new(budget, &vertices)?;
        Ok(Self { added, added_ranks, removed, removed_ranks, vertices, directory, edits })
    }

    /// The vertex of each row, ascending.
    #[inline]
    pub(crate) fn vertices(&self) -> &[u32] {
        &self.vertices
    }

    /// The row of a vertex, if its list is edited.
    #[inline]
    pub(crate) fn row_of(&self, vertex: u32) -> Option<usize> {
        let first = self.directory.first_row(vertex)?;
        let rest = &self.vertices[first..];
        if rest[0] == vertex {
            return Some(first);
        }
        let near = &rest[..rest.len().min(32 << self.directory.shift)];
        near.binary_search(&vertex).ok().map(|distance| first + distance)
    }

    /// How many edges a row has gained, wrapping.
    #[inline]
    pub(crate) fn growth(&self, row: usize) -> u32 {
        (self.added.positions(row).len() as u32)
            .wrapping_sub(self.removed.positions(row).len() as u32)
    }
}

impl Edit {
    fn of(base: &Csr, half: HalfEdge) -> Self {
        let row = base.row(half.vertex);
        let neighbours = &base.neighbours[row.clone()];
        let first = row.start + neighbours.partition_point(|&other| other < half.neighbour);
        let end = row.start + neighbours.partition_point(|&other| other <= half.neighbour);
        let position = match &base.edges {
            EdgeIds::From(start) => (half.edge.saturating_sub(*start) as usize).clamp(first, end),
            EdgeIds::Listed(edges) => {
                first + edges[first..end].partition_point(|&other| other < half.edge)
            }
        };
        let is_removal = position < end && base.edge(position) == half.edge;
        Self { half, place: (position - row.start) as u32, is_removal: is_removal.into() }
    }
}

/// Fills the added or the removed edges, row by row.
struct ListWriter {
    offsets: Scratch<u32>,
    neighbours: Scratch<u32>,
    edges: Scratch<u32>,
    ranks: Scratch<u32>,
    len: usize,
}

impl ListWriter {
    fn new(budget: &Budget, rows: usize, edges: usize) -> Result<Self> {
        Ok(Self {
            offsets: Scratch::zeroed(budget, rows + 1)?,
            neighbours: Scratch::zeroed(budget, edges)?,
            edges: Scratch::zeroed(budget, edges)?,
            ranks: Scratch::zeroed(budget, edges)?,
            len: 0,
        })
    }

    #[inline]
    fn push(&mut self, half: HalfEdge, rank: u32) {
        self.neighbours[self.len] = half.neighbour;
        self.edges[self.len] = half.edge;
        self.ranks[self.len] = rank;
        self.len += 1;
    }

    #[inline]
    fn end_row(&mut self, row: usize) {
        self.offsets[row + 1] = self.len as u32;
    }

    /// The lists, and the rank of each edge.
    fn finish(self, vertices: &Array<u32>) -> (Csr, Array<u32>) {
        let edges = EdgeIds::Listed(self.edges.freeze());
        let offsets = self.offsets.freeze();
        let lists = Csr::new(Some(vertices.clone()), offsets, self.neighbours.freeze(), edges);
        (lists, self.ranks.freeze())
    }
}

/// Leads from a vertex to its row in about constant time. Most vertices have none, which one bit tells.
#[derive(Debug)]
struct Directory {
    /// For each 32 buckets, a bit for those that have a row, and the first of their rows.
    words: Scratch<[u32; 2]>,
    /// The bucket of a vertex is its number, shifted right.
    shift: u32,
}

impl Directory {
    /// `vertices` ascend, and there is at least one.
    fn new(budget: &Budget, vertices: &[u32]) -> Result<Self> {
        let last = vertices[vertices.len() - 1];
        let shift = (u64::from(last) / (BUCKETS_PER_ROW * vertices.len() as u64) + 1)
            .next_power_of_two()
            .ilog2();
        let mut words = Scratch::<[u32; 2]>::zeroed(budget, (last >> shift) as usize / 32 + 1)?;
        for (row, &vertex) in vertices.iter().enumerate().rev() {
            let bucket = vertex >> shift;
            let [bits, first_row] = &mut words[bucket as usize / 32];
            *bits |= 1 << (bucket % 32);
            *first_row = row as u32;
        }
        Ok(Self { words, shift })
    }

    /// A row that is not past `vertex`'s, and is of the same word. `None` if it surely has none.
    #[inline]
    fn first_row(&self, vertex: u32) -> Option<usize> {
        let bucket = vertex >> self.shift;
        let &[bits, first_row] = self.words.get(bucket as usize / 32)?;
        let bit = 1 << (bucket % 32);
        (bits & bit != 0).then(|| (first_row + (bits & (bit - 1)).count_ones()) as usize)
    }
}
