//! Every simple path, or every cycle through a vertex, within bounds. Searches back from the targets tell
//! how far each vertex is at least, so no branch is taken that cannot arrive in time.

use outrigger_kernels::Result;

use crate::definition::{Call, Definition, PATHS};
use crate::enumeration::{Path, Paths, Walker};
use crate::options::Constant::Long;
use crate::options::OptionKind::{Amount, Count, Vertices};
use crate::options::{OptionDefinition, defaulted, distinct, optional, required};
use crate::rows::Rows;
use crate::search::Search;
use crate::view::{View, Way};
use crate::weights::Weights;

pub const ALL_PATHS: Definition = Definition {
    name: "allPaths",
    summary: "Every path that repeats no vertex.",
    options: &[
        BOUNDS,
        &[optional("target", Vertices, "Where the paths end; by default, anywhere.")],
        View::OPTIONS,
        Weights::OPTIONS,
    ],
    columns: PATHS,
    start: Some(paths),
};

pub const CYCLES: Definition = Definition {
    name: "cycles",
    summary: "Every simple cycle through a source.",
    options: &[BOUNDS, View::OPTIONS, Weights::OPTIONS],
    columns: PATHS,
    start: Some(cycles),
};

const BOUNDS: &[OptionDefinition] = &[
    required("source", Vertices, "Where the paths start."),
    defaulted("minHops", Count, Long(1), "The fewest edges of a path."),
    optional("maxHops", Count, "The most edges of a path. This or `maxCost` is required."),
    optional("maxCost", Amount, "The greatest cost of a path."),
];

/// Slack for a bound on the cost, which was summed from the other end and so rounded differently.
const ROUNDING: f64 = 1.0 + 1e-9;

fn paths(call: &Call) -> Result<Box<dyn Rows>> {
    let targets = call.options.vertices("target")?;
    let mut all = Enumeration::new(call, false)?;
    all.aim_at(&all.view.among(targets))?;
    all.into_rows(call.cpu.budget().clone())
}

fn cycles(call: &Call) -> Result<Box<dyn Rows>> {
    Enumeration::new(call, true)?.into_rows(call.cpu.budget().clone())
}

struct Enumeration {
    view: View,
    weights: Weights,
    /// Whether it gives cycles.
    closes: bool,
    hops: std::ops::RangeInclusive<f64>,
    most_cost: f64,
    sources: std::vec::IntoIter<u32>,
    /// The least that is left to go from each vertex to a target.
    hops_left: Search,
    cost_left: Search,
    walker: Walker,
}

impl Enumeration {
    fn new(call: &Call, closes: bool) -> Result<Self> {
        let options = &call.options;
        let view = call.view()?;
        let sources = view.among(options.vertices("source")?.map(distinct)).into_iter();
        let weights = Weights::new(options, &view)?;
        let least: u32 = options.value("minHops");
        let most: Option<u32> = options.get("maxHops");
        let most_cost = options.get("maxCost");
        if most.is_none() && most_cost.is_none() {
            return options.refuse("maxHops", "is missing, and so is maxCost");
        }
        let hops_left = Search::new(&view, true)?;
        let cost_left = Search::new(&view, weights.are_units())?;
        let walker = Walker::new(view.cpu.budget());
        let hops = least.max(closes.into()).into()..=most.map_or(f64::MAX, f64::from);
        Ok(Self {
            view,
            weights,
            closes,
            hops,
            most_cost: most_cost.unwrap_or(f64::MAX),
            sources,
            hops_left,
            cost_left,
            walker,
        })
    }

    /// Searches back from the targets, for the bounds that prune the enumeration.
    fn aim_at(&mut self, targets: &[u32]) -> Result<()> {
        let Self { view, weights, .. } = self;
        let most_hops = self.hops.end() - 1.0;
        self.hops_left.run(view, Way::Backward, &Weights::default(), targets, most_hops)?;
        let targets = if self.most_cost < f64::MAX { targets } else { &[] };
        self.cost_left.run(view, Way::Backward, weights, targets, self.most_cost * ROUNDING)
    }

    /// Queues each edge from the end of the path that can still lead to a result.
    fn branch(&mut self, vertex: u32) {
        let path = &self.walker.path;
        let mut steps = Vec::new();
        self.view.each_edge(Way::Forward, vertex, |next, edge| {
            let cost = path.cost + self.weights.of(edge);
            let arrives = path.vertices.len() as f64 + self.hops_left.cost(next)
                <= *self.hops.end()
                && (self.most_cost == f64::MAX
                    || cost <= self.most_cost
                        && cost + self.cost_left.cost(next) <= self.most_cost * ROUNDING);
            // Without directions a cycle is met going either way round, and one of those is kept.
            let is_closing = self.closes
                && next == path.vertices[0]
                && !(self.view.is_undirected
                    && path.edges.first().is_some_and(|&first| first >= edge));
            if arrives && (is_closing || !path.vertices.contains(&next)) {
                steps.push((next, edge));
            }
        });
        steps.sort_unstable();
        steps.dedup();
        self.walker
            .branch(steps.into_iter().map(|(next, edge)| (next, edge, self.weights.of(edge))));
    }
}

impl Paths for Enumeration {
    fn next(&mut self) -> Result<Option<Path>> {
        loop {
            if let Some(vertex) = self.walker.advance(&self.view)? {
                let hops = self.walker.path.edges.len() as f64;
                let is_target = self.hops_left.cost(vertex) == 0.0;
                if !(self.closes && is_target && hops > 0.0) {
                    self.branch(vertex);
                }
                if is_target && self.hops.contains(&hops) {
                    return Ok(Some(self.walker.path.clone()));
                }
            } else if let Some(source) = self.sources.next() {
                if self.closes {
                    self.aim_at(&[source])?;
                }
                self.walker.start(source);
            } else {
                return Ok(None);
            }
        }
    }
}

#[test]
fn they_are_those_of_a_plain_recursion() {
    use crate::testing::{long, verify_paths};
    let bounded = |case: &crate::testing::Case| {
        vec![
            ("source", case.source()),
            ("weight", "w".into()),
            ("maxHops", long(4)),
            ("maxCost", long(9)),
        ]
    };
    verify_paths("allPaths", |case| {
        let paths = case
            .simple_paths(case.first(), 4)
            .into_iter()
            .filter(|(path, cost)| path.len() > 1 && *cost <= 9.0);
        (
            bounded(case),
            paths
                .map(|(path, cost)| vec![path[0] as f64, path[path.len() - 1] as f64, cost])
                .collect(),
        )
    });
    verify_paths("cycles", |case| {
        let source = case.first();
        let mut costs = Vec::new();
        for (path, cost) in case.simple_paths(source, 3) {
            costs.extend(
                case.arcs
                    .iter()
                    .filter(|arc| (arc.0, arc.1) == (path[path.len() - 1], source))
                    .map(|arc| cost + arc.2),
            );
        }
        costs.sort_by(f64::total_cmp);
        // An edge there and back is no cycle, and each of the others was found twice.
        for arc in
            case.arcs.iter().filter(|arc| case.is_undirected && arc.0 == source && arc.1 != source)
        {
            costs.remove(costs.iter().position(|&cost| cost == 2.0 * arc.2).unwrap());
        }
        let costs = costs
            .into_iter()
            .step_by(1 + usize::from(case.is_undirected))
            .filter(|&cost| cost <= 9.0);
        (bounded(case), costs.map(|cost| vec![source as f64, source as f64, cost]).collect())
    });
}
