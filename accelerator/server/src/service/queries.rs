//! The methods that read: `DoGet`, `GetFlightInfo` and its kin, and `ListFlights`.

use std::ops::ControlFlow;
use std::sync::Arc;

use arrow_flight::{Criteria, FlightDescriptor, FlightEndpoint, FlightInfo, Ticket};
use arrow_schema::Schema;
use bytes::Bytes;
use futures::stream::{self, StreamExt};
use outrigger_cluster::unsupported;
use outrigger_engine::{Error, Graph};
use outrigger_kernels::lock;
use outrigger_tables::{Batches, ElementTable};
use outrigger_wire::status;
use tonic::Status;

use super::framing::Message;
use super::{Messages, ServerState, Stream, all};
use crate::access::{Access, Token};
use crate::calls::{Call, CallGuard};
use crate::job::{Job, Started};
use crate::request::{Request, Table, parse};

/// The work that starts an answer, for a thread that may block.
type StartAnswer = Box<dyn FnOnce() -> Result<Started, Error> + Send>;

impl ServerState {
    /// Checks that the token may read the graph, and opens a call on it.
    fn open(&self, token: &Arc<Token>, request: &Request) -> Result<CallGuard, Status> {
        token.check(Access::ReadOnly, &request.graph)?;
        let text = request.gremlin.as_deref().unwrap_or("a selection");
        self.registry.open(token, &request.graph, request.id.as_deref(), text)
    }

    pub(super) fn job(
        &self,
        token: &Arc<Token>,
        request: Request,
    ) -> Result<(CallGuard, Job), Status> {
        let open = self.open(token, &request)?;
        let job =
            Job::new(&token.engine, request, self.limits.query_memory, open.call.cancel.clone());
        Ok((open, job.map_err(status)?))
    }

    /// Opens a call, and gives the work that starts its answer.
    fn open_answer(
        &self,
        token: &Arc<Token>,
        request: Request,
    ) -> Result<(CallGuard, StartAnswer), Status> {
        let Some(cluster) = self.cluster.clone() else {
            let (open, job) = self.job(token, request)?;
            return Ok((open, Box::new(move || job.begin())));
        };
        let open = self.open(token, &request)?;
        let memory = self.limits.query_memory;
        let cancel = open.call.cancel.clone();
        let answer = move || match &request {
            Request { gremlin: Some(text), table: None, select: None, mask: None, .. } => cluster
                .answer(&request.graph, text, &request.bindings()?, memory, &cancel)
                .map(Started::Rows),
            _ => unsupported("selections or whole tables; send \"gremlin\""),
        };
        Ok((open, Box::new(answer)))
    }
}

pub async fn get(
    shared: Arc<ServerState>,
    token: Arc<Token>,
    request: tonic::Request<Ticket>,
) -> Result<Stream<Message>, Status> {
    let request: Request = parse(&request.get_ref().ticket).map_err(status)?;
    let graph = request.graph.clone();
    let may_write = token.allows(Access::ReadWrite, &graph);
    let may_split = request.split == Some(true);
    let (open, answer) = shared.open_answer(&token, request)?;

    // The first batch is made at once, so that most mistakes are the call's own status.
    let counted = shared.clone();
    let first_messages = move |call: &Call, batches: Batches| {
        let schema = Message::of_schema(&batches.schema)?;
        *lock(&call.messages) = Some(Messages::new(batches, may_split));
        Ok((schema, next(&counted, call)?))
    };
    let started = open.work(move |call| match answer()? {
        Started::Change(change) if may_write => Ok(ControlFlow::Continue((change, first_messages))),
        started => first_messages(call, started.into_rows()?).map(ControlFlow::Break),
    });
    let (schema, first) = match started.await? {
        ControlFlow::Break(messages) => messages,
        ControlFlow::Continue((change, first_messages)) => {
            let graph_lock = open.lock_graph(&graph).await?;
            open.work(move |call| first_messages(call, change.apply(graph_lock)?)).await?
        }
    };
    let rest = stream::try_unfold(first.is_some().then_some((shared, open)), async |state| {
        let Some((shared, open)) = state else { return Ok(None) };
        let counted = shared.clone();
        let message = open.work(move |call| next(&counted, call)).await?;
        Ok(message.map(|message| (message, Some((shared, open)))))
    });
    Ok(all([schema].into_iter().chain(first)).chain(rest).boxed())
}

