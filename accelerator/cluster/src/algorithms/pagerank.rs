//! PageRank by power iteration, with the engine's own kernel on each part.

use bytemuck::{cast_slice, cast_slice_mut};
use outrigger_algorithms::Convergence;
use outrigger_engine::Result;
use outrigger_kernels::{Backend, Pull, Scratch};

use super::{Call, Ways};
use crate::walk::Walker;

/// By row.
pub fn ranks(walker: &mut Walker, call: &Call) -> Result<Scratch<f64>> {
    let sources = call.vertices(walker, "source")?;
    let ways = call.ways(&walker.part, call.options.direction());
    let Convergence { damping, iterations, tolerance } = Convergence::of(&call.options);
    let budget = walker.cpu.budget();
    let owned = walker.part.owned as usize;
    let rows = walker.part.rows();
    let is_personal = sources.is_some();
    let sources = sources.unwrap_or_else(|| (0..owned as u32).collect());
    let mut teleport = Scratch::<f64>::zeroed(budget, rows)?;
    let count = walker.mesh.total(sources.len())?;
    if is_personal && count == 0 {
        return call.options.refuse("source", "names no vertex");
    }
    sources.iter().for_each(|&source| teleport[source as usize] = 1.0 / count as f64);
    let degrees =
        pass_on(walker, &ways, true, Scratch::collect(budget, std::iter::repeat_n(1.0, rows))?)?;
    let mut ranks = Scratch::collect(budget, teleport.iter().copied())?;
    for _ in 0..iterations {
        let stranded: f64 =
            (0..owned).filter(|&row| degrees[row] == 0.0).map(|row| ranks[row]).sum();
        let jumping = 1.0 - damping + damping * walker.mesh.share(stranded)?.iter().sum::<f64>();
        let shares = Scratch::collect(
            budget,
            ranks.iter().zip(degrees.iter()).map(|(rank, degree)| rank / degree.max(1.0)),
        )?;
        let arrived = pass_on(walker, &ways, false, shares)?;
        let mut change = 0.0;
        for row in 0..owned {
            let rank = damping * arrived[row] + jumping * teleport[row];
            change += (rank - std::mem::replace(&mut ranks[row], rank)).abs();
        }
        if walker.mesh.share(change)?.iter().sum::<f64>() < tolerance {
            break;
        }
    }
    Ok(ranks)
}

/// For each own vertex, the sum of the `values` of those that have an edge to it, or from it.
fn pass_on(
    walker: &mut Walker,
    ways: &Ways,
    is_backwards: bool,
    mut values: Scratch<f64>,
) -> Result<Scratch<f64>> {
    let Walker { mesh, cpu, part, .. } = walker;
    let walk = ways.walk(part, is_backwards);
    let [only_along, only_against] =
        [is_backwards, !is_backwards].map(|goes_in| ways.direction as i32 == i32::from(goes_in));
    if !only_along {
        part.copy_to_mirrors::<u64>(mesh, cast_slice_mut(&mut values))?;
    }
    let sums = cpu.pull(&walk, &cpu.upload(cast_slice(&values))?, None, Pull::Sum)?;
    values.copy_from_slice(cast_slice(&sums));
    if !only_against {
        part.add_to_owners(mesh, cast_slice_mut(&mut values), |a, b| {
            (f64::from_bits(a) + f64::from_bits(b)).to_bits()
        })?;
    }
    Ok(values)
}
