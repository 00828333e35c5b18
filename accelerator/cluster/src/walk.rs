//! The steps of a query that follow edges, which all workers take together.
//!
//! Between steps, each traverser is on the worker that owns its element, and equal ones are merged. No
//! history is kept. A hop runs the ordinary kernels on the partition, and then settles up the mirrors.

use bytemuck::Pod;
use outrigger_engine::{Error, Result};
use outrigger_exec::{Context, Fetched, Rows, Scene, execute_on, term_of};
use outrigger_graph::{Codec, Column};
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Backend, Ids, Keys, Scratch, Selection, Term, Walk};
use outrigger_plan::{Choices, Source, optimise};
use outrigger_proto::step::Kind;
use outrigger_proto::{
    Child, Direction, Element, Filter, Hop, Plan, Repeat, Scope, Semantics, Step, scope::Role,
};

use crate::boundary::Unsigned;
use crate::error::unsupported;
use crate::frontier::Frontier;
use crate::mesh::Mesh;
use crate::partition::Partition;
use crate::plan::WalkStep;

/// The most elements or partial results that the first worker takes for one query.
const MAX_GATHERED: usize = 1 << 22;

/// The most rounds of a loop, as in one process.
const MAX_ROUNDS: u32 = 1000;

/// One way that a hop goes, the traversers that take it, and its edges.
type Side = (Direction, Selection<Cpu>, Walk<Cpu>);

pub struct Walker<'a> {
    pub mesh: &'a mut Mesh,
    pub cpu: &'a Cpu,
    pub part: Partition,
    pub semantics: Semantics,
}

