//! Child traversals: tests, `flatMap()` and its kin, and `by()`.
//!
//! Parents are taken in growing pieces, so that a limit stops early. Tests and assignments of several
//! pieces may run on several threads, but their batches leave in order.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use outrigger_graph::{Codec, Column};
use outrigger_kernels::{Backend, Buffer, Combine, Error, Ids, Keys, Result, Zip};
use outrigger_plan::{Assign, Role, Stage};

use super::child::{firsts, hits, start};
use super::per_scope;
use crate::batch::{Batch, Domain, Entry};
use crate::context::{Context, check_bulk};
use crate::filter::with_hits;
use crate::operator::{Operator, Progress};
use crate::pipeline::Pipeline;

/// The parents in the first pipeline, and in the largest. They grow, so that a limit stops early.
const FIRST_PARENTS: usize = 1 << 10;
const MOST_PARENTS: usize = 1 << 16;
/// Threads work ahead on at most this many times the parents that have been judged.
const MOST_AHEAD: usize = 8;

pub struct Scope<B: Backend> {
    role: Role,
    stages: Vec<Stage>,
    in_order: bool,
    waiting: Option<Batch<B>>,
    parents_at_once: usize,
    /// Parents whose children are still streaming out.
    running: Option<(Batch<B>, Pipeline<B>)>,
    /// What tests and assignments have left of their parents, and has not been asked for yet.
    judged: VecDeque<Result<Option<Batch<B>>>>,
    /// How many parents those have had, and what that took.
    spent: (usize, Duration),
    total_bulk: u64,
}

impl<B: Backend> Scope<B> {
    pub fn new(role: Role, stages: Vec<Stage>, in_order: bool) -> Self {
        Self {
            role,
            stages,
            in_order,
            waiting: None,
            parents_at_once: FIRST_PARENTS,
            running: None,
            judged: VecDeque::new(),
            spent: (0, Duration::ZERO),
            total_bulk: 0,
        }
    }

    fn next_parents(&mut self) -> Option<Batch<B>> {
        let waiting = self.waiting.take()?;
        let len = waiting.len().min(self.parents_at_once);
        self.parents_at_once = MOST_PARENTS.min(4 * self.parents_at_once);
        self.waiting = (len < waiting.len()).then(|| waiting.slice(len..waiting.len()));
        Some(waiting.slice(0..len))
    }

    /// Tests or assigns for `first`, and on other threads for the parents after them. The batches that
    /// come of it do not depend on the threads.
    fn judge(&mut self, context: &Context<B>, first: Batch<B>) -> Result<()> {
        let mut len = first.len();
        let mut pieces = vec![first];
        let (done, took) = self.spent;
        if context.threads() > 1
            && self.stages.iter().all(|stage| stage.properties().is_self_contained)
        {
            while let Some(waiting) = &self.waiting
                && len + waiting.len().min(self.parents_at_once) <= MOST_AHEAD * done
            {
                pieces.extend(self.next_parents().inspect(|parents| len += parents.len()));
            }
        }
        let role = self.role;
        let stages = &self.stages;
        let started = Instant::now();
        let judge = |context: &Context<B>, parents: Batch<B>| match role {
            Role::Assign(assign) => assign_first(context, stages, parents, assign),
            _ => {
                let hits = hits(context, stages, &parents)?;
                parents.keep_where(context, hits, with_hits(role == Role::Test(true))).map(Some)
            }
        };
        self.judged = match pieces.len() {
            1 => pieces.into_iter().map(|parents| judge(context, parents)).collect(),
            _ => context.share(took.mul_f64(len as f64 / done as f64), pieces, judge)?.into(),
        };
        self.spent = (done + len, took + started.elapsed());
        Ok(())
    }

    /// Each child, with its parent's history, and its bulk times its parent's.
    fn adopt(
        &mut self,
        context: &Context<B>,
        parents: &Batch<B>,
        children: Batch<B>,
    ) -> Result<Batch<B>> {
        let children = children.compact(context)?;
        let ids = context.list(&children.rows.ids)?;
        let mut adopted =
            parents.descend(context, children.scopes()?, children.domain.clone(), ids)?;
        let most = match (&adopted.rows.bulks, &children.rows.bulks) {
            (None, None) => children.len() as u64,
            _ => parents.total_bulk(context)?.saturating_mul(children.total_bulk(context)?),
        };
        self.total_bulk = check_bulk(self.total_bulk.saturating_add(most))?;
        adopted.rows.bulks = match (adopted.rows.bulks, children.rows.bulks) {
            (Some(outer), Some(inner)) => {
                Some(context.backend.zip(&Keys::Wide(outer), &Keys::Wide(inner), Zip::Multiply)?)
            }
            (outer, inner) => outer.or(inner),
        };
        Ok(adopted)
    }
}

