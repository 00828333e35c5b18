//! Least costs, by delta-stepping (Meyer and Sanders, 2003). In a round each worker settles its vertices
//! within a step of the least cost that waits anywhere, and tells the other copies of each.

use outrigger_algorithms::Options;
use outrigger_engine::Result;
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Adjacency, Backend, Ids, Scratch};
use outrigger_proto::Direction;

use super::call::Call;
use super::edges::FollowedEdges;
use crate::mesh::Mesh;
use crate::partition::Partition;
use crate::walk::Walker;

/// A parent says where a cost came from: nowhere, an edge by its number, or the copy on a worker, whose
/// number is added to `FROM_WORKER`.
const NOWHERE: u32 = u32::MAX;
const FROM_WORKER: u32 = 1 << 31;

/// What a vertex may take while it waits, and in a round's messages.
const BYTES_A_VERTEX: usize = 48;

/// A level of a search by hops that has one in this many of the rows goes to the kernel that can pull.
const ROWS_PER_PUSH: usize = 256;

/// What an edge costs.
#[derive(Clone, Copy)]
pub enum Costs<'a> {
    /// 1, and no path will be traced.
    Hops,
    /// By edge, or else 1.
    Weights(Option<&'a [f64]>),
}

pub struct Search {
    /// By row; infinite where unreached.
    pub costs: Scratch<f64>,
    parents: Scratch<u32>,
    sources: Vec<u32>,
    /// The rows whose cost has fallen since they were last relaxed, each once.
    waiting: Vec<u32>,
    is_waiting: Scratch<u8>,
}

/// For `bfs`, `sssp` and `path`.
pub fn start(walker: &mut Walker, call: &Call) -> Result<Search> {
    let sources = call.vertices(walker, "source")?.unwrap_or_default();
    let followed = call.followed_edges(&walker.part, call.options.direction());
    let is_weighted = call.service.name != "bfs";
    let most =
        call.options.get(if is_weighted { "maxCost" } else { "maxHops" }).unwrap_or(f64::MAX);
    let weights = if is_weighted { weights(walker, &call.options, &followed)? } else { None };
    let costs = if is_weighted { Costs::Weights(weights.as_deref()) } else { Costs::Hops };
    Search::run(walker.mesh, walker.cpu, &walker.part, &followed, &sources, costs, most)
}

/// By edge. `None` if all are 1.
fn weights(
    walker: &Walker,
    options: &Options,
    followed: &FollowedEdges,
) -> Result<Option<Scratch<f64>>> {
    let key: Option<String> = options.get("weight");
    let default = options.get("defaultWeight");
    let snapshot = &walker.part.snapshot;
    let column = match &key {
        Some(key) => match snapshot.edges.property(key)? {
            None => return options.refuse("weight", "names no property of edges"),
            column => column,
        },
        None if default.is_none() => return Ok(None),
        None => None,
    };
    let weight = |edge| match column.filter(|column| !column.cells().positions(edge).is_empty()) {
        Some(column) => column.number(edge) + 0.0,
        None => default.unwrap_or(f64::NAN),
    };
    let mut weights = Scratch::zeroed(walker.cpu.budget(), snapshot.edges.rows() as usize)?;
    for edge in followed.outgoing(&walker.part)?.iter().flat_map(|lists| lists.edges()) {
        weights[edge as usize] = weight(edge);
        if !(0.0..f64::INFINITY).contains(&weights[edge as usize]) {
            let edge = snapshot.name_edge(edge);
            return options
                .refuse("weight", format_args!("is negative, infinite or missing at {edge}"));
        }
    }
    Ok(Some(weights))
}

