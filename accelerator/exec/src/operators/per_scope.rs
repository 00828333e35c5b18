//! The stages that, in a child traversal, work on each parent's traversers apart.

use std::ops::Range;
use std::sync::Arc;

use outrigger_graph::{Codec, Column};
use outrigger_kernels::{Backend, Combine, Error, Ids, Keys, Result, Scratch, SortKey, Walk, Zip};
use outrigger_proto::{Element, Reducer, Semantics};

use super::reduce::expect_ordered;
use crate::batch::{Batch, Domain};
use crate::buffer::Collector;
use crate::context::{Context, check_bulk};
use crate::filter::with_hits;
use crate::operator::Fold;

/// The total bulk in each scope of a compact batch.
pub fn counts<B: Backend>(
    context: &Context<B>,
    batch: &Batch<B>,
    scopes: usize,
) -> Result<B::Buffer<u64>> {
    let bulks = match &batch.rows.bulks {
        Some(bulks) => Keys::Wide(bulks.clone()),
        None => Keys::Narrow(context.backend.sequence(1, 0, batch.len())?),
    };
    context.backend.scatter(batch.scopes()?, &bulks, scopes, Combine::Sum)
}

/// The first traverser of each scope, with bulk 1.
pub fn first<B: Backend>(context: &Context<B>, batch: Batch<B>, scopes: usize) -> Result<Batch<B>> {
    let batch = batch.without_bulks(context)?.compact(context)?;
    if batch.scopes_distinct {
        return Ok(batch);
    }
    let groups =
        context.backend.group(&Keys::Narrow(batch.scopes()?.clone()), scopes as u64, None)?;
    Ok(Batch { scopes_distinct: true, ..batch.take(context, &groups.firsts)? })
}

/// A compact batch with each scope's traversers together, in their order.
pub fn by_scope<B: Backend>(context: &Context<B>, batch: Batch<B>) -> Result<Batch<B>> {
    let key = SortKey { keys: Keys::Narrow(batch.scopes()?.clone()), descending: false };
    batch.take(context, &context.backend.top(&[key], usize::MAX, true)?)
}

/// One traverser for each scope, holding its key.
fn one_each<B: Backend>(
    context: &Context<B>,
    keys: B::Buffer<u64>,
    codec: Codec,
    scopes: usize,
) -> Result<Batch<B>> {
    let column = Column { keys: Keys::Wide(keys), codec: Arc::new(codec) };
    let mut batch = Batch::new(Domain::Values(column), Ids::Range(0..scopes as u32));
    batch.origins = Some(context.backend.sequence(0, 1, scopes)?);
    Ok(Batch { scopes_distinct: true, ..batch })
}

pub fn add<B: Backend>(
    context: &Context<B>,
    total: &mut B::Buffer<u64>,
    more: B::Buffer<u64>,
) -> Result<()> {
    *total = context.backend.zip(&Keys::Wide(total.clone()), &Keys::Wide(more), Zip::ADD)?;
    Ok(())
}

/// `count()`, and with a walk, a hop and the `count()` after it.
pub struct Count<B: Backend> {
    walk: Option<Walk<B>>,
    scopes: usize,
    counts: B::Buffer<u64>,
    total: u64,
}

impl<B: Backend> Count<B> {
    pub fn new(context: &Context<B>, walk: Option<Walk<B>>, scopes: usize) -> Result<Self> {
        Ok(Self { walk, scopes, counts: context.backend.sequence(0, 0, scopes)?, total: 0 })
    }
}

impl<B: Backend> Fold<B> for Count<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let backend = &context.backend;
        let mut batch = batch.compact(context)?;
        let mut bulk = batch.total_bulk(context)?;
        if let Some(walk) = &self.walk {
            batch.domain.expect(Element::Vertex)?;
            bulk = backend.fanout(&batch.rows, &walk.lanes)?.walks;
            let degrees = Keys::Narrow(backend.degrees(&batch.rows.ids, &walk.lanes)?);
            batch.rows.bulks = Some(match batch.rows.bulks {
                Some(bulks) => backend.zip(&Keys::Wide(bulks), &degrees, Zip::Multiply)?,
                None => backend.widen(&degrees, 0)?,
            });
        }
        self.total = check_bulk(self.total.saturating_add(bulk))?;
        add(context, &mut self.counts, counts(context, &batch, self.scopes)?)
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        one_each(context, self.counts, Codec::counts(self.total), self.scopes).map(Some)
    }
}

/// `sum()` of integers by 3.7's rules: a Long, which wraps.
pub struct Sum<B: Backend> {
    scopes: usize,
    sums: B::Buffer<u64>,
    counts: B::Buffer<u64>,
}

impl<B: Backend> Sum<B> {
    const BASE: u64 = i64::MIN as u64;

    pub fn new(context: &Context<B>, scopes: usize) -> Result<Self> {
        let sums = context.backend.sequence(Self::BASE, 0, scopes)?;
        Ok(Self { scopes, sums, counts: context.backend.sequence(0, 0, scopes)? })
    }
}

