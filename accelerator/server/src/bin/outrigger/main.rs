//! The `outrigger` command.

mod devices;
mod doctor;
mod serve;

use std::process::ExitCode;

use clap::Parser;

/// Reuses freed pages, where glibc's allocator would fault each large buffer in afresh.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Runs the heavy Gremlin traversals of a TinkerPop database in a columnar engine.
#[derive(Parser)]
#[command(name = "outrigger", version)]
enum Command {
    /// Run the sidecar that plugins reach through `outrigger.endpoint`.
    Serve(serve::Options),
    /// Report the CPU and the GPUs, check the GPU's kernels, and find where it starts to win.
    Doctor(doctor::Options),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Serve(options) => serve::run(options),
        Command::Doctor(options) => doctor::run(options),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(cause) => {
            eprintln!("outrigger: {cause}");
            ExitCode::FAILURE
        }
    }
}
