//! `has()` steps that are given as an option, compiled to ranges of keys.

use outrigger_graph::{Codec, Column, Snapshot, Source};
use outrigger_kernels::{Ranges, Result};
use outrigger_object::passing_keys;
use outrigger_proto::{Element, Step, filter::Test, step::Kind};

/// Tests that an element must all pass. Each is on the keys of a column or, with none, on the row.
#[derive(Clone, Default)]
pub struct Selection(Vec<(Option<Column>, Ranges)>);

impl Selection {
    /// `None` if some step is not a filter on a label, an id or a property.
    pub fn compile(snapshot: &Snapshot, element: Element, steps: &[Step]) -> Result<Option<Self>> {
        let mut tests = Vec::new();
        for step in steps {
            let Some(Kind::Filter(filter)) = &step.kind else { return Ok(None) };
            let Some(source) = filter.operand.as_ref().and_then(Source::of) else {
                return Ok(None);
            };
            let Some(test) = &filter.test else { return Ok(None) };
            let column = match &source {
                // Edges are numbered by label, so a label is a range of rows.
                Source::Label if element == Element::Edge => {
                    let codes =
                        passing_keys(&Codec::texts(snapshot.topology.labels.clone()), test)?;
                    tests.push((None, snapshot.topology.edges_with(&codes)));
                    continue;
                }
                Source::Label => Some(&snapshot.vertex_labels),
                Source::Id => Some(snapshot.table(element).ids()?),
                Source::Property(key) => snapshot.table(element).property(key)?,
            };
            tests.push(match column {
                Some(column) => (Some(column.clone()), passing_keys(&column.codec, test)?),
                None if *test == Test::Exists(false) => (None, Ranges::default().complement()),
                None => (None, Ranges::default()),
            });
        }
        Ok(Some(Self(tests)))
    }

    pub fn is_everything(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn holds(&self, row: u32) -> bool {
        self.0.iter().all(|(column, keys)| {
            keys.contains(column.as_ref().map_or(row.into(), |column| column.raw_key(row as usize)))
        })
    }
}
