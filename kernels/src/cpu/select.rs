//! Lists the live positions of a selection. Flags are counted first, so that each task can write its
//! positions straight into its part of the output.

use super::block::{compact, count_set, for_each_block};
use super::{Cpu, TASK};
use crate::scratch::Uninit;
use crate::{Array, Result, Selection};

pub fn select(cpu: &Cpu, selection: &Selection<Cpu>) -> Result<Array<u32>> {
    let len = selection.ids.len();
    let flags = cpu.fill(filter_nanos(selection), len, |task, flags| {
        let first = task.start;
        for_each_block(selection, task, |block| {
            flags[block.start - first..][..block.live.len()].copy_from_slice(block.live);
        });
    })?;
    set_positions(cpu, &flags)
}

/// Roughly what filtering `selection` takes.
pub fn filter_nanos(selection: &Selection<Cpu>) -> usize {
    selection.ids.len() * (1 + selection.terms.len()) / 6
}

/// The positions of the flags that are 1.
pub fn set_positions(cpu: &Cpu, flags: &[u8]) -> Result<Array<u32>> {
    let counts = cpu.map(flags.len() / 16, flags.len(), |task| count_set(&flags[task]))?;
    let total = counts.iter().sum();
    let mut positions = Uninit::new(&cpu.budget, total)?;
    let tasks = flags.chunks(TASK).zip(positions.parts(counts.into_iter())).enumerate();
    cpu.share(total / 2 + flags.len() / 8, tasks, |(task, (flags, part))| {
        compact(flags, (task * TASK) as u32, part.zeroed());
    })?;
    Ok(positions.finish().freeze())
}
