//! The services that run on partitions. Their options are declared and checked in
//! `outrigger_algorithms`, as for one process; [`call`] says which of them work here.

mod call;
mod components;
mod edges;
mod pagerank;
mod search;

use outrigger_engine::Result;
use outrigger_graph::{Snapshot, Value};

use outrigger_kernels::Scratch;
use outrigger_proto::{Boxed, Element, Service, Step, ValueType, boxed, step::Kind};

use crate::frontier::Frontier;
use crate::plan::VALUE;
use crate::program::rows_of_numbers;

use crate::column_batch::column;
use crate::error::unsupported;
use crate::walk::Walker;
use call::Call;
pub use edges::FollowedEdges;
pub use search::{Costs, Search};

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
    let present = (0..walker.part.rows()).map(|row| results.key(row).is_some().into());
    let present = Scratch::collect(budget, present)?;
    walker.add_property(VALUE, results);
    Ok(Frontier::dense(Element::Vertex, walker.part.owned, present))
}

/// This worker's share of the vertices and edges on which `outrigger.path` finds what it would on
/// the whole graph.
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
