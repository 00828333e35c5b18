use outrigger_kernels::{Backend, Combine, Error, Keys, Result, Term, Zip};
use outrigger_plan::Loop;

use super::hold::Held;
use super::scope::{hits, with_hits};
use super::{Operator, Progress};
use crate::Context;
use crate::batch::Batch;
use crate::context::check_bulk;
use crate::pipeline::Pipeline;

/// A loop that goes on longer may never end, and only the host can stream its results.
const MAX_ROUNDS: u32 = 1000;

/// `repeat()`, a round at a time for all traversers. It ends before it gives anything, so that the
/// host can still take over from a loop that is too long or too wide.
pub struct Repeat<B: Backend> {
    plan: Loop,
    scopes: Option<usize>,
    input: Option<Held<B>>,
    output: Held<B>,
    output_bulk: u64,
    /// For a closure, how often each element has been reached.
    seen: Option<B::Buffer<u64>>,
}

impl<B: Backend> Repeat<B> {
    pub fn new(plan: Loop, scopes: Option<usize>) -> Self {
        Self {
            plan,
            scopes,
            input: Some(Held::default()),
            output: Held::default(),
            output_bulk: 0,
            seen: None,
        }
    }

    fn run(&mut self, context: &Context<B>, mut frontier: Held<B>) -> Result<()> {
        for round in 0..MAX_ROUNDS {
            context.loops.set(round);
            frontier = self.modulate(context, frontier, true)?;
            if frontier.batches.is_empty() {
                return Ok(());
            }
            frontier = Held::all_of(
                context,
                Pipeline::new(context, &self.plan.body, frontier.batches, self.scopes)?,
            )?;
            if self.plan.is_closure {
                frontier = self.unseen(context, frontier)?;
            }
            context.loops.set(round + 1);
            frontier = self.modulate(context, frontier, false)?;
        }
        Err(Error::Declined(format!("a loop runs over {MAX_ROUNDS} times")))
    }

    /// Applies the modulators that stand before the body, or after it. Returns those that go on.
    fn modulate(
        &mut self,
        context: &Context<B>,
        frontier: Held<B>,
        is_before: bool,
    ) -> Result<Held<B>> {
        let mut staying = Held::default();
        for mut batch in frontier.batches {
            if self.plan.until_first == is_before {
                if self.plan.times.is_some_and(|times| context.loops.get() >= times) {
                    self.give(context, batch)?;
                    continue;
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
            staying.push(context, batch)?;
        }
        Ok(staying)
    }

    fn give(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.output_bulk = check_bulk(self.output_bulk.saturating_add(batch.total_bulk(context)?))?;
        self.output.push(context, batch)
    }

    /// The `dedup()` that ends the body keeps one set through all rounds.
    fn unseen(&mut self, context: &Context<B>, frontier: Held<B>) -> Result<Held<B>> {
        let backend = &context.backend;
        let mut unseen = Held::default();
        for batch in frontier.batches {
            let rows = context.snapshot.table(batch.domain.element()?).rows() as usize;
            let ones = Keys::Narrow(backend.sequence(1, 0, batch.len())?);
            let reached =
                backend.scatter(&context.list(&batch.rows.ids)?, &ones, rows, Combine::Sum)?;
            let Some(seen) = self.seen.take().map(Keys::Wide) else {
                self.seen = Some(reached);
                unseen.push(context, batch)?;
                continue;
            };
            if seen.len() != rows {
                return Err(Error::invalid("a closure holds both vertices and edges"));
            }
            self.seen = Some(backend.zip(&seen, &Keys::Wide(reached), Zip::ADD)?);
            unseen.push(
                context,
                batch.filter(Term { keys: Some(seen), ranges: with_hits(false).into() }),
            )?;
        }
        Ok(unseen)
    }
}

impl<B: Backend> Operator<B> for Repeat<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.input.as_mut().map_or(Ok(()), |input| input.push(context, batch))
    }

    fn pull(&mut self, context: &Context<B>, input_ended: bool) -> Result<Progress<B>> {
        if let Some(input) = self.input.take_if(|_| input_ended) {
            let outer = context.loops.get();
            self.run(context, input)?;
            context.loops.set(outer);
        }
        self.output.pull(context, input_ended)
    }
}
