//! A query, on the least busy replica that answers. A large batch of paths is split among them all.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use outrigger_engine::{Error, Result, lock};
use outrigger_proto::{self as proto, ResultBatch, boxed, step::Kind};
use prost::Message;

use super::{Parts, Set, none_holds};
use crate::{Call, Deployment};

/// Fewer pairs are not worth a call of their own.
const LEAST_PAIRS: usize = 32;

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

struct Busy(Arc<Set>, usize);

impl Drop for Busy {
    fn drop(&mut self) {
        self.0.busy[self.1].fetch_sub(1, Relaxed);
    }
}

impl Query {
    pub fn new(set: Arc<Set>, message: Bytes) -> Self {
        Self { set, message, parts: Parts::new(), shares: Mutex::default() }
    }

    fn start(&self) -> Result<VecDeque<Share>> {
        let query = proto::Query::decode(self.message.clone()).map_err(Error::invalid)?;
        let Some(queries) =
            split(&query, self.set.holders(&query.snapshot).iter().flatten().count())
        else {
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
        let (token, set, mut failure) = (query.snapshot.clone(), &self.set, none_holds());
        loop {
            let (holders, turn) = (set.holders(&token), set.turns.fetch_add(1, Relaxed));
            let holding = (0..holders.len())
                .map(|at| (at + turn) % holders.len())
                .filter_map(|at| Some((at, holders[at].clone()?)));
            let Some((replica, own_token)) =
                holding.min_by_key(|(at, _)| set.busy[*at].load(Relaxed))
            else {
                return Err(failure);
            };
            set.busy[replica].fetch_add(1, Relaxed);
            let _busy = Busy(set.clone(), replica);
            query.snapshot = own_token;
            let call = self.parts.add(set.sidecars[replica].query(query.encode_to_vec().into()))?;
            match call.receive() {
                Err(cause @ Error::Unavailable(_)) => failure = cause,
                first => return Ok(Share { first: Some(first?), call, _busy }),
            }
            set.forget(replica, &token);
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
            none => none.insert(self.start()?),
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
        self.parts.cancel();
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
