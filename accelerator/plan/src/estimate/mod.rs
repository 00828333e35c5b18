//! How many traversers each stage gives, and what a plan costs.
//!
//! One walk over the stages keeps the expected size of the stream. With more [`Effort`] it also
//! carries a weighted [`sample`] of the stream, and believes that wherever it has one.

mod children;
mod filter;
mod sample;
mod stream;

use std::collections::HashMap;

use outrigger_graph::{Side, Snapshot, Value};
use outrigger_kernels::Ranges;
use outrigger_proto::{Direction, Element};

use crate::expression::{Compare, Filter, Hop};
use crate::source::Source;
use crate::stage::{Access, Arrival, Merge, Stage};
pub use filter::selectivity;
use filter::{Passing, UNKNOWN_SHARE};
use sample::Sample;
use stream::{Stream, union};

// The work on one row, where following an edge in a merged hop is 1. From profiles at scale 15.
const FILTER_WORK: f64 = 0.1;
const LISTED_EDGE_WORK: f64 = 8.0;
const ROW_WORK: f64 = 4.0;
const VECTOR_WORK: f64 = 30.0;

/// With more pairs of sides than this, their two-hop counts take too long to gather.
const MAX_SIDE_PAIRS: usize = 64;

/// The work of the other services cannot move to a GPU, so it is not counted.
const ON_BOTH_BACK_ENDS: [&str; 4] = ["bfs", "sssp", "wcc", "pagerank"];

/// What an estimate may draw on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Histograms and mean degrees, which are at hand.
    Means,
    /// Degrees by label, two-hop counts and label sets, each of which costs a pass over the vertices once.
    Pairs,
    /// Running the plan on samples, for about a millisecond.
    Samples,
}

/// Of one plan.
pub struct Estimates {
    /// The total bulk after each stage.
    pub rows: Vec<f64>,
    /// In edges followed.
    pub work: f64,
}

pub fn estimate(
    snapshot: &Snapshot,
    stages: &[Stage],
    source: Source,
    effort: Effort,
) -> Estimates {
    let mut estimator = Estimator { snapshot, effort, work: 0.0 };
    let mut stream =
        Stream::of(if source.element.is_some() { source.rows as f64 } else { 1.0 }, source.element);
    let rows = stages.iter().map(|stage| {
        estimator.step(stage, &mut stream);
        stream.walks
    });
    Estimates { rows: rows.collect(), work: estimator.work }
}

struct Estimator<'a> {
    snapshot: &'a Snapshot,
    effort: Effort,
    work: f64,
}

