//! A query, on the least busy replica that answers. A large batch of paths is split among them all.
//!
//! Replicas may order results differently. So a query moves to another only before its first batch, and
//! the pages of a traversal stay with one, whose order the plugin is told.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use bytes::Bytes;
use outrigger_engine::{Error, Result, lock};
use outrigger_proto::{self as proto, ResultBatch, boxed, step::Kind};
use prost::Message;

use super::state::{Held, Task, Version, version_of};
use super::{Set, none_holds, wait};
use crate::{Call, Deployment};

/// Fewer pairs are not worth a call of their own.
const LEAST_PAIRS: usize = 32;

/// How long a query waits for a replica that lags, once those that held its version are lost.
const PATIENCE: Duration = Duration::from_secs(2);

pub struct Query {
    set: Arc<Set>,
    message: Bytes,
    parts: Parts,
    /// Read in turn. `None` until the first batch is asked for.
    shares: Mutex<Option<VecDeque<Share>>>,
}

/// A call that has given its first batch.
struct Share {
    call: Arc<dyn Call>,
    first: Option<Bytes>,
    _busy: Busy,
}

/// The calls to sidecars that make up the query, for any thread to cancel. `None` once one has.
struct Parts(Mutex<Option<Vec<Arc<dyn Call>>>>);

impl Parts {
    fn add(&self, call: Arc<dyn Call>) -> Result<Arc<dyn Call>> {
        lock(&self.0).as_mut().ok_or(Error::Cancelled)?.push(call.clone());
        Ok(call)
    }

    fn check(&self) -> Result<()> {
        lock(&self.0).as_ref().map(drop).ok_or(Error::Cancelled)
    }

    fn cancel(&self) {
        lock(&self.0).take().into_iter().flatten().for_each(|call| call.cancel());
    }
}

struct Busy(Arc<Set>, usize);

impl Drop for Busy {
    fn drop(&mut self) {
        self.0.busy[self.1].fetch_sub(1, Relaxed);
    }
}

impl Query {
    pub fn new(set: Arc<Set>, message: Bytes) -> Self {
        Self { set, message, parts: Parts(Mutex::new(Some(Vec::new()))), shares: Mutex::default() }
    }

    /// Asks every replica, so that each finds out if it has lost the version. The first answer will do.
    fn probe(&self, query: &proto::Query) -> Result<Bytes> {
        let version = version_of(&query.snapshot)?;
        let (sender, answers) = mpsc::channel();
        let task = move || Task::Probe(query.clone().into(), sender.clone());
        self.set.update(|state| state.broadcast(version, task));
        answers.recv().unwrap_or_else(|_| Err(none_holds()))
    }

    fn start(&self, query: proto::Query) -> Result<VecDeque<Share>> {
        let version = version_of(&query.snapshot)?;
        let holders = lock(&self.set.state).holder_count(version);
        let Some(queries) = split(&query, holders) else {
            return Ok([self.open(query)?].into());
        };
        std::thread::scope(|scope| {
            let opening = queries
                .into_iter()
                .map(|query| std::thread::Builder::new().spawn_scoped(scope, || self.open(query)));
            let failed = || Error::Internal("a share of the paths could not be started".into());
            Vec::from_iter(opening)
                .into_iter()
                .map(|thread| {
                    thread.ok().and_then(|thread| thread.join().ok()).ok_or_else(failed)?
                })
                .collect()
        })
    }

    /// Nothing has been given yet, so a replica that fails costs only time.
    fn open(&self, mut query: proto::Query) -> Result<Share> {
        let version = version_of(&query.snapshot)?;
        loop {
            let (replica, held) = self.choose(version, query.page)?;
            self.set.busy[replica].fetch_add(1, Relaxed);
            let _busy = Busy(self.set.clone(), replica);
            query.snapshot = held.token.clone();
            let call = self.set.sidecars[replica].query(query.encode_to_vec().into());
            let call = self.parts.add(call)?;
            match call.receive() {
                Err(cause @ Error::Unavailable(_)) => self.set.update(|state| {
                    // It may have come back since.
                    if state.replicas[replica]
                        .held(version)
                        .is_some_and(|it| Arc::ptr_eq(it, &held))
                    {
                        state.leave_behind(replica, &cause);
                    }
                }),
                Err(cause) => return Err(cause),
                Ok(mut first) => {
                    if query.page.is_some() && held.order != 0 {
                        // Two encoded messages, end to end, read as one with the fields of both.
                        let order = ResultBatch { order: held.order, ..ResultBatch::default() };
                        first = [&first[..], &order.encode_to_vec()].concat().into();
                    }
                    return Ok(Share { first: Some(first), call, _busy });
                }
            }
        }
    }

