//! Breadth-first search that pushes from a small frontier and pulls towards a large one (Beamer,
//! Asanović and Patterson, "Direction-Optimizing Breadth-First Search", SC 2012).

use outrigger_kernels::{Backend, Result, Scratch};

use crate::bits::members;
use crate::definition::{Call, Definition, VERTEX_COUNTS};
use crate::device;
use crate::options::OptionKind::{Count, Vertices};
use crate::options::{optional, required};
use crate::rows::{Field, Rows, per_vertex};
use crate::view::{View, Way};
use crate::weights::Weights;

pub const BFS: Definition = Definition {
    name: "bfs",
    summary: "Hops from the nearest source. Unreached vertices are left out.",
    options: &[
        &[
            required("source", Vertices, "Where the search starts."),
            optional("maxHops", Count, "Leaves out the vertices that are further away."),
        ],
        View::OPTIONS,
    ],
    columns: VERTEX_COUNTS,
    start: Some(start),
};

const UNREACHED: u32 = u32::MAX;

/// It pulls once the frontier has one in this many of the edges.
const EDGES_PER_PUSH: usize = 20;

/// The vertices of one task of a pull.
const CHUNK: usize = 1 << 12;

fn start(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.view()?;
    let sources = view.among(call.options.vertices("source")?);
    let most = call.options.get("maxHops").unwrap_or(u32::MAX);
    if !call.device.is_cpu() {
        let found =
            device::distances(call.device, &view, &sources, &Weights::default(), most.into())?;
        return per_vertex(
            view.cpu.budget(),
            Field::Counts,
            found.map(|(vertex, depth)| (vertex, depth as u64)),
        );
    }
    let depths = depths(&view, &sources, most)?;
    let reached = (0..).zip(depths.iter()).filter(|(_, depth)| **depth != UNREACHED);
    per_vertex(
        view.cpu.budget(),
        Field::Counts,
        reached.map(|(vertex, &depth)| (vertex, depth.into())),
    )
}

/// By vertex, its hops from the nearest source, up to `most`.
fn depths(view: &View, sources: &[u32], most: u32) -> Result<Scratch<u32>> {
    let mut depths = view.filled(UNREACHED)?;
    let budget = view.cpu.budget();
    // Each vertex in the order that it is reached. The frontier is the last stretch.
    let mut queue = Scratch::<u32>::zeroed(budget, view.len)?;
    let mut len = 0;
    let mut start = 0;
    let mut reach = |depths: &mut [u32], queue: &mut [u32], vertex: u32, depth| {
        if depths[vertex as usize] == UNREACHED {
            depths[vertex as usize] = depth;
            queue[len] = vertex;
            len += 1;
        }
        len
    };
    let mut end = sources.iter().fold(0, |_, &source| reach(&mut depths, &mut queue, source, 0));
    for depth in 1..=most {
        view.cpu.check()?;
        let frontier = std::mem::replace(&mut start, end)..end;
        let edges: usize =
            queue[frontier.clone()].iter().map(|&vertex| view.width(Way::Forward, vertex)).sum();
        if edges == 0 {
            break;
        } else if edges * EDGES_PER_PUSH < view.edge_count() + view.len {
            for at in frontier {
                view.each_neighbour(Way::Forward, queue[at], |neighbour| {
                    end = reach(&mut depths, &mut queue, neighbour, depth)
                });
            }
        } else {
            for (word, &bits) in pull(view, &depths, &queue[frontier])?.iter().enumerate() {
                for bit in members(bits) {
                    end = reach(&mut depths, &mut queue, (64 * word + bit) as u32, depth);
                }
            }
        }
    }
    Ok(depths)
}

/// A bit for each unreached vertex that has an edge from the frontier.
fn pull(view: &View, depths: &[u32], frontier: &[u32]) -> Result<Scratch<u64>> {
    let bits = || Scratch::<u64>::zeroed(view.cpu.budget(), view.len.div_ceil(64));
    let mut is_in_frontier = bits()?;
    let mut found = bits()?;
    frontier.iter().for_each(|&vertex| is_in_frontier[vertex as usize / 64] |= 1 << (vertex % 64));
    let search_chunk = |(chunk, (found, depths)): (usize, (&mut [u64], &[u32]))| {
        for at in (0..depths.len()).filter(|&at| depths[at] == UNREACHED) {
            let vertex = (chunk * CHUNK + at) as u32;
            let is_next = view.any_neighbour(Way::Backward, vertex, |from| {
                is_in_frontier[from as usize / 64] >> (from % 64) & 1 == 1
            });
            found[at / 64] |= u64::from(is_next && view.has(vertex)) << (at % 64);
        }
    };
    let chunks = found.chunks_mut(CHUNK / 64).zip(depths.chunks(CHUNK)).enumerate();
    view.cpu.share(10 * view.len, chunks, search_chunk)?;
    Ok(found)
}

#[test]
fn depths_are_the_least_hops() {
    crate::testing::verify("bfs", |case| {
        (vec![("source", case.source())], case.reached(&case.distances(|_| 1.0)))
    });
}
