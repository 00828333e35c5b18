//! The upload of a snapshot or a delta: one `Begin`, then `Chunk`s, then one `Publish`.

use std::sync::Arc;

use outrigger_graph::{Loader, Snapshot};
use outrigger_kernels::{Array, Budget, Buffer, Cancel, Error, Result, Scratch};
use outrigger_proto::load_request::Kind;
use outrigger_proto::{Begin, Element, LoadReply, LoadRequest, Protocol, Publish, Published};

use crate::catalogue::{Entry, Lease};
use crate::failure::panic_if_asked;
use crate::graphs::Claim;
use crate::histograms::histograms;
use crate::{Engine, guard};

/// The edges named in one reply.
const REPLY_EDGES: usize = 1 << 14;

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
    Uploading(Upload),
    Replying(Array<u32>, Box<Published>),
    Ended,
}

struct Upload {
    loader: Loader,
    budget: Budget,
    base: Option<Arc<Snapshot>>,
    protocol: u32,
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
                self.publish(upload, &publish)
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
        let State::Replying(edge_rows, published) = &mut self.state else {
            return None;
        };
        let len = edge_rows.len().min(REPLY_EDGES);
        let mut reply = LoadReply {
            edge_rows: bytemuck::cast_slice(&edge_rows[..len]).to_vec().into(),
            published: None,
        };
        *edge_rows = edge_rows.slice(len..edge_rows.len());
        if edge_rows.is_empty() {
            reply.published = Some(std::mem::take(&mut **published));
            self.state = State::Ended;
        }
        Some(reply)
    }

    fn begin(&mut self, begin: Begin) -> Result<State> {
        check_protocol(begin.protocol)?;
        self.claim =
            (!begin.name.is_empty()).then(|| self.engine.graphs.claim(&begin.name)).transpose()?;
        let limit = usize::try_from(begin.memory).ok().filter(|&limit| limit > 0);
        let (budget, base) = if begin.base.is_empty() {
            (self.engine.budget.child("outrigger.memory", limit.unwrap_or(usize::MAX)), None)
        } else {
            let Entry { snapshot, budget, .. } = self.engine.catalogue.get(&begin.base)?;
            (budget, Some(snapshot))
        };
        Ok(State::Uploading(Upload {
            loader: Loader::new(budget.clone(), self.cancel.clone()),
            budget,
            base,
            protocol: begin.protocol,
        }))
    }

    fn publish(
        &mut self,
        Upload { loader, budget, base, protocol }: Upload,
        publish: &Publish,
    ) -> Result<State> {
        panic_if_asked("load");
        let (mut snapshot, mut edge_rows) = loader.publish(publish, base.as_deref())?;
        if base.is_some() {
            (snapshot, edge_rows) = renumbered(&budget, &snapshot, edge_rows)?;
        }
        snapshot.is_from_old_plugin = protocol == Protocol::Oldest as u32;
        let snapshot = Arc::new(snapshot);
        let lease = self
            .lease
            .insert(self.engine.catalogue.add(Entry { snapshot: snapshot.clone(), budget })?);
        let published = Published {
            snapshot: lease.token.to_vec().into(),
            bytes: snapshot.bytes() as u64,
            property_bytes: snapshot.property_bytes() as u64,
            vertex_keys: snapshot.vertices.keys(),
            edge_keys: snapshot.edges.keys(),
            vertex_histograms: histograms(&snapshot, Element::Vertex),
            edge_histograms: histograms(&snapshot, Element::Edge),
            vertices: Some(snapshot.summary(Element::Vertex)),
            edges: Some(snapshot.summary(Element::Edge)),
        };
        Ok(State::Replying(edge_rows, published.into()))
    }
}

/// For a plugin that expects edges to shift as others come and go. `brought` are a delta's edges.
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
