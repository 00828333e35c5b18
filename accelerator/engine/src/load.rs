//! The upload of a snapshot or a delta: one `Begin`, then `Chunk`s, then one `Publish`.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use outrigger_graph::{Loader, Snapshot};
use outrigger_kernels::{Array, Budget, Buffer, Cancel, Error, Result, Scratch};
use outrigger_proto::load_request::Kind;
use outrigger_proto::{Begin, Delta, LoadReply, LoadRequest, Protocol, Publish, Published};
use prost::bytes::Bytes;

use crate::catalogue::{Entry, Lease};
use crate::description::Description;
use crate::failure::panic_if_asked;
use crate::graphs::Claim;
use crate::{Engine, guard};

/// The most numbers in each array of one reply.
const REPLY_WORDS: usize = 1 << 14;

/// The upload of one snapshot. Once published, the snapshot can be queried until this is dropped.
pub struct Load {
    engine: Engine,
    cancel: Cancel,
    state: State,
    lease: Option<Lease>,
    /// With the version under which the snapshot is shown.
    claim: Option<(Arc<Claim>, u64)>,
}

enum State {
    New,
    Uploading(Box<Upload>),
    Replying(Box<Replies>),
    Ended,
}

struct Upload {
    loader: Loader,
    budget: Budget,
    base: Option<Entry>,
    begin: Begin,
}

/// What has yet to be sent.
struct Replies {
    edge_rows: Array<u32>,
    removed_ends: Array<u32>,
    published: Published,
}

impl Engine {
    /// Starts an upload.
    pub fn load(&self, cancel: Cancel) -> Load {
        Load { engine: self.clone(), cancel, state: State::New, lease: None, claim: None }
    }
}

impl Load {
    /// Takes the next request. An error ends the upload and frees it.
    pub fn send(&mut self, request: LoadRequest) -> Result<()> {
        let state = std::mem::replace(&mut self.state, State::Ended);
        self.state = guard(|| match (state, request.kind) {
            (State::New, Some(Kind::Begin(begin))) => self.begin(begin),
            (State::Uploading(mut upload), Some(Kind::Chunk(chunk))) => {
                upload.loader.push(&chunk)?;
                Ok(State::Uploading(upload))
            }
            (State::Uploading(upload), Some(Kind::Publish(publish))) => {
                self.publish(*upload, &publish)
            }
            (State::Ended, Some(Kind::Show(_)))
                if let (Some(lease), Some((claim, version))) = (&self.lease, &self.claim) =>
            {
                claim.show(self.engine.catalogue.get(&lease.token)?, *version);
                Ok(State::Ended)
            }
            _ => Err(Error::invalid("an upload is one Begin, then Chunks, then one Publish")),
        })?;
        Ok(())
    }

    /// The next reply, if one is due. They follow `Publish`.
    pub fn receive(&mut self) -> Option<LoadReply> {
        let State::Replying(replies) = &mut self.state else {
            return None;
        };
        let mut reply = LoadReply {
            edge_rows: take_words(&mut replies.edge_rows),
            removed_ends: take_words(&mut replies.removed_ends),
            published: None,
        };
        if replies.edge_rows.is_empty() && replies.removed_ends.is_empty() {
            reply.published = Some(std::mem::take(&mut replies.published));
            self.state = State::Ended;
        }
        Some(reply)
    }

    fn begin(&mut self, begin: Begin) -> Result<State> {
        check_protocol(begin.protocol)?;
        self.claim =
            (!begin.name.is_empty()).then(|| self.engine.graphs.claim(&begin.name)).transpose()?;
        let limit = usize::try_from(begin.memory).ok().filter(|&limit| limit > 0);
        let base = (!begin.base.is_empty()).then(|| self.engine.catalogue.get(&begin.base));
        let base = base.transpose()?;
        let budget = match &base {
            Some(base) => base.budget.clone(),
            None => self.engine.budget.child("outrigger.memory", limit.unwrap_or(usize::MAX)),
        };
        let loader = Loader::new(budget.clone(), self.cancel.clone());
        Ok(State::Uploading(Upload { loader, budget, base, begin }.into()))
    }

