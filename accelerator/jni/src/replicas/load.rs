//! An upload, to every replica that can take it. One that fails is left behind; the last one's failure is the upload's.

use std::sync::{Arc, Mutex};

use bytes::Bytes;
use outrigger_engine::{Error, Result, lock};
use outrigger_proto::{LoadReply, LoadRequest, load_request::Kind};
use prost::Message;

use super::{Parts, Set, none_holds};
use crate::{Call, Deployment};

/// A call, with the number of its replica.
type Numbered = (usize, Arc<dyn Call>);

pub struct Load {
    set: Arc<Set>,
    parts: Parts,
    /// `None` before the first request.
    open: Mutex<Option<Vec<Numbered>>>,
    token: Mutex<Bytes>,
}

impl Load {
    pub fn new(set: Arc<Set>) -> Self {
        Self { set, parts: Parts::new(), open: Mutex::default(), token: Mutex::default() }
    }

    /// A delta goes only to those that hold its base, under their own tokens.
    fn begin(&self, message: Bytes) -> Result<()> {
        let Some(Kind::Begin(begin)) = LoadRequest::decode(message).map_err(Error::invalid)?.kind
        else {
            return Err(Error::invalid("an upload starts with Begin"));
        };
        let bases = if begin.base.is_empty() {
            vec![Some(Bytes::new()); self.set.sidecars.len()]
        } else {
            self.set.holders(&begin.base)
        };
        let replicas = (0..bases.len()).filter(|&replica| bases[replica].is_some());
        *lock(&self.open) = Some(
            replicas
                .map(|replica| Ok((replica, self.parts.add(self.set.sidecars[replica].load())?)))
                .collect::<Result<_>>()?,
        );
        self.on_each(|replica, call| {
            let own = outrigger_proto::Begin {
                base: bases[replica].clone().unwrap_or_default(),
                ..begin.clone()
            };
            call.send(LoadRequest { kind: Some(Kind::Begin(own)) }.encode_to_vec().into())
        })
    }

    fn on_each(&self, mut action: impl FnMut(usize, &dyn Call) -> Result<()>) -> Result<()> {
        let (mut open, mut failure) = (lock(&self.open), none_holds());
        let open = open.get_or_insert_default();
        open.retain(|(replica, call)| {
            let outcome = action(*replica, &**call);
            outcome.map_err(|cause| (failure = cause, self.parts.remove(call))).is_ok()
        });
        if open.is_empty() { Err(failure) } else { Ok(()) }
    }
}

impl Call for Load {
    fn send(&self, message: Bytes) -> Result<()> {
        if lock(&self.open).is_none() {
            return self.begin(message);
        }
        self.on_each(|_, call| call.send(message.clone()))
    }

    fn receive(&self) -> Result<Bytes> {
        let (mut first, mut holders) = (None, vec![None; self.set.sidecars.len()]);
        self.on_each(|replica, call| {
            let reply = LoadReply::decode(call.receive()?).map_err(Error::invalid)?;
            let first: &LoadReply = first.get_or_insert_with(|| reply.clone());
            // The plugin has one map of the edges, so all must number them alike.
            if first.edge_rows != reply.edge_rows
                || first.published.is_some() != reply.published.is_some()
            {
                return Err(Error::Internal("two replicas number the edges differently".into()));
            }
            holders[replica] = reply.published.map(|published| published.snapshot);
            Ok(())
        })?;
        let reply = first.ok_or_else(none_holds)?;
        if let Some(published) = &reply.published {
            let mut snapshots = lock(&self.set.snapshots);
            snapshots.holders.insert(published.snapshot.clone(), holders);
            snapshots.latest = published.snapshot.clone();
            *lock(&self.token) = published.snapshot.clone();
        }
        Ok(reply.encode_to_vec().into())
    }

    fn cancel(&self) {
        self.parts.cancel();
    }
}

impl Drop for Load {
    fn drop(&mut self) {
        lock(&self.set.snapshots).holders.remove(&*lock(&self.token));
    }
}
