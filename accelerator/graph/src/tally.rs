//! How many values of each type a column has under each label.
//!
//! Only a mixed or a multi-valued column needs that for its summary. It takes one pass, and deltas keep it exact.

use std::collections::BTreeMap;

use outrigger_proto::{Element, ValueType};

use crate::{Cells, Snapshot, Source, Value};

/// By label. One with no value is left out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tally(pub BTreeMap<String, Counts>);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    /// By the number of each type.
    pub values: [i64; ValueType::Mixed as usize],
    /// The rows that have several.
    pub multi_valued: i64,
}

impl Counts {
    fn add_row(&mut self, cells: Cells, row: u32, sign: i64) {
        let positions = cells.positions(row);
        self.multi_valued += sign * i64::from(positions.len() > 1);
        let column = cells.values;
        positions
            .for_each(|at| self.values[column.codec.type_of(column.raw_key(at)) as usize] += sign);
    }

    pub fn plus(mut self, other: &Self) -> Self {
        self.values.iter_mut().zip(other.values).for_each(|(sum, more)| *sum += more);
        Self { multi_valued: self.multi_valued + other.multi_valued, ..self }
    }
}

impl Tally {
    pub fn is_needed(cells: Cells) -> bool {
        !cells.values.codec.segments().is_empty() || cells.is_multi_valued()
    }

    pub fn new(snapshot: &Snapshot, element: Element, cells: Cells) -> Self {
        let mut by_code = BTreeMap::<usize, Counts>::new();
        let mut last_row = None;
        for (_, row) in cells.entries().filter(|&(_, row)| last_row.replace(row) != Some(row)) {
            let code = match element {
                Element::Vertex => snapshot.vertex_labels.key(row as usize).map(|it| it as usize),
                Element::Edge => snapshot.topology.code_of(row),
            };
            let Some(code) = code else { continue };
            by_code.entry(code).or_default().add_row(cells, row, 1);
        }
        let labels = match element {
            Element::Vertex => snapshot.vertex_labels.codec.dictionary().expect("they are strings"),
            Element::Edge => &snapshot.topology.labels,
        };
        Self(by_code.into_iter().map(|(code, counts)| (labels.get(code).into(), counts)).collect())
    }

    /// What a delta adds to the tally of a column, where it names `rows`.
    pub fn difference(
        [earlier, next]: [&Snapshot; 2],
        element: Element,
        source: &Source,
        rows: impl Iterator<Item = u32>,
    ) -> Self {
        let sides =
            [(earlier, -1), (next, 1)].map(|(it, sign)| (it, it.column(element, source), sign));
        let mut by_label = BTreeMap::<&str, Counts>::new();
        for row in rows {
            for (snapshot, cells, sign) in sides {
                if let Some(cells) = cells.filter(|_| snapshot.holds(element, row))
                    && let Some(Value::Text(label)) = snapshot.label(element, row)
                {
                    by_label.entry(label).or_default().add_row(cells, row, sign);
                }
            }
        }
        by_label.retain(|_, counts| *counts != Counts::default());
        Self(by_label.into_iter().map(|(label, counts)| (label.into(), counts)).collect())
    }

    pub fn add(&mut self, difference: Self) {
        for (label, more) in difference.0 {
            let sum = self.0.remove(&label).unwrap_or_default().plus(&more);
            self.0.extend((sum != Counts::default()).then_some((label, sum)));
        }
    }
}
