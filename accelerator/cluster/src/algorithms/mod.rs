//! The services that run on partitions. Their options are declared and checked in
//! `outrigger_algorithms`, as for one process; [`call`] says which of them work here.

mod call;
mod components;
mod pagerank;
mod search;

use outrigger_engine::Result;
use outrigger_graph::{Side, Snapshot, Value};
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Scratch, Walk};
use outrigger_proto::{Boxed, Direction, Element, Service, Step, ValueType, boxed, step::Kind};

use crate::command::rows_of_numbers;
use crate::division::VALUE;
use crate::frontier::Frontier;
use crate::part::Part;
use crate::sheet::column;
use crate::unsupported;
use crate::walk::Walker;
use call::Call;
pub use search::{Costs, Search};

/// The edges that a call follows.
pub struct Ways {
    direction: Direction,
    sides: Vec<Side>,
}

impl Ways {
    pub fn new(part: &Part, direction: Direction, labels: Option<&[String]>) -> Self {
        let topology = &part.snapshot.topology;
        let is_named = |side: &Side| {
            labels.is_none_or(|labels| {
                labels.iter().any(|label| label == topology.labels.get(side.code))
            })
        };
        Self {
            direction,
            sides: topology.sides(direction, &[]).into_iter().filter(is_named).collect(),
        }
    }

    /// For the kernels.
    fn walk(&self, part: &Part, is_backwards: bool) -> Walk<Cpu> {
        let sides =
            self.sides.iter().map(|&side| if is_backwards { side.reversed() } else { side });
        let lanes = sides.map(|side| part.snapshot.topology.lane(side));
        Walk { vertex_count: part.rows() as u32, lanes: lanes.collect(), terms: Vec::new() }
    }
}

/// Gives the vertices that have a result, which is then their hidden property.
pub fn run(walker: &mut Walker, service: &Service) -> Result<Frontier> {
    let budget = walker.cpu.budget();
    let scene = walker.scene();
    let call = Call::check(&scene, service)?;
    let floats = |of, values: &[f64]| {
        let typed = |&value: &f64| {
            if of == ValueType::Long { Value::Integer(value as i64) } else { Value::Float(value) }
        };
        column(budget, of, values.iter().map(|value| value.is_finite().then(|| typed(value))))
    };
    let results = match service.name.as_str() {
        "bfs" => floats(ValueType::Long, &search::start(walker, &call)?.costs)?,
        "sssp" => floats(ValueType::Double, &search::start(walker, &call)?.costs)?,
        "pagerank" => floats(ValueType::Double, &pagerank::ranks(walker, &call)?)?,
        "wcc" => components::least_ids(walker, &call)?,
        other => unreachable!("outrigger.{other} gives no value for each vertex"),
    };
    let present = Scratch::collect(
        budget,
        (0..walker.part.rows()).map(|row| results.key(row).is_some().into()),
    )?;
    walker.add_property(VALUE, results);
    Ok(Frontier::dense(Element::Vertex, walker.part.owned, present))
}

/// This worker's share of the vertices and edges on which `outrigger.path` finds what it would on the whole graph.
pub fn shortest_paths(walker: &mut Walker, service: &Service) -> Result<(Vec<u32>, Vec<u32>)> {
    let scene = walker.scene();
    let call = Call::check(&scene, service)?;
    let has_one_source = call.items("source").is_some_and(|sources| sources.len() == 1);
    let Some(targets) = call.vertices(walker, "target")?.filter(|_| has_one_source) else {
        return unsupported("outrigger.path but from one source to some targets");
    };
    let search = search::start(walker, &call)?;
    search.trace(walker.mesh, &walker.part, targets)
}

/// A plugin names vertices by its own numbers, which become rows of `gathered`.
pub fn rename_vertices(gathered: &Snapshot, service: &mut Step) -> Result<()> {
    fn rename(gathered: &Snapshot, option: &mut Boxed) -> Result<()> {
        match &mut option.kind {
            Some(boxed::Kind::Vertex(number)) => {
                *number =
                    rows_of_numbers(gathered, Element::Vertex, &[*number])?[0].unwrap_or(u32::MAX)
            }
            Some(boxed::Kind::Nested(list)) => {
                list.items.iter_mut().try_for_each(|item| rename(gathered, item))?
            }
            _ => {}
        }
        Ok(())
    }
    let Some(Kind::Service(service)) = &mut service.kind else { return Ok(()) };
    service.options.values_mut().try_for_each(|option| rename(gathered, option))
}
