//! Seeded inputs: empty, single, around block sizes, uniform and skewed.

use std::ops::Range;

use crate::{Array, Budget, Csr, EdgeIds, HalfEdge, Lane, Ranges, Scratch, float_key};

/// A graph whose vertices are also the rows of some columns, and a selection of them.
#[allow(missing_docs)] // The fields are the arguments of the primitives.
pub struct Case {
    pub rows: u32,
    /// `None` for the consecutive rows of `span`.
    pub list: Option<Vec<u32>>,
    pub span: Range<u32>,
    pub bulks: Option<Vec<u64>>,
    pub narrow: Vec<u32>,
    pub wide: Vec<u64>,
    pub floats: Vec<u64>,
    /// On the narrow column, the wide one, and the row number.
    pub filters: [Option<Ranges>; 3],
    /// By lane, sorted by source; numbered on from lane to lane.
    pub edges: Vec<Vec<(u32, u32)>>,
    pub edge_keys: Vec<u32>,
    pub edge_filter: Option<Ranges>,
    /// The row and the key of each value of a column whose rows have few or several, by row.
    pub owned: Vec<(u32, u32)>,
    /// In turn, rows of that column that get other values, and the keys of those.
    pub moved: Vec<(u32, Vec<u32>)>,
    pub descending: [bool; 3],
    pub sort_keys: usize,
    pub limit: usize,
    pub window: Range<u64>,
    compressed: bool,
    /// About one edge in this many is in the recent part; 0 for none.
    edges_per_edit: u32,
}

/// SplitMix64.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    fn below(&mut self, bound: u32) -> u32 {
        (self.next() % u64::from(bound.max(1))) as u32
    }

    fn coin(&mut self) -> bool {
        self.below(2) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    /// With `skewed`, a third of the draws are one supernode.
    fn vertex(&mut self, rows: u32, skewed: bool) -> u32 {
        if skewed && self.below(3) == 0 { rows / 2 } else { self.below(rows) }
    }

    fn ranges(&mut self, max: u64) -> Option<Ranges> {
        let count = self.pick(&[0, 0, 0, 1, 2, 40]);
        let range = |_| {
            let first = self.next() % max.saturating_add(1);
            first..=first.saturating_add(max / (2 * count))
        };
        (count > 0).then(|| (0..count).map(range).collect())
    }
}

impl Case {
    /// The case of this seed, on a graph of `rows` vertices.
    pub fn new(seed: u64, rows: u32) -> Self {
        let mut random = Random(seed);
        let skewed = random.coin();
        let span = if random.coin() { 0..rows } else { rows / 3..rows - rows / 5 };
        let listed = random.pick(&[rows.min(3), rows / 8, rows]);
        let list: Option<Vec<_>> =
            random.coin().then(|| (0..listed).map(|_| random.vertex(rows, skewed)).collect());
        let len = list.as_ref().map_or(span.len(), Vec::len);
        let large_bulk = random.pick(&[5, 1 << 24]);
        let narrow_max = random.pick(&[0, 7, 3000, u32::MAX]);
        let wide_mask = random.pick(&[3, 0xff00_0000_0000_000f, u64::MAX]);
        let edges: Vec<Vec<_>> = (0..random.below(4))
            .map(|_| {
                let count = random.pick(&[0, rows / 10, rows, 4 * rows]);
                let mut lane: Vec<_> = (0..count)
                    .map(|_| (random.vertex(rows, skewed), random.vertex(rows, skewed)))
                    .collect();
                lane.sort_unstable();
                lane
            })
            .collect();
        let mut owned: Vec<_> = (0..random.pick(&[0, rows.min(2), rows / 20, 2 * rows]))
            .map(|_| (random.vertex(rows, skewed), random.below(100)))
            .collect();
        owned.sort_by_key(|value| value.0);
        let moved = (0..[0, 1, 40][seed as usize % 3].min(rows))
            .map(|turn| {
                (
                    turn % 31 * 613 % rows,
                    (0..turn % 3).map(|at| (37 * turn + 60 * at) % 100).collect(),
                )
            })
            .collect();
        let window_start = random.below(2 * rows).into();
        Self {
            rows,
            owned,
            moved,
            bulks: random
                .coin()
                .then(|| (0..len).map(|_| random.pick(&[0, 1, 2, large_bulk])).collect()),
            narrow: (0..rows)
                .map(|_| (random.next() % (u64::from(narrow_max) + 1)) as u32)
                .collect(),
            wide: (0..rows).map(|_| random.next() & wide_mask).collect(),
            floats: (0..rows)
                .map(|_| float_key::encode(f64::from(random.below(1000)) / 7.0 - 9.0))
                .collect(),
            filters: [narrow_max.into(), wide_mask, rows.into()].map(|max| random.ranges(max)),
            edge_keys: edges.iter().flatten().map(|_| random.below(100)).collect(),
            edge_filter: random.ranges(99),
            descending: [(); 3].map(|()| random.coin()),
            sort_keys: 1 + random.below(3) as usize,
            limit: random.pick(&[0, 1, 9, rows as usize / 2, usize::MAX]),
            window: window_start..random.pick(&[window_start, window_start + 9, 1 << 25, u64::MAX]),
            compressed: random.coin(),
            edges_per_edit: random.pick(&[0, 0, 2, 50]),
            list,
            span,
            edges,
        }
    }

