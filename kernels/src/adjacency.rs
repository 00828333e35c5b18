//! The lists of one label in one direction: a large base, and a small [recent part](crate::recent).
//!
//! A row reads the same, in the same order, whether or not the two have been merged. It is a sequence
//! of [`Run`]s, and almost always just one, so kernels stay tight.

use std::ops::Range;
use std::sync::Arc;

use crate::recent::Recent;
use crate::{Backend, Budget, Csr, EdgeIds, HalfEdge, Result, Scratch, Term};

/// For each vertex, its edges in order of neighbour and then of number.
#[derive(Debug)]
pub struct Adjacency {
    pub(crate) base: Csr,
    pub(crate) recent: Option<Recent>,
}

/// The edges of one vertex.
#[derive(Clone)]
pub struct Row<'a> {
    base: Run<'a>,
    /// With its row there.
    recent: Option<(&'a Recent, usize)>,
}

/// Edges that follow each other in a [`Row`], and in memory.
#[derive(Clone)]
pub struct Run<'a> {
    pub(crate) lists: &'a Csr,
    pub(crate) positions: Range<usize>,
}

impl From<Csr> for Adjacency {
    fn from(base: Csr) -> Self {
        Self { base, recent: None }
    }
}

impl Adjacency {
    /// How many edges there are.
    pub fn edge_count(&self) -> usize {
        let edited = |recent: &Recent| {
            self.base.neighbours.len() + recent.added.neighbours.len()
                - recent.removed.neighbours.len()
        };
        self.recent.as_ref().map_or(self.base.neighbours.len(), edited)
    }

    /// No row is longer.
    pub fn max_degree(&self) -> u32 {
        self.base.max_degree + self.recent.as_ref().map_or(0, |recent| recent.added.max_degree)
    }

    /// The edges of any vertex.
    #[inline]
    pub fn row(&self, vertex: u32) -> Row<'_> {
        let recent = self.recent.as_ref().and_then(|recent| Some((recent, recent.row_of(vertex)?)));
        Row { base: Run { lists: &self.base, positions: self.base.row(vertex) }, recent }
    }

    /// Each vertex that has edges, once, with how many. The order is no guide.
    pub fn degrees(&self) -> impl Iterator<Item = (u32, u32)> {
        let recent = self.recent.as_ref();
        let is_edited = move |vertex| recent.is_some_and(|recent| recent.row_of(vertex).is_some());
        let unedited = self.base.degrees().filter(move |&(vertex, _)| !is_edited(vertex));
        let edited = recent.into_iter().flat_map(Recent::vertices);
        let edited = edited.map(|&vertex| (vertex, self.row(vertex).len() as u32));
        unedited.chain(edited).filter(|&(_, degree)| degree > 0)
    }

    /// The number of every edge, in order of vertex.
    pub fn edges(&self) -> impl Iterator<Item = u32> {
        self.runs().flat_map(Run::edges)
    }

    /// The runs of all the rows, in order of vertex. Those of the base span many rows.
    pub fn runs(&self) -> impl Iterator<Item = Run<'_>> {
        let base = |positions| Run { lists: &self.base, positions };
        let edited = self.recent.as_ref().map_or(&[][..], Recent::vertices);
        let rows = edited.iter().map(|&vertex| self.row(vertex));
        let ends = rows.clone().map(|row| row.base.positions.end);
        let last_end = edited.last().map_or(0, |&vertex| self.base.row(vertex).end);
        let up_to_each = std::iter::once(0).chain(ends).zip(rows).flat_map(move |(start, row)| {
            std::iter::once(base(start..row.base.positions.start)).chain(row.runs())
        });
        up_to_each.chain([base(last_end..self.base.neighbours.len())])
    }

    /// The next version, which shares the base. `toggles` are distinct and ascending.
    fn toggled(&self, budget: &Budget, toggles: &[HalfEdge]) -> Result<Self> {
        let recent = Recent::new(budget, &self.base, self.recent.as_ref(), toggles)?;
        Ok(Self { base: self.base.clone(), recent })
    }

    /// The same rows, with no recent part.
    fn merged(&self, budget: &Budget, vertex_count: usize) -> Result<Csr> {
        let len = self.edge_count();
        let mut neighbours = Scratch::with_capacity(budget, len)?;
        let mut edges = Scratch::with_capacity(budget, len)?;
        for run in self.runs() {
            neighbours.extend(run.neighbours().iter().copied())?;
            edges.extend(run.edges())?;
        }
        let edges = EdgeIds::Listed(edges.freeze());
        Csr::index(budget, vertex_count, self.degrees(), neighbours.freeze(), edges)
    }
}

impl<'a> Row<'a> {
    /// How many edges it has.
    #[inline]
    pub fn len(&self) -> usize {
        let growth = self.recent.map_or(0, |(recent, row)| recent.growth(row));
        (self.base.positions.len() as u32).wrapping_add(growth) as usize
    }

