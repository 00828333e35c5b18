//! Sorting and top-k, with the kernels of `sort.cu`. A radix select first discards the rows that the
//! first key rules out. A stable radix sort then runs once for each key, from the last to the first.

use super::scan::{Flags, prefix_sums};
use super::{Cuda, DeviceBuffer};
use crate::{Backend, Buffer, Ids, Keys, Reduction, Result, SortKey};

/// These three must agree with `sort.cu`.
const DIGIT_BITS: usize = 8;
const DIGITS: usize = 1 << DIGIT_BITS;
const THRESHOLD_WORDS: usize = 2 + DIGITS;

/// A limit this many times smaller than the input is worth a radix select before the sort.
const PRUNE_RATIO: usize = 4;

pub fn top(
    cuda: &Cuda,
    keys: &[SortKey<Cuda>],
    limit: usize,
    sorted: bool,
) -> Result<DeviceBuffer<u32>> {
    let len = keys[0].keys.len();
    let limit = limit.min(len);
    if limit == 0 {
        return cuda.allocate(0);
    }
    let mut positions = cuda.sequence(0, 1, len)?;
    if limit <= len / PRUNE_RATIO {
        positions = candidates(cuda, Ranks::new(cuda, &keys[0], &positions)?, limit)?;
    }
    for key in keys.iter().rev() {
        positions = sort(cuda, Ranks::new(cuda, key, &positions)?, positions)?;
    }
    let first = positions.slice(0..limit);
    if sorted {
        return Ok(first);
    }
    let chosen = Flags::zeroed(cuda, len)?;
    cuda.launch("flag_listed", limit, &[&chosen, &limit, &first])?;
    chosen.positions(cuda)
}

/// The keys at some positions, as numbers that sort ascending and have no needless digits.
struct Ranks {
    ranks: DeviceBuffer<u64>,
    /// Where each digit starts, least significant first.
    shifts: Vec<usize>,
}

impl Ranks {
    fn new(cuda: &Cuda, key: &SortKey<Cuda>, positions: &DeviceBuffer<u32>) -> Result<Self> {
        let bounds = cuda
            .reduce(&Ids::List(positions.clone()).into(), &Reduction::Bounds(key.keys.clone()))?;
        let (flip, least) = if key.descending { (u64::MAX, !bounds.max) } else { (0, bounds.min) };
        let bits = (u64::BITS - (bounds.max - bounds.min).leading_zeros()) as usize;
        let listed = Keys::<Cuda>::Narrow(positions.clone());
        let ranks =
            cuda.produce("make_ranks", positions.len(), &[&key.keys, &listed, &flip, &least])?;
        Ok(Self { ranks, shifts: (0..bits).step_by(DIGIT_BITS).collect() })
    }
}

/// The positions whose rank is at most the `limit`-th least.
fn candidates(
    cuda: &Cuda,
    Ranks { ranks, shifts }: Ranks,
    limit: usize,
) -> Result<DeviceBuffer<u32>> {
    let len = ranks.len();
    let threshold = cuda.zeroed::<u64>(THRESHOLD_WORDS)?;
    for shift in shifts.iter().rev() {
        cuda.launch("select_count", len, &[&threshold, &len, &ranks, shift])?;
        cuda.launch("select_digit", 1, &[&threshold, &limit, shift])?;
    }
    let flags = Flags::uninit(cuda, len)?;
    cuda.launch("flag_candidates", len, &[&flags, &len, &ranks, &threshold])?;
    flags.positions(cuda)
}

fn sort(
    cuda: &Cuda,
    Ranks { mut ranks, shifts }: Ranks,
    mut positions: DeviceBuffer<u32>,
) -> Result<DeviceBuffer<u32>> {
    let len = ranks.len();
    for shift in &shifts {
        let counts = cuda.allocate(DIGITS * cuda.blocks(len))?;
        cuda.launch("radix_count", len, &[&counts, &len, &ranks, shift])?;
        let places = prefix_sums(cuda, &Keys::Narrow(counts))?;
        let new_ranks = cuda.allocate(len)?;
        let new_positions = cuda.allocate(len)?;
        cuda.launch(
            "radix_scatter",
            len,
            &[&new_ranks, &new_positions, &len, &ranks, &positions, shift, &places],
        )?;
        ranks = new_ranks;
        positions = new_positions;
    }
    Ok(positions)
}
