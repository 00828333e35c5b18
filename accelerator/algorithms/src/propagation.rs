//! Communities by votes. In each round, every vertex takes the label that most of its neighbours had in
//! the last. A label is a vertex, and a tie goes to the least.

use outrigger_kernels::{Result, Scratch};

use crate::definition::{Call, Definition, VERTEX_IDS};
use crate::options::Constant::Long;
use crate::options::OptionKind::{Count, Vertices};
use crate::options::{defaulted, optional};
use crate::parallel::with_states;
use crate::rows::{Field, Rows};
use crate::view::{View, Way};

pub const CDLP: Definition = Definition {
    name: "cdlp",
    summary: "The id that names its community, by label propagation. Ignores directions.",
    options: &[&[defaulted("iterations", Count, Long(10), "The most rounds.")], View::OPTIONS],
    columns: VERTEX_IDS,
    start: Some(cdlp),
};

pub const PEER_PRESSURE: Definition = Definition {
    name: "~peerPressure",
    summary: "The id that names its cluster, as in TinkerPop's `PeerPressureVertexProgram`.",
    options: &[
        &[
            defaulted("iterations", Count, Long(30), "The most rounds."),
            optional("source", Vertices, "The vertices that have a vote; by default, all."),
        ],
        View::OPTIONS,
    ],
    columns: VERTEX_IDS,
    start: Some(peer_pressure),
};

/// The vertices of one task.
const CHUNK: usize = 1 << 10;

/// As LDBC Graphalytics defines it: each edge carries a vote either way.
fn cdlp(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.undirected_view()?;
    let mut order = Scratch::collect(view.cpu.budget(), 0..view.len as u32)?;
    order.sort_by_key(|&vertex| view.id_key(vertex));
    vote(&view, &order, call.options.value("iterations"), None)
}

/// As TinkerPop's `PeerPressureVertexProgram`: a vertex votes on its own label too, only the sources
/// have a vote if there are any, and ids are ordered as text.
fn peer_pressure(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.view()?;
    let iterations = call.options.value("iterations");
    let sources = call.options.vertices("source")?;
    let mut strengths = view.filled(0)?;
    view.among(sources).into_iter().for_each(|vertex| strengths[vertex as usize] += 1);
    vote(&view, &view.in_text_order()?, iterations, Some(&strengths))
}

/// Labels are positions in `order`. With `strengths`, which weigh the votes, a vertex also votes on its
/// own label, and one that gets no vote goes back to its first.
fn vote(
    view: &View,
    order: &[u32],
    iterations: u32,
    strengths: Option<&[u32]>,
) -> Result<Box<dyn Rows>> {
    let mut first = view.filled(0)?;
    let mut next = view.filled(0)?;
    let mut tallies = Vec::new();
    (0..).zip(order).for_each(|(place, &vertex)| first[vertex as usize] = place);
    let mut labels = Scratch::collect(view.cpu.budget(), first.iter().copied())?;
    for _ in 0..iterations {
        let elect = |votes: &mut Scratch<u32>, (chunk, winners): (usize, &mut [u32])| {
            let vertices = winners.iter_mut().zip((chunk * CHUNK) as u32..);
            for (winner, vertex) in vertices.filter(|&(_, vertex)| view.has(vertex)) {
                let unvoted = if strengths.is_some() { &first } else { &labels };
                // The most votes so far, and their label.
                let mut best = (0, unvoted[vertex as usize]);
                let mut cast = |voter: u32| {
                    let label = labels[voter as usize];
                    let count = &mut votes[label as usize];
                    *count += strengths.map_or(1, |strengths| strengths[voter as usize]);
                    if *count > best.0 || *count == best.0 && *count > 0 && label < best.1 {
                        best = (*count, label);
                    }
                };
                if strengths.is_some() {
                    cast(vertex);
                }
                view.each_neighbour(Way::Backward, vertex, cast);
                view.each_neighbour(Way::Backward, vertex, |voter| {
                    votes[labels[voter as usize] as usize] = 0
                });
                votes[labels[vertex as usize] as usize] = 0;
                *winner = best.1;
            }
            Ok(())
        };
        let chunks = next.chunks_mut(CHUNK).enumerate();
        let nanos = 5 * view.edge_count();
        with_states(&view.cpu, nanos, chunks, &mut tallies, || view.filled(0), elect)?;
        std::mem::swap(&mut labels, &mut next);
        if *labels == *next {
            break;
        }
    }
    view.per_vertex(Field::Ids, |vertex| order[labels[vertex as usize] as usize])
}

#[test]
fn each_round_takes_the_commonest_label() {
    crate::testing::verify("cdlp", |case| {
        let arcs = case.undirected().arcs;
        let mut labels = Vec::from_iter(0..case.len);
        for _ in 0..10 {
            let votes = |vertex| {
                Vec::from_iter(arcs.iter().filter(|arc| arc.0 == vertex).map(|arc| labels[arc.1]))
            };
            let winner = |votes: Vec<usize>| {
                votes.iter().copied().max_by_key(|label| {
                    (votes.iter().filter(|vote| *vote == label).count(), !label)
                })
            };
            labels = (0..case.len)
                .map(|vertex| winner(votes(vertex)).unwrap_or(labels[vertex]))
                .collect();
        }
        (vec![], case.each(|vertex| labels[vertex] as f64))
    });
}
