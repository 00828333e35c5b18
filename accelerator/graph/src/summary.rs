//! Which types the columns hold, and under which labels: what the binder needs to know of them.

use std::collections::{BTreeMap, BTreeSet};

use outrigger_kernels::float_key;
use outrigger_proto::{ColumnSummary, Element, TableSummary, ValueSummary, ValueType};

use crate::{Cells, Codec, Snapshot, Source};

/// A key under more labels than this is summarised only as a whole.
const MAX_LABELS: usize = 256;

/// What some values have been found to be.
#[derive(Clone, Copy, Default)]
struct Found {
    /// A bit for each type, by its number.
    types: u32,
    is_multi_valued: bool,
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

    /// It takes a pass only over mixed or multi-valued columns.
    pub(crate) fn summarise(&self, element: Element, source: &Source) -> ColumnSummary {
        let Some(cells) = self.column(element, source) else {
            return match source {
                Source::Label => uniform(&Codec::texts(self.topology.labels.clone())),
                Source::Id | Source::Property(_) => {
                    uniform(&Codec { value_type: ValueType::Unheld, ..Codec::counts(0) })
                }
            };
        };
        let codec = &cells.values.codec;
        if codec.segments().is_empty() && !cells.is_multi_valued() {
            return uniform(codec);
        }
        let found = self.find_by_label(element, cells);
        let all = found.values().fold(Found::default(), |all, found| Found {
            types: all.types | found.types,
            is_multi_valued: all.is_multi_valued || found.is_multi_valued,
        });
        let labels = match element {
            Element::Vertex => self.vertex_labels.codec.dictionary().expect("labels are strings"),
            Element::Edge => &self.topology.labels,
        };
        let is_by_label = found.len() <= MAX_LABELS && matches!(source, Source::Property(_));
        let by_label = found.iter().filter(|_| is_by_label);
        ColumnSummary {
            all: Some(all.summary(codec)),
            by_label: by_label
                .map(|(&code, it)| (labels.get(code).into(), it.summary(codec)))
                .collect(),
            strings: strings(codec),
        }
    }

    /// By the label's code.
    fn find_by_label(&self, element: Element, cells: Cells) -> BTreeMap<usize, Found> {
        let mut by_label = BTreeMap::<usize, Found>::new();
        let mut last_row = None;
        for (position, row) in cells.entries() {
            let code = match element {
                Element::Vertex => self.vertex_labels.raw_key(row as usize) as usize,
                Element::Edge if let Some(code) = self.topology.code_of(row) => code,
                Element::Edge => continue,
            };
            let found = by_label.entry(code).or_default();
            found.types |= 1 << cells.values.codec.type_of(cells.values.raw_key(position)) as u32;
            found.is_multi_valued |= last_row.replace(row) == Some(row);
        }
        by_label
    }
}

impl Found {
    fn summary(self, codec: &Codec) -> ValueSummary {
        let is_found = |part: &&Codec| self.types & 1 << part.value_type as u32 != 0;
        let parts = || codec.parts().filter(is_found);
        ValueSummary {
            types: parts().map(|part| part.value_type.into()).collect(),
            is_multi_valued: self.is_multi_valued,
            may_hold_nan: parts().any(|part| part.is_float() && part.max_key >= float_key::NAN),
        }
    }
}

/// Of a column that has one type, and at most one value for each row.
fn uniform(codec: &Codec) -> ColumnSummary {
    let all = Found { types: u32::MAX, is_multi_valued: false }.summary(codec);
    ColumnSummary { all: Some(all), by_label: Default::default(), strings: strings(codec) }
}

fn strings(codec: &Codec) -> u64 {
    codec.parts().filter_map(Codec::dictionary).map(|dictionary| dictionary.len() as u64).sum()
}
