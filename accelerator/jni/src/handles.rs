use std::collections::BTreeMap;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex};

use outrigger_engine::lock;

/// Objects that Java names by number. Numbers are never reused and are never pointers, so a handle
/// that is stale, or closed by another thread in mid-call, cannot reach freed memory.
pub struct Handles<T: ?Sized> {
    last: AtomicI64,
    objects: Mutex<BTreeMap<i64, Arc<T>>>,
}

impl<T: ?Sized> Handles<T> {
    pub const fn new() -> Self {
        Self { last: AtomicI64::new(0), objects: Mutex::new(BTreeMap::new()) }
    }

    pub fn insert(&self, object: Arc<T>) -> i64 {
        let handle = self.last.fetch_add(1, Ordering::Relaxed) + 1;
        lock(&self.objects).insert(handle, object);
        handle
    }

    pub fn get(&self, handle: i64) -> Option<Arc<T>> {
        lock(&self.objects).get(&handle).cloned()
    }

    pub fn remove(&self, handle: i64) -> Option<Arc<T>> {
        lock(&self.objects).remove(&handle)
    }
}
