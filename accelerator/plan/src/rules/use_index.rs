//! Starts from an index, where a scan's first filter passes few rows of many.
//!
//! ```text
//! before: Scan Filter(uid)
//! after:  IndexedScan Filter(uid)
//! ```

use super::place::Place;
use crate::estimate::selectivity;
use crate::stage::{Access, Stage};

/// A scan of fewer rows takes a few microseconds.
const LEAST_ROWS: u32 = 1 << 16;

const GREATEST_SHARE: f64 = 1.0 / 512.0;

pub fn apply(stages: &mut Vec<Stage>, place: Place) -> bool {
    let [Stage::Scan(element, access), Stage::Filter(filter), ..] = stages.as_mut_slice() else {
        return false;
    };
    let source = filter.attribute.source();
    let column = source.and_then(|source| place.snapshot.column(*element, source));
    let pays = column.is_some()
        && place.snapshot.table(*element).rows() >= LEAST_ROWS
        && selectivity(place.snapshot, *element, filter) <= GREATEST_SHARE;
    if pays {
        *access = Access::Index(filter.clone());
    }
    pays
}
