//! A listener that bounds its open connections.
//!
//! At the limit, a new connection takes the place of the oldest one that has never shown a token, so
//! that strangers cannot lock clients out. If there is none, the new one is closed.

use std::io::{self, IoSlice};
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use axum::serve::Listener;
use futures::task::AtomicWaker;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::codegen::http::Extensions;
use tonic::transport::server::{Connected, TlsConnectInfo};

/// The calls without a token, which are health checks, that one connection may have open.
const ANONYMOUS_CALLS: usize = 16;

const WARNING_INTERVAL: Duration = Duration::from_secs(60);

pub struct BoundedListener {
    listener: TcpListener,
    limit: usize,
    /// Oldest first.
    open: Vec<Weak<Peer>>,
    warned_at: Option<Instant>,
}

/// What is known of the other end of one connection.
pub struct Peer {
    is_trusted: AtomicBool,
    /// Whether the connection has ended, or must.
    is_closed: AtomicBool,
    /// Of the connection's task.
    waker: AtomicWaker,
    anonymous_calls: Arc<Semaphore>,
}

pub struct Connection {
    stream: TcpStream,
    peer: Arc<Peer>,
}

impl BoundedListener {
    pub fn new(listener: TcpListener, limit: usize) -> Self {
        Self { listener, limit, open: Vec::new(), warned_at: None }
    }

    /// Whether there now is room for one more.
    fn make_room(&mut self) -> bool {
        self.open.retain(|peer| peer.upgrade().is_some_and(|peer| !peer.is_closed()));
        if self.open.len() < self.limit {
            return true;
        }
        let mut peers = self.open.iter().filter_map(Weak::upgrade);
        let stranger = peers.find(|peer| !peer.is_trusted.load(Ordering::Relaxed));
        stranger.inspect(|stranger| stranger.close()).is_some()
    }

    fn warn(&mut self) {
        if self.warned_at.is_none_or(|then| then.elapsed() > WARNING_INTERVAL) {
            self.warned_at = Some(Instant::now());
            tracing::warn!(limit = self.limit, "connections past --max-connections are refused");
        }
    }
}

impl Listener for BoundedListener {
    type Io = Connection;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Connection, SocketAddr) {
        loop {
            // This one pauses after an error, such as a lack of file descriptors.
            let (stream, address) = Listener::accept(&mut self.listener).await;
            if !self.make_room() {
                self.warn();
                continue;
            }
            let _ = stream.set_nodelay(true);
            let peer = Arc::new(Peer {
                is_trusted: AtomicBool::new(false),
                is_closed: AtomicBool::new(false),
                waker: AtomicWaker::new(),
                anonymous_calls: Arc::new(Semaphore::new(ANONYMOUS_CALLS)),
            });
            self.open.push(Arc::downgrade(&peer));
            return (Connection { stream, peer }, address);
        }
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }
}

impl Peer {
    /// The one that sent the request with these extensions.
    pub fn of(extensions: &Extensions) -> Option<&Arc<Self>> {
        let behind_tls = extensions.get::<TlsConnectInfo<Arc<Self>>>();
        behind_tls.map(TlsConnectInfo::get_ref).or_else(|| extensions.get())
    }

    /// It has shown a token, so it keeps its place.
    pub fn trust(&self) {
        self.is_trusted.store(true, Ordering::Relaxed);
    }

    /// `None` if it has too many open.
    pub fn open_anonymous_call(&self) -> Option<OwnedSemaphorePermit> {
        self.anonymous_calls.clone().try_acquire_owned().ok()
    }

    fn close(&self) {
        self.is_closed.store(true, Ordering::Release);
        self.waker.wake();
    }

    fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::Acquire)
    }
}

impl Connection {
    /// The socket, unless the connection has lost its place.
    fn stream(&mut self, context: &Context<'_>) -> io::Result<Pin<&mut TcpStream>> {
        self.peer.waker.register(context.waker());
        if self.peer.is_closed() {
            return Err(io::ErrorKind::ConnectionAborted.into());
        }
        Ok(Pin::new(&mut self.stream))
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.peer.is_closed.store(true, Ordering::Release);
    }
}

impl Connected for Connection {
    type ConnectInfo = Arc<Peer>;

    fn connect_info(&self) -> Arc<Peer> {
        self.peer.clone()
    }
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        self.stream(context)?.poll_read(context, buffer)
    }
}

impl AsyncWrite for Connection {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.stream(context)?.poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        pieces: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.stream(context)?.poll_write_vectored(context, pieces)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.stream(context)?.poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.stream(context)?.poll_shutdown(context)
    }
}
