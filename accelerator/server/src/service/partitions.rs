//! The actions, on a cluster.

use std::sync::Arc;

use outrigger_cluster::{Cluster, GraphStatus, Scheme, unsupported};
use outrigger_engine::{Cancel, Error};
use outrigger_wire::status;
use serde::Deserialize;
use serde_json::{Value, json};
use tonic::Status;
use tonic::metadata::MetadataMap;

use super::Shared;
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
    shared: &Shared,
    cluster: Cluster,
    token: &Arc<Token>,
    (action, name, body): (&str, &str, &[u8]),
    headers: &MetadataMap,
) -> Result<Value, Status> {
    let open = |graph: &str, access| {
        token.check(access, graph).and_then(|()| shared.activity.open(token, graph, None, action))
    };
    let graph = name.to_owned();
    match action {
        "publish" => {
            let open = open(name, Access::ReadWrite)?;
            let tables = shared
                .staging
                .take(&Key::new(token, name, headers))
                .filter(|tables| !tables.dealt.is_empty());
            let tables = Vec::from_iter(
                tables.ok_or_else(nothing_staged)?.dealt.into_iter().map(|own| own.1),
            );
            open.work(move |call| {
                cluster.publish(&graph, &tables, &call.cancel)?;
                changed(&cluster, &graph)
            })
            .await
        }
        "rebalance" => {
            let Rebalancing { graph, source, by } = parse(body).map_err(status)?;
            let scheme = match (source, by) {
                (Some(source), None) => {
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
                changed(&cluster, &graph)
            })
            .await
        }
        "drop" => {
            open(name, Access::ReadWrite)?
                .work(move |call| {
                    cluster.drop_graph(&graph, &call.cancel).map(|()| json!({"name": graph}))
                })
                .await
        }
        "status" => {
            let mut all = shared.status(token, "")?;
            all["whole"] = cluster.is_whole().into();
            if !name.is_empty() {
                all["graphs"] = json!([open(name, Access::ReadOnly)?
                    .work(move |call| one(&cluster, &graph, &call.cancel))
                    .await?]);
            } else if cluster.is_whole() {
                let own = shared
                    .activity
                    .open(token, "", None, action)?
                    .work(move |call| cluster.status(&call.cancel))
                    .await?;
                all["graphs"] = own
                    .graphs
                    .iter()
                    .filter(|graph| token.allows(Access::ReadOnly, &graph.name))
                    .map(describe)
                    .collect();
                all["workers"] = json!(own.workers);
            }
            Ok(all)
        }
        _ => unsupported(format_args!("action {action}")).map_err(status),
    }
}

/// The change has taken effect, so a cancellation must no longer fail its call.
fn changed(cluster: &Cluster, name: &str) -> Result<Value, Error> {
    one(cluster, name, &Cancel::default())
}

fn one(cluster: &Cluster, name: &str, cancel: &Cancel) -> Result<Value, Error> {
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
