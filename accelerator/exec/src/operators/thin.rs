//! The stages that keep some units of each traverser's bulk, worked out in main memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use outrigger_kernels::{Backend, Error, Result, Scratch, float_key};
use outrigger_plan::Slot;

use super::hold::Held;
use super::{Fold, Operator};
use crate::Context;
use crate::batch::Batch;

/// From this bulk on, the host's `coin()` keeps the expected share and tosses nothing.
const UNTOSSED_BULK: u64 = 100;

/// A sample takes a step for each unit.
const MAX_SAMPLE: u64 = 1 << 24;

fn with_bulks<B: Backend>(
    context: &Context<B>,
    mut batch: Batch<B>,
    bulks: &[u64],
) -> Result<Batch<B>> {
    batch.rows.bulks = Some(context.backend.upload(bulks)?);
    Batch { holes: true, ..batch }.compact(context)
}

/// The units of each scope of a compact batch that `window` names, given how many the scope has.
fn windows<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    scopes: usize,
    window: impl Fn(u64) -> Range<u64>,
) -> Result<Batch<B>> {
    let (scope_of, bulks) = (batch.host_scopes(context, scopes > 1)?, batch.host_bulks(context)?);
    let mut totals = Scratch::<u64>::zeroed(&context.budget, scopes)?;
    let mut passed = Scratch::<u64>::zeroed(&context.budget, scopes)?;
    let rows = || scope_of.iter().map(|&scope| scope as usize).zip(bulks.iter());
    rows().for_each(|(scope, bulk)| totals[scope] += bulk);
    let kept = rows().map(|(scope, bulk)| {
        let (window, start) = (window(totals[scope]), passed[scope]);
        passed[scope] += bulk;
        window.end.min(start + bulk).saturating_sub(window.start.max(start))
    });
    with_bulks(context, batch, &Scratch::collect(&context.budget, kept)?)
}

pub fn range<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    scopes: usize,
    range: Range<u64>,
) -> Result<Batch<B>> {
    windows(context, batch, scopes, |_| range.clone())
}

pub fn tail<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    scopes: usize,
    count: u64,
) -> Result<Batch<B>> {
    windows(context, batch, scopes, |total| total.saturating_sub(count)..total)
}

pub fn coin<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    probability: f64,
) -> Result<Batch<B>> {
    let batch = batch.compact(context)?;
    let probability = probability.clamp(0.0, 1.0);
    let toss = |&bulk: &u64| match bulk {
        ..UNTOSSED_BULK => (0..bulk).filter(|_| context.random() < probability).count() as u64,
        _ => bulk.min((probability * bulk as f64).round() as u64),
    };
    let kept = Scratch::collect(&context.budget, batch.host_bulks(context)?.iter().map(toss))?;
    with_bulks(context, batch, &kept)
}

/// `sample()`, without replacement. Each unit waits a random time, at the rate of its weight, and
/// the first of each scope to arrive are kept.
pub struct Sample<B: Backend> {
    count: u64,
    weight: Option<Slot>,
    scopes: Option<usize>,
    input: Held<B>,
}

impl<B: Backend> Sample<B> {
    pub fn new(count: u64, weight: Option<Slot>, scopes: Option<usize>) -> Self {
        Self { count, weight, scopes, input: Held::default() }
    }

    fn weights(&self, context: &Context<B>, batch: &Batch<B>) -> Result<Scratch<f64>> {
        let mut weights = Scratch::collect(&context.budget, std::iter::repeat_n(1.0, batch.len()))?;
        if let Some(slot) = self.weight {
            let objects = batch.entry(slot)?.batch().objects(context)?;
            for (weight, object) in weights.iter_mut().zip(objects.iter()) {
                *weight = object.number()?.to_f64();
            }
        }
        if weights.iter().any(|weight| !weight.is_normal() || *weight < 0.0) {
            return Err(Error::Declined("a weight of sample() is not a positive number".into()));
        }
        Ok(weights)
    }
}

impl<B: Backend> Fold<B> for Sample<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.input.push(context, batch)
    }

    fn finish(mut self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let Some(batch) = std::mem::take(&mut self.input).concat(context)? else {
            return Ok(None);
        };
        let scopes = self.scopes.unwrap_or(1);
        let most = self.count.saturating_mul(scopes as u64).min(batch.total_bulk(context)?);
        if most > MAX_SAMPLE {
            return Err(Error::Declined(format!("sample() keeps over {MAX_SAMPLE} traversers")));
        }
        let (scope_of, bulks) =
            (batch.host_scopes(context, self.scopes.is_some())?, batch.host_bulks(context)?);
        let weights = self.weights(context, &batch)?;
        // The wait for the next of a traverser's units, of which `left` have not arrived.
        let wait =
            |at: usize, left: u64| -(1.0 - context.random()).ln() / (weights[at] * left as f64);
        let _charge = context.budget.reserve(batch.len() * size_of::<(u64, usize)>())?;
        let mut queues = vec![Vec::new(); scopes];
        for at in 0..batch.len() {
            queues[scope_of[at] as usize]
                .push(Reverse((float_key::encode(wait(at, bulks[at])), at)));
        }
        let mut kept = Scratch::<u64>::zeroed(&context.budget, batch.len())?;
        for mut queue in queues.into_iter().map(BinaryHeap::from) {
            for _ in 0..self.count {
                let Some(Reverse((time, at))) = queue.pop() else {
                    break;
                };
                kept[at] += 1;
                if kept[at] < bulks[at] {
                    let next = float_key::decode(time) + wait(at, bulks[at] - kept[at]);
                    queue.push(Reverse((float_key::encode(next), at)));
                }
            }
        }
        with_bulks(context, batch, &kept).map(Some)
    }
}