    fn choose(&self, version: Version, page: Option<u64>) -> Result<(usize, Arc<Held>)> {
        let deadline = Instant::now() + PATIENCE;
        let load = |replica: usize| self.set.busy[replica].load(Relaxed);
        let mut state = lock(&self.set.state);
        loop {
            self.parts.check()?;
            if let Some(chosen) = state.choose(version, page, load) {
                return Ok(chosen);
            } else if let Err(cause) = state.least_backlog(version) {
                return Err(if matches!(cause, Error::Unavailable(_)) {
                    cause
                } else {
                    none_holds()
                });
            }
            let Some(time) = deadline.checked_duration_since(Instant::now()) else {
                return Err(Error::Declined(
                    "the replicas that are left are still catching up".into(),
                ));
            };
            state = wait(&self.set.progress, state, time);
        }
    }
}

/// `None` unless it is a batch of pairs whose paths no later step takes together.
fn split(query: &proto::Query, replicas: usize) -> Option<Vec<proto::Query>> {
    fn pairs(query: &mut proto::Query) -> Option<&mut Vec<proto::Boxed>> {
        let Kind::Service(service) = query.plan.as_mut()?.steps.first_mut()?.kind.as_mut()? else {
            return None;
        };
        let boxed::Kind::Nested(list) = service.options.get_mut("pairs")?.kind.as_mut()? else {
            return None;
        };
        Some(&mut list.items)
    }
    let (first, later) = query.plan.as_ref()?.steps.split_first()?;
    let is_per_path = |step: &proto::Step| {
        matches!(
            step.kind,
            Some(
                Kind::Load(_)
                    | Kind::Save(_)
                    | Kind::Filter(_)
                    | Kind::Values(_)
                    | Kind::Apply(_)
                    | Kind::Box(_)
            )
        )
    };
    if query.profile
        || query.page.is_some()
        || !matches!(first.kind, Some(Kind::Service(_)))
        || !later.iter().all(is_per_path)
    {
        return None;
    }
    let mut empty = query.clone();
    let all = std::mem::take(pairs(&mut empty)?);
    let shares = Some(replicas.min(all.len() / LEAST_PAIRS)).filter(|&shares| shares > 1)?;
    let share = |own: &[proto::Boxed]| {
        let mut query = empty.clone();
        *pairs(&mut query)? = own.into();
        Some(query)
    };
    all.chunks(all.len().div_ceil(shares)).map(share).collect()
}

impl Call for Query {
    fn send(&self, _: Bytes) -> Result<()> {
        Err(Error::invalid("a query takes no more messages"))
    }

    fn receive(&self) -> Result<Bytes> {
        let mut shares = lock(&self.shares);
        let shares = match &mut *shares {
            Some(shares) => shares,
            none => {
                let query = proto::Query::decode(self.message.clone()).map_err(Error::invalid)?;
                if query.is_probe {
                    return self.probe(&query);
                }
                none.insert(self.start(query)?)
            }
        };
        let is_final = shares.len() == 1;
        let message = shares[0].first.take().map_or_else(|| shares[0].call.receive(), Ok);
        // The other replicas still hold the snapshot, so the plugin must not give it up.
        let message = message.map_err(|cause| {
            if let Error::Unavailable(cause) = cause { Error::Internal(cause) } else { cause }
        })?;
        if is_final {
            return Ok(message);
        }
        let mut batch = ResultBatch::decode(message).map_err(Error::invalid)?;
        if std::mem::take(&mut batch.last) {
            shares.pop_front();
        }
        Ok(batch.encode_to_vec().into())
    }

    fn cancel(&self) {
        self.set.update(|_| self.parts.cancel());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn batch(pairs: std::ops::Range<i32>, later: Option<Kind>) -> proto::Query {
        let items = pairs.map(|pair| boxed::Kind::Int32(pair).into()).collect();
        let options = [(
            "pairs".into(),
            boxed::Kind::Nested(proto::Nested { items, ..Default::default() }).into(),
        )]
        .into();
        let steps = [Kind::Service(proto::Service { options, ..Default::default() })]
            .into_iter()
            .chain(later)
            .map(Into::into)
            .collect();
        proto::Query {
            plan: Some(proto::Plan { steps, ..Default::default() }),
            ..Default::default()
        }
    }

    #[test]
    fn only_a_large_batch_of_independent_paths_is_split() {
        assert_eq!(
            split(&batch(0..100, None), 3),
            Some([0..34, 34..68, 68..100].map(|own| batch(own, None)).into())
        );
        assert_eq!(split(&batch(0..40, None), 3), None);
        assert_eq!(split(&batch(0..100, Some(Kind::Tail(1))), 3), None);
    }
}
