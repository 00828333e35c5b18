//! Shortest paths: for a batch of pairs, or from each source to each target. Those are searched from
//! whichever side has fewer vertices.

use std::collections::VecDeque;

use outrigger_kernels::{Error, Result};
use outrigger_object::Object;
use outrigger_proto::Element;

use crate::definition::{Call, Definition, PATHS};
use crate::enumeration::{Path, Paths, Walker};
use crate::options::Constant::Text;
use crate::options::OptionKind::{Amount, Choice, Count, Texts, VertexPairs, Vertices};
use crate::options::{defaulted, distinct, optional};
use crate::parallel::with_states;
use crate::point_to_point::{Heuristic, Router};
use crate::rows::Rows;
use crate::search::Search;
use crate::view::{View, Way};
use crate::weights::Weights;

pub const PATH: Definition = Definition {
    name: "path",
    summary: "A shortest path from each source to each target that it reaches.",
    options: &[
        &[
            optional("source", Vertices, "Where the paths start; by default, everywhere."),
            optional("target", Vertices, "Where the paths end; by default, everywhere."),
            optional("pairs", VertexPairs, "In place of both. One of the three is required."),
            optional("maxCost", Amount, "The greatest cost of a path."),
            optional("maxHops", Count, "The most edges of a path, if the call is unweighted."),
            defaulted(
                "ties",
                Choice(&["one", "vertices", "edges"]),
                Text("one"),
                "One shortest path, or every shortest sequence of vertices or of edges.",
            ),
            optional("coordinates", Texts, "Numeric properties of vertices, which guide A*."),
        ],
        View::OPTIONS,
        Weights::OPTIONS,
    ],
    columns: PATHS,
    start: Some(start),
};

pub const PROGRAM: Definition = Definition { name: "~shortestPath", start: Some(program), ..PATH };

/// The pairs that are routed before any of their paths are given.
const PAIRS_A_WAVE: usize = 1024;

/// Which of several shortest paths are given.
#[derive(Clone, Copy, PartialEq)]
enum Ties {
    One,
    /// Each sequence of vertices.
    Vertices,
    /// Each sequence of edges.
    Edges,
}

/// TinkerPop's `ShortestPathVertexProgram` also keeps a longer path whose excess is later lost in
/// rounding. This share of the whole cost bounds such an excess.
const ROUNDING: f64 = 1e-12;

fn start(call: &Call) -> Result<Box<dyn Rows>> {
    paths(call, 0.0)
}

/// As TinkerPop's `ShortestPathVertexProgram`, which adds in the type of the weights. Declines where
/// that may change the paths.
fn program(call: &Call) -> Result<Box<dyn Rows>> {
    paths(call, ROUNDING)
}

fn paths(call: &Call, tie_margin: f64) -> Result<Box<dyn Rows>> {
    let options = &call.options;
    let view = call.view()?;
    let sources = options.vertices("source")?.map(distinct);
    let targets = options.vertices("target")?.map(distinct);
    let pairs = match options.get::<Vec<Vec<Object>>>("pairs") {
        Some(pairs) => Some(options.find("pairs", Element::Vertex, &pairs.concat())?),
        None => None,
    };
    let weights = Weights::new(options, &view)?;
    let hops: Option<u32> = options.get("maxHops");
    let cost: Option<f64> = options.get("maxCost");
    let heuristic = Heuristic::new(options, &view, &weights)?;
    let ties = match options.choice("ties").as_str() {
        "VERTICES" => Ties::Vertices,
        "EDGES" => Ties::Edges,
        _ => Ties::One,
    };
    if tie_margin > 0.0
        && weights.property.as_ref().is_some_and(|property| !property.add_as_doubles(view.len))
    {
        return options.refuse("weight", "has values that the host would round or overflow");
    }
    if hops.is_some() && !weights.are_units() {
        return options
            .refuse("maxHops", "cannot bound a weighted path; use maxCost, or outrigger.allPaths");
    }
    let most = cost.unwrap_or(f64::MAX).min(hops.map_or(f64::MAX, f64::from));
    let budget = view.cpu.budget().clone();
    let pairs = match (pairs, sources.as_deref(), targets.as_deref(), ties) {
        (Some(ends), None, None, Ties::One) => ends,
        (Some(_), ..) => return options.refuse("pairs", "cannot go with source, target or ties"),
        (None, None, None, _) => {
            return options.refuse("source", "is missing, and so are target and pairs");
        }
        (None, Some(&[source]), Some(&[target]), Ties::One) => vec![source, target],
        _ => {
            return Trees {
                tie_margin,
                ..Trees::new(view, weights, most, ties, [sources, targets])?
            }
            .into_rows(budget);
        }
    };
    let router = Router { view, weights, heuristic, most };
    Pairs { router, ends: pairs, routed: 0, searches: Vec::new(), found: VecDeque::new() }
        .into_rows(budget)
}

