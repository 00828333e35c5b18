//! The services of `call('outrigger.<name>')`. docs/services.md describes them for users.
//!
//! A service is a module with a [`Definition`], which declares its name, its options and its columns
//! once. The checks of a call, the lists of the binder and of the Java plugin, and the manual's tables
//! all come from that. To add one:
//!
//! 1. Write the module, with its definition, and a plain verifier as its test.
//! 2. List the definition in [`SERVICES`].
//! 3. Run this crate's tests with `UPDATE_DOCS=1`, which rewrites the manual's tables.

mod all_paths;
mod betweenness;
mod bfs;
mod closeness;
mod definition;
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
mod vectors;
mod view;
mod wcc;
mod weights;

use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Backend, Result};
use outrigger_object::Scene;
use outrigger_proto::Service;

use definition::{Call, not_a_service};
pub use definition::{Columns, Definition, Holds};
pub use forest::Forest;
pub use options::{Constant, FromOption, OptionDefinition, OptionKind, Options, Presence};
pub use pagerank::Convergence;
pub use rows::{Field, Rows};
pub use vectors::{Change, Cut, Question};

/// The services on the graph that users may call, sorted by name. Each starts its traversal.
pub const SERVICES: &[Definition] = &[
    all_paths::ALL_PATHS,
    betweenness::BETWEENNESS,
    bfs::BFS,
    propagation::CDLP,
    closeness::CLOSENESS,
    all_paths::CYCLES,
    degree::DEGREE,
    earliest_arrival::EARLIEST_ARRIVAL,
    triangles::LCC,
    pagerank::PAGERANK,
    path::PATH,
    rpq::RPQ,
    sampling::SAMPLE,
    scc::SCC,
    sssp::SSSP,
    stats::STATS,
    triangles::TRIANGLES,
    sampling::WALKS,
    wcc::WCC,
];

/// The services on vectors. [`Question`] and [`Change`] read their options.
pub const VECTOR_SERVICES: &[Definition] =
    &[vectors::LIKE, vectors::SIMILARITY, vectors::ENCODE, vectors::EMBEDDING, vectors::INDEX];

/// For the plugin alone: its wait for an index, and what stands in for TinkerPop's vertex programs.
const HIDDEN: &[Definition] = &[
    indexed::AWAIT_INDEX,
    pagerank::PROGRAM,
    propagation::PEER_PRESSURE,
    wcc::PROGRAM,
    path::PROGRAM,
];

/// The service on the graph with this name, which may be a hidden one. Those begin with `~`.
pub fn definition(name: &str) -> Option<&'static Definition> {
    SERVICES.iter().chain(HIDDEN).find(|definition| definition.name == name)
}

/// Starts a service on the graph. A mistake in its options is declined before any work is done.
pub fn start(
    scene: &Scene,
    cpu: &Cpu,
    backend: &impl Backend,
    service: &Service,
) -> Result<Box<dyn Rows>> {
    let Some(definition @ Definition { start: Some(start), .. }) = definition(&service.name) else {
        return not_a_service(&service.name);
    };
    start(&Call { scene, cpu, device: backend, options: definition.check(scene, service)? })
}