    fn publish(&mut self, upload: Upload, publish: &Publish) -> Result<State> {
        panic_if_asked("load");
        let Upload { loader, budget, base, begin } = upload;
        let base_snapshot = base.as_ref().map(|base| &*base.snapshot);
        let (mut snapshot, mut edge_rows) = loader.publish(publish, base_snapshot)?;
        let is_from_old_plugin = begin.protocol == Protocol::Oldest as u32;
        if is_from_old_plugin && base.is_some() {
            (snapshot, edge_rows) = renumbered(&budget, &snapshot, edge_rows)?;
        }
        snapshot.is_from_old_plugin = is_from_old_plugin;
        let mut published = Published {
            bytes: snapshot.bytes() as u64,
            property_bytes: snapshot.property_bytes() as u64,
            ..Published::default()
        };
        let mut removed_ends = Scratch::new(&budget);
        if let (Some(base), Some(delta)) = (base_snapshot, &publish.delta) {
            list_removed(base, delta, &mut removed_ends, &mut published.removed_by_label)?;
        }
        let inherited = base
            .as_ref()
            .and_then(|base| base.description.inherit(begin.types_digest, publish, &snapshot));
        let description = inherited.unwrap_or_else(|| Description::new(&snapshot, &mut published));
        let entry = Entry { description, ..Entry::new(snapshot.into(), budget) };
        let lease = self.lease.insert(self.engine.catalogue.add(entry)?);
        published.snapshot = lease.token.to_vec().into();
        let replies = Replies { edge_rows, removed_ends: removed_ends.freeze(), published };
        Ok(State::Replying(replies.into()))
    }
}

/// A plugin of protocol 2 expects edges to shift as others come and go. `brought` are a delta's edges.
fn renumbered(
    budget: &Budget,
    snapshot: &Snapshot,
    brought: Array<u32>,
) -> Result<(Snapshot, Array<u32>)> {
    match snapshot.renumbered(budget)? {
        (snapshot, None) => Ok((snapshot, brought)),
        (snapshot, Some(numbers)) => {
            let brought = brought.iter().map(|&edge| numbers[edge as usize]);
            Ok((snapshot, Scratch::collect(budget, brought)?.freeze()))
        }
    }
}

/// The ends and the labels of the edges that a delta has removed, for the plugin's estimates.
fn list_removed(
    base: &Snapshot,
    delta: &Delta,
    ends: &mut Scratch<u32>,
    by_label: &mut HashMap<String, u64>,
) -> Result<()> {
    // A delta of values removes no edge, and what it says of them has not been checked.
    if !delta.only_keys.is_empty() {
        return Ok(());
    }
    let topology = &base.topology;
    let mut by_code = BTreeMap::new();
    for edge in delta.removed_edges.as_chunks().0.iter().map(|&edge| u32::from_le_bytes(edge)) {
        ends.push(topology.sources[edge as usize])?;
        ends.push(topology.targets[edge as usize])?;
        if let Some(code) = topology.code_of(edge) {
            *by_code.entry(code).or_default() += 1;
        }
    }
    by_label
        .extend(by_code.into_iter().map(|(code, count)| (topology.labels.get(code).into(), count)));
    Ok(())
}

/// Takes off the front of `words` what one reply holds.
fn take_words(words: &mut Array<u32>) -> Bytes {
    let len = words.len().min(REPLY_WORDS);
    let taken = Bytes::copy_from_slice(bytemuck::cast_slice(&words[..len]));
    *words = words.slice(len..words.len());
    taken
}

/// Fails unless a plugin speaks a protocol that this engine serves.
pub fn check_protocol(theirs: u32) -> Result<()> {
    let ours = Protocol::Current as u32;
    if !(Protocol::Oldest as u32..=ours).contains(&theirs) {
        return Err(Error::invalid(format!(
            "the plugin speaks protocol {theirs} and the engine {ours}; use both from one release"
        )));
    }
    Ok(())
}
