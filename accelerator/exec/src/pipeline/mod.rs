//! Moves batches through the operators of a list of stages.
//!
//! It always serves the last operator that can work. So each holds about one batch, and a satisfied limit
//! stops everything before it. It is a loop and does not recurse, because a long plan must not overflow
//! the stack of a JVM thread.

mod node;
mod parallel_count;

use std::collections::VecDeque;
use std::time::Instant;

use outrigger_kernels::{Backend, Result};
use outrigger_plan::Stage;
use outrigger_proto::StageProfile;

use crate::batch::Batch;
use crate::buffer::Held;
use crate::context::Context;
use crate::operator::Progress;
use crate::operators;
use node::Node;

pub struct Pipeline<B: Backend> {
    starts: VecDeque<Batch<B>>,
    nodes: Vec<Node<B>>,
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
            parallel_count::mark(&mut pipeline.nodes);
        }
        Ok(pipeline)
    }

    fn on_one_thread(
        context: &Context<B>,
        stages: &[Stage],
        starts: VecDeque<Batch<B>>,
        scopes: Option<usize>,
    ) -> Result<Self> {
        let node = |stage: &Stage| {
            Ok(Node::new(stage.clone(), operators::create(context, stage, scopes)?))
        };
        Ok(Self { starts, nodes: stages.iter().map(node).collect::<Result<_>>()? })
    }

    /// The next batch of the last stage, or `None` at the end.
    pub fn next(&mut self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        // The number of stages whose output is being asked for.
        let mut depth = self.nodes.len();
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
            let Some(consumer) = self.nodes.get_mut(depth) else {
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

    /// All that is left, in one compact batch; `None` if that is nothing.
    pub fn run_to_end(mut self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let mut held = Held::default();
        while let Some(batch) = self.next(context)? {
            held.add(context, batch)?;
        }
        held.concat(context)
    }

    fn push(&mut self, context: &Context<B>, at: usize, mut batch: Batch<B>) -> Result<()> {
        if let Some(end) = self.nodes[at].count_at {
            let nodes = &mut self.nodes[at..=end];
            let rest = parallel_count::share(context, nodes, batch, |context, stages, piece| {
                let mut pipeline = Self::on_one_thread(context, stages, [piece].into(), None)?;
                Ok((pipeline.next(context)?, pipeline.nodes))
            })?;
            let Some(rest) = rest else { return Ok(()) };
            batch = rest;
        }
        let node = &mut self.nodes[at];
        node.taken += batch.len();
        let started = Instant::now();
        node.operator.as_mut().map_or(Ok(()), |operator| operator.push(context, batch))?;
        node.elapsed += started.elapsed();
        Ok(())
    }

    fn produce(&mut self, context: &Context<B>, depth: usize) -> Result<Progress<B>> {
        let Some(node) = self.nodes[..depth].last_mut() else {
            return Ok(self.starts.pop_front().map_or(Progress::Done, Progress::Batch));
        };
        let Some(operator) = &mut node.operator else {
            return Ok(Progress::Done);
        };
        let started = Instant::now();
        let mut progress = operator.pull(context, node.input_ended)?;
        if let (1.., Progress::Batch(count)) = (node.counted, &mut progress) {
            *count = parallel_count::total(context, count, node.counted)?;
        }
        node.elapsed += started.elapsed();
        if let (true, Progress::Batch(batch)) = (context.is_profiled, &progress) {
            node.rows = node.rows.saturating_add(batch.total_bulk(context)?);
            node.way = operator.way();
        }
        if matches!(progress, Progress::Done)
            || matches!(progress, Progress::NeedsInput) && node.input_ended
        {
            self.nodes[..depth].iter_mut().for_each(|node| node.operator = None);
            return Ok(Progress::Done);
        }
        Ok(progress)
    }

    pub fn profile(&self) -> Vec<StageProfile> {
        self.nodes.iter().map(Node::profile).collect()
    }
}

#[cfg(test)]
mod tests {
    use outrigger_plan::{Arrival, Hop};
    use outrigger_proto::{Direction, Reducer};

    use super::*;
    use crate::testing::{context, show, vertices};

    #[test]
    fn a_satisfied_limit_leaves_the_rest_of_the_input_unread() {
        let context = context();
        let starts = [[0, 1], [2, 3], [0, 0]].map(|rows| vertices(&context, &rows));
        let mut pipeline =
            Pipeline::new(&context, &[Stage::Range(0..3)], starts.into(), None).unwrap();
        let batches = [(); 3].map(|()| show(&context, pipeline.next(&context).unwrap()));
        assert_eq!(batches, ["v0 v1", "v2", ""]);
        assert_eq!(pipeline.starts.len(), 1);
    }

    #[test]
    fn a_count_in_pieces_has_the_total_and_the_profile_of_a_whole_one() {
        let context = context();
        let hop = Hop { direction: Direction::Out, labels: Vec::new(), to_edges: false };
        let hop = Stage::Hop { hop, edge_filters: Vec::new(), arrival: Arrival::InOrder };
        let stages = [hop.clone(), hop, Stage::Reduce(Reducer::Count)];
        let starts = vertices(&context, &[0, 1, 2, 3].repeat(5000));
        let mut pipeline = Pipeline::new(&context, &stages, [starts].into(), None).unwrap();
        assert_eq!(show(&context, pipeline.next(&context).unwrap()), "15000");
        assert!(pipeline.nodes[2].counted > 0, "no piece was counted apart");
        let rows = pipeline.profile().into_iter().map(|stage| stage.rows);
        assert_eq!(Vec::from_iter(rows), [20000, 15000, 1]);
    }
}
