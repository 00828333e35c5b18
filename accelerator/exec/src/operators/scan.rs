//! Every vertex or every edge, in the order of their numbers.

use outrigger_kernels::{Backend, Ids, Result};
use outrigger_plan::{Access, Filter};
use outrigger_proto::Element;

use crate::batch::Batch;
use crate::context::{Context, check_bulk};
use crate::operator::{Operator, Progress};

/// The rows in the first batch of a scan that a limit may stop. Each later one has four times as many.
const FIRST_CHUNK: usize = 256;

/// `V()` and `E()`.
pub struct Scan<B: Backend> {
    element: Element,
    access: Access,
    bulk: u64,
    rest: Option<Batch<B>>,
    chunk: usize,
}

impl<B: Backend> Scan<B> {
    pub fn new(element: Element, access: Access) -> Self {
        let chunk = if access == Access::Chunks { FIRST_CHUNK } else { usize::MAX };
        Self { element, access, bulk: 0, rest: None, chunk }
    }

    fn start(&self, context: &Context<B>, bulk: u64) -> Result<Batch<B>> {
        let found = match &self.access {
            Access::Index(filter) => look_up(context, self.element, filter)?,
            _ => None,
        };
        let mut batch = found.map_or_else(|| all(context, self.element), Ok)?;
        check_bulk(bulk.saturating_mul(batch.len() as u64))?;
        if bulk > 1 {
            batch.rows.bulks = Some(context.backend.sequence(bulk, 0, batch.len())?);
        }
        Ok(batch)
    }
}

impl<B: Backend> Operator<B> for Scan<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.bulk = self.bulk.saturating_add(batch.total_bulk(context)?);
        Ok(())
    }

    fn pull(&mut self, context: &Context<B>, input_ended: bool) -> Result<Progress<B>> {
        if input_ended && self.bulk > 0 {
            let bulk = std::mem::take(&mut self.bulk);
            self.rest = Some(self.start(context, bulk)?);
        }
        let Some(rest) = self.rest.take() else {
            return Ok(Progress::NeedsInput);
        };
        let len = rest.len().min(self.chunk);
        self.chunk = self.chunk.saturating_mul(4);
        self.rest = (len < rest.len()).then(|| rest.slice(len..rest.len()));
        Ok(Progress::Batch(rest.slice(0..len)))
    }
}

/// The elements that pass `filter`, in the order of a scan, if its column has an index by now.
fn look_up<B: Backend>(
    context: &Context<B>,
    element: Element,
    filter: &Filter,
) -> Result<Option<Batch<B>>> {
    let source = filter.attribute.source();
    let column = source.and_then(|source| context.snapshot.column(element, source));
    let (Some(source), Some(cells), false) = (source, column, filter.condition.is_negated()) else {
        return Ok(None);
    };
    let keys = filter.condition.passing_keys(&cells.values.codec)?;
    let rows = context.snapshot.look_up(&context.budget, element, source.clone(), &keys)?;
    rows.map(|rows| Ok(Batch::set(element, Ids::List(context.backend.upload(&rows)?)))).transpose()
}

fn all<B: Backend>(context: &Context<B>, element: Element) -> Result<Batch<B>> {
    let batch = Batch::set(element, Ids::Range(0..context.snapshot.table(element).rows()));
    match context.snapshot.holding(element) {
        Some(is_held) => Ok(batch.filter(is_held.resident(&context.backend)?)),
        None => Ok(batch),
    }
}

/// `V()` and `E()` for traversers that must stay apart: a batch for each.
pub struct Cross<B: Backend> {
    element: Element,
    /// The input, and the next position in it.
    pending: Option<(Batch<B>, usize)>,
    total_bulk: u64,
}

impl<B: Backend> Cross<B> {
    pub fn new(element: Element) -> Self {
        Self { element, pending: None, total_bulk: 0 }
    }
}

impl<B: Backend> Operator<B> for Cross<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let rows = context.snapshot.table(self.element).rows();
        let bulk = batch.total_bulk(context)?.saturating_mul(rows.into());
        self.total_bulk = check_bulk(self.total_bulk.saturating_add(bulk))?;
        self.pending = Some((batch.compact(context)?, 0));
        Ok(())
    }

    fn pull(&mut self, context: &Context<B>, _: bool) -> Result<Progress<B>> {
        let Some((parents, at)) = self.pending.take().filter(|(parents, at)| *at < parents.len())
        else {
            return Ok(Progress::NeedsInput);
        };
        let all = all(context, self.element)?.compact(context)?;
        let parent = context.backend.sequence(at as u32, 0, all.len())?;
        let crossed =
            parents.descend(context, &parent, all.domain, context.list(&all.rows.ids)?)?;
        self.pending = Some((parents, at + 1));
        Ok(Progress::Batch(crossed))
    }
}
