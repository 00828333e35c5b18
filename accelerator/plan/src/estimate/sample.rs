//! A stream, stood for by a few of its elements.
//!
//! It starts from the snapshot's sample: the hubs exactly, and a share of each label, chosen by a
//! hash of the vertex. Each hop follows a bounded number of edges. A vertex gets a share of them in
//! proportion to its weight and its degree, so the heaviest are followed exactly, and each edge that
//! is followed stands for those of its vertex that are not.

use std::collections::HashMap;
use std::sync::Arc;

use outrigger_graph::{Side, Snapshot, unit_hash};
use outrigger_kernels::Adjacency;
use outrigger_proto::{Direction, Element};

use crate::slot::Slot;

const EDGES_A_HOP: f64 = 32768.0;

const THIN_ENTRIES: usize = 16;

/// The vertices from which the reach of a hop is judged.
const JUDGED_VERTICES: usize = 4096;

#[derive(Clone, Copy)]
struct Entry {
    element: u32,
    /// What it holds in the sample's slot.
    saved: u32,
    /// The bulk that it stands for.
    weight: f64,
}

impl From<(u32, f64)> for Entry {
    fn from((element, weight): (u32, f64)) -> Self {
        Self { element, saved: 0, weight }
    }
}

#[derive(Clone)]
pub struct Sample {
    entries: Vec<Entry>,
    /// The one slot of their history that they keep.
    slot: Option<Slot>,
    /// Whether it is the whole stream.
    pub is_exact: bool,
    /// A stream with less bulk than this could have been missed.
    pub resolution: f64,
    /// The share that filters have passed since the last hop.
    passed: f64,
}

impl Sample {
    pub fn of_all(snapshot: &Snapshot) -> Self {
        let entries: Vec<_> = held(snapshot, snapshot.sample().iter()).map(Entry::from).collect();
        let resolution = entries.iter().map(|entry| entry.weight).fold(1.0, f64::max);
        Self { entries, slot: None, is_exact: resolution == 1.0, resolution, passed: 1.0 }
    }

    pub fn total(&self) -> f64 {
        self.entries.iter().map(|entry| entry.weight).sum()
    }

    pub fn scale(&mut self, share: f64) {
        self.entries.iter_mut().for_each(|entry| entry.weight *= share);
        self.is_exact = self.is_exact && share == 1.0;
        self.passed *= share;
    }

    pub fn retain(&mut self, passes: impl Fn(u32) -> bool) {
        let before = self.entries.len().max(1);
        self.entries.retain(|entry| passes(entry.element));
        self.passed *= self.entries.len() as f64 / before as f64;
    }

    /// Keeps the current vertices, unless it keeps some already.
    pub fn save(&mut self, slot: Slot) {
        if *self.slot.get_or_insert(slot) == slot {
            self.entries.iter_mut().for_each(|entry| entry.saved = entry.element);
        }
    }

    /// `None` unless that is the slot that it keeps.
    pub fn load(mut self, slot: Slot) -> Option<Self> {
        self.slot.take().filter(|&kept| kept == slot)?;
        self.entries.iter_mut().for_each(|entry| *entry = (entry.saved, entry.weight).into());
        Some(self.merged())
    }

    /// Multiplies each weight by the other sample's at the same vertex.
    pub fn weigh(mut self, other: &Self) -> Self {
        for entry in &mut self.entries {
            entry.weight *= other.weight_at(entry.element);
        }
        self.entries.retain(|entry| entry.weight > 0.0);
        Self {
            is_exact: self.is_exact && other.is_exact,
            resolution: self.resolution * other.resolution,
            ..self
        }
    }

    /// The bulk after a hop, before any filter on its edges.
    pub fn walks(&self, snapshot: &Snapshot, sides: &[Side]) -> f64 {
        let lists = snapshot.lists_to_sample(sides);
        self.entries.iter().map(|entry| entry.weight * degree(&lists, entry.element)).sum()
    }

    pub fn hop(
        &self,
        snapshot: &Snapshot,
        sides: &[Side],
        to_edges: bool,
        passes: impl Fn(u32) -> bool,
    ) -> Self {
        let lists = snapshot.lists_to_sample(sides);
        let edges: f64 = self.entries.iter().map(|entry| degree(&lists, entry.element)).sum();
        // Each edge that is followed stands for at least this much.
        let unit =
            if edges <= EDGES_A_HOP { 0.0 } else { self.walks(snapshot, sides) / EDGES_A_HOP };
        let mut entries = Vec::new();
        for &Entry { element: vertex, saved, weight } in &self.entries {
            let stride = (unit / weight).max(1.0);
            // Another hash than that of the snapshot's sample, which has favoured the small ones.
            let mut next = if stride > 1.0 {
                unit_hash(!vertex ^ saved.rotate_left(16)) * stride
            } else {
                0.0
            };
            for row in lists.iter().map(|lists| lists.row(vertex)) {
                while next < row.len() as f64 {
                    let (neighbour, edge) = row.get(next as usize);
                    if passes(edge) {
                        let element = if to_edges { edge } else { neighbour };
                        entries.push(Entry { element, saved, weight: weight * stride });
                    }
                    next += stride;
                }
                next -= row.len() as f64;
            }
        }
        Self {
            entries,
            is_exact: self.is_exact && unit == 0.0,
            resolution: self.resolution.max(unit),
            passed: 1.0,
            slot: self.slot,
        }
        .merged()
    }

