//! `outrigger serve`: its flags, the checks that keep an unprotected sidecar on loopback, and its start.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum, value_parser};
use outrigger_cluster::{Cluster, Scheme};
use outrigger_engine::{Engine, Settings, parse_size};
use outrigger_server::{Config, Limits, Tokens};
use tokio::net::{TcpListener, lookup_host};
use tokio::signal::unix::{SignalKind, signal};
use tonic::transport::Identity;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use crate::Outcome;
use crate::devices::{CudaOptions, DeviceChoice};
use crate::settings::parse_duration;

#[derive(Args)]
pub struct Options {
    /// The address to listen on. Port 0 picks a free port.
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:8815")]
    listen: String,
    /// Keep published graphs in this folder, and open them at the start.
    #[arg(long, value_name = "FOLDER")]
    data_dir: Option<PathBuf>,
    /// The certificate chain, as PEM.
    #[arg(long, value_name = "FILE")]
    tls_cert: Option<PathBuf>,
    /// Its private key, as PEM.
    #[arg(long, value_name = "FILE")]
    tls_key: Option<PathBuf>,
    /// The bearer tokens that callers must have, as TOML.
    #[arg(long, value_name = "FILE")]
    tokens: Option<PathBuf>,
    /// Listen beyond loopback without both TLS and tokens.
    #[arg(long)]
    allow_insecure: bool,
    /// Serve Prometheus metrics there, over plain HTTP, at /metrics.
    #[arg(long, value_name = "HOST:PORT")]
    metrics_listen: Option<String>,
    #[arg(long, value_enum, default_value = "json")]
    log_format: LogFormat,
    /// off, error, warn, info or debug, which logs every call.
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log_level: LevelFilter,
    /// The memory that one query of a client may hold [default: all of --memory].
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    query_memory: Option<usize>,
    /// The time that one call of a client may take, its reading included.
    #[arg(long, value_name = "TIME", value_parser = parse_duration, default_value = "10m")]
    timeout: Duration,
    /// The calls that clients may have open.
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..), default_value_t = 256)]
    max_calls: u32,
    /// The connections that clients and plugins may have open.
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..), default_value_t = 1000)]
    max_connections: u32,
    /// The largest message of an upload.
    #[arg(long, value_name = "SIZE", value_parser = parse_size, default_value = "512m")]
    max_message: usize,
    /// How long staged tables wait to be published.
    #[arg(long, value_name = "TIME", value_parser = parse_duration, default_value = "10m")]
    staging_timeout: Duration,
    /// How long open calls may go on after SIGTERM or SIGINT.
    #[arg(long, value_name = "TIME", value_parser = parse_duration, default_value = "20s")]
    grace: Duration,
    /// Partition every graph among the workers at these addresses, which each is given in the same order.
    #[arg(long, value_name = "HOST:PORT,...", value_delimiter = ',')]
    cluster: Vec<String>,
    /// This process's place among them. Only worker 0 takes calls.
    #[arg(long, value_name = "N", default_value_t = 0)]
    worker: usize,
    /// For new graphs: hash, range (of ids) or column:NAME.
    #[arg(long, value_name = "SCHEME", default_value = "hash")]
    partition_by: Scheme,
    #[command(flatten)]
    engine: EngineOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Json,
    Text,
}

#[derive(Args)]
pub struct EngineOptions {
    /// The memory that all graphs and queries may hold [default: a quarter of the machine's].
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

impl EngineOptions {
    pub fn start(&self, memory_setting: &'static str) -> Outcome<Engine> {
        let Self { memory, threads, device, cuda } = *self;
        Ok(Engine::new(&Settings {
            memory,
            memory_setting,
            threads: threads.map(usize::from),
            device: device.into(),
            cuda: cuda.into(),
        })?)
    }
}

pub fn run(options: Options) -> Outcome {
    let logs = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false);
    let filter = Targets::new().with_target("outrigger", options.log_level);
    match options.log_format {
        LogFormat::Json => {
            tracing_subscriber::registry().with(filter).with(logs.json().flatten_event(true)).init()
        }
        LogFormat::Text => tracing_subscriber::registry().with(filter).with(logs).init(),
    }
    outrigger_engine::silence_panics();
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(serve(options));
    runtime.shutdown_background();
    outcome
}

fn read(path: &Path) -> Outcome<String> {
    Ok(std::fs::read_to_string(path).map_err(|cause| format!("{}: {cause}", path.display()))?)
}

