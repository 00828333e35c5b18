//! The thread that works off one replica's backlog, and brings the replica back when it is behind.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use outrigger_engine::{Error, Result, guard, lock};
use outrigger_proto::{Begin, CopyPart, LoadReply, LoadRequest, Query, Unit, load_request::Kind};
use prost::Message;

use super::load::WINDOW_BYTES;
use super::state::{Digests, Held, Place, State, Task, Version, token_of};
use super::{Set, none_holds, wait};
use crate::remote::Sidecar;
use crate::{Call, Deployment};

/// How often an idle feeder looks whether its replica is behind.
const TICK: Duration = Duration::from_millis(250);

/// How often a replica that is behind is asked whether it answers.
const ASK_INTERVAL: Duration = Duration::from_secs(1);

/// The pause between two copies doubles up to this, so that a replica which cannot keep up does not
/// keep the others copying. One that lasts this long starts afresh.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

pub struct Feeder {
    set: Arc<Set>,
    replica: usize,
    /// Before this, the replica is not asked whether it is back.
    resting_until: Instant,
    copied_at: Instant,
    pause: Duration,
}

impl Feeder {
    pub fn new(set: Arc<Set>, replica: usize) -> Self {
        Self { set, replica, resting_until: Instant::now(), copied_at: Instant::now(), pause: TICK }
    }

    pub fn run(mut self) {
        while let Some((version, task)) = self.next_task() {
            let is_copy = matches!(task, Task::Copy { .. });
            let started = Instant::now();
            match guard(|| self.perform(version, task)) {
                Ok(()) => {}
                Err(cause) if is_copy || matches!(cause, Error::Unavailable(_)) => {
                    self.if_placed(version, |state| state.leave_behind(self.replica, &cause));
                }
                Err(cause) => {
                    self.if_placed(version, |state| state.fail(self.replica, version, &cause));
                }
            }
            if is_copy {
                let has_lasted = started > self.copied_at + self.pause + LONGEST_PAUSE;
                self.pause = if has_lasted { TICK } else { LONGEST_PAUSE.min(2 * self.pause) };
                self.copied_at = Instant::now();
                self.resting_until = self.copied_at + self.pause;
            }
        }
    }

    /// `None` at the end.
    fn next_task(&mut self) -> Option<(Version, Task)> {
        let mut state = lock(&self.set.state);
        let has_work = state.replicas[self.replica].has_work.clone();
        while !state.is_shut_down {
            let replica = &mut state.replicas[self.replica];
            let was_full = replica.backlog_bytes > WINDOW_BYTES;
            if let Some(task) = replica.next_task() {
                if was_full {
                    self.set.progress.notify_all();
                }
                return Some(task);
            }
            let wants_copy = replica.wants_copy;
            if wants_copy || !state.is_behind(self.replica) || Instant::now() < self.resting_until {
                state = wait(&has_work, state, TICK);
            } else {
                drop(state);
                let answers = self.sidecar().usage().is_ok();
                self.resting_until = Instant::now() + ASK_INTERVAL;
                state = lock(&self.set.state);
                state.replicas[self.replica].wants_copy = answers && state.is_behind(self.replica);
            }
            state.copy_latest(self.replica);
        }
        None
    }

    fn perform(&self, version: Version, task: Task) -> Result<()> {
        match task {
            Task::Begin(begin, base) => {
                let base = base.map(|base| self.held(base)).transpose()?;
                let base = base.map(|base| base.token.clone()).unwrap_or_default();
                self.begin(version, Begin { base, ..*begin }).map(drop)
            }
            Task::Send(request) => self.upload(version)?.send(request),
            Task::Receive(digests) => self.receive(version, &digests),
            Task::Copy { source, held, begin, is_shown } => {
                self.copy(version, source, held, *begin)?;
                if is_shown {
                    self.upload(version)?.send(request(Kind::Show(Unit {})))?;
                }
                Ok(())
            }
            Task::Probe(query, answers) => {
                let query = Query { snapshot: self.held(version)?.token.clone(), ..*query };
                match self.sidecar().query(query.encode_to_vec().into()).receive() {
                    Err(lost @ Error::Unavailable(_)) => return Err(lost),
                    answer => _ = answers.send(answer),
                }
                Ok(())
            }
            Task::Close => {
                lock(&self.set.state).replicas[self.replica].remove(version);
                Ok(())
            }
        }
    }

    fn begin(&self, version: Version, begin: Begin) -> Result<Arc<dyn Call>> {
        let upload = self.register(version, self.sidecar().load())?;
        upload.send(request(Kind::Begin(begin))).map(|()| upload)
    }

