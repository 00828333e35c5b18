//! Prefix sums, and what is built on them: compaction and windows.

use std::ops::Range;

use super::arguments::Argument;
use super::{Cuda, DeviceBuffer};
use crate::{Backend, Buffer, Keys, Result, Selection, Window};

/// Flags in a word.
const WORD_BITS: usize = 32;

/// The sum before each word, and then the total.
pub fn prefix_sums(cuda: &Cuda, words: &Keys<Cuda>) -> Result<DeviceBuffer<u64>> {
    scan(cuda, words, false)
}

fn scan(cuda: &Cuda, words: &Keys<Cuda>, count_bits: bool) -> Result<DeviceBuffer<u64>> {
    let len = words.len();
    let addends = [words as &dyn Argument, &u64::from(count_bits)];
    let totals = cuda.allocate::<u64>(cuda.blocks(len))?;
    let sums = cuda.allocate(len + 1)?;
    if totals.len() > 1 {
        cuda.launch("scan_totals", len, &[&totals, &len, &addends])?;
    }
    cuda.launch("scan_chunks", len.max(1), &[&sums, &len, &addends, &totals])?;
    Ok(sums)
}

/// A bit for each of some positions.
pub struct Flags {
    words: DeviceBuffer<u32>,
    len: usize,
}

impl Flags {
    /// For a kernel that writes them all.
    pub fn uninit(cuda: &Cuda, len: usize) -> Result<Self> {
        Ok(Self { words: cuda.allocate(len.div_ceil(WORD_BITS))?, len })
    }

    pub fn zeroed(cuda: &Cuda, len: usize) -> Result<Self> {
        Ok(Self { words: cuda.zeroed(len.div_ceil(WORD_BITS))?, len })
    }

    /// Those that are set, ascending. Only their number comes back from the device.
    pub fn positions(&self, cuda: &Cuda) -> Result<DeviceBuffer<u32>> {
        let sums = scan(cuda, &Keys::Narrow(self.words.clone()), true)?;
        let count = cuda.download(&sums.slice(self.words.len()..sums.len()))?[0];
        let positions = cuda.allocate(count as usize)?;
        cuda.launch("compact", self.len, &[&positions, &self.len, self, &sums])?;
        Ok(positions)
    }
}

impl Argument for Flags {
    fn words(&self) -> Vec<u64> {
        self.words.words()
    }
}

pub fn select(cuda: &Cuda, selection: &Selection<Cuda>) -> Result<DeviceBuffer<u32>> {
    let flags = Flags::uninit(cuda, selection.ids.len())?;
    cuda.launch("flag_live", flags.len, &[&flags, &cuda.describe_selection(selection)?])?;
    flags.positions(cuda)
}

pub fn window(cuda: &Cuda, bulks: &DeviceBuffer<u64>, window: Range<u64>) -> Result<Window<Cuda>> {
    let sums = prefix_sums(cuda, &Keys::Wide(bulks.clone()))?;
    let bounds = cuda.allocate::<u64>(3)?;
    cuda.launch("window_bounds", 1, &[&bounds, &bulks.len(), &sums, &window.start, &window.end])?;
    let bounds = cuda.download(&bounds)?;
    let start = bounds[0] as usize;
    let end = bounds[1] as usize;
    let sums = sums.slice(start..end + 1);
    let bulks =
        cuda.produce("window_overlaps", end - start, &[&sums, &window.start, &window.end])?;
    Ok(Window { start, bulks, total: bounds[2] })
}