impl<B: Backend> Operator<B> for Scope<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.waiting = Some(batch.compact(context)?).filter(|batch| batch.len() > 0);
        Ok(())
    }

    fn pull(&mut self, context: &Context<B>, _: bool) -> Result<Progress<B>> {
        loop {
            if let Some((parents, mut pipeline)) = self.running.take()
                && let Some(children) = pipeline.next(context)?
            {
                let adopted = self.adopt(context, &parents, children)?;
                self.running = Some((parents, pipeline));
                return Ok(Progress::Batch(adopted));
            }
            while let Some(judged) = self.judged.pop_front() {
                if let Some(batch) = judged? {
                    return Ok(Progress::Batch(batch));
                }
            }
            let Some(parents) = self.next_parents() else {
                return Ok(Progress::NeedsInput);
            };
            let result = match self.role {
                Role::Test(_) | Role::Assign(_) => self.judge(context, parents).map(|()| None)?,
                Role::Each if self.in_order => {
                    let children = start(context, &self.stages, &parents)?.run_to_end(context)?;
                    let grouped = children
                        .map(|children| per_scope::by_scope(context, children))
                        .transpose()?;
                    grouped.map(|children| self.adopt(context, &parents, children)).transpose()?
                }
                Role::Each => {
                    let pipeline = start(context, &self.stages, &parents)?;
                    self.running = Some((parents, pipeline));
                    None
                }
            };
            if let Some(batch) = result {
                return Ok(Progress::Batch(batch));
            }
        }
    }
}

/// Saves the first result of each parent's child in its history.
fn assign_first<B: Backend>(
    context: &Context<B>,
    stages: &[Stage],
    mut parents: Batch<B>,
    assign: Assign,
) -> Result<Option<Batch<B>>> {
    let backend = &context.backend;
    let len = parents.len();
    let firsts = firsts(context, start(context, stages, &parents)?, len, assign.must_be_sole)?;
    if assign.is_required && firsts.as_ref().map_or(0, Batch::len) < len {
        return Err(Error::Declined("a child gives nothing where the host needs a result".into()));
    }
    let (results, present, positions) = match firsts {
        Some(firsts) => {
            let numbers = Keys::Narrow(backend.sequence(0, 1, firsts.len())?);
            // A parent with no result points at another's, which its presence entry disowns.
            let positions =
                Keys::Wide(backend.scatter(firsts.scopes()?, &numbers, len, Combine::Sum)?);
            let present = per_scope::counts(context, &firsts, len)?;
            (firsts, present, backend.zip(&positions, &positions, Zip::RIGHT)?)
        }
        None => (
            Batch::single(context, Codec::counts(0), 0)?,
            backend.sequence(0, 0, len)?,
            backend.sequence(0, 0, len)?,
        ),
    };
    let ids = backend.gather(&context.list(&results.rows.ids)?, &positions)?;
    parents.history.push(Entry { slot: assign.saved.slot, domain: results.domain, ids });
    let Some(presence) = assign.saved.presence else {
        let parents = parents.keep_where(context, Keys::Wide(present), with_hits(true))?;
        return Ok((parents.len() > 0).then_some(parents));
    };
    let ids = context.list(&Ids::Range(0..present.len() as u32))?;
    let domain =
        Domain::Values(Column { keys: Keys::Wide(present), codec: Arc::new(Codec::counts(1)) });
    parents.history.push(Entry { slot: presence, domain, ids });
    Ok(Some(parents))
}

#[cfg(test)]
mod tests {
    use outrigger_plan::{Arrival, Hop};
    use outrigger_proto::Direction;

    use super::*;
    use crate::testing::{context, run, vertices};

    #[test]
    fn children_have_their_parents_bulk_and_tests_keep_it() {
        let context = context();
        let hop = Hop { direction: Direction::Out, labels: Vec::new(), to_edges: false };
        let hop = Stage::Hop { hop, edge_filters: Vec::new(), arrival: Arrival::InOrder };
        let parents = [vertices(&context, &[2, 3, 0]).with_bulks(&context, &[2, 5, 3]).unwrap()];
        for (role, expected) in [
            (Role::Each, "v3*2 v1*3 v2*3"),
            (Role::Test(true), "v2*2 v0*3"),
            (Role::Test(false), "v3*5"),
        ] {
            let scope = Stage::Scope { role, stages: vec![hop.clone()], in_order: true };
            assert_eq!(run(&context, &[scope], &parents), expected);
        }
    }
}