/// `danger` says why only loopback will do.
async fn listen(address: &str, danger: Option<&str>) -> Outcome<TcpListener> {
    let cannot_listen = |cause| format!("cannot listen on {address}: {cause}");
    let addresses: Vec<SocketAddr> = lookup_host(address).await.map_err(cannot_listen)?.collect();
    match danger.filter(|_| addresses.iter().any(|address| !address.ip().is_loopback())) {
        Some(danger) => Err(format!("{address} is not a loopback address, and {danger}; pass --allow-insecure to listen there all the same").into()),
        None => Ok(TcpListener::bind(&*addresses).await.map_err(cannot_listen)?),
    }
}

async fn join(options: &Options, engine: &Engine) -> Outcome<Option<Cluster>> {
    let workers = options.cluster.len();
    let index = options.worker;
    if workers == 0 && index == 0 {
        return Ok(None);
    } else if !(2..=1024).contains(&workers) || index >= workers {
        return Err("--cluster lists 2 to 1024 workers, and --worker counts them from 0".into());
    }
    let mut addresses = Vec::new();
    for address in &options.cluster {
        let found = lookup_host(address).await.ok().and_then(|mut found| found.next());
        let unknown = || format!("--cluster: {address} is no HOST:PORT that can be found");
        addresses.push(found.ok_or_else(unknown)?);
    }
    let danger = (!options.allow_insecure).then_some("workers neither encrypt nor check who calls");
    let listener = listen(&addresses[index].to_string(), danger).await?.into_std()?;
    let folder = options.data_dir.as_deref();
    let scheme = options.partition_by.clone();
    let config = outrigger_cluster::Config { addresses, index, listener, folder, scheme };
    Ok(Some(Cluster::join(engine, config)?))
}

async fn serve(options: Options) -> Outcome {
    let tls = match (&options.tls_cert, &options.tls_key) {
        (Some(certificate), Some(key)) => Some(Identity::from_pem(read(certificate)?, read(key)?)),
        (None, None) => None,
        _ => return Err("--tls-cert and --tls-key go together".into()),
    };
    let engine = options.engine.start("sidecar's --memory")?;
    let tokens = match &options.tokens {
        Some(path) => Tokens::parse(&read(path)?, &engine)
            .map_err(|cause| format!("{}: {cause}", path.display()))?,
        None => Tokens::none(&engine),
    };
    if tokens.limit_memory() && !options.cluster.is_empty() {
        return Err("a token has a quota of memory, which --cluster cannot keep to".into());
    }
    let is_safe = options.allow_insecure || tls.is_some() && options.tokens.is_some();
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let stop = async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    };
    let cluster = join(&options, &engine).await?;
    if cluster.is_none() {
        options.data_dir.iter().try_for_each(|folder| engine.keep_graphs_in(folder))?;
    } else if options.worker > 0 {
        println!(
            "outrigger worker {} listening on {}",
            options.worker, options.cluster[options.worker]
        );
        stop.await;
        return Ok(());
    }
    let danger = (!is_safe).then_some("calls are safe there only with --tls-cert and --tokens");
    let listener = listen(&options.listen, danger).await?;
    let metrics = match &options.metrics_listen {
        Some(address) => {
            Some(listen(address, (!is_safe).then_some("metrics need no token")).await?)
        }
        None => None,
    };
    let endpoint =
        format!("{}://{}", if tls.is_some() { "grpc+tls" } else { "grpc" }, listener.local_addr()?);
    let metrics_address = metrics.as_ref().map(TcpListener::local_addr).transpose()?;
    let limits = Limits {
        query_memory: options.query_memory.unwrap_or(usize::MAX),
        timeout: options.timeout,
        calls: options.max_calls as usize,
        connections: options.max_connections as usize,
        message: options.max_message,
        staging_timeout: options.staging_timeout,
    };
    let graphs = engine.graphs().len();
    let config = Config { listener, metrics, tls, cluster, tokens, limits, grace: options.grace };
    let serving = outrigger_server::serve(engine, config, stop)?;
    println!("outrigger listening on {endpoint}");
    metrics_address.iter().for_each(|address| println!("metrics on http://{address}/metrics"));
    tracing::info!(endpoint, graphs, version = env!("CARGO_PKG_VERSION"), "listening");
    serving.await
}
