//! The joins that the optimiser makes of a path that is cheaper to walk from its far end.
//!
//! The child runs once, when the first traverser comes.

use outrigger_kernels::{Backend, Combine, Keys, Reduction, Result, Term, Zip};
use outrigger_object::Object;
use outrigger_plan::Stage;
use outrigger_proto::{Element, join::Role};

use super::per_scope;
use crate::batch::Batch;
use crate::context::{Context, check_bulk};
use crate::filter::with_hits;
use crate::operator::{Operator, Progress};
use crate::pipeline::Pipeline;

/// The other end of a path, run once and laid out by vertex.
pub struct Join<B: Backend> {
    role: Role,
    stages: Vec<Stage>,
    /// The bulk at each vertex.
    table: Option<B::Buffer<u64>>,
    total_bulk: u64,
    ready: Option<Batch<B>>,
}

impl<B: Backend> Join<B> {
    pub fn new(role: Role, stages: Vec<Stage>) -> Self {
        Self { role, stages, table: None, total_bulk: 0, ready: None }
    }

    fn run(&self, context: &Context<B>) -> Result<B::Buffer<u64>> {
        let backend = &context.backend;
        let rows = context.snapshot.vertices.rows() as usize;
        let start = Batch::of_objects(context, vec![Object::Null])?;
        let mut pipeline = Pipeline::new(context, &self.stages, [start].into(), None)?;
        let mut table = None;
        let mut total = 0u64;
        while let Some(batch) = pipeline.next(context)? {
            batch.domain.expect(Element::Vertex)?;
            let batch = batch.compact(context)?;
            total = check_bulk(total.saturating_add(batch.total_bulk(context)?))?;
            let arrived = match &batch.rows.bulks {
                Some(bulks) => backend.scatter(
                    &context.list(&batch.rows.ids)?,
                    &Keys::Wide(bulks.clone()),
                    rows,
                    Combine::Sum,
                )?,
                None => batch.visits(context)?,
            };
            match &mut table {
                Some(table) => per_scope::add(context, table, arrived)?,
                none => *none = Some(arrived),
            }
        }
        table.map_or_else(|| backend.sequence(0, 0, rows), Ok)
    }
}

impl<B: Backend> Operator<B> for Join<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        batch.domain.expect(Element::Vertex)?;
        let table = match self.table.clone() {
            Some(table) => table,
            None => self.table.insert(self.run(context)?).clone(),
        };
        let keys = Keys::Wide(table.clone());
        let mut batch =
            batch.filter(Term::on_keys(keys.clone(), with_hits(self.role != Role::Drop)));
        if self.role == Role::Weigh {
            batch = batch.compact(context)?;
            let most = context.backend.reduce(&batch.rows, &Reduction::Bounds(keys))?;
            self.total_bulk =
                check_bulk(self.total_bulk.saturating_add(most.max.saturating_mul(most.bulk)))?;
            let weights = context.take(&table, &batch.rows.ids)?;
            batch.rows.bulks = Some(match batch.rows.bulks {
                Some(bulks) => {
                    context.backend.zip(&Keys::Wide(bulks), &Keys::Wide(weights), Zip::Multiply)?
                }
                None => weights,
            });
        }
        self.ready = Some(batch);
        Ok(())
    }

    fn pull(&mut self, _: &Context<B>, _: bool) -> Result<Progress<B>> {
        Ok(self.ready.take().into())
    }
}
