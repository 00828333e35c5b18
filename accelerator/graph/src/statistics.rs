//! What the optimiser knows of a snapshot. Each figure is worked out when it is first asked for.
//!
//! The figures of the structure are only estimates: versions share them until much has changed, and
//! each is of whichever version first asked. It then stays, so one version always gets the same plans.

use std::any::{Any, TypeId};
use std::cmp::Reverse;
use std::collections::HashMap;
use std::hash::Hash;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use outrigger_kernels::{Adjacency, lock};
use outrigger_proto::{Direction, Element, Operand, operand::Kind};

use crate::Snapshot;

/// The vertices of highest degree, which are always in the sample.
const HUBS: usize = 1024;

/// About how many others are, and the least for each label that has so many.
const SAMPLE: f64 = 32768.0;
const LEAST_OF_A_LABEL: f64 = 64.0;

/// The figures of the structure are worked out again when one element in this many has come or gone.
const ELEMENTS_PER_CHANGE: usize = 16;

/// One edge label, followed one way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Side {
    /// Of the label.
    pub code: usize,
    /// Whether from target to source.
    pub is_incoming: bool,
}

impl Side {
    /// The same edges, followed back.
    pub fn reversed(self) -> Self {
        Self { is_incoming: !self.is_incoming, ..self }
    }

    /// Its bit in a label set. Past 32 labels, some share one.
    fn bit(self) -> u64 {
        1 << ((2 * self.code + usize::from(self.is_incoming)) % 64)
    }
}

/// A column of a table.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs)]
pub enum Source {
    Id,
    Label,
    Property(String),
}

impl Source {
    /// The column that `operand` reads, if any.
    pub fn of(operand: &Operand) -> Option<Self> {
        match operand.kind.as_ref()? {
            Kind::Id(_) => Some(Self::Id),
            Kind::Label(_) => Some(Self::Label),
            Kind::Property(key) => Some(Self::Property(key.clone())),
            _ => None,
        }
    }
}

