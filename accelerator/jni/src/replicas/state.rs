//! Which replica holds which version, and what each has still to do. Nothing here blocks.
//!
//! A replica has a [`Place`] for each version that it holds or will hold. To take a place away stops the
//! work on it, and makes its tasks void.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Condvar, Mutex, mpsc};

use bytes::Bytes;
use outrigger_engine::{Error, Result};
use outrigger_proto::{Begin, Query};

use super::none_holds;
use crate::Call;

/// The requests that may wait for one replica. All backlogs share their bytes.
const MAX_BACKLOG_BYTES: usize = 128 << 20;

/// What a task is taken to cost, besides its request.
const TASK_BYTES: usize = 256;

/// Pages are dealt to replicas in this many groups.
const PAGE_GROUPS: u64 = 64;

/// The number of one of the plugin's uploads. The plugin has it as the snapshot's token.
pub type Version = u64;

pub fn token_of(version: Version) -> Bytes {
    Bytes::copy_from_slice(&version.to_le_bytes())
}

pub fn version_of(token: &[u8]) -> Result<Version> {
    token.try_into().map(Version::from_le_bytes).map_err(|_| none_holds())
}

pub struct State {
    pub replicas: Vec<Replica>,
    /// Those that the plugin has begun and not closed.
    pub uploads: HashMap<Version, Upload>,
    /// The one that was published last.
    pub latest: Version,
    pub is_shut_down: bool,
    last_number: u64,
    turn: usize,
}

#[derive(Default)]
pub struct Upload {
    /// That of the full upload from which it descends.
    pub begin: Begin,
    pub base: Option<Version>,
    /// Those that the plugin has yet to read.
    pub replies: VecDeque<Bytes>,
    pub is_published: bool,
    pub is_shown: bool,
    /// Why a replica last lost it.
    failure: Option<Error>,
    /// By group, the [order](Held::order) that its pages have had.
    page_orders: HashMap<u64, u64>,
}

#[derive(Default)]
pub struct Replica {
    pub places: HashMap<Version, Place>,
    backlog: VecDeque<(Version, Task)>,
    pub backlog_bytes: usize,
    /// Whether it lacks the latest version, and has answered since it last failed.
    pub wants_copy: bool,
    /// Wakes its feeder.
    pub has_work: Arc<Condvar>,
}

pub enum Place {
    /// With the calls that are bringing it, of which the first is the replica's upload.
    Expected(Vec<Arc<dyn Call>>),
    Held(Arc<Held>),
}

/// A version on one replica, which keeps it for as long as this lives.
pub struct Held {
    pub token: Bytes,
    /// Replicas give results in one order only if this is the same. Full uploads agree, and have 0.
    /// After a delta each has statistics of its own, and may choose other plans.
    pub order: u64,
    pub upload: Arc<dyn Call>,
}

/// A digest of each reply to an upload, from the replica that gave it first.
pub type Digests = Arc<Mutex<Vec<u64>>>;

/// Something to do about one version.
pub enum Task {
    Begin(Box<Begin>, Option<Version>),
    /// Passes on any later request.
    Send(Bytes),
    /// Reads the replies.
    Receive(Digests),
    Copy {
        source: usize,
        held: Arc<Held>,
        begin: Box<Begin>,
        is_shown: bool,
    },
    Probe(Box<Query>, mpsc::Sender<Result<Bytes>>),
    Close,
}

impl Task {
    fn bytes(&self) -> usize {
        TASK_BYTES + if let Self::Send(request) = self { request.len() } else { 0 }
    }
}

impl Replica {
    pub fn held(&self, version: Version) -> Option<&Arc<Held>> {
        match self.places.get(&version)? {
            Place::Held(held) => Some(held),
            Place::Expected(_) => None,
        }
    }

    pub fn next_task(&mut self) -> Option<(Version, Task)> {
        self.backlog.pop_front().inspect(|(_, task)| self.backlog_bytes -= task.bytes())
    }

    fn push(&mut self, version: Version, task: Task) {
        self.backlog_bytes += task.bytes();
        self.backlog.push_back((version, task));
        self.has_work.notify_one();
    }

    pub fn remove(&mut self, version: Version) {
        if let Some(Place::Expected(calls)) = self.places.remove(&version) {
            calls.iter().for_each(|call| call.cancel());
        }
    }
}

impl State {
    pub fn new(count: usize) -> Self {
        Self {
            replicas: (0..count).map(|_| Replica::default()).collect(),
            uploads: HashMap::new(),
            latest: 0,
            is_shut_down: false,
            last_number: 0,
            turn: 0,
        }
    }

    /// Never 0, and never the same.
    pub fn next_number(&mut self) -> u64 {
        self.last_number += 1;
        self.last_number
    }

