//! An upload, which goes at the pace of the fastest replica, and fails only if all do.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use bytes::Bytes;
use outrigger_engine::{Error, Result, lock};
use outrigger_proto::{LoadRequest, load_request::Kind};
use prost::Message;

use super::state::{Digests, State, Task, Version};
use super::{Set, wait};
use crate::Call;

/// How far the plugin may run ahead of the fastest replica.
pub const WINDOW_BYTES: usize = 4 << 20;

pub struct Load {
    set: Arc<Set>,
    version: Version,
    /// Whether the plugin has asked for a reply. The only request after that is `Show`.
    is_sent: AtomicBool,
    is_closed: AtomicBool,
}

impl Load {
    pub fn new(set: Arc<Set>) -> Self {
        let version = lock(&set.state).next_number();
        Self { set, version, is_sent: false.into(), is_closed: false.into() }
    }

    /// Waits until `attempt` gives something.
    fn until<T>(&self, mut attempt: impl FnMut(&mut State) -> Result<Option<T>>) -> Result<T> {
        let mut state = lock(&self.set.state);
        loop {
            if self.is_closed.load(Relaxed) {
                return Err(Error::Cancelled);
            } else if let Some(outcome) = attempt(&mut state)? {
                return Ok(outcome);
            }
            state = wait(&self.set.progress, state, Duration::MAX);
        }
    }
}

impl Call for Load {
    fn send(&self, message: Bytes) -> Result<()> {
        self.until(|state| {
            let Some(upload) = state.uploads.get_mut(&self.version) else {
                return match LoadRequest::decode(message.clone()).map_err(Error::invalid)?.kind {
                    Some(Kind::Begin(begin)) => state.begin(self.version, begin).map(Some),
                    _ => Err(Error::invalid("an upload starts with Begin")),
                };
            };
            if self.is_sent.load(Relaxed) {
                upload.is_shown = true;
            } else if state.least_backlog(self.version)? > WINDOW_BYTES {
                return Ok(None);
            }
            state.broadcast(self.version, || Task::Send(message.clone()));
            Ok(Some(()))
        })
    }

    fn receive(&self) -> Result<Bytes> {
        self.until(|state| {
            if !self.is_sent.swap(true, Relaxed) {
                let digests = Digests::default();
                state.broadcast(self.version, || Task::Receive(digests.clone()));
            }
            let none_due = || Error::invalid("no message is due");
            let upload = state.uploads.get_mut(&self.version).ok_or_else(none_due)?;
            match upload.replies.pop_front() {
                None if upload.is_published => Err(none_due()),
                None => state.least_backlog(self.version).map(|_| None),
                reply => Ok(reply),
            }
        })
    }

    fn cancel(&self) {
        self.is_closed.store(true, Relaxed);
        self.set.update(|state| state.close(self.version));
    }
}

impl Drop for Load {
    fn drop(&mut self) {
        self.cancel();
    }
}
