use super::block::BlockIds;
use super::{Cpu, TASK, degrees};
use crate::array::Blank;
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
    let (mut parents, mut edges, mut neighbours) = (
        Blank::new(&cpu.budget, len)?,
        Blank::new(&cpu.budget, len)?,
        Blank::new(&cpu.budget, len)?,
    );
    let sizes = || tasks.iter().map(|(_, size)| *size);
    let parts = parents.parts(sizes()).zip(edges.parts(sizes()));
    let parts = tasks.iter().zip(parts.zip(neighbours.parts(sizes())));
    let ids = BlockIds::of(vertices, 0..vertices.len());
    cpu.share(
        len + 8 * vertices.len() * lanes.len(),
        parts,
        |((task, _), ((parents, edges), neighbours))| {
            let (parents, edges, neighbours) =
                (parents.zeroed(), edges.zeroed(), neighbours.zeroed());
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
        parents: parents.finish().freeze(),
        edges: edges.finish().freeze(),
        neighbours: neighbours.finish().freeze(),
    })
}
