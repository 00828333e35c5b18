//! A hop that lists every edge it follows, in order. The degrees are summed first, so each task knows
//! its part of the output, and threads write without sharing.

use super::block::BlockIds;
use super::{Cpu, TASK, degrees};
use crate::scratch::Uninit;
use crate::{EdgeIds, Expansion, Ids, Lane, Result, Run};

pub fn expand(
    cpu: &Cpu,
    vertices: &Ids<Cpu>,
    lanes: &[Lane],
    len: usize,
) -> Result<Expansion<Cpu>> {
    // Tasks of about equal edges, each a range of positions and its count of edges.
    let mut tasks = Vec::new();
    let mut start = 0;
    let mut pending = 0;
    for (position, &degree) in degrees::degrees(cpu, vertices, lanes)?.iter().enumerate() {
        pending += degree as usize;
        if pending >= TASK || position + 1 == vertices.len() {
            tasks.push((start..position + 1, pending));
            start = position + 1;
            pending = 0;
        }
    }
    let mut parents = Uninit::new(&cpu.budget, len)?;
    let mut edges = Uninit::new(&cpu.budget, len)?;
    let mut neighbours = Uninit::new(&cpu.budget, len)?;
    let sizes = || tasks.iter().map(|(_, size)| *size);
    let parts = parents.parts(sizes()).zip(edges.parts(sizes()));
    let parts = tasks.iter().zip(parts.zip(neighbours.parts(sizes())));
    let ids = BlockIds::of(vertices, 0..vertices.len());
    let nanos = len + 8 * vertices.len() * lanes.len();
    cpu.share(nanos, parts, |((task, _), ((parents, edges), neighbours))| {
        let parents = parents.zeroed();
        let edges = edges.zeroed();
        let neighbours = neighbours.zeroed();
        let mut filled = 0;
        for position in task.clone() {
            let first = filled;
            for Lane { forward, .. } in lanes {
                forward.row(ids.get(position)).for_each_run(|Run { lists, positions }| {
                    if positions.is_empty() {
                        return;
                    }
                    let slots = filled..filled + positions.len();
                    filled = slots.end;
                    neighbours[slots.clone()].copy_from_slice(&lists.neighbours[positions.clone()]);
                    match &lists.edges {
                        EdgeIds::Listed(listed) => edges[slots].copy_from_slice(&listed[positions]),
                        EdgeIds::From(base) => {
                            edges[slots]
                                .iter_mut()
                                .zip(positions)
                                .for_each(|(edge, at)| *edge = base + at as u32);
                        }
                    }
                });
            }
            parents[first..filled].fill(position as u32);
        }
    })?;
    Ok(Expansion {
        parents: parents.finish().freeze(),
        edges: edges.finish().freeze(),
        neighbours: neighbours.finish().freeze(),
    })
}