/// One path for each pair, found a wave of pairs at a time on all threads.
struct Pairs {
    router: Router,
    /// The source and the target of each pair, in turn.
    ends: Vec<u32>,
    routed: usize,
    searches: Vec<[Search; 2]>,
    found: VecDeque<Path>,
}

impl Paths for Pairs {
    fn next(&mut self) -> Result<Option<Path>> {
        while self.found.is_empty()
            && let Some(wave) = self.ends.as_chunks().0[self.routed..].chunks(PAIRS_A_WAVE).next()
        {
            let router = &self.router;
            let mut paths = vec![None; wave.len()];
            let route = |searches: &mut _, (&pair, path): (_, &mut _)| {
                router.route(searches, pair).map(|found| *path = found)
            };
            with_states(
                &router.view.cpu,
                wave.len() * router.view.len,
                wave.iter().zip(&mut paths),
                &mut self.searches,
                || router.searches(),
                route,
            )?;
            self.found.extend(paths.into_iter().flatten());
            self.routed += wave.len();
        }
        Ok(self.found.pop_front())
    }
}

/// A tree of shortest paths from each start in turn, and the ways back through it from each end.
struct Trees {
    view: View,
    weights: Weights,
    most: f64,
    ties: Ties,
    /// The share of a path's cost within which a near tie is declined.
    tie_margin: f64,
    way: Way,
    starts: std::vec::IntoIter<u32>,
    /// Ascending; `None` for all.
    ends: Option<Vec<u32>>,
    search: Search,
    /// How many of the settled vertices have been walked back from.
    walked: usize,
    walker: Walker,
}

impl Trees {
    fn new(
        view: View,
        weights: Weights,
        most: f64,
        ties: Ties,
        [sources, targets]: [Option<Vec<u32>>; 2],
    ) -> Result<Self> {
        let len = |side: &Option<Vec<u32>>| side.as_ref().map_or(usize::MAX, Vec::len);
        // Sums of doubles depend on their order, so ties of weights are judged going forward.
        let goes_back = len(&targets) < len(&sources) && (ties == Ties::One || weights.are_units());
        let (way, starts, ends) = if goes_back {
            (Way::Backward, targets, sources)
        } else {
            (Way::Forward, sources, targets)
        };
        let search = Search::new(&view, weights.are_units())?;
        let walker = Walker::new(view.cpu.budget());
        Ok(Self {
            starts: view.among(starts).into_iter(),
            view,
            weights,
            most,
            ties,
            tie_margin: 0.0,
            way,
            ends,
            search,
            walked: 0,
            walker,
        })
    }

    fn is_end(&self, vertex: u32) -> bool {
        self.ends.as_ref().is_none_or(|ends| ends.binary_search(&vertex).is_ok())
    }

    /// Grows the tree from `start`, as far as the cost of the last end.
    fn search_from(&mut self, start: u32) -> Result<()> {
        let mut wanted = self.ends.as_ref().map_or(usize::MAX, Vec::len);
        let mut most = self.most;
        self.search.restart(&[start], 0.0);
        self.walked = 0;
        while let Some(vertex) = self.search.settle(&self.view, most)? {
            wanted -= usize::from(self.is_end(vertex));
            most = if wanted == 0 { self.search.cost(vertex) } else { most };
            if !self.weights.are_units() || self.search.cost(vertex) < most {
                self.search.expand(&self.view, self.way, &self.weights, vertex);
            }
        }
        Ok(())
    }

