//! Executes stages over a snapshot. Operators are written once, against `Backend`.
//!
//! A [`batch`] of traversers is a few columns: row numbers into a *domain* (the vertices, the edges, a
//! column of values, or boxed objects), bulks, origins and history. Values stay as rows of their column
//! until they leave. [`input`] makes the first batch, a [`pipeline`] moves batches through the
//! [`operators`], and [`output`] brings the last ones to main memory.

mod batch;
mod boxed;
mod buffer;
mod concat;
mod context;
mod filter;
mod history;
mod input;
mod objects;
mod operand;
mod operator;
mod operators;
mod output;
mod pipeline;
mod side_effect;
mod stored;
#[cfg(test)]
mod testing;

use outrigger_kernels::{Backend, Result, Selection, Term};
use outrigger_proto::{Element, Filter, Input};

use batch::{Batch, Domain};
pub use context::Context;
pub use objects::Objects;
pub use output::{Fetched, Results, Rows};
pub use outrigger_object::Scene;
use outrigger_plan::Stage;

/// Starts `stages`, on the host's traversers or, with none, on a scan or on constants.
pub fn execute<B: Backend>(
    context: Context<B>,
    stages: &[Stage],
    input: Option<&Input>,
) -> Result<Box<dyn Results>> {
    let start = input::start(&context, stages, input)?;
    let pipeline = pipeline::Pipeline::new(&context, stages, start.into_iter().collect(), None)?;
    Ok(Box::new(output::Output::new(context, pipeline)))
}

/// Starts `stages` on distinct `rows`. With `origins`, each result names the position that it came from.
pub fn execute_on<B: Backend>(
    context: Context<B>,
    stages: &[Stage],
    element: Element,
    rows: Selection<B>,
    origins: bool,
) -> Result<Box<dyn Results>> {
    let origins = origins.then(|| context.backend.sequence(0, 1, rows.ids.len())).transpose()?;
    let start =
        Batch { origins, holes: rows.bulks.is_some(), ..Batch::set(element, rows.ids.clone()) };
    let pipeline =
        pipeline::Pipeline::new(&context, stages, [Batch { rows, ..start }].into(), None)?;
    Ok(Box::new(output::Output::new(context, pipeline)))
}

/// What a kernel tests for a filter on elements, given as its message.
pub fn term_of<B: Backend>(
    context: &Context<B>,
    element: Element,
    test: &Filter,
) -> Result<Term<B>> {
    filter::term(context, &Domain::Elements(element), &test.try_into()?)
}
