//! Work that threads share, each with memory of its own.

use std::sync::Mutex;

use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Result, lock};

/// Shares `tasks`, which take about `nanos` in all, among the threads. Each task borrows a state from
/// `states`, or makes one if none is idle, and puts it back. After a failure no further task starts.
pub fn with_states<S: Send, T>(
    cpu: &Cpu,
    nanos: usize,
    tasks: impl Iterator<Item = T> + Send,
    states: &mut Vec<S>,
    make: impl Fn() -> Result<S> + Sync,
    work: impl Fn(&mut S, T) -> Result<()> + Sync,
) -> Result<()> {
    let shared = Mutex::new((states, Ok(())));

    cpu.share(nanos, tasks.take_while(|_| lock(&shared).1.is_ok()), |task| {
        let idle = lock(&shared).0.pop();
        let state = idle.map_or_else(&make, Ok);
        match state.and_then(|mut state| work(&mut state, task).map(|()| state)) {
            Ok(state) => lock(&shared).0.push(state),
            Err(cause) => lock(&shared).1 = Err(cause),
        }
    })?;
    lock(&shared).1.clone()
}
