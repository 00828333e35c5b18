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
mod bits;
mod closeness;
mod definition;
mod degree;
mod device;
mod earliest_arrival;
mod enumeration;
mod forest;
mod indexed;
#[cfg(test)]
mod manual;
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

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use outrigger_object::Object;

    use super::*;
    use crate::testing::{Case, cases, long};

    /// The first case has no restrictions.
    fn case() -> Case {
        cases().next().unwrap()
    }

    #[test]
    fn every_definition_is_sound() {
        assert!(SERVICES.is_sorted_by_key(|service| service.name));
        let case = case();
        let mut names = BTreeSet::new();
        for service in SERVICES.iter().chain(HIDDEN).chain(VECTOR_SERVICES) {
            assert!(names.insert(service.name), "{} is declared twice", service.name);
            let mut option_names = BTreeSet::new();
            for option in service.options() {
                assert!(
                    option_names.insert(option.name),
                    "{} has {} twice",
                    service.name,
                    option.name
                );
                if let Presence::Default(default) = option.presence {
                    let call = Service {
                        options: [(option.name.into(), (&Object::from(default)).into())].into(),
                        ..Service::default()
                    };
                    assert_eq!(Options::check(&case.scene, &call, &[option]).err(), None);
                }
            }
        }
    }

    #[test]
    fn the_hidden_services_read_only_what_they_declare() {
        let case = case();
        for name in ["~pageRank", "~peerPressure", "~connectedComponent"] {
            assert_eq!(case.run(name, vec![]).len(), case.len, "{name}");
        }
        assert!(!case.run("~shortestPath", vec![("source", case.source())]).is_empty());
    }

    #[test]
    fn a_mistake_in_the_options_is_named() {
        let case = case();
        let source = || ("source", case.source());
        for (name, options, cause) in [
            ("bsf", vec![], "outrigger.bsf is not a service"),
            ("like", vec![], "outrigger.like is not a service"),
            ("bfs", vec![], "the option 'source' of outrigger.bfs is missing"),
            (
                "bfs",
                vec![("soruce", long(0))],
                "'soruce' of outrigger.bfs is unknown; did you mean source? allowed: source, maxHops, direction",
            ),
            ("bfs", vec![source(), ("weight", "w".into())], "is unknown; allowed: source"),
            ("bfs", vec![("source", long(99))], "names no vertex: 99"),
            (
                "bfs",
                vec![source(), ("maxHops", "two".into())],
                "must be a whole number from 0 up, and is \"two\"",
            ),
            ("wcc", vec![("direction", "up".into())], "must be out, in or both, and is \"up\""),
            ("wcc", vec![("edges", long(1))], "must be has() steps"),
            ("wcc", vec![("closed", long(99))], "names no edge: 99"),
            ("pagerank", vec![("damping", long(2))], "must be a number from 0 to 1, and is 2"),
            (
                "path",
                vec![("pairs", case.list([long(0), long(1)]))],
                "must be a list of [source, target]",
            ),
            ("sample", vec![source(), ("fanout", "all".into())], "must be a list of counts"),
            ("triangles", vec![("count", long(1))], "must be true or false"),
        ] {
            let message = case.start(&case.service(name, options)).err().unwrap().to_string();
            assert!(message.contains(cause), "{name}: {message}");
        }
    }

    #[test]
    fn only_vertices_and_filters_may_be_traversals() {
        let case = case();
        let with_traversal = |option: &str| {
            let mut service = case.service("bfs", vec![]);
            service
                .selections
                .extend(["source", option].map(|name| (name.into(), Default::default())));
            case.start(&service).err().map(|cause| cause.to_string())
        };
        assert_eq!(with_traversal("edges"), None);
        assert!(
            with_traversal("maxHops")
                .unwrap()
                .contains("'maxHops' of outrigger.bfs must be a constant")
        );
    }

    #[test]
    fn pagerank_runs_all_its_iterations_unless_it_has_a_tolerance() {
        let case = case();
        let convergence = |options| {
            let service = case.service("pagerank", options);
            let Convergence { iterations, tolerance, .. } =
                Convergence::of(&pagerank::PAGERANK.check(&case.scene, &service).unwrap());
            (iterations, tolerance)
        };
        assert_eq!(convergence(vec![]), (1000, 1e-9));
        assert_eq!(convergence(vec![("iterations", long(3))]), (3, 0.0));
        assert_eq!(convergence(vec![("iterations", long(3)), ("tolerance", long(1))]), (3, 1.0));
    }

    #[test]
    fn a_service_on_vectors_takes_its_defaults_and_only_its_own_role() {
        let case = case();
        let call = |name: &str, options: &[(&str, Object)]| Service {
            name: name.into(),
            options: options.iter().map(|(name, value)| (name.to_string(), value.into())).collect(),
            ..Service::default()
        };
        let vector = ("vector", case.list([long(1), long(2)]));
        let like =
            Question::of(&case.scene, &call("like", &[vector.clone(), ("top", long(3))])).unwrap();
        assert_eq!(like.key, "embedding");
        assert_eq!(like.queries, [1.0, 2.0]);
        assert_eq!((like.cut.top, like.cut.threshold, like.cut.effort), (Some(3), None, Some(1.0)));

        let index =
            |kind: &str| match Change::of(&case.scene, &call("index", &[("type", kind.into())])) {
                Ok(Change::Index(_, declared)) => {
                    declared.map(|index| index.r#type().as_str_name())
                }
                _ => panic!("{kind} is a type of index"),
            };
        assert_eq!(
            ["ivfpq", "ivfflat", "hnsw", "none"].map(index),
            [Some("IVFPQ"), Some("IVFFLAT"), Some("HNSW"), None]
        );
        assert!(Question::of(&case.scene, &call("embedding", &[vector])).is_err());
    }
}
