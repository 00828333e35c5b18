//! The reductions that give a boxed object: one, or in a child traversal one for each parent.

use outrigger_graph::Value;
use outrigger_kernels::{Backend, Reservation, Result};
use outrigger_object::{Form, Object, Reduction};
use outrigger_proto::{Reducer, ValueType};

use super::reduce::extreme;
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

/// The one value of a column of Doubles that `min()` or `max()` needs to box. Not a zero, since the
/// sign of that depends on which came first.
fn candidate<B: Backend>(
    context: &Context<B>,
    reducer: Reducer,
    batch: &Batch<B>,
) -> Result<Option<Batch<B>>> {
    let (Reducer::Min | Reducer::Max, Domain::Values(column)) = (reducer, &batch.domain) else {
        return Ok(None);
    };
    if column.codec.value_type != ValueType::Double {
        return Ok(None);
    }
    let Some(one) = extreme(context, reducer, batch.clone())? else {
        return Ok(None);
    };
    let key = one.host_keys(context)?[0];
    Ok(matches!(column.codec.value(key), Value::Float(value) if value.abs() > 0.0).then_some(one))
}

impl<B: Backend> Fold<B> for Reduce {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let mut batch = Batch { history: Vec::new(), ..batch };
        if self.scopes.is_none() {
            batch = candidate(context, self.reducer, &batch)?.unwrap_or(batch);
        }
        for_each(context, batch, self.scopes, |scope, object, bulk| {
            self.reductions[scope].add(self.reducer, object, bulk)
        })
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let results =
            self.reductions.into_iter().map(|reduction| reduction.result(context, self.reducer));
        Batch::one_per_scope(context, results.collect::<Result<_>>()?, self.scopes.is_some())
            .map(Some)
    }
}
