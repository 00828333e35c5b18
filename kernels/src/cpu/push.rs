//! Follows a frontier's own edges.
//!
//! Most rows are short, and a loop over each would mispredict its end. So rows are copied, a fixed
//! number of words at a time, into one flat buffer, which is then filtered and visited as a whole.

use super::block::{BLOCK, BlockIds, apply, for_each_block};
use super::reduce::mask;
use super::{Cpu, split};
use crate::{Csr, EdgeIds, Fanout, Result, Selection, Term, Walk};

/// The words copied for a row, whatever its length. A longer row is visited where it lies.
const STRIDE: usize = 16;

/// What starting a row costs, in edges.
const ROW_COST: u64 = 8;

pub fn push_nanos(walk: &Walk<Cpu>, fanout: Fanout) -> usize {
    let edge_cost = 1 + walk.terms.len() as u64;
    (fanout.edges * edge_cost + fanout.rows * walk.lanes.len() as u64 * ROW_COST) as usize
}

/// Calls `arrive` with the far end and the bulk of every edge that the frontier follows. An edge
/// that fails a term may arrive too, with bulk 0.
#[inline]
pub fn push(
    cpu: &Cpu,
    frontier: &Selection<Cpu>,
    walk: &Walk<Cpu>,
    mut arrive: impl FnMut(u32, u64),
) -> Result<()> {
    let mut flat = Flat { neighbours: [0; BLOCK], edges: [0; BLOCK], bulks: [0; BLOCK], len: 0 };
    let terms = &*walk.terms;
    for positions in split(0..frontier.ids.len(), BLOCK) {
        cpu.cancel.check()?;
        for_each_block(frontier, positions, |block| {
            for csr in walk.lanes.iter().map(|lane| &lane.forward) {
                let neighbours = &*csr.neighbours;
                block.for_each_live(|vertex, bulk| {
                    let row = csr.row(vertex);
                    match neighbours[row.start..].first_chunk() {
                        Some(words) if row.len() <= STRIDE => {
                            if !terms.is_empty() {
                                flat.name_edges(csr, row.start);
                            }
                            flat.append(words, bulk, row.len());
                            if flat.len + STRIDE > BLOCK {
                                flat.drain(terms, &mut arrive);
                            }
                        }
                        _ if terms.is_empty() => {
                            neighbours[row].iter().for_each(|&to| arrive(to, bulk))
                        }
                        _ => split(row, BLOCK).for_each(|part| {
                            let mut live = [1; BLOCK];
                            apply(
                                terms,
                                BlockIds::edges(csr, part.clone()),
                                &mut live[..part.len()],
                            );
                            neighbours[part]
                                .iter()
                                .zip(live)
                                .for_each(|(&to, live)| arrive(to, bulk & mask(live)));
                        }),
                    }
                });
            }
        });
    }
    flat.drain(terms, &mut arrive);
    Ok(())
}

/// Edges of short rows, waiting to be visited.
struct Flat {
    neighbours: [u32; BLOCK],
    edges: [u32; BLOCK],
    bulks: [u64; BLOCK],
    len: usize,
}

impl Flat {
    #[inline]
    fn name_edges(&mut self, csr: &Csr, start: usize) {
        let slots = &mut self.edges[self.len..][..STRIDE];
        match &csr.edges {
            EdgeIds::Listed(listed) => slots.copy_from_slice(&listed[start..][..STRIDE]),
            EdgeIds::From(first) => {
                slots.iter_mut().zip(first + start as u32..).for_each(|(slot, edge)| *slot = edge)
            }
        }
    }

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
