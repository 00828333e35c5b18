//! `outrigger serve`.

use std::error::Error;
use std::net::SocketAddr;

use clap::{Args, value_parser};
use outrigger_engine::{Engine, Settings, parse_size};
use tokio::net::{TcpListener, lookup_host};
use tokio::signal::unix::{SignalKind, signal};

use crate::devices::{CudaOptions, DeviceChoice};

#[derive(Args)]
pub struct Options {
    /// The address to listen on. Port 0 picks a free port.
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:8815")]
    listen: String,
    /// Listen beyond loopback, though calls are neither encrypted nor authenticated.
    #[arg(long)]
    allow_insecure: bool,
    /// The memory that all snapshots and queries may hold [default: a quarter of the machine's].
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<usize>,
    /// The threads that one query may use [default: one a core].
    #[arg(long, value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Where queries run. With `cuda`, a missing GPU is an error.
    #[arg(long, value_enum, default_value_t)]
    device: DeviceChoice,
    #[command(flatten)]
    cuda: CudaOptions,
}

pub fn run(options: Options) -> Result<(), Box<dyn Error>> {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(serve(options));
    runtime.shutdown_background();
    outcome
}

async fn serve(options: Options) -> Result<(), Box<dyn Error>> {
    let cannot_listen = |cause| format!("cannot listen on {}: {cause}", options.listen);
    let addresses: Vec<SocketAddr> =
        lookup_host(&options.listen).await.map_err(cannot_listen)?.collect();
    if !options.allow_insecure && addresses.iter().any(|address| !address.ip().is_loopback()) {
        let listen = &options.listen;
        return Err(format!(
            "{listen} is not a loopback address, and calls are neither encrypted nor authenticated; \
             pass --allow-insecure to listen there all the same"
        )
        .into());
    }
    let threads = options.threads.map(usize::from);
    let engine = Engine::new(&Settings {
        memory: options.memory,
        memory_setting: "sidecar's --memory",
        threads,
        device: options.device.into(),
        cuda: options.cuda.into(),
    })?;
    let listener = TcpListener::bind(&*addresses).await.map_err(cannot_listen)?;
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    println!("outrigger listening on grpc://{}", listener.local_addr()?);
    tokio::select! {
        served = outrigger_server::serve(engine, listener) => served?,
        _ = interrupt.recv() => {}
        _ = terminate.recv() => {}
    }
    Ok(())
}