impl Search {
    /// From these owned vertices, as far as the cost `most`.
    pub fn run(
        mesh: &mut Mesh,
        cpu: &Cpu,
        part: &Partition,
        followed: &FollowedEdges,
        sources: &[u32],
        costs: Costs,
        most: f64,
    ) -> Result<Self> {
        let budget = cpu.budget();
        let walk = followed.walk(part, false)?;
        let weights = if let Costs::Weights(weights) = costs { weights } else { None };
        let _charge = budget.reserve(BYTES_A_VERTEX * part.rows())?;
        let mut search = Self {
            costs: Scratch::collect(budget, std::iter::repeat_n(f64::INFINITY, part.rows()))?,
            parents: Scratch::collect(budget, std::iter::repeat_n(NOWHERE, part.rows()))?,
            sources: sources.into(),
            waiting: Vec::new(),
            is_waiting: Scratch::zeroed(budget, part.rows())?,
        };
        let step = weights.map_or(Ok(0.0), |weights| step(mesh, part, weights))?;
        sources.iter().for_each(|&source| search.lower(source, 0.0, NOWHERE));
        let mut least = 0.0;
        while least < f64::INFINITY {
            let mut outgoing = vec![Vec::new(); mesh.workers];
            let mut local_least = f64::INFINITY;
            let mut far = Vec::new();
            while !search.waiting.is_empty() {
                cpu.check()?;
                let mut near = std::mem::take(&mut search.waiting);
                far.extend(near.extract_if(.., |row| search.costs[*row as usize] > least + step));
                near.sort_unstable();
                let is_level =
                    matches!(costs, Costs::Hops) && near.len() > part.rows() / ROWS_PER_PUSH;
                if is_level && least + 1.0 <= most {
                    let level = Ids::List(cpu.upload(&near)?).into();
                    for &row in cpu.reach(&level, &walk, cpu.fanout(&level, &walk.lanes)?)?.iter() {
                        search.lower(row, least + 1.0, NOWHERE);
                    }
                }
                for row in near {
                    search.is_waiting[row as usize] = 0;
                    let cost = search.costs[row as usize];
                    let parent = search.parents[row as usize];
                    for lane in walk.lanes.iter().filter(|_| !is_level) {
                        search.relax(&lane.forward, row, weights, most);
                    }
                    // No edge leaves a mirror, so it needs its vertex's cost only to go against them.
                    if row >= part.owned || followed.direction != Direction::Out {
                        for (worker, place) in
                            part.copies(row).filter(|copy| parent != FROM_WORKER + copy.0 as u32)
                        {
                            outgoing[worker].push((place, cost));
                            local_least = local_least.min(cost);
                        }
                    }
                }
            }
            local_least =
                far.iter().map(|&row| search.costs[row as usize]).fold(local_least, f64::min);
            search.waiting = far;
            least = f64::INFINITY;
            let incoming = mesh.exchange(outgoing.into_iter().map(|costs| (costs, local_least)))?;
            for (worker, (costs, their_least)) in incoming.into_iter().enumerate() {
                least = least.min(their_least);
                for (place, cost) in costs {
                    search.lower(part.row_at(worker, place), cost, FROM_WORKER + worker as u32);
                }
            }
        }
        Ok(search)
    }

    fn relax(&mut self, list: &Adjacency, row: u32, weights: Option<&[f64]>, most: f64) {
        let cost = self.costs[row as usize];
        list.row(row).for_each_run(|run| {
            for (neighbour, edge) in run.halves() {
                let next = cost + weights.map_or(1.0, |weights| weights[edge as usize]);
                if next < self.costs[neighbour as usize] && next <= most {
                    self.lower(neighbour, next, edge);
                }
            }
        });
    }

    #[inline]
    fn lower(&mut self, row: u32, cost: f64, parent: u32) {
        if cost < self.costs[row as usize] {
            self.costs[row as usize] = cost;
            self.parents[row as usize] = parent;
            if std::mem::replace(&mut self.is_waiting[row as usize], 1) == 0 {
                self.waiting.push(row);
            }
        }
    }

    /// The own vertices and the edges here of a shortest path to each target, the ends included.
    pub fn trace(
        &self,
        mesh: &mut Mesh,
        part: &Partition,
        targets: Vec<u32>,
    ) -> Result<(Vec<u32>, Vec<u32>)> {
        let topology = &part.snapshot.topology;
        let mut edges = Vec::new();
        let mut waiting = [targets, self.sources.clone()].concat();
        let mut visited = std::collections::BTreeSet::new();
        loop {
            let mut outgoing = vec![Vec::new(); mesh.workers];
            while let Some(row) = waiting.pop() {
                if !visited.insert(row) {
                    continue;
                }
                let parent = self.parents[row as usize];
                if parent < FROM_WORKER {
                    edges.push(parent);
                    let edge = parent as usize;
                    let other_end = topology.sources[edge] ^ topology.targets[edge] ^ row;
                    waiting.push(other_end);
                }
                // A mirror's owner is always outgoing, since only it has the vertex's properties.
                for (worker, place) in part
                    .copies(row)
                    .filter(|copy| row >= part.owned || parent == FROM_WORKER + copy.0 as u32)
                {
                    outgoing[worker].push(place);
                }
            }
            let is_busy = outgoing.iter().any(|places| !places.is_empty());
            let incoming = mesh.exchange(outgoing.into_iter().map(|places| (places, is_busy)))?;
            if incoming.iter().all(|(_, is_busy)| !is_busy) {
                return Ok((visited.into_iter().filter(|&row| row < part.owned).collect(), edges));
            }
            for (worker, (places, _)) in incoming.into_iter().enumerate() {
                waiting.extend(places.into_iter().map(|place| part.row_at(worker, place)));
            }
        }
    }
}

/// Twice the mean weight over the mean degree, so that a round relaxes few edges twice.
fn step(mesh: &mut Mesh, part: &Partition, weights: &[f64]) -> Result<f64> {
    let shares =
        mesh.all_gather([weights.iter().sum(), weights.len() as f64, part.owned.into()])?;
    let [weight, edges, vertices] =
        [0, 1, 2].map(|at| shares.iter().map(|share| share[at]).sum::<f64>());
    Ok(2.0 * weight / edges.max(1.0) * (vertices / edges.max(1.0)).min(1.0))
}
