//! A snapshot as a schema.

use std::borrow::Cow;

use outrigger_graph::{Codec, Source};
use outrigger_proto::{ColumnSummary, Element};

use super::Target;
use crate::refusal::{Result, refuse, require};
use crate::schema::{ColumnName, Schema};

impl Target<'_> {
    /// Refuses a property that the snapshot does not hold.
    fn source(&self, element: Element, name: &ColumnName) -> Result<Source> {
        Ok(match name {
            ColumnName::Id(_) => Source::Id,
            ColumnName::Property(key) => {
                self.snapshot.table(element).property(key).or_else(refuse)?;
                Source::Property(key.clone())
            }
            _ => Source::Label,
        })
    }
}

impl Schema for Target<'_> {
    fn summary(
        &self,
        element: Element,
        name: &ColumnName,
    ) -> Result<Option<Cow<'_, ColumnSummary>>> {
        let summary = self.snapshot.summary_of(element, &self.source(element, name)?);
        Ok(summary.map(|summary| Cow::Owned(ColumnSummary::clone(&summary))))
    }

    fn keys(&self, element: Element) -> Result<Vec<String>> {
        Ok(self.snapshot.table(element).keys())
    }

    fn meta_keys(&self) -> Vec<String> {
        self.snapshot.meta_keys(Element::Vertex)
    }

    fn has_label_sets(&self) -> bool {
        self.has_label_sets
    }

    fn strings(&self, element: Element, name: &ColumnName) -> Result<Vec<&str>> {
        let source = self.source(element, name)?;
        match self.snapshot.column(element, &source) {
            Some(cells) => {
                let dictionary = cells.values.codec.parts().find_map(Codec::dictionary);
                require(dictionary.is_some(), "a regular expression needs strings")?;
                Ok(dictionary.into_iter().flat_map(|dictionary| dictionary.iter()).collect())
            }
            // Edges have no column of labels.
            None if source == Source::Label => Ok(self.snapshot.topology.labels.iter().collect()),
            None => Ok(Vec::new()),
        }
    }
}
