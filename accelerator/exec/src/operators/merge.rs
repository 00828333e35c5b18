//! Joins equal traversers. The result is at the place of the first, and has its history.

use outrigger_kernels::{Backend, Error, Groups, Keys, Result, Zip};
use outrigger_plan::{self as plan, Saved};

use crate::batch::Batch;
use crate::buffer::Collector;
use crate::context::Context;
use crate::operand;
use crate::operator::Fold;

/// What makes two traversers equal, and what becomes of them.
pub enum Equality {
    Plain(plan::Merge),
    /// Keeps the first of those that agree on these entries of their history.
    Slots(Vec<Saved>),
}

/// `dedup()`, and the merges that the planner adds. In a child traversal, only within each scope.
pub struct Merge<B: Backend> {
    how: Equality,
    scopes: Option<usize>,
    input: Collector<B>,
}

impl<B: Backend> Merge<B> {
    pub fn new(how: Equality, scopes: Option<usize>) -> Self {
        Self { how, scopes, input: Collector::new() }
    }
}

impl<B: Backend> Fold<B> for Merge<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.input.add(context, batch, |whole| merge(context, &self.how, self.scopes, whole))
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        self.input
            .finish(context)?
            .map_or(Ok(None), |whole| merge(context, &self.how, self.scopes, whole))
    }
}

fn merge<B: Backend>(
    context: &Context<B>,
    how: &Equality,
    scopes: Option<usize>,
    batch: Batch<B>,
) -> Result<Option<Batch<B>>> {
    let (batch, criteria) = match how {
        Equality::Plain(plan::Merge::Sum) => return join(context, scopes, batch).map(Some),
        Equality::Plain(plan::Merge::First(None)) => {
            return join(context, scopes, batch.without_bulks(context)?)?
                .without_bulks(context)
                .map(Some);
        }
        Equality::Plain(plan::Merge::First(Some(by))) => {
            let Some(batch) = operand::having(context, batch, by)? else {
                return Ok(None);
            };
            let batch = batch.compact(context)?;
            let Some(keys) = operand::evaluate(context, batch.bare(), by)? else {
                return Ok(None);
            };
            (Batch { distinct: scopes.is_none(), ..batch }, vec![keys.keys(context)?])
        }
        Equality::Slots(slots) => {
            let batch = batch.compact(context)?;
            let entries = slots
                .iter()
                .map(|entry| saved_keys(context, &batch, entry))
                .collect::<Result<_>>()?;
            (batch, entries)
        }
    };
    let batch = batch.without_bulks(context)?;
    batch.take(context, &groups(context, scopes, &batch, &criteria)?.firsts).map(Some)
}

/// A key for each saved object, and their bound. One that is not present has the key 0.
fn saved_keys<B: Backend>(
    context: &Context<B>,
    batch: &Batch<B>,
    entry: &Saved,
) -> Result<(Keys<B>, u64)> {
    let (keys, max_key) = batch.entry(entry.slot)?.batch().keys(context)?;
    let Some(presence) = entry.presence else {
        return Ok((keys, max_key));
    };
    let (present, _) = batch.entry(presence)?.batch().keys(context)?;
    let shifted = Keys::Wide(context.backend.widen(&keys, 1)?);
    Ok((
        Keys::Wide(context.backend.zip(&shifted, &present, Zip::Multiply)?),
        max_key.checked_add(1).ok_or_else(too_wide)?,
    ))
}

fn too_wide() -> Error {
    Error::Declined("the values that dedup() compares are too wide".into())
}

fn join<B: Backend>(
    context: &Context<B>,
    scopes: Option<usize>,
    batch: Batch<B>,
) -> Result<Batch<B>> {
    if scopes.is_none() {
        return batch.merge(context);
    }
    if batch.scopes_distinct {
        return Ok(batch);
    }
    let batch = batch.compact(context)?;
    let groups = groups(context, scopes, &batch, &[batch.keys(context)?])?;
    Ok(Batch { distinct: false, ..batch.one_of_each(context, groups)? })
}

/// Groups a compact batch by its scope and by aligned `criteria`, packed into one key.
fn groups<B: Backend>(
    context: &Context<B>,
    scopes: Option<usize>,
    batch: &Batch<B>,
    criteria: &[(Keys<B>, u64)],
) -> Result<Groups<B>> {
    let mut packed = match scopes {
        Some(scopes) => Some((Keys::Narrow(batch.scopes()?.clone()), scopes as u64)),
        None => None,
    };
    for (keys, max_key) in criteria.iter().cloned() {
        packed = Some(match packed {
            None => (keys, max_key),
            Some((major, major_max)) => {
                let scale = max_key.checked_add(1);
                let Some((scale, max)) = scale.and_then(|scale| {
                    Some((scale, major_max.checked_mul(scale)?.checked_add(max_key)?))
                }) else {
                    return Err(too_wide());
                };
                (Keys::Wide(context.backend.zip(&major, &keys, Zip::Pack(scale))?), max)
            }
        });
    }
    let (keys, max_key) = packed.ok_or_else(|| Error::invalid("a dedup has nothing to compare"))?;
    context.backend.group(&keys, max_key, batch.rows.bulks.as_ref())
}
