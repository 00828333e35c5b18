use std::sync::Arc;

use outrigger_algorithms::{Field, Rows};
use outrigger_graph::{Codec, Column};
use outrigger_kernels::{Backend, Error, Ids, Keys, Result};
use outrigger_proto::{self as proto, Element};

use super::{Operator, Progress};
use crate::Context;
use crate::batch::{Batch, Domain};
use crate::history::Entry;

/// `call()` of one of the engine's own services.
pub struct Service {
    plan: proto::Service,
    rows: Option<Box<dyn Rows>>,
}

impl Service {
    pub fn new(plan: proto::Service) -> Self {
        Self { plan, rows: None }
    }
}

impl<B: Backend> Operator<B> for Service {
    fn push(&mut self, _: &Context<B>, _: Batch<B>) -> Result<()> {
        Err(Error::invalid("a service must start its plan"))
    }

    fn pull(&mut self, context: &Context<B>, _: bool) -> Result<Progress<B>> {
        let rows = match &mut self.rows {
            Some(rows) => rows,
            none => none.insert(outrigger_algorithms::start(context, &context.cpu, &self.plan)?),
        };
        let Some(fields) = rows.next()? else {
            return Ok(Progress::Done);
        };
        let columns: Vec<_> =
            fields.into_iter().map(|field| batch_of(context, field)).collect::<Result<_>>()?;
        let mut batch = columns[0].clone();
        for (&slot, column) in self.plan.slots.iter().zip(columns) {
            batch.history.push(Entry {
                slot,
                ids: context.list(&column.rows.ids)?,
                domain: column.domain,
            });
        }
        Ok(Progress::Batch(batch))
    }
}

fn batch_of<B: Backend>(context: &Context<B>, field: Field) -> Result<Batch<B>> {
    Ok(match field {
        Field::Vertices(rows) => {
            Batch::new(Domain::Elements(Element::Vertex), Ids::List(context.backend.upload(&rows)?))
        }
        Field::Counts(counts) => {
            let codec = Arc::new(Codec::counts(counts.iter().copied().max().unwrap_or(0)));
            let column = Column { keys: Keys::Wide(context.backend.upload(&counts)?), codec };
            Batch::new(Domain::Values(column), Ids::Range(0..counts.len() as u32))
        }
    })
}
