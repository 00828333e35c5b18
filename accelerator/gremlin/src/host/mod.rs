//! A host's traversal: which runs of its steps go to the engine, and why each other step does not.
//!
//! The plugin sends a [`listing`] of the steps, with the values of their predicates apart as
//! parameters. A [`Division`] is made once for each shape and kept. Each request then only fills
//! its parameters into the plans.

mod boundary;
mod division;
mod listing;
mod run;
mod schema;
mod veto;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use outrigger_kernels::{Error, lock};
use outrigger_proto::{BindReply, BindRequest, HostSchema, Listing};
use prost::Message;
use prost::bytes::Bytes;

use crate::refusal::{Result, refuse};
pub use division::Division;
use listing::{Signature, Traversal};

/// The cache is emptied when it would hold more. A kept byte of listing costs about fifty.
const MAX_CACHED_BYTES: usize = 1 << 19;

/// Binds the traversals of one graph, for any number of threads.
#[derive(Default)]
pub struct HostBinder {
    latest: Mutex<Option<Arc<Cache>>>,
}

/// One schema, which many versions of the graph may share, and what has been bound against it.
struct Cache {
    schema_number: u64,
    schema: HostSchema,
    shapes: Mutex<Shapes>,
}

#[derive(Default)]
struct Shapes {
    /// By the encoded listing.
    traversals: HashMap<Bytes, Arc<Traversal>>,
    divisions: HashMap<(Bytes, Signature), Arc<Division>>,
    bytes: usize,
}

impl HostBinder {
    /// Fails only for a request that the plugin would not make.
    pub fn bind(&self, mut request: BindRequest) -> outrigger_kernels::Result<BindReply> {
        let Some(cache) = self.cache_for(request.schema_number, request.schema.take()) else {
            return Ok(BindReply { needs_schema: true, ..BindReply::default() });
        };
        cache.bind(&request).map_err(|refusal| Error::Declined(refusal.message))
    }

    fn cache_for(&self, schema_number: u64, schema: Option<HostSchema>) -> Option<Arc<Cache>> {
        let mut latest = lock(&self.latest);
        if latest.as_ref().is_none_or(|cache| cache.schema_number != schema_number) {
            let cache = Cache { schema_number, schema: schema?, shapes: Mutex::default() };
            *latest = Some(cache.into());
        }
        latest.clone()
    }
}

impl Cache {
    fn bind(&self, request: &BindRequest) -> Result<BindReply> {
        let BindRequest { listing, parameters, .. } = request;
        let known = lock(&self.shapes).traversals.get(listing).cloned();
        let traversal = match known {
            Some(traversal) => traversal,
            None => {
                let listing = Listing::decode(listing.clone()).or_else(refuse)?;
                Traversal::read(&listing, parameters.len())?.into()
            }
        };
        let key = (listing.clone(), traversal.signature(&self.schema, parameters)?);
        let known = lock(&self.shapes).divisions.get(&key).cloned();
        let division = known.unwrap_or_else(|| {
            let division = Arc::new(traversal.divide(&self.schema, parameters));
            lock(&self.shapes).keep(key, &traversal, &division);
            division
        });
        division.reply(&traversal.steps, parameters)
    }
}

impl Shapes {
    fn keep(
        &mut self,
        key: (Bytes, Signature),
        traversal: &Arc<Traversal>,
        division: &Arc<Division>,
    ) {
        let (listing, signature) = key;
        let bytes = listing.len() + division.plan_bytes();
        if bytes > MAX_CACHED_BYTES / 16 {
            return;
        } else if self.bytes + bytes > MAX_CACHED_BYTES {
            *self = Self::default();
        }
        // A copy, since the request's bytes hold its parameters too.
        let listing = Bytes::copy_from_slice(&listing);
        self.bytes += bytes;
        self.traversals.entry(listing.clone()).or_insert_with(|| traversal.clone());
        self.divisions.insert((listing, signature), division.clone());
    }
}

#[cfg(test)]
mod tests;
