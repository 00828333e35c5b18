//! A hop that asks only which vertices are reached: one level of direction-optimising breadth-first
//! search (Beamer, Asanović and Patterson, 2012). A pull stops at a vertex's first hit.

use super::block::for_each_block;
use super::select::set_positions;
use super::spread::{PULL_TASK, push, push_nanos, spread};
use super::{Cpu, split};
use crate::{Array, Backend, Fanout, Ids, Result, Selection, Walk};

pub fn reach(
    cpu: &Cpu,
    frontier: &Selection<Cpu>,
    walk: &Walk<Cpu>,
    fanout: Fanout,
) -> Result<Array<u32>> {
    let vertices = walk.vertex_count as usize;
    if !walk.terms.is_empty() {
        // Only `spread` filters edges by the block. Bulks are dropped so that it cannot overflow.
        let once = live_once(cpu, frontier, vertices)?;
        let ids = Ids::List(set_positions(cpu, &once)?);
        let bulks = Some(spread(cpu, &ids.into(), walk, fanout)?);
        return cpu.select(&Selection {
            ids: Ids::Range(0..walk.vertex_count),
            bulks,
            terms: Vec::new(),
        });
    }
    // A pull reads about 1 / p edges a vertex when a share p of the edges leave the frontier.
    let edges_read = walk.edge_count() * vertices as u64 / fanout.edges.max(1);
    let pull_nanos =
        edges_read.min(walk.edge_count()) as usize / 2 + vertices * (4 + walk.lanes.len());
    let mut reached = cpu.zeroed::<u8>(vertices)?;
    if push_nanos(walk, fanout) < pull_nanos / cpu.workers.threads_for(pull_nanos) {
        let reached = &mut *reached;
        push(cpu, frontier, walk, |neighbour, _| reached[neighbour as usize] = 1)?;
    } else {
        let sending = live_once(cpu, frontier, vertices)?;
        let sends = |&neighbour: &u32| sending[neighbour as usize] != 0;
        let tasks = split(0..vertices, PULL_TASK).zip(reached.chunks_mut(PULL_TASK));
        cpu.run(pull_nanos, tasks, |(task, reached)| {
            for (vertex, reached) in task.zip(reached) {
                let mut lanes = walk.lanes.iter().map(|lane| &lane.backward);
                *reached = lanes
                    .any(|csr| csr.neighbours[csr.row(vertex as u32)].iter().any(sends))
                    .into();
            }
        })?;
    }
    set_positions(cpu, &reached)
}

/// A flag for every vertex: whether it is live in the frontier.
fn live_once(cpu: &Cpu, frontier: &Selection<Cpu>, vertices: usize) -> Result<Array<u8>> {
    let mut flags = cpu.zeroed(vertices)?;
    for_each_block(frontier, 0..frontier.ids.len(), |block| {
        block.for_each_live(|vertex, _| flags[vertex as usize] = 1);
    });
    Ok(flags.freeze())
}
