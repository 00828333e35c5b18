//! Reading attributes and operands from a batch.
//!
//! [`subject`] alone finds the objects that an operand is read from, and only it gives an operator the
//! operand's attribute. Where a function returns `None`, no traverser has the attribute.

use outrigger_graph::{Codec, Source};
use outrigger_kernels::{Backend, Keys, Result, Scratch};
use outrigger_object::Object;
use outrigger_plan::{Attribute, Hop, Operand};
use outrigger_proto::Element;

use crate::batch::{Batch, Domain};
use crate::context::Context;
use crate::objects::Objects;
use crate::stored;

/// The traversers of `batch`, moved to the objects that `operand` is read from, and what to read there.
/// Those of a compact batch keep their positions.
pub fn subject<'a, B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    operand: &'a Operand,
) -> Result<(Batch<B>, &'a Attribute)> {
    Ok(match operand {
        Operand::Current(attribute) => (batch, attribute),
        Operand::Saved(slot, attribute) => (batch.load(context, *slot)?, attribute),
    })
}

/// Drops the traversers that lack one of the operands, each in its own slot; `None` if all do.
pub fn having_all<'a, B: Backend>(
    context: &Context<B>,
    mut batch: Batch<B>,
    operands: impl IntoIterator<Item = &'a Operand>,
) -> Result<Option<Batch<B>>> {
    for operand in operands {
        let kept = if let Operand::Current(attribute) = operand {
            having(context, batch, attribute)?
        } else {
            let compact = batch.compact(context)?;
            let (objects, attribute) = subject(context, compact.clone(), operand)?;
            having_aligned(context, compact, objects.bare(), attribute)?
        };
        let Some(kept) = kept else {
            return Ok(None);
        };
        batch = kept;
    }
    Ok(Some(batch))
}

/// Keeps the traversers of a compact batch whose aligned `objects` have the attribute.
pub fn having_aligned<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    objects: Batch<B>,
    attribute: &Attribute,
) -> Result<Option<Batch<B>>> {
    match having(context, objects, attribute)? {
        Some(objects) if objects.rows.terms.is_empty() => Ok(Some(batch)),
        Some(objects) => batch.take(context, &context.backend.select(&objects.rows)?).map(Some),
        None => Ok(None),
    }
}

/// Drops the traversers whose current object lacks the attribute; `None` if all do.
pub fn having<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    attribute: &Attribute,
) -> Result<Option<Batch<B>>> {
    match attribute.source() {
        Some(Source::Property(key)) => stored::having(context, batch, key),
        _ => Ok(Some(batch)),
    }
}

/// Moves each traverser to its attribute, of which an element's identity is its id. Where all have one, the positions stay as they are.
pub fn project<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    attribute: &Attribute,
) -> Result<Option<Batch<B>>> {
    match (attribute, &batch.domain) {
        (Attribute::Degree(hop), _) => degrees(context, batch.compact(context)?, hop).map(Some),
        (Attribute::Column(source), _) => stored::sole_value(context, batch, source),
        (Attribute::Identity, Domain::Elements(_)) => {
            stored::sole_value(context, batch, &Source::Id)
        }
        (Attribute::Identity, _) => Ok(Some(batch)),
    }
}

/// Keys in the order of the attribute, for a bare batch all of whose objects have it.
pub fn sort_keys<B: Backend>(
    context: &Context<B>,
    objects: Batch<B>,
    attribute: &Attribute,
) -> Result<Option<Keys<B>>> {
    let Some(values) = project(context, objects, attribute)? else { return Ok(None) };
    Ok(Some(match &values.domain {
        Domain::Values(column) if column.codec.is_ordered() => values.sort_keys(context)?,
        Domain::Values(column) => ranks(context, &values.host_keys(context)?, &column.codec)?,
        _ => values.objects(context)?.ranks(context)?,
    }))
}

/// For keys that do not order as their values do. Each distinct value is boxed once.
fn ranks<B: Backend>(context: &Context<B>, keys: &[u64], codec: &Codec) -> Result<Keys<B>> {
    let mut order = Scratch::collect(&context.budget, 0..keys.len() as u32)?;
    order.sort_unstable_by_key(|&at| keys[at as usize]);
    let runs = || order.chunk_by(|&a, &b| keys[a as usize] == keys[b as usize]);
    let mut distinct = runs().map(|run| Object::of(codec, keys[run[0] as usize]));
    let distinct = Objects::build(context, runs().count(), |_| Ok(distinct.next()))?;
    let mut ranks = Scratch::<u32>::zeroed(&context.budget, keys.len())?;
    for (run, &rank) in runs().zip(context.ranks(&distinct)?.iter()) {
        run.iter().for_each(|&at| ranks[at as usize] = rank);
    }
    Ok(Keys::Narrow(context.backend.upload(&ranks)?))
}

/// The operand at each position of a compact batch, all of whose traversers have it. The result is bare.
pub fn aligned<B: Backend>(
    context: &Context<B>,
    batch: &Batch<B>,
    operand: &Operand,
) -> Result<Option<Batch<B>>> {
    let (objects, attribute) = subject(context, batch.clone(), operand)?;
    Ok(evaluate(context, objects.bare(), attribute)?.map(|values| values.bare()))
}

/// As [`project`], but an element that stands for itself stays an element, and is not its id.
pub fn evaluate<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    attribute: &Attribute,
) -> Result<Option<Batch<B>>> {
    match attribute {
        Attribute::Identity => Ok(Some(batch)),
        _ => project(context, batch, attribute),
    }
}

fn degrees<B: Backend>(context: &Context<B>, batch: Batch<B>, hop: &Hop) -> Result<Batch<B>> {
    batch.domain.expect(Element::Vertex)?;
    let lanes = context.walk(hop)?.lanes;
    let max_degree = lanes.iter().map(|lane| u64::from(lane.forward.max_degree())).sum();
    let keys = Keys::Narrow(context.backend.degrees(&batch.rows.ids, &lanes)?);
    Ok(batch.moved_to_values(keys, Codec::counts(max_degree)))
}

#[cfg(test)]
mod tests {
    use outrigger_plan::Slot;

    use super::*;
    use crate::testing::{context, property, show, vertices};

    #[test]
    fn an_operand_is_read_from_its_slot_and_drops_those_that_lack_it_there() {
        let context = context();
        let mut batch = vertices(&context, &[0, 1, 2]).save(&context, Slot(3)).unwrap();
        batch.rows.ids = vertices(&context, &[1, 3, 0]).rows.ids;
        for (operand, kept, values) in [
            (Operand::Saved(Slot(3), property("age")), "v1 v0", "30 10"),
            (Operand::Current(property("age")), "v3 v0", "20 30"),
        ] {
            let having = having_all(&context, batch.clone(), [&operand]).unwrap().unwrap();
            let having = having.compact(&context).unwrap();
            assert_eq!(show(&context, aligned(&context, &having, &operand).unwrap()), values);
            assert_eq!(show(&context, having), kept);
        }
    }
}
