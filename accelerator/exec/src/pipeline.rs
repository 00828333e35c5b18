use std::collections::VecDeque;
use std::time::{Duration, Instant};

use outrigger_kernels::{Backend, Result};
use outrigger_plan::Stage;
use outrigger_proto::StageProfile;

use crate::Context;
use crate::batch::Batch;
use crate::operators::{self, Operator, Progress};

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
}

impl<B: Backend> Pipeline<B> {
    /// In a child traversal, `scopes` is the number of parents.
    pub fn new(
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
            match (produced, &mut consumer.operator) {
                (Some(batch), Some(operator)) if batch.len() > 0 => {
                    let started = Instant::now();
                    operator.push(context, batch)?;
                    consumer.elapsed += started.elapsed();
                }
                (Some(_), _) => {}
                (None, _) => consumer.input_ended = true,
            }
            depth += 1;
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
        let progress = operator.pull(context, slot.input_ended)?;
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
