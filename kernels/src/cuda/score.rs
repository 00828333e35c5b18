//! Exact similarity, with the kernel of `score.cu`, which gives each row a warp.

use super::{Cuda, DeviceBuffer};
use crate::{Backend, Buffer, Ids, Metric, Result, Role, Vectors};

const WARP: usize = 32;

pub fn score(
    cuda: &Cuda,
    vectors: &Vectors,
    rows: &Ids<Cuda>,
    queries: &[f32],
    metric: Metric,
) -> Result<DeviceBuffer<u64>> {
    let resident = |array| cuda.resident(array, Role::Embeddings);
    let first = resident(&vectors.matrices[0])?;
    let second = resident(&vectors.matrices[1])?;
    let numbers = resident(&vectors.numbers)?;
    let queries = cuda.upload::<u32>(bytemuck::cast_slice(queries))?;
    let keys = cuda.allocate(rows.len())?;
    let selection = cuda.describe_selection(&rows.clone().into())?;
    cuda.launch(
        "score",
        WARP * rows.len(),
        &[
            &keys,
            &selection,
            &numbers,
            &first,
            &first.len(),
            &second,
            &second.len(),
            &vectors.dimension,
            &queries,
            &queries.len(),
            &(metric as u64),
        ],
    )?;
    Ok(keys)
}