    /// All the vertices of a graph with one lane of `edges` uniform edges, 16 a vertex.
    pub fn uniform(edges: u32) -> Self {
        let mut random = Random(edges.into());
        let rows = (edges / 16).max(1);
        let mut lane: Vec<_> =
            (0..edges).map(|_| (random.below(rows), random.below(rows))).collect();
        lane.sort_unstable();
        Self {
            rows,
            list: None,
            span: 0..rows,
            edges: vec![lane],
            compressed: false,
            edges_per_edit: 0,
            ..Self::new(0, 0)
        }
    }

    /// The selected rows.
    pub fn ids(&self) -> Vec<u32> {
        self.list.clone().unwrap_or_else(|| self.span.clone().collect())
    }

    /// The bulks, with none zero.
    pub fn positive_bulks(&self) -> Vec<u64> {
        self.bulks.iter().flatten().map(|&bulk| bulk.max(1)).collect()
    }

    /// The edges as adjacency lists.
    pub fn lanes(&self) -> Vec<Lane> {
        let mut random = Random(self.rows.into());
        let mut numbers = 0..;
        let lane = |edges: &Vec<(u32, u32)>| {
            let half = |(&(vertex, neighbour), edge)| HalfEdge { vertex, neighbour, edge };
            let all = Vec::from_iter(edges.iter().zip(&mut numbers).map(half));
            if self.edges_per_edit == 0 {
                let numbers = EdgeIds::From(all.first().map_or(0, |half| half.edge));
                return self.lane(all, Some(numbers));
            }
            // The base lacks some edges, and has others with the same numbers, which are then removed.
            let mut base = Vec::new();
            let mut toggles = Vec::new();
            for half in all {
                if random.below(self.edges_per_edit) == 0 || half.vertex + 1 == self.rows {
                    toggles.push(half);
                } else {
                    base.push(half);
                }
                let other = HalfEdge { neighbour: random.vertex(self.rows, true), ..half };
                let other = if random.coin() { other } else { other.reversed() };
                if random.below(self.edges_per_edit) == 0 && other != half {
                    base.push(other);
                    toggles.push(other);
                }
            }
            let budget = Budget::new("check", usize::MAX);
            self.lane(base, None).toggled(&budget, &toggles).expect("memory for a small case")
        };
        self.edges.iter().map(lane).collect()
    }

    /// `numbers` are those of the forward lists, if they are consecutive.
    fn lane(&self, edges: Vec<HalfEdge>, numbers: Option<EdgeIds>) -> Lane {
        let backward = self.csr(edges.iter().map(|half| half.reversed()).collect(), None);
        Lane::new(self.csr(edges, numbers), backward)
    }

    fn csr(&self, mut edges: Vec<HalfEdge>, numbers: Option<EdgeIds>) -> Csr {
        edges.sort_unstable();
        let mut vertices: Vec<_> = if self.compressed {
            edges.iter().map(|half| half.vertex).collect()
        } else {
            (0..edges.last().map_or(0, |half| half.vertex + 1)).collect()
        };
        vertices.dedup();
        let starts = vertices
            .iter()
            .chain([&u32::MAX])
            .map(|&vertex| edges.partition_point(|half| half.vertex < vertex) as u32);
        Csr::new(
            self.compressed.then(|| array(vertices.iter().copied())),
            array(starts),
            array(edges.iter().map(|half| half.neighbour)),
            numbers.unwrap_or_else(|| EdgeIds::Listed(array(edges.iter().map(|half| half.edge)))),
        )
    }
}

fn array(values: impl Iterator<Item = u32>) -> Array<u32> {
    let values: Vec<_> = values.collect();
    Scratch::collect(&Budget::new("check", usize::MAX), values.into_iter())
        .expect("memory for a small case")
        .freeze()
}
