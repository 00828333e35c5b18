//! Executes stages over a snapshot. Operators are written once, against `Backend`.
//!
//! A batch of traversers is a few columns: row numbers into a *domain* (the vertices, the edges, a
//! column of values, or boxed objects), bulks, origins and history.
//! Values stay as rows of their column until they leave.

mod batch;
mod boxed;
mod context;
mod filter;
mod history;
mod input;
mod operand;
mod operators;
mod output;
mod pipeline;
mod side_effect;
mod union;

use outrigger_kernels::{Backend, Result, Selection, Term};
use outrigger_proto::{Element, Filter, Input, ResultBatch, StageProfile};

use batch::{Batch, Domain};
pub use boxed::Objects;
pub use context::Context;
pub use output::{Fetched, Rows};
pub use outrigger_object::Scene;
use outrigger_plan::Stage;

/// A running query.
pub trait Results: Send {
    /// The next batch. Must not be called again after an error, or after the one marked `last`.
    fn next(&mut self) -> Result<ResultBatch>;

    /// Instead of [`next`](Self::next), for a reader in this process. `None` at the end.
    fn next_columns(&mut self) -> Result<Option<Fetched>>;

    /// The time that each stage has taken so far.
    fn profile(&self) -> Vec<StageProfile>;
}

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
