//! The services of `call('outrigger.<name>')`, a module each, with its verifier as its test.
//! docs/services.md describes them.

mod all_paths;
mod betweenness;
mod bfs;
mod closeness;
mod degree;
mod device;
mod earliest_arrival;
mod enumeration;
mod forest;
mod indexed;
mod options;
mod pagerank;
mod parallel;
mod path;
mod point_to_point;
mod propagation;
mod question;
mod rows;
mod rpq;
mod sampling;
mod scc;
mod search;
mod sssp;
mod stats;
#[cfg(test)]
mod testing;
mod triangles;
mod view;
mod wcc;
mod weights;

use std::collections::HashMap;

use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Backend, Error, Result};
use outrigger_object::Scene;
use outrigger_proto::{Boxed, Service, boxed::Kind};

use Holds::{Counts, Edges, Floats, Ids, Objects, Vertices};
use device::Device;
pub use forest::Forest;
use options::Options;
pub use pagerank::Convergence;
pub use question::{Change, Cut, Question};
pub use rows::{Field, Rows};

/// What a column holds.
#[derive(Clone, Copy)]
#[expect(missing_docs)]
pub enum Holds {
    Vertices,
    Edges,
    /// Of vertices.
    Ids,
    Counts,
    Floats,
    Objects,
    VertexLists,
    EdgeLists,
}

/// The name of each column, and what it holds. The results are those of a sole column with no name.
pub type Columns = &'static [(&'static str, Holds)];

/// One service.
pub struct Definition {
    /// Without the prefix.
    pub name: &'static str,
    columns: Columns,
    start: Start,
}

type Start = fn(&mut Call) -> Result<Box<dyn Rows>>;

const COUNTS: Columns = &[("vertex", Vertices), ("value", Counts)];
const FLOATS: Columns = &[("vertex", Vertices), ("value", Floats)];
const IDS: Columns = &[("vertex", Vertices), ("value", Ids)];
const PATHS: Columns = &[
    ("source", Vertices),
    ("target", Vertices),
    ("cost", Floats),
    ("path", Holds::VertexLists),
    ("edges", Holds::EdgeLists),
];
#[rustfmt::skip]
const STATS: Columns = &[
    ("vertices", Counts), ("edges", Counts), ("degrees", Objects), ("components", Counts), ("largestComponent", Counts), ("diameter", Objects),
];

const fn service(name: &'static str, columns: Columns, start: Start) -> Definition {
    Definition { name, columns, start }
}

/// Those that users may call. `Services.java` has the same list.
pub const SERVICES: &[Definition] = &[
    service("allPaths", PATHS, all_paths::paths),
    service("betweenness", FLOATS, betweenness::start),
    service("bfs", COUNTS, bfs::start),
    service("cdlp", IDS, propagation::cdlp),
    service("closeness", FLOATS, closeness::start),
    service("cycles", PATHS, all_paths::cycles),
    service("degree", COUNTS, degree::start),
    service("earliestArrival", FLOATS, earliest_arrival::start),
    service("lcc", FLOATS, triangles::lcc),
    service("pagerank", FLOATS, pagerank::start),
    service("path", PATHS, path::start),
    service("rpq", &[("source", Vertices), ("target", Vertices)], rpq::start),
    service(
        "sample",
        &[("hop", Counts), ("source", Vertices), ("target", Vertices), ("edge", Edges)],
        sampling::neighbours,
    ),
    service("scc", IDS, scc::start),
    service("sssp", FLOATS, sssp::start),
    service("stats", STATS, stats::start),
    service("triangles", COUNTS, triangles::count),
    service("walks", PATHS, sampling::walks),
    service("wcc", IDS, wcc::start),
];

/// For the plugin alone: its wait for an index, and what stands in for TinkerPop's vertex programs.
const HIDDEN: &[Definition] = &[
    service("~index", &[("index", Objects), ("vectors", Counts)], indexed::start),
    service("~pageRank", FLOATS, pagerank::program),
    service("~peerPressure", IDS, propagation::peer_pressure),
    service("~connectedComponent", IDS, wcc::program),
    service("~shortestPath", PATHS, path::program),
];

impl Definition {
    /// Of its results, given these options.
    pub fn columns(&self, options: &HashMap<String, Boxed>) -> Columns {
        let only_counts =
            options.get("count").is_some_and(|flag| flag.kind == Some(Kind::Boolean(true)));
        if only_counts { &[("", Counts)] } else { self.columns }
    }
}

/// What a service starts from.
struct Call<'a> {
    scene: &'a Scene,
    cpu: &'a Cpu,
    device: &'a dyn Device,
    options: Options<'a>,
}

/// What is wrong with the options is declined, with the cause, before any work is done.
pub fn start(
    scene: &Scene,
    cpu: &Cpu,
    backend: &impl Backend,
    service: &Service,
) -> Result<Box<dyn Rows>> {
    let Some(definition) = SERVICES.iter().chain(HIDDEN).find(|own| own.name == service.name)
    else {
        return Err(Error::Declined(format!("outrigger.{} is not a service", service.name)));
    };
    (definition.start)(&mut Call {
        scene,
        cpu,
        device: backend,
        options: Options::new(scene, service)?,
    })
}
