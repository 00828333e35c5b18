//! A shortest path between two vertices: from both ends at once, or by A* given coordinates.

use outrigger_kernels::Result;
use outrigger_proto::Element;

use crate::enumeration::Path;
use crate::options::Options;
use crate::search::Search;
use crate::view::{View, Way};
use crate::weights::{Numbers, Weights};

/// A lower bound on the cost between two vertices: their distance, times the least that any edge costs
/// for its length. So it holds whatever the units, and the answer never depends on the coordinates.
pub struct Heuristic {
    axes: Vec<Numbers>,
    scale: f64,
}

impl Heuristic {
    pub fn new(options: &Options, view: &View, weights: &Weights) -> Result<Option<Self>> {
        let Some(keys) = options.get::<Vec<String>>("coordinates") else { return Ok(None) };
        // The snapshot remembers the scale of each label under this name.
        let name = format!(
            "{keys:?} {:?} {:?}",
            weights.property.as_ref().map(|property| &property.key),
            weights.default
        );
        let axes = keys
            .into_iter()
            .map(|key| Numbers::named(options, "coordinates", Element::Vertex, key));
        let heuristic = Self { axes: axes.collect::<Result<_>>()?, scale: 1.0 };
        let topology = &view.snapshot.topology;
        let ratio = |edge: u32, weight: f64| {
            let length = heuristic
                .distance(topology.sources[edge as usize], topology.targets[edge as usize]);
            // An edge with no coordinates could be a short cut, so `max` turns its NaN into 0.
            if length == 0.0 { f64::MAX } else { (weight / length).max(0.0) }
        };
        let of_label = |&code: &usize| {
            let lists = topology.outgoing(code)?;
            let ratios = lists.edges().map(|edge| ratio(edge, weights.stored(edge)));
            let least = || ratios.fold(f64::MAX, f64::min);
            Ok(view.snapshot.remembered(format!("scale {code} {name}"), least))
        };
        let by_label: Vec<f64> = view.labels.iter().map(of_label).collect::<Result<_>>()?;
        let overridden = weights.overrides.iter().map(|(&edge, &weight)| ratio(edge, weight));
        let least = by_label.into_iter().chain(overridden).fold(f64::MAX, f64::min);
        // A little less, so that rounding cannot make it an overestimate.
        let scale = if least < f64::MAX { least * (1.0 - 1e-9) } else { 0.0 };
        Ok(Some(Self { scale, ..heuristic }))
    }

    fn distance(&self, a: u32, b: u32) -> f64 {
        self.axes.iter().map(|axis| (axis.of(a) - axis.of(b)).powi(2)).sum::<f64>().sqrt()
    }

    fn bound(&self, a: u32, b: u32) -> f64 {
        Some(self.scale * self.distance(a, b)).filter(|bound| bound.is_finite()).unwrap_or(0.0)
    }
}

/// What the pairs of one call share.
pub struct Router {
    pub view: View,
    pub weights: Weights,
    pub heuristic: Option<Heuristic>,
    pub most: f64,
}

impl Router {
    /// The memory for one thread: a search from each end.
    pub fn searches(&self) -> Result<[Search; 2]> {
        let search =
            || Search::new(&self.view, self.weights.are_units() && self.heuristic.is_none());
        Ok([search()?, search()?])
    }

    /// `None` if no path costs at most `most`.
    pub fn route(
        &self,
        searches: &mut [Search; 2],
        [source, target]: [u32; 2],
    ) -> Result<Option<Path>> {
        if !self.view.has(source) || !self.view.has(target) {
            return Ok(None);
        }
        searches[0].restart(&[source], 0.0);
        searches[1].restart(&[target], 0.0);
        let meeting = match &self.heuristic {
            Some(heuristic) => self.a_star(&mut searches[0], heuristic, target)?,
            None => self.meet_in_the_middle(searches, source)?,
        };
        let Some(meeting) = meeting else { return Ok(None) };
        let [back, on] = searches.each_ref().map(|search| {
            Vec::from_iter(std::iter::successors(search.parent(meeting), |&[vertex, _]| {
                search.parent(vertex)
            }))
        });
        let vertex_of = |step: &[u32; 2]| step[0];
        let vertices =
            back.iter().rev().map(vertex_of).chain([meeting]).chain(on.iter().map(vertex_of));
        let edges = Vec::from_iter(back.iter().rev().chain(&on).map(|step| step[1]));
        let cost = self.weights.total(&edges);
        Ok((cost <= self.most).then(|| Path { vertices: vertices.collect(), edges, cost }))
    }

    fn a_star(
        &self,
        search: &mut Search,
        heuristic: &Heuristic,
        target: u32,
    ) -> Result<Option<u32>> {
        while let Some(vertex) = search.settle(&self.view, f64::MAX)? {
            let cost = search.cost(vertex);
            if vertex == target || cost > self.most {
                return Ok((vertex == target).then_some(target));
            }
            self.view.each_edge(Way::Forward, vertex, |next, edge| {
                let cost = cost + self.weights.of(edge);
                search.offer(next, [vertex, edge], cost, cost + heuristic.bound(next, target));
            });
        }
        Ok(None)
    }

    /// The vertex where the best path passes from one search to the far.
    fn meet_in_the_middle(
        &self,
        [forward, backward]: &mut [Search; 2],
        source: u32,
    ) -> Result<Option<u32>> {
        let mut best = (backward.cost(source), source);
        while let (Some(ahead), Some(behind)) = (forward.peek(), backward.peek()) {
            let least = forward.cost(ahead) + backward.cost(behind);
            if least >= best.0 || least > self.most {
                break;
            }
            let load =
                |search: &Search, way, vertex| search.frontier() + self.view.width(way, vertex);
            let goes_forward =
                load(forward, Way::Forward, ahead) <= load(backward, Way::Backward, behind);
            let (near, far, way) = if goes_forward {
                (&mut *forward, &*backward, Way::Forward)
            } else {
                (&mut *backward, &*forward, Way::Backward)
            };
            let Some(vertex) = near.settle(&self.view, f64::MAX)? else { break };
            near.expand(&self.view, way, &self.weights, vertex);
            self.view.each_neighbour(way, vertex, |next| {
                let cost = near.cost(next) + far.cost(next);
                if cost < best.0 {
                    best = (cost, next);
                }
            });
        }
        Ok(best.0.is_finite().then_some(best.1))
    }
}
