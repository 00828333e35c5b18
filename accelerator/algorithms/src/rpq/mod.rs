//! Regular path queries: the pairs of vertices joined by a walk whose labels match an expression.
//!
//! A search runs on the product of the graph and the expression's automaton, which is never built.
//! One search serves 64 starts, a bit each (Then et al., "The More the Merrier", VLDB 2014). With only
//! the targets bound, or fewer of them, it runs the inverse expression from those.

mod automaton;

use std::collections::VecDeque;
use std::sync::Arc;

use outrigger_graph::Side;
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Adjacency, Backend, Result, Scratch};
use outrigger_proto::Element;

use crate::bits::members;
use crate::definition::{Call, Definition, Holds};
use crate::options::Constant::Boolean;
use crate::options::OptionKind::{Flag, Text, Vertices};
use crate::options::{defaulted, distinct, optional, required};
use crate::parallel::with_states;
use crate::rows::{Field, Rows, one_count};
use automaton::Automaton;

pub const RPQ: Definition = Definition {
    name: "rpq",
    summary: "The distinct pairs of vertices joined by a walk whose edge labels match an expression.",
    options: &[&[
        required("path", Text, "The expression, with at most 64 labels."),
        optional("source", Vertices, "Where a walk may start; by default, anywhere."),
        optional("target", Vertices, "Where a walk may end; by default, anywhere."),
        defaulted("count", Flag, Boolean(false), "Gives only the number of pairs."),
    ]],
    columns: &[("source", Holds::Vertices), ("target", Holds::Vertices)],
    start: Some(start),
};

const STARTS_A_SEARCH: usize = 64;

/// The searches that each thread runs before any of their results are given.
const SEARCHES_A_WAVE: usize = 4;

const BATCH_PAIRS: usize = 1 << 16;

/// A search looks for a cancellation after this many vertices.
const CHECKED_VISITS: usize = 1 << 12;

fn start(Call { scene, cpu, options, .. }: &Call) -> Result<Box<dyn Rows>> {
    let text: String = options.value("path");
    let sources = options.vertices("source")?.map(distinct);
    let targets = options.vertices("target")?.map(distinct);
    let only_counts = options.value("count");
    let len = |bound: &Option<Vec<u32>>| bound.as_ref().map_or(usize::MAX, Vec::len);
    let is_inverse = len(&targets) < len(&sources);
    let automaton =
        Automaton::parse(&text, is_inverse).or_else(|cause| options.refuse("path", cause))?;
    let topology = &scene.snapshot.topology;
    let lists_of = |(label, is_incoming): &(String, bool)| {
        let side = Side { code: topology.labels.find(label)?, is_incoming: *is_incoming };
        Some(topology.lists(side))
    };
    let lists = automaton.labels.iter().map(|label| lists_of(label).transpose());
    let lists: Vec<_> = lists.collect::<Result<_>>()?;

    let (starts, ends) = if is_inverse { (targets, sources) } else { (sources, targets) };
    let vertex_count = scene.snapshot.vertices.rows();
    let can_start = |&vertex: &u32| match automaton.ends.matches_empty {
        true => scene.snapshot.vertex_labels.key(vertex as usize).is_some(),
        false => members(automaton.ends.first)
            .filter_map(|state| lists[state].as_ref())
            .any(|list| !list.row(vertex).is_empty()),
    };
    let mut usable = Scratch::new(cpu.budget());
    let candidates: Box<dyn Iterator<Item = u32>> = match starts {
        Some(bound) => Box::new(bound.into_iter()),
        None => Box::new(0..vertex_count),
    };
    candidates.filter(can_start).try_for_each(|vertex| usable.push(vertex))?;
    let query =
        Query { cpu: (*cpu).clone(), automaton, lists, ends, vertex_count: vertex_count as usize };

    Ok(Box::new(Pairs {
        query,
        starts: usable,
        searched: 0,
        is_inverse,
        only_counts,
        is_counted: false,
        idle: Vec::new(),
        found: VecDeque::new(),
    }))
}

struct Query {
    cpu: Cpu,
    automaton: Automaton,
    /// By state; `None` for a label that no edge has.
    lists: Vec<Option<Arc<Adjacency>>>,
    /// Ascending, if bound.
    ends: Option<Vec<u32>>,
    vertex_count: usize,
}

/// The memory of one search, all zero between searches. A place is a vertex in a state, or in the
/// extra state of having matched.
struct Search {
    /// The starts that have reached each place, and those of them that have not gone on from it.
    reached: Scratch<[u64; 2]>,
    queue: Scratch<usize>,
    next_queue: Scratch<usize>,
    touched: Scratch<usize>,
}

/// What one search found: each end, and the starts that reach it.
struct Found {
    first_start: usize,
    ends: Scratch<[u64; 2]>,
    given: usize,
}

impl Search {
    fn new(query: &Query) -> Result<Self> {
        let budget = query.cpu.budget();
        let places = query.vertex_count * (query.lists.len() + 1);
        let empty = || Scratch::new(budget);
        Ok(Self {
            reached: Scratch::zeroed(budget, places)?,
            queue: empty(),
            next_queue: empty(),
            touched: empty(),
        })
    }

