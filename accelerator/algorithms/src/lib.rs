//! The services of `call('outrigger.<name>')`, a module each.

mod options;
mod rpq;

use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Error, Result, Scratch};
use outrigger_object::Scene;
use outrigger_proto::Service;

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

/// Checks the options. What is wrong with them is declined, with the cause.
pub fn start(scene: &Scene, cpu: &Cpu, service: &Service) -> Result<Box<dyn Rows>> {
    let mut options = Options::new(scene, service)?;
    let rows = match service.name.as_str() {
        "rpq" => rpq::start(scene, cpu, &mut options)?,
        name => return Err(Error::Declined(format!("outrigger.{name} is not a service"))),
    };
    options.finish().map(|()| rows)
}
