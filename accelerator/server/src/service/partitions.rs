//! `DoAction` on a cluster, where a graph is partitioned among the workers.

use std::sync::Arc;

use outrigger_cluster::{Cluster, GraphStatus, Scheme, unsupported};
use outrigger_engine::{Cancel, Error};
use outrigger_wire::status;
use serde::Deserialize;
use serde_json::{Value, json};
use tonic::Status;
use tonic::metadata::MetadataMap;

use super::ServerState;
use super::actions::nothing_staged;
use crate::access::{Access, Token};
use crate::request::parse;
use crate::staging::Key;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Rebalancing {
    graph: String,
    source: Option<Value>,
    by: Option<String>,
}

/// `name` is the body, as text.
pub async fn act(
    shared: &ServerState,
    cluster: Cluster,
    token: &Arc<Token>,
    (action, name, body): (&str, &str, &[u8]),
    headers: &MetadataMap,
) -> Result<Value, Status> {
    let open = |graph: &str, access| {
        token.check(access, graph).and_then(|()| shared.registry.open(token, graph, None, action))
    };
    let graph = name.to_owned();
    match action {
        "publish" => {
            let open = open(name, Access::ReadWrite)?;
            let staged = shared.staging.take(&Key::new(token, name, headers)).unwrap_or_default();
            let tables = Vec::from_iter(staged.partitioned.into_iter().map(|(_, table)| table));
            if tables.is_empty() {
                return Err(nothing_staged());
            }
            open.work(move |call| {
                cluster.publish(&graph, &tables, &call.cancel)?;
                status_after_change(&cluster, &graph)
            })
            .await
        }
        "rebalance" => {
            let Rebalancing { graph, source, by } = parse(body).map_err(status)?;
            let scheme = match (source, by) {
                (Some(source), None) => {
                    // A typed id goes by its text too.
                    let source = source.get("@value").unwrap_or(&source);
                    Scheme::Distance(source.as_str().map_or_else(|| source.to_string(), Into::into))
                }
                (None, Some(by)) => by
                    .parse()
                    .map_err(|cause| Status::invalid_argument(format!("\"by\": {cause}")))?,
                _ => return Err(Status::invalid_argument("give either \"source\" or \"by\"")),
            };
            let open = open(&graph, Access::ReadWrite)?;
            open.work(move |call| {
                cluster.rebalance(&graph, scheme, &call.cancel)?;
                status_after_change(&cluster, &graph)
            })
            .await
        }
        "drop" => {
            let open = open(name, Access::ReadWrite)?;
            open.work(move |call| cluster.drop_graph(&graph, &call.cancel)).await?;
            Ok(json!({"name": name}))
        }
        "status" => {
            let mut all = shared.status(token, "")?;
            all["whole"] = cluster.is_whole().into();
            if !name.is_empty() {
                let open = open(name, Access::ReadOnly)?;
                let found =
                    open.work(move |call| graph_status(&cluster, &graph, &call.cancel)).await?;
                all["graphs"] = json!([found]);
            } else if cluster.is_whole() {
                let open = shared.registry.open(token, "", None, action)?;
                let found = open.work(move |call| cluster.status(&call.cancel)).await?;
                let readable = |graph: &&GraphStatus| token.allows(Access::ReadOnly, &graph.name);
                all["graphs"] = found.graphs.iter().filter(readable).map(describe).collect();
                all["workers"] = json!(found.workers);
            }
            Ok(all)
        }
        _ => unsupported(format_args!("action {action}")).map_err(status),
    }
}

/// The change has taken effect, so a cancellation must no longer fail its call.
fn status_after_change(cluster: &Cluster, name: &str) -> Result<Value, Error> {
    graph_status(cluster, name, &Cancel::default())
}

fn graph_status(cluster: &Cluster, name: &str, cancel: &Cancel) -> Result<Value, Error> {
    let graph =
        cluster.status(cancel)?.graphs.iter().find(|graph| graph.name == name).map(describe);
    graph.ok_or_else(|| Error::Unavailable("there is no such graph".into()))
}

fn describe(GraphStatus { name, version, parts }: &GraphStatus) -> Value {
    let edges: u64 = parts.iter().map(|part| part.edges).sum();
    let most = parts.iter().map(|part| part.edges).max().unwrap_or(0);
    json!({
        "name": name,
        "version": version,
        "live": false,
        "vertices": parts.iter().map(|part| part.vertices).sum::<u64>(),
        "edges": edges,
        "bytes": parts.iter().map(|part| part.bytes).sum::<u64>(),
        "mirrors": parts.iter().map(|part| part.mirrors).sum::<u64>(),
        "balance": if edges == 0 { 1.0 } else { (most * parts.len() as u64) as f64 / edges as f64 },
        "parts": parts,
    })
}
