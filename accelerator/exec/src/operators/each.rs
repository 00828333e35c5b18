//! The stages that turn one batch into at most one, and keep nothing between batches.

use outrigger_kernels::{Backend, Error, Ids, Keys, Ranges, Result, Zip};
use outrigger_plan::{Attribute, Compare, Slot};

use crate::batch::{Batch, Domain, Entry};
use crate::context::Context;
use crate::history;
use crate::operand;

/// The test takes a pass for each pair of entries.
const MAX_SIMPLE_PATH: usize = 64;

/// `where()` with a predicate.
pub fn compare<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    test: &Compare,
) -> Result<Option<Batch<B>>> {
    let [left, right] = &test.operands;
    let Some(batch) = operand::having_all(context, batch, [left, right])? else {
        return Ok(None);
    };
    let batch = batch.compact(context)?;
    let (Some(left), Some(right)) =
        (operand::aligned(context, &batch, left)?, operand::aligned(context, &batch, right)?)
    else {
        return Ok(None);
    };
    let orders = history::compare(context, left, right, |both| both.ranks(context))?
        .ok_or_else(|| Error::invalid("a comparison is of different kinds"))?;
    let passing = test.passes.into_iter().zip(0..).filter(|(passes, _)| *passes);
    batch
        .keep_where(
            context,
            Keys::Narrow(orders),
            passing.map(|(_, order)| order..=order).collect(),
        )
        .map(Some)
}

/// `simplePath()` and `cyclicPath()`.
pub fn simple_path<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    simple: bool,
) -> Result<Batch<B>> {
    let batch = batch.compact(context)?;
    let path: Vec<_> = batch.history.iter().filter(|entry| entry.slot == Slot::PATH).collect();
    if path.len() > MAX_SIMPLE_PATH {
        return Err(Error::Declined(format!(
            "simplePath() meets a path of over {MAX_SIMPLE_PATH} entries"
        )));
    }
    // Indexed by the result of a comparison.
    let is_equal = context.backend.upload(&[0u32, 1, 0])?;
    let mut repeats = context.backend.sequence(0u32, 0, batch.len())?;
    for (at, later) in path.iter().enumerate() {
        context.backend.check()?;
        for earlier in &path[..at] {
            if let Some(orders) =
                history::compare(context, earlier.batch(), later.batch(), |both| {
                    Ok(both.identities(context)?.0)
                })?
            {
                let equal = Keys::Narrow(context.backend.gather(&is_equal, &orders)?);
                repeats = context.backend.zip(&Keys::Narrow(repeats), &equal, Zip::ADD)?;
            }
        }
    }
    let none = Ranges::from(0..=0);
    batch.keep_where(context, Keys::Narrow(repeats), if simple { none } else { none.complement() })
}

/// The `by()` of `path()`: the attributes take turns along the entries.
pub fn map_path<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    attributes: &[Attribute],
) -> Result<Option<Batch<B>>> {
    let mut batch = batch.compact(context)?;
    let entries: Vec<_> =
        (0..batch.history.len()).filter(|&at| batch.history[at].slot == Slot::PATH).collect();
    for (at, attribute) in entries.into_iter().zip(attributes.iter().cycle()) {
        if *attribute == Attribute::Identity {
            continue;
        }
        let objects = batch.history[at].batch();
        if !matches!(objects.domain, Domain::Elements(_)) {
            return Err(Error::Declined("by() meets a path entry that is not an element".into()));
        }
        let Some(having) = operand::having_aligned(context, batch, objects, attribute)? else {
            return Ok(None);
        };
        batch = having;
        let Some(values) = operand::project(context, batch.history[at].batch(), attribute)? else {
            return Ok(None);
        };
        batch.history[at] =
            Entry { slot: Slot::PATH, ids: context.list(&values.rows.ids)?, domain: values.domain };
    }
    Ok(Some(batch))
}

/// Moves every traverser to the one value of `value`.
pub fn constant<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    value: &Domain<B>,
) -> Result<Batch<B>> {
    let mut batch = batch.compact(context)?;
    batch.rows.ids = Ids::List(context.backend.sequence(0, 0, batch.len())?);
    Ok(Batch { domain: value.clone(), distinct: false, ..batch })
}
