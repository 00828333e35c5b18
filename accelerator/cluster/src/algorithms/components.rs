//! Weak components. Each worker joins up its own part, and the least ids then cross the boundaries.

use outrigger_algorithms::Forest;
use outrigger_engine::Result;
use outrigger_graph::{Column, ColumnBuilder, Source, Value};
use outrigger_proto::{Direction, Element};

use super::call::Call;
use crate::error::unsupported;
use crate::sortable::Sortable;
use crate::walk::Walker;

/// What a vertex may take for its name and in a round's messages.
const BYTES_A_VERTEX: usize = 64;

/// By row, the least id in its component.
pub fn least_ids(walker: &mut Walker, call: &Call) -> Result<Column> {
    let Walker { mesh, cpu, part, .. } = walker;
    let followed = call.followed_edges(part, Direction::Out);
    let ids = part.snapshot.vertices.ids()?;
    let topology = &part.snapshot.topology;

    let summary = part.snapshot.summary_of(Element::Vertex, &Source::Id);
    let types = Vec::from_iter(summary.iter().flat_map(|it| &it.all).flat_map(|all| all.types()));
    let id_type = match types[..] {
        [sole] if sole.is_integer() || sole.is_text() => sole,
        _ => return unsupported("components named by such ids"),
    };
    let _charge = cpu.budget().reserve(BYTES_A_VERTEX * part.rows())?;
    let mut forest = Forest::new(cpu.budget(), part.rows())?;
    let sources = &*topology.sources;
    let targets = &*topology.targets;
    for lists in followed.outgoing(part)? {
        lists.edges().for_each(|edge| forest.join(sources[edge as usize], targets[edge as usize]));
    }
    let roots = forest.into_roots();

    // By root: the least id so far, and whether the other workers have yet to hear of it.
    let mut names: Vec<(Option<Sortable>, bool)> = vec![(None, true); part.rows()];
    let offer = |name: &mut (Option<Sortable>, bool), id: Sortable| {
        if name.0.as_ref().is_none_or(|least| id < *least) {
            *name = (Some(id), true);
        }
    };
    for row in 0..part.rows() {
        ids.get(row).into_iter().for_each(|id| offer(&mut names[roots[row] as usize], id.into()));
    }
    loop {
        let news = |worker: usize| {
            let owned = part.mirrored[worker].iter().copied().zip((0u32..).step_by(2));
            let boundary = owned.chain(part.mirrors[worker].clone().zip((1..).step_by(2)));
            // Runs of places with one name go as one entry.
            let mut runs: Vec<(Sortable, Vec<u32>)> = Vec::new();
            for (row, place) in boundary {
                match (&names[roots[row as usize] as usize], runs.last_mut()) {
                    ((Some(id), true), Some((last, places))) if last == id => places.push(place),
                    ((Some(id), true), _) => runs.push((id.clone(), vec![place])),
                    _ => {}
                }
            }
            runs
        };
        let outgoing = Vec::from_iter((0..mesh.workers).map(news));
        let is_busy = outgoing.iter().any(|runs| !runs.is_empty());
        names.iter_mut().for_each(|name| name.1 = false);
        let incoming = mesh.exchange(outgoing.into_iter().map(|runs| (runs, is_busy)))?;
        if incoming.iter().all(|(_, is_busy)| !is_busy) {
            break;
        }
        for (worker, (runs, _)) in incoming.into_iter().enumerate() {
            for (id, places) in runs {
                for place in places {
                    let root = roots[part.row_at(worker, place) as usize];
                    offer(&mut names[root as usize], id.clone());
                }
            }
        }
    }
    let mut column = ColumnBuilder::new(cpu.budget(), id_type);
    for &root in roots.iter() {
        match &names[root as usize].0 {
            Some(Sortable::Number(id)) => column.push(Some(Value::Integer(*id)))?,
            Some(Sortable::Text(id)) => {
                column.push(Some(Value::Text(&String::from_utf16_lossy(id))))?
            }
            _ => column.push(None)?,
        }
    }
    column.finish()
}
