//! Random neighbourhoods and random walks, for training graph neural networks. A seed gives the same
//! results each time on one version of a graph.

use fastrand::Rng;
use foldhash::HashSet;
use outrigger_kernels::{Backend, Result, Scratch};
use outrigger_proto::Element;

use crate::definition::{Call, Definition, Holds, PATHS};
use crate::enumeration::{Path, Paths};
use crate::options::Constant::Long;
use crate::options::OptionKind::{Count, Fanouts, Integer, Vertices};
use crate::options::{OptionDefinition, defaulted, optional, required};
use crate::rows::{Field, Rows, at_once};
use crate::view::{View, Way};
use crate::weights::Weights;

pub const SAMPLE: Definition = Definition {
    name: "sample",
    summary: "Edges drawn without replacement, at each hop from the vertices that the last one reached for the first time.",
    options: &[
        &[
            required("source", Vertices, "Where the first hop starts."),
            required("fanout", Fanouts, "For each hop, the most edges to draw from each vertex."),
            SEED,
        ],
        View::OPTIONS,
    ],
    columns: &[
        ("hop", Holds::Counts),
        ("source", Holds::Vertices),
        ("target", Holds::Vertices),
        ("edge", Holds::Edges),
    ],
    start: Some(neighbours),
};

pub const WALKS: Definition = Definition {
    name: "walks",
    summary: "Random walks, with chances in proportion to the weights. One ends early where there is no edge.",
    options: &[
        &[
            required("length", Count, "The edges of each walk, at most 65,536."),
            optional("source", Vertices, "Where the walks start; by default, everywhere."),
            defaulted("walks", Count, Long(1), "The walks from each source."),
            SEED,
        ],
        View::OPTIONS,
        Weights::OPTIONS,
    ],
    columns: PATHS,
    start: Some(walks),
};

const SEED: OptionDefinition =
    optional("seed", Integer, "Repeats the results on one version of a graph.");

const MAX_LENGTH: u32 = 1 << 16;

/// Each hop takes up to so many edges of each vertex that the last one reached for the first time, as
/// GraphSAGE does (Hamilton, Ying and Leskovec, NeurIPS 2017).
fn neighbours(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.view()?;
    let budget = view.cpu.budget();
    let sources = view.among(call.options.vertices("source")?);
    let fanouts: Vec<i64> = call.options.value("fanout");
    let mut random = Rng::with_seed(call.options.seed());
    let mut is_seen = Scratch::<u8>::zeroed(budget, view.len)?;
    // Each has a hop, a source, a target and an edge.
    let mut rows = Scratch::<[u32; 4]>::new(budget);
    let mut frontier = sources;
    let mut drawn = Vec::new();
    for (fanout, hop) in fanouts.into_iter().zip(1..) {
        frontier.retain(|&vertex| std::mem::replace(&mut is_seen[vertex as usize], 1) == 0);
        let fanout = usize::try_from(fanout).unwrap_or(usize::MAX);
        let first = rows.len();
        for &vertex in &frontier {
            view.cpu.check()?;
            draw(&view, vertex, fanout, &mut random, &mut drawn);
            rows.extend(drawn.iter().map(|&(neighbour, edge)| [hop, vertex, neighbour, edge]))?;
        }
        frontier = rows[first..].iter().map(|row| row[2]).collect();
    }
    let column = |element, at: usize| {
        Scratch::collect(budget, rows.iter().map(|row| row[at]))
            .map(|rows| Field::Elements(element, rows))
    };
    let hops = Scratch::collect(budget, rows.iter().map(|row| row[0].into()))?;
    at_once(vec![
        Field::Counts(hops),
        column(Element::Vertex, 1)?,
        column(Element::Vertex, 2)?,
        column(Element::Edge, 3)?,
    ])
}

