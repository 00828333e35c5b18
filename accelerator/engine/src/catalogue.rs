//! The snapshots that plugins have published, by their tokens.
//!
//! A token is random, so a client can query only a snapshot whose token it was given.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use outrigger_graph::Snapshot;
use outrigger_kernels::{Budget, Error, Result, lock};

use crate::description::Description;

type Token = [u8; 16];

/// A snapshot, and the budget that it shares with its queries.
#[derive(Clone)]
pub struct Entry {
    pub snapshot: Arc<Snapshot>,
    pub budget: Budget,
    pub description: Description,
}

impl Entry {
    /// With nothing inherited from an earlier version.
    pub fn new(snapshot: Arc<Snapshot>, budget: Budget) -> Self {
        Self { snapshot, budget, description: Description::default() }
    }
}

/// The snapshots that queries may start on.
#[derive(Default)]
pub struct Catalogue(Mutex<HashMap<Token, Entry>>);

/// Keeps a snapshot in the catalogue. Running queries keep it in memory for longer.
pub struct Lease {
    catalogue: Arc<Catalogue>,
    pub token: Token,
}

impl Catalogue {
    pub fn add(self: &Arc<Self>, entry: Entry) -> Result<Lease> {
        let mut token = Token::default();
        getrandom::fill(&mut token)
            .map_err(|cause| Error::Internal(format!("no random numbers: {cause}")))?;
        self.entries().insert(token, entry);
        Ok(Lease { catalogue: self.clone(), token })
    }

    pub fn get(&self, token: &[u8]) -> Result<Entry> {
        let entry = self.entries().get(token).cloned();
        entry.ok_or_else(|| Error::Unavailable("the engine no longer holds the snapshot".into()))
    }

    fn entries(&self) -> MutexGuard<'_, HashMap<Token, Entry>> {
        lock(&self.0)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        // Named, so that the snapshot is freed after the lock is released.
        let _entry = self.catalogue.entries().remove(&self.token);
    }
}
