use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks `mutex`, even after a panic. That fails one call, whose state is then only dropped.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
