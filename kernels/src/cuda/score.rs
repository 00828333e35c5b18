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
    let (first, second, numbers) = (
        resident(&vectors.matrices[0])?,
        resident(&vectors.matrices[1])?,
        resident(&vectors.numbers)?,
    );
    let queries = cuda.upload::<u32>(bytemuck::cast_slice(queries))?;
    let (keys, selection) =
        (cuda.allocate(rows.len())?, cuda.describe_selection(&rows.clone().into())?);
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
