//! Intersections of sorted adjacency lists.

use super::Cpu;
use crate::{Array, Lane, Result, Row, Scratch};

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
            let rows = left_lanes.iter().map(|lane| lane.forward.row(left));
            for row in rows.filter(|row| !row.is_empty()) {
                *count += match right_lanes {
                    Some(lanes) => {
                        lanes.iter().map(|lane| meetings(&row, &lane.forward.row(right))).sum()
                    }
                    None => pairs_with(&row, &[right]),
                };
            }
        }
    })?;
    Ok(counts.freeze())
}

/// The pairs of their edges that reach one vertex.
#[inline]
fn meetings(a: &Row, b: &Row) -> u64 {
    signed_sum(b, |neighbours| pairs_with(a, neighbours))
}

/// The pairs of an edge of `row` and an item of `vertices` that it reaches.
#[inline]
fn pairs_with(row: &Row, vertices: &[u32]) -> u64 {
    signed_sum(row, |neighbours| equal_pairs(neighbours, vertices))
}

/// A count over a row's edges is that over the base's, plus the added ones', less the removed ones'.
#[inline]
fn signed_sum(row: &Row, count: impl Fn(&[u32]) -> u64) -> u64 {
    match row.unedited() {
        Some(neighbours) => count(neighbours),
        None => row
            .signed_parts()
            .filter(|(neighbours, _)| !neighbours.is_empty())
            .fold(0, |sum, (neighbours, sign)| {
                sum.wrapping_add(count(neighbours).wrapping_mul(sign))
            }),
    }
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
