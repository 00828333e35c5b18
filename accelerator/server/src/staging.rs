//! Tables that have been sent, and wait for `publish` or `upsert`.

use std::collections::HashMap;
use std::sync::atomic::AtomicI64;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use outrigger_cluster::Staged;
use outrigger_kernels::lock;
use outrigger_proto::Element;
use outrigger_tables::Upload;
use outrigger_wire::UPLOAD_HEADER;
use tonic::Status;
use tonic::metadata::MetadataMap;

use crate::access::Token;

const MAX_UPLOADS: usize = 1024;

/// The token's name, the graph's, and the client's own for the upload.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key(String, String, Vec<u8>);

impl Key {
    pub fn new(owner: &Token, graph: &str, headers: &MetadataMap) -> Self {
        Self(
            owner.name.clone(),
            graph.into(),
            headers
                .get(UPLOAD_HEADER)
                .map(|name| name.as_encoded_bytes().into())
                .unwrap_or_default(),
        )
    }
}

/// The tables of one upload.
#[derive(Default)]
pub struct Tables {
    pub here: Upload,
    /// On a cluster instead, by their kinds and names.
    pub dealt: Vec<((Element, String), Staged)>,
    pub next_edge_id: Arc<AtomicI64>,
}

pub struct Staging {
    uploads: Mutex<HashMap<Key, (Tables, Instant)>>,
    timeout: Duration,
}

impl Staging {
    pub fn new(timeout: Duration) -> Self {
        Self { uploads: Mutex::default(), timeout }
    }

    /// So that a table may take longer to send than the others may wait.
    pub fn touch(&self, key: &Key) {
        lock(&self.uploads)
            .get_mut(key)
            .into_iter()
            .for_each(|(_, touched)| *touched = Instant::now());
    }

    pub fn edit<T>(&self, key: Key, edit: impl FnOnce(&mut Tables) -> T) -> Result<T, Status> {
        let mut uploads = lock(&self.uploads);
        if uploads.len() >= MAX_UPLOADS && !uploads.contains_key(&key) {
            return Err(Status::resource_exhausted(format!(
                "{MAX_UPLOADS} uploads wait to be published"
            )));
        }
        let (upload, touched) =
            uploads.entry(key).or_insert_with(|| (Tables::default(), Instant::now()));
        *touched = Instant::now();
        Ok(edit(upload))
    }

    pub fn take(&self, key: &Key) -> Option<Tables> {
        lock(&self.uploads).remove(key).map(|(upload, _)| upload)
    }

    /// Never ends.
    pub async fn expire(&self) {
        loop {
            tokio::time::sleep(self.timeout.min(Duration::from_secs(1))).await;
            lock(&self.uploads).retain(|_, (_, touched)| touched.elapsed() < self.timeout);
        }
    }
}
