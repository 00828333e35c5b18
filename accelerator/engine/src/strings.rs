//! The different strings of a column, for the tests that only a plugin's JVM can run.

use std::sync::Arc;

use outrigger_graph::{Codec, Dictionary, Snapshot, Source};
use outrigger_kernels::{Error, Result};
use outrigger_proto::{Element, ResultBatch, StoredColumn};

/// A batch ends at this many strings, or at the first that takes it past as many bytes.
const BATCH_STRINGS: usize = 4096;
const BATCH_BYTES: usize = 64 << 10;

/// Each string of `column` once, in no order. Some may be of values that deltas have removed.
pub fn strings_of(
    snapshot: &Snapshot,
    column: &StoredColumn,
) -> Result<impl Iterator<Item = String> + Send + use<>> {
    let source = column.name.as_ref().and_then(Source::of);
    let source = source.ok_or_else(|| Error::invalid("only a stored column has strings"))?;
    let dictionary = dictionary(snapshot, column.element(), &source).cloned();
    Ok(dictionary.into_iter().flat_map(|dictionary| {
        (0..dictionary.len()).map(move |code| dictionary.get(code).to_owned())
    }))
}

fn dictionary<'a>(
    snapshot: &'a Snapshot,
    element: Element,
    source: &Source,
) -> Option<&'a Arc<Dictionary>> {
    match (element, source) {
        (Element::Edge, Source::Label) => Some(&snapshot.topology.labels),
        _ => snapshot.column(element, source)?.values.codec.parts().find_map(Codec::dictionary),
    }
}

/// Batches that hold only `texts`. There is at least one.
pub(crate) fn batches(strings: impl Iterator<Item = String>) -> impl Iterator<Item = ResultBatch> {
    let mut strings = strings.peekable();
    let mut has_ended = false;
    std::iter::from_fn(move || {
        if has_ended {
            return None;
        }
        let mut texts = Vec::new();
        let mut bytes = 0;
        while texts.len() < BATCH_STRINGS
            && bytes < BATCH_BYTES
            && let Some(text) = strings.next()
        {
            bytes += text.len();
            texts.push(text);
        }
        has_ended = strings.peek().is_none();
        Some(ResultBatch { texts, last: has_ended, ..ResultBatch::default() })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn batches_are_bounded_and_only_the_last_says_so() {
        let shapes = |count, len| {
            let batches = batches(std::iter::repeat_n("a".repeat(len), count));
            Vec::from_iter(batches.map(|batch| (batch.texts.len(), batch.last)))
        };
        assert_eq!(shapes(0, 1), [(0, true)]);
        assert_eq!(shapes(BATCH_STRINGS + 1, 1), [(BATCH_STRINGS, false), (1, true)]);
        assert_eq!(shapes(4, BATCH_BYTES / 2), [(2, false), (2, true)]);
    }
}