    fn run(&mut self, query: &Query, starts: &[u32]) -> Result<Scratch<[u64; 2]>> {
        let Query { automaton, vertex_count, .. } = query;
        let matched = query.lists.len() * vertex_count;
        for (bit, &start) in starts.iter().enumerate() {
            if automaton.ends.matches_empty {
                self.arrive(matched + start as usize, 1 << bit)?;
            }
            self.leave(query, start, automaton.ends.first, 1 << bit)?;
        }
        while !self.next_queue.is_empty() {
            std::mem::swap(&mut self.queue, &mut self.next_queue);
            self.next_queue.clear();
            for at in 0..self.queue.len() {
                if at % CHECKED_VISITS == 0 {
                    query.cpu.check()?;
                }
                let place = self.queue[at];
                let state = place / vertex_count;
                let vertex = place % vertex_count;
                let fresh = std::mem::take(&mut self.reached[place][1]);
                if place < matched {
                    if automaton.ends.last >> state & 1 == 1 {
                        self.arrive(matched + vertex, fresh)?;
                    }
                    self.leave(query, vertex as u32, automaton.follow[state], fresh)?;
                }
            }
        }
        let mut ends = Scratch::new(query.cpu.budget());
        for &place in self.touched.iter() {
            let [starts, _] = std::mem::take(&mut self.reached[place]);
            let is_wanted = |&end: &usize| {
                query.ends.as_ref().is_none_or(|bound| bound.binary_search(&(end as u32)).is_ok())
            };
            let end = place.checked_sub(matched).filter(is_wanted);
            ends.extend(end.map(|end| [end as u64, starts]).into_iter())?;
        }
        self.touched.clear();
        Ok(ends)
    }

    /// Takes these `starts` from `vertex` into each of the `states`, along the edges with its label.
    fn leave(&mut self, query: &Query, vertex: u32, states: u64, starts: u64) -> Result<()> {
        for state in members(states) {
            let Some(lists) = &query.lists[state] else { continue };
            let first = state * query.vertex_count;
            lists.row(vertex).try_for_each_run(|run| {
                run.neighbours()
                    .iter()
                    .try_for_each(|&next| self.arrive(first + next as usize, starts))
            })?;
        }
        Ok(())
    }

    #[inline]
    fn arrive(&mut self, place: usize, starts: u64) -> Result<()> {
        let [reached, waiting] = self.reached[place];
        let fresh = starts & !reached;
        if fresh != 0 {
            self.reached[place] = [reached | fresh, waiting | fresh];
            if reached == 0 {
                self.touched.push(place)?;
            }
            if waiting == 0 {
                self.next_queue.push(place)?;
            }
        }
        Ok(())
    }
}

/// The results, found a wave of searches at a time.
struct Pairs {
    query: Query,
    starts: Scratch<u32>,
    /// How many of those have been searched from.
    searched: usize,
    is_inverse: bool,
    only_counts: bool,
    is_counted: bool,
    idle: Vec<Search>,
    found: VecDeque<Found>,
}

impl Pairs {
    /// False if no start is left.
    fn search_a_wave(&mut self) -> Result<bool> {
        let cpu = &self.query.cpu;
        let wave_len = STARTS_A_SEARCH * SEARCHES_A_WAVE * cpu.threads();
        let end = self.starts.len().min(self.searched + wave_len);
        let wave = self.starts[self.searched..end].chunks(STARTS_A_SEARCH);
        let mut results: Vec<_> = wave.clone().map(|_| None).collect();
        let query = &self.query;
        let nanos = wave.len() * self.query.vertex_count;
        let run = |search: &mut Search, (starts, result): (_, &mut _)| {
            search.run(query, starts).map(|ends| *result = Some(ends))
        };
        with_states(
            cpu,
            nanos,
            wave.zip(&mut results),
            &mut self.idle,
            || Search::new(query),
            run,
        )?;
        for (ends, first_start) in
            results.into_iter().flatten().zip((self.searched..).step_by(STARTS_A_SEARCH))
        {
            self.found.push_back(Found { first_start, ends, given: 0 });
        }
        Ok(std::mem::replace(&mut self.searched, end) < end)
    }

    fn count(&mut self) -> Result<Field> {
        let mut count = 0;
        while self.search_a_wave()? {
            let ends = self.found.iter().flat_map(|found| found.ends.iter());
            count += ends.map(|[_, starts]| u64::from(starts.count_ones())).sum::<u64>();
            self.found.clear();
        }
        one_count(self.query.cpu.budget(), count)
    }
}

impl Rows for Pairs {
    fn next(&mut self) -> Result<Option<Vec<Field>>> {
        if self.only_counts {
            let is_first = !std::mem::replace(&mut self.is_counted, true);
            return is_first.then(|| Ok(vec![self.count()?])).transpose();
        }
        let empty = || Scratch::new(self.query.cpu.budget());
        let mut starts = empty();
        let mut ends = empty();
        while starts.len() < BATCH_PAIRS
            && (!self.found.is_empty() || starts.is_empty() && self.search_a_wave()?)
        {
            let found = &mut self.found[0];
            match found.ends.get(found.given) {
                Some(&[end, bits]) => {
                    for bit in members(bits) {
                        starts.push(self.starts[found.first_start + bit])?;
                        ends.push(end as u32)?;
                    }
                    found.given += 1;
                }
                None => _ = self.found.pop_front(),
            }
        }
        let has_rows = !starts.is_empty();
        let pair = if self.is_inverse { [ends, starts] } else { [starts, ends] };
        Ok(has_rows.then(|| pair.map(|ends| Field::Elements(Element::Vertex, ends)).into()))
    }
}
