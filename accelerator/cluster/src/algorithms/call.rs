//! A call to a service on partitions: which services and options work there, and where the vertices
//! are that an option names.

use outrigger_algorithms::{Options, definition};
use outrigger_engine::Result;
use outrigger_exec::Scene;
use outrigger_graph::Value;

use outrigger_proto::{Boxed, Direction, Element, Service, boxed::Kind};

use super::edges::FollowedEdges;
use crate::program::rows_of_numbers;

use crate::error::unsupported;
use crate::partition::Partition;
use crate::walk::Walker;

/// The services that run on partitions, each with those of its options that work there.
const SUPPORTED: &[(&str, &[&str])] = &[
    ("bfs", &["source", "maxHops", "direction", "labels"]),
    ("sssp", &["source", "maxCost", "direction", "labels", "weight", "defaultWeight"]),
    ("path", &["source", "target", "maxCost", "direction", "labels", "weight", "defaultWeight"]),
    ("wcc", &["direction", "labels"]),
    ("pagerank", &["source", "damping", "iterations", "tolerance", "direction", "labels"]),
];

pub struct Call<'a> {
    pub service: &'a Service,
    pub options: Options<'a>,
}

impl<'a> Call<'a> {
    /// Declines what one process would, and what only one process can do.
    pub fn check(scene: &'a Scene, service: &'a Service) -> Result<Self> {
        let name = service.name.as_str();
        if !service.selections.is_empty() {
            return unsupported("options that are traversals");
        }
        let supported = SUPPORTED.iter().find(|(known, _)| *known == name);
        let Some(((_, supported), definition)) = supported.zip(definition(name)) else {
            return unsupported(format_args!(
                "outrigger.{name}, only bfs, sssp, path, wcc and pagerank"
            ));
        };
        let mut declared = definition.options().map(|option| option.name);
        if let Some(option) = declared
            .find(|option| service.options.contains_key(*option) && !supported.contains(option))
        {
            return unsupported(format_args!("option {option:?} of outrigger.{name}"));
        }
        Ok(Self { service, options: definition.check(scene, service)? })
    }

    /// The edges with the call's labels, in this direction.
    pub fn followed_edges(&self, part: &Partition, direction: Direction) -> FollowedEdges {
        FollowedEdges::new(part, direction, self.options.get::<Vec<String>>("labels").as_deref())
    }

    /// The items of an option that takes one value or a list.
    pub fn items(&self, name: &str) -> Option<&'a [Boxed]> {
        let given = self.service.options.get(name)?;
        match &given.kind {
            Some(Kind::Nested(list)) => Some(&list.items),
            _ => Some(std::slice::from_ref(given)),
        }
    }

    /// Of the vertices that an option names, those that this worker owns. Text names them by their
    /// ids, and a plugin by its own numbers.
    pub fn vertices(&self, walker: &mut Walker, name: &str) -> Result<Option<Vec<u32>>> {
        let Some(items) = self.items(name) else { return Ok(None) };
        let number = |item: &Boxed| match item.kind {
            Some(Kind::Vertex(number)) => Some(number),
            _ => None,
        };
        let Some(numbers) = items.iter().map(number).collect::<Option<Vec<_>>>() else {
            let ids = Vec::from_iter(items.iter().map(Value::of));
            return walker.part.find(walker.mesh, walker.cpu, name, &ids).map(Some);
        };
        let rows = rows_of_numbers(&walker.part.snapshot, Element::Vertex, &numbers)?;
        Ok(Some(walker.part.owned_among(rows)))
    }
}

#[test]
fn the_supported_options_are_declared_and_in_the_manual() {
    let manual =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/cluster.md"))
            .unwrap();
    for (name, options) in SUPPORTED {
        let declared =
            Vec::from_iter(definition(name).unwrap().options().map(|option| option.name));
        assert!(
            options.iter().all(|option| declared.contains(option)),
            "{name} declares only {declared:?}"
        );
        let row = format!("| `{name}` | `{}` |", options.join("`, `"));
        assert!(manual.contains(&row), "docs/cluster.md lacks the row {row}");
    }
}
