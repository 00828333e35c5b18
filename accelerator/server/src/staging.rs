//! Tables that have been sent, and wait for `publish` or `upsert`.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use outrigger_tables::{Part, Upload};
use outrigger_wire::UPLOAD_HEADER;
use tonic::Status;
use tonic::metadata::MetadataMap;

use crate::access::Token;
use crate::activity::lock;

const MAX_UPLOADS: usize = 1024;

/// The token's name, the graph's, and the client's own for the upload.
#[derive(PartialEq, Eq, Hash)]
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

pub struct Staging {
    uploads: Mutex<HashMap<Key, (Upload, Instant)>>,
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

    pub fn put(&self, key: Key, part: Part) -> Result<(), Status> {
        let mut uploads = lock(&self.uploads);
        if uploads.len() >= MAX_UPLOADS && !uploads.contains_key(&key) {
            return Err(Status::resource_exhausted(format!(
                "{MAX_UPLOADS} uploads wait to be published"
            )));
        }
        let (upload, touched) =
            uploads.entry(key).or_insert_with(|| (Upload::default(), Instant::now()));
        upload.put(part);
        *touched = Instant::now();
        Ok(())
    }

    pub fn take(&self, key: &Key) -> Option<Upload> {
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
