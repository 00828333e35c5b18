//! Gremlin's objects one at a time: lists, maps, paths, properties, nulls and mixed types.
//!
//! Columns carry the bulk of a traversal. What they cannot hold is *boxed* as an [`Object`], in main
//! memory, and follows the rules here. Wherever the host would throw, or its answer depends on its
//! order of work or on its JDK, these decline.

mod condition;
mod constant;
mod decimal;
mod function;
mod holder;
mod ids;
mod keys;
mod number;
mod object;
mod order;
mod predicate;
#[cfg(test)]
mod testing;
mod time;
mod total;
mod wire;

use std::cell::RefCell;
use std::sync::Arc;

use outrigger_graph::Snapshot;
use outrigger_kernels::{Budget, Error};
use outrigger_proto::Semantics;

pub use condition::{Condition, Literal, Predicate};
pub use constant::Constant;
pub use function::{
    Call, SEVERAL_VALUES, ScalarFunction, nanos_of, nanos_per_unit, parse_date, parse_iso_8601,
    spelling, time_at,
};
pub use holder::Holder;
pub use number::Number;
pub use object::{Labels, Nested, Object};
pub use outrigger_proto::nested::Form;
pub use predicate::Test;
pub use time::{IsoTime, NANOS_PER_DAY, Precision, is_time};
pub use total::{Reduction, Total};
pub use wire::known;

/// A map that keeps the order of insertion.
pub type OrderedMap<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;
type OrderedSet<T> = indexmap::IndexSet<T, foldhash::fast::RandomState>;

/// What the objects of one query refer to, and are charged to.
pub struct Scene {
    /// The graph.
    pub snapshot: Arc<Snapshot>,
    /// For what is kept in main memory.
    pub budget: Budget,
    /// Whose rules hold.
    pub semantics: Semantics,
    random: RefCell<fastrand::Rng>,
}

impl Scene {
    /// Equal seeds give equal random choices.
    pub fn new(snapshot: Arc<Snapshot>, budget: Budget, semantics: Semantics, seed: u64) -> Self {
        Self { snapshot, budget, semantics, random: fastrand::Rng::with_seed(seed).into() }
    }

    /// Uniform in [0, 1).
    pub fn random(&self) -> f64 {
        self.random.borrow_mut().f64()
    }

    fn is_3_7(&self) -> bool {
        self.semantics == Semantics::Tinkerpop37
    }
}

fn declined<T>(reason: impl Into<String>) -> Result<T, Error> {
    Err(Error::Declined(reason.into()))
}
