//! Adjacency: for each edge label, its outgoing and its incoming lists.
//!
//! An edge keeps its number for life. A load numbers edges by label, source and target, so that a label
//! is a range of them and their columns lie in the order of the outgoing lists. Later ones follow those,
//! or take the rows that removed ones left.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{
    Adjacency, Array, Budget, Buffer, Cancel, Csr, EdgeIds, Error, Keys, Lane, Ranges, Result,
    Scratch, Term,
};
use outrigger_proto::Direction;

use crate::edge_order::{Ordered, order};
use crate::label_lists::LabelLists;
use crate::vacancies::Vacancies;
use crate::{Codec, Column, Dictionary, Side};

/// The code of a free row's label.
pub(crate) const FREE: u32 = u32::MAX;

/// Who is joined to whom. As loaded, it takes 16 bytes an edge, and the offsets.
#[derive(Clone)]
pub struct Topology {
    /// The edge labels. Each keeps its code for life, even with no edges left.
    pub labels: Arc<Dictionary>,
    /// The vertex that each edge leaves. A free row has some slot.
    pub sources: Array<u32>,
    /// The vertex that each edge reaches.
    pub targets: Array<u32>,
    /// By the label's code.
    pub(crate) lists: Vec<Arc<LabelLists>>,
    pub(crate) numbering: Numbering,
    pub(crate) vacancies: Vacancies,
    pub(crate) budget: Budget,
}

/// Which label each row has.
#[derive(Clone)]
pub(crate) enum Numbering {
    /// No edge has been added or removed. The codes are made when they are first needed.
    Sorted(Arc<Sorted>, Arc<OnceLock<Array<u32>>>),
    /// The code of each row's label, or [`FREE`].
    Changed(Array<u32>),
}

/// Edges in order of label, source and target, not yet indexed by vertex.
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

impl Sorted {
    fn edges_of(&self, code: usize) -> Range<usize> {
        code.checked_sub(1).map_or(0, |before| self.label_ends[before])..self.label_ends[code]
    }

