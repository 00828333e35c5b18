//! PageRank by power iteration. As in LDBC Graphalytics, a vertex with no edge gives its rank to all.

use outrigger_kernels::{Result, Scratch};

use crate::definition::{Call, Definition, VERTEX_FLOATS};
use crate::device::Ranking;
use crate::options::Constant::{Double, Long};
use crate::options::OptionKind::{Amount, Count, Fraction, Vertices};
use crate::options::{Options, defaulted, distinct, optional};
use crate::rows::{Field, Rows};
use crate::view::{View, Way};
use crate::weights::Weights;

pub const PAGERANK: Definition = Definition {
    name: "pagerank",
    summary: "Its rank. The ranks sum to 1.",
    options: &[
        &[
            optional(
                "source",
                Vertices,
                "Personalises the ranks: every jump goes to one of these.",
            ),
            defaulted(
                "damping",
                Fraction,
                Double(0.85),
                "The chance of following an edge, and not jumping.",
            ),
            defaulted(
                "iterations",
                Count,
                Long(1000),
                "The most rounds. Given without `tolerance`, all are run.",
            ),
            defaulted(
                "tolerance",
                Amount,
                Double(1e-9),
                "Stops once the ranks change by less in all.",
            ),
        ],
        View::OPTIONS,
        Weights::OPTIONS,
    ],
    columns: VERTEX_FLOATS,
    start: Some(start),
};

pub const PROGRAM: Definition = Definition { name: "~pageRank", start: Some(program), ..PAGERANK };

/// How PageRank iterates, and when it stops.
#[derive(Clone, Copy)]
#[expect(missing_docs)]
pub struct Convergence {
    pub damping: f64,
    pub iterations: u32,
    pub tolerance: f64,
}

impl Convergence {
    /// From the options of these names. Given `iterations` and no `tolerance`, it runs them all.
    pub fn of(options: &Options) -> Self {
        let runs_all = options.is_given("iterations") && !options.is_given("tolerance");
        Self {
            damping: options.value("damping"),
            iterations: options.value("iterations"),
            tolerance: if runs_all { 0.0 } else { options.value("tolerance") },
        }
    }
}

fn start(call: &Call) -> Result<Box<dyn Rows>> {
    let sources = call.options.vertices("source")?;
    let view = call.view()?;
    let sources = view.among(sources.map(distinct));
    if sources.is_empty() && view.vertices().next().is_some() {
        return call.options.refuse("source", "names no vertex that the call sees");
    }
    let teleport = spread(&view, &sources, 1.0 / sources.len() as f64)?;
    rank(call, &view, &teleport, &teleport)
}

/// As TinkerPop's `PageRankVertexProgram`: where it has sources, each starts with a rank of 1, and
/// the teleport still goes to all.
fn program(call: &Call) -> Result<Box<dyn Rows>> {
    let sources = call.options.vertices("source")?;
    let view = call.view()?;
    let all = view.among(None);
    let teleport = spread(&view, &all, 1.0 / all.len() as f64)?;
    let initial = sources.map(|sources| spread(&view, &sources, 1.0)).transpose()?;
    rank(call, &view, initial.as_ref().unwrap_or(&teleport), &teleport)
}

/// A value for each slot: `each` for every time that it is among `vertices`.
fn spread(view: &View, vertices: &[u32], each: f64) -> Result<Scratch<f64>> {
    let mut values = view.filled(0.0)?;
    vertices.iter().for_each(|&vertex| values[vertex as usize] += each);
    Ok(values)
}

fn rank(call: &Call, view: &View, initial: &[f64], teleport: &[f64]) -> Result<Box<dyn Rows>> {
    let weights = Weights::new(&call.options, view)?;
    let mut shares = view.filled(0.0)?;
    for vertex in view.vertices() {
        let mut total = 0.0;
        if weights.are_units() {
            total = view.degree(vertex) as f64
        } else {
            view.each_edge(Way::Forward, vertex, |_, edge| total += weights.of(edge))
        }
        shares[vertex as usize] = if total > 0.0 { 1.0 / total } else { 0.0 };
    }
    let Convergence { damping, iterations, tolerance } = Convergence::of(&call.options);
    let ranking = Ranking { initial, teleport, shares: &shares, damping, iterations, tolerance };
    let ranks = call.device.rank(view, &weights, ranking)?;
    view.per_vertex(Field::Floats, |vertex| f64::from_bits(ranks[vertex as usize]))
}

#[test]
fn ranks_follow_the_definition() {
    crate::testing::verify("pagerank", |case| {
        let count = case.vertices.len() as f64;
        let degree = |vertex| case.arcs.iter().filter(|arc| arc.0 == vertex).count() as f64;
        let mut ranks = vec![1.0 / count; case.len];
        for _ in 0..3 {
            let dangling: f64 = case
                .vertices
                .iter()
                .filter(|&&vertex| degree(vertex) == 0.0)
                .map(|&vertex| ranks[vertex])
                .sum();
            let arriving = |vertex| {
                case.arcs
                    .iter()
                    .filter(|arc| arc.1 == vertex)
                    .map(|arc| ranks[arc.0] / degree(arc.0))
                    .sum::<f64>()
            };
            ranks = (0..case.len)
                .map(|vertex| 0.15 / count + 0.85 * (arriving(vertex) + dangling / count))
                .collect();
        }
        (vec![("iterations", crate::testing::long(3))], case.each(|vertex| ranks[vertex]))
    });
}
