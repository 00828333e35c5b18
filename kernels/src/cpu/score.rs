//! Exact similarity. Sums are made in the order of a GPU's warp, so both give the same bits.

use super::Cpu;
use crate::{Array, Ids, Metric, NO_SCORE, Result, Scratch, Vectors, float_key};

/// The partial sums of a product: one for each thread of a warp.
const LANES: usize = 32;

/// Products in one task.
const TASK_PRODUCTS: usize = 1 << 18;

/// How many one core works out in a nanosecond, while they stream from main memory.
const PRODUCTS_PER_NANO: usize = 4;

/// Listed rows lie anywhere, so each is fetched this many turns early.
const AHEAD: usize = 4;

pub fn score(
    cpu: &Cpu,
    vectors: &Vectors,
    rows: &Ids<Cpu>,
    queries: &[f32],
    metric: Metric,
) -> Result<Array<u64>> {
    let queries = queries.chunks_exact(vectors.dimension);
    let queries = Vec::from_iter(queries.map(|query| (query, sum(query, query, |a, b| a * b))));
    let products = (queries.len() * vectors.dimension).max(1);
    let task = (TASK_PRODUCTS / products).max(1);
    let mut keys = Scratch::zeroed(cpu.budget(), rows.len())?;
    let tasks = keys.chunks_mut(task).zip((0..).step_by(task));
    cpu.share(rows.len() * products / PRODUCTS_PER_NANO, tasks, |(keys, first)| {
        fill(keys, vectors, &rows.slice(first..first + keys.len()), &queries, metric)
    })?;
    Ok(keys.freeze())
}

simd! {
    /// Writes each row's best score. Each query comes with its squared length.
    fn fill(keys: &mut [u64], vectors: &Vectors, rows: &Ids<Cpu>, queries: &[(&[f32], f32)], metric: Metric) {
        for (at, key) in keys.iter_mut().enumerate() {
            let row = match rows {
                Ids::Range(range) => range.start + at as u32,
                Ids::List(list) => {
                    list.get(at + AHEAD).and_then(|&later| vectors.get(later)).into_iter().for_each(prefetch);
                    list[at]
                }
            };
            *key = NO_SCORE;
            let Some(vector) = vectors.get(row) else { continue };
            let vector_square = if metric == Metric::Cosine { sum(vector, vector, |a, b| a * b) } else { 0.0 };
            for &(query, square) in queries {
                let score = match metric {
                    Metric::Cosine => cosine(sum(vector, query, |a, b| a * b), vector_square, square),
                    Metric::Dot => sum(vector, query, |a, b| a * b).into(),
                    Metric::L2 => -f64::from(sum(vector, query, |a, b| (a - b) * (a - b))).sqrt(),
                };
                // Adding 0.0 turns -0.0 into 0.0, so that equal scores have equal keys.
                *key = float_key::encode(score + 0.0).max(*key);
            }
        }
    }
}

/// Prefetches the first cache lines of `vector`. The hardware's prefetcher follows on from there.
#[inline(always)]
fn prefetch(vector: &[f32]) {
    #[cfg(target_arch = "x86_64")]
    for line in vector.chunks(16).take(8) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 CPU has the instruction, and it reads nothing.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(line.as_ptr().cast()) };
    }
}

#[inline(always)]
fn cosine(dot: f32, left_square: f32, right_square: f32) -> f64 {
    let lengths = (f64::from(left_square) * f64::from(right_square)).sqrt();
    if lengths > 0.0 { (f64::from(dot) / lengths).clamp(-1.0, 1.0) } else { 0.0 }
}

/// The sum of `term` over the pairs of components: by lanes, which are then folded in halves.
#[inline(always)]
fn sum(left: &[f32], right: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    let (left, left_rest) = left.as_chunks::<LANES>();
    let (right, right_rest) = right.as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        lanes = std::array::from_fn(|lane| lanes[lane] + term(left[lane], right[lane]));
    }
    if !left_rest.is_empty() {
        let mut rest = [0.0; LANES];
        rest.iter_mut()
            .zip(left_rest.iter().zip(right_rest))
            .for_each(|(slot, (&a, &b))| *slot = term(a, b));
        lanes = std::array::from_fn(|lane| lanes[lane] + rest[lane]);
    }
    let lanes: [f32; 16] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 16]);
    let lanes: [f32; 8] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 8]);
    let lanes: [f32; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
    (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
}