impl Estimator<'_> {
    fn run(&mut self, stages: &[Stage], mut stream: Stream) -> Stream {
        stages.iter().for_each(|stage| self.step(stage, &mut stream));
        stream
    }

    fn table_rows(&self, element: Option<Element>) -> f64 {
        element.map_or(f64::INFINITY, |element| self.snapshot.count(element).max(1) as f64)
    }

    fn step(&mut self, stage: &Stage, stream: &mut Stream) {
        let is_free = matches!(
            stage,
            Stage::Filter(_)
                | Stage::Keep(_)
                | Stage::Hold
                | Stage::Merge(Merge::Sum)
                | Stage::Hop { .. }
                | Stage::Join(..)
        );
        self.work += stream.rows * if is_free { FILTER_WORK } else { ROW_WORK };
        let properties = stage.properties();
        let gives = properties.gives(stream.element);
        match stage {
            Stage::Scan(element, access) => self.scan(*element, stream, *access == Access::Whole),
            Stage::Cross(element) => {
                *stream = Stream::of(stream.walks * self.table_rows(Some(*element)), gives)
            }
            Stage::Filter(filter) => self.filter(filter, stream),
            Stage::Hop { hop, arrival: Arrival::Count, .. } => {
                self.work += stream.rows * FILTER_WORK * self.sides(hop).len() as f64;
                *stream = Stream::of(1.0, None);
            }
            Stage::Hop { hop, edge_filters, arrival } => {
                self.hop(hop, edge_filters, *arrival, stream)
            }
            Stage::Close { via, last, .. } => {
                via.iter().for_each(|via| self.hop(via, &[], Arrival::Bulks, stream));
                let ways = self.degree(&self.sides(last), stream) / self.table_rows(gives);
                *stream = Stream::of(stream.walks * ways, gives);
            }
            Stage::Ends { direction, .. } => self.ends(*direction, stream),
            Stage::Merge(Merge::Sum) => {
                stream.rows = occupied(stream.rows, self.table_rows(stream.element))
            }
            Stage::Merge(Merge::First(None)) => self.dedup(stream, None),
            Stage::Range(range) => {
                let kept = stream.walks.min(range.end as f64) - range.start as f64;
                stream.scale(kept.max(0.0) / stream.walks.max(f64::MIN_POSITIVE));
            }
            Stage::Tail(count) | Stage::Sample { count, .. } => {
                stream.scale((*count as f64 / stream.walks).min(1.0))
            }

            Stage::Coin(probability) => stream.scale(probability.clamp(0.0, 1.0)),
            Stage::Compare(Compare { passes: [true, _, true], .. }) => {}
            Stage::Compare(_) | Stage::Within { .. } => stream.scale(UNKNOWN_SHARE),
            Stage::Reduce(_) | Stage::ReduceBoxed(_) | Stage::Fold(_) | Stage::Group { .. } => {
                *stream = Stream::of(1.0, None)
            }
            Stage::Service(service, _) => {
                let rounds =
                    if ON_BOTH_BACK_ENDS.contains(&service.name.as_str()) { 1.0 } else { 0.0 };
                self.work += rounds * self.table_rows(Some(Element::Edge));
                *stream = Stream::of(self.table_rows(Some(Element::Vertex)), None);
            }
            Stage::Like(service) => {
                self.work += stream.rows * VECTOR_WORK;
                let top = service.options.get("top").and_then(Value::of);
                let kept = if let Some(Value::Integer(top)) = top {
                    top as f64 / stream.rows
                } else {
                    UNKNOWN_SHARE
                };
                stream.sample = None;
                stream.scale(kept.min(1.0));
            }
            Stage::Inject(objects) => *stream = Stream::of(objects.len() as f64, None),
            Stage::Scope { role, stages, .. } => self.scope(*role, stages, stream),
            Stage::Join(role, stages) => self.join(*role, stages, stream),
            Stage::Union { branches, .. } => {
                let ends: Vec<_> =
                    branches.iter().map(|branch| self.run(branch, stream.clone())).collect();
                *stream = union(&ends);
            }
            Stage::Repeat(repeat) => self.repeat(repeat, stream),
            Stage::Save(slot) if stream.element == Some(Element::Vertex) => {
                stream.sample.iter_mut().for_each(|sample| sample.save(*slot))
            }
            Stage::Load(slot) => {
                let sample = stream.sample.take().and_then(|sample| sample.load(*slot));
                let element = sample.is_some().then_some(Element::Vertex);
                *stream = Stream { rows: stream.rows, sample, ..Stream::of(stream.walks, element) };
            }
            _ if properties.keeps_objects() => {}
            _ => *stream = Stream { rows: stream.rows, ..Stream::of(stream.walks, gives) },
        }
    }

    fn sides(&self, hop: &Hop) -> Vec<Side> {
        self.snapshot.topology.sides(hop.direction, &hop.labels)
    }

    fn edges(&self, sides: &[Side]) -> f64 {
        sides.iter().map(|side| self.snapshot.topology.count_of(side.code) as f64).sum()
    }

    fn scan(&mut self, element: Element, stream: &mut Stream, is_whole: bool) {
        let times = stream.walks;
        let rows = self.table_rows(Some(element));
        *stream = Stream::of(rows, Some(element));
        self.work += if is_whole { rows * FILTER_WORK } else { 0.0 };
        if self.effort == Effort::Samples && element == Element::Vertex {
            stream.believe(Sample::of_all(self.snapshot));
        }
        if times != 1.0 {
            stream.scale(times);
        }
    }

    fn filter(&mut self, filter: &Filter, stream: &mut Stream) {
        let Some(element) = stream.element else {
            return stream.scale(UNKNOWN_SHARE);
        };
        let passing = Passing::of(self.snapshot, element, filter);
        let sample = stream.sample.take();
        let before_hop = stream.before_hop.take();
        let labels = passing
            .as_ref()
            .and_then(Passing::vertex_labels)
            .filter(|_| self.effort >= Effort::Pairs);
        let share = match &labels {
            Some(labels) => self.label_share(labels, stream),
            None => passing.as_ref().map_or(UNKNOWN_SHARE, |passing| passing.share),
        };
        stream.scale(share);
        stream.labels = labels.or(stream.labels.take());
        if let (Some(mut sample), Some(passing)) = (sample, passing) {
            sample.retain(|row| passing.holds(row));
            let pull = |earlier: Sample| {
                earlier.pull(self.snapshot, &stream.came_by, |row| passing.holds(row))
            };
            let pulled = before_hop.filter(|_| sample.is_thin()).and_then(pull);
            stream.believe(pulled.unwrap_or(sample));
        }
    }

    /// The edges of `sides` that start at vertices with these labels.
    fn edges_at(&self, labels: &Ranges, sides: &[Side]) -> f64 {
        sides.iter().map(|&side| sum_of(labels, &self.snapshot.edges_by_label(side))).sum()
    }

    fn label_share(&self, labels: &Ranges, stream: &Stream) -> f64 {
        if stream.came_by.is_empty() || stream.came_by.len() > MAX_SIDE_PAIRS {
            return sum_of(labels, self.snapshot.label_counts()) / self.table_rows(stream.element);
        }
        let back: Vec<_> = stream.came_by.iter().map(|side| side.reversed()).collect();
        self.edges_at(labels, &back) / self.edges(&back).max(1.0)
    }

    /// For one unit of bulk. A vertex that a hop has reached tends to have more edges than most.
    fn degree(&self, sides: &[Side], stream: &Stream) -> f64 {
        let is_known = self.effort >= Effort::Pairs
            && sides.len() * stream.came_by.len().max(1) <= MAX_SIDE_PAIRS;
        match &stream.labels {
            _ if is_known && !stream.came_by.is_empty() => {
                let pairs = stream
                    .came_by
                    .iter()
                    .flat_map(|&first| sides.iter().map(move |&second| (first, second)));
                pairs
                    .map(|(first, second)| self.snapshot.two_hops(first, second) as f64)
                    .sum::<f64>()
                    / self.edges(&stream.came_by).max(1.0)
            }
            Some(labels) if is_known => {
                self.edges_at(labels, sides) / sum_of(labels, self.snapshot.label_counts()).max(1.0)
            }
            _ => self.edges(sides) / self.table_rows(Some(Element::Vertex)),
        }
    }

    fn hop(&mut self, hop: &Hop, edge_filters: &[Filter], arrival: Arrival, stream: &mut Stream) {
        let sides = self.sides(hop);
        let passing: Vec<_> = edge_filters
            .iter()
            .map(|filter| Passing::of(self.snapshot, Element::Edge, filter))
            .collect();
        let share: f64 = passing
            .iter()
            .map(|filter| filter.as_ref().map_or(UNKNOWN_SHARE, |known| known.share))
            .product();
        let sample = stream.sample.take().filter(|_| stream.element == Some(Element::Vertex));
        let degree = match &sample {
            Some(sample) => {
                sample.walks(self.snapshot, &sides) / stream.walks.max(f64::MIN_POSITIVE)
            }
            None => self.degree(&sides, stream),
        };
        let is_listed = arrival == Arrival::InOrder || hop.to_edges;
        let all_edges = self.edges(&sides);
        let followed = if arrival == Arrival::InOrder {
            stream.rows * degree
        } else {
            all_edges.min(stream.rows * degree)
        };
        self.work += followed * if is_listed { LISTED_EDGE_WORK } else { 1.0 };
        let element = Some(if hop.to_edges { Element::Edge } else { Element::Vertex });
        *stream = Stream {
            walks: stream.walks * degree * share,
            rows: if is_listed {
                followed * share
            } else {
                occupied(followed * share, self.table_rows(element))
            },
            edge_share: (followed * share / all_edges.max(1.0)).min(1.0),
            came_by: if hop.to_edges { Vec::new() } else { sides.clone() },
            ..Stream::of(0.0, element)
        };
        if let Some(sample) = sample {
            let passes = |edge| passing.iter().flatten().all(|filter| filter.holds(edge));
            stream.believe(sample.hop(self.snapshot, &sides, hop.to_edges, passes));
            stream.before_hop = (!hop.to_edges && edge_filters.is_empty()).then_some(sample);
        }
    }

    fn ends(&mut self, direction: Direction, stream: &mut Stream) {
        let sample = stream.sample.take().filter(|_| stream.element == Some(Element::Edge));
        let times = if direction == Direction::Both { 2.0 } else { 1.0 };
        *stream = Stream {
            rows: stream.rows * times,
            ..Stream::of(stream.walks * times, Some(Element::Vertex))
        };
        sample.into_iter().for_each(|sample| stream.believe(sample.ends(self.snapshot, direction)));
    }

    /// `seen` has the chance that a closure has reached each sampled vertex.
    fn dedup(&self, stream: &mut Stream, seen: Option<&mut HashMap<u32, f64>>) {
        let distinct = occupied(stream.rows, self.table_rows(stream.element));
        let sample = stream.sample.take().filter(|_| stream.element == Some(Element::Vertex));
        let came_by = std::mem::take(&mut stream.came_by);
        stream.walks = distinct;
        stream.rows = distinct;
        if let Some(sample) = sample {
            stream.rows = f64::INFINITY;
            stream.believe(sample.distinct(self.snapshot, &came_by, stream.edge_share, seen));
            stream.rows = stream.walks;
        }
    }
}

/// How many of `places` are hit by so many throws.
fn occupied(throws: f64, places: f64) -> f64 {
    if places.is_finite() && throws != places {
        -places * (-throws / places).exp_m1()
    } else {
        throws
    }
}

fn sum_of(codes: &Ranges, by_code: &[u64]) -> f64 {
    by_code
        .iter()
        .zip(0..)
        .filter(|(_, code)| codes.contains(*code))
        .map(|(&count, _)| count as f64)
        .sum()
}
