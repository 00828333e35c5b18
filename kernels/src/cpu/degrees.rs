//! What the offsets alone can tell: degrees, and the size of a hop.

use super::block::{BLOCK, BlockIds, count_set, for_each_block};
use super::reduce::mask;
use super::select::filter_nanos;
use super::{Cpu, split};
use crate::{Adjacency, Array, Csr, Fanout, Ids, Lane, Result, Selection};

/// With fewer live positions in a block, looking those up beats a vector pass over all.
const FEW_LIVE: usize = BLOCK / 16;

pub fn degrees(cpu: &Cpu, vertices: &Ids<Cpu>, lanes: &[Lane]) -> Result<Array<u32>> {
    let degrees = cpu.fill(degree_nanos(vertices, lanes), vertices.len(), |task, degrees| {
        for (block, degrees) in split(task, BLOCK).zip(degrees.chunks_mut(BLOCK)) {
            let ids = BlockIds::of(vertices, block);
            lanes.iter().for_each(|lane| add_degrees(&lane.forward, ids, degrees));
        }
    })?;
    Ok(degrees.freeze())
}

pub fn fanout(cpu: &Cpu, frontier: &Selection<Cpu>, lanes: &[Lane]) -> Result<Fanout> {
    let nanos = filter_nanos(frontier) + degree_nanos(&frontier.ids, lanes);
    let parts = cpu.map(nanos, frontier.ids.len(), |task| {
        let mut total = Fanout::default();
        for_each_block(frontier, task, |block| {
            if count_set(block.live) < FEW_LIVE {
                return block.for_each_live(|vertex, bulk| {
                    let edges =
                        lanes.iter().map(|lane| lane.forward.row(vertex).len() as u64).sum();
                    total =
                        add(total, Fanout { rows: 1, edges, walks: bulk.saturating_mul(edges) });
                });
            }
            let mut degrees = [0; BLOCK];
            let degrees = &mut degrees[..block.live.len()];
            lanes.iter().for_each(|lane| add_degrees(&lane.forward, block.ids, degrees));
            total = add(total, weigh(degrees, block.bulks, block.live));
        });
        total
    })?;
    Ok(parts.into_iter().fold(Fanout::default(), add))
}

fn degree_nanos(vertices: &Ids<Cpu>, lanes: &[Lane]) -> usize {
    let reads = vertices.len() * lanes.len();
    if matches!(vertices, Ids::Range(_)) { reads / 8 } else { reads }
}

fn add(a: Fanout, b: Fanout) -> Fanout {
    Fanout {
        rows: a.rows + b.rows,
        edges: a.edges + b.edges,
        walks: a.walks.saturating_add(b.walks),
    }
}

/// Adds the degree of each of `ids` in `lists` to `degrees`. Until the recent part is counted, one may wrap.
pub fn add_degrees(lists: &Adjacency, ids: BlockIds, degrees: &mut [u32]) {
    add_base_degrees(&lists.base, ids, degrees);
    let Some(recent) = &lists.recent else { return };
    let mut grow =
        |at: usize, row: usize| degrees[at] = degrees[at].wrapping_add(recent.growth(row));
    match ids {
        BlockIds::Range { first, len } => {
            for row in recent.added.rows_of(first..first + len) {
                grow(recent.vertices()[row] as usize - first, row);
            }
        }
        BlockIds::List(list) => {
            for (at, &vertex) in list.iter().enumerate() {
                if let Some(row) = recent.row_of(vertex) {
                    grow(at, row);
                }
            }
        }
    }
}

fn add_base_degrees(csr: &Csr, ids: BlockIds, degrees: &mut [u32]) {
    let offsets = &*csr.offsets;
    match (ids, &csr.vertices) {
        (BlockIds::Range { first, len }, None) => {
            let rows = csr.rows_of(first..first + len);
            add_differences(&offsets[rows.start..=rows.end], degrees)
        }
        (BlockIds::Range { first, len }, Some(vertices)) => {
            for row in csr.rows_of(first..first + len) {
                let degree = &mut degrees[vertices[row] as usize - first];
                *degree = degree.wrapping_add(offsets[row + 1] - offsets[row]);
            }
        }
        (BlockIds::List(list), None) => {
            for (degree, &vertex) in degrees.iter_mut().zip(list) {
                if let Some(&[start, end]) = offsets.get(vertex as usize..vertex as usize + 2) {
                    *degree = degree.wrapping_add(end - start);
                }
            }
        }
        (BlockIds::List(list), Some(_)) => {
            for (degree, &vertex) in degrees.iter_mut().zip(list) {
                *degree = degree.wrapping_add(csr.row(vertex).len() as u32);
            }
        }
    }
}

simd! {
    fn add_differences(offsets: &[u32], degrees: &mut [u32]) {
        for ((degree, start), end) in degrees.iter_mut().zip(offsets).zip(&offsets[1..]) {
            *degree = degree.wrapping_add(end - start);
        }
    }

    /// The fanout of one block.
    fn weigh(degrees: &[u32], bulks: &[u64], live: &[u8]) -> Fanout {
        let mut edges = 0u64;
        let mut walks = 0u64;
        let mut bulk_bits = 0;
        for ((&degree, &bulk), &live) in degrees.iter().zip(bulks).zip(live) {
            let degree = u64::from(degree) & mask(live);
            edges += degree;
            walks = walks.wrapping_add(degree.wrapping_mul(bulk));
            bulk_bits |= bulk;
        }
        // No bulk exceeds `bulk_bits`, so the vector sum is exact unless this bound overflows.
        if edges.checked_mul(bulk_bits).is_none() {
            walks = degrees.iter().zip(bulks).zip(live).fold(0, |sum, ((&degree, &bulk), &live)| {
                sum.saturating_add(u64::from(degree).saturating_mul(bulk & mask(live)))
            });
        }
        Fanout { rows: count_set(live) as u64, edges, walks }
    }
}