impl<B: Backend> Fold<B> for Sum<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let backend = &context.backend;
        let batch = batch.compact(context)?;
        let codec = &batch.domain.values()?.codec;
        if !codec.value_type.is_integer() || context.semantics != Semantics::Tinkerpop37 {
            return Err(Error::Declined(
                "in a child traversal, the engine adds only integers, on 3.7".into(),
            ));
        }
        let mut terms = Keys::Wide(backend.widen(&batch.keys(context)?.0, codec.base)?);
        if let Some(bulks) = &batch.rows.bulks {
            terms = Keys::Wide(backend.zip(&terms, &Keys::Wide(bulks.clone()), Zip::Multiply)?);
        }
        add(
            context,
            &mut self.sums,
            backend.scatter(batch.scopes()?, &terms, self.scopes, Combine::Sum)?,
        )?;
        add(context, &mut self.counts, counts(context, &batch, self.scopes)?)
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let codec = Codec { base: Self::BASE, ..Codec::counts(u64::MAX) };
        let sums = one_each(context, self.sums, codec, self.scopes)?;
        sums.keep_where(context, Keys::Wide(self.counts), with_hits(true)).map(Some)
    }
}

/// What needs only a few traversers of each scope, so that each batch can shrink on its own.
pub enum Pick {
    /// Of keys. NaN has the greatest, so the caller must keep it from a `max()`.
    Extreme(Reducer),
    Range(Range<u64>),
    Tail(u64),
}

pub struct Picked<B: Backend> {
    pick: Pick,
    scopes: usize,
    input: Collector<B>,
}

impl<B: Backend> Picked<B> {
    pub fn new(pick: Pick, scopes: usize) -> Self {
        Self { pick, scopes, input: Collector::new() }
    }
}

/// Of a compact batch, the traversers whose aligned key is the least or the greatest of their scope.
pub fn keep_best<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    keys: &Keys<B>,
    scopes: usize,
    how: Combine,
) -> Result<Batch<B>> {
    let backend = &context.backend;
    let scope_of = batch.scopes()?;
    let best = backend.gather(&backend.scatter(scope_of, keys, scopes, how)?, scope_of)?;
    let orders = Keys::Narrow(backend.zip(keys, &Keys::Wide(best), Zip::Compare)?);
    batch.keep_where(context, orders, (1..=1).into())
}

impl Pick {
    /// Unless `is_whole`, keeps all that the answer may still need.
    fn apply<B: Backend>(
        &self,
        context: &Context<B>,
        batch: Batch<B>,
        scopes: usize,
        is_whole: bool,
    ) -> Result<Batch<B>> {
        let backend = &context.backend;
        match self {
            Self::Extreme(reducer) => {
                let batch = Batch { history: Vec::new(), ..batch }
                    .without_bulks(context)?
                    .compact(context)?;
                expect_ordered(&batch.domain.values()?.codec)?;
                let keys = batch.sort_keys(context)?;
                let how = if *reducer == Reducer::Min { Combine::Min } else { Combine::Max };
                first(context, keep_best(context, batch, &keys, scopes, how)?, scopes)
            }
            Self::Tail(count) => {
                let last = |total: u64| total.saturating_sub(*count)..total;
                windows(context, batch.compact(context)?, scopes, last)
            }
            Self::Range(range) if *range == (0..1) => first(context, batch, scopes),
            Self::Range(range) => {
                let batch = by_scope(context, batch.compact(context)?)?;
                let range = if is_whole { range.start } else { 0 }..range.end;
                if batch.total_bulk(context)? > batch.len() as u64 {
                    return windows(context, batch, scopes, |_| range.clone());
                }
                let positions = Keys::Narrow(backend.sequence(0, 1, batch.len())?);
                let starts = backend.scatter(batch.scopes()?, &positions, scopes, Combine::Min)?;
                let starts = Keys::Wide(backend.gather(&starts, batch.scopes()?)?);
                let ranks = Keys::Narrow(backend.zip(&starts, &positions, Zip::SUBTRACT_LEFT)?);
                let kept = range.end.checked_sub(1).map(|last| range.start..=last);
                batch.keep_where(context, ranks, kept.into_iter().collect())
            }
        }
    }
}

impl<B: Backend> Fold<B> for Picked<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let shrink = |batch| self.pick.apply(context, batch, self.scopes, false);
        self.input.add(context, shrink(batch)?, |whole| shrink(whole).map(Some))
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        self.input
            .finish(context)?
            .map(|whole| self.pick.apply(context, whole, self.scopes, true))
            .transpose()
    }
}

/// The units of each scope of a compact batch that `window` names, given how many the scope has.
fn windows<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    scopes: usize,
    window: impl Fn(u64) -> Range<u64>,
) -> Result<Batch<B>> {
    let scope_of = batch.host_scopes(context, scopes > 1)?;
    let bulks = batch.host_bulks(context)?;
    let mut totals = Scratch::<u64>::zeroed(&context.budget, scopes)?;
    let mut passed = Scratch::<u64>::zeroed(&context.budget, scopes)?;
    let rows = || scope_of.iter().map(|&scope| scope as usize).zip(bulks.iter());
    rows().for_each(|(scope, bulk)| totals[scope] += bulk);
    let kept = rows().map(|(scope, bulk)| {
        let window = window(totals[scope]);
        let start = passed[scope];
        passed[scope] += bulk;
        window.end.min(start + bulk).saturating_sub(window.start.max(start))
    });
    batch.with_bulks(context, &Scratch::collect(&context.budget, kept)?)
}
