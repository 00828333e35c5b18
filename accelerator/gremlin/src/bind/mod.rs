//! From steps to a plan: the only place that knows what a step means.
//!
//! A [`Binder`] holds a plan so far, and what is known of the traversers at its end. The rule for
//! each step, in [`rules`], appends to it or refuses. The other files here give the rules their
//! tools: child traversals, expressions, predicates and composites.

mod binder;
mod children;
mod composite;
mod environment;
mod estimate;
mod expression;
mod history;
mod outline;
mod predicate;
mod properties;
pub mod rules;
mod selectivity;
mod times;

pub use binder::{Binder, UNKNOWN_INPUT};
pub use composite::Composite;
pub use environment::{Environment, Ledger, Options};
pub use estimate::Estimate;
pub use expression::column_name;
pub use history::History;
pub use outline::{Feature, Outline, elements_given, may_merge};
pub use predicate::{LiteralClass, Placeholder};
pub use properties::{Order, Pull};
pub use selectivity::share;
