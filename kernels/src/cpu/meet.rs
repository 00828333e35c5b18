//! Intersections of sorted adjacency lists.

use super::Cpu;
use crate::{Array, Lane, Result, Scratch};

/// The pairs in one task. Few, since a pair of supernodes is slow.
const TASK_PAIRS: usize = 256;

/// A rough time for one pair of lists.
const PAIR_NANOS: usize = 50;

pub fn meet(
    cpu: &Cpu,
    left: &[u32],
    left_lanes: &[Lane],
    right: &[u32],
    right_lanes: Option<&[Lane]>,
) -> Result<Array<u64>> {
    let mut counts = Scratch::<u64>::zeroed(&cpu.budget, left.len())?;
    let tasks =
        counts.chunks_mut(TASK_PAIRS).zip(left.chunks(TASK_PAIRS).zip(right.chunks(TASK_PAIRS)));
    cpu.share(PAIR_NANOS * left.len(), tasks, |(counts, (left, right))| {
        for (count, (&left, &right)) in counts.iter_mut().zip(left.iter().zip(right)) {
            let lists = left_lanes.iter().map(|lane| lane.forward.neighbours_of(left));
            for left_list in lists.filter(|list| !list.is_empty()) {
                *count += match right_lanes {
                    Some(lanes) => lanes
                        .iter()
                        .map(|lane| equal_pairs(left_list, lane.forward.neighbours_of(right)))
                        .sum(),
                    None => equal_pairs(left_list, &[right]),
                };
            }
        }
    })?;
    Ok(counts.freeze())
}

/// The pairs of equal items in two ascending lists. It gallops through the longer list, so the time
/// follows the shorter.
fn equal_pairs(a: &[u32], b: &[u32]) -> u64 {
    let (few, mut many) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    let mut pairs = 0;
    for run in few.chunk_by(|a, b| a == b) {
        let mut reach = 1;
        while reach < many.len() && many[reach] < run[0] {
            reach *= 2;
        }
        let near = &many[reach / 2..many.len().min(reach)];
        many = &many[reach / 2 + near.partition_point(|&other| other < run[0])..];
        pairs += run.len() * many.iter().take_while(|&&other| other == run[0]).count();
    }
    pairs as u64
}
