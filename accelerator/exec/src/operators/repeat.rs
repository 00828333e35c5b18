//! The loops that the optimiser has not unrolled.
//!
//! A round makes its operators anew, so only a closure remembers anything of earlier rounds.

use std::collections::VecDeque;

use outrigger_kernels::{Backend, Buffer, Error, Keys, Result, Term};
use outrigger_plan::Loop;

use super::child::hits;
use super::per_scope;
use crate::batch::Batch;
use crate::buffer::Held;
use crate::context::{Context, check_bulk};
use crate::filter::with_hits;
use crate::operator::{Operator, Progress};
use crate::pipeline::Pipeline;

/// A loop that goes on longer may never end, and only the host can stream its results.
const MAX_ROUNDS: u32 = 1000;

/// `repeat()`, a round at a time for all traversers, so that shorter walks come out first. Results
/// leave with the batch that finds them, so a limit stops a round part-way.
pub struct Repeat<B: Backend> {
    plan: Loop,
    scopes: Option<usize>,
    /// How many have begun.
    rounds: u32,
    running: Option<Pipeline<B>>,
    /// For the next round.
    frontier: Held<B>,
    ready: VecDeque<Batch<B>>,
    output_bulk: u64,
    /// For a closure, how often each element has been reached.
    seen: Option<B::Buffer<u64>>,
}

impl<B: Backend> Repeat<B> {
    pub fn new(plan: Loop, scopes: Option<usize>) -> Self {
        let frontier = Held::default();
        let ready = VecDeque::new();
        Self { plan, scopes, rounds: 0, running: None, frontier, ready, output_bulk: 0, seen: None }
    }

    /// Takes one more batch from the body, or starts a round. False when the loop has ended.
    fn advance(&mut self, context: &Context<B>) -> Result<bool> {
        if let Some(pipeline) = &mut self.running {
            context.loops.set(self.rounds - 1);
            match pipeline.next(context)? {
                Some(batch) => {
                    let batch = self.unseen(context, batch.compact(context)?)?;
                    let staying = self.modulate(context, batch, false)?;
                    self.enter(context, staying)?;
                }
                None => self.running = None,
            }
        } else if self.frontier.batches.is_empty() {
            return Ok(false);
        } else if self.rounds == MAX_ROUNDS {
            return Err(Error::Declined(format!("a loop runs over {MAX_ROUNDS} times")));
        } else {
            context.loops.set(self.rounds);
            let starts = std::mem::take(&mut self.frontier).batches;
            self.running = Some(Pipeline::new(context, &self.plan.body, starts, self.scopes)?);
            self.rounds += 1;
        }
        Ok(true)
    }

    fn enter(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let staying = self.modulate(context, batch, true)?;
        self.frontier.add(context, staying)
    }

    /// Applies to a compact batch the modulators that stand before the body, or those after it.
    /// Returns the traversers that go on.
    fn modulate(
        &mut self,
        context: &Context<B>,
        mut batch: Batch<B>,
        is_before: bool,
    ) -> Result<Batch<B>> {
        context.loops.set(self.rounds);
        if self.plan.until_first == is_before && batch.len() > 0 {
            if self.plan.times.is_some_and(|times| self.rounds >= times) {
                self.give(context, batch.clone())?;
                return Ok(batch.slice(0..0));
            }
            if let Some(until) = &self.plan.until {
                let hits = hits(context, until, &batch)?;
                self.give(
                    context,
                    batch.clone().keep_where(context, hits.clone(), with_hits(true))?,
                )?;
                batch = batch.keep_where(context, hits, with_hits(false))?;
            }
        }
        match self
            .plan
            .emit
            .as_ref()
            .filter(|_| self.plan.emit_first == is_before && batch.len() > 0)
        {
            Some(emit) if emit.is_empty() => self.give(context, batch.clone())?,
            Some(emit) => {
                let hits = hits(context, emit, &batch)?;
                self.give(context, batch.clone().keep_where(context, hits, with_hits(true))?)?;
            }
            None => {}
        }
        Ok(batch)
    }

    fn give(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.output_bulk = check_bulk(self.output_bulk.saturating_add(batch.total_bulk(context)?))?;
        self.ready.push_back(batch);
        Ok(())
    }

    /// The `dedup()` that ends a closure's body keeps one set through all rounds.
    fn unseen(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<Batch<B>> {
        if !self.plan.is_closure || batch.len() == 0 {
            return Ok(batch);
        }
        let reached = batch.visits(context)?;
        let Some(seen) = &mut self.seen else {
            self.seen = Some(reached);
            return Ok(batch);
        };
        if seen.len() != reached.len() {
            return Err(Error::invalid("a closure holds both vertices and edges"));
        }
        let keys = Keys::Wide(seen.clone());
        per_scope::add(context, seen, reached)?;
        batch.filter(Term::on_keys(keys, with_hits(false))).compact(context)
    }
}

impl<B: Backend> Operator<B> for Repeat<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let outer = context.loops.get();
        self.enter(context, batch.compact(context)?)?;
        context.loops.set(outer);
        Ok(())
    }

    fn pull(&mut self, context: &Context<B>, input_ended: bool) -> Result<Progress<B>> {
        let outer = context.loops.get();
        while self.ready.is_empty() && input_ended && self.advance(context)? {}
        context.loops.set(outer);
        Ok(self.ready.pop_front().into())
    }
}
