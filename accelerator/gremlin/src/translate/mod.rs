//! From steps to a plan. [`table`] names the rule for each step, and a rule appends to a [`Run`].

mod branches;
mod children;
mod collections;
mod comparisons;
mod effects;
mod filters;
mod labels;
mod loops;
mod moves;
mod patterns;
mod read;
mod reducers;
mod run;
mod sequences;
mod services;
mod source;
mod table;
mod vectors;

use outrigger_proto::{Element, step::Kind};

use crate::mistake::{Result, refuse};
use crate::shape::Shape;
use crate::syntax::Step;
use crate::{Target, Translated};
use run::Run;
pub use source::traversal;

pub fn filter(element: Element, steps: &[Step], target: Target) -> Result<Translated> {
    let mut run = Run::new(target, steps);
    run.add(Kind::Scan(element.into()))?;
    run.move_to(Shape::Elements(element));
    run.save_entry(&[])?;
    run.apply_all(steps)?;
    if run.state.shape != Shape::Elements(element) || run.state.composite.is_some() {
        return refuse("a selection must end at elements of the kind that it starts from");
    }
    run.finish()
}
