//! The results of a query as messages that fit the 4 MiB which gRPC's clients accept by default.

use arrow_array::RecordBatch;
use outrigger_engine::Result;
use outrigger_tables::{Batches, split_rows, split_value};

use super::framing::Message;

const MAX_MESSAGE_BYTES: usize = 4 << 20;

/// The `app_metadata` of a batch whose one row goes on in the next batch.
const CONTINUED: &[u8] = b"continued";

pub struct Messages {
    batches: Batches,
    /// Whether one row may be cut too. A reader that does not expect that would take a part for the whole.
    may_split_values: bool,
    /// What is left of a batch that was cut, in reverse.
    pending: Vec<Piece>,
}

struct Piece {
    batch: RecordBatch,
    is_continued: bool,
}

impl Messages {
    pub fn new(batches: Batches, may_split_values: bool) -> Self {
        Self { batches, may_split_values, pending: Vec::new() }
    }

    /// The next message, with the number of rows that it completes. What cannot be cut goes whole.
    pub fn next(&mut self) -> Result<Option<(Message, usize)>> {
        while let Some(piece) = self.next_piece()? {
            let metadata = if piece.is_continued { CONTINUED } else { &[] };
            let message = Message::of_batch(&piece.batch, metadata)?;
            if message.len() <= MAX_MESSAGE_BYTES || !self.split(&piece, message.len())? {
                let rows = piece.batch.num_rows() - usize::from(piece.is_continued);
                return Ok(Some((message, rows)));
            }
        }
        Ok(None)
    }

    fn next_piece(&mut self) -> Result<Option<Piece>> {
        if let Some(piece) = self.pending.pop() {
            return Ok(Some(piece));
        }
        let batch = self.batches.batches.next().transpose()?;
        Ok(batch.map(|batch| Piece { batch, is_continued: false }))
    }

    /// Queues the pieces of `whole`, or gives false if it cannot be cut.
    /// The pieces aim at half the limit, since rows differ in size.
    fn split(&mut self, whole: &Piece, bytes: usize) -> Result<bool> {
        let count = bytes.div_ceil(MAX_MESSAGE_BYTES / 2);
        let is_one_row = whole.batch.num_rows() <= 1;
        let batches = match (is_one_row, self.may_split_values) {
            (false, _) => split_rows(&whole.batch, count)?,
            (true, true) => split_value(&whole.batch, count)?,
            (true, false) => Vec::new(),
        };
        let was_split = !batches.is_empty();
        for (from_end, batch) in batches.into_iter().rev().enumerate() {
            let is_continued = whole.is_continued || is_one_row && from_end > 0;
            self.pending.push(Piece { batch, is_continued });
        }
        Ok(was_split)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow_array::types::Int64Type;
    use arrow_array::{ArrayRef, Int64Array, ListArray};

    use super::*;

    /// As Longs, these take 8 MiB.
    const COUNT: i64 = 1 << 20;

    /// For each message, whether it fits, and the rows that it completes.
    fn messages(column: ArrayRef, may_split_values: bool) -> Vec<(bool, usize)> {
        let batch = RecordBatch::try_from_iter([("value", column)]).unwrap();
        let batches =
            Batches { schema: batch.schema(), batches: Box::new(std::iter::once(Ok(batch))) };
        let mut messages = Messages::new(batches, may_split_values);
        let all = std::iter::from_fn(|| messages.next().unwrap());
        all.map(|(message, rows)| (message.len() <= MAX_MESSAGE_BYTES, rows)).collect()
    }

    #[test]
    fn a_large_batch_comes_in_messages_that_fit() {
        let sent = messages(Arc::new(Int64Array::from_iter_values(0..COUNT)), false);
        assert!(sent.iter().all(|&(fits, _)| fits), "{sent:?}");
        assert_eq!(sent.iter().map(|(_, rows)| rows).sum::<usize>(), COUNT as usize);
    }

    #[test]
    fn one_large_row_is_cut_only_for_a_reader_that_asks() {
        let list = Arc::new(ListArray::from_iter_primitive::<Int64Type, _, _>([Some(
            (0..COUNT).map(Some),
        )]));
        assert_eq!(messages(list.clone(), false), [(false, 1)]);
        assert_eq!(messages(list, true), [(true, 0), (true, 0), (true, 0), (true, 0), (true, 1)]);
    }
}
