//! The rows of an algorithm, as traversers with a column in each slot.

use std::sync::Arc;

use outrigger_algorithms::{Field, Rows};
use outrigger_graph::{Codec, Column};
use outrigger_kernels::{Backend, Error, Ids, Keys, Result, Scratch, float_key};
use outrigger_plan::Slot;
use outrigger_proto as proto;

use crate::batch::{Batch, Domain, Entry};
use crate::context::Context;
use crate::operator::{Operator, Progress};

/// `call()` of one of the engine's own services.
pub struct Service {
    plan: Arc<proto::Service>,
    /// In which each column is saved.
    slots: Vec<Slot>,
    rows: Option<Box<dyn Rows>>,
}

impl Service {
    pub fn new(plan: Arc<proto::Service>, slots: Vec<Slot>) -> Self {
        Self { plan, slots, rows: None }
    }
}

impl<B: Backend> Operator<B> for Service {
    fn push(&mut self, _: &Context<B>, _: Batch<B>) -> Result<()> {
        Err(Error::invalid("a service must start its plan"))
    }

    fn pull(&mut self, context: &Context<B>, _: bool) -> Result<Progress<B>> {
        let rows = match &mut self.rows {
            Some(rows) => rows,
            none => none.insert(outrigger_algorithms::start(
                context,
                &context.cpu,
                &context.backend,
                &self.plan,
            )?),
        };
        let Some(fields) = rows.next()? else {
            return Ok(Progress::Done);
        };
        let columns: Vec<_> =
            fields.into_iter().map(|field| batch_of(context, field)).collect::<Result<_>>()?;
        let mut batch = columns[0].clone();
        for (&slot, column) in self.slots.iter().zip(columns) {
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
    let values = |keys: &[u64], codec| {
        let column =
            Column { keys: Keys::Wide(context.backend.upload(keys)?), codec: Arc::new(codec) };
        Ok(Batch::new(Domain::Values(column), Ids::Range(0..keys.len() as u32)))
    };
    let counts = |keys: &[u64]| Codec::counts(keys.iter().copied().max().unwrap_or(0));
    match field {
        Field::Elements(element, rows) => {
            Ok(Batch::new(Domain::Elements(element), Ids::List(context.backend.upload(&rows)?)))
        }
        Field::Ids(rows) if let Ok(ids) = context.snapshot.vertices.ids() => Ok(Batch::new(
            Domain::Values(ids.resident(&context.backend)?),
            Ids::List(context.backend.upload(&rows)?),
        )),
        Field::Counts(keys) => values(&keys, counts(&keys)),
        Field::Floats(floats) => {
            let keys = Scratch::collect(
                &context.budget,
                floats.iter().map(|&value| float_key::encode(value + 0.0)),
            )?;
            values(&keys, Codec::doubles(counts(&keys).max_key))
        }
        other => Batch::of_objects(context, other.objects(context)?),
    }
}
