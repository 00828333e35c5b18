//! A hop that merges as it goes. A small frontier *pushes* its bulks along its own edges. For a
//! large one every vertex *pulls* from its neighbours, which reads each edge once, in order, and
//! lets threads write without sharing.

use std::ops::Range;

use super::block::{BLOCK, BlockIds, apply, for_each_block};
use super::degrees::add_degrees;
use super::push::{push, push_nanos};
use super::reduce::mask;
use super::{Cpu, split};
use crate::{Array, Csr, Fanout, Ids, Result, Selection, Term, Walk};

/// Vertices in one task of a pull. Few, because their edges vary widely.
pub const PULL_TASK: usize = 2 * BLOCK;

pub fn spread(
    cpu: &Cpu,
    frontier: &Selection<Cpu>,
    walk: &Walk<Cpu>,
    fanout: Fanout,
) -> Result<Array<u64>> {
    let vertices = walk.vertex_count as usize;
    let uniform = matches!(frontier.ids, Ids::Range(_)) && frontier.bulks.is_none();
    if uniform && fanout.rows == vertices as u64 && walk.terms.is_empty() {
        return arriving_edges(cpu, walk);
    }
    let pull_nanos =
        walk.edge_count() as usize * (1 + walk.terms.len()) + vertices * (1 + 3 * walk.lanes.len());
    if push_nanos::<u64>(cpu, walk, fanout) < pull_nanos / cpu.workers.threads_for(pull_nanos) {
        return Ok(push(cpu, frontier, walk, fanout, |bulk| bulk, |a, b| a + b)?.freeze());
    }
    let bulks = dense_bulks(cpu, frontier, vertices)?;
    let arrived = cpu.write(pull_nanos, vertices, PULL_TASK, |task, part| {
        let arrived = part.zeroed();
        for lane in &walk.lanes {
            let terms = &*walk.terms;
            let lists = &*lane.backward;
            pull(&lists.base, terms, &bulks, task.clone(), arrived, u64::wrapping_add);
            if let Some(recent) = &lists.recent {
                pull(&recent.added, terms, &bulks, task.clone(), arrived, u64::wrapping_add);
                pull(&recent.removed, terms, &bulks, task.clone(), arrived, u64::wrapping_sub);
            }
        }
    })?;
    Ok(arrived.freeze())
}

/// When every vertex sends 1, what arrives is the degree.
fn arriving_edges(cpu: &Cpu, walk: &Walk<Cpu>) -> Result<Array<u64>> {
    let vertices = walk.vertex_count as usize;
    let arrived = cpu.fill(vertices * walk.lanes.len() / 4, vertices, |task, arrived| {
        for (block, arrived) in split(task, BLOCK).zip(arrived.chunks_mut(BLOCK)) {
            let ids = BlockIds::Range { first: block.start, len: block.len() };
            let mut degrees = [0; BLOCK];
            walk.lanes.iter().for_each(|lane| add_degrees(&lane.backward, ids, &mut degrees));
            arrived.iter_mut().zip(degrees).for_each(|(arrived, degree)| *arrived = degree.into());
        }
    })?;
    Ok(arrived.freeze())
}

/// The frontier's live bulk at every vertex.
fn dense_bulks(cpu: &Cpu, frontier: &Selection<Cpu>, vertices: usize) -> Result<Array<u64>> {
    let whole = matches!(&frontier.ids, Ids::Range(range) if range.len() == vertices);
    let dense = match &frontier.bulks {
        Some(bulks) if whole && frontier.terms.is_empty() => return Ok(bulks.clone()),
        _ if whole => cpu.fill(vertices / 2, vertices, |task, dense| {
            let first = task.start;
            for_each_block(frontier, task, |block| {
                let slots = dense[block.start - first..].iter_mut();
                for ((slot, bulk), &live) in slots.zip(block.bulks).zip(block.live) {
                    *slot = bulk & mask(live);
                }
            });
        })?,
        _ => {
            let mut dense = cpu.zeroed(vertices)?;
            for_each_block(frontier, 0..frontier.ids.len(), |block| {
                block.for_each_live(|vertex, bulk| dense[vertex as usize] += bulk);
            });
            dense
        }
    };
    Ok(dense.freeze())
}

/// Joins to each of `vertices` the sum of its neighbours' bulks. Sums wrap until removed edges are taken off.
///
/// A loop over each row would mispredict its end once a vertex, which on short rows costs more than
/// the edges. So this keeps a running sum over the edges, and takes differences at the offsets.
fn pull(
    csr: &Csr,
    terms: &[Term<Cpu>],
    bulks: &[u64],
    vertices: Range<usize>,
    arrived: &mut [u64],
    join: impl Fn(u64, u64) -> u64,
) {
    let listed = csr.vertices.as_deref();
    let Range { start: mut row, end } = csr.rows_of(vertices.clone());
    let offsets = &*csr.offsets;
    let mut sums = [0u64; BLOCK + 1];
    let mut sum = 0u64;
    let mut sum_at_row_start = 0;
    for block in split(offsets[row] as usize..offsets[end] as usize, BLOCK) {
        let neighbours = &csr.neighbours[block.clone()];
        sums[0] = sum;
        if terms.is_empty() {
            for (slot, &neighbour) in sums[1..].iter_mut().zip(neighbours) {
                sum = sum.wrapping_add(bulks[neighbour as usize]);
                *slot = sum;
            }
        } else {
            let mut live = [1; BLOCK];
            apply(terms, BlockIds::edges(csr, block.clone()), &mut live[..block.len()]);
            for ((slot, &neighbour), live) in sums[1..].iter_mut().zip(neighbours).zip(live) {
                sum = sum.wrapping_add(bulks[neighbour as usize] & mask(live));
                *slot = sum;
            }
        }
        while row < end && offsets[row + 1] as usize <= block.end {
            let sum_at_row_end = sums[offsets[row + 1] as usize - block.start];
            let vertex = listed.map_or(row, |listed| listed[row] as usize);
            let arrived = &mut arrived[vertex - vertices.start];
            *arrived = join(*arrived, sum_at_row_end.wrapping_sub(sum_at_row_start));
            sum_at_row_start = sum_at_row_end;
            row += 1;
        }
    }
}