    pub fn ends(self, snapshot: &Snapshot, direction: Direction) -> Self {
        let topology = &snapshot.topology;
        let ends = [(Direction::In, &topology.sources), (Direction::Out, &topology.targets)];
        let ends = ends.into_iter().filter(|(unwanted, _)| *unwanted != direction);
        let entries = ends.flat_map(|(_, ends)| {
            self.entries
                .iter()
                .map(|entry| Entry { element: ends[entry.element as usize], ..*entry })
        });
        Self { entries: entries.collect(), ..self }.merged()
    }

    /// Each vertex once. A sample does not show how many that is, so unless it is exact, each vertex of the
    /// graph gets the chance that one of its edges was among the `edge_share` that the last hop followed.
    pub fn distinct(
        mut self,
        snapshot: &Snapshot,
        came_by: &[Side],
        edge_share: f64,
        mut seen: Option<&mut HashMap<u32, f64>>,
    ) -> Self {
        let mut unseen = |vertex, chance: f64| match &mut seen {
            Some(seen) => {
                let seen = seen.entry(vertex).or_default();
                let fresh = chance * (1.0 - *seen);
                *seen += fresh;
                fresh
            }
            None => chance,
        };
        self.entries.dedup_by_key(|entry| entry.element);
        let back = reversed(snapshot, came_by);
        let mut entries: Vec<Entry> = if self.is_exact {
            self.entries
                .iter()
                .map(|entry| (entry.element, unseen(entry.element, 1.0)).into())
                .collect()
        } else if back.is_empty() {
            self.entries
                .iter()
                .map(|entry| (entry.element, entry.weight.min(self.resolution)).into())
                .collect()
        } else {
            let stride = snapshot.sample().len().div_ceil(JUDGED_VERTICES).max(1);
            let judged =
                held(snapshot, snapshot.sample().iter().step_by(stride)).map(|(vertex, weight)| {
                    let chance = 1.0 - (1.0 - edge_share).powf(degree(&back, vertex));
                    (vertex, weight * stride as f64 * unseen(vertex, chance * self.passed)).into()
                });
            judged.collect()
        };
        entries.retain(|entry| entry.weight > 0.0);
        Self { entries, slot: None, passed: 1.0, ..self }
    }

    /// Whether it is too small to say much.
    pub fn is_thin(&self) -> bool {
        !self.is_exact && self.entries.len() < THIN_ENTRIES
    }

    /// The same as a hop along `sides` and a filter that passes little, but worked out backwards, from the
    /// sampled vertices that pass. `None` if those have too many edges, or meet none of this sample.
    pub fn pull(
        &self,
        snapshot: &Snapshot,
        sides: &[Side],
        passes: impl Fn(u32) -> bool,
    ) -> Option<Self> {
        let back = reversed(snapshot, sides);
        let mut pulled = Self::of_all(snapshot);
        pulled.retain(passes);
        if pulled.entries.iter().map(|entry| degree(&back, entry.element)).sum::<f64>()
            > EDGES_A_HOP
        {
            return None;
        }
        for entry in &mut pulled.entries {
            let edges = back.iter().flat_map(|lists| lists.row(entry.element).halves());
            entry.weight *= edges.map(|(neighbour, _)| self.weight_at(neighbour)).sum::<f64>();
        }
        pulled.entries.retain(|entry| entry.weight > 0.0);
        pulled.is_exact &= self.is_exact;
        (!pulled.entries.is_empty()).then_some(pulled)
    }

    fn weight_at(&self, vertex: u32) -> f64 {
        let first = self.entries.partition_point(|entry| entry.element < vertex);
        self.entries[first..]
            .iter()
            .take_while(|entry| entry.element == vertex)
            .map(|entry| entry.weight)
            .sum()
    }

    fn merged(mut self) -> Self {
        self.entries.sort_unstable_by_key(|entry| (entry.element, entry.saved));
        self.entries.dedup_by(|next, kept| {
            let is_same = (next.element, next.saved) == (kept.element, kept.saved);
            kept.weight += if is_same { next.weight } else { 0.0 };
            is_same
        });
        self
    }
}

/// Those of the snapshot's sample that this version has.
fn held<'a>(
    snapshot: &Snapshot,
    sample: impl Iterator<Item = &'a (u32, f64)>,
) -> impl Iterator<Item = (u32, f64)> {
    sample.copied().filter(|&(vertex, _)| snapshot.holds(Element::Vertex, vertex))
}

fn reversed(snapshot: &Snapshot, sides: &[Side]) -> Vec<Arc<Adjacency>> {
    snapshot.lists_to_sample(&Vec::from_iter(sides.iter().map(|side| side.reversed())))
}

fn degree(lists: &[Arc<Adjacency>], vertex: u32) -> f64 {
    lists.iter().map(|lists| lists.row(vertex).len()).sum::<usize>() as f64
}
