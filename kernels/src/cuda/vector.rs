//! Operations on a double for each vertex, with the kernels of `vector.cu`.

use super::{Cuda, DeviceBuffer};
use crate::{Buffer, Lane, Pull, Result, Walk};

pub fn pull(
    cuda: &Cuda,
    walk: &Walk<Cuda>,
    values: &DeviceBuffer<u64>,
    weights: Option<&DeviceBuffer<u64>>,
    how: Pull,
) -> Result<DeviceBuffer<u64>> {
    let incoming = cuda.describe_lanes(&Vec::from_iter(walk.lanes.iter().map(Lane::reversed)))?;
    let (sums, step) = if let Pull::Least(step) = how { (0u64, step) } else { (1, 1.0) };
    let len = values.len();
    let terms = cuda.describe_terms(&walk.terms)?;
    let output = cuda.allocate(len)?;
    cuda.launch(
        "pull",
        len,
        &[&output, &len, &incoming, &terms, values, &weights, &sums, &step.to_bits()],
    )?;
    Ok(output)
}

pub fn blend(
    cuda: &Cuda,
    a: f64,
    [x, y, z]: [&DeviceBuffer<u64>; 3],
    b: f64,
) -> Result<DeviceBuffer<u64>> {
    let len = x.len();
    let output = cuda.allocate(len)?;
    cuda.launch("blend", len, &[&output, &len, &a.to_bits(), x, y, &b.to_bits(), z])?;
    Ok(output)
}
