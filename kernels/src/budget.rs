//! Memory accounting. Bytes are reserved before they are allocated, so a query that is too large
//! fails with an error that names the limit. A refused charge leaves every budget as it was.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::{Error, Result};

/// A limit on bytes held. Everything that grows with the graph or the result is charged to one.
#[derive(Clone, Debug)]
pub struct Budget(Arc<Account>);

#[derive(Debug)]
struct Account {
    name: &'static str,
    limit: usize,
    used: AtomicUsize,
    parent: Option<Budget>,
}

impl Budget {
    /// A budget whose refusals cite `name`, the setting that would raise it.
    pub fn new(name: &'static str, limit: usize) -> Self {
        Self(Arc::new(Account { name, limit, used: AtomicUsize::new(0), parent: None }))
    }

    /// A budget whose charges also count against this one.
    pub fn child(&self, name: &'static str, limit: usize) -> Self {
        let parent = Some(self.clone());
        Self(Arc::new(Account { name, limit, used: AtomicUsize::new(0), parent }))
    }

    /// Bytes held now.
    pub fn used(&self) -> usize {
        self.0.used.load(Ordering::Relaxed)
    }

    /// Whether `bytes` more would fit now. It charges nothing.
    pub fn has_room(&self, bytes: usize) -> bool {
        bytes <= self.0.limit.saturating_sub(self.used())
            && self.0.parent.as_ref().is_none_or(|parent| parent.has_room(bytes))
    }

    /// Charges `bytes` until the reservation is dropped.
    pub fn reserve(&self, bytes: usize) -> Result<Reservation> {
        self.charge(bytes)?;
        Ok(Reservation { budget: self.clone(), bytes })
    }

    /// A reservation of no bytes, to be resized.
    pub fn nothing(&self) -> Reservation {
        Reservation { budget: self.clone(), bytes: 0 }
    }

    fn charge(&self, bytes: usize) -> Result<()> {
        let Account { name, limit, used, parent } = &*self.0;
        let within_limit = |held: usize| held.checked_add(bytes).filter(|sum| sum <= limit);
        used.fetch_update(Ordering::Relaxed, Ordering::Relaxed, within_limit).map_err(|held| {
            Error::OutOfMemory(format!(
                "the {name} budget of {limit} bytes is exceeded: {held} held, {bytes} more needed"
            ))
        })?;
        let charged = parent.as_ref().map_or(Ok(()), |parent| parent.charge(bytes));
        if charged.is_err() {
            used.fetch_sub(bytes, Ordering::Relaxed);
        }
        charged
    }

    fn refund(&self, bytes: usize) {
        self.0.used.fetch_sub(bytes, Ordering::Relaxed);
        if let Some(parent) = &self.0.parent {
            parent.refund(bytes);
        }
    }
}

/// Bytes charged to a [`Budget`], refunded on drop.
#[derive(Debug)]
pub struct Reservation {
    budget: Budget,
    bytes: usize,
}

impl Reservation {
    /// Charges or refunds the difference.
    pub fn resize(&mut self, bytes: usize) -> Result<()> {
        match bytes.checked_sub(self.bytes) {
            Some(more) => self.budget.charge(more)?,
            None => self.budget.refund(self.bytes - bytes),
        }
        self.bytes = bytes;
        Ok(())
    }

    /// Charges what it lacks of `bytes`.
    pub fn cover(&mut self, bytes: usize) -> Result<()> {
        self.resize(bytes.max(self.bytes))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.refund(self.bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_names_the_budget_and_charges_nothing() {
        let parent = Budget::new("parent", 100);
        let child = parent.child("child", 80);
        let held = parent.reserve(50).unwrap();
        assert!(child.reserve(81).unwrap_err().to_string().contains("child budget"));
        assert!(child.reserve(60).unwrap_err().to_string().contains("parent budget"));
        assert_eq!((parent.used(), child.used()), (50, 0));
        assert_eq!([50, 51].map(|bytes| child.has_room(bytes)), [true, false]);

        let mut growing = child.reserve(10).unwrap();
        growing.resize(50).unwrap();
        assert_eq!((parent.used(), child.used()), (100, 50));
        drop((held, growing));
        assert_eq!((parent.used(), child.used()), (0, 0));
    }
}
