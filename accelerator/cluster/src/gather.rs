//! Runs a query as far as its tail, and brings what that needs to the first worker.
//!
//! A reduction is done on each worker first, so only partial results move. Before a limit, each worker
//! keeps only its own best. Any other tail gets all its elements, up to a limit.

use std::sync::Arc;

use bytemuck::cast_slice;
use outrigger_engine::{Error, Result};
use outrigger_graph::{Column, Snapshot, Value};
use outrigger_gremlin::Output;
use outrigger_kernels::Backend;
use outrigger_kernels::cpu::Cpu;
use outrigger_plan::{Choices, Source, optimise};
use outrigger_proto::step::Kind;
use outrigger_proto::{Device, Element, Input, Plan, Query, Range, Step};
use outrigger_tables::{FROM, TO};

use crate::command::{Fitted, Program};
use crate::division::{Division, Move, Start, degree_key, identity};
use crate::frontier::{Frontier, Listed};
use crate::halves::{Halves, is_per_traverser};
use crate::mesh::Mesh;
use crate::part::Part;
use crate::sheet::{Sheet, assemble, distinct, longs};
use crate::walk::{Walker, lacks_history};
use crate::{algorithms, unsupported};

/// The most elements or partial results that the first worker takes for one query.
const MAX_GATHERED: usize = 1 << 22;

pub const BULK: &str = "~bulk";
/// Where an edge stood as it arrived. A snapshot numbers edges by their ends, so that their order would
/// depend on which others were gathered, and differ from one page of a traversal to the next.
const POSITION: &str = "~position";

/// The rest of a query, and all that it reads.
pub struct Gathered {
    pub snapshot: Arc<Snapshot>,
    pub query: Query,
    pub output: Output,
}

pub fn run(mesh: &mut Mesh, cpu: &Cpu, part: &Part, program: &Program) -> Result<Gathered> {
    let Fitted { plan, starts, is_ordered, output } = program.fit(&part.snapshot, cpu.budget())?;
    let division = Division::of(plan.steps.clone(), starts.is_some())?;
    let halves = Halves::of(&division.tail, plan.semantics());
    let outline = Vec::from_iter(division.moves.iter().flat_map(Move::outline));
    let shape = (
        outline.iter().filter(|&&is_local| !is_local).count(),
        division.degrees.len(),
        halves.is_some(),
    );
    let others = mesh.share((shape, outline.clone()))?;
    if others.iter().any(|other| other.0 != shape) {
        return unsupported("one plan for this traversal that suits every part");
    } else if is_ordered
        && halves
            .as_ref()
            .is_none_or(|own| own.last.get(1) == Some(&Kind::Dedup(identity()).into()))
    {
        return unsupported("way to keep the order of the host's traversers");
    }
    let mut walker = Walker { mesh, cpu, part: part.clone(), semantics: plan.semantics() };
    for (at, hop) in division.degrees.iter().enumerate() {
        let degrees = walker.degrees(hop)?;
        walker.add_property(&degree_key(at), degrees);
    }
    let start = match (&division.start, starts) {
        (Start::Service(service), _) if service.name == "path" => {
            let (vertices, edges) = algorithms::shortest_paths(&mut walker, service)?;
            let snapshot = Arc::new(subgraph(&mut walker, (&vertices, None), (&edges, None))?);
            let Fitted { mut plan, output, .. } = program.fit(&snapshot, cpu.budget())?;
            let tail = Division::of(plan.steps.clone(), false)?.tail;
            plan.steps.splice(1.., tail);
            if walker.mesh.index == 0 {
                algorithms::rename_vertices(&snapshot, &mut plan.steps[0])?;
            }
            return Ok(Gathered { snapshot, query: query(plan, None), output });
        }
        (Start::Service(service), _) => algorithms::run(&mut walker, service)?,
        (Start::Scan(element), _) => Frontier {
            is_all: others.iter().all(|other| other.1 == outline),
            ..walker.all(*element)
        },
        (Start::Given, starts) => {
            starts.map(|(element, rows)| walker.at(element, &rows)).expect("they are given")?
        }
    };
    if let Some(halves) = halves {
        let snapshot = halves.reduce(&mut walker, &division.moves, start)?;
        return finish(snapshot, Element::Vertex, Plan { steps: halves.last, ..plan }, output);
    }
    let frontier = walker.run(&division.moves, start)?;
    let (rows, bulks) = narrowed(&walker, &frontier, &division.tail)?;
    let own = (&rows[..], Some(bulks.as_deref().unwrap_or_default()));
    let none = (&[][..], None);
    let snapshot = if frontier.element == Element::Vertex {
        subgraph(&mut walker, own, none)
    } else {
        subgraph(&mut walker, none, own)
    }?;
    let Fitted { plan, starts, output, .. } = program.fit(&snapshot, cpu.budget())?;
    let steps = Division::of(plan.steps.clone(), starts.is_some())?.tail;
    finish(snapshot, frontier.element, Plan { steps, ..plan }, output)
}

