//! Signs of progress, for calls that ask with [`HEARTBEAT_HEADER`].
//!
//! While a reply is slow to come, an empty message goes out each interval. None does while the call
//! only waits for a request of which nothing arrives, so the client also notices a stall on the way here.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use bytes::Bytes;
use futures::future::FutureExt;
use futures::stream::{self, BoxStream, StreamExt};
use http_body::{Body as _, Frame};
use http_body_util::{BodyStream, StreamBody};
use outrigger_wire::{HEARTBEAT_HEADER, HEARTBEAT_INTERVAL};
use tokio::time::timeout;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::http::header::CONTENT_TYPE;
use tonic::codegen::http::{Request, Response};
use tonic::metadata::GRPC_CONTENT_TYPE;

/// The gRPC prefix of a message that is not compressed, and has no bytes.
const EMPTY_MESSAGE: Bytes = Bytes::from_static(&[0; 5]);

type Frames = BoxStream<'static, Result<Frame<Bytes>, Status>>;

/// How the reading of a request is going.
#[derive(Default)]
struct RequestProgress {
    is_waiting: AtomicBool,
    /// Since the last heartbeat.
    has_received: AtomicBool,
}

impl RequestProgress {
    fn watch(self: Arc<Self>, mut body: Body) -> Body {
        let frames = stream::poll_fn(move |context| {
            let frame = Pin::new(&mut body).poll_frame(context);
            self.is_waiting.store(frame.is_pending(), Relaxed);
            self.has_received.fetch_or(frame.is_ready(), Relaxed);
            frame
        });
        Body::new(StreamBody::new(frames))
    }

    /// Whether the call has moved since the last heartbeat, or is at work.
    fn take_progress(&self) -> bool {
        self.has_received.swap(false, Relaxed) || !self.is_waiting.load(Relaxed)
    }
}

/// The reply that `respond` gives, with heartbeats if the request asks for them.
pub async fn add<F>(
    request: Request<Body>,
    respond: impl FnOnce(Request<Body>) -> F,
) -> Response<Body>
where
    F: Future<Output = Response<Body>> + Send + 'static,
{
    if !request.headers().contains_key(HEARTBEAT_HEADER) {
        return respond(request).await;
    }
    let progress = Arc::new(RequestProgress::default());
    let mut response = respond(request.map(|body| progress.clone().watch(body))).boxed();
    match timeout(HEARTBEAT_INTERVAL, &mut response).await {
        Ok(refusal) if refusal.body().is_end_stream() => refusal,
        Ok(response) => response.map(|body| interleave(BodyStream::new(body).boxed(), progress)),
        // Heartbeats cannot precede the headers, so those go ahead of the reply.
        Err(_) => {
            let frames = response.map(frames_of).flatten_stream().boxed();
            let mut early = Response::new(interleave(frames, progress));
            early.headers_mut().insert(CONTENT_TYPE, GRPC_CONTENT_TYPE);
            early
        }
    }
}

/// A refusal has its status in its headers, which must now be trailers.
fn frames_of(response: Response<Body>) -> Frames {
    let (mut head, body) = response.into_parts();
    if !head.headers.contains_key(Status::GRPC_STATUS) {
        return BodyStream::new(body).boxed();
    }
    head.headers.remove(CONTENT_TYPE);
    stream::iter([Ok(Frame::trailers(head.headers))]).boxed()
}

/// `frames` must pause only between whole messages.
fn interleave(frames: Frames, progress: Arc<RequestProgress>) -> Body {
    let interleaved = stream::unfold((frames, progress), async |(mut frames, progress)| {
        let frame = loop {
            match timeout(HEARTBEAT_INTERVAL, frames.next()).await {
                Ok(frame) => break frame?,
                Err(_) if progress.take_progress() => break Ok(Frame::data(EMPTY_MESSAGE)),
                Err(_) => {}
            }
        };
        Some((frame, (frames, progress)))
    });
    Body::new(StreamBody::new(interleaved))
}
