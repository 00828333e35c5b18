//! PageRank by power iteration, with the engine's own kernel on each part.

use bytemuck::{cast_slice, cast_slice_mut};
use outrigger_algorithms::Convergence;
use outrigger_engine::Result;
use outrigger_kernels::{Backend, Pull, Scratch};
use outrigger_proto::Direction;

use super::call::Call;
use super::edges::FollowedEdges;
use crate::walk::Walker;

/// By row, its rank. Only those of owned vertices count.
pub fn ranks(walker: &mut Walker, call: &Call) -> Result<Scratch<f64>> {
    let sources = call.vertices(walker, "source")?;
    let followed = call.followed_edges(&walker.part, call.options.direction());
    let Convergence { damping, iterations, tolerance } = Convergence::of(&call.options);
    let budget = walker.cpu.budget();
    let owned = walker.part.owned as usize;
    let rows = walker.part.rows();
    let is_personal = sources.is_some();
    let sources = sources.unwrap_or_else(|| (0..owned as u32).collect());
    let mut teleport = Scratch::<f64>::zeroed(budget, rows)?;
    let count = walker.mesh.all_sum(sources.len())?;
    if is_personal && count == 0 {
        return call.options.refuse("source", "names no vertex");
    }
    sources.iter().for_each(|&source| teleport[source as usize] = 1.0 / count as f64);
    let degrees = sum_over_edges(
        walker,
        &followed,
        true,
        Scratch::collect(budget, std::iter::repeat_n(1.0, rows))?,
    )?;
    let mut ranks = Scratch::collect(budget, teleport.iter().copied())?;
    for _ in 0..iterations {
        let dangling: f64 =
            (0..owned).filter(|&row| degrees[row] == 0.0).map(|row| ranks[row]).sum();
        let jumping =
            1.0 - damping + damping * walker.mesh.all_gather(dangling)?.iter().sum::<f64>();
        let shares = ranks.iter().zip(degrees.iter()).map(|(rank, degree)| rank / degree.max(1.0));
        let shares = Scratch::collect(budget, shares)?;
        let arrived = sum_over_edges(walker, &followed, false, shares)?;
        let mut change = 0.0;
        for row in 0..owned {
            let rank = damping * arrived[row] + jumping * teleport[row];
            change += (rank - std::mem::replace(&mut ranks[row], rank)).abs();
        }
        if walker.mesh.all_gather(change)?.iter().sum::<f64>() < tolerance {
            break;
        }
    }
    Ok(ranks)
}

/// For each own vertex, the sum of the `values` of those that have an edge to it, or from it.
fn sum_over_edges(
    walker: &mut Walker,
    followed: &FollowedEdges,
    is_backwards: bool,
    mut values: Scratch<f64>,
) -> Result<Scratch<f64>> {
    let Walker { mesh, cpu, part, .. } = walker;
    let walk = followed.walk(part, is_backwards)?;
    // An edge lies with its source. So values that go against edges must first reach the mirrors, and
    // sums that come along them must then reach the owners.
    let [along, against] = if is_backwards {
        [Direction::In, Direction::Out]
    } else {
        [Direction::Out, Direction::In]
    };
    if followed.direction != along {
        part.copy_to_mirrors::<u64>(mesh, cast_slice_mut(&mut values))?;
    }
    let sums = cpu.pull(&walk, &cpu.upload(cast_slice(&values))?, None, Pull::Sum)?;
    values.copy_from_slice(cast_slice(&sums));
    if followed.direction != against {
        part.add_to_owners(mesh, cast_slice_mut(&mut values), |a, b| {
            (f64::from_bits(a) + f64::from_bits(b)).to_bits()
        })?;
    }
    Ok(values)
}
