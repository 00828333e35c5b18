//! `DoAction`. Each gives one result, which is JSON.

use std::sync::Arc;

use arrow_flight::{Action, ActionType, Empty};
use outrigger_engine::{Cancel, Error, Graph, GraphLock};
use outrigger_graph::Mutation;
use outrigger_kernels::Budget;
use outrigger_proto::Element;
use outrigger_wire::{USAGE_ACTION, status};
use prost::Message;
use serde::Deserialize;
use serde_json::{Value, json};
use tonic::Status;

use super::{ServerState, Stream, all, partitions};
use crate::Request;
use crate::access::{Access, Token};
use crate::calls::CallGuard;
use crate::request::{boxed, parse};
use crate::staging::Key;

const ACTIONS: [(&str, &str); 9] = [
    ("publish", "Replaces a graph with its staged tables. The body is its name."),
    ("upsert", "Adds or updates the rows of its staged tables, by id. The body is its name."),
    ("delete", "Removes elements by id. The body is {\"graph\", \"vertices\", \"edges\"}."),
    (
        "subgraph",
        "Publishes a selection. The body is {\"graph\", \"select\", \"bindings\", \"as\"}.",
    ),
    (
        "rebalance",
        "Partitions a cluster's graph anew. The body is {\"graph\"} and \"source\" or \"by\".",
    ),
    ("drop", "Removes a graph. The body is its name."),
    ("status", "Lists the graphs and the open calls. The body is empty, or a graph's name."),
    ("explain", "Runs a query, and gives its rules and operators. The body is its ticket."),
    ("cancel", "Stops a call. The body is its id."),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Deletion {
    graph: String,
    #[serde(default)]
    vertices: Vec<Value>,
    #[serde(default)]
    edges: Vec<Value>,
}

pub async fn list(
    _: Arc<ServerState>,
    _: Arc<Token>,
    _: tonic::Request<Empty>,
) -> Result<Stream<ActionType>, Status> {
    Ok(all(ACTIONS.map(|(name, description)| ActionType {
        r#type: name.into(),
        description: description.into(),
    })))
}

pub async fn act(
    shared: Arc<ServerState>,
    token: Arc<Token>,
    request: tonic::Request<Action>,
) -> Result<Stream<arrow_flight::Result>, Status> {
    let (headers, _, Action { r#type: action, body }) = request.into_parts();
    let name = String::from_utf8_lossy(&body[..body.len().min(1 << 10)]).into_owned();
    let result = match action.as_str() {
        USAGE_ACTION => {
            return Ok(all([arrow_flight::Result::new(shared.engine.usage().encode_to_vec())]));
        }
        "publish" | "upsert" | "delete" | "subgraph" | "drop" | "explain" | "status"
        | "rebalance"
            if let Some(cluster) = shared.cluster.clone() =>
        {
            partitions::act(&shared, cluster, &token, (&action, &name, &body), &headers).await?
        }
        "rebalance" => {
            return Err(Status::failed_precondition(
                "only a cluster partitions its graphs; see --cluster",
            ));
        }
        "publish" | "upsert" => {
            token.check(Access::ReadWrite, &name)?;
            let tables = shared.staging.take(&Key::new(&token, &name, &headers));
            let upload = tables.ok_or_else(nothing_staged)?.local;
            let is_new = action == "publish";
            let open = shared.open_change(&token, &name, &action)?;
            let commit = move |graph_lock: GraphLock, budget: &Budget, cancel: &Cancel| {
                if is_new {
                    return graph_lock.publish(cancel, || upload.build(budget, cancel));
                }
                graph_lock.mutate(cancel, move |base| {
                    upload.upsert(base.snapshot(), base.next_edge_id, budget, cancel)
                })
            };
            change(&open, &action, &name, commit).await?
        }
        "delete" => {
            let deletion: Deletion = parse(&body).map_err(status)?;
            let name = deletion.graph.clone();
            let open = shared.open_change(&token, &name, &action)?;
            let commit = move |graph_lock: GraphLock, budget: &Budget, cancel: &Cancel| {
                graph_lock.mutate(cancel, |base| delete(base, budget, &deletion))
            };
            change(&open, &action, &name, commit).await?
        }
        "subgraph" => {
            let request: Request = parse(&body).map_err(status)?;
            let Some(target) = request.target.clone() else {
                return Err(Status::invalid_argument("\"as\" must name the new graph"));
            };
            let (open, job) = shared.job(&token, request)?;
            token.check(Access::ReadWrite, &target)?;
            let commit = move |graph_lock: GraphLock, _: &Budget, cancel: &Cancel| {
                graph_lock.publish(cancel, || job.subgraph())
            };
            change(&open, &action, &target, commit).await?
        }
        "drop" => {
            let open = shared.open_change(&token, &name, &action)?;
            let graph_lock = open.lock_graph(&name).await?;
            open.work(move |call| graph_lock.drop_graph(&call.cancel)).await?;
            tracing::info!(graph = name, token = token.name, "dropped");
            json!({"name": name})
        }
        "explain" => {
            let (open, job) = shared.job(&token, parse(&body).map_err(status)?)?;
            open.work(move |_| job.explain()).await?
        }
        "status" => shared.status(&token, &name)?,
        "cancel" => shared.cancel(&token, &name)?,
        _ => {
            let allowed = ACTIONS.map(|(name, _)| name).join(", ");
            return Err(Status::unimplemented(format!(
                "there is no such action; allowed: {allowed}"
            )));
        }
    };
    Ok(all([arrow_flight::Result::new(result.to_string())]))
}

pub fn nothing_staged() -> Status {
    Status::failed_precondition("no table is staged for this graph; send some with DoPut")
}

fn delete(base: &Graph, budget: &Budget, deletion: &Deletion) -> Result<Mutation, Error> {
    let constants =
        |ids: &[Value]| ids.iter().map(|id| boxed(id, 0)).collect::<Result<Vec<_>, _>>();
    let vertices = constants(&deletion.vertices)?;
    let edges = constants(&deletion.edges)?;
    let [vertices, edges] =
        [&vertices, &edges].map(|ids| Vec::from_iter(ids.iter().map(outrigger_graph::Value::of)));
    outrigger_tables::delete(base.snapshot(), budget, &vertices, &edges)
}

fn describe(graph: &Graph) -> Value {
    let snapshot = graph.snapshot();
    json!({
        "name": graph.name,
        "version": graph.version,
        "live": graph.is_live,
        "ageMillis": graph.since.elapsed().as_millis() as u64,
        "vertices": snapshot.count(Element::Vertex),
        "edges": snapshot.count(Element::Edge),
        "bytes": snapshot.bytes(),
    })
}

/// Runs `commit` when the earlier changes of that graph have ended.
async fn change(
    open: &CallGuard,
    action: &str,
    name: &str,
    commit: impl FnOnce(GraphLock, &Budget, &Cancel) -> Result<Graph, Error> + Send + 'static,
) -> Result<Value, Status> {
    let graph_lock = open.lock_graph(name).await?;
    let published =
        open.work(move |call| commit(graph_lock, call.owner.engine.budget(), &call.cancel));
    let graph = published.await?;
    let token = &open.call.owner.name;
    tracing::info!(graph = name, version = graph.version, action, token, "published");
    Ok(describe(&graph))
}

impl ServerState {
    /// Checks that the token may write the graph, and opens a call on it.
    fn open_change(
        &self,
        token: &Arc<Token>,
        graph: &str,
        action: &str,
    ) -> Result<CallGuard, Status> {
        token.check(Access::ReadWrite, graph)?;
        self.registry.open(token, graph, None, action)
    }

    pub(super) fn status(&self, token: &Token, name: &str) -> Result<Value, Status> {
        let graphs = match name {
            "" => self.engine.graphs(),
            _ => {
                token.check(Access::ReadOnly, name)?;
                vec![self.engine.graph(name).map_err(status)?]
            }
        };
        let graphs =
            graphs.iter().filter(|graph| token.allows(Access::ReadOnly, &graph.name)).map(describe);
        let calls = self.calls_of(token).map(|call| {
            let millis = call.started.elapsed().as_millis() as u64;
            json!({"id": call.id, "graph": call.graph, "text": call.text, "millis": millis})
        });
        let bytes = self.engine.usage().bytes;
        Ok(
            json!({"graphs": Vec::from_iter(graphs), "calls": Vec::from_iter(calls), "bytes": bytes}),
        )
    }

    fn cancel(&self, token: &Token, id: &str) -> Result<Value, Status> {
        let calls = Vec::from_iter(self.calls_of(token).filter(|call| call.id == id));
        for call in &calls {
            self.registry.stop(call, Status::cancelled("the action cancel stopped this call"));
        }
        if calls.is_empty() {
            Err(Status::not_found("no open call has this id"))
        } else {
            Ok(json!({"cancelled": calls.len()}))
        }
    }

    /// The calls that a token may see and stop: its own, and those on the graphs that it may write.
    fn calls_of(&self, token: &Token) -> impl Iterator<Item = Arc<crate::calls::Call>> {
        self.registry.calls().into_iter().filter(|call| {
            call.owner.name == token.name || token.allows(Access::ReadWrite, &call.graph)
        })
    }
}