impl Walker<'_> {
    /// For decoding a plan's constants, and running its steps.
    pub fn scene(&self) -> Scene {
        let seed = getrandom::u64().unwrap_or(0);
        Scene::new(self.part.snapshot.clone(), self.cpu.budget().clone(), self.semantics, seed)
    }

    /// To the vertices, for this query alone.
    pub fn add_property(&mut self, key: &str, column: Column) {
        self.part.snapshot = self.part.snapshot.with_vertex_property(key, column).into();
    }

    /// A traverser at each element.
    pub fn all(&self, element: Element) -> Frontier {
        Frontier { element, rows: Ids::Range(0..self.owned(element)).into(), is_all: true }
    }

    /// Those of these rows that are this worker's own.
    pub fn at(&self, element: Element, starts: &[(u32, u64)]) -> Result<Frontier> {
        let mut bulks = self.zeros::<u64>(element)?;
        for &(row, bulk) in starts {
            bulks[row as usize] = bulks[row as usize].saturating_add(bulk);
        }
        self.check_bulk(starts.iter().fold(0, |total: u64, start| total.saturating_add(start.1)))?;
        Ok(Frontier::dense(element, self.owned(element), bulks))
    }

    pub fn run(&mut self, moves: &[WalkStep], frontier: Frontier) -> Result<Frontier> {
        moves.iter().enumerate().try_fold(frontier, |mut frontier, (at, next)| match next {
            WalkStep::Filter(filter) => {
                let terms = self.terms(frontier.element, std::slice::from_ref(filter))?;
                frontier.rows.terms.extend(terms);
                Ok(Frontier::new(frontier.element, frontier.rows))
            }
            WalkStep::Test(step) => self.keep(frontier, step.clone()),
            WalkStep::Hop(hop, filters) if hop.to_edges => {
                self.hop_to_edges(&frontier, hop, filters)
            }
            WalkStep::Hop(hop, filters) => {
                match moves[at + 1..].iter().find(|later| !later.is_local()) {
                    Some(WalkStep::Dedup) => self.reach(frontier, hop, filters),
                    _ => self.hop(&frontier, hop, filters),
                }
            }
            WalkStep::Ends(direction) => self.ends(&frontier, *direction),
            WalkStep::Dedup => Ok(Frontier::of_rows(frontier.element, frontier.list(self.cpu)?.0)),
            WalkStep::Loop(repeat, body) => self.repeat(frontier, repeat, body),
        })
    }

    /// This worker's share of the walks that one more hop would make.
    pub fn count_after(&mut self, frontier: &Frontier, hop: &Hop) -> Result<u64> {
        let sides = self.sides(frontier, hop, &[])?;
        sides.iter().try_fold(0, |total, (_, rows, walk)| {
            self.check_bulk(self.cpu.fanout(rows, &walk.lanes)?.walks).map(|walks| total + walks)
        })
    }

    /// Runs steps that follow no edge on this worker's traversers, with the ordinary operators.
    pub fn execute(
        &self,
        element: Element,
        rows: Selection<Cpu>,
        steps: Vec<Step>,
        origins: bool,
    ) -> Result<Vec<Fetched>> {
        let plan = Plan { semantics: self.semantics.into(), steps, ..Plan::default() };
        let source =
            Source { ordered: false, origins, element: Some(element), rows: rows.ids.len() };
        let planned = optimise(plan, source, &self.part.snapshot, &Choices::default())
            .map_err(lacks_history)?;
        let mut results = execute_on(self.context(), &planned.stages, element, rows, origins)?;
        std::iter::from_fn(|| results.next_columns().transpose()).collect()
    }

    fn context(&self) -> Context<Cpu> {
        Context::new(self.cpu.clone(), self.cpu.clone(), self.scene(), false)
    }

    /// How many elements it owns. They are the first rows.
    fn owned(&self, element: Element) -> u32 {
        if element == Element::Vertex { self.part.owned } else { self.part.snapshot.edges.rows() }
    }

    fn zeros<T: Pod>(&self, element: Element) -> Result<Scratch<T>> {
        Scratch::zeroed(self.cpu.budget(), self.part.snapshot.table(element).rows() as usize)
    }

    /// Declines a bulk so large that the sum over all workers, in both directions, could overflow.
    fn check_bulk(&self, bulk: u64) -> Result<u64> {
        if bulk > i64::MAX as u64 / (2 * self.mesh.workers as u64) {
            return Err(Error::Declined("the number of traversers may overflow a Long".into()));
        }
        Ok(bulk)
    }

    fn terms(&self, element: Element, filters: &[Filter]) -> Result<Vec<Term<Cpu>>> {
        filters.iter().map(|filter| term_of(&self.context(), element, filter)).collect()
    }

    fn keep(&self, frontier: Frontier, test: Step) -> Result<Frontier> {
        let element = frontier.element;
        let mut bulks = self.zeros::<u64>(frontier.element)?;
        for kept in self.execute(element, frontier.rows, vec![test], false)? {
            let Rows::Elements(rows, _) = &kept.rows else {
                unreachable!("a test keeps its objects")
            };
            for (at, &row) in rows.iter().enumerate() {
                bulks[row as usize] += kept.bulks.as_ref().map_or(1, |kept| kept[at]);
            }
        }
        Ok(Frontier::dense(element, self.owned(element), bulks))
    }

    /// Traversers that go against the edges are copied to the mirrors, since an edge is with its source.
    fn sides(&mut self, frontier: &Frontier, hop: &Hop, filters: &[Filter]) -> Result<Vec<Side>> {
        if frontier.element != Element::Vertex {
            return Err(Error::invalid("a hop needs vertices"));
        }
        let is_all = frontier.is_all;
        let mut sides = Vec::new();
        let vertex_count = self.part.rows() as u32;
        for way in directions(hop) {
            let mut rows = frontier.rows.clone();
            if is_all {
                // The mirrors need not be told, and the kernels can then work from the degrees.
                rows.ids = Ids::Range(0..vertex_count);
            } else if way == Direction::In && rows.bulks.is_none() {
                let flags = self.with_mirrors(frontier, |_| 1u8)?;
                rows = Ids::List(self.cpu.flagged(&flags)?).into();
            } else if way == Direction::In {
                let bulks = self.with_mirrors(frontier, |bulk| bulk)?;
                rows = Frontier::dense(Element::Vertex, vertex_count, bulks).rows;
            }
            let lanes = self.part.snapshot.topology.lanes(way, &hop.labels)?;
            let terms = self.terms(Element::Edge, filters)?;
            sides.push((way, rows, Walk { vertex_count, lanes, terms }));
        }
        Ok(sides)
    }

    /// By row, mirrors included: the `word` for the bulk at its vertex, or 0 where there is none.
    fn with_mirrors<T: Pod + Unsigned>(
        &mut self,
        frontier: &Frontier,
        word: impl Fn(u64) -> T,
    ) -> Result<Scratch<T>> {
        let mut words = self.zeros(Element::Vertex)?;
        frontier.each(self.cpu, |row, bulk| words[row] = word(bulk))?;
        self.part.copy_to_mirrors(self.mesh, &mut words)?;
        Ok(words)
    }

    fn hop(&mut self, frontier: &Frontier, hop: &Hop, filters: &[Filter]) -> Result<Frontier> {
        let mut bulks = Scratch::<u64>::new(self.cpu.budget());
        for (way, rows, walk) in self.sides(frontier, hop, filters)? {
            let fanout = self.cpu.fanout(&rows, &walk.lanes)?;
            self.check_bulk(fanout.walks)?;
            let arrived = self.cpu.spread(&rows, &walk, fanout)?;
            self.collect(way, &mut bulks, &arrived, u64::wrapping_add)?;
        }
        Ok(Frontier::dense(Element::Vertex, self.part.owned, bulks))
    }

    /// A hop before a dedup, which need only reach the right vertices.
    fn reach(&mut self, frontier: Frontier, hop: &Hop, filters: &[Filter]) -> Result<Frontier> {
        let starts = match frontier.rows.bulks {
            Some(_) => Frontier::of_rows(frontier.element, frontier.list(self.cpu)?.0),
            None => frontier,
        };
        let mut flags = self.zeros::<u8>(Element::Vertex)?;
        for (way, rows, walk) in self.sides(&starts, hop, filters)? {
            let reached = self.cpu.reach(&rows, &walk, self.cpu.fanout(&rows, &walk.lanes)?)?;
            let marks = &mut *flags;
            reached.iter().for_each(|&row| marks[row as usize] = 1);
            if way == Direction::Out {
                self.part.add_to_owners(self.mesh, &mut flags, |a, b| a | b)?;
            }
        }
        Ok(Frontier::of_rows(
            Element::Vertex,
            self.cpu.flagged(&flags[..self.part.owned as usize])?,
        ))
    }

    /// For each row, the edges that `hop` would follow from it on all workers. A mirror has 0.
    pub fn degrees(&mut self, hop: &Hop) -> Result<Column> {
        let mut degrees = Scratch::<u32>::new(self.cpu.budget());
        let rows = self.part.rows();
        for way in directions(hop) {
            let end = if way == Direction::Out { self.part.owned } else { rows as u32 };
            let lanes = self.part.snapshot.topology.lanes(way, &hop.labels)?;
            let counted = self.cpu.degrees(&Ids::Range(0..end), &lanes)?;
            self.collect(way.opposite(), &mut degrees, &counted, u32::saturating_add)?;
        }
        let most = degrees.iter().copied().max().unwrap_or(0);
        if most == u32::MAX {
            return unsupported("degrees so large");
        }
        degrees.extend(std::iter::repeat_n(0, rows - degrees.len()))?;
        Ok(Column {
            keys: Keys::Narrow(degrees.freeze()),
            codec: Codec::counts(most.into()).into(),
        })
    }

    /// Adds what has `arrived` at each row, by going this `way`, to the `totals` of the owned vertices.
    /// Those start empty. Only by going out does anything arrive at a mirror.
    fn collect<T: Pod + Unsigned>(
        &mut self,
        way: Direction,
        totals: &mut Scratch<T>,
        arrived: &[T],
        add: impl Fn(T, T) -> T,
    ) -> Result<()> {
        let (owned, mirrors) = arrived.split_at(self.part.owned as usize);
        if totals.is_empty() {
            totals.extend(owned.iter().copied())?;
        } else {
            totals.iter_mut().zip(owned).for_each(|(total, &more)| *total = add(*total, more));
        }
        if way == Direction::Out {
            self.part.add_mirrors(self.mesh, totals, mirrors, add)?;
        }
        Ok(())
    }

    fn hop_to_edges(
        &mut self,
        frontier: &Frontier,
        hop: &Hop,
        filters: &[Filter],
    ) -> Result<Frontier> {
        let mut bulks = self.zeros::<u64>(Element::Edge)?;
        for (_, rows, walk) in self.sides(frontier, hop, &[])? {
            self.check_bulk(self.cpu.fanout(&rows, &walk.lanes)?.walks)?;
            Frontier::new(Element::Vertex, rows).each(self.cpu, |vertex, bulk| {
                for lists in walk.lanes.iter().map(|lane| &lane.forward) {
                    let row = lists.row(vertex as u32);
                    row.for_each_run(|run| {
                        run.edges().for_each(|edge| bulks[edge as usize] += bulk)
                    });
                }
            })?;
        }
        let mut edges = Frontier::dense(Element::Edge, self.owned(Element::Edge), bulks);
        edges.rows.terms = self.terms(Element::Edge, filters)?;
        Ok(edges)
    }

    fn ends(&mut self, edges: &Frontier, direction: Direction) -> Result<Frontier> {
        if edges.element != Element::Edge {
            return Err(Error::invalid("a step needs edges"));
        }
        let topology = &self.part.snapshot.topology;
        let mut bulks = self.zeros::<u64>(Element::Vertex)?;
        let mut total = 0u64;
        let sources = (direction != Direction::In).then_some(&topology.sources);
        let targets = (direction != Direction::Out).then_some(&topology.targets);
        for ends in [sources, targets].into_iter().flatten() {
            edges.each(self.cpu, |edge, bulk| {
                total = total.saturating_add(bulk);
                bulks[ends[edge] as usize] = bulks[ends[edge] as usize].saturating_add(bulk);
            })?;
        }
        self.check_bulk(total)?;
        self.part.add_to_owners(self.mesh, &mut bulks, u64::wrapping_add)?;
        Ok(Frontier::dense(Element::Vertex, self.part.owned, bulks))
    }

    /// Round by round, by the rules of the engine's own operator.
    fn repeat(
        &mut self,
        mut frontier: Frontier,
        repeat: &Repeat,
        body: &[WalkStep],
    ) -> Result<Frontier> {
        let element = frontier.element;
        let mut results = self.zeros::<u64>(element)?;
        let mut seen = self.zeros(element)?;
        let mut total = 0u64;
        let test = |child: &Child, passes| {
            Kind::Scope(Scope { child: Some(child.clone()), role: Some(Role::Test(passes)) }).into()
        };
        for rounds in 0..=MAX_ROUNDS {
            // The modulators after the last round's body, and then those before this one's.
            for is_before in [false, true].into_iter().filter(|&is_before| is_before || rounds > 0)
            {
                let mut given = Vec::new();
                if repeat.until_first == is_before {
                    if repeat.times.is_some_and(|times| rounds >= times) {
                        let none = Frontier::new(element, Ids::Range(0..0).into());
                        given.push(std::mem::replace(&mut frontier, none));
                    } else if let Some(until) = &repeat.until {
                        given.push(self.keep(frontier.clone(), test(until, true))?);
                        frontier = self.keep(frontier, test(until, false))?;
                    }
                }
                match repeat.emit.as_ref().filter(|_| repeat.emit_first == is_before) {
                    Some(emit) if emit.steps.is_empty() => given.push(frontier.clone()),
                    Some(emit) => given.push(self.keep(frontier.clone(), test(emit, true))?),
                    None => {}
                }
                for leaving in given {
                    leaving.each(self.cpu, |row, bulk| {
                        total = total.saturating_add(bulk);
                        results[row] = results[row].saturating_add(bulk);
                    })?;
                }
                self.check_bulk(total)?;
            }
            if self.mesh.all_sum(self.cpu.select(&frontier.rows)?.len())? == 0 {
                return Ok(Frontier::dense(element, self.owned(element), results));
            }
            frontier = self.run(body, frontier)?;
            if frontier.element != element {
                return unsupported("loop that ends on another kind of element");
            } else if repeat.is_closure {
                frontier = frontier.unseen(self.cpu, &mut seen)?;
            }
        }
        Err(Error::Declined(format!("a loop runs over {MAX_ROUNDS} times")))
    }
}

/// `both` is out and then in.
fn directions(hop: &Hop) -> impl Iterator<Item = Direction> + use<> {
    let direction = hop.direction();
    [Direction::Out, Direction::In]
        .into_iter()
        .filter(move |&way| [way, Direction::Both].contains(&direction))
}

/// Declines if the `rows` of all workers are too many to gather.
pub fn expect_few(mesh: &mut Mesh, rows: usize) -> Result<()> {
    if mesh.all_sum(rows)? > MAX_GATHERED {
        return Err(Error::Declined(format!(
            "a partitioned graph gives at most {MAX_GATHERED} distinct results; add a limit or a reduction"
        )));
    }
    Ok(())
}

/// The moves keep no history, which is all that can make the rest of a sound plan invalid.
pub fn lacks_history(cause: Error) -> Error {
    match cause {
        Error::Invalid(_) => {
            Error::Declined("a partitioned graph keeps no label or sack across a hop".into())
        }
        other => other,
    }
}
