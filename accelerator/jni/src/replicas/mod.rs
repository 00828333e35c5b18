//! Several sidecars as one. Each gets every upload, and a query goes to one that holds its very snapshot.

mod load;
mod query;

use std::collections::HashMap;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use bytes::Bytes;
use outrigger_engine::{Error, Result, lock};
use outrigger_proto::Usage;

use crate::remote::Sidecar;
use crate::{Call, Deployment};

/// Between two requests for a full upload. It doubles for as long as some replica stays behind.
const PAUSES: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(600)];

/// By replica, the token under which it holds one snapshot.
type Holders = Vec<Option<Bytes>>;

pub struct Replicas(Arc<Set>);

struct Set {
    sidecars: Vec<Sidecar>,
    /// By replica, its open queries.
    busy: Vec<AtomicUsize>,
    turns: AtomicUsize,
    snapshots: Mutex<Snapshots>,
}

struct Snapshots {
    /// By the token that the plugin has.
    holders: HashMap<Bytes, Holders>,
    latest: Bytes,
    asked_at: Instant,
    pause: Duration,
}

/// The calls to sidecars that make up one call of the plugin, for any thread to cancel.
struct Parts(Mutex<Option<Vec<Arc<dyn Call>>>>);

impl Parts {
    fn new() -> Self {
        Self(Mutex::new(Some(Vec::new())))
    }

    fn add(&self, call: Arc<dyn Call>) -> Result<Arc<dyn Call>> {
        lock(&self.0).as_mut().ok_or(Error::Cancelled)?.push(call.clone());
        Ok(call)
    }

    /// Closes it, once the caller lets go too.
    fn remove(&self, call: &Arc<dyn Call>) {
        lock(&self.0).iter_mut().for_each(|calls| calls.retain(|own| !Arc::ptr_eq(own, call)));
    }

    fn cancel(&self) {
        lock(&self.0).take().into_iter().flatten().for_each(|call| call.cancel());
    }
}

impl Replicas {
    pub fn new(sidecars: Vec<Sidecar>) -> Self {
        let snapshots = Snapshots {
            holders: HashMap::new(),
            latest: Bytes::new(),
            asked_at: Instant::now(),
            pause: PAUSES[0],
        };
        let busy = sidecars.iter().map(|_| AtomicUsize::new(0)).collect();
        Self(Arc::new(Set {
            sidecars,
            busy,
            turns: AtomicUsize::new(0),
            snapshots: snapshots.into(),
        }))
    }
}

impl Set {
    fn holders(&self, token: &Bytes) -> Holders {
        lock(&self.snapshots).holders.get(token).cloned().unwrap_or_default()
    }

    /// The replica has lost everything, or cannot be reached.
    fn forget(&self, replica: usize, token: &Bytes) {
        lock(&self.snapshots)
            .holders
            .get_mut(token)
            .into_iter()
            .for_each(|holders| holders[replica] = None);
    }
}

fn none_holds() -> Error {
    Error::Unavailable("no replica holds the snapshot".into())
}

impl Deployment for Replicas {
    fn load(&self) -> Arc<dyn Call> {
        Arc::new(load::Load::new(self.0.clone()))
    }

    fn query(&self, query: Bytes) -> Arc<dyn Call> {
        Arc::new(query::Query::new(self.0.clone(), query))
    }

    /// Of all that answer.
    fn usage(&self) -> Result<Usage> {
        let usages = Vec::from_iter(self.0.sidecars.iter().map(Sidecar::usage));
        let mut total = usages.iter().flatten().copied().reduce(|all, own| Usage {
            bytes: all.bytes + own.bytes,
            open_queries: all.open_queries + own.open_queries,
            ..all
        });
        let mut snapshots = lock(&self.0.snapshots);
        let holders = snapshots.holders.get(&snapshots.latest).map_or(&[][..], Vec::as_slice);
        let is_behind =
            holders.iter().zip(&usages).any(|(token, usage)| token.is_none() && usage.is_ok());
        if !is_behind {
            snapshots.pause = PAUSES[0];
        } else if let Some(total) =
            total.as_mut().filter(|_| snapshots.asked_at.elapsed() > snapshots.pause)
        {
            total.wants_scan = true;
            (snapshots.asked_at, snapshots.pause) =
                (Instant::now(), PAUSES[1].min(2 * snapshots.pause));
        }
        total.map_or_else(|| usages[0].clone(), Ok)
    }
}
