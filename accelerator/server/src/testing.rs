//! An engine and limits for the tests.

use std::time::Duration;

use outrigger_engine::{Engine, Settings};
use outrigger_proto::Device;

use crate::Limits;

pub const LIMITS: Limits = Limits {
    query_memory: usize::MAX,
    timeout: Duration::from_secs(600),
    calls: 2,
    connections: 2,
    message: 1 << 20,
    staging_timeout: Duration::from_secs(600),
};

pub fn engine() -> Engine {
    let settings = Settings {
        memory: Some(1 << 28),
        memory_setting: "test",
        threads: Some(1),
        device: Device::Cpu,
        cuda: Default::default(),
    };
    Engine::new(&settings).unwrap()
}
