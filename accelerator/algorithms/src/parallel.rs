//! Work that threads share, each with memory of its own.

use std::sync::Mutex;

use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Result, lock};

/// Does about `nanos` of work in all. `states` holds those that threads have used, and may again.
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
        match idle
            .map_or_else(&make, Ok)
            .and_then(|mut state| work(&mut state, task).map(|()| state))
        {
            Ok(state) => lock(&shared).0.push(state),
            Err(cause) => lock(&shared).1 = Err(cause),
        }
    })?;
    lock(&shared).1.clone()
}
