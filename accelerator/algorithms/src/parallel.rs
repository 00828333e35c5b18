//! Work that threads share, each with memory of its own.

use std::sync::{Mutex, PoisonError};

use outrigger_kernels::Result;
use outrigger_kernels::cpu::Cpu;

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
    let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
    cpu.share(nanos, tasks.take_while(|_| lock().1.is_ok()), |task| {
        let idle = lock().0.pop();
        match idle
            .map_or_else(&make, Ok)
            .and_then(|mut state| work(&mut state, task).map(|()| state))
        {
            Ok(state) => lock().0.push(state),
            Err(cause) => lock().1 = Err(cause),
        }
    })?;
    lock().1.clone()
}
