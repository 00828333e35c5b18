//! Counts, sums and bounds, fused with the filter. A position that is not live is masked to the
//! identity, so the loops have no branch. Partial results merge in a fixed order, so a floating sum
//! is repeatable.

use super::Cpu;
use super::block::{BLOCK, Block, for_each_block};
use super::select::filter_nanos;
use crate::{Keys, Reduction, Result, Selection, Summary, Word, float_key};

pub fn reduce(
    cpu: &Cpu,
    selection: &Selection<Cpu>,
    reduction: &Reduction<Cpu>,
) -> Result<Summary> {
    let len = selection.ids.len();
    if matches!(reduction, Reduction::Count) && selection.is_plain() {
        return Ok(Summary { bulk: len as u64, ..Summary::default() });
    }
    let parts = cpu.map(filter_nanos(selection) + len / 6, len, |task| {
        let mut summary = Summary::default();
        for_each_block(selection, task, |block| {
            summary = summary.merge(summarise(&block, reduction))
        });
        summary
    })?;
    Ok(parts.into_iter().fold(Summary::default(), Summary::merge))
}

fn summarise(&Block { ids, bulks, live, .. }: &Block, reduction: &Reduction<Cpu>) -> Summary {
    let mut summary = Summary { bulk: live_bulk(bulks, live), ..Summary::default() };
    match reduction {
        _ if summary.bulk == 0 => {}
        Reduction::Count => {}
        Reduction::Sum(Keys::Narrow(keys)) => {
            summary.sum = ids.read(keys, |keys| sum(keys, bulks, live))
        }
        Reduction::Sum(Keys::Wide(keys)) => {
            summary.sum = ids.read(keys, |keys| sum(keys, bulks, live))
        }
        Reduction::FloatSum(keys) => {
            summary.float_sum = ids.read(keys, |keys| float_sum(keys, bulks, live));
        }
        Reduction::Bounds(keys) => {
            (summary.min, summary.max) = match keys {
                Keys::Narrow(keys) => ids.read(keys, |keys| bounds(keys, live)),
                Keys::Wide(keys) => ids.read(keys, |keys| bounds(keys, live)),
            };
        }
    }
    summary
}

/// All ones for a live position, else zero.
#[inline(always)]
pub fn mask(live: u8) -> u64 {
    u64::from(live).wrapping_neg()
}

/// Value times bulk for a live position, else -0.0, which is the identity of addition.
#[inline(always)]
fn weighted(key: u64, bulk: u64, live: u8) -> f64 {
    let product = (float_key::decode(key) * bulk as f64).to_bits();
    f64::from_bits(product & mask(live) | (-0.0f64).to_bits() & !mask(live))
}

// Indexed loops, because an iterator's `fold` is not always inlined into the vector versions.
simd! {
    fn live_bulk(bulks: &[u64], live: &[u8]) -> u64 {
        let mut sum = 0u64;
        for at in 0..bulks.len().min(live.len()) {
            sum = sum.wrapping_add(bulks[at] & mask(live[at]));
        }
        sum
    }

    fn sum<T: Word>(keys: &[T], bulks: &[u64], live: &[u8]) -> u64 {
        let bulks = &bulks[..keys.len()];
        let live = &live[..keys.len()];
        let mut sum = 0u64;
        for at in 0..keys.len() {
            sum = sum.wrapping_add(keys[at].into().wrapping_mul(bulks[at] & mask(live[at])));
        }
        sum
    }

    fn float_sum(keys: &[u64], bulks: &[u64], live: &[u8]) -> f64 {
        let bulks = &bulks[..keys.len()];
        let live = &live[..keys.len()];
        let mut products = [-0.0; BLOCK];
        let filled = &mut products[..keys.len()];
        for at in 0..keys.len() {
            filled[at] = weighted(keys[at], bulks[at], live[at]);
        }
        // Floating addition is not reordered for us, so the halves are folded by hand.
        let mut len = BLOCK;
        while len > 1 {
            len /= 2;
            let (low, high) = products[..2 * len].split_at_mut(len);
            for at in 0..len {
                low[at] += high[at];
            }
        }
        products[0]
    }

    /// The least and the greatest live key. Some position must be live.
    fn bounds<T: Word>(keys: &[T], live: &[u8]) -> (u64, u64) {
        let live = &live[..keys.len()];
        let mut min = T::truncate(u64::MAX);
        let mut max = T::zeroed();
        for at in 0..keys.len() {
            min = min.min(T::truncate(keys[at].into() | !mask(live[at])));
            max = max.max(T::truncate(keys[at].into() & mask(live[at])));
        }
        (min.into(), max.into())
    }
}
