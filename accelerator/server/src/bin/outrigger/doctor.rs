//! `outrigger doctor`.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use clap::Args;
use outrigger_engine::{device_settings, guard};
use outrigger_kernels::cpu::{self, Cpu, Workers};
use outrigger_kernels::cuda::compile::{kernel_names, nvrtc_version};
use outrigger_kernels::cuda::{Cuda, Device, probe};
use outrigger_kernels::verify::{Case, Outcome};
use outrigger_kernels::{Backend, Budget, Cancel, Ids, Reduction, Selection, Walk, lock};

use crate::devices::{CudaOptions, DeviceChoice};

/// Empty, single, and around a warp, a block and a grid. Each size is tried with several seeds.
const SIZES: [u32; 8] = [0, 1, 31, 33, 255, 257, 2049, 5000];
const SEEDS: u64 = 6;

/// The search for the size at which the GPU wins ends once a hop takes this long.
const LONGEST_HOP: Duration = Duration::from_millis(100);

#[derive(Args)]
pub struct Options {
    /// With `cuda`, a missing GPU is an error; with `cpu`, no GPU is touched.
    #[arg(long, value_enum, default_value_t)]
    device: DeviceChoice,
    #[command(flatten)]
    cuda: CudaOptions,
}

pub fn run(options: Options) -> crate::Outcome {
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    println!("Outrigger {}", env!("CARGO_PKG_VERSION"));
    println!(
        "CPU: {}, {threads} threads, kernels use {}",
        std::env::consts::ARCH,
        cpu::instruction_set()
    );
    if options.device == DeviceChoice::Cpu {
        return Ok(());
    }
    let device = match guard(|| {
        report_cuda().and_then(|()| Device::open(device_settings(&options.cuda.into())))
    }) {
        Ok(device) => device,
        Err(cause) if options.device == DeviceChoice::Cuda => return Err(cause.into()),
        Err(cause) => {
            println!("CUDA: not usable, so queries run on the CPU: {cause}");
            return Ok(());
        }
    };
    let budget = Budget::new("doctor", usize::MAX);
    let cpu = Cpu::new(Workers::new(threads)?, budget.clone(), Cancel::default());
    println!("Checking device {} against the CPU:", device.ordinal());
    let cuda = Cuda::new(device, budget, Cancel::default());
    check(&cpu, &cuda)?;
    Ok(find_crossover(&cpu, &cuda)?)
}

fn report_cuda() -> outrigger_kernels::Result<()> {
    let driver = probe()?;
    println!("CUDA driver: {}.{}", driver.version.0, driver.version.1);
    for (ordinal, device) in driver.devices.iter().enumerate() {
        let name = &device.name;
        let major = device.capability / 10;
        let minor = device.capability % 10;
        println!(
            "  device {ordinal}: {name}, compute capability {major}.{minor}, {} MiB",
            device.bytes >> 20
        );
    }
    let (major, minor) = nvrtc_version()?;
    println!("NVRTC: {major}.{minor}");
    Ok(())
}

fn check(cpu: &Cpu, cuda: &Cuda) -> crate::Outcome {
    let mut differing = BTreeSet::new();
    for (size, first_seed) in SIZES.into_iter().zip((0..).step_by(SEEDS as usize)) {
        for case in (first_seed..first_seed + SEEDS).map(|seed| Case::new(seed, size)) {
            differing.extend(Outcome::of(cuda, &case)?.differences(&Outcome::of(cpu, &case)?));
        }
    }
    if !differing.is_empty() {
        let names = Vec::from_iter(differing).join(", ");
        return Err(format!(
            "this device's results differ from the CPU's in: {names}; set the device to cpu"
        )
        .into());
    }
    let launched = lock(&cuda.traffic().kernels).clone();
    for name in kernel_names() {
        println!(
            "  {name:<18} {}",
            if launched.contains(name) { "agrees" } else { "was not reached" }
        );
    }
    Ok(())
}

fn find_crossover(cpu: &Cpu, cuda: &Cuda) -> outrigger_kernels::Result<()> {
    println!("A warm hop and count:\n  {:>10} {:>10} {:>10}", "edges", "CPU ms", "device ms");
    let mut wins_from = None;
    let mut largest = 0;
    for edges in (12..=24).step_by(2).map(|power| 1u32 << power) {
        let case = Case::uniform(edges);
        let on_cpu = time_hop(cpu, &case)?;
        let on_device = time_hop(cuda, &case)?;
        println!(
            "  {edges:>10} {:>10.3} {:>10.3}",
            on_cpu.as_secs_f64() * 1e3,
            on_device.as_secs_f64() * 1e3
        );
        wins_from = if on_device < on_cpu { wins_from.or(Some(edges)) } else { None };
        largest = edges;
        if on_cpu.max(on_device) > LONGEST_HOP {
            break;
        }
    }
    match wins_from {
        Some(edges) => println!(
            "The device wins from about {edges} edges: set outrigger.cuda.minWork or --cuda-min-work to that."
        ),
        None => println!("The device does not win at up to {largest} edges."),
    }
    Ok(())
}

/// The best of three runs; the first also uploads the graph.
fn time_hop<B: Backend>(backend: &B, case: &Case) -> outrigger_kernels::Result<Duration> {
    let walk = Walk { vertex_count: case.rows, lanes: case.lanes(), terms: Vec::new() };
    let dense =
        |bulks| Selection { ids: Ids::Range(0..case.rows), bulks: Some(bulks), terms: Vec::new() };
    let frontier = dense(backend.sequence(1, 1, case.rows as usize)?);
    let mut best = Duration::MAX;
    for _ in 0..3 {
        let started = Instant::now();
        let arrived = backend.spread(&frontier, &walk, backend.fanout(&frontier, &walk.lanes)?)?;
        backend.reduce(&dense(arrived), &Reduction::Count)?;
        best = best.min(started.elapsed());
    }
    Ok(best)
}
