//! The services of `call('outrigger.<name>')`, a module each.

mod options;
mod rpq;

use std::collections::HashMap;

use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Error, Result, Scratch};
use outrigger_object::Scene;
use outrigger_proto::{Boxed, Service, boxed::Kind};

use options::Options;

/// One column of some results.
pub enum Field {
    /// By their numbers.
    Vertices(Scratch<u32>),
    /// Longs.
    Counts(Scratch<u64>),
}

/// The results of a service, worked out as they are asked for.
pub trait Rows: Send {
    /// The columns of the next ones; `None` at the end.
    fn next(&mut self) -> Result<Option<Vec<Field>>>;
}

/// What a column holds.
#[derive(Clone, Copy)]
#[expect(missing_docs)]
pub enum Holds {
    Vertices,
    Counts,
}

/// The name of each column, and what it holds. The results are those of a sole column with no name.
pub type Columns = &'static [(&'static str, Holds)];

/// One service.
pub struct Definition {
    /// Without the prefix.
    pub name: &'static str,
    columns: Columns,
    start: fn(&Scene, &Cpu, &mut Options) -> Result<Box<dyn Rows>>,
}

/// All of them.
pub const SERVICES: &[Definition] = &[Definition {
    name: "rpq",
    columns: &[("source", Holds::Vertices), ("target", Holds::Vertices)],
    start: rpq::start,
}];

impl Definition {
    /// Of its results, given these options.
    pub fn columns(&self, options: &HashMap<String, Boxed>) -> Columns {
        let only_counts =
            options.get("count").is_some_and(|flag| flag.kind == Some(Kind::Boolean(true)));
        if only_counts { &[("", Holds::Counts)] } else { self.columns }
    }
}

/// Checks the options. What is wrong with them is declined, with the cause.
pub fn start(scene: &Scene, cpu: &Cpu, service: &Service) -> Result<Box<dyn Rows>> {
    let Some(definition) = SERVICES.iter().find(|own| own.name == service.name) else {
        return Err(Error::Declined(format!("outrigger.{} is not a service", service.name)));
    };
    let mut options = Options::new(scene, service)?;
    let rows = (definition.start)(scene, cpu, &mut options)?;
    options.finish().map(|()| rows)
}