/// The call's next message. After the last, or a failure, what the call holds is freed.
fn next(shared: &ServerState, call: &Call) -> Result<Option<Message>, Error> {
    let mut held = lock(&call.messages);
    let message = call.cancel.check().and_then(|()| held.as_mut().ok_or(Error::Cancelled)?.next());
    let Ok(Some((message, rows))) = message else {
        *held = None;
        return message.map(|_| None);
    };
    shared.metrics.rows.inc_by(rows as u64);
    Ok(Some(message))
}

/// A table for each kind of element of each graph that the token may read.
pub async fn list(
    shared: Arc<ServerState>,
    token: Arc<Token>,
    _: tonic::Request<Criteria>,
) -> Result<Stream<FlightInfo>, Status> {
    let mut graphs = shared.engine.graphs();
    graphs.retain(|graph| token.allows(Access::ReadOnly, &graph.name));
    let infos = off_the_runtime(move || {
        let infos = graphs.iter().flat_map(|graph| Table::ALL.map(|it| table_info(graph, it)));
        Ok(Vec::from_iter(infos.flatten()))
    });
    Ok(all(infos.await?))
}

/// A table's schema takes a pass over its times and decimals.
async fn off_the_runtime<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Status> + Send + 'static,
) -> Result<T, Status> {
    tokio::task::spawn_blocking(work).await.map_err(|cause| Status::internal(cause.to_string()))?
}

pub async fn info(
    shared: Arc<ServerState>,
    token: Arc<Token>,
    descriptor: FlightDescriptor,
) -> Result<FlightInfo, Status> {
    if descriptor.cmd.is_empty() {
        let (graph, table, _) = path(&descriptor)?;
        token.check(Access::ReadOnly, graph)?;
        let graph = shared.engine.graph(graph).map_err(status)?;
        return off_the_runtime(move || table_info(&graph, table)).await;
    }
    let (open, answer) = shared.open_answer(&token, parse(&descriptor.cmd).map_err(status)?)?;
    let schema = open.work(move |_| Ok(answer()?.into_rows()?.schema)).await?;
    flight(&schema, descriptor.cmd.clone(), descriptor)
}

/// The graph, the table, and the name of a part of it.
pub fn path(descriptor: &FlightDescriptor) -> Result<(&str, Table, &str), Status> {
    let named = |name| Table::ALL.into_iter().find(|table| table.name() == name);
    match (&descriptor.path[..], descriptor.path.get(1).and_then(named)) {
        ([graph, name] | [graph, _, name], Some(table)) => {
            outrigger_engine::check_name(graph).map_err(status)?;
            Ok((graph, table, name))
        }
        _ => Err(Status::invalid_argument(
            "a path is [graph, \"vertices\"] or [graph, \"edges\"], and perhaps the name of a part",
        )),
    }
}

fn table_info(graph: &Graph, table: Table) -> Result<FlightInfo, Status> {
    let columns = ElementTable::new(graph.snapshot(), table.element(), None).map_err(status)?;
    let schema = columns.batch(graph.snapshot(), &[]).map_err(status)?.schema();
    let request = Request { graph: graph.name.clone(), table: Some(table), ..Request::default() };
    let ticket = serde_json::to_vec(&request).unwrap_or_default();
    let descriptor = FlightDescriptor::new_path(vec![graph.name.clone(), table.name().into()]);
    let info = flight(&schema, ticket.into(), descriptor)?;
    Ok(info.with_total_records(graph.snapshot().elements(table.element()).count() as i64))
}

fn flight(
    schema: &Schema,
    ticket: Bytes,
    descriptor: FlightDescriptor,
) -> Result<FlightInfo, Status> {
    let info = FlightInfo::new()
        .try_with_schema(schema)
        .map_err(|cause| Status::internal(cause.to_string()))?;
    let endpoint = FlightEndpoint::new().with_ticket(Ticket::new(ticket));
    Ok(info.with_descriptor(descriptor).with_endpoint(endpoint).with_ordered(true))
}
