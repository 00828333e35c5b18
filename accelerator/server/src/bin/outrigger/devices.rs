//! The flags that choose and set up a GPU.

use clap::{Args, ValueEnum};
use outrigger_engine::parse_size;
use outrigger_proto::{CudaSettings, Device, cuda_settings};

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum DeviceChoice {
    #[default]
    Auto,
    Cpu,
    Cuda,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Placement {
    #[default]
    Device,
    Managed,
    Pinned,
}

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "CUDA (no real GPU has run this yet)")]
pub struct CudaOptions {
    /// Which GPU to use.
    #[arg(long, value_name = "N", default_value_t = 0)]
    cuda_ordinal: u32,
    /// The device memory that may be held [default: four fifths of it].
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    cuda_memory: Option<usize>,
    /// How much of that may lie idle for reuse [default: a quarter].
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    cuda_pool: Option<usize>,
    /// The rows and edges from which `auto` uses the GPU [default: 4m].
    #[arg(long, value_name = "COUNT", value_parser = parse_size)]
    cuda_min_work: Option<usize>,
    /// Where adjacency lists lie.
    #[arg(long, value_name = "PLACE", value_enum, default_value_t)]
    cuda_topology: Placement,
    /// Where ids, labels and property values lie.
    #[arg(long, value_name = "PLACE", value_enum, default_value_t)]
    cuda_properties: Placement,
    /// Where vectors lie.
    #[arg(long, value_name = "PLACE", value_enum, default_value_t)]
    cuda_embeddings: Placement,
}

impl From<DeviceChoice> for Device {
    fn from(choice: DeviceChoice) -> Self {
        match choice {
            DeviceChoice::Auto => Self::Auto,
            DeviceChoice::Cpu => Self::Cpu,
            DeviceChoice::Cuda => Self::Cuda,
        }
    }
}

impl From<Placement> for i32 {
    fn from(placement: Placement) -> Self {
        match placement {
            Placement::Device => cuda_settings::Placement::Device.into(),
            Placement::Managed => cuda_settings::Placement::Managed.into(),
            Placement::Pinned => cuda_settings::Placement::Pinned.into(),
        }
    }
}

impl From<CudaOptions> for CudaSettings {
    fn from(options: CudaOptions) -> Self {
        Self {
            ordinal: options.cuda_ordinal,
            memory: options.cuda_memory.map(|bytes| bytes as u64),
            pool: options.cuda_pool.map(|bytes| bytes as u64),
            min_work: options.cuda_min_work.map(|count| count as u64),
            topology: options.cuda_topology.into(),
            properties: options.cuda_properties.into(),
            embeddings: options.cuda_embeddings.into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[derive(Parser)]
    struct Flags {
        #[command(flatten)]
        cuda: CudaOptions,
    }

    #[test]
    fn each_flag_reaches_its_own_setting() {
        use cuda_settings::Placement::{Device, Managed, Pinned};
        let parse = |flags: &str| {
            let words = ["outrigger"].into_iter().chain(flags.split(' '));
            CudaSettings::from(Flags::parse_from(words).cuda)
        };
        let sizes = parse("--cuda-ordinal 3 --cuda-memory 5k --cuda-pool 2k --cuda-min-work 7");
        assert_eq!(sizes.ordinal, 3);
        assert_eq!([sizes.memory, sizes.pool, sizes.min_work], [5 << 10, 2 << 10, 7].map(Some));

        let places = |cuda: CudaSettings| [cuda.topology(), cuda.properties(), cuda.embeddings()];
        let first_two = parse("--cuda-topology managed --cuda-properties pinned");
        assert_eq!(places(first_two), [Managed, Pinned, Device]);
        assert_eq!(places(parse("--cuda-embeddings managed")), [Device, Device, Managed]);
    }
}
