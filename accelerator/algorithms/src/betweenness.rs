//! Betweenness by a search from each vertex, or from a sample scaled up (Brandes, "A faster algorithm
//! for betweenness centrality", 2001). Parallel edges make different paths.

use outrigger_kernels::{Error, Result, Scratch};

use crate::definition::{Call, Definition, VERTEX_FLOATS};
use crate::options::OptionKind::{Count, Integer};
use crate::options::optional;
use crate::parallel::with_states;
use crate::rows::{Field, Rows};
use crate::search::Search;
use crate::view::{View, Way};
use crate::weights::Weights;

pub const BETWEENNESS: Definition = Definition {
    name: "betweenness",
    summary: "The shortest paths through it, not normalised. Parallel edges make different paths.",
    options: &[
        &[
            optional("samples", Count, "Estimates it from this many sources."),
            optional("seed", Integer, "Repeats the choice of those sources."),
        ],
        View::OPTIONS,
        Weights::OPTIONS,
    ],
    columns: VERTEX_FLOATS,
    start: Some(start),
};

/// One thread's memory, and its share of the totals.
struct State {
    search: Search,
    /// The shortest paths to each vertex, and its share of those that go further.
    flows: Scratch<[f64; 2]>,
    totals: Scratch<f64>,
}

fn start(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.view()?;
    let weights = Weights::new(&call.options, &view)?;
    let seed = call.options.seed();
    let mut sources = view.among(None);
    let all = sources.len();
    if let Some(samples) = call.options.get::<u32>("samples") {
        fastrand::Rng::with_seed(seed).shuffle(&mut sources);
        sources.truncate(samples.max(1) as usize);
    }
    let make = || {
        Ok(State {
            search: Search::new(&view, weights.are_units())?,
            flows: view.filled([0.0; 2])?,
            totals: view.filled(0.0)?,
        })
    };
    let mut states = Vec::new();
    let nanos = sources.len().saturating_mul(view.edge_count());
    let add = |state: &mut State, &source| state.add(&view, &weights, source);
    with_states(&view.cpu, nanos, sources.iter(), &mut states, make, add)?;
    // Without directions, each path is found from both its ends.
    let scale = all as f64 / sources.len() as f64 / if view.is_undirected { 2.0 } else { 1.0 };
    let total = |vertex: u32| states.iter().map(|state| state.totals[vertex as usize]).sum::<f64>();
    view.per_vertex(Field::Floats, |vertex| scale * total(vertex))
}

impl State {
    /// Adds the shortest paths from one source to the totals.
    fn add(&mut self, view: &View, weights: &Weights, source: u32) -> Result<()> {
        let Self { search, flows, totals } = self;
        search.run(view, Way::Forward, weights, &[source], f64::MAX)?;
        for &vertex in search.settled.iter() {
            flows[vertex as usize] = [(vertex == source).into(), 0.0];
        }
        let mut has_zero_weight = false;
        let mut each_next = |vertex: u32, each: &mut dyn FnMut(usize)| {
            let cost = search.cost(vertex);
            view.each_edge(Way::Forward, vertex, |next, edge| {
                if next != vertex && cost + weights.of(edge) == search.cost(next) {
                    has_zero_weight |= cost == search.cost(next);
                    each(next as usize);
                }
            });
        };
        for &vertex in search.settled.iter() {
            each_next(vertex, &mut |next| flows[next][0] += flows[vertex as usize][0]);
        }
        for &vertex in search.settled[1..].iter().rev() {
            let mut share = 0.0;
            each_next(vertex, &mut |next| share += (1.0 + flows[next][1]) / flows[next][0]);
            flows[vertex as usize][1] = share * flows[vertex as usize][0];
            totals[vertex as usize] += flows[vertex as usize][1];
        }
        if has_zero_weight {
            Err(Error::Declined("outrigger.betweenness needs weights above zero".into()))
        } else {
            Ok(())
        }
    }
}

#[test]
fn each_shortest_path_gives_its_share() {
    crate::testing::verify("betweenness", |case| {
        let mut totals = vec![0.0; case.len];
        let costs = case.distances(|weight| weight);
        for &source in &case.vertices {
            let mut paths = case.simple_paths(source, case.len);
            paths.retain(|(path, cost)| {
                path.len() > 2 && *cost == costs[source][path[path.len() - 1]]
            });
            let direct = |target| {
                case.arcs
                    .iter()
                    .filter(|arc| **arc == (source, target, costs[source][target]))
                    .count()
            };
            for (path, _) in &paths {
                let ties = paths.iter().filter(|other| other.0.last() == path.last()).count()
                    + direct(path[path.len() - 1]);
                path[1..path.len() - 1].iter().for_each(|&vertex| {
                    totals[vertex] += 1.0 / ties as f64 / if case.is_undirected { 2.0 } else { 1.0 }
                });
            }
        }
        (vec![("weight", "w".into())], case.each(|vertex| totals[vertex]))
    });
}