    /// The code of each edge's label.
    fn codes(label_ends: &[usize]) -> impl Iterator<Item = u32> + Clone {
        let starts = std::iter::once(&0).chain(label_ends);
        let lengths = starts.zip(label_ends).map(|(start, end)| end - start);
        (0..).zip(lengths).flat_map(|(code, len)| std::iter::repeat_n(code, len))
    }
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
        let (codes, labels) = codes_and_labels(labels)?;
        let counts = [labels.len(), vertex_count];
        let Ordered { near, far, rows, label_ends } =
            order(budget, cancel, counts, codes.iter().copied(), [sources, targets])?;
        let sources = near.freeze();
        let targets = far.freeze();
        let incoming =
            order(budget, cancel, counts, Sorted::codes(&label_ends), [&targets, &sources])?;
        let in_sources = incoming.far.freeze();
        let in_edges = incoming.rows.freeze();
        let sorted = Sorted { labels, label_ends, sources, targets, in_sources, in_edges };
        Ok((Self::index(budget, vertex_count, sorted)?, rows.freeze()))
    }

    pub(crate) fn index(budget: &Budget, vertex_count: usize, sorted: Sorted) -> Result<Self> {
        let lists_of = |code: usize| {
            let range = sorted.edges_of(code);
            let csr = |owners: &[u32], neighbours: &Array<u32>, edges| {
                let degrees = owners[range.clone()].iter().map(|&owner| (owner, 1));
                Csr::index(budget, vertex_count, degrees, neighbours.slice(range.clone()), edges)
            };
            let forward = csr(&sorted.sources, &sorted.targets, EdgeIds::From(range.start as u32))?;
            let in_edges = EdgeIds::Listed(sorted.in_edges.slice(range.clone()));
            let backward = csr(&sorted.targets, &sorted.in_sources, in_edges)?;
            Ok(LabelLists::new(budget, Lane::new(forward, backward)))
        };
        Ok(Self {
            lists: (0..sorted.label_ends.len()).map(lists_of).collect::<Result<_>>()?,
            labels: sorted.labels.clone(),
            sources: sorted.sources.clone(),
            targets: sorted.targets.clone(),
            numbering: Numbering::Sorted(sorted.into(), Arc::default()),
            vacancies: Vacancies::default(),
            budget: budget.clone(),
        })
    }

    /// Its arrays, if no edge has been added or removed since they were sorted.
    pub(crate) fn sorted(&self) -> Option<&Sorted> {
        if let Numbering::Sorted(sorted, _) = &self.numbering { Some(sorted) } else { None }
    }

    /// How many edges there are.
    pub fn edge_count(&self) -> usize {
        self.sources.len() - self.vacancies.count as usize
    }

    /// How many have the label with this code.
    pub fn count_of(&self, code: usize) -> usize {
        self.lists[code].edge_count
    }

    /// The code of the label of a row, unless that is free or past the end.
    #[inline]
    pub fn code_of(&self, edge: u32) -> Option<usize> {
        match &self.numbering {
            Numbering::Sorted(sorted, _) => {
                let code = sorted.label_ends.partition_point(|&end| end <= edge as usize);
                (code < sorted.label_ends.len()).then_some(code)
            }
            Numbering::Changed(codes) => {
                codes.get(edge as usize).filter(|&&code| code != FREE).map(|&code| code as usize)
            }
        }
    }

    /// The label of each row. A free one has none.
    pub fn label_column(&self) -> Result<Column> {
        let absent = (self.vacancies.count > 0).then_some(FREE.into());
        let codec = Codec { absent, ..Codec::texts(self.labels.clone()) };
        Ok(Column { keys: Keys::Narrow(self.codes()?), codec: codec.into() })
    }

    pub(crate) fn codes(&self) -> Result<Array<u32>> {
        let (sorted, made) = match &self.numbering {
            Numbering::Changed(codes) => return Ok(codes.clone()),
            Numbering::Sorted(_, made) if let Some(codes) = made.get() => return Ok(codes.clone()),
            Numbering::Sorted(sorted, made) => (sorted, made),
        };
        let mut codes = Scratch::with_room(&self.budget, self.sources.len())?;
        for code in 0..self.lists.len() {
            codes.extend(std::iter::repeat_n(code as u32, sorted.edges_of(code).len()))?;
        }
        Ok(made.get_or_init(|| codes.freeze()).clone())
    }

    /// Passes the edges whose labels have these codes, and no free row.
    pub fn having(&self, codes: &Ranges) -> Term<Cpu> {
        let codes = (0..self.lists.len()).filter(|&code| codes.contains(code as u64));
        match &self.numbering {
            Numbering::Sorted(sorted, _) => {
                let edges = codes.map(|code| sorted.edges_of(code)).filter(|it| !it.is_empty());
                Term::on_rows(edges.map(|it| it.start as u64..=it.end as u64 - 1).collect())
            }
            Numbering::Changed(column) => {
                let keys = codes.map(|code| code as u64..=code as u64).collect();
                Term::on_keys(Keys::Narrow(column.clone()), keys)
            }
        }
    }

    /// The labels and directions that a hop follows, outgoing first. No labels means all, in order of name.
    pub fn sides(&self, direction: Direction, labels: &[String]) -> Vec<Side> {
        let mut codes: Vec<_> = if labels.is_empty() {
            self.labels.order().codes().collect()
        } else {
            labels.iter().filter_map(|label| self.labels.find(label)).collect()
        };
        codes.retain(|&code| self.count_of(code) > 0);
        let ways = [(Direction::In, false), (Direction::Out, true)]
            .into_iter()
            .filter(|way| way.0 != direction);
        ways.flat_map(|(_, is_incoming)| codes.iter().map(move |&code| Side { code, is_incoming }))
            .collect()
    }

    /// The edges of one side. The first call after a write to its label builds their recent part.
    pub fn lane(&self, side: Side) -> Result<Lane> {
        let outgoing = self.lists[side.code].lane()?;
        Ok(if side.is_incoming { outgoing.reversed() } else { outgoing })
    }

    /// The same, by the vertex that they are followed from.
    pub fn lists(&self, side: Side) -> Result<Arc<Adjacency>> {
        Ok(self.lane(side)?.forward)
    }

    /// The edges of the label with this code, by source.
    pub fn outgoing(&self, code: usize) -> Result<Arc<Adjacency>> {
        self.lists(Side { code, is_incoming: false })
    }

    /// Those of a hop's [`sides`](Self::sides).
    pub fn lanes(&self, direction: Direction, labels: &[String]) -> Result<Vec<Lane>> {
        self.sides(direction, labels).into_iter().map(|side| self.lane(side)).collect()
    }

    /// Whether every edge of a label passes `test`. That depends only on the edge's own properties, and `name`
    /// says how. A version reads only the edges that have come since an earlier one passed.
    pub fn all_pass(&self, code: usize, name: &str, test: impl Fn(u32) -> bool) -> Result<bool> {
        self.lists[code].all_pass(name, |edge| self.code_of(edge) != Some(code) || test(edge))
    }

    /// The edges that end at any of `vertices`, each once. Those are distinct and ascending.
    pub fn incident_edges(&self, vertices: &[u32]) -> Vec<u32> {
        let mut edges = Vec::new();
        if !vertices.is_empty() {
            self.lists.iter().for_each(|lists| lists.find_incident(vertices, &mut edges));
        }
        edges
    }

    pub(crate) fn bytes(&self) -> usize {
        let columns = if self.sorted().is_some() { 2 } else { 3 };
        let lists = self.lists.iter().map(|lists| lists.bytes()).sum::<usize>();
        columns * size_of_val(&*self.sources) + lists + self.labels.bytes()
    }
}

/// Of a column of labels.
pub(crate) fn codes_and_labels(labels: &Column) -> Result<(&Array<u32>, Arc<Dictionary>)> {
    match (&labels.keys, labels.codec.dictionary()) {
        (Keys::Narrow(codes), Some(labels)) => Ok((codes, labels.clone())),
        _ => Err(Error::invalid("an edge's label is not a string")),
    }
}
