//! Several sidecars as one. Each gets every upload, and a query goes to one that holds its very version.
//!
//! No replica waits for another. The plugin's `load` puts its requests in a backlog for each, which a
//! `feeder` thread works off, and the first reply is the plugin's. A replica that fails, or whose backlog
//! grows too long, is left behind. When it answers again, its feeder relays a copy of a version from
//! another replica, and the deltas that come meanwhile wait in its backlog. `state` says who holds what.

mod feeder;
mod load;
mod query;
mod state;

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use bytes::Bytes;
use outrigger_engine::{Error, Result, lock};
use outrigger_proto::Usage;

use crate::remote::Sidecar;
use crate::{Call, Deployment};
use state::State;

/// Its feeders end when it is dropped.
pub struct Replicas(Arc<Set>);

struct Set {
    sidecars: Vec<Sidecar>,
    /// By replica, its open queries.
    busy: Vec<AtomicUsize>,
    state: Mutex<State>,
    /// Wakes the plugin's threads, when a replica has made progress or has failed.
    progress: Condvar,
}

impl Replicas {
    pub fn new(sidecars: Vec<Sidecar>) -> Result<Self> {
        let count = sidecars.len();
        let replicas = Self(Arc::new(Set {
            sidecars,
            busy: (0..count).map(|_| AtomicUsize::new(0)).collect(),
            state: State::new(count).into(),
            progress: Condvar::new(),
        }));
        for replica in 0..count {
            let feeder = feeder::Feeder::new(replicas.0.clone(), replica);
            let thread = thread::Builder::new().name("outrigger-replica".into());
            thread
                .spawn(move || feeder.run())
                .map_err(|cause| Error::Unavailable(format!("cannot start threads: {cause}")))?;
        }
        Ok(replicas)
    }
}

impl Drop for Replicas {
    fn drop(&mut self) {
        self.0.update(State::shut_down);
    }
}

impl Set {
    /// Changes the state, and wakes those who may be waiting for that.
    fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let outcome = change(&mut lock(&self.state));
        self.progress.notify_all();
        outcome
    }
}

/// Releases the state until `signal` comes, or for at most `time`.
fn wait<'a>(
    signal: &Condvar,
    state: MutexGuard<'a, State>,
    time: Duration,
) -> MutexGuard<'a, State> {
    signal.wait_timeout(state, time).unwrap_or_else(PoisonError::into_inner).0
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
        let total = usages.iter().flatten().copied().reduce(|all, own| Usage {
            bytes: all.bytes + own.bytes,
            open_queries: all.open_queries + own.open_queries,
        });
        total.map_or_else(|| usages[0].clone(), Ok)
    }
}
