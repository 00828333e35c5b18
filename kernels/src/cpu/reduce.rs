use super::Cpu;
use super::block::{Block, for_each_block};
use super::select::filter_nanos;
use crate::{Keys, Reduction, Result, Selection, Summary, Word, float_key};

/// Independent floating sums: floating addition is not reordered for us, so we give it lanes.
const LANES: usize = 16;

pub fn reduce(
    cpu: &Cpu,
    selection: &Selection<Cpu>,
    reduction: &Reduction<Cpu>,
) -> Result<Summary> {
    let len = selection.ids.len();
    if let (Reduction::Count, None, []) = (reduction, &selection.bulks, &*selection.terms) {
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

#[inline(always)]
fn weighted(key: u64, bulk: u64, live: u8) -> f64 {
    let product = (float_key::decode(key) * bulk as f64).to_bits();
    f64::from_bits(product & mask(live) | (-0.0f64).to_bits() & !mask(live))
}

simd! {
    fn live_bulk(bulks: &[u64], live: &[u8]) -> u64 {
        bulks.iter().zip(live).fold(0, |sum, (&bulk, &live)| sum.wrapping_add(bulk & mask(live)))
    }

    fn sum<T: Word>(keys: &[T], bulks: &[u64], live: &[u8]) -> u64 {
        keys.iter().zip(bulks).zip(live).fold(0, |sum, ((&key, &bulk), &live)| {
            sum.wrapping_add(key.into().wrapping_mul(bulk & mask(live)))
        })
    }

    fn float_sum(keys: &[u64], bulks: &[u64], live: &[u8]) -> f64 {
        let mut products = [-0.0; super::block::BLOCK];
        for (((product, &key), &bulk), &live) in products.iter_mut().zip(keys).zip(bulks).zip(live) {
            *product = weighted(key, bulk, live);
        }
        let mut lanes = [-0.0; LANES];
        for products in products.as_chunks::<LANES>().0 {
            lanes.iter_mut().zip(products).for_each(|(lane, product)| *lane += product);
        }
        lanes.iter().fold(-0.0, |sum, lane| sum + lane)
    }

    fn bounds<T: Word>(keys: &[T], live: &[u8]) -> (u64, u64) {
        keys.iter().zip(live).fold((u64::MAX, 0), |(min, max), (&key, &live)| {
            (min.min(key.into() | !mask(live)), max.max(key.into() & mask(live)))
        })
    }
}
