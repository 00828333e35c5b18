//! Filters a selection one block at a time, into a mask that stays in the first-level cache.
//!
//! A mask has a byte for each position, which is exactly 0 or 1: kernels sum the bytes, multiply by
//! them and widen them to bit masks, instead of branching.

use std::ops::Range;

use super::{Cpu, split};
use crate::{Csr, EdgeIds, Ids, Keys, Owners, Ranges, Selection, Term, Tested, Word};

/// The most positions in a block.
pub const BLOCK: usize = 1024;

/// Up to this many ranges are each tested by a vector pass; more take a binary search.
const FEW_RANGES: usize = 16;

/// The bulks of a selection that has none.
static ONES: [u64; BLOCK] = [1; BLOCK];

/// The row numbers of at most one block.
#[derive(Clone, Copy)]
pub enum BlockIds<'a> {
    Range { first: usize, len: usize },
    List(&'a [u32]),
}

impl<'a> BlockIds<'a> {
    pub fn of(ids: &'a Ids<Cpu>, positions: Range<usize>) -> Self {
        match ids {
            Ids::Range(range) => Self::consecutive(range.start, positions),
            Ids::List(list) => Self::List(&list[positions]),
        }
    }

    /// The edges at `positions` of `csr`.
    pub fn edges(csr: &'a Csr, positions: Range<usize>) -> Self {
        match &csr.edges {
            EdgeIds::From(first) => Self::consecutive(*first, positions),
            EdgeIds::Listed(list) => Self::List(&list[positions]),
        }
    }

    fn consecutive(first: u32, positions: Range<usize>) -> Self {
        Self::Range { first: first as usize + positions.start, len: positions.len() }
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> u32 {
        match self {
            Self::Range { first, .. } => (first + index) as u32,
            Self::List(list) => list[index],
        }
    }

    /// Gives `read` these rows of `column` as one slice.
    #[inline]
    pub fn read<T: Word, R>(self, column: &[T], read: impl FnOnce(&[T]) -> R) -> R {
        match self {
            Self::Range { first, len } => read(&column[first..first + len]),
            Self::List(list) => {
                let mut values = [T::zeroed(); BLOCK];
                gather(column, list, &mut values);
                read(&values[..list.len()])
            }
        }
    }
}

/// One block of a selection. The slices are equally long.
pub struct Block<'a> {
    /// The position of its first row in the selection.
    pub start: usize,
    pub ids: BlockIds<'a>,
    pub bulks: &'a [u64],
    /// 1 where the position is live, else 0.
    pub live: &'a [u8],
}

impl Block<'_> {
    /// Calls `visit` with the row and the bulk of each live position.
    #[inline]
    pub fn for_each_live(&self, mut visit: impl FnMut(u32, u64)) {
        let mut indices = [0; BLOCK];
        let count = compact(self.live, 0, &mut indices);
        for &index in &indices[..count] {
            visit(self.ids.get(index as usize), self.bulks[index as usize]);
        }
    }
}

/// Evaluates the terms of `selection` at `positions`, and visits each block in order.
pub fn for_each_block(
    selection: &Selection<Cpu>,
    positions: Range<usize>,
    mut visit: impl FnMut(Block),
) {
    let mut live = [0; BLOCK];
    for positions in split(positions, BLOCK) {
        let live = &mut live[..positions.len()];
        let ids = BlockIds::of(&selection.ids, positions.clone());
        let bulks = match &selection.bulks {
            Some(bulks) => {
                mark_non_zero(&bulks[positions.clone()], live);
                &bulks[positions.clone()]
            }
            None => {
                live.fill(1);
                &ONES[..live.len()]
            }
        };
        apply(&selection.terms, ids, live);
        visit(Block { start: positions.start, ids, bulks, live });
    }
}

/// Clears `live` wherever a row fails a term.
pub fn apply(terms: &[Term<Cpu>], ids: BlockIds, live: &mut [u8]) {
    for term @ Term { tested, ranges } in terms {
        match tested {
            Tested::Key(Keys::Narrow(keys)) => ids.read(keys, |keys| retain(keys, ranges, live)),
            Tested::Key(Keys::Wide(keys)) => ids.read(keys, |keys| retain(keys, ranges, live)),
            Tested::Any { keys, owners, negated } => match ids {
                BlockIds::Range { first, .. } => {
                    let hit = owners_passing(keys, owners, ranges, first..first + live.len());
                    for (live, hit) in live.iter_mut().zip(hit) {
                        *live &= hit ^ u8::from(*negated);
                    }
                }
                BlockIds::List(list) => {
                    for (live, &row) in live.iter_mut().zip(list) {
                        *live = u8::from(*live == 1 && term.passes(row));
                    }
                }
            },
            Tested::Row => {
                let mut rows = [0; BLOCK];
                let rows = &mut rows[..live.len()];
                rows.iter_mut().enumerate().for_each(|(index, row)| *row = ids.get(index));
                retain(rows, ranges, live);
            }
        }
    }
}

