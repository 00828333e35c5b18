//! Tables that have been sent, and wait for `publish` or `upsert`. An upload belongs to one token and one
//! graph, and is dropped if nothing touches it for the staging timeout.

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

/// Names an upload.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    token: String,
    graph: String,
    /// The client's name for it, which may be empty.
    upload: Vec<u8>,
}

impl Key {
    pub fn new(owner: &Token, graph: &str, headers: &MetadataMap) -> Self {
        let upload = headers.get(UPLOAD_HEADER).map(|name| name.as_encoded_bytes().into());
        Self { token: owner.name.clone(), graph: graph.into(), upload: upload.unwrap_or_default() }
    }
}

/// The tables of one upload.
#[derive(Default)]
pub struct Tables {
    pub local: Upload,
    /// On a cluster instead, by their kinds and names.
    pub partitioned: Vec<((Element, String), Staged)>,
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

    /// Restarts the upload's timeout, so that its earlier tables outlast the sending of a long one.
    pub fn touch(&self, key: &Key) {
        if let Some((_, touched)) = lock(&self.uploads).get_mut(key) {
            *touched = Instant::now();
        }
    }

    /// Starts the upload, if it is new.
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

    /// Drops the uploads that have timed out. It never ends.
    pub async fn expire(&self) {
        loop {
            tokio::time::sleep(self.timeout.min(Duration::from_secs(1))).await;
            lock(&self.uploads).retain(|_, (_, touched)| touched.elapsed() < self.timeout);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(upload: usize) -> Key {
        Key { token: "t".into(), graph: "g".into(), upload: upload.to_le_bytes().into() }
    }

    #[test]
    fn at_the_limit_only_known_uploads_go_on() {
        let staging = Staging::new(Duration::MAX);
        (0..MAX_UPLOADS).for_each(|upload| staging.edit(key(upload), |_| ()).unwrap());
        assert!(staging.edit(key(MAX_UPLOADS), |_| ()).is_err());
        assert!(staging.edit(key(0), |_| ()).is_ok());
        assert!(staging.take(&key(0)).is_some());
        assert!(staging.edit(key(MAX_UPLOADS), |_| ()).is_ok());
    }

    #[tokio::test]
    async fn an_untouched_upload_expires() {
        let staging = Staging::new(Duration::from_millis(5));
        staging.edit(key(0), |_| ()).unwrap();
        let _ = tokio::time::timeout(Duration::from_millis(50), staging.expire()).await;
        assert!(staging.take(&key(0)).is_none());
    }
}