    /// A full upload goes to every replica, and a delta to those that will hold its base.
    pub fn begin(&mut self, version: Version, begin: Begin) -> Result<()> {
        if self.is_shut_down {
            return Err(Error::Cancelled);
        }
        let base = (!begin.base.is_empty()).then(|| version_of(&begin.base)).transpose()?;
        let mut first_begin = begin.clone();
        if let Some(base) = base {
            first_begin = self.uploads.get(&base).ok_or_else(none_holds)?.begin.clone();
            (0..self.replicas.len()).for_each(|replica| self.start_copy(replica, base));
        }
        for replica in &mut self.replicas {
            if base.is_none_or(|base| replica.places.contains_key(&base)) {
                replica.wants_copy = false;
                replica.places.insert(version, Place::Expected(Vec::new()));
                replica.push(version, Task::Begin(begin.clone().into(), base));
            }
        }
        self.uploads.insert(version, Upload { begin: first_begin, base, ..Upload::default() });
        Ok(())
    }

    /// Gives a task to each replica that has a place for `version`.
    pub fn broadcast(&mut self, version: Version, task: impl Fn() -> Task) {
        let least = self.least_backlog(version).unwrap_or(0);
        for at in 0..self.replicas.len() {
            let replica = &mut self.replicas[at];
            if !replica.places.contains_key(&version) {
                continue;
            } else if replica.backlog_bytes > MAX_BACKLOG_BYTES.max(least) {
                self.leave_behind(at, &Error::Unavailable("a replica is too slow".into()));
            } else {
                replica.push(version, task());
            }
        }
    }

    /// Among the replicas that have a place for `version`. If none has, why.
    pub fn least_backlog(&self, version: Version) -> Result<usize> {
        let placed = self.replicas.iter().filter(|replica| replica.places.contains_key(&version));
        placed.map(|replica| replica.backlog_bytes).min().ok_or_else(|| {
            let failure = self.uploads.get(&version).and_then(|upload| upload.failure.clone());
            failure.unwrap_or_else(none_holds)
        })
    }

    /// A replica that lags goes on with a published version, since later deltas rest on it.
    pub fn close(&mut self, version: Version) {
        match self.uploads.remove(&version) {
            Some(upload) if upload.is_published => self.broadcast(version, || Task::Close),
            Some(_) => self.replicas.iter_mut().for_each(|replica| replica.remove(version)),
            None => {}
        }
    }

    /// The replica will not hold this version, though it keeps the others.
    pub fn fail(&mut self, replica: usize, version: Version, cause: &Error) {
        self.replicas[replica].remove(version);
        if let Some(Upload { failure, .. }) = self.uploads.get_mut(&version) {
            // A refusal says more than the loss of some other replica.
            failure.take_if(|earlier| matches!(earlier, Error::Unavailable(_)));
            failure.get_or_insert_with(|| cause.clone());
        }
    }

    /// The replica has lost everything, cannot be reached, or is too slow.
    pub fn leave_behind(&mut self, at: usize, cause: &Error) {
        for version in Vec::from_iter(self.replicas[at].places.keys().copied()) {
            self.fail(at, version, cause);
        }
        let replica = &mut self.replicas[at];
        replica.backlog = VecDeque::new();
        replica.backlog_bytes = 0;
        replica.wants_copy = false;
        replica.has_work.notify_one();
    }

    pub fn shut_down(&mut self) {
        self.is_shut_down = true;
        (0..self.replicas.len()).for_each(|replica| self.leave_behind(replica, &Error::Cancelled));
    }

    /// Whether it lacks the latest version, and nothing is on its way to it.
    pub fn is_behind(&self, replica: usize) -> bool {
        let places = &self.replicas[replica].places;
        self.uploads.contains_key(&self.latest)
            && !places.contains_key(&self.latest)
            && places.values().all(|place| matches!(place, Place::Held(_)))
    }

    /// Starts a copy of the latest version, unless a delta on that has begun without the replica.
    /// It then gets the base of the next delta.
    pub fn copy_latest(&mut self, replica: usize) {
        let is_changing = self.uploads.values().any(|upload| upload.base == Some(self.latest));
        if !is_changing {
            self.start_copy(replica, self.latest);
        }
    }

    /// If the replica wants one, and another holds the version. Sources take turns.
    fn start_copy(&mut self, at: usize, version: Version) {
        if !self.replicas[at].wants_copy || self.replicas[at].places.contains_key(&version) {
            return;
        }
        let Some((source, held)) = self.holders(version).into_iter().next() else { return };
        let Some(Upload { begin, is_shown, .. }) = self.uploads.get(&version) else { return };
        let copy = Task::Copy { source, held, begin: begin.clone().into(), is_shown: *is_shown };
        let replica = &mut self.replicas[at];
        replica.wants_copy = false;
        replica.places.insert(version, Place::Expected(Vec::new()));
        replica.push(version, copy);
    }

