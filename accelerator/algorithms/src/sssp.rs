//! The least cost from some sources to each vertex. Each round relaxes, on all threads, the nearest of the
//! vertices whose cost has fallen (Dong, Gu, Sun and Zhang, "Efficient Stepping Algorithms", SPAA 2021).

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use outrigger_kernels::Result;

use crate::definition::{Call, Definition, VERTEX_FLOATS};
use crate::device;
use crate::options::OptionKind::{Amount, Vertices};
use crate::options::{distinct, optional, required};
use crate::rows::{Field, Rows, per_vertex};
use crate::view::{View, Way};
use crate::weights::Weights;

pub const SSSP: Definition = Definition {
    name: "sssp",
    summary: "The least cost from a source. Unreached vertices are left out.",
    options: &[
        &[
            required("source", Vertices, "Where the search starts."),
            optional("maxCost", Amount, "Leaves out the vertices that cost more."),
        ],
        View::OPTIONS,
        Weights::OPTIONS,
    ],
    columns: VERTEX_FLOATS,
    start: Some(start),
};

/// A round takes one in this many of the waiting vertices. More would relax more edges twice.
const SHARE: usize = 8;
const TASK_VERTICES: usize = 64;
/// A cost, a flag, and a place in the lists of a round.
const BYTES_A_VERTEX: usize = 48;

fn start(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.view()?;
    let sources = view.among(call.options.vertices("source")?);
    let most = call.options.get("maxCost").unwrap_or(f64::MAX);
    let weights = Weights::new(&call.options, &view)?;
    if !call.device.is_cpu() {
        return per_vertex(
            view.cpu.budget(),
            Field::Floats,
            device::distances(call.device, &view, &sources, &weights, most)?,
        );
    }
    let _charge = view.cpu.budget().reserve(BYTES_A_VERTEX * view.len)?;
    let costs = (0..)
        .zip(costs(&view, &weights, &distinct(sources), most)?)
        .map(|(vertex, cost)| (vertex, f64::from_bits(cost.into_inner())));
    per_vertex(view.cpu.budget(), Field::Floats, costs.filter(|&(_, cost)| cost.is_finite()))
}

/// By vertex, the bits of its cost. Doubles that are not negative are ordered as their bits are, so an
/// atomic minimum works on them.
fn costs(view: &View, weights: &Weights, sources: &[u32], most: f64) -> Result<Vec<AtomicU64>> {
    let costs = Vec::from_iter((0..view.len).map(|_| AtomicU64::new(f64::INFINITY.to_bits())));
    let is_waiting = Vec::from_iter((0..view.len).map(|_| AtomicBool::new(false)));
    let relax = |vertex: u32, fallen: &mut Vec<(u64, u32)>| {
        let reached = costs[vertex as usize].load(Relaxed);
        view.each_edge(Way::Forward, vertex, |neighbour, edge| {
            let known = &costs[neighbour as usize];
            let cost = f64::from_bits(reached) + weights.of(edge);
            if cost.to_bits() < known.load(Relaxed)
                && cost <= most
                && cost.to_bits() < known.fetch_min(cost.to_bits(), Relaxed)
                && !is_waiting[neighbour as usize].swap(true, Relaxed)
            {
                fallen.push((0, neighbour));
            }
        });
    };
    sources.iter().for_each(|&source| costs[source as usize].store(0, Relaxed));
    let mut waiting = Vec::from_iter(sources.iter().map(|&source| (0, source)));
    while !waiting.is_empty() {
        waiting.iter_mut().for_each(|(cost, vertex)| *cost = costs[*vertex as usize].load(Relaxed));
        let staying = waiting.len() - waiting.len().div_ceil(SHARE);
        waiting.select_nth_unstable_by_key(staying, |&(cost, _)| !cost);
        let mut round = Vec::from_iter(waiting.drain(staying..).map(|(_, vertex)| vertex));
        round.sort_unstable();
        round.iter().for_each(|&vertex| is_waiting[vertex as usize].store(false, Relaxed));
        let edges: usize = round.iter().map(|&vertex| view.width(Way::Forward, vertex)).sum();
        let mut fallen = vec![Vec::new(); round.len().div_ceil(TASK_VERTICES)];
        let tasks = round.chunks(TASK_VERTICES).zip(&mut fallen);
        view.cpu.share(10 * edges, tasks, |(vertices, fallen)| {
            vertices.iter().for_each(|&vertex| relax(vertex, fallen))
        })?;
        waiting.extend(fallen.into_iter().flatten());
    }
    Ok(costs)
}

#[test]
fn costs_are_those_of_floyd_and_warshall() {
    crate::testing::verify("sssp", |case| {
        (
            vec![("source", case.source()), ("weight", "w".into())],
            case.reached(&case.distances(|weight| weight)),
        )
    });
}