    /// Queues the edges by which shortest paths reach `vertex`: its `parent`, or with ties, all.
    fn branch(&mut self, vertex: u32, parent: [u32; 2]) -> Result<()> {
        let mut steps = Vec::new();
        let mut is_near_tie = false;
        let margin = self.tie_margin * self.search.cost(self.walker.path.vertices[0]);
        match self.ties {
            Ties::One => steps.push(parent),
            _ => self.view.each_edge(self.way.opposite(), vertex, |earlier, edge| {
                let slack =
                    self.search.cost(earlier) + self.weights.of(edge) - self.search.cost(vertex);
                is_near_tie |= slack > 0.0 && slack <= margin;
                if slack == 0.0 && !self.walker.path.vertices.contains(&earlier) {
                    steps.push([earlier, edge]);
                }
            }),
        }
        if is_near_tie {
            return Err(Error::Declined("rounding decides which paths are shortest".into()));
        }
        steps.sort_unstable();
        steps.dedup_by(|next, kept| self.ties == Ties::Vertices && next[0] == kept[0]);
        self.walker.branch(steps.into_iter().map(|[earlier, edge]| (earlier, edge, 0.0)));
        Ok(())
    }
}

impl Paths for Trees {
    fn next(&mut self) -> Result<Option<Path>> {
        loop {
            if let Some(vertex) = self.walker.advance(&self.view)? {
                let Some(parent) = self.search.parent(vertex) else {
                    let path = self.walker.path.clone();
                    let path = if self.way == Way::Forward { path.reversed() } else { path };
                    return Ok(Some(Path { cost: self.weights.total(&path.edges), ..path }));
                };
                self.branch(vertex, parent)?;
            } else if let Some(at) = (self.walked..self.search.settled.len())
                .find(|&at| self.is_end(self.search.settled[at]))
            {
                self.walker.start(self.search.settled[at]);
                self.walked = at + 1;
            } else if let Some(start) = self.starts.next() {
                self.search_from(start)?;
            } else {
                return Ok(None);
            }
        }
    }
}

#[test]
fn every_way_to_ask_gives_the_least_costs() {
    use crate::testing::{Case, long, verify_paths};
    let least = |case: &Case, sources: &[usize], targets: &[usize]| {
        let costs = case.distances(|weight| weight);
        let rows =
            sources.iter().flat_map(|&source| targets.iter().map(move |&target| (source, target)));
        Vec::from_iter(
            rows.map(|(source, target)| vec![source as f64, target as f64, costs[source][target]])
                .filter(|row| row[2].is_finite()),
        )
    };
    let weighted = |option| vec![("weight", "w".into()), option];
    let pairs = |case: &Case| {
        (
            "pairs",
            case.list(
                (0..case.len.pow(2))
                    .map(|at| case.list([long(at / case.len), long(at % case.len)])),
            ),
        )
    };
    verify_paths("path", |case| {
        (weighted(("source", case.source())), least(case, &[case.first()], &case.vertices))
    });
    verify_paths("path", |case| {
        (weighted(("target", case.source())), least(case, &case.vertices, &[case.first()]))
    });
    verify_paths("path", |case| {
        (weighted(pairs(case)), least(case, &case.vertices, &case.vertices))
    });
    verify_paths("path", |case| {
        (
            [weighted(pairs(case)), vec![("coordinates", "x".into())]].concat(),
            least(case, &case.vertices, &case.vertices),
        )
    });
    verify_paths("path", |case| {
        let source = case.first();
        let costs = case.distances(|weight| weight);
        let all = case
            .simple_paths(source, case.len)
            .into_iter()
            .map(|(path, cost)| vec![source as f64, path[path.len() - 1] as f64, cost]);
        (
            [weighted(("source", case.source())), vec![("ties", "edges".into())]].concat(),
            all.filter(|row| row[2] == costs[source][row[1] as usize]).collect(),
        )
    });
}
