//! The `outrigger` command.

mod devices;
mod doctor;
mod files;
mod print;
mod query;
mod remote;
mod serve;
mod settings;

use std::error::Error;
use std::io::ErrorKind;
use std::process::ExitCode;

use clap::Parser;

/// Reuses freed pages, where glibc's allocator would fault each large buffer in afresh.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

/// Runs the heavy Gremlin traversals of a TinkerPop database in a columnar engine.
#[derive(Parser)]
#[command(name = "outrigger", version)]
enum Command {
    /// Run the sidecar that plugins and Flight clients reach.
    Serve(serve::Options),
    /// Publish files as a graph of a sidecar.
    Load(remote::Load),
    /// Run a traversal on files, or on a graph of a sidecar.
    Query(query::Options),
    /// Run a traversal, and show its rules, its rows and its times.
    Explain(query::Options),
    /// List the graphs of a sidecar.
    Graphs(remote::Graphs),
    /// Report the CPU and the GPUs, check the GPU's kernels, and find where it starts to win.
    Doctor(doctor::Options),
}

fn run() -> Outcome {
    match settings::parse()? {
        Command::Serve(options) => serve::run(options),
        Command::Load(options) => remote::load(options),
        Command::Query(options) => query::query(options),
        Command::Explain(options) => query::explain(options),
        Command::Graphs(options) => remote::graphs(options),
        Command::Doctor(options) => doctor::run(options),
    }
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has had enough, as `head` does.
        Err(cause)
            if cause
                .downcast_ref::<std::io::Error>()
                .is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(cause) => {
            eprintln!("outrigger: {cause}");
            ExitCode::FAILURE
        }
    }
}
