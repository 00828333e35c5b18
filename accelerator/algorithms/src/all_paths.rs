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

/// A bound from the other end was summed in another order.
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
    closes: bool,
    hops: std::ops::RangeInclusive<f64>,
    most_cost: f64,
    sources: std::vec::IntoIter<u32>,
    /// From the targets, by hops and by cost.
    left: [Search; 2],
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
        let left = [Search::new(&view, true)?, Search::new(&view, weights.are_units())?];
        let walker = Walker::new(view.cpu.budget());
        let hops = least.max(closes.into()).into()..=most.map_or(f64::MAX, f64::from);
        Ok(Self {
            view,
            weights,
            closes,
            hops,
            most_cost: most_cost.unwrap_or(f64::MAX),
            sources,
            left,
            walker,
        })
    }

    fn aim_at(&mut self, targets: &[u32]) -> Result<()> {
        self.left[0].run(
            &self.view,
            Way::Backward,
            &Weights::default(),
            targets,
            self.hops.end() - 1.0,
        )?;
        let bounded = self.most_cost < f64::MAX;
        self.left[1].run(
            &self.view,
            Way::Backward,
            &self.weights,
            if bounded { targets } else { &[] },
            self.most_cost * ROUNDING,
        )
    }

    fn branch(&mut self, vertex: u32) {
        let path = &self.walker.path;
        let mut steps = Vec::new();
        self.view.each_edge(Way::Forward, vertex, |next, edge| {
            let cost = path.cost + self.weights.of(edge);
            let arrives = path.vertices.len() as f64 + self.left[0].cost(next) <= *self.hops.end()
                && (self.most_cost == f64::MAX
                    || cost <= self.most_cost
                        && cost + self.left[1].cost(next) <= self.most_cost * ROUNDING);
            // Without directions a cycle is met going either way round, and one of those is kept.
            let is_closing = self.closes
                && next == path.vertices[0]
                && !(self.view.is_undirected
                    && path.edges.first().is_some_and(|&first| first >= edge));
            steps.extend(
                (arrives && (is_closing || !path.vertices.contains(&next))).then_some((next, edge)),
            );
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
                let is_target = self.left[0].cost(vertex) == 0.0;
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
