//! Kernels over a double for each vertex: the steps of PageRank and of Bellman-Ford. One thread
//! combines all of a vertex's edges, in order, so the rounding is the same on every back end.

use bytemuck::{cast_slice, cast_slice_mut};

use super::Cpu;
use crate::{Array, Pull, Result, Run, Scratch, Walk};

/// Vertices in one task.
const CHUNK: usize = 1 << 12;

pub fn pull(
    cpu: &Cpu,
    walk: &Walk<Cpu>,
    values: &[u64],
    weights: Option<&Array<u64>>,
    how: Pull,
) -> Result<Array<u64>> {
    let values: &[f64] = cast_slice(values);
    let weights: Option<&[f64]> = weights.map(|weights| cast_slice(weights));
    let combine = |run: Run, so_far: f64| {
        if let (Pull::Sum, None, []) = (how, weights, &walk.terms[..]) {
            return run.neighbours().iter().fold(so_far, |sum, &from| sum + values[from as usize]);
        }
        let followed =
            run.halves().filter(|&(_, edge)| walk.terms.iter().all(|term| term.passes(edge)));
        followed.fold(so_far, |so_far, (from, edge)| {
            let value = values[from as usize];
            let weight = weights.map(|weights| weights[edge as usize]);
            match how {
                Pull::Sum => so_far + value * weight.unwrap_or(1.0),
                Pull::Least(step) => so_far.min(value + weight.unwrap_or(step)),
            }
        })
    };
    let mut output = Scratch::<u64>::zeroed(cpu.budget(), values.len())?;
    let chunks = cast_slice_mut::<_, f64>(&mut output).chunks_mut(CHUNK).zip((0..).step_by(CHUNK));
    cpu.share(2 * walk.edge_count() as usize + values.len(), chunks, |(results, first)| {
        if let Pull::Least(_) = how {
            results.copy_from_slice(&values[first..first + results.len()]);
        }
        for lane in &walk.lanes {
            let lists = &*lane.backward;
            for (result, vertex) in results.iter_mut().zip(first as u32..) {
                lists.row(vertex).for_each_run(|run| *result = combine(run, *result));
            }
        }
    })?;
    Ok(output.freeze())
}

pub fn blend(cpu: &Cpu, a: f64, [x, y, z]: [&Array<u64>; 3], b: f64) -> Result<Array<u64>> {
    let blended = x.iter().zip(y.iter()).zip(z.iter()).map(|((&x, &y), &z)| {
        (a * f64::from_bits(x) * f64::from_bits(y) + b * f64::from_bits(z)).abs().to_bits()
    });
    Ok(Scratch::collect(cpu.budget(), blended)?.freeze())
}
