//! Reductions, with the kernels of `reduce.cu`. Only the final summary is downloaded.

use super::Cuda;
use super::arguments::Argument;
use crate::{Backend, Fanout, Keys, Lane, Reduction, Result, Selection, Summary};

/// The words of a `Summary` in `reduce.cu`.
const SUMMARY_WORDS: usize = 6;

pub fn reduce(
    cuda: &Cuda,
    selection: &Selection<Cuda>,
    reduction: &Reduction<Cuda>,
) -> Result<Summary> {
    let (code, keys): (u64, _) = match reduction {
        Reduction::Count if selection.is_plain() => {
            return Ok(Summary { bulk: selection.ids.len() as u64, ..Summary::default() });
        }
        Reduction::Count => (0, None),
        Reduction::Sum(keys) => (1, Some(keys.clone())),
        Reduction::FloatSum(keys) => (2, Some(Keys::Wide(keys.clone()))),
        Reduction::Bounds(keys) => (3, Some(keys.clone())),
    };
    let (_, summary) = summarise(cuda, "reduce_rows", selection, &[&code, &keys.as_ref()])?;
    Ok(summary)
}

pub fn fanout(cuda: &Cuda, frontier: &Selection<Cuda>, lanes: &[Lane]) -> Result<Fanout> {
    let (rows, summary) =
        summarise(cuda, "reduce_degrees", frontier, &[&cuda.describe_lanes(lanes)?])?;
    Ok(Fanout { rows, edges: summary.sum, walks: summary.bulk })
}

/// Runs a kernel that leaves a summary for each block, and merges those on the device. Also gives
/// the count of rows, which only `reduce_degrees` fills in.
fn summarise(
    cuda: &Cuda,
    kernel: &'static str,
    selection: &Selection<Cuda>,
    rest: &[&dyn Argument],
) -> Result<(u64, Summary)> {
    let selection = cuda.describe_selection(selection)?;
    let blocks = cuda.blocks(selection.len);
    let mut summaries = cuda.allocate::<u64>(SUMMARY_WORDS * blocks)?;
    cuda.launch(
        kernel,
        selection.len.max(1),
        &[&[&summaries as &dyn Argument, &selection], rest].concat(),
    )?;
    if blocks > 1 {
        let merged = cuda.allocate(SUMMARY_WORDS)?;
        cuda.launch("reduce_summaries", 1, &[&merged, &blocks, &summaries])?;
        summaries = merged;
    }
    let [rows, bulk, sum, min, max, float_sum] = cuda.download(&summaries)?[..] else {
        unreachable!("one summary is left");
    };
    Ok((rows, Summary { bulk, sum, min, max, float_sum: f64::from_bits(float_sum) }))
}
