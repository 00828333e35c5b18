//! The reductions that give a boxed object: one, or in a child traversal one for each parent.

use outrigger_graph::Value;
use outrigger_kernels::{Backend, Reservation, Result};
use outrigger_object::{Form, Object, Reduction};
use outrigger_proto::Reducer;

use super::reduce::extreme;
use super::sum::add_column;
use crate::batch::{Batch, Domain};
use crate::buffer::Held;
use crate::context::Context;
use crate::operator::Fold;

/// Visits the scope, the object and the bulk of each traverser.
fn for_each<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    scopes: Option<usize>,
    mut visit: impl FnMut(usize, &Object, u64) -> Result<()>,
) -> Result<()> {
    let batch = batch.compact(context)?;
    let scopes = batch.host_scopes(context, scopes.is_some())?;
    let bulks = batch.host_bulks(context)?;
    let objects = batch.objects(context)?;
    objects
        .iter()
        .enumerate()
        .try_for_each(|(at, object)| visit(scopes[at] as usize, object, bulks[at]))
}

/// `fold()`, and the map of a `groupCount()`.
pub struct Collect<B: Backend> {
    form: Form,
    scopes: Option<usize>,
    input: Held<B>,
}

impl<B: Backend> Collect<B> {
    pub fn new(form: Form, scopes: Option<usize>) -> Self {
        Self { form, scopes, input: Held::default() }
    }
}

impl<B: Backend> Fold<B> for Collect<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.input.add(context, Batch { history: Vec::new(), ..batch })
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let rows: usize = self.input.batches.iter().map(Batch::len).sum();
        context.check_len((rows / self.scopes.unwrap_or(1).max(1)) as u64)?;
        let _charge = context.budget.reserve(2 * rows * size_of::<(Object, u64)>())?;
        let mut weighted = vec![Vec::new(); self.scopes.unwrap_or(1)];
        for batch in self.input.batches {
            for_each(context, batch, self.scopes, |scope, object, bulk| {
                weighted[scope].push((object.clone(), bulk));
                Ok(())
            })?;
        }
        let results = weighted.into_iter().map(|items| context.collect(self.form, items).map(Some));
        Batch::one_per_scope(context, results.collect::<Result<_>>()?, self.scopes.is_some())
            .map(Some)
    }
}

/// `sum()`, `mean()`, `min()` and `max()` of objects of any types.
pub struct Reduce {
    reducer: Reducer,
    scopes: Option<usize>,
    reductions: Vec<Reduction>,
    _charge: Reservation,
}

impl Reduce {
    pub fn new<B: Backend>(
        context: &Context<B>,
        reducer: Reducer,
        scopes: Option<usize>,
    ) -> Result<Self> {
        let len = scopes.unwrap_or(1);
        let _charge = context.budget.reserve(len * size_of::<Reduction>())?;
        Ok(Self { reducer, scopes, reductions: vec![Reduction::default(); len], _charge })
    }
}

/// The one value of a column that `min()` or `max()` needs to box. Not a floating zero, since the sign
/// of that depends on which came first.
fn candidate<B: Backend>(
    context: &Context<B>,
    reducer: Reducer,
    batch: &Batch<B>,
) -> Result<Option<Batch<B>>> {
    let Domain::Values(column) = &batch.domain else { return Ok(None) };
    if !column.codec.is_ordered() {
        return Ok(None);
    }
    let Some(one) = extreme(context, reducer, batch.clone())? else {
        return Ok(None);
    };
    let key = one.host_keys(context)?[0];
    Ok((column.codec.value(key) != Value::Float(0.0)).then_some(one))
}

impl Reduce {
    fn add_boxed<B: Backend>(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        for_each(context, batch, self.scopes, |scope, object, bulk| {
            self.reductions[scope].add(self.reducer, object, bulk)
        })
    }
}

impl<B: Backend> Fold<B> for Reduce {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let batch = Batch { history: Vec::new(), ..batch };
        if self.scopes.is_some() {
            return self.add_boxed(context, batch);
        }
        // The kernels take each type's values down to one.
        for part in batch.by_type(context)? {
            if matches!(self.reducer, Reducer::Min | Reducer::Max) {
                self.add_boxed(context, candidate(context, self.reducer, &part)?.unwrap_or(part))?;
            } else if part.total_bulk(context)? > 0
                && !add_column(context, &mut self.reductions[0].total, &part, true)?
            {
                self.add_boxed(context, part)?;
            }
        }
        Ok(())
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let results =
            self.reductions.into_iter().map(|reduction| reduction.result(context, self.reducer));
        Batch::one_per_scope(context, results.collect::<Result<_>>()?, self.scopes.is_some())
            .map(Some)
    }
}