/// Uniform in [0, 1), and the same for a vertex in every sample, so that samples meet.
pub fn unit_hash(value: u32) -> f64 {
    let mixed = (u64::from(value) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
    ((mixed ^ mixed >> 32) as u32) as f64 / (1u64 << 32) as f64
}

struct Memo<K, V>(Mutex<HashMap<K, V>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Hash + Eq + Clone, V: Clone> Memo<K, V> {
    /// The lock is not held while `make` runs, so two threads may both run it.
    fn get(&self, key: &K, make: impl FnOnce() -> V) -> V {
        let entries = || lock(&self.0);
        let known = entries().get(key).cloned();
        known.unwrap_or_else(|| {
            let made = make();
            entries().entry(key.clone()).or_insert(made).clone()
        })
    }
}

#[derive(Default)]
pub(crate) struct Statistics {
    structure: Arc<Structure>,
    /// The elements that have come or gone since the first version that had `structure`.
    churn: usize,
    figures: Memo<String, f64>,
    nanos: AtomicU64,
}

#[derive(Default)]
struct Structure {
    label_counts: OnceLock<Vec<u64>>,
    edges_by_label: Memo<Side, Arc<[u64]>>,
    two_hops: Memo<[Side; 2], u64>,
    sample: OnceLock<Vec<(u32, f64)>>,
    label_sets: OnceLock<Vec<(u64, f64)>>,
    derived: Memo<TypeId, Arc<dyn Any + Send + Sync>>,
}

impl Statistics {
    pub fn of_same_structure(&self) -> Self {
        Self { structure: self.structure.clone(), churn: self.churn, ..Self::default() }
    }

    pub fn timed<T>(&self, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        self.nanos.fetch_add(started.elapsed().as_nanos() as u64, Ordering::Relaxed);
        result
    }
}

impl Snapshot {
    /// Takes over the figures of the structure, unless too much has changed, or the codes of labels have.
    pub(crate) fn inherit_statistics(&mut self, earlier: &Self, churn: usize) {
        let churn = earlier.statistics.churn + churn;
        let elements = earlier.count(Element::Vertex) + earlier.count(Element::Edge);
        let labels = |it: &Self| it.vertex_labels.codec.dictionary().map(Arc::as_ptr);
        let has_same_labels = labels(self) == labels(earlier)
            && self.topology.labels.len() == earlier.topology.labels.len();
        if has_same_labels && churn * ELEMENTS_PER_CHANGE <= elements {
            self.statistics.structure = earlier.statistics.structure.clone();
            self.statistics.churn = churn;
        }
    }

    /// What a caller has derived from the figures of the structure, which lives as long as they do.
    pub fn derived<T: Any + Default + Send + Sync>(&self) -> Arc<T> {
        let make = || Arc::new(T::default()) as _;
        let derived = self.statistics.structure.derived.get(&TypeId::of::<T>(), make);
        derived.downcast().expect("it is kept under its type")
    }

    /// The lists of these sides, to estimate from. Those for which there is no memory are left out.
    pub fn lists_to_sample(&self, sides: &[Side]) -> Vec<Arc<Adjacency>> {
        sides.iter().filter_map(|&side| self.topology.lists(side).ok()).collect()
    }

    /// How many vertices have each label, by its code.
    pub fn label_counts(&self) -> &[u64] {
        let all = (0..self.vertices.rows()).map(|vertex| (vertex, 1));
        self.statistics.structure.label_counts.get_or_init(|| self.sum_by_label(all))
    }

    /// How many edges of `side` start at the vertices of each label.
    pub fn edges_by_label(&self, side: Side) -> Arc<[u64]> {
        let count = || {
            let lists = self.lists_to_sample(&[side]);
            self.sum_by_label(lists.iter().flat_map(|lists| lists.degrees())).into()
        };
        self.statistics.structure.edges_by_label.get(&side, count)
    }

    /// How many walks follow `first` and then `second`.
    pub fn two_hops(&self, first: Side, second: Side) -> u64 {
        let count = || match &self.lists_to_sample(&[first.reversed(), second])[..] {
            [arriving, leaving] => {
                let walks = |(vertex, degree)| u64::from(degree) * leaving.row(vertex).len() as u64;
                self.statistics.timed(|| arriving.degrees().map(walks).sum())
            }
            _ => 0,
        };
        self.statistics.structure.two_hops.get(&[first, second], count)
    }

    /// Vertices, each with the number that it stands for: the hubs, and a share of each label. This
    /// version may lack some of them.
    pub fn sample(&self) -> &[(u32, f64)] {
        let counts = self.label_counts();
        self.statistics
            .structure
            .sample
            .get_or_init(|| self.statistics.timed(|| self.draw_sample(counts)))
    }

    /// The share of the vertices with an edge of each of `known` that also have one of `wanted`.
    pub fn share_with_edges(&self, known: &[Vec<Side>], wanted: &[Side]) -> f64 {
        let sample = self.sample();
        let sets = self.statistics.structure.label_sets.get_or_init(|| {
            let sides = self.topology.sides(Direction::Both, &[]);
            let lists = |side: Side| Some((side.bit(), self.topology.lists(side).ok()?));
            let sides = Vec::from_iter(sides.into_iter().filter_map(lists));
            let mut counts = HashMap::<u64, f64>::new();
            self.statistics.timed(|| {
                for &(vertex, weight) in sample {
                    let present = sides.iter().filter(|(_, lists)| !lists.row(vertex).is_empty());
                    *counts.entry(present.fold(0, |set, (bit, _)| set | bit)).or_default() +=
                        weight;
                }
            });
            let mut sets: Vec<_> = counts.into_iter().collect();
            sets.sort_unstable_by_key(|&(set, _)| set);
            sets
        });
        let has = |set: u64, sides: &[Side]| sides.iter().any(|side| set & side.bit() != 0);
        let given = || sets.iter().filter(|(set, _)| known.iter().all(|sides| has(*set, sides)));
        let both: f64 = given().filter(|(set, _)| has(*set, wanted)).map(|(_, count)| count).sum();
        both / given().map(|(_, count)| count).sum::<f64>().max(1.0)
    }

    /// A figure that takes a pass to work out, kept with this version. `name` must say all that it depends on.
    pub fn remembered(&self, name: String, work_out: impl FnOnce() -> f64) -> f64 {
        self.statistics.figures.get(&name, work_out)
    }

    /// The time that all these have taken.
    pub fn statistics_nanos(&self) -> u64 {
        self.statistics.nanos.load(Ordering::Relaxed)
    }

    fn sum_by_label(&self, amounts: impl Iterator<Item = (u32, u32)>) -> Vec<u64> {
        let mut sums = vec![0; self.vertex_labels.codec.dictionary().map_or(0, |all| all.len())];
        self.statistics.timed(|| {
            for (vertex, amount) in amounts {
                if let Some(code) = self.vertex_labels.key(vertex as usize) {
                    sums[code as usize] += u64::from(amount);
                }
            }
        });
        sums
    }

    fn draw_sample(&self, label_counts: &[u64]) -> Vec<(u32, f64)> {
        // A hub of the graph is a hub of some side, so the sides can be searched one by one.
        let mut hubs: Vec<(Reverse<u32>, u32)> = Vec::new();
        let mut least = 0;
        for lists in self.lists_to_sample(&self.topology.sides(Direction::Both, &[])) {
            for (vertex, degree) in lists.degrees() {
                if degree > least {
                    hubs.push((Reverse(degree), vertex));
                }
                if hubs.len() == 4 * HUBS {
                    least = hubs.select_nth_unstable(2 * HUBS).1.0.0;
                    hubs.truncate(2 * HUBS);
                }
            }
        }
        hubs.sort_unstable();
        let mut hubs: Vec<_> = hubs.into_iter().take(2 * HUBS).map(|(_, vertex)| vertex).collect();
        hubs.sort_unstable();
        hubs.dedup();

        let common_rate = SAMPLE / f64::from(self.vertices.rows().max(1));
        let least = LEAST_OF_A_LABEL.min(SAMPLE / label_counts.len() as f64);
        let rates: Vec<_> = label_counts
            .iter()
            .map(|&count| common_rate.max(least / count as f64).min(1.0))
            .collect();
        let mut hubs = hubs.into_iter().peekable();
        let draw = |vertex| {
            let rate = rates[self.vertex_labels.key(vertex as usize)? as usize];
            let rate = if hubs.next_if_eq(&vertex).is_some() { 1.0 } else { rate };
            (unit_hash(vertex) < rate).then(|| (vertex, 1.0 / rate))
        };
        (0..self.vertices.rows()).filter_map(draw).collect()
    }
}
