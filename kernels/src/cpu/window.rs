//! Skips and limits over bulks. The positions at the window's two ends keep only part of their bulk.

use std::ops::Range;

use super::Cpu;
use crate::{Result, Window};

pub fn window(cpu: &Cpu, bulks: &[u64], window: Range<u64>) -> Result<Window<Cpu>> {
    let mut start = 0;
    let mut skipped = 0;
    while start < bulks.len() && skipped + bulks[start] <= window.start {
        skipped += bulks[start];
        start += 1;
    }
    let mut end = start;
    let mut reached = skipped;
    while end < bulks.len() && reached.max(window.start) < window.end {
        reached += bulks[end];
        end += 1;
    }
    let overlaps = bulks[start..end].iter().map(|&bulk| {
        let first = skipped.max(window.start);
        skipped += bulk;
        skipped.min(window.end) - first
    });
    let total = reached + bulks[end..].iter().sum::<u64>();
    Ok(Window { start: if start < end { start } else { 0 }, bulks: cpu.collect(overlaps)?, total })
}
