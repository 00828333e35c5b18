//! Reading attributes and operands from a batch.
//!
//! [`subject`] alone finds the objects that an operand is read from, and only it gives an operator the
//! operand's attribute. Where a function returns `None`, no traverser has the attribute.

use std::sync::Arc;

use outrigger_graph::{Codec, Column, Source};
use outrigger_kernels::{Backend, Error, Keys, Result, Term};
use outrigger_plan::{Attribute, Hop, Operand};
use outrigger_proto::Element;

use crate::batch::{Batch, Domain};
use crate::context::Context;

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

/// The column, indexed by the rows of `domain`, that holds an attribute other than a degree.
/// `None` if no row has it. An element's identity sorts as its id does.
pub fn column<B: Backend>(
    context: &Context<B>,
    domain: &Domain<B>,
    attribute: &Attribute,
) -> Result<Option<Column<B>>> {
    if let (Attribute::Identity, Domain::Values(column)) = (attribute, domain) {
        return Ok(Some(column.clone()));
    }
    let element = domain.element()?;
    let table = context.snapshot.table(element);
    let column = match attribute {
        Attribute::Identity | Attribute::Column(Source::Id) => Some(table.ids()?),
        Attribute::Column(Source::Property(key)) => table.property(key)?,
        Attribute::Column(Source::Label) => match element {
            Element::Vertex => Some(&context.snapshot.vertex_labels),
            Element::Edge => return edge_labels(context),
        },
        Attribute::Degree(_) => return Err(Error::invalid("a degree cannot be used here")),
    };
    column.map(|column| column.resident(&context.backend)).transpose()
}

/// Edge labels are ranges of rows, so their column is made only for the queries that need it.
fn edge_labels<B: Backend>(context: &Context<B>) -> Result<Option<Column<B>>> {
    let topology = &context.snapshot.topology;
    if topology.labels.is_empty() {
        return Ok(None);
    }
    let column = context.edge_labels.get_or_init(|| {
        let run =
            |code: usize| context.backend.sequence(code as u32, 0, topology.edges_of(code).len());
        let runs: Vec<_> = (0..topology.labels.len()).map(run).collect::<Result<_>>()?;
        let codec = Arc::new(Codec::texts(topology.labels.clone()));
        Ok(Column { keys: Keys::Narrow(context.backend.concat(&runs)?), codec })
    });
    column.clone().map(Some)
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
    if !matches!(attribute.source(), Some(Source::Property(_))) {
        return Ok(Some(batch));
    }
    Ok(column(context, &batch.domain, attribute)?.map(|column| match column.codec.absent {
        None => batch,
        Some(_) => {
            batch.filter(Term { ranges: Arc::new(column.codec.present()), keys: Some(column.keys) })
        }
    }))
}

/// Moves each traverser to its attribute. Where all have one, the positions stay as they are.
pub fn project<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    attribute: &Attribute,
) -> Result<Option<Batch<B>>> {
    if let Attribute::Degree(hop) = attribute {
        return degrees(context, batch.compact(context)?, hop).map(Some);
    }
    let (Some(column), Some(batch)) =
        (column(context, &batch.domain, attribute)?, having(context, batch, attribute)?)
    else {
        return Ok(None);
    };
    let distinct = batch.distinct && *attribute == Attribute::Identity;
    Ok(Some(Batch { domain: Domain::Values(column), distinct, ..batch }))
}

/// Keys in the order of the attribute, for a bare batch all of whose objects have it.
pub fn sort_keys<B: Backend>(
    context: &Context<B>,
    objects: Batch<B>,
    attribute: &Attribute,
) -> Result<Option<Keys<B>>> {
    if let (Domain::Objects(_), Attribute::Identity) = (&objects.domain, attribute) {
        return objects.objects(context)?.ranks(context).map(Some);
    }
    project(context, objects, attribute)?.map(|values| Ok(values.keys(context)?.0)).transpose()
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
    let max_degree = lanes.iter().map(|lane| u64::from(lane.forward.max_degree)).sum();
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
