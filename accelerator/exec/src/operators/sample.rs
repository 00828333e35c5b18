//! `coin()` and `sample()`. They choose among the units of bulk, in main memory, with the query's seed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use outrigger_kernels::{Backend, Error, Result, Scratch, float_key};
use outrigger_plan::Slot;

use crate::batch::Batch;
use crate::buffer::Held;
use crate::context::Context;
use crate::operator::Fold;

/// From this bulk on, the host's `coin()` keeps the expected share and tosses nothing.
const UNTOSSED_BULK: u64 = 100;

/// A sample takes a step for each unit.
const MAX_SAMPLE: u64 = 1 << 24;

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
    batch.with_bulks(context, &kept)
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
        self.input.add(context, batch)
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
        let scope_of = batch.host_scopes(context, self.scopes.is_some())?;
        let bulks = batch.host_bulks(context)?;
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
        batch.with_bulks(context, &kept).map(Some)
    }
}
