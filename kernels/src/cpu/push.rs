//! The push form of a hop: follows the edges that leave a frontier, and combines what arrives at each
//! vertex. Each thread writes to its own copy of the output, and the copies are joined at the end.
//!
//! Most rows are short, and a loop over each would mispredict its end. So rows are copied, a fixed
//! number of words at a time, into one flat buffer, which is then filtered and visited as a whole.

use std::ops::Range;
use std::sync::Mutex;

use bytemuck::Pod;

use super::block::{BLOCK, BlockIds, apply, for_each_block};
use super::reduce::mask;
use super::{Cpu, TASK, split, stream_nanos};
use crate::{Csr, EdgeIds, Fanout, Result, Scratch, Selection, Term, Walk, lock};

/// The words copied for a row, whatever its length. A longer row is visited where it lies.
const STRIDE: usize = 16;

/// What starting a row costs, in edges.
const ROW_COST: u64 = 8;

/// Threads take the frontier in this many pieces each, since its vertices' edges vary widely.
const PIECES_PER_THREAD: usize = 64;

fn work_nanos(walk: &Walk<Cpu>, fanout: Fanout) -> usize {
    let edge_cost = 1 + walk.terms.len() as u64;
    (fanout.edges * edge_cost + fanout.rows * walk.lanes.len() as u64 * ROW_COST) as usize
}

/// How many threads pay. Each has a `T` of its own for every vertex, which it must clear and merge.
fn threads<T>(cpu: &Cpu, walk: &Walk<Cpu>, fanout: Fanout) -> usize {
    let nanos = work_nanos(walk, fanout);
    let copy_nanos = walk.vertex_count as usize * size_of::<T>() / 8;
    cpu.workers.threads_for(nanos).min(1 + nanos / copy_nanos.max(1))
}

/// Roughly how long [`push`] takes.
pub fn push_nanos<T>(cpu: &Cpu, walk: &Walk<Cpu>, fanout: Fanout) -> usize {
    work_nanos(walk, fanout) / threads::<T>(cpu, walk, fanout)
}

/// A value for every vertex: zero, joined with `message(bulk)` for each edge that reaches it from the
/// frontier. An edge that fails a term may arrive too, with bulk 0.
#[inline]
pub fn push<T: Pod + Send + Sync>(
    cpu: &Cpu,
    frontier: &Selection<Cpu>,
    walk: &Walk<Cpu>,
    fanout: Fanout,
    message: impl Fn(u64) -> T + Sync,
    join: impl Fn(T, T) -> T + Sync,
) -> Result<Scratch<T>> {
    let vertices = walk.vertex_count as usize;
    let len = frontier.ids.len();
    let room = || Scratch::<T>::with_capacity(&cpu.budget, vertices);
    let mut copies = vec![room()?];
    // A tight budget means fewer threads, not a failure.
    copies.extend((1..threads::<T>(cpu, walk, fanout)).map_while(|_| room().ok()));

    let piece = if copies.len() == 1 {
        BLOCK
    } else {
        (len / (copies.len() * PIECES_PER_THREAD)).clamp(1, BLOCK)
    };
    let pieces = Mutex::new(split(0..len, piece));
    let next = || cpu.cancel.check().ok().and_then(|()| lock(&pieces).next());
    cpu.share(usize::MAX, copies.iter_mut(), |copy| {
        let mut claimed = std::iter::from_fn(next).peekable();
        if claimed.peek().is_some() {
            copy.extend(std::iter::repeat_n(T::zeroed(), vertices)).expect("it has the room");
            let copy = &mut **copy;
            follow(frontier, claimed, walk, |to, bulk| {
                copy[to as usize] = join(copy[to as usize], message(bulk))
            });
        }
    })?;

    copies.retain(|copy| !copy.is_empty());
    let Some(mut all) = copies.pop() else { return cpu.zeroed(vertices) };
    let tasks = split(0..vertices, TASK).zip(all.chunks_mut(TASK));
    cpu.share(copies.len() * stream_nanos(vertices * size_of::<T>() / 4), tasks, |(task, all)| {
        for copy in &copies {
            all.iter_mut()
                .zip(&copy[task.clone()])
                .for_each(|(all, &more)| *all = join(*all, more));
        }
    })?;
    Ok(all)
}

