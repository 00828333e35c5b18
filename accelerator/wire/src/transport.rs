//! A connection on which no call can hang.
//!
//! Every call asks for [heartbeats](crate::HEARTBEAT_HEADER), and fails once it has waited through
//! five intervals without a byte. HTTP/2 pings would not do: a proxy answers those itself. Only time
//! spent waiting counts, so a slow reader is never cut off.

use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures::future::{self, BoxFuture, FutureExt};
use http_body::Frame;
use outrigger_engine::lock;
use tokio::time::{Instant, Sleep, sleep};
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::StdError;
use tonic::codegen::http::header::AUTHORIZATION;
use tonic::codegen::http::{HeaderValue, Request, Response};
use tonic::transport::{Channel, Endpoint};
use tower::{Service, ServiceExt};

use crate::{HEARTBEAT_HEADER, HEARTBEAT_INTERVAL, SILENT_INTERVALS};

/// Sends the token with every call, and gives up on a call that falls silent.
#[derive(Clone)]
pub struct Transport(Arc<Connection>);

struct Connection {
    endpoint: Endpoint,
    authorization: Option<HeaderValue>,
    /// `None` before the first call, and after a silence: a proxy may keep a dead connection open.
    channel: Mutex<Option<Channel>>,
}

impl Transport {
    pub(crate) fn new(endpoint: Endpoint, authorization: Option<HeaderValue>) -> Self {
        Self(Arc::new(Connection { endpoint, authorization, channel: Mutex::default() }))
    }
}

impl Service<Request<Body>> for Transport {
    type Response = Response<Body>;
    type Error = StdError;
    type Future = BoxFuture<'static, Result<Self::Response, StdError>>;

    /// The wait for the channel is part of the call, so that it has the same limit.
    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), StdError>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, mut request: Request<Body>) -> Self::Future {
        let connection = self.0.clone();
        request.headers_mut().insert(HEARTBEAT_HEADER, HeaderValue::from_static("1"));
        if let Some(token) = &connection.authorization {
            request.headers_mut().insert(AUTHORIZATION, token.clone());
        }
        let call = async move {
            let channel = lock(&connection.channel)
                .get_or_insert_with(|| connection.endpoint.connect_lazy())
                .clone();
            let mut watchdog = Watchdog::new(connection);
            let response = tokio::select! {
                biased;
                response = channel.oneshot(request) => response?,
                silence = future::poll_fn(|context| watchdog.poll(context)) => return Err(silence.into()),
            };
            watchdog.reset();
            Ok(response.map(|body| Body::new(WatchedBody { body, watchdog })))
        };
        call.boxed()
    }
}

/// Times the silence of one call. It counts intervals instead of reading a clock, so that a pause of
/// this process, however long, counts as only one.
struct Watchdog {
    connection: Arc<Connection>,
    timer: Pin<Box<Sleep>>,
    silent_intervals: u32,
}

impl Watchdog {
    fn new(connection: Arc<Connection>) -> Self {
        Self { connection, timer: Box::pin(sleep(HEARTBEAT_INTERVAL)), silent_intervals: 0 }
    }

    fn reset(&mut self) {
        self.silent_intervals = 0;
        self.start_interval();
    }

    fn start_interval(&mut self) {
        self.timer.as_mut().reset(Instant::now() + HEARTBEAT_INTERVAL);
    }

    /// Ready when the silence has lasted too long.
    fn poll(&mut self, context: &mut Context<'_>) -> Poll<Status> {
        while self.silent_intervals < SILENT_INTERVALS {
            ready!(self.timer.poll_unpin(context));
            self.silent_intervals += 1;
            self.start_interval();
        }
        lock(&self.connection.channel).take();
        let silence = HEARTBEAT_INTERVAL * SILENT_INTERVALS;
        Poll::Ready(Status::unavailable(format!("it gave no sign of progress for {silence:?}")))
    }
}

/// The body of a reply, which fails if it falls silent.
struct WatchedBody {
    body: Body,
    watchdog: Watchdog,
}

impl http_body::Body for WatchedBody {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        let frame = Pin::new(&mut self.body).poll_frame(context);
        if frame.is_pending() {
            return self.watchdog.poll(context).map(|silence| Some(Err(silence)));
        }
        self.watchdog.reset();
        frame
    }
}