    /// Whether it has none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The neighbour and the number of the edge at `index`, which is below the length.
    #[inline]
    pub fn get(&self, mut index: usize) -> (u32, u32) {
        if let Some((recent, row)) = self.recent {
            let added = recent.added.positions(row);
            match recent.added_ranks[added.clone()].binary_search(&(index as u32)) {
                Ok(at) => return recent.added.half(added.start + at),
                Err(added_before) => index -= added_before,
            }
            let removed = &recent.removed_ranks[recent.removed.positions(row)];
            index += removed.partition_point(|&rank| rank as usize <= index);
        }
        self.base.lists.half(self.base.positions.start + index)
    }

    /// Whether `test` holds for some run. Takes them in order, and stops at the first. One may be empty.
    #[inline(always)]
    pub fn any_run(self, mut test: impl FnMut(Run<'a>) -> bool) -> bool {
        if self.recent.is_none() { test(self.base) } else { self.runs().any(test) }
    }

    /// Likewise, for all.
    #[inline(always)]
    pub fn for_each_run(self, mut visit: impl FnMut(Run<'a>)) {
        self.any_run(
            #[inline(always)]
            |run| {
                visit(run);
                false
            },
        );
    }

    /// Likewise, up to the first failure.
    #[inline(always)]
    pub fn try_for_each_run(self, mut visit: impl FnMut(Run<'a>) -> Result<()>) -> Result<()> {
        if self.recent.is_none() { visit(self.base) } else { self.runs().try_for_each(visit) }
    }

    /// The neighbour and the number of each edge. A hot loop does better with [`any_run`](Self::any_run).
    pub fn halves(self) -> impl Iterator<Item = (u32, u32)> {
        self.runs().flat_map(Run::halves)
    }

    /// The neighbours that the base has, and those added and removed, each with its sign, wrapping.
    #[inline]
    pub(crate) fn signed_parts(&self) -> impl Iterator<Item = (&'a [u32], u64)> + use<'a> {
        let edits = self.recent.into_iter().flat_map(|(recent, row)| {
            [(&recent.added, 1), (&recent.removed, u64::MAX)]
                .map(|(lists, sign)| (&lists.neighbours[lists.positions(row)], sign))
        });
        std::iter::once((self.base.neighbours(), 1)).chain(edits)
    }

    /// Its neighbours, if it is not edited.
    #[inline]
    pub(crate) fn unedited(&self) -> Option<&'a [u32]> {
        self.recent.is_none().then(|| self.base.neighbours())
    }

    fn runs(self) -> Runs<'a> {
        let (added, removed) = self.recent.map_or((0..0, 0..0), |(recent, row)| {
            (recent.added.positions(row), recent.removed.positions(row))
        });
        let recent = self.recent.map(|(recent, _)| recent);
        Runs { rest: self.base, recent, added, removed, given: 0, given_of_base: 0 }
    }
}

/// The runs of a row.
struct Runs<'a> {
    /// What is left of the base's row, and of the edits.
    rest: Run<'a>,
    recent: Option<&'a Recent>,
    added: Range<usize>,
    removed: Range<usize>,
    /// Counts of edges, which are compared with the edits' ranks.
    given: u32,
    given_of_base: u32,
}

impl<'a> Iterator for Runs<'a> {
    type Item = Run<'a>;

    fn next(&mut self) -> Option<Run<'a>> {
        let mut limit = u32::MAX;
        if let Some(recent) = self.recent {
            let added = &recent.added_ranks[self.added.clone()];
            let due = added.iter().zip(self.given..).take_while(|&(&rank, next)| rank == next);
            let len = due.count();
            if len > 0 {
                self.given += len as u32;
                self.added.start += len;
                let positions = self.added.start - len..self.added.start;
                return Some(Run { lists: &recent.added, positions });
            }
            let removed = &recent.removed_ranks[self.removed.clone()];
            let skipped = removed.iter().take_while(|&&rank| rank == self.given_of_base).count();
            self.removed.start += skipped;
            self.rest.positions.start += skipped;
            let until_added = added.first().map_or(limit, |rank| rank - self.given);
            let until_removed =
                removed.get(skipped).map_or(limit, |rank| rank - self.given_of_base);
            limit = until_added.min(until_removed);
        }
        let len = self.rest.positions.len().min(limit as usize);
        let start = self.rest.positions.start;
        self.rest.positions.start += len;
        self.given += len as u32;
        self.given_of_base += len as u32;
        (len > 0).then_some(Run { lists: self.rest.lists, positions: start..start + len })
    }
}

impl<'a> Run<'a> {
    /// The far end of each edge.
    #[inline]
    pub fn neighbours(&self) -> &'a [u32] {
        &self.lists.neighbours[self.positions.clone()]
    }

    /// The number of each edge.
    #[inline]
    pub fn edges(self) -> impl ExactSizeIterator<Item = u32> {
        self.positions.map(|position| self.lists.edge(position))
    }

    /// Both.
    #[inline]
    pub fn halves(self) -> impl Iterator<Item = (u32, u32)> {
        self.neighbours().iter().copied().zip(self.edges())
    }
}

