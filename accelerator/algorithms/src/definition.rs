//! What a service declares about itself, and what it is started with.

use std::collections::HashMap;

use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Error, Result};
use outrigger_object::Scene;
use outrigger_proto::{Boxed, Direction, Service, boxed::Kind};

use crate::device::Device;
use crate::options::{OptionDefinition, Options};
use crate::rows::Rows;
use crate::view::View;
use Holds::{Counts, EdgeLists, Floats, Ids, VertexLists, Vertices};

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

/// The name of each column, and what it holds. A sole column with no name gives plain values, and
/// not maps. A service with no column passes on the elements that reach it.
pub type Columns = &'static [(&'static str, Holds)];

pub const VERTEX_COUNTS: Columns = &[("vertex", Vertices), ("value", Counts)];
pub const VERTEX_FLOATS: Columns = &[("vertex", Vertices), ("value", Floats)];
pub const VERTEX_IDS: Columns = &[("vertex", Vertices), ("value", Ids)];
pub const PATHS: Columns = &[
    ("source", Vertices),
    ("target", Vertices),
    ("cost", Floats),
    ("path", VertexLists),
    ("edges", EdgeLists),
];

/// One service.
pub struct Definition {
    /// Without the prefix `outrigger.`.
    pub name: &'static str,
    /// What it gives, for the manual.
    pub summary: &'static str,
    /// In groups, so that services can share some.
    pub(crate) options: &'static [&'static [OptionDefinition]],
    pub(crate) columns: Columns,
    /// `None` for a service on vectors, which is an operator of `exec` or a change in `server`.
    pub(crate) start: Option<Start>,
}

type Start = fn(&Call) -> Result<Box<dyn Rows>>;

impl Definition {
    /// All the options that it takes.
    pub fn options(&self) -> impl Iterator<Item = &'static OptionDefinition> + Clone + use<> {
        self.options.iter().copied().flatten()
    }

    /// The columns of its results, given these options.
    pub fn columns(&self, options: &HashMap<String, Boxed>) -> Columns {
        let only_counts =
            options.get("count").is_some_and(|flag| flag.kind == Some(Kind::Boolean(true)));
        if only_counts { &[("", Counts)] } else { self.columns }
    }

    /// The options of a call to it. Declines one that is unknown, missing or of the wrong kind.
    pub fn check<'a>(&self, scene: &'a Scene, service: &'a Service) -> Result<Options<'a>> {
        Options::check(scene, service, &Vec::from_iter(self.options()))
    }
}

pub fn not_a_service<T>(name: &str) -> Result<T> {
    Err(Error::Declined(format!("outrigger.{name} is not a service")))
}

/// What a service starts from.
pub struct Call<'a> {
    pub scene: &'a Scene,
    pub cpu: &'a Cpu,
    pub device: &'a dyn Device,
    pub options: Options<'a>,
}

impl Call<'_> {
    /// The part of the graph that the call sees. Its service must declare [`View::OPTIONS`].
    pub fn view(&self) -> Result<View> {
        View::new(self.cpu, &self.options, self.options.direction())
    }

    /// The same, for an algorithm that ignores directions.
    pub fn undirected_view(&self) -> Result<View> {
        View::new(self.cpu, &self.options, Direction::Both)
    }
}
