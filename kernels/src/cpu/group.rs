//! Grouping through a table from key to group: indexed by the key where keys are dense, else hashed.

use std::hash::{BuildHasher, RandomState};

use super::block::BLOCK;
use super::{Cpu, map_parallel, split};
use crate::{Backend, Groups, Result, Word};

/// Clearing a table slot costs about this fraction of hashing a key.
const SLOTS_PER_KEY: u64 = 16;

/// Where keys are sure to repeat, each thread groups a range of them, and the partial groups are merged.
pub fn group<T: Word>(
    cpu: &Cpu,
    keys: &[T],
    max_key: u64,
    bulks: Option<&[u64]>,
) -> Result<Groups<Cpu>> {
    let repeats = keys.len() as u64 / max_key.saturating_add(1);
    let threads = cpu.workers.threads_for(2 * keys.len()).min(repeats as usize / 2);
    if threads <= 1 {
        return group_serial(cpu, keys, max_key, bulks);
    }
    let parts = map_parallel(cpu, threads, keys.len(), |range| {
        let bulks = bulks.map(|bulks| &bulks[range.clone()]);
        let partial = group_serial(cpu, &keys[range.clone()], max_key, bulks)?;
        let firsts = cpu.collect(partial.firsts.iter().map(|&first| first + range.start as u32))?;
        Ok((firsts, partial.bulks))
    })?;
    let (firsts, bulks): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    let firsts = cpu.concat(&firsts)?;
    let bulks = cpu.concat(&bulks)?;
    let keys = cpu.collect(firsts.iter().map(|&first| keys[first as usize]))?;
    let all = group_serial(cpu, &keys, max_key, Some(&bulks))?;
    Ok(Groups { firsts: cpu.gather(&firsts, &all.firsts)?, ..all })
}

fn group_serial<T: Word>(
    cpu: &Cpu,
    keys: &[T],
    max_key: u64,
    bulks: Option<&[u64]>,
) -> Result<Groups<Cpu>> {
    if max_key < SLOTS_PER_KEY * keys.len() as u64 {
        let mut table = cpu.zeroed::<u32>(max_key as usize + 1)?;
        return number(cpu, keys, bulks, table.len(), |keys, mut count, numbers| {
            for (number, &key) in numbers.iter_mut().zip(keys) {
                let slot = &mut table[key.into() as usize];
                if *slot == 0 {
                    count += 1;
                    *slot = count;
                }
                *number = *slot;
            }
        });
    }
    let slots = (keys.len() + keys.len() / 2 + 1).next_power_of_two().max(2);
    // Linear probing. A slot holds a key and its group's number, which is 0 while the slot is empty.
    let mut table = cpu.zeroed::<[T; 2]>(slots)?;
    // A random multiplier, so that no data can be chosen to collide. The result does not depend on it.
    let multiplier = RandomState::new().hash_one(0) | 1;
    number(cpu, keys, bulks, keys.len(), |keys, mut count, numbers| {
        let mut touched = 0;
        for (first_slot, &key) in numbers.iter_mut().zip(keys) {
            let product = u128::from(key.into()) * u128::from(multiplier);
            let folded =
                (product as u64 ^ (product >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            *first_slot = (folded >> (64 - slots.ilog2())) as u32;
            touched ^= table[*first_slot as usize][1].into();
        }
        // That loop has no branch, so its cache misses overlap, and the next finds its slots loaded.
        std::hint::black_box(touched);
        for (number, &key) in numbers.iter_mut().zip(keys) {
            let mut slot = *number as usize;
            while table[slot][1] != T::zeroed() && table[slot][0] != key {
                slot = (slot + 1) & (slots - 1);
            }
            if table[slot][1] == T::zeroed() {
                count += 1;
                table[slot] = [key, T::truncate(count.into())];
            }
            *number = table[slot][1].into() as u32;
        }
    })
}

/// `look_up` gets a block of keys and the count of groups so far. It numbers each key's group from
/// 1, in order of first occurrence.
fn number<T: Word>(
    cpu: &Cpu,
    keys: &[T],
    bulks: Option<&[u64]>,
    most_groups: usize,
    mut look_up: impl FnMut(&[T], u32, &mut [u32]),
) -> Result<Groups<Cpu>> {
    // One spare entry lets the loop write the next group's first position without a branch.
    let capacity = keys.len().min(most_groups) + 1;
    let mut firsts = cpu.zeroed::<u32>(capacity)?;
    let mut totals = cpu.zeroed::<u64>(capacity)?;
    let mut count = 0;
    let mut numbers = [0; BLOCK];
    for block in split(0..keys.len(), BLOCK) {
        cpu.cancel.check()?;
        look_up(&keys[block.clone()], count, &mut numbers);
        let firsts = &mut *firsts;
        let totals = &mut *totals;
        for (position, &number) in block.zip(&numbers) {
            firsts[count as usize] = position as u32;
            count = count.max(number);
            let total = &mut totals[number as usize - 1];
            *total = total.wrapping_add(bulks.map_or(1, |bulks| bulks[position]));
        }
    }
    firsts.truncate(count as usize)?;
    totals.truncate(count as usize)?;
    Ok(Groups { firsts: firsts.freeze(), bulks: totals.freeze() })
}
