//! What is worked out from a column on demand, and handed from each of its versions to the next.
//!
//! Both hold keys and positions, so a version in which those have changed starts with neither.

use std::sync::{Arc, Mutex};

use outrigger_kernels::{Budget, lock};
use outrigger_proto::Element;

use crate::index::Index;
use crate::{Cells, Histogram, Snapshot, Source};

/// A histogram serves until one position in this many has changed, or the table has grown by as much.
const POSITIONS_PER_CHANGE: usize = 16;

#[derive(Default)]
pub(crate) struct Memos {
    pub index: Index,
    histogram: Mutex<Option<Sampled>>,
}

#[derive(Clone)]
struct Sampled {
    histogram: Arc<Histogram>,
    /// Those that the table had then.
    rows: u32,
    /// The positions that have changed since.
    changes: usize,
}

impl Memos {
    /// Those of the next version, `cells`. `changes` positions have changed, of which the `written` have a value.
    pub fn after(&self, budget: &Budget, cells: Cells, written: &[u32], changes: usize) -> Self {
        let sampled = lock(&self.histogram).clone();
        let sampled = sampled.map(|it| Sampled { changes: it.changes + changes, ..it });
        let is_close = |it: &Sampled| it.changes * POSITIONS_PER_CHANGE <= cells.values.keys.len();
        let histogram = sampled.filter(is_close).into();
        Self { index: self.index.after(budget, cells, written), histogram }
    }
}

impl Clone for Memos {
    fn clone(&self) -> Self {
        Self { index: self.index.clone(), histogram: lock(&self.histogram).clone().into() }
    }
}

impl Snapshot {
    /// `None` if it is not held. Edge labels are in the topology, and have no column here.
    pub fn column(&self, element: Element, source: &Source) -> Option<Cells<'_>> {
        Some(self.column_and_memos(element, source)?.0)
    }

    pub(crate) fn column_and_memos(
        &self,
        element: Element,
        source: &Source,
    ) -> Option<(Cells<'_>, &Memos)> {
        let table = self.table(element);
        let property = match source {
            Source::Id => table.ids.as_ref()?,
            Source::Label if element == Element::Edge => return None,
            Source::Label => return Some(((&self.vertex_labels).into(), &self.label_memos)),
            Source::Property(key) => table.properties.get(key)?.as_ref()?,
        };
        Some((property.cells(), &property.memos))
    }

    /// Of such a column. It may be that of an earlier version, from which little has changed.
    pub fn histogram(&self, element: Element, source: &Source) -> Option<Arc<Histogram>> {
        let (cells, memos) = self.column_and_memos(element, source)?;
        let rows = self.table(element).rows();
        let mut sampled = lock(&memos.histogram);
        sampled
            .take_if(|it| it.rows.abs_diff(rows) as usize * POSITIONS_PER_CHANGE > rows as usize);
        let sample = || {
            let histogram = self.statistics.timed(|| Histogram::new(cells, rows).into());
            Sampled { histogram, rows, changes: 0 }
        };
        Some(sampled.get_or_insert_with(sample).histogram.clone())
    }
}