/// Without replacement. On a whole view it reads only what it draws, by Floyd's method.
fn draw(view: &View, vertex: u32, count: usize, random: &mut Rng, drawn: &mut Vec<(u32, u32)>) {
    let width = view.width(Way::Forward, vertex);
    drawn.clear();
    if view.is_whole() && count < width {
        let mut taken = HashSet::default();
        for last in width - count..width {
            let at = Some(random.usize(..=last)).filter(|at| !taken.contains(at)).unwrap_or(last);
            taken.insert(at);
            drawn.extend(view.nth(vertex, at));
        }
    } else {
        view.each_edge(Way::Forward, vertex, |neighbour, edge| drawn.push((neighbour, edge)));
        random.shuffle(drawn);
        drawn.truncate(count);
    }
}

/// Each edge is taken with a chance in proportion to its weight. A walk ends early where there is none.
fn walks(call: &Call) -> Result<Box<dyn Rows>> {
    let options = &call.options;
    let view = call.view()?;
    let sources = view.among(options.vertices("source")?);
    let weights = Weights::new(options, &view)?;
    let length = options.value("length");
    if length > MAX_LENGTH {
        return options.refuse("length", format_args!("is over {MAX_LENGTH}"));
    }
    let walks_per_source = options.value::<u32>("walks") as usize;
    let random = Rng::with_seed(options.seed());
    Walks { view, weights, sources, length, walks_per_source, given: 0, random }
        .into_rows(call.cpu.budget().clone())
}

struct Walks {
    view: View,
    weights: Weights,
    sources: Vec<u32>,
    length: u32,
    walks_per_source: usize,
    given: usize,
    random: Rng,
}

impl Walks {
    /// Draws an edge from `vertex`, by reservoir sampling, and gives its far end and itself.
    fn step(&mut self, vertex: u32) -> Option<(u32, u32)> {
        if self.view.is_whole() && self.weights.are_units() {
            let width = self.view.width(Way::Forward, vertex);
            return self.view.nth(vertex, self.random.usize(..width.max(1)));
        }
        let mut total = 0.0;
        let mut chosen = None;
        self.view.each_edge(Way::Forward, vertex, |neighbour, edge| {
            total += self.weights.of(edge);
            if self.random.f64() * total < self.weights.of(edge) {
                chosen = Some((neighbour, edge));
            }
        });
        chosen
    }
}

impl Paths for Walks {
    fn next(&mut self) -> Result<Option<Path>> {
        self.view.cpu.check()?;
        let Some(&source) =
            self.given.checked_div(self.walks_per_source).and_then(|at| self.sources.get(at))
        else {
            return Ok(None);
        };
        let mut path = Path { vertices: vec![source], ..Path::default() };
        while path.edges.len() < self.length as usize
            && let Some((neighbour, edge)) = self.step(path.vertices[path.edges.len()])
        {
            path.vertices.push(neighbour);
            path.edges.push(edge);
            path.cost += self.weights.of(edge);
        }
        self.given += 1;
        Ok(Some(path))
    }
}

#[test]
fn what_is_drawn_is_there_and_as_much_as_was_asked() {
    use crate::testing::{cases, long};
    for case in cases() {
        let leaving = |vertex| {
            Vec::from_iter(
                case.arcs.iter().filter(|arc| arc.0 as f64 == vertex).map(|arc| arc.1 as f64),
            )
        };
        let drawn = case.run(
            "sample",
            vec![("source", case.source()), ("fanout", case.list([long(2), long(2)]))],
        );
        assert!(drawn.iter().all(|row| leaving(row[1]).contains(&row[2])));
        assert_eq!(
            drawn.iter().filter(|row| row[0] == 1.0).count(),
            leaving(case.first() as f64).len().min(2)
        );
        let walks = case
            .run("walks", vec![("length", long(3)), ("walks", long(2)), ("weight", "w".into())]);
        assert_eq!(walks.len(), 2 * case.vertices.len());
        assert!(
            walks
                .iter()
                .all(|row| case.is_path(row) && (row.len() == 10 || leaving(row[1]).is_empty()))
        );
    }
}