/// One label followed one way. Both views hold the same edges.
#[derive(Clone, Debug)]
pub struct Lane {
    /// By the vertex that the hop leaves, to push along.
    pub forward: Arc<Adjacency>,
    /// By the vertex that the hop reaches, to pull along.
    pub backward: Arc<Adjacency>,
}

impl Lane {
    /// With no recent part.
    pub fn new(forward: Csr, backward: Csr) -> Self {
        Self { forward: Arc::new(forward.into()), backward: Arc::new(backward.into()) }
    }

    /// The same edges, followed the other way.
    pub fn reversed(&self) -> Self {
        Self { forward: self.backward.clone(), backward: self.forward.clone() }
    }

    /// The next version, at a cost that follows its recent part. Each of `toggles`, as the forward view
    /// sees it, is removed if it is there, and otherwise added.
    pub fn toggled(&self, budget: &Budget, toggles: &[HalfEdge]) -> Result<Self> {
        let mut sorted = Scratch::collect(budget, toggles.iter().copied())?;
        sorted.sort_unstable();
        let mut net = Scratch::with_capacity(budget, sorted.len())?;
        let mut odd = sorted.chunk_by(|a, b| a == b).filter(|equal| equal.len() % 2 == 1);
        odd.try_for_each(|equal| net.push(equal[0]))?;
        let forward = self.forward.toggled(budget, &net)?.into();
        net.iter_mut().for_each(|half| *half = half.reversed());
        net.sort_unstable();
        Ok(Self { forward, backward: self.backward.toggled(budget, &net)?.into() })
    }

    /// The memory of its bases.
    pub fn bytes(&self) -> usize {
        self.forward.base.bytes() + self.backward.base.bytes()
    }

    /// The same edges with no recent part, in a graph of so many vertices.
    pub fn merged(&self, budget: &Budget, vertex_count: usize) -> Result<Self> {
        let forward = self.forward.merged(budget, vertex_count)?;
        Ok(Self::new(forward, self.backward.merged(budget, vertex_count)?))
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
        self.lanes.iter().map(|lane| lane.forward.edge_count() as u64).sum()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn check(lists: &Adjacency, expected: BTreeSet<HalfEdge>, vertices: &[u32]) {
        let all = Vec::from_iter(expected.iter().map(|half| (half.neighbour, half.edge)));
        assert_eq!(Vec::from_iter(lists.runs().flat_map(Run::halves)), all);
        assert_eq!(lists.edge_count(), all.len());
        let mut degrees = Vec::new();
        for vertex in BTreeSet::from_iter(vertices.iter().flat_map(|&vertex| [vertex, vertex + 1]))
        {
            let own = expected.iter().filter(|half| half.vertex == vertex);
            let own = Vec::from_iter(own.map(|half| (half.neighbour, half.edge)));
            let row = lists.row(vertex);
            assert_eq!(Vec::from_iter((0..row.len()).map(|index| row.get(index))), own);
            assert_eq!(Vec::from_iter(row.halves()), own);
            assert!(own.len() as u32 <= lists.max_degree());
            degrees.extend((!own.is_empty()).then_some((vertex, own.len() as u32)));
        }
        let mut found = Vec::from_iter(lists.degrees());
        found.sort_unstable();
        assert_eq!(found, degrees);
    }

    #[test]
    fn rows_read_alike_however_they_are_split_between_base_and_recent_part() {
        let budget = Budget::new("test", usize::MAX);
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let spread = [1, 3, 100_000][seed as usize % 3];
            let vertices = Vec::from_iter((0..12).map(|at| at / 4 * spread * 4 + at % 4));
            let empty = || Csr::empty(&budget).unwrap();
            let mut lane = Lane::new(empty(), empty());
            let mut model = BTreeSet::new();
            for round in 0..12 {
                let known = &vertices[..=round];
                let toggles = Vec::from_iter((0..random.usize(..30)).map(|_| HalfEdge {
                    vertex: known[random.usize(..known.len())],
                    neighbour: known[random.usize(..known.len().min(3))],
                    edge: random.u32(..3),
                }));
                for toggle in &toggles {
                    if !model.remove(toggle) {
                        model.insert(*toggle);
                    }
                }
                lane = lane.toggled(&budget, &toggles).unwrap();
                if random.u8(..3) == 0 {
                    lane = lane.merged(&budget, known[round] as usize + 1).unwrap();
                }
                check(&lane.forward, model.clone(), &vertices);
                check(
                    &lane.backward,
                    model.iter().map(|half| half.reversed()).collect(),
                    &vertices,
                );
            }
        }
    }
}