/// For at most a block of consecutive `rows`, whether each has a value in `ranges`. Their values are
/// consecutive too, but for the few that have moved, so it reads no others.
fn owners_passing(
    keys: &Keys<Cpu>,
    owners: &Owners,
    ranges: &Ranges,
    rows: Range<usize>,
) -> [u8; BLOCK] {
    let first_value = |row: usize| owners.listed_values_of(row as u32).start;
    let values = first_value(rows.start)..first_value(rows.end);
    let mut hit = [0; BLOCK];
    for values in split(values, BLOCK) {
        let mut passing = [1; BLOCK];
        let passing = &mut passing[..values.len()];
        match keys {
            Keys::Narrow(keys) => retain(&keys[values.clone()], ranges, passing),
            Keys::Wide(keys) => retain(&keys[values.clone()], ranges, passing),
        }
        for (&row, &passes) in owners.rows[values].iter().zip(&*passing) {
            hit[row as usize - rows.start] |= passes;
        }
    }
    for (row, mut values) in owners.moved_within(rows.start as u32..rows.end as u32) {
        hit[row as usize - rows.start] = values.any(|at| ranges.contains(keys.get(at))).into();
    }
    hit
}

/// Clears `live` wherever the key is outside `ranges`.
fn retain<T: Word>(keys: &[T], ranges: &Ranges, live: &mut [u8]) {
    let max: u64 = T::truncate(u64::MAX).into();
    let mark = |[first, last]: [u64; 2], hit: &mut [u8]| {
        if first <= max {
            mark_between(keys, T::truncate(first), T::truncate(last.min(max)), hit);
        }
    };
    let (few, many) = split_ranges(ranges.pairs(), max);
    let mut hit = [0; BLOCK];
    few.iter().for_each(|&pair| mark(pair, &mut hit));
    if let Some(span) = many {
        let mut doubtful = [0; BLOCK];
        mark(span, &mut doubtful);
        for (group, flags) in doubtful[..keys.len()].chunks(64).enumerate() {
            let mut bits = pack(flags);
            while bits != 0 {
                let at = 64 * group + bits.trailing_zeros() as usize;
                hit[at] = u8::from(ranges.contains(keys[at].into()));
                bits &= bits - 1;
            }
        }
    }
    intersect(live, &hit);
}

/// The pairs that each get a vector pass, and the span of the others, in which keys need a binary search.
/// A range of strings is one wide pair and then many for a dictionary's recent codes, which few rows have.
fn split_ranges(pairs: &[[u64; 2]], max: u64) -> (&[[u64; 2]], Option<[u64; 2]>) {
    if pairs.len() <= FEW_RANGES {
        return (pairs, None);
    }
    let last = pairs[pairs.len() - 1][1].min(max);
    let span = |from: usize| last.saturating_sub(pairs[from][0]);
    let count = (0..FEW_RANGES).take_while(|&from| span(from) / 2 > span(FEW_RANGES)).count();
    (&pairs[..count], Some([pairs[count][0], last]))
}

#[inline]
pub fn gather<T: Word>(source: &[T], positions: &[u32], output: &mut [T]) {
    for (slot, &position) in output.iter_mut().zip(positions) {
        *slot = source[position as usize];
    }
}

/// Writes `first + index` for each set flag, and returns how many it wrote.
#[inline]
pub fn compact(flags: &[u8], first: u32, output: &mut [u32]) -> usize {
    let mut count = 0;
    for (group, flags) in flags.chunks(64).enumerate() {
        let first = first + 64 * group as u32;
        let mut bits = pack(flags);
        while bits != 0 {
            output[count] = first + bits.trailing_zeros();
            count += 1;
            bits &= bits - 1;
        }
    }
    count
}

/// Up to 64 flags, each 0 or 1, as bits.
#[inline]
fn pack(flags: &[u8]) -> u64 {
    /// Multiplying by this lines the low bits of eight bytes up in the top byte.
    const GATHER_BITS: u64 = 0x0102_0408_1020_4080;
    let (words, rest) = flags.as_chunks::<8>();
    let tail = rest.iter().rev().fold(0, |bits, &flag| bits << 1 | u64::from(flag));
    let byte = |word: &[u8; 8]| u64::from_le_bytes(*word).wrapping_mul(GATHER_BITS) >> 56;
    words.iter().rev().fold(tail, |bits, word| bits << 8 | byte(word))
}

simd! {
    fn mark_between<T: Word>(keys: &[T], first: T, last: T, hit: &mut [u8]) {
        for (hit, &key) in hit.iter_mut().zip(keys) {
            *hit |= u8::from(first <= key) & u8::from(key <= last);
        }
    }

    fn mark_non_zero(bulks: &[u64], live: &mut [u8]) {
        for (live, &bulk) in live.iter_mut().zip(bulks) {
            *live = u8::from(bulk != 0);
        }
    }

    fn intersect(live: &mut [u8], hit: &[u8]) {
        for (live, hit) in live.iter_mut().zip(hit) {
            *live &= hit;
        }
    }

    pub fn count_set(flags: &[u8]) -> usize {
        let mut count = 0u32;
        for &flag in flags {
            count += u32::from(flag);
        }
        count as usize
    }
}
