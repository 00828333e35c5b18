use std::collections::VecDeque;
use std::time::{Duration, Instant};

use outrigger_graph::Codec;
use outrigger_kernels::{Backend, Result};
use outrigger_plan::{Arrival, Stage};
use outrigger_proto::{Reducer, StageProfile};

use crate::Context;
use crate::batch::Batch;
use crate::context::check_bulk;
use crate::operators::{self, Operator, Progress};

/// A thread's share of a batch should take at least this long, to pay for its own operators.
const LEAST_PIECE: Duration = Duration::from_micros(200);
/// Several, since traversers differ widely in what they lead to.
const PIECES_A_THREAD: usize = 16;
/// The time of a large first batch is judged from one in this many of its traversers.
const PROBED_PART: usize = 128;
/// A shorter time is mostly the fixed cost of the operators, and says nothing of the traversers.
const LEAST_TELLING: Duration = Duration::from_micros(40);

/// Moves batches through the operators, always serving the last that can work. So each holds about
/// one batch, and a satisfied limit stops everything before it. A loop, not recursion, because a
/// long plan must not overflow the stack of a JVM thread.
pub struct Pipeline<B: Backend> {
    starts: VecDeque<Batch<B>>,
    slots: Vec<Slot<B>>,
}

struct Slot<B: Backend> {
    stage: Stage,
    /// Dropped, with what it holds, once it has nothing more to give.
    operator: Option<Box<dyn Operator<B>>>,
    input_ended: bool,
    elapsed: Duration,
    rows: u64,
    way: Option<String>,
    /// The positions that it has been given.
    taken: usize,
    /// The slot of a count, if the stages from here to there can run on pieces of a batch.
    count_slot: Option<usize>,
    /// For a count, what such pieces have added up to.
    counted: u64,
}

impl<B: Backend> Pipeline<B> {
    /// In a child traversal, `scopes` is the number of parents.
    pub fn new(
        context: &Context<B>,
        stages: &[Stage],
        starts: VecDeque<Batch<B>>,
        scopes: Option<usize>,
    ) -> Result<Self> {
        let mut pipeline = Self::on_one_thread(context, stages, starts, scopes)?;
        if scopes.is_none() && context.threads() > 1 {
            let mut count_slot = None;
            for (at, slot) in pipeline.slots.iter_mut().enumerate().rev() {
                let properties = slot.stage.properties();
                count_slot = count_slot
                    .filter(|_| properties.is_per_traverser && properties.is_self_contained);
                slot.count_slot = count_slot;
                if let Stage::Reduce(Reducer::Count) | Stage::Hop { arrival: Arrival::Count, .. } =
                    slot.stage
                {
                    count_slot = Some(at);
                }
            }
        }
        Ok(pipeline)
    }

    fn on_one_thread(
        context: &Context<B>,
        stages: &[Stage],
        starts: VecDeque<Batch<B>>,
        scopes: Option<usize>,
    ) -> Result<Self> {
        let slot = |stage: &Stage| {
            let operator = Some(operators::create(context, stage, scopes)?);
            Ok(Slot {
                stage: stage.clone(),
                operator,
                input_ended: false,
                elapsed: Duration::ZERO,
                rows: 0,
                way: None,
                taken: 0,
                count_slot: None,
                counted: 0,
            })
        };
        let slots = stages.iter().map(slot).collect::<Result<_>>()?;
        Ok(Self { starts, slots })
    }

    /// The next batch of the last stage, or `None` at the end.
    pub fn next(&mut self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        // The number of stages whose output is being asked for.
        let mut depth = self.slots.len();
        loop {
            context.backend.check()?;
            let produced = match self.produce(context, depth)? {
                Progress::NeedsInput => {
                    depth -= 1;
                    continue;
                }
                Progress::Batch(batch) => Some(batch),
                Progress::Done => None,
            };
            let Some(consumer) = self.slots.get_mut(depth) else {
                return Ok(produced);
            };
            match produced {
                Some(batch) if batch.len() > 0 => self.push(context, depth, batch)?,
                Some(_) => {}
                None => consumer.input_ended = true,
            }
            depth += 1;
        }
    }

    fn push(&mut self, context: &Context<B>, at: usize, batch: Batch<B>) -> Result<()> {
        let Some(batch) = self.count_on_threads(context, at, batch)? else { return Ok(()) };
        self.slots[at].taken += batch.len();
        let (slot, started) = (&mut self.slots[at], Instant::now());
        slot.operator.as_mut().map_or(Ok(()), |operator| operator.push(context, batch))?;
        slot.elapsed += started.elapsed();
        Ok(())
    }

