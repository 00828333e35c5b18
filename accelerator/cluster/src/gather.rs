//! Runs a query as far as its tail, and brings what that needs to the first worker.
//!
//! A reduction is done on each worker first, so only partial results move. Before a limit, each worker
//! keeps only its own best. Any other tail gets all its elements, up to a limit.

use std::sync::Arc;

use bytemuck::cast_slice;
use outrigger_engine::Result;
use outrigger_graph::Snapshot;
use outrigger_gremlin::Output;
use outrigger_kernels::Backend;
use outrigger_kernels::cpu::Cpu;
use outrigger_plan::{Choices, Source, optimise};
use outrigger_proto::step::Kind;
use outrigger_proto::{Device, Element, Function, Input, Plan, Query, Range, Step};
use outrigger_tables::{FROM, TO};

use crate::algorithms;
use crate::column_batch::{BULK, ColumnBatch, LACKS_META, assemble, distinct, long_at, longs};
use crate::error::unsupported;
use crate::frontier::{Frontier, Listed};
use crate::mesh::Mesh;
use crate::partition::Partition;
use crate::plan::{DistributedPlan, Start, WalkStep, degree_key, identity};
use crate::program::{BoundQuery, Program};
use crate::schema;
use crate::split_plan::{SplitPlan, is_per_traverser};
use crate::walk::{Walker, expect_few, lacks_history};

/// Where an edge stood as it arrived. A snapshot numbers edges by their ends, so that their order would
/// depend on which others were gathered, and differ from one page of a traversal to the next.
const POSITION: &str = "~position";

/// The rest of a query, and all that it reads.
pub struct Gathered {
    pub snapshot: Arc<Snapshot>,
    pub query: Query,
    pub output: Output,
}

