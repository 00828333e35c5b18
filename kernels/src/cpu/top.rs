//! Sorting and top-k. The keys of a row and its position are packed into one integer where they
//! fit; selection then finds the first `limit` in linear time, and only those are sorted.

use std::cmp::Ordering;
use std::ops::{BitOr, Range, Shl};

use bytemuck::Pod;

use super::block::{BLOCK, compact};
use super::{Cpu, map_parallel, split};
use crate::{Array, Keys, Result, Scratch, SortKey, Word};

/// A limit this many times smaller than the input is worth a pass to discard hopeless rows.
const PRUNE_RATIO: usize = 16;

/// Runs shorter than this are sorted by one thread, without a check for cancellation.
const SORT_RUN: usize = 1 << 16;

pub fn top(cpu: &Cpu, keys: &[SortKey<Cpu>], limit: usize, sorted: bool) -> Result<Array<u32>> {
    let len = keys[0].keys.len();
    let limit = limit.min(len);
    if limit == 0 {
        return cpu.collect(0..0);
    }
    let mut rows = if limit <= len / PRUNE_RATIO {
        let threads = cpu.workers.threads_for(len / 3 + 100 * limit).min(len / PRUNE_RATIO / limit);
        let mut rows = Scratch::new(&cpu.budget);
        let parts =
            map_parallel(cpu, threads, len, |range| candidates(cpu, &keys[0], range, limit))?;
        for part in parts {
            rows.extend(part.iter().copied())?;
        }
        rows
    } else {
        Scratch::collect(&cpu.budget, 0..len as u32)?
    };
    let position_bits = bits(len as u64);
    let fields: Vec<_> = keys.iter().map(|key| Field::new(key, &rows)).collect();
    match position_bits + fields.iter().map(|field| field.bits).sum::<u32>() {
        ..64 => top_packed::<u64>(cpu, &fields, position_bits, &mut rows, limit, sorted)?,
        64..128 => top_packed::<u128>(cpu, &fields, position_bits, &mut rows, limit, sorted)?,
        _ => arrange(cpu, &mut rows, limit, sorted, |&a, &b| {
            let by_key = keys.iter().map(|key| rank(key, a).cmp(&rank(key, b)));
            by_key.fold(Ordering::Equal, Ordering::then).then(a.cmp(&b))
        })?,
    }
    if sorted {
        rows.truncate(limit)?;
        return Ok(rows.freeze());
    }
    let mut chosen = cpu.zeroed::<u8>(len)?;
    rows[..limit].iter().for_each(|&row| chosen[row as usize] = 1);
    super::select::set_positions(cpu, &chosen)
}

/// A key as a number that sorts ascending.
#[inline]
fn rank(key: &SortKey<Cpu>, position: u32) -> u64 {
    let value = match &key.keys {
        Keys::Narrow(keys) => keys[position as usize].into(),
        Keys::Wide(keys) => keys[position as usize],
    };
    if key.descending { !value } else { value }
}

fn bits(max: u64) -> u32 {
    u64::BITS - max.leading_zeros()
}

/// A superset of the first `limit` rows of `range`, judged by the first key alone: a row stays
/// unless `limit` rows before it are already known to beat it.
fn candidates(
    cpu: &Cpu,
    key: &SortKey<Cpu>,
    range: Range<usize>,
    limit: usize,
) -> Result<Scratch<u32>> {
    let flip = if key.descending { u64::MAX } else { 0 };
    let mut kept = Scratch::with_capacity(&cpu.budget, BLOCK)?;
    let mut worst = u64::MAX;
    let mut tighten_at = limit;
    let mut flags = [0; BLOCK];
    let mut rows = [0; BLOCK];
    for block in split(range, BLOCK) {
        cpu.cancel.check()?;
        let flags = &mut flags[..block.len()];
        match &key.keys {
            Keys::Narrow(keys) => mark_at_most(&keys[block.clone()], flip, worst, flags),
            Keys::Wide(keys) => mark_at_most(&keys[block.clone()], flip, worst, flags),
        }
        let count = compact(flags, block.start as u32, &mut rows);
        kept.extend(rows[..count].iter().copied())?;
        if kept.len() >= tighten_at {
            let (_, &mut last, _) =
                kept.select_nth_unstable_by_key(limit - 1, |&row| rank(key, row));
            worst = rank(key, last);
            tighten_at = 2 * kept.len();
        }
    }
    Ok(kept)
}

/// One key, reduced to the bits that tell the rows map_parallel.
struct Field<'a> {
    key: &'a SortKey<Cpu>,
    min: u64,
    bits: u32,
}

impl<'a> Field<'a> {
    fn new(key: &'a SortKey<Cpu>, rows: &[u32]) -> Self {
        let ranks = rows.iter().map(|&row| rank(key, row));
        let (min, max) =
            ranks.fold((u64::MAX, 0), |(min, max), rank| (min.min(rank), max.max(rank)));
        Self { key, min, bits: bits(max - min) }
    }
}

/// Moves the first `limit` of `rows` to the front. Each is compared as one integer `P`: its fields
/// from the high bits down, and then its position, which makes the order stable.
fn top_packed<P>(
    cpu: &Cpu,
    fields: &[Field],
    position_bits: u32,
    rows: &mut [u32],
    limit: usize,
    sorted: bool,
) -> Result<()>
where
    P: Pod + Ord + Send + From<u64> + Into<u128> + Shl<u32, Output = P> + BitOr<Output = P>,
{
    let mut packed =
        cpu.fill(rows.len() * fields.len(), rows.len(), |task, packed: &mut [P]| {
            let rows = &rows[task];
            for field in fields {
                for (packed, &row) in packed.iter_mut().zip(rows) {
                    *packed = *packed << field.bits | P::from(rank(field.key, row) - field.min);
                }
            }
            for (packed, &row) in packed.iter_mut().zip(rows) {
                *packed = *packed << position_bits | P::from(row.into());
            }
        })?;
    arrange(cpu, &mut packed, limit, sorted, P::cmp)?;
    for (row, &packed) in rows.iter_mut().zip(&packed[..limit]) {
        *row = (packed.into() & ((1 << position_bits) - 1)) as u32;
    }
    Ok(())
}

/// Moves the least `limit` items to the front, and sorts them if asked.
fn arrange<T: Send>(
    cpu: &Cpu,
    items: &mut [T],
    limit: usize,
    sorted: bool,
    compare: impl Fn(&T, &T) -> Ordering + Sync,
) -> Result<()> {
    if limit < items.len() {
        items.select_nth_unstable_by(limit, &compare);
    }
    if !sorted {
        return Ok(());
    }
    // Halving at the median gives runs that need no merge, and a place to notice cancellation.
    let mut run = limit.next_power_of_two();
    while run > SORT_RUN {
        cpu.share(3 * limit, items[..limit].chunks_mut(run), |items| {
            if items.len() > run / 2 {
                items.select_nth_unstable_by(run / 2, &compare);
            }
        })?;
        run /= 2;
    }
    cpu.share(10 * limit, items[..limit].chunks_mut(run), |items| items.sort_unstable_by(&compare))
}

simd! {
    fn mark_at_most<T: Word>(keys: &[T], flip: u64, worst: u64, flags: &mut [u8]) {
        for (flag, &key) in flags.iter_mut().zip(keys) {
            *flag = u8::from(key.into() ^ flip <= worst);
        }
    }
}
