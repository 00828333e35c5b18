//! Grouping, with the kernels of `group.cu`. Each key gets a slot, directly or by hashing; the slots
//! collect bulks and first positions; and those positions are compacted, which orders the groups.

use std::hash::{BuildHasher, RandomState};

use super::arguments::Argument;
use super::scan::Flags;
use super::{Cuda, DeviceBuffer};
use crate::{Buffer, Error, Groups, Keys, Result};

/// Keys index the table directly while that takes no more than this many slots a key.
const SLOTS_PER_KEY: u64 = 4;

pub fn group(
    cuda: &Cuda,
    keys: &Keys<Cuda>,
    max_key: u64,
    bulks: Option<&DeviceBuffer<u64>>,
) -> Result<Groups<Cuda>> {
    let len = keys.len();
    let (slot_of, slot_count) = if max_key < SLOTS_PER_KEY * len as u64 {
        (keys.clone(), max_key as usize + 1)
    } else {
        hash(cuda, keys)?
    };
    let slot_firsts = cuda.zeroed::<u32>(slot_count)?;
    let slot_totals = cuda.zeroed::<u64>(slot_count)?;
    let slots = [&slot_firsts as &dyn Argument, &slot_totals, &slot_count];
    cuda.launch("histogram", len, &[&slots, &len, &slot_of, &bulks])?;

    let flags = Flags::uninit(cuda, len)?;
    cuda.launch("flag_firsts", len, &[&flags, &len, &slot_of, &slots])?;
    let firsts = flags.positions(cuda)?;
    let bulks = cuda.produce("group_totals", firsts.len(), &[&firsts, &slot_of, &slots])?;
    Ok(Groups { firsts, bulks })
}

/// A slot for each position, the same for equal keys, and how many slots there are.
fn hash(cuda: &Cuda, keys: &Keys<Cuda>) -> Result<(Keys<Cuda>, usize)> {
    let slots = (2 * keys.len()).next_power_of_two();
    let mask = u32::try_from(slots - 1)
        .map_err(|_| Error::Device("too many keys to group on the device".into()))?;
    let multiplier = RandomState::new().hash_one(0) | 1;
    let slot_of = cuda.produce(
        "hash_slots",
        keys.len(),
        &[keys, &cuda.zeroed::<u32>(slots)?, &u64::from(mask), &multiplier],
    )?;
    Ok((Keys::Narrow(slot_of), slots))
}