/// Calls `arrive` with the far end and the bulk of every edge that leaves these pieces of the frontier.
#[inline]
fn follow(
    frontier: &Selection<Cpu>,
    pieces: impl Iterator<Item = Range<usize>>,
    walk: &Walk<Cpu>,
    mut arrive: impl FnMut(u32, u64),
) {
    let mut buffer =
        EdgeBuffer { neighbours: [0; BLOCK], edges: [0; BLOCK], bulks: [0; BLOCK], len: 0 };
    let terms = &*walk.terms;
    for positions in pieces {
        for_each_block(frontier, positions, |block| {
            for lists in walk.lanes.iter().map(|lane| &*lane.forward) {
                let base = &lists.base;
                let neighbours = &*base.neighbours;
                let Some(recent) = &lists.recent else {
                    block.for_each_live(|vertex, bulk| {
                        buffer.follow(base, neighbours, base.row(vertex), bulk, terms, &mut arrive)
                    });
                    continue;
                };
                block.for_each_live(|vertex, bulk| {
                    let mut follow = |csr: &Csr, positions| {
                        buffer.follow(csr, &csr.neighbours, positions, bulk, terms, &mut arrive)
                    };
                    match recent.row_of(vertex) {
                        None => follow(base, base.row(vertex)),
                        // The order does not matter here, so only a removal breaks the base's row up.
                        Some(row) if recent.removed.positions(row).is_empty() => {
                            follow(base, base.row(vertex));
                            follow(&recent.added, recent.added.positions(row));
                        }
                        Some(_) => {
                            lists.row(vertex).for_each_run(|run| follow(run.lists, run.positions))
                        }
                    }
                });
            }
        });
    }
    buffer.drain(terms, &mut arrive);
}

/// Edges of short rows, waiting to be visited.
struct EdgeBuffer {
    neighbours: [u32; BLOCK],
    edges: [u32; BLOCK],
    bulks: [u64; BLOCK],
    len: usize,
}

impl EdgeBuffer {
    /// Takes the edges at `positions` of `csr`, whose `neighbours` these are.
    #[inline(always)]
    fn follow(
        &mut self,
        csr: &Csr,
        neighbours: &[u32],
        positions: Range<usize>,
        bulk: u64,
        terms: &[Term<Cpu>],
        arrive: &mut impl FnMut(u32, u64),
    ) {
        match neighbours[positions.start..].first_chunk() {
            Some(words) if positions.len() <= STRIDE => {
                if !terms.is_empty() {
                    self.write_edge_ids(csr, positions.start);
                }
                self.append(words, bulk, positions.len());
                if self.len + STRIDE > BLOCK {
                    self.drain(terms, arrive);
                }
            }
            _ if terms.is_empty() => neighbours[positions].iter().for_each(|&to| arrive(to, bulk)),
            _ => split(positions, BLOCK).for_each(|part| {
                let mut live = [1; BLOCK];
                apply(terms, BlockIds::edges(csr, part.clone()), &mut live[..part.len()]);
                neighbours[part]
                    .iter()
                    .zip(live)
                    .for_each(|(&to, live)| arrive(to, bulk & mask(live)));
            }),
        }
    }

    /// Writes the edge numbers of the row that is appended next. Only terms need them.
    #[inline]
    fn write_edge_ids(&mut self, csr: &Csr, start: usize) {
        let slots = &mut self.edges[self.len..][..STRIDE];
        match &csr.edges {
            EdgeIds::Listed(listed) => slots.copy_from_slice(&listed[start..][..STRIDE]),
            EdgeIds::From(first) => {
                slots.iter_mut().zip(first + start as u32..).for_each(|(slot, edge)| *slot = edge)
            }
        }
    }

    /// Copies a whole stride, and keeps `len` of it. The next row overwrites the rest.
    #[inline]
    fn append(&mut self, neighbours: &[u32; STRIDE], bulk: u64, len: usize) {
        self.neighbours[self.len..][..STRIDE].copy_from_slice(neighbours);
        self.bulks[self.len..][..STRIDE].fill(bulk);
        self.len += len;
    }

    fn drain(&mut self, terms: &[Term<Cpu>], arrive: &mut impl FnMut(u32, u64)) {
        let len = std::mem::take(&mut self.len);
        let mut live = [1; BLOCK];
        apply(terms, BlockIds::List(&self.edges[..len]), &mut live[..len]);
        for ((&to, bulk), live) in self.neighbours[..len].iter().zip(&self.bulks).zip(live) {
            arrive(to, bulk & mask(live));
        }
    }
}