    /// Gives back what is not worth sharing among threads, by the time that earlier traversers took.
    fn count_on_threads(
        &mut self,
        context: &Context<B>,
        at: usize,
        mut batch: Batch<B>,
    ) -> Result<Option<Batch<B>>> {
        let Some(end) = self.slots[at].count_slot else { return Ok(Some(batch)) };
        let (slots, probed) = (&mut self.slots[at..=end], batch.len() / PROBED_PART);
        if slots[0].taken == 0 && probed > 0 && matches!(slots[0].stage, Stage::Hop { .. }) {
            count_in_pieces(context, slots, &batch.slice(0..probed), 1, Duration::ZERO)?;
            batch = batch.slice(probed..batch.len());
        } else if slots[0].taken == 0 {
            return Ok(Some(batch));
        }
        let took: Duration = slots.iter().map(|slot| slot.elapsed).sum();
        if took < LEAST_TELLING {
            return Ok(Some(batch));
        }
        let time = took.mul_f64(batch.len() as f64 / slots[0].taken as f64);
        match batch.len().min(time.div_duration_f64(LEAST_PIECE) as usize) {
            0 | 1 => Ok(Some(batch)),
            pieces => count_in_pieces(context, slots, &batch, pieces, time).map(|()| None),
        }
    }

    fn produce(&mut self, context: &Context<B>, depth: usize) -> Result<Progress<B>> {
        let Some(slot) = self.slots[..depth].last_mut() else {
            return Ok(self.starts.pop_front().map_or(Progress::Done, Progress::Batch));
        };
        let Some(operator) = &mut slot.operator else {
            return Ok(Progress::Done);
        };
        let started = Instant::now();
        let mut progress = operator.pull(context, slot.input_ended)?;
        if let (1.., Progress::Batch(own)) = (slot.counted, &mut progress) {
            let count = check_bulk(slot.counted + count_of(context, own)?)?;
            *own = Batch::single(context, Codec::counts(count), count)?;
        }
        slot.elapsed += started.elapsed();
        if let (true, Progress::Batch(batch)) = (context.is_profiled, &progress) {
            slot.rows = slot.rows.saturating_add(batch.total_bulk(context)?);
            slot.way = operator.way();
        }
        if matches!(progress, Progress::Done)
            || matches!(progress, Progress::NeedsInput) && slot.input_ended
        {
            self.slots[..depth].iter_mut().for_each(|slot| slot.operator = None);
            return Ok(Progress::Done);
        }
        Ok(progress)
    }

    pub fn profile(&self) -> Vec<StageProfile> {
        let profile = |slot: &Slot<B>| StageProfile {
            name: slot
                .way
                .as_ref()
                .map_or_else(|| slot.stage.to_string(), |way| format!("{}({way})", slot.stage)),
            nanos: slot.elapsed.as_nanos() as u64,
            rows: slot.rows,
            estimated_rows: 0.0,
        };
        self.slots.iter().map(profile).collect()
    }
}

/// Runs the stages of `slots`, which end in a count, on pieces of `batch`, on several threads. Nothing but
/// the total comes of it, so it does not matter where the batch is cut.
fn count_in_pieces<B: Backend>(
    context: &Context<B>,
    slots: &mut [Slot<B>],
    batch: &Batch<B>,
    pieces: usize,
    time: Duration,
) -> Result<()> {
    let stages = Vec::from_iter(slots.iter().map(|slot| slot.stage.clone()));
    let (len, piece) =
        (batch.len(), batch.len().div_ceil(pieces.min(PIECES_A_THREAD * context.threads())));
    let pieces = (0..len).step_by(piece).map(|start| batch.slice(start..len.min(start + piece)));
    let results = context.share(time, pieces.collect(), |context, piece| {
        let mut pipeline = Pipeline::on_one_thread(context, &stages, [piece].into(), None)?;
        let count = pipeline.next(context)?.map_or(Ok(0), |count| count_of(context, &count))?;
        pipeline.slots[stages.len() - 1].rows = 0;
        Ok((count, pipeline.slots))
    })?;
    for result in results {
        let (count, theirs) = result?;
        let counted = &mut slots[stages.len() - 1].counted;
        *counted = check_bulk(*counted + count)?;
        for (slot, theirs) in slots.iter_mut().zip(theirs) {
            slot.elapsed += theirs.elapsed;
            slot.rows = slot.rows.saturating_add(theirs.rows);
            slot.taken += theirs.taken;
        }
    }
    Ok(())
}

fn count_of<B: Backend>(context: &Context<B>, count: &Batch<B>) -> Result<u64> {
    Ok(count.host_keys(context)?[0])
}
