//! Holds back the requests of a small delta until its last, so that it takes one round trip.
//!
//! A full upload is not held back: the plugin should learn that the sidecar is away before it scans.

use bytes::Bytes;
use outrigger_proto::{LoadRequest, load_request::Kind};
use prost::Message;

/// A delta that passes this size is sent as it comes.
const MAX_HELD_BYTES: usize = 32 << 10;

/// Encoded `LoadRequest`s that travel together.
pub type Batch = Vec<Bytes>;

#[derive(Default)]
pub struct Held {
    requests: Batch,
    bytes: usize,
    has_released: bool,
}

impl Held {
    /// Takes the next request of an upload, and gives those that are now to be sent.
    pub fn add(&mut self, request: Bytes) -> Option<Batch> {
        self.bytes = self.bytes.saturating_add(request.len());
        self.has_released =
            self.has_released || self.bytes > MAX_HELD_BYTES || !may_wait(request.clone());
        self.requests.push(request);
        self.has_released.then(|| std::mem::take(&mut self.requests))
    }
}

fn may_wait(request: Bytes) -> bool {
    match LoadRequest::decode(request).ok().and_then(|request| request.kind) {
        Some(Kind::Begin(begin)) => !begin.base.is_empty(),
        Some(Kind::Chunk(_)) => true,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use outrigger_proto::{Begin, Chunk, Publish, Unit};

    use super::*;

    /// How many requests each one releases.
    fn released(base: &'static str, chunk_bytes: usize) -> Vec<usize> {
        let chunk = Kind::Chunk(Chunk { values: vec![0; chunk_bytes].into(), ..Chunk::default() });
        let begin = Kind::Begin(Begin { base: base.into(), ..Begin::default() });
        let publish = Kind::Publish(Publish::default());
        let mut held = Held::default();
        let add = |kind| {
            let request = LoadRequest { kind: Some(kind) }.encode_to_vec();
            held.add(request.into()).map_or(0, |batch| batch.len())
        };
        [begin, chunk.clone(), chunk, publish, Kind::Show(Unit {})].map(add).into()
    }

    #[test]
    fn only_a_small_delta_waits_for_its_end() {
        assert_eq!(released("base", 8), [0, 0, 0, 4, 1]);
        assert_eq!(released("base", MAX_HELD_BYTES / 2), [0, 0, 3, 1, 1]);
        assert_eq!(released("", 8), [1; 5]);
    }
}