/// Every worker calls this, but only the first gets the elements.
pub fn run(mesh: &mut Mesh, cpu: &Cpu, part: &Partition, program: &Program) -> Result<Gathered> {
    let BoundQuery { plan, starts, is_ordered, output } =
        program.bind(&part.snapshot, cpu.budget())?;
    expect_held(&part.snapshot, &plan.steps)?;
    let distributed = DistributedPlan::of(plan.steps.clone(), starts.is_some())?;
    let split = SplitPlan::of(&distributed.tail, plan.semantics());
    // Text is bound on each partition, so the plans may differ. Their exchanges must not.
    let outline = Vec::from_iter(distributed.moves.iter().flat_map(WalkStep::outline));
    let shape = (
        outline.iter().filter(|&&is_local| !is_local).count(),
        distributed.degrees.len(),
        split.is_some(),
    );
    let others = mesh.all_gather((shape, outline.clone()))?;
    if others.iter().any(|other| other.0 != shape) {
        return unsupported("one plan for this traversal that suits every part");
    }
    let only_dedups =
        |split: &SplitPlan| split.merge.get(1) == Some(&Kind::Dedup(identity()).into());
    if is_ordered && split.as_ref().is_none_or(only_dedups) {
        return unsupported("way to keep the order of the host's traversers");
    }
    let mut walker = Walker { mesh, cpu, part: part.clone(), semantics: plan.semantics() };
    for (at, hop) in distributed.degrees.iter().enumerate() {
        let degrees = walker.degrees(hop)?;
        walker.add_property(&degree_key(at), degrees);
    }
    let start = match (&distributed.start, starts) {
        (Start::Service(service), _) if service.name == "path" => {
            let (vertices, edges) = algorithms::shortest_paths(&mut walker, service)?;
            let snapshot =
                Arc::new(subgraph(&mut walker, &part.snapshot, (&vertices, None), (&edges, None))?);
            let BoundQuery { mut plan, output, .. } = program.bind(&snapshot, cpu.budget())?;
            let tail = DistributedPlan::of(plan.steps.clone(), false)?.tail;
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
    if let Some(split) = split {
        let snapshot = split.reduce(&mut walker, &distributed.moves, start)?;
        return finish(snapshot, Element::Vertex, Plan { steps: split.merge, ..plan }, output);
    }
    let frontier = walker.run(&distributed.moves, start)?;
    let (rows, bulks) = narrowed(&walker, &frontier, &distributed.tail)?;
    let taken = (&rows[..], Some(bulks.as_deref().unwrap_or_default()));
    let none = (&[][..], None);
    let snapshot = if frontier.element == Element::Vertex {
        subgraph(&mut walker, &part.snapshot, taken, none)
    } else {
        subgraph(&mut walker, &part.snapshot, none, taken)
    }?;
    let BoundQuery { plan, starts, output, .. } = program.bind(&snapshot, cpu.budget())?;
    let steps = DistributedPlan::of(plan.steps.clone(), starts.is_some())?.tail;
    finish(snapshot, frontier.element, Plan { steps, ..plan }, output)
}

/// Where a graph may have meta-properties, declines the steps that give property objects, from which a
/// later one could read them. Its plugin may be too old to read a reference to an id, too.
fn expect_held(snapshot: &Snapshot, steps: &[Step]) -> Result<()> {
    if snapshot.vertices.property(LACKS_META).is_ok() {
        return Ok(());
    }
    let has_opaque_ids = snapshot.vertices.ids().and(snapshot.edges.ids()).is_err();
    for step in steps {
        if let Some(Kind::Apply(apply)) = &step.kind {
            match apply.function() {
                Function::Properties => return unsupported("meta-properties"),
                Function::Id if has_opaque_ids => return unsupported("such ids"),
                _ => {}
            }
        }
        step.children().into_iter().try_for_each(|child| expect_held(snapshot, &child.steps))?;
    }
    Ok(())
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
    let origins = passed.iter().flat_map(|fetched| &fetched.origins);
    let mut origins = Vec::from_iter(origins.flat_map(|origins| origins.iter().copied()));
    origins.sort_unstable();
    origins.dedup();
    frontier.at(cpu, cpu.upload(&origins)?)
}

/// Rows to gather and, if traversers are at them, their bulks. A bulk that is missing is 1.
type Taken<'a> = (&'a [u32], Option<&'a [u64]>);

/// On the first worker, every worker's elements. If no vertex is taken, the edges get bare ends.
/// It binds queries as `schema` does.
fn subgraph(
    walker: &mut Walker,
    schema: &Snapshot,
    vertices: Taken,
    edges: Taken,
) -> Result<Snapshot> {
    let cpu = walker.cpu;
    let budget = walker.cpu.budget();
    expect_few(walker.mesh, vertices.0.len() + edges.0.len())?;
    let mut collect = |element, (rows, bulks): Taken| {
        let mut batch = ColumnBatch::from_snapshot(budget, &walker.part.snapshot, element, rows)?;
        if let Some(bulks) = bulks {
            let bulks = (0..rows.len()).map(|at| bulks.get(at).copied().unwrap_or(1));
            batch.put(BULK, longs(budget, bulks)?);
        }
        batch.shuffle(walker.mesh, budget, |_| 0)
    };
    let mut vertices = collect(Element::Vertex, vertices)?;
    let mut edges = collect(Element::Edge, edges)?;
    edges.put(POSITION, longs(budget, 0..edges.len as u64)?);
    if vertices.len == 0 {
        let key = vertices.key_name();
        let ends = ColumnBatch::of(key, edges.get(FROM)?.clone())
            .concat(budget, &ColumnBatch::of(key, edges.get(TO)?.clone()))?;
        let firsts = distinct(cpu, ends.get(key)?)?;
        vertices = vertices.concat(budget, &ends.take(budget, &firsts)?)?;
    }
    let gathered = assemble(budget, vertices, edges)?;
    schema::inherit(&gathered, schema);
    Ok(gathered)
}

/// The plan starts from every element of this kind, with its bulk, in the order of arrival.
fn finish(snapshot: Snapshot, element: Element, plan: Plan, output: Output) -> Result<Gathered> {
    let table = snapshot.table(element);
    let mut rows = Vec::from_iter(0..table.rows());
    if let Some(positions) = table.property(POSITION)? {
        rows.sort_unstable_by_key(|&row| long_at(positions, row));
    }
    let bulks = table.property(BULK)?;
    let bulk_of = |&row: &u32| bulks.and_then(|bulks| long_at(bulks, row)).unwrap_or(1);
    let bulks = Vec::from_iter(rows.iter().map(bulk_of));
    if plan.results.as_ref().is_some_and(|results| !results.every.is_empty()) {
        return unsupported("paths of traversers");
    }
    // Planned here only to decline a tail that reads what the walk has dropped.
    let source = Source { element: Some(element), ..Source::default() };
    optimise(plan.clone(), source, &snapshot, &Choices::default()).map_err(lacks_history)?;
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