    pub fn holder_count(&self, version: Version) -> usize {
        self.replicas.iter().filter(|replica| replica.held(version).is_some()).count()
    }

    /// Each call starts the list at another replica.
    fn holders(&mut self, version: Version) -> Vec<(usize, Arc<Held>)> {
        let all = self.replicas.iter().enumerate();
        let mut holders =
            Vec::from_iter(all.filter_map(|(at, it)| Some((at, it.held(version)?.clone()))));
        self.turn = self.turn.wrapping_add(1);
        let first = self.turn % holders.len().max(1);
        holders.rotate_left(first);
        holders
    }

    /// The holder with the least `load`. A page gets the order of the earlier ones while any has that.
    pub fn choose(
        &mut self,
        version: Version,
        page: Option<u64>,
        load: impl Fn(usize) -> usize,
    ) -> Option<(usize, Arc<Held>)> {
        let holders = self.holders(version);
        let orders = self.uploads.get_mut(&version).map(|upload| &mut upload.page_orders);
        let group = orders.zip(page.map(|page| page % PAGE_GROUPS));
        let earlier = group.as_ref().and_then(|(orders, group)| orders.get(group).copied());
        let cost = |(at, held): &(usize, Arc<Held>)| (Some(held.order) != earlier, load(*at));
        let chosen = holders.into_iter().min_by_key(cost)?;
        if let Some((orders, group)) = group {
            orders.insert(group, chosen.1.order);
        }
        Some(chosen)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Idle;

    impl Call for Idle {
        fn send(&self, _: Bytes) -> Result<()> {
            Ok(())
        }

        fn receive(&self) -> Result<Bytes> {
            Err(Error::Cancelled)
        }

        fn cancel(&self) {}
    }

    fn begin(state: &mut State, base: Option<Version>) -> Version {
        let version = state.next_number();
        let base = base.map(token_of).unwrap_or_default();
        state.begin(version, Begin { base, ..Begin::default() }).unwrap();
        version
    }

    /// The replica works off its backlog, and then holds the version.
    fn publish(state: &mut State, replica: usize, version: Version) {
        while state.replicas[replica].next_task().is_some() {}
        let held = Held { token: Bytes::new(), order: state.next_number(), upload: Arc::new(Idle) };
        state.replicas[replica].places.insert(version, Place::Held(held.into()));
        state.uploads.get_mut(&version).unwrap().is_published = true;
        state.latest = version;
    }

    fn both_holding() -> (State, Version) {
        let mut state = State::new(2);
        let version = begin(&mut state, None);
        (0..2).for_each(|replica| publish(&mut state, replica, version));
        (state, version)
    }

    #[test]
    fn a_replica_that_does_no_work_is_left_behind_at_the_bound() {
        let (mut state, first) = both_holding();
        let delta = begin(&mut state, Some(first));
        let request = Bytes::from(vec![0; 1 << 20]);
        for _ in 0..=MAX_BACKLOG_BYTES / request.len() {
            assert!(state.replicas[1].places.contains_key(&delta));
            state.broadcast(delta, || Task::Send(request.clone()));
            state.replicas[0].next_task();
        }
        publish(&mut state, 0, delta);
        assert_eq!(state.replicas[1].backlog_bytes, 0);
        assert!(state.is_behind(1) && !state.is_behind(0));
    }

    #[test]
    fn a_copy_starts_only_where_the_replica_misses_no_request() {
        let (mut state, first) = both_holding();
        state.leave_behind(1, &none_holds());
        let missed = begin(&mut state, Some(first));
        state.replicas[1].wants_copy = true;
        state.copy_latest(1);
        assert!(state.replicas[1].places.is_empty());

        publish(&mut state, 0, missed);
        let next = begin(&mut state, Some(missed));
        let tasks = Vec::from_iter(std::iter::from_fn(|| state.replicas[1].next_task()));
        assert!(matches!(
            tasks[..],
            [(copied, Task::Copy { source: 0, .. }), (begun, Task::Begin(..))]
                if copied == missed && begun == next
        ));
    }

    #[test]
    fn pages_stay_with_a_replica_however_busy_until_it_is_lost() {
        let (mut state, version) = both_holding();
        let choose = |state: &mut State, page, busy| {
            state.choose(version, page, |replica| usize::from(replica == busy)).unwrap().0
        };
        assert_eq!(choose(&mut state, Some(7), 0), 1);
        assert_eq!(choose(&mut state, Some(7), 1), 1);
        assert_eq!(choose(&mut state, Some(8), 1), 0);
        assert_eq!(choose(&mut state, None, 1), 0);
        state.leave_behind(1, &none_holds());
        assert_eq!(choose(&mut state, Some(7), 0), 0);
        publish(&mut state, 1, version);
        assert_eq!(choose(&mut state, Some(7), 0), 0);
    }
}
