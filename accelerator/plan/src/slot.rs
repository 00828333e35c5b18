//! The names of the entries in a traverser's history.
//!
//! A traverser's *history* is the list of objects that earlier stages saved for later ones: labelled
//! objects, the entries of its path, its sack, and the results of `by()`. Each entry is saved under a slot.

use std::collections::BTreeSet;

use outrigger_proto as proto;

/// What an entry of the history is saved under. One slot may have several entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot(pub u32);

impl Slot {
    /// The entries of the path.
    pub const PATH: Self = Self(proto::Slot::Path as u32);
    /// The vertex that the last hop to edges started from.
    pub const HOP_START: Self = Self(proto::Slot::HopStart as u32);
}

/// A part of the history.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Slots {
    /// Of these, only the last entry.
    pub last: BTreeSet<Slot>,
    /// Of these, every entry.
    pub every: BTreeSet<Slot>,
}

impl Slots {
    /// Whether it names nothing.
    pub fn is_empty(&self) -> bool {
        self.last.is_empty() && self.every.is_empty()
    }

    pub(crate) fn has(&self, slot: Slot) -> bool {
        self.last.contains(&slot) || self.every.contains(&slot)
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.last.extend(other.last);
        self.every.extend(other.every);
    }

    pub(crate) fn covers(&self, other: &Self) -> bool {
        other.last.is_subset(&self.last) && other.every.is_subset(&self.every)
    }
}

/// Where the result of a child traversal is saved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Saved {
    /// Holds the result.
    pub slot: Slot,
    /// If a traverser may have no result, this holds 1 where it has one and 0 where not.
    pub presence: Option<Slot>,
}

impl Saved {
    pub(crate) fn slots(self) -> impl Iterator<Item = Slot> {
        [self.slot].into_iter().chain(self.presence)
    }
}
