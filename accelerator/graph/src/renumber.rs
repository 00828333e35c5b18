//! Between the two numberings of edges: that of a load, which files and old plugins need, and that which
//! deltas leave. Each way takes a pass over all the edges.

use outrigger_kernels::{
    Array, Budget, Buffer, Cancel, Csr, EdgeIds, Lane, NO_VALUE, Result, Run, Scratch,
};

use crate::edge_order::order;
use crate::label_lists::LabelLists;
use crate::topology::{FREE, Numbering, Sorted, codes_and_labels};
use crate::vacancies::Vacancies;
use crate::{Column, Dictionary, Snapshot, Texts, Topology};

impl Snapshot {
    /// The same graph with its edges numbered as a load would, and so with no free edge rows. Vertices keep
    /// their slots. Also gives the new number of each edge, unless none has changed.
    pub fn renumbered(&self, budget: &Budget) -> Result<(Self, Option<Scratch<u32>>)> {
        let mut next = self.of_same_structure();
        if self.topology.sorted().is_some() {
            return Ok((next, None));
        }
        let (sorted, rows, numbers) = self.topology.sort(budget)?;
        next.topology = Topology::index(budget, self.vertices.rows() as usize, sorted)?;
        next.edges = next.edges.gather(budget, &rows)?;
        next.statistics = Default::default();
        Ok((next, Some(numbers)))
    }
}

impl Topology {
    /// With the old number of each new one, and the new number of each old one. The lists are in order
    /// already, so they are only laid end to end.
    fn sort(&self, budget: &Budget) -> Result<(Sorted, Scratch<u32>, Scratch<u32>)> {
        let codes = self.labels.order().codes().filter(|&code| self.count_of(code) > 0);
        let column = || Scratch::with_capacity(budget, self.edge_count());
        let [mut rows, mut in_sources, mut in_edges] = [column()?, column()?, column()?];
        let mut labels = Texts::new(budget);
        let mut label_ends = Vec::new();
        for code in codes {
            let lane = self.lists[code].lane()?;
            lane.forward.runs().map(Run::edges).try_for_each(|edges| rows.extend(edges))?;
            for run in lane.backward.runs() {
                in_sources.extend(run.neighbours().iter().copied())?;
                in_edges.extend(run.edges())?;
            }
            labels.push(self.labels.get(code))?;
            label_ends.push(rows.len());
        }
        let mut numbers =
            Scratch::collect(budget, std::iter::repeat_n(NO_VALUE, self.sources.len()))?;
        rows.iter().zip(0..).for_each(|(&row, number)| numbers[row as usize] = number);
        in_edges.iter_mut().for_each(|edge| *edge = numbers[*edge as usize]);
        let sorted = Sorted {
            labels: Dictionary::new(budget, &labels)?.0.into(),
            label_ends,
            sources: gather(budget, &self.sources, &rows)?.freeze(),
            targets: gather(budget, &self.targets, &rows)?.freeze(),
            in_sources: in_sources.freeze(),
            in_edges: in_edges.freeze(),
        };
        Ok((sorted, rows, numbers))
    }

    /// Where the search for a free edge row goes on. With the free rows, it decides the next edges' numbers.
    pub fn sweep(&self) -> u32 {
        self.vacancies.sweep
    }

    /// Of edges that keep their rows as their numbers. A row with no label is free. Every row's ends are
    /// slots, of which there are `vertex_count`.
    pub fn numbered(
        budget: &Budget,
        cancel: &Cancel,
        vertex_count: usize,
        labels: &Column,
        [sources, targets]: [Array<u32>; 2],
        sweep: u32,
    ) -> Result<Self> {
        let (_, dictionary) = codes_and_labels(labels)?;
        let code = |row: usize| labels.key(row).map_or(FREE, |code| code as u32);
        let codes = Scratch::collect(budget, (0..sources.len()).map(code))?;
        // Free rows sort under a last label, which gets no lists.
        let label_count = dictionary.len();
        let buckets = codes.iter().map(|&code| code.min(label_count as u32));
        let lists_by = |ends: [&[u32]; 2]| -> Result<Vec<Csr>> {
            let counts = [label_count + 1, vertex_count];
            let ordered = order(budget, cancel, counts, buckets.clone(), ends)?;
            let neighbours = ordered.far.freeze();
            let edges = ordered.rows.freeze();
            let starts = std::iter::once(&0).chain(&ordered.label_ends);
            let lists_of = |(&start, &end): (&usize, &usize)| {
                let degrees = ordered.near[start..end].iter().map(|&vertex| (vertex, 1));
                let edges = EdgeIds::Listed(edges.slice(start..end));
                Csr::index(budget, vertex_count, degrees, neighbours.slice(start..end), edges)
            };
            starts.zip(&ordered.label_ends).take(label_count).map(lists_of).collect()
        };
        let forward = lists_by([&sources, &targets])?;
        let backward = lists_by([&targets, &sources])?;
        let lanes = forward.into_iter().zip(backward).map(|(out, back)| Lane::new(out, back));
        Ok(Self {
            labels: dictionary,
            sources,
            targets,
            lists: lanes.map(|lane| LabelLists::new(budget, lane)).collect(),
            numbering: Numbering::Changed(codes.freeze()),
            vacancies: Vacancies { sweep, ..Vacancies::counted(labels) },
            budget: budget.clone(),
        })
    }
}

fn gather(budget: &Budget, values: &[u32], rows: &[u32]) -> Result<Scratch<u32>> {
    Scratch::collect(budget, rows.iter().map(|&row| values[row as usize]))
}
