//! What the engine holds of the traversers' labels, path and sack.

use std::collections::BTreeMap;

use crate::refusal::Result;
use crate::shape::{Layout, Shape};

#[derive(Clone, Debug, PartialEq)]
pub struct History {
    /// The labels that every traverser has in the engine, and what they stand for.
    pub labels: BTreeMap<String, Shape>,
    /// Whether it holds every object that those labels have stood for, and not just the last.
    pub has_earlier_objects: bool,
    /// Of the path's entries, if it holds them all.
    pub path: Option<Layout>,
    pub sack: Sack,
}

/// Where the sack's value is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sack {
    /// It is still the initial one.
    Initial,
    Saved,
    Unknown,
}

impl History {
    /// Of traversers that have just been made.
    pub const NEW: Self = Self {
        labels: BTreeMap::new(),
        has_earlier_objects: true,
        path: Some(Layout::Nothing),
        sack: Sack::Initial,
    };

    /// Of traversers that the host's steps have worked on.
    pub const UNKNOWN: Self = Self {
        labels: BTreeMap::new(),
        has_earlier_objects: false,
        path: None,
        sack: Sack::Unknown,
    };

    /// What holds of the traversers of both.
    pub fn and(&self, other: &Self) -> Result<Self> {
        let mut labels = BTreeMap::new();
        for (label, shape) in &self.labels {
            if let Some(other_shape) = other.labels.get(label) {
                labels.insert(label.clone(), shape.or(other_shape)?);
            }
        }
        let paths = self.path.as_ref().zip(other.path.as_ref());
        Ok(Self {
            labels,
            has_earlier_objects: self.has_earlier_objects && other.has_earlier_objects,
            path: paths.map(|(first, second)| first.or(second)),
            sack: if self.sack == other.sack { self.sack } else { Sack::Unknown },
        })
    }
}
