use super::block::BlockIds;
use super::{Cpu, TASK, carve, degrees};
use crate::{EdgeIds, Expansion, Ids, Lane, Result};

pub fn expand(
    cpu: &Cpu,
    vertices: &Ids<Cpu>,
    lanes: &[Lane],
    len: usize,
) -> Result<Expansion<Cpu>> {
    // Tasks of about equal edges, each a range of positions and its count of edges.
    let mut tasks = Vec::new();
    let (mut start, mut pending) = (0, 0);
    for (position, &degree) in degrees::degrees(cpu, vertices, lanes)?.iter().enumerate() {
        pending += degree as usize;
        if pending >= TASK || position + 1 == vertices.len() {
            tasks.push((start..position + 1, pending));
            (start, pending) = (position + 1, 0);
        }
    }
    let (mut parents, mut edges, mut neighbours) =
        (cpu.zeroed(len)?, cpu.zeroed(len)?, cpu.zeroed(len)?);
    let sizes = || tasks.iter().map(|(_, size)| *size);
    let parts = carve(&mut parents, sizes()).zip(carve(&mut edges, sizes()));
    let parts = tasks.iter().zip(parts.zip(carve(&mut neighbours, sizes())));
    let ids = BlockIds::of(vertices, 0..vertices.len());
    cpu.run(
        len + 8 * vertices.len() * lanes.len(),
        parts,
        |((task, _), ((parents, edges), neighbours))| {
            let mut filled = 0;
            for position in task.clone() {
                let first = filled;
                for Lane { forward, .. } in lanes {
                    let row = forward.row(ids.get(position));
                    if row.is_empty() {
                        continue;
                    }
                    let slots = filled..filled + row.len();
                    filled = slots.end;
                    neighbours[slots.clone()].copy_from_slice(&forward.neighbours[row.clone()]);
                    match &forward.edges {
                        EdgeIds::Listed(listed) => edges[slots].copy_from_slice(&listed[row]),
                        EdgeIds::From(base) => {
                            edges[slots]
                                .iter_mut()
                                .zip(row)
                                .for_each(|(edge, at)| *edge = base + at as u32);
                        }
                    }
                }
                parents[first..filled].fill(position as u32);
            }
        },
    )?;
    Ok(Expansion {
        parents: parents.freeze(),
        edges: edges.freeze(),
        neighbours: neighbours.freeze(),
    })
}
