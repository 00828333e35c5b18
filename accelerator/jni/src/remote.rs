//! The engine in a sidecar, reached through Flight.

use std::sync::{Arc, LazyLock, Mutex};
use std::thread;
use std::time::Duration;

use arrow_flight::{Action, FlightData, Ticket};
use bytes::Bytes;
use futures::future::{BoxFuture, FutureExt};
use futures::stream::{self, BoxStream, StreamExt, TryStreamExt};
use outrigger_engine::{Error, Result, lock};
use outrigger_proto::{MAX_MESSAGE_BYTES, Usage};
use outrigger_wire::{self as wire, Address, Client};
use prost::Message;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::{Semaphore, mpsc, watch};
use tonic::{Code, Response, Status, Streaming};

use crate::held::{Batch, Held};
use crate::{Call, Deployment};

/// The chunks of an upload that may wait for the transport.
const QUEUED_CHUNKS: usize = 4;

/// How long connections may go unattended while no call is waiting.
const IDLE_TICK: Duration = Duration::from_millis(20);

/// Drives every connection of this process, on whichever thread is waiting for a reply: handing
/// over to a thread of its own would cost each query two wake-ups. Between calls, a ticker answers
/// the sidecar's pings and sends the cancellations.
static RUNTIME: LazyLock<std::io::Result<Arc<Runtime>>> = LazyLock::new(|| {
    let runtime = Arc::new(Builder::new_current_thread().enable_all().build()?);
    let ticked = runtime.clone();
    thread::Builder::new().name("outrigger-io".into()).spawn(move || {
        loop {
            thread::sleep(IDLE_TICK);
            ticked.block_on(async { tokio::time::sleep(Duration::from_millis(1)).await });
        }
    })?;
    Ok(runtime)
});

#[derive(Clone)]
pub struct Sidecar {
    address: Arc<str>,
    runtime: &'static Runtime,
    client: Client,
    /// Past the transport's limit a query would wait for a stream, perhaps for ever.
    streams: Arc<Semaphore>,
}

impl Sidecar {
    /// Connects at the first call, and again after any failure.
    pub fn new(address: &Address) -> Result<Self> {
        let runtime = RUNTIME
            .as_ref()
            .map_err(|cause| Error::Unavailable(format!("cannot start threads: {cause}")))?;
        let client = address.client()?.max_decoding_message_size(MAX_MESSAGE_BYTES);
        let streams = Arc::new(Semaphore::new(wire::MAX_STREAMS as usize / 2));
        Ok(Self { address: address.endpoint.into(), runtime, client, streams })
    }

    /// Opens the copy of a snapshot: `CopyPart`s out.
    pub fn copy(&self, snapshot: &[u8]) -> Arc<dyn Call> {
        let ticket = Ticket::new([wire::COPY_PREFIX, snapshot].concat());
        let mut sidecar = self.clone();
        let opening = async move {
            let opened = sidecar.client.do_get(ticket).await;
            Ok((sidecar.messages(opened)?, None))
        };
        self.call(None, opening.boxed())
    }

    fn call(&self, requests: Option<mpsc::Sender<Batch>>, opening: Opening) -> Arc<dyn Call> {
        let replies = Mutex::new(Replies::Opening(opening));
        Arc::new(RemoteCall {
            sidecar: self.clone(),
            requests,
            held: Mutex::default(),
            replies,
            cancelled: watch::Sender::new(false),
        })
    }

    fn messages(
        &self,
        opened: std::result::Result<Response<Streaming<FlightData>>, Status>,
    ) -> Result<Messages> {
        let response = opened.map_err(|status| self.error(&status))?;
        Ok(wire::without_heartbeats(response.into_inner()).boxed())
    }

    fn error(&self, status: &Status) -> Error {
        if matches!(status.code(), Code::Unauthenticated | Code::PermissionDenied) {
            return Error::Unavailable(format!(
                "the sidecar at {} refuses outrigger.token: {}",
                self.address,
                status.message()
            ));
        }
        wire::engine_error(status).unwrap_or_else(|| {
            let causes =
                std::iter::successors(std::error::Error::source(status), |cause| cause.source());
            self.unavailable(
                &causes.last().map_or_else(|| status.message().to_owned(), ToString::to_string),
            )
        })
    }

    fn unavailable(&self, cause: &str) -> Error {
        Error::Unavailable(format!("the sidecar at {} is unreachable: {cause}", self.address))
    }
}

