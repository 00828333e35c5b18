//! Running a child traversal. One pipeline serves many parents at once: each of its traversers has, as
//! its origin, the position of its parent. That is its *scope*.

use outrigger_kernels::{Backend, Error, Keys, Result};
use outrigger_plan::Stage;

use super::per_scope;
use crate::batch::Batch;
use crate::buffer::Held;
use crate::context::Context;
use crate::pipeline::Pipeline;

/// The child's pipeline, on one traverser of bulk 1 for each of the compact `parents`.
pub fn start<B: Backend>(
    context: &Context<B>,
    stages: &[Stage],
    parents: &Batch<B>,
) -> Result<Pipeline<B>> {
    let mut starts = parents.clone();
    starts.rows.bulks = None;
    starts.origins = Some(context.backend.sequence(0, 1, parents.len())?);
    starts.scopes_distinct = true;
    Pipeline::new(context, stages, [starts].into(), Some(parents.len()))
}

/// For each of the compact `parents`, a number that is zero only if the child gives nothing.
pub fn hits<B: Backend>(
    context: &Context<B>,
    stages: &[Stage],
    parents: &Batch<B>,
) -> Result<Keys<B>> {
    let mut pipeline = start(context, stages, parents)?;
    let mut hits = context.backend.sequence(0, 0, parents.len())?;
    while let Some(children) = pipeline.next(context)? {
        let children =
            Batch { history: Vec::new(), ..children }.without_bulks(context)?.compact(context)?;
        let counts = per_scope::counts(context, &children, parents.len())?;
        per_scope::add(context, &mut hits, counts)?;
    }
    Ok(Keys::Wide(hits))
}

/// The first result in each of the `scopes` of `pipeline` that has one; `None` if none has.
pub fn firsts<B: Backend>(
    context: &Context<B>,
    mut pipeline: Pipeline<B>,
    scopes: usize,
    must_be_sole: bool,
) -> Result<Option<Batch<B>>> {
    let mut firsts = Held::default();
    let mut results_seen = 0;
    while let Some(children) = pipeline.next(context)? {
        if must_be_sole {
            results_seen += children.total_bulk(context)?;
        }
        firsts.add(
            context,
            per_scope::first(context, Batch { history: Vec::new(), ..children }, scopes)?,
        )?;
    }
    let firsts =
        firsts.concat(context)?.map(|all| per_scope::first(context, all, scopes)).transpose()?;
    if results_seen > firsts.as_ref().map_or(0, Batch::len) as u64 {
        return Err(Error::Declined(
            "a child gives several results, and which is first is the host's choice".into(),
        ));
    }
    Ok(firsts)
}
