//! A column coded anew: its dictionaries are by rank again, without the values that no row has.

use outrigger_kernels::{Budget, Result, Scratch};

use crate::{Codec, Coding, Column, FixedDictionary, Segment};

/// What a merge is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// To undo wear, at a time that depends on threads. So a column keeps all its types, which readers can see.
    Upkeep,
    /// To follow a delta that changes much of the column. Types that no row has are dropped.
    Rebuild,
    /// To write a file, which has no room between segments and no stale keys.
    Storage,
}

impl Column {
    /// `positions` are those whose values count. The others get any key. Offsets are left as they are.
    pub(crate) fn merged(
        &self,
        budget: &Budget,
        positions: impl Iterator<Item = usize>,
        purpose: Purpose,
    ) -> Result<Self> {
        if matches!(self.codec.coding, Coding::Offset { .. }) {
            return Ok(self.clone());
        }
        let mut is_used = Scratch::<u8>::zeroed(budget, self.codec.max_key as usize + 1)?;
        positions.for_each(|position| is_used[self.raw_key(position) as usize] = 1);
        if !is_used.contains(&1) {
            is_used[0] = 1;
        }
        let Some(order) = self.codec.order() else {
            return self.with_merged_segments(budget, &is_used, purpose);
        };
        let mut kept = Scratch::new(budget);
        let mut new_codes = Scratch::<u32>::zeroed(budget, is_used.len())?;
        for code in order.codes().filter(|&code| is_used[code] == 1) {
            new_codes[code] = kept.len() as u32;
            kept.push(code as u32)?;
        }
        let codec = match &self.codec.coding {
            Coding::Texts(old) => Codec::texts(old.only(budget, &kept)?.into()),
            Coding::Ranks(old) => {
                let values = kept.iter().map(|&code| old.get(code as usize));
                Codec::ranks(FixedDictionary::collect(budget, old.value_type, values)?)
            }
            Coding::Offset { .. } | Coding::Mixed(_) => unreachable!("these have no order"),
        };
        self.rekeyed(budget, codec, |key| new_codes[key as usize].into())
    }

    fn with_merged_segments(
        &self,
        budget: &Budget,
        is_used: &[u8],
        purpose: Purpose,
    ) -> Result<Self> {
        let mut segments = Vec::new();
        // For each, the old key of each of its values.
        let mut old_keys = Vec::new();
        for old in self.codec.segments() {
            let mut kept = Scratch::new(budget);
            let mut used = old.keys().filter(|&key| is_used[key as usize] == 1);
            used.try_for_each(|key| kept.push((key - old.first_key) as u32))?;
            match purpose {
                _ if !kept.is_empty() => {}
                Purpose::Rebuild => continue,
                Purpose::Upkeep | Purpose::Storage => kept.push(0)?,
            }
            let values = old.values.merged(budget, kept.iter().map(|&at| at as usize), purpose)?;
            kept.sort_unstable_by_key(|&at| values.raw_key(at as usize));
            segments.push(Segment::new(values.gather(budget, &kept)?));
            kept.iter_mut().for_each(|at| *at += old.first_key as u32);
            old_keys.push(kept);
        }

        let mut new_keys = Scratch::<u64>::zeroed(budget, is_used.len())?;
        let codec = if let [Segment { values, .. }] = &segments[..] {
            let olds = old_keys[0].iter().enumerate();
            olds.for_each(|(at, &old)| new_keys[old as usize] = values.raw_key(at));
            Codec::clone(&values.codec)
        } else {
            let room = if purpose == Purpose::Storage { 0 } else { self.segment_room() };
            let codec = Codec::mixed(segments, room);
            for (segment, old_keys) in codec.segments().iter().zip(&old_keys) {
                old_keys
                    .iter()
                    .zip(segment.keys())
                    .for_each(|(&old, new)| new_keys[old as usize] = new);
            }
            codec
        };
        self.rekeyed(budget, codec, |key| new_keys[key as usize])
    }
}
