//! From edges to the vertices at their ends.

use outrigger_kernels::{Backend, Ids, Keys, Result, Role, SortKey};
use outrigger_proto::{Direction, Element};

use crate::batch::{Batch, Domain};
use crate::context::{Context, check_bulk};
use crate::operator::{Operator, Progress};

/// `outV()`, `inV()` and `bothV()`.
pub struct Ends<B: Backend> {
    direction: Direction,
    in_order: bool,
    total_bulk: u64,
    ready: Option<Batch<B>>,
}

impl<B: Backend> Ends<B> {
    pub fn new(direction: Direction, in_order: bool) -> Self {
        Self { direction, in_order, total_bulk: 0, ready: None }
    }

    /// Each edge's source, then its target.
    fn both(
        &mut self,
        context: &Context<B>,
        sources: Batch<B>,
        targets: Batch<B>,
    ) -> Result<Option<Batch<B>>> {
        self.total_bulk =
            check_bulk(self.total_bulk.saturating_add(2 * sources.total_bulk(context)?))?;
        if !self.in_order {
            return Batch::concat(context, vec![sources, targets]);
        }
        let backend = &context.backend;
        let edges = backend.sequence(0, 1, sources.len())?;
        let Some(both) = Batch::concat(context, vec![sources, targets])? else {
            return Ok(None);
        };
        let by_edge = SortKey {
            keys: Keys::Narrow(backend.concat(&[edges.clone(), edges])?),
            descending: false,
        };
        both.take(context, &backend.top(&[by_edge], usize::MAX, true)?).map(Some)
    }
}

impl<B: Backend> Operator<B> for Ends<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        batch.domain.expect(Element::Edge)?;
        let batch = batch.compact(context)?;
        let topology = &context.snapshot.topology;
        let end = |ends| -> Result<_> {
            let mut moved = Batch {
                domain: Domain::Elements(Element::Vertex),
                distinct: false,
                ..batch.clone()
            };
            moved.rows.ids = Ids::List(
                context.take(&context.backend.resident(ends, Role::Topology)?, &batch.rows.ids)?,
            );
            Ok(moved)
        };
        self.ready = match self.direction {
            Direction::Out => Some(end(&topology.sources)?),
            Direction::In => Some(end(&topology.targets)?),
            Direction::Both => {
                self.both(context, end(&topology.sources)?, end(&topology.targets)?)?
            }
        };
        Ok(())
    }

    fn pull(&mut self, _: &Context<B>, _: bool) -> Result<Progress<B>> {
        Ok(self.ready.take().into())
    }
}
