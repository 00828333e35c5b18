//! Grouping through a table from key to group: indexed by the key where keys are dense, else hashed.

use std::hash::{BuildHasher, RandomState};

use super::{Cpu, TASK, split};
use crate::{Groups, Result, Word};

/// Clearing a table slot costs about this fraction of hashing a key.
const SLOTS_PER_KEY: u64 = 16;

pub fn group<T: Word>(
    cpu: &Cpu,
    keys: &[T],
    max_key: u64,
    bulks: Option<&[u64]>,
) -> Result<Groups<Cpu>> {
    if max_key < SLOTS_PER_KEY * keys.len() as u64 {
        return group_by_slot(cpu, keys, bulks, max_key as usize + 1, |key, _, _| {
            key.into() as usize
        });
    }
    let slots = (2 * keys.len()).next_power_of_two().max(2);
    // A random multiplier, so that no data can be chosen to collide. The result does not depend on it.
    let multiplier = RandomState::new().hash_one(0) | 1;
    group_by_slot(cpu, keys, bulks, slots, |key, table, firsts| {
        let product = u128::from(key.into()) * u128::from(multiplier);
        let folded = (product as u64 ^ (product >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut slot = (folded >> (64 - slots.ilog2())) as usize;
        while table[slot] != 0 && keys[firsts[table[slot] as usize - 1] as usize] != key {
            slot = (slot + 1) & (slots - 1);
        }
        slot
    })
}

/// A slot holds one more than its group's number, or 0 while empty.
#[inline]
fn group_by_slot<T: Word>(
    cpu: &Cpu,
    keys: &[T],
    bulks: Option<&[u64]>,
    slots: usize,
    slot_of: impl Fn(T, &[u32], &[u32]) -> usize,
) -> Result<Groups<Cpu>> {
    // One spare entry lets the loop write the next group's first position without a branch.
    let capacity = keys.len().min(slots) + 1;
    let mut table = cpu.zeroed::<u32>(slots)?;
    let mut firsts = cpu.zeroed::<u32>(capacity)?;
    let mut totals = cpu.zeroed::<u64>(capacity)?;
    let mut count = 0;
    for task in split(0..keys.len(), TASK) {
        cpu.cancel.check()?;
        let (table, firsts, totals) = (&mut *table, &mut *firsts, &mut *totals);
        for position in task {
            let slot = slot_of(keys[position], table, firsts);
            let is_new = table[slot] == 0;
            firsts[count as usize] = position as u32;
            count += u32::from(is_new);
            table[slot] = std::hint::select_unpredictable(is_new, count, table[slot]);
            let total = &mut totals[table[slot] as usize - 1];
            *total = total.wrapping_add(bulks.map_or(1, |bulks| bulks[position]));
        }
    }
    firsts.truncate(count as usize)?;
    totals.truncate(count as usize)?;
    Ok(Groups { firsts: firsts.freeze(), bulks: totals.freeze() })
}