impl Deployment for Sidecar {
    fn load(&self) -> Arc<dyn Call> {
        let (sender, mut receiver) = mpsc::channel::<Batch>(QUEUED_CHUNKS);
        let requests = stream::poll_fn(move |context| receiver.poll_recv(context));
        let requests = requests.flat_map(stream::iter).map(wire::frame);
        let mut sidecar = self.clone();
        let opening = async move {
            let opened = sidecar.client.do_exchange(requests).await;
            Ok((sidecar.messages(opened)?, None))
        };
        self.call(Some(sender), opening.boxed())
    }

    fn query(&self, query: Bytes) -> Arc<dyn Call> {
        let ticket = Ticket::new([wire::QUERY_PREFIX, &query].concat());
        let mut sidecar = self.clone();
        let opening = async move {
            let too_many = |_| {
                Error::OutOfMemory(
                    "too many traversals are open on the sidecar; close those not read to the end"
                        .into(),
                )
            };
            let permit = sidecar.streams.clone().try_acquire_owned().map_err(too_many)?;
            let opened = sidecar.client.do_get(ticket).await;
            Ok((sidecar.messages(opened)?, Some(permit)))
        };
        self.call(None, opening.boxed())
    }

    fn usage(&self) -> Result<Usage> {
        let reply = self.runtime.block_on(async {
            let response =
                self.client.clone().do_action(Action::new(wire::USAGE_ACTION, "")).await?;
            wire::without_heartbeats(response.into_inner()).try_next().await
        });
        // The usage of an idle sidecar is all zeros, and so as empty as a heartbeat.
        let reply = reply.map_err(|status| self.error(&status))?.unwrap_or_default();
        Usage::decode(reply.body).map_err(Error::invalid)
    }
}

type Messages = BoxStream<'static, std::result::Result<FlightData, Status>>;
type Open = (Messages, Option<tokio::sync::OwnedSemaphorePermit>);
type Opening = BoxFuture<'static, Result<Open>>;

enum Replies {
    Opening(Opening),
    Open(Box<Open>),
    Failed(Error),
}

struct RemoteCall {
    sidecar: Sidecar,
    requests: Option<mpsc::Sender<Batch>>,
    held: Mutex<Held>,
    replies: Mutex<Replies>,
    cancelled: watch::Sender<bool>,
}

impl Replies {
    async fn open(&mut self) -> Result<&mut Messages> {
        loop {
            match self {
                Self::Opening(opening) => {
                    *self = opening.await.map_or_else(Self::Failed, |open| Self::Open(open.into()))
                }
                Self::Open(open) => return Ok(&mut open.0),
                Self::Failed(error) => return Err(error.clone()),
            }
        }
    }
}

impl RemoteCall {
    fn wait<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let mut cancelled = self.cancelled.subscribe();
        self.sidecar.runtime.block_on(async {
            tokio::select! {
                biased;
                _ = cancelled.wait_for(|&cancelled| cancelled) => Err(Error::Cancelled),
                outcome = work => outcome,
            }
        })
    }

    async fn next(&self, replies: &mut Messages) -> Result<Bytes> {
        let data = replies.try_next().await.map_err(|status| self.sidecar.error(&status))?;
        data.map(|data| data.data_body)
            .ok_or_else(|| self.sidecar.unavailable("it ended the stream early"))
    }
}

impl Call for RemoteCall {
    fn send(&self, message: Bytes) -> Result<()> {
        let requests = self
            .requests
            .as_ref()
            .ok_or_else(|| Error::invalid("a query takes no more messages"))?;
        let Some(batch) = lock(&self.held).add(message) else {
            return Ok(());
        };
        let mut replies = lock(&self.replies);
        self.wait(async {
            // What is queued before the stream opens travels with its headers.
            let queued = requests.try_send(batch);
            let replies = replies.open().await?;
            let Err(refused) = queued else {
                return Ok(());
            };
            // No reply is due during an upload, so one that comes is the reason why it failed.
            // Sending goes first: the last request may be answered before this returns.
            tokio::select! {
                biased;
                Ok(()) = requests.send(refused.into_inner()) => Ok(()),
                early = self.next(replies) => Err(early.err().unwrap_or_else(|| Error::invalid("a reply came early"))),
            }
        })
    }

    fn receive(&self) -> Result<Bytes> {
        let mut replies = lock(&self.replies);
        self.wait(async { self.next(replies.open().await?).await })
    }

    fn cancel(&self) {
        self.cancelled.send_replace(true);
    }
}
