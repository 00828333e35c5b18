//! A hop that asks only which vertices are reached: one level of direction-optimising breadth-first
//! search (Beamer, Asanović and Patterson, 2012). A pull stops at a vertex's first hit.

use std::ops::Range;

use super::Cpu;
use super::block::for_each_block;
use super::push::{push, push_nanos};
use super::select::set_positions;
use super::spread::{PULL_TASK, spread};
use crate::{Array, Backend, Fanout, Ids, Lane, Result, Selection, Walk};

/// A pull pays only when at least one edge in this many leaves the frontier, so that most vertices
/// are settled by their first few.
const EDGES_PER_HIT: u64 = 3;

pub fn reach(
    cpu: &Cpu,
    frontier: &Selection<Cpu>,
    walk: &Walk<Cpu>,
    fanout: Fanout,
) -> Result<Array<u32>> {
    let vertices = walk.vertex_count as usize;
    let pull_nanos = vertices * (8 + walk.lanes.len());
    let is_large = fanout.edges * EDGES_PER_HIT >= walk.edge_count();
    if is_large && !walk.terms.is_empty() {
        // Only `spread` filters edges as it pulls.
        let bulks = Some(spread(cpu, frontier, walk, fanout)?);
        return cpu.select(&Selection {
            ids: Ids::Range(0..walk.vertex_count),
            bulks,
            terms: Vec::new(),
        });
    }
    let pushes = !is_large
        || push_nanos::<u8>(cpu, walk, fanout) < pull_nanos / cpu.workers.threads_for(pull_nanos);
    let reached = if pushes && walk.terms.is_empty() {
        push(cpu, frontier, walk, fanout, |_| 1, |a, b| if b == 1 { 1 } else { a })?
    } else if pushes {
        push(cpu, frontier, walk, fanout, |bulk| u8::from(bulk != 0), |a, b| a | b)?
    } else {
        let mut in_frontier = cpu.zeroed::<u8>(vertices)?;
        for_each_block(frontier, 0..frontier.ids.len(), |block| {
            block.for_each_live(|vertex, _| in_frontier[vertex as usize] = 1);
        });
        cpu.write(pull_nanos, vertices, PULL_TASK, |task, part| {
            let reached = part.zeroed();
            pull(&walk.lanes, &in_frontier, task.clone(), reached);
            pull_recent(&walk.lanes, &in_frontier, task, reached);
        })?
    };
    set_positions(cpu, &reached)
}

/// Tries every waiting vertex's first neighbour without a branch, and loops only over the rows that
/// this leaves open. It reads only the bases.
fn pull(lanes: &[Lane], in_frontier: &[u8], vertices: Range<usize>, reached: &mut [u8]) {
    let first = vertices.start as u32;
    let mut waiting: [u32; PULL_TASK] = std::array::from_fn(|index| index as u32);
    let mut waiting_len = vertices.len();
    let mut open = [0; PULL_TASK];
    let bases = lanes.iter().map(|lane| &lane.backward.base);
    for csr in bases.filter(|csr| !csr.neighbours.is_empty()) {
        let neighbours = &*csr.neighbours;
        let mut still_waiting = 0;
        let mut open_len = 0;
        for at in 0..waiting_len {
            let index = waiting[at];
            let row = csr.row(first + index);
            let probed = neighbours[row.start.min(neighbours.len() - 1)];
            let hit = reached[index as usize]
                | (u8::from(!row.is_empty()) & in_frontier[probed as usize]);
            reached[index as usize] = hit;
            waiting[still_waiting] = index;
            open[open_len] = index;
            still_waiting += usize::from(1 - hit);
            open_len += usize::from((1 - hit) & u8::from(row.len() > 1));
        }
        waiting_len = still_waiting;
        for &index in &open[..open_len] {
            let rest = &neighbours[csr.row(first + index)][1..];
            reached[index as usize] =
                rest.iter().any(|&neighbour| in_frontier[neighbour as usize] != 0).into();
        }
    }
}

/// Corrects [`pull`] at the vertices whose lists are edited.
fn pull_recent(lanes: &[Lane], in_frontier: &[u8], vertices: Range<usize>, reached: &mut [u8]) {
    let hits = |neighbours: &[u32]| neighbours.iter().any(|&from| in_frontier[from as usize] != 0);
    for recent in lanes.iter().filter_map(|lane| lane.backward.recent.as_ref()) {
        for row in recent.added.rows_of(vertices.clone()) {
            let vertex = recent.vertices()[row];
            let reached = &mut reached[vertex as usize - vertices.start];
            if hits(&recent.removed.neighbours[recent.removed.positions(row)]) {
                let mut rows = lanes.iter().map(|lane| lane.backward.row(vertex));
                *reached = rows.any(|row| row.any_run(|run| hits(run.neighbours()))).into();
            } else if *reached == 0 {
                *reached = hits(&recent.added.neighbours[recent.added.positions(row)]).into();
            }
        }
    }
}
