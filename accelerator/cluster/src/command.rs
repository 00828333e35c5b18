//! What the first worker tells the others, and what it tells its callers.

use outrigger_engine::{Error, Result};
use outrigger_graph::Snapshot;
use outrigger_gremlin::{Layout, Output, Target, translate};
use outrigger_kernels::Budget;
use outrigger_proto::{Boxed, Element, Plan, Query};
use prost::Message;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::gather::Gathered;
use crate::sheet::KEY;
use crate::{Scheme, unsupported};

#[derive(Clone, Deserialize, Serialize)]
pub enum Command {
    /// A share of a client's table, as an Arrow stream. The first also has the kind and the name.
    Stage {
        number: u64,
        first: Option<(i32, String)>,
        rows: ByteBuf,
    },
    Publish {
        graph: String,
        tables: Vec<u64>,
        scheme: Scheme,
        has_fresh_edge_ids: bool,
    },
    /// A share of a plugin's `LoadRequest`.
    Load {
        number: u64,
        request: ByteBuf,
        graph: String,
        scheme: Scheme,
    },
    Discard {
        number: u64,
    },
    Rebalance {
        graph: String,
        scheme: Scheme,
    },
    Drop {
        graph: String,
    },
    Status,
    Query {
        graph: String,
        program: Program,
        memory: usize,
    },
}

impl Command {
    /// Whether it changes a published graph.
    pub fn is_change(&self) -> bool {
        matches!(self, Self::Publish { .. } | Self::Rebalance { .. } | Self::Drop { .. })
    }
}

pub enum Reply {
    Nothing,
    /// The bytes of a plugin's graph.
    Loaded(u64),
    Status(Status),
    Gathered(Box<Gathered>),
}

/// Of a cluster.
pub struct Status {
    /// In their order.
    pub workers: Vec<WorkerStatus>,
    /// In the order of their names.
    pub graphs: Vec<GraphStatus>,
}

/// Of one process.
#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct WorkerStatus {
    /// Held now.
    pub bytes: u64,
    /// To the other workers, since the cluster was last whole.
    pub sent_bytes: u64,
    /// Of exchange, likewise.
    pub rounds: u64,
}

/// Of one graph.
pub struct GraphStatus {
    /// What clients call it.
    pub name: String,
    /// Rises with each change.
    pub version: u64,
    /// By worker.
    pub parts: Vec<PartStatus>,
}

/// Of one worker's part of a graph.
#[derive(Clone, Deserialize, Serialize)]
pub struct PartStatus {
    /// Its own.
    pub vertices: u64,
    /// Those that leave its vertices.
    pub edges: u64,
    /// The vertices of others that those reach.
    pub mirrors: u64,
    /// Its memory.
    pub bytes: u64,
}

/// A query, before it is fitted to a snapshot.
#[derive(Clone, Deserialize, Serialize)]
pub enum Program {
    Text {
        text: String,
        bindings: Vec<(String, ByteBuf)>,
    },
    /// A plugin's `Query`.
    Plan(ByteBuf),
}

/// A program, on one snapshot.
pub struct Fitted {
    pub plan: Plan,
    /// The rows here that it starts from, with their bulks.
    pub starts: Option<(Element, Vec<(u32, u64)>)>,
    /// Whether the caller counts on their order.
    pub is_ordered: bool,
    pub output: Output,
}

impl Program {
    /// Text is translated anew for each snapshot, since a plan may hold that one's rows and labels.
    pub fn fit(&self, snapshot: &Snapshot, budget: &Budget) -> Result<Fitted> {
        match self {
            Self::Text { text, bindings } => {
                let decoded = bindings.iter().map(|(name, value)| {
                    Ok((name.clone(), Boxed::decode(&value[..]).map_err(Error::invalid)?))
                });
                let target = Target { snapshot, budget, has_label_sets: true };
                let own = translate(text, &decoded.collect::<Result<_>>()?, target)
                    .map_err(|mistake| Error::Invalid(mistake.to_string()))?;
                if matches!(own.output, Output::Vectors(..) | Output::Change(..)) {
                    return unsupported("vectors");
                }
                let starts = own.starts.map(|(element, rows)| {
                    (element, rows.into_iter().map(|row| (row, 1)).collect())
                });
                Ok(Fitted { plan: own.plan, starts, is_ordered: false, output: own.output })
            }
            Self::Plan(query) => {
                let Query { plan, input, .. } =
                    Query::decode(&query[..]).map_err(Error::invalid)?;
                if input.as_ref().is_some_and(|input| input.origins) {
                    return unsupported("way to carry the host's labels or paths");
                }
                let is_ordered = input.as_ref().is_some_and(|input| input.ordered);
                let starts = input.map(|input| {
                    let numbers = input
                        .indices
                        .as_chunks()
                        .0
                        .iter()
                        .map(|&number| u32::from_le_bytes(number));
                    let bulks =
                        input.bulks.as_chunks().0.iter().map(|&bulk| u64::from_le_bytes(bulk));
                    let rows =
                        rows_of_numbers(snapshot, input.element(), &Vec::from_iter(numbers))?;
                    Ok((
                        input.element(),
                        rows.into_iter()
                            .zip(bulks)
                            .filter_map(|(row, bulk)| Some((row?, bulk)))
                            .collect(),
                    ))
                });
                Ok(Fitted {
                    plan: plan.unwrap_or_default(),
                    starts: starts.transpose()?,
                    is_ordered,
                    output: Output::Rows(Layout::Any),
                })
            }
        }
    }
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
            if let Some(found) = keys.get(row as usize).and_then(|key| rows.get_mut(&key.bits())) {
                *found = Some(row);
            }
        }
    }
    Ok(numbers.iter().map(|&number| rows[&number.into()]).collect())
}
