//! Which types the columns hold, and under which labels: what the binder needs to know of them.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex};

use outrigger_kernels::{float_key, lock};
use outrigger_proto::{ColumnSummary, Element, TableSummary, ValueSummary, ValueType};

use crate::splice::Splice;
use crate::tally::{Counts, Tally};
use crate::{Codec, Snapshot, Source};

/// A key under more labels than this is summarised only as a whole.
const MAX_LABELS: usize = 256;

/// After a delta that names one row in this many, a new tally is quicker than following the old.
const ROWS_PER_CHANGE: usize = 8;

type ByColumn<T> = Mutex<HashMap<(Element, Source), Arc<T>>>;

#[derive(Default)]
pub(crate) struct Summaries {
    /// Of this version.
    made: ByColumn<ColumnSummary>,
    tallies: ByColumn<Tally>,
}

impl Summaries {
    /// For the next version, which must then [follow](Snapshot::follow_summaries) whatever it changes.
    pub fn inherited(&self) -> Self {
        Self { made: ByColumn::default(), tallies: lock(&self.tallies).clone().into() }
    }

    /// For a column that is replaced.
    pub fn forget(&mut self, element: Element, source: Source) {
        lock(&self.tallies).remove(&(element, source));
    }
}

impl Snapshot {
    /// Of all the columns of a table.
    pub fn summary(&self, element: Element) -> TableSummary {
        let table = self.table(element);
        let of = |source| self.summary_of(element, &source).map(|summary| (*summary).clone());
        let property = |key: String| Some((key.clone(), of(Source::Property(key))?));
        TableSummary {
            ids: of(Source::Id),
            labels: of(Source::Label),
            properties: table.keys().into_iter().filter_map(property).collect(),
            meta_keys: self.meta_keys(element),
        }
    }

    /// The keys of the meta-properties of a table, sorted.
    pub fn meta_keys(&self, element: Element) -> Vec<String> {
        let properties = self.table(element).properties.values().flatten();
        let details = properties.filter_map(|property| property.details());
        BTreeSet::from_iter(details.flat_map(|table| table.keys())).into_iter().collect()
    }

    /// Of any column; `None` for a key that no element has.
    pub fn summary_of(&self, element: Element, source: &Source) -> Option<Arc<ColumnSummary>> {
        // Only keys that exist are remembered, so that queries cannot fill the memo.
        if matches!(source, Source::Property(key) if !self.table(element).properties.contains_key(key))
        {
            return None;
        }
        let summarise = || self.statistics.timed(|| self.summarise(element, source));
        Some(remembered(&self.summaries.made, element, source, summarise))
    }

    /// For a part of a graph, whose queries must bind as the whole graph's would. `summary` must allow
    /// all that the column has.
    pub fn assume_summary(&self, element: Element, source: Source, summary: Arc<ColumnSummary>) {
        lock(&self.summaries.made).insert((element, source), summary);
    }

    /// Brings the tallies that it has inherited up to date, for a delta that may have changed `sources`.
    pub(crate) fn follow_summaries(
        &mut self,
        earlier: &Self,
        element: Element,
        splice: &Splice,
        sources: impl Iterator<Item = Source>,
    ) {
        let is_large = splice.rows().count() * ROWS_PER_CHANGE > splice.len;
        let mut tallies = lock(&self.summaries.tallies);
        for source in sources {
            let column = (element, source);
            let inherited = tallies.remove(&column);
            let Some(cells) = self.column(element, &column.1).filter(|_| !is_large) else {
                continue;
            };
            let tally = match inherited {
                Some(mut tally) => {
                    let change =
                        Tally::difference([earlier, self], element, &column.1, splice.rows());
                    if !change.0.is_empty() {
                        Arc::make_mut(&mut tally).add(change);
                    }
                    tally
                }
                // One that a query made would come too late for the next version, whenever deltas are frequent.
                None if Tally::is_needed(cells) => Tally::new(self, element, cells).into(),
                None => continue,
            };
            tallies.insert(column, tally);
        }
    }

    fn summarise(&self, element: Element, source: &Source) -> ColumnSummary {
        let Some(cells) = self.column(element, source) else {
            return match source {
                Source::Label => uniform(&Codec::texts(self.topology.labels.clone())),
                Source::Id | Source::Property(_) => {
                    uniform(&Codec { value_type: ValueType::Unheld, ..Codec::counts(0) })
                }
            };
        };
        let codec = &cells.values.codec;
        if !Tally::is_needed(cells) {
            return uniform(codec);
        }
        let count = || Tally::new(self, element, cells);
        let Tally(by_label) = &*remembered(&self.summaries.tallies, element, source, count);
        let is_by_label = by_label.len() <= MAX_LABELS && matches!(source, Source::Property(_));
        let listed = by_label.iter().filter(|_| is_by_label);
        ColumnSummary {
            all: Some(values(&by_label.values().fold(Counts::default(), Counts::plus), codec)),
            by_label: listed
                .map(|(label, counts)| (label.clone(), values(counts, codec)))
                .collect(),
            strings: strings(codec),
        }
    }
}

/// The lock is not held while `make` runs, so two threads may both run it.
fn remembered<T>(
    memo: &ByColumn<T>,
    element: Element,
    source: &Source,
    make: impl FnOnce() -> T,
) -> Arc<T> {
    let column = (element, source.clone());
    let known = lock(memo).get(&column).cloned();
    known.unwrap_or_else(|| {
        let made = make().into();
        lock(memo).entry(column).or_insert(made).clone()
    })
}

fn values(counts: &Counts, codec: &Codec) -> ValueSummary {
    let parts = || codec.parts().filter(|part| counts.values[part.value_type as usize] > 0);
    ValueSummary {
        types: parts().map(|part| part.value_type.into()).collect(),
        is_multi_valued: counts.multi_valued > 0,
        may_hold_nan: parts().any(|part| part.is_float() && part.max_key >= float_key::NAN),
    }
}

/// Of a column that has one type, and at most one value for each row.
fn uniform(codec: &Codec) -> ColumnSummary {
    let all = values(&Counts { values: [1; _], multi_valued: 0 }, codec);
    ColumnSummary { all: Some(all), by_label: Default::default(), strings: strings(codec) }
}

fn strings(codec: &Codec) -> u64 {
    codec.parts().filter_map(Codec::dictionary).map(|dictionary| dictionary.len() as u64).sum()
}