    /// Hands the plugin each reply that no other replica has given yet.
    fn receive(&self, version: Version, digests: &Digests) -> Result<()> {
        let call = self.upload(version)?;
        for index in 0.. {
            let mut reply = LoadReply::decode(call.receive()?).map_err(Error::invalid)?;
            let digest = digest(&reply);
            let published = reply.published.as_mut();
            let token = published.map(|it| std::mem::replace(&mut it.snapshot, token_of(version)));
            let is_last = token.is_some();
            let reply = Bytes::from(reply.encode_to_vec());
            let deliver = |state: &mut State| {
                let mut digests = lock(digests);
                // The plugin has one map of the edges, so all must number them alike.
                if digests.get(index).is_some_and(|&first| first != digest) {
                    return Err(Error::Internal(
                        "two replicas number the edges differently".into(),
                    ));
                } else if index == digests.len()
                    && let Some(upload) = state.uploads.get_mut(&version)
                {
                    digests.push(digest);
                    upload.replies.push_back(reply);
                    upload.is_published = is_last;
                    state.latest = if is_last { version } else { state.latest };
                }
                if let Some(token) = token {
                    let is_full = state.uploads.get(&version).is_some_and(|it| it.base.is_none());
                    let order = if is_full { 0 } else { state.next_number() };
                    self.hold(state, version, Held { token, order, upload: call.clone() });
                }
                Ok(())
            };
            self.if_placed(version, deliver).ok_or(Error::Cancelled)??;
            if is_last {
                break;
            }
        }
        Ok(())
    }

    /// Relays a version from the replica `source`, where it is `held`.
    fn copy(&self, version: Version, source: usize, held: Arc<Held>, begin: Begin) -> Result<()> {
        let upload = self.begin(version, begin)?;
        let parts = self.register(version, self.set.sidecars[source].copy(&held.token))?;
        let mut pinned = Some(held);
        loop {
            let part = CopyPart::decode(parts.receive()?).map_err(Error::invalid)?;
            // The source now keeps the version by itself, and for no longer than it must.
            pinned.take();
            upload.send(part.request)?;
            if part.last {
                break;
            }
        }
        let token = loop {
            let reply = LoadReply::decode(upload.receive()?).map_err(Error::invalid)?;
            if let Some(published) = reply.published {
                break published.snapshot;
            }
        };
        let hold = |state: &mut State| {
            let order = state.next_number();
            self.hold(state, version, Held { token, order, upload });
        };
        self.if_placed(version, hold).ok_or(Error::Cancelled)
    }

    fn hold(&self, state: &mut State, version: Version, held: Held) {
        state.replicas[self.replica].places.insert(version, Place::Held(held.into()));
    }

    /// `None` if the replica has lost its place for `version`, as it may while a task runs.
    fn if_placed<T>(&self, version: Version, change: impl FnOnce(&mut State) -> T) -> Option<T> {
        self.set.update(|state| {
            state.replicas[self.replica].places.contains_key(&version).then(|| change(state))
        })
    }

    /// So that the call is cancelled if the replica loses its place.
    fn register(&self, version: Version, call: Arc<dyn Call>) -> Result<Arc<dyn Call>> {
        match lock(&self.set.state).replicas[self.replica].places.get_mut(&version) {
            Some(Place::Expected(calls)) => calls.push(call.clone()),
            _ => return Err(Error::Cancelled),
        }
        Ok(call)
    }

    fn upload(&self, version: Version) -> Result<Arc<dyn Call>> {
        match lock(&self.set.state).replicas[self.replica].places.get(&version) {
            Some(Place::Expected(calls)) => calls.first().cloned().ok_or(Error::Cancelled),
            Some(Place::Held(held)) => Ok(held.upload.clone()),
            None => Err(Error::Cancelled),
        }
    }

    fn held(&self, version: Version) -> Result<Arc<Held>> {
        let state = lock(&self.set.state);
        state.replicas[self.replica].held(version).cloned().ok_or_else(none_holds)
    }

    fn sidecar(&self) -> &Sidecar {
        &self.set.sidecars[self.replica]
    }
}

fn request(kind: Kind) -> Bytes {
    LoadRequest { kind: Some(kind) }.encode_to_vec().into()
}

/// Of what all replicas must agree on.
fn digest(reply: &LoadReply) -> u64 {
    let mut hasher = DefaultHasher::new();
    (&reply.edge_rows, &reply.removed_ends, reply.published.is_some()).hash(&mut hasher);
    hasher.finish()
}
