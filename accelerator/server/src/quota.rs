//! Charges the messages of a request to its token's memory quota, before they are buffered.

use futures::StreamExt;
use http_body_util::{BodyStream, StreamBody};
use outrigger_engine::Result;
use outrigger_kernels::{Budget, Reservation};
use outrigger_wire::status;
use tonic::body::Body;

/// A byte of flags, and the length of the message in four.
const PREFIX_BYTES: usize = 5;

/// Messages up to this size are free, so that a token at its quota can still drop a graph.
const FREE_MESSAGE_BYTES: usize = 16 << 10;

/// The body, which fails at the first message that `budget` has no room for.
pub fn charge_messages(body: Body, budget: &Budget) -> Body {
    let mut meter = Meter::new(budget);
    let frames = BodyStream::new(body).map(move |frame| {
        let frame = frame?;
        if let Some(bytes) = frame.data_ref() {
            meter.read(bytes).map_err(status)?;
        }
        Ok::<_, tonic::Status>(frame)
    });
    Body::new(StreamBody::new(frames))
}

/// Follows gRPC's framing, and holds a charge for the latest message.
struct Meter {
    charge: Reservation,
    /// As much of the next prefix as has come.
    prefix: Vec<u8>,
    /// What is still to come of the latest message.
    remaining: usize,
}

impl Meter {
    fn new(budget: &Budget) -> Self {
        Self { charge: budget.nothing(), prefix: Vec::new(), remaining: 0 }
    }

    fn read(&mut self, mut bytes: &[u8]) -> Result<()> {
        loop {
            let skipped = self.remaining.min(bytes.len());
            self.remaining -= skipped;
            let Some((&byte, rest)) = bytes[skipped..].split_first() else { return Ok(()) };
            bytes = rest;
            self.prefix.push(byte);
            if let Ok([_flags, length @ ..]) = <[u8; PREFIX_BYTES]>::try_from(&self.prefix[..]) {
                self.prefix.clear();
                self.remaining = u32::from_be_bytes(length) as usize;
                self.charge.resize(self.remaining.saturating_sub(FREE_MESSAGE_BYTES))?;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message(charged: usize) -> Vec<u8> {
        let len = FREE_MESSAGE_BYTES + charged;
        [&[0][..], &(len as u32).to_be_bytes(), &vec![0xff; len]].concat()
    }

    #[test]
    fn a_message_is_charged_at_its_prefix_however_the_bytes_are_cut() {
        let budget = Budget::new("quota", 100);
        for piece_bytes in [1, 3, 7, usize::MAX] {
            let mut meter = Meter::new(&budget);
            let mut read =
                |bytes: &[u8]| bytes.chunks(piece_bytes).try_for_each(|piece| meter.read(piece));
            read(&[message(100), message(60)].concat()).unwrap();
            assert_eq!(budget.used(), 60);
            assert!(read(&message(101)[..PREFIX_BYTES]).is_err());
        }
        assert_eq!(budget.used(), 0);
    }
}
