//! The sockets between the workers, which timely runs on. Timely's own would wait for a worker only
//! once, and never notice a silent one. So each pair also has a socket for heartbeats.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use timely::communication::allocator::zero_copy::stream::Stream;

const RETRY: Duration = Duration::from_millis(50);
const GREETING_TIMEOUT: Duration = Duration::from_secs(1);
const HEARTBEAT: Duration = Duration::from_millis(250);

/// A worker that misses its heartbeats for this long is lost.
const SILENCE: Duration = Duration::from_secs(4);

/// Two for each other worker: one for timely, and one for the heartbeat.
pub struct Links(Vec<[Option<TcpStream>; 2]>);

/// Workers of another release, or of a cluster of another size, are not let in.
fn greeting(workers: usize, index: usize, kind: usize) -> [u32; 4] {
    [
        crc32fast::hash(concat!("outrigger ", env!("CARGO_PKG_VERSION")).as_bytes()),
        workers as u32,
        index as u32,
        kind as u32,
    ]
}

impl Links {
    /// Waits for every worker. Each calls those before it, and is called by those after it.
    pub fn open(
        addresses: &[SocketAddr],
        index: usize,
        listener: &TcpListener,
        mut meanwhile: impl FnMut(),
    ) -> Arc<Self> {
        let mut links = Vec::from_iter(addresses.iter().map(|_| [None, None]));
        loop {
            meanwhile();
            while let Ok((caller, from)) = listener.accept() {
                match greet_back(&caller, addresses.len(), index) {
                    Ok((peer, kind)) => links[peer][kind] = Some(caller),
                    Err(cause) => {
                        tracing::warn!(%from, %cause, "a caller of the workers' port was turned away")
                    }
                }
            }
            for (peer, pair) in links.iter_mut().enumerate() {
                for (kind, link) in pair.iter_mut().enumerate() {
                    link.take_if(|link| !is_open(link));
                    if link.is_none() && peer < index {
                        *link = call(addresses[peer], greeting(addresses.len(), index, kind)).ok();
                    }
                }
            }
            if links.iter().flatten().flatten().count() == 2 * (addresses.len() - 1) {
                return Arc::new(Self(links));
            }
            thread::sleep(RETRY);
        }
    }

    /// Gives timely's sockets, by worker. From now on, a silent worker closes all the links.
    pub fn start(self: &Arc<Self>) -> io::Result<Vec<Option<Socket>>> {
        for heartbeat in self.0.iter().flat_map(|pair| &pair[1]) {
            let links = self.clone();
            let mut heartbeat = heartbeat.try_clone()?;
            heartbeat.set_read_timeout(Some(SILENCE))?;
            thread::Builder::new().name("outrigger-pulse".into()).spawn(move || {
                while heartbeat
                    .write_all(&[0])
                    .and_then(|()| heartbeat.read_exact(&mut [0]))
                    .is_ok()
                {
                    thread::sleep(HEARTBEAT);
                }
                links.close();
            })?;
        }
        let socket = |link: &TcpStream| link.try_clone().map(Socket);
        self.0.iter().map(|pair| pair[0].as_ref().map(socket).transpose()).collect()
    }

    /// Closes every link, so that all other workers notice a loss too.
    pub fn close(&self) {
        self.0.iter().flatten().flatten().for_each(|link| _ = link.shutdown(Shutdown::Both));
    }
}

fn call(address: SocketAddr, greeting: [u32; 4]) -> io::Result<TcpStream> {
    let mut link = TcpStream::connect_timeout(&address, GREETING_TIMEOUT)?;
    link.set_nodelay(true)?;
    link.write_all(bytemuck::cast_slice(&greeting)).map(|()| link)
}

fn greet_back(mut caller: &TcpStream, workers: usize, index: usize) -> io::Result<(usize, usize)> {
    let mut said = [0u32; 4];
    caller.set_read_timeout(Some(GREETING_TIMEOUT))?;
    caller.read_exact(bytemuck::cast_slice_mut(&mut said))?;
    caller.set_read_timeout(None)?;
    caller.set_nodelay(true)?;
    let peer = said[2] as usize;
    let kind = said[3] as usize;
    if said != greeting(workers, peer, kind) || !(index + 1..workers).contains(&peer) || kind > 1 {
        return Err(io::Error::other("it is no worker of this release, with the same --cluster"));
    }
    Ok((peer, kind))
}

fn is_open(link: &TcpStream) -> bool {
    let peeked = link.set_nonblocking(true).and_then(|()| link.peek(&mut [0]));
    link.set_nonblocking(false).is_ok()
        && peeked.map_or_else(|cause| cause.kind() == ErrorKind::WouldBlock, |len| len > 0)
}

/// A socket whose failures only its reader reports. If timely's writing side panicked too, the worker
/// would meet that again as it unwinds, and the process would abort.
pub struct Socket(TcpStream);

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(bytes).or_else(|_| self.shutdown(Shutdown::Both)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Socket {
    fn try_clone(&self) -> io::Result<Self> {
        self.0.try_clone().map(Self)
    }

    fn set_nonblocking(&self, is_nonblocking: bool) -> io::Result<()> {
        self.0.set_nonblocking(is_nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.0.shutdown(how).or(Ok(()))
    }
}
