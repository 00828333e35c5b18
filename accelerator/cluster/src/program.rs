//! A query as every worker gets it, and its plan on one snapshot.

use outrigger_engine::{Error, Result};
use outrigger_graph::Snapshot;
use outrigger_gremlin::{Layout, Output, Target, translate};
use outrigger_kernels::Budget;
use outrigger_proto::{Boxed, Element, Input, Plan, Query};
use prost::Message;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::column_batch::{KEY, long_at};
use crate::error::unsupported;

/// A query, before it is bound to a snapshot.
#[derive(Clone, Deserialize, Serialize)]
pub enum Program {
    Text {
        text: String,
        bindings: Vec<(String, ByteBuf)>,
    },
    /// A plugin's `Query`.
    Plan(ByteBuf),
}

/// The rows here that a query starts from, with their bulks.
type Starts = (Element, Vec<(u32, u64)>);

/// A program, on one snapshot.
pub struct BoundQuery {
    pub plan: Plan,
    /// `None` if its plan has a start of its own.
    pub starts: Option<Starts>,
    /// Whether the caller counts on their order.
    pub is_ordered: bool,
    pub output: Output,
}

impl Program {
    /// Text is translated anew for each snapshot, since a plan may hold that one's rows and labels.
    pub fn bind(&self, snapshot: &Snapshot, budget: &Budget) -> Result<BoundQuery> {
        match self {
            Self::Text { text, bindings } => {
                let decoded = bindings.iter().map(|(name, value)| {
                    Ok((name.clone(), Boxed::decode(&value[..]).map_err(Error::invalid)?))
                });
                let target = Target { snapshot, budget, has_label_sets: true };
                let translated = translate(text, &decoded.collect::<Result<_>>()?, target)
                    .map_err(|mistake| Error::Invalid(mistake.to_string()))?;
                if matches!(translated.output, Output::Vectors(..) | Output::Change(..)) {
                    return unsupported("vectors");
                }
                let starts = translated.starts.map(|(element, rows)| {
                    (element, rows.into_iter().map(|row| (row, 1)).collect())
                });
                Ok(BoundQuery {
                    plan: translated.plan,
                    starts,
                    is_ordered: false,
                    output: translated.output,
                })
            }
            Self::Plan(query) => {
                let Query { plan, input, .. } =
                    Query::decode(&query[..]).map_err(Error::invalid)?;
                if input.as_ref().is_some_and(|input| input.origins) {
                    return unsupported("way to carry the host's labels or paths");
                }
                let is_ordered = input.as_ref().is_some_and(|input| input.ordered);
                let starts = input.map(|input| starts_of(snapshot, &input));
                Ok(BoundQuery {
                    plan: plan.unwrap_or_default(),
                    starts: starts.transpose()?,
                    is_ordered,
                    output: Output::Rows(Layout::Any),
                })
            }
        }
    }
}

/// Those of a plugin's starts that this snapshot has.
fn starts_of(snapshot: &Snapshot, input: &Input) -> Result<Starts> {
    let numbers = input.indices.as_chunks().0.iter().map(|&number| u32::from_le_bytes(number));
    let bulks = input.bulks.as_chunks().0.iter().map(|&bulk| u64::from_le_bytes(bulk));
    let rows = rows_of_numbers(snapshot, input.element(), &Vec::from_iter(numbers))?;
    let found = rows.into_iter().zip(bulks).filter_map(|(row, bulk)| Some((row?, bulk)));
    Ok((input.element(), found.collect()))
}

/// The row here of each element that a plugin names by its number.
pub fn rows_of_numbers(
    snapshot: &Snapshot,
    element: Element,
    numbers: &[u32],
) -> Result<Vec<Option<u32>>> {
    let mut rows: foldhash::HashMap<_, _> =
        numbers.iter().map(|&number| (u64::from(number), None)).collect();
    if let Some(keys) = snapshot.table(element).property(KEY)? {
        for row in 0..snapshot.table(element).rows() {
            if let Some(found) = long_at(keys, row).and_then(|key| rows.get_mut(&key)) {
                *found = Some(row);
            }
        }
    }
    Ok(numbers.iter().map(|&number| rows[&number.into()]).collect())
}