impl Walker<'_> {
    /// To the vertices, for this query alone.
    pub fn add_property(&mut self, key: &str, column: Column) {
        self.part.snapshot = self.part.snapshot.with_vertex_property(key, column).into();
    }
}

/// The rows and bulks of the traversers. Where the tail soon has a limit, only of those that could pass it.
fn narrowed(walker: &Walker, frontier: &Frontier, tail: &[Step]) -> Result<Listed> {
    let head = tail
        .iter()
        .take_while(|step| is_per_traverser(step) || matches!(step.kind, Some(Kind::Order(_))))
        .count();
    let Some(Kind::Range(Range { high: high @ Some(_), .. })) =
        tail.get(head).and_then(|step| step.kind.clone())
    else {
        return frontier.list(walker.cpu);
    };
    let cpu = walker.cpu;
    let steps =
        tail[..head].iter().cloned().chain([Kind::Range(Range { low: 0, high }).into()]).collect();
    let passed = walker.execute(frontier.element, frontier.rows.clone(), steps, true)?;
    let mut origins = Vec::from_iter(
        passed.iter().flat_map(|own| &own.origins).flat_map(|own| own.iter().copied()),
    );
    origins.sort_unstable();
    origins.dedup();
    frontier.at(cpu, cpu.upload(&origins)?)
}

pub fn expect_few(mesh: &mut Mesh, rows: usize) -> Result<()> {
    if mesh.total(rows)? > MAX_GATHERED {
        return Err(Error::Declined(format!(
            "a partitioned graph gives at most {MAX_GATHERED} distinct results; add a limit or a reduction"
        )));
    }
    Ok(())
}

/// Rows, and if traversers are at them, their bulks, of which those that are missing are 1.
type Taken<'a> = (&'a [u32], Option<&'a [u64]>);

/// On the first worker, every worker's elements. If no vertex is taken, the edges get bare ends.
fn subgraph(walker: &mut Walker, vertices: Taken, edges: Taken) -> Result<Snapshot> {
    let cpu = walker.cpu;
    let budget = walker.cpu.budget();
    expect_few(walker.mesh, vertices.0.len() + edges.0.len())?;
    let mut collect = |element, (rows, bulks): Taken| {
        let mut sheet = Sheet::cut(budget, &walker.part.snapshot, element, rows)?;
        if let Some(bulks) = bulks {
            sheet.columns.insert(
                BULK.into(),
                Some(longs(budget, (0..rows.len()).map(|at| bulks.get(at).copied().unwrap_or(1)))?),
            );
        }
        sheet.shuffle(walker.mesh, budget, |_| 0)
    };
    let mut vertices = collect(Element::Vertex, vertices)?;
    let mut edges = collect(Element::Edge, edges)?;
    edges.columns.insert(POSITION.into(), Some(longs(budget, 0..edges.len as u64)?));
    if vertices.len == 0 {
        let key = vertices.key_name();
        let ends = Sheet::of(key, edges.get(FROM)?.clone())
            .concat(budget, &Sheet::of(key, edges.get(TO)?.clone()))?;
        let firsts = distinct(cpu, ends.get(key)?)?;
        vertices = vertices.concat(budget, &ends.take(budget, &firsts)?)?;
    }
    assemble(budget, vertices, edges)
}

/// The plan starts from every element of this kind, with its bulk, in the order of arrival.
fn finish(snapshot: Snapshot, element: Element, plan: Plan, output: Output) -> Result<Gathered> {
    let table = snapshot.table(element);
    let mut rows = Vec::from_iter(0..table.rows());
    if let Some(positions) = table.property(POSITION)? {
        rows.sort_unstable_by_key(|&row| positions.raw_key(row as usize));
    }
    let bulks = table.property(BULK)?;
    let bulks = Vec::from_iter(
        rows.iter()
            .map(|&row| bulks.and_then(|bulks| bulks.get(row as usize)).map_or(1, Value::bits)),
    );
    if plan.results.as_ref().is_some_and(|results| !results.every.is_empty()) {
        return unsupported("paths of traversers");
    }
    optimise(
        plan.clone(),
        Source { element: Some(element), ..Source::default() },
        &snapshot,
        &Choices::default(),
    )
    .map_err(lacks_history)?;
    let input = Input {
        element: element.into(),
        indices: cast_slice(&rows).to_vec().into(),
        bulks: cast_slice(&bulks).to_vec().into(),
        ..Input::default()
    };
    Ok(Gathered { snapshot: snapshot.into(), query: query(plan, Some(input)), output })
}

fn query(plan: Plan, input: Option<Input>) -> Query {
    Query {
        plan: Some(plan),
        input,
        device: Device::Cpu.into(),
        seed: getrandom::u64().unwrap_or(0),
        ..Query::default()
    }
}
