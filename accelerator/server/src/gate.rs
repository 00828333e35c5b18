//! What every request passes first. It decides on the headers alone, so that a caller with no token
//! cannot make the sidecar buffer a body.

use std::sync::Arc;

use futures::FutureExt;
use http_body_util::BodyExt;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::http::{Request, Response};
use tonic::service::Routes;
use tower::ServiceExt;

use crate::connections::Peer;
use crate::service::{CallRecord, ServerState, splice};
use crate::{FLIGHT, heartbeat, quota};

const HEALTH: &str = "grpc.health.v1.Health";

/// The label of each Flight method in logs and metrics.
const METHODS: [(&str, &str); 9] = [
    ("DoAction", "DoAction"),
    ("DoExchange", "PluginLoad"),
    ("DoGet", "DoGet"),
    ("DoPut", "DoPut"),
    ("GetFlightInfo", "GetFlightInfo"),
    ("GetSchema", "GetSchema"),
    ("ListActions", "ListActions"),
    ("ListFlights", "ListFlights"),
    ("PollFlightInfo", "PollFlightInfo"),
];

/// Passes `request` on to `routes` with its [`Token`](crate::access::Token) as an extension, or refuses it.
pub async fn admit(
    shared: Arc<ServerState>,
    routes: Routes,
    mut request: Request<Body>,
) -> Response<Body> {
    let respond = |request| routes.oneshot(request).map(|Ok(response)| splice(response));
    let Some(peer) = Peer::of(request.extensions()).cloned() else {
        return Status::internal("the request came on no connection").into_http();
    };
    let refusal = match shared.tokens.grant(request.headers()) {
        Ok(token) => {
            peer.trust();
            if let Some(budget) = token.memory_quota() {
                request = request.map(|body| quota::charge_messages(body, budget));
            }
            request.extensions_mut().insert(token);
            return heartbeat::add(request, respond).await;
        }
        Err(refusal) => refusal,
    };
    let path = request.uri().path().trim_start_matches('/');
    match path.split_once('/').unwrap_or_default() {
        // A health check is small, and the answer to a handshake does not read it.
        (HEALTH, _) | (FLIGHT, "Handshake") => {}
        (service, method) => {
            let known = METHODS.iter().find(|known| service == FLIGHT && known.0 == method);
            if let Some((_, label)) = known {
                CallRecord::new(&shared, label, None).outcome = Some(refusal.clone());
            }
            return refusal.into_http();
        }
    }
    let Some(permit) = peer.open_anonymous_call() else {
        let cause = "this connection has too many calls open that have no token";
        return Status::resource_exhausted(cause).into_http();
    };
    let keep_permit = move |frame| {
        let _held_by_the_body = &permit;
        frame
    };
    respond(request).await.map(|body| Body::new(body.map_frame(keep_permit)))
}
