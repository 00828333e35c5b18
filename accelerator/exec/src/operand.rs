//! Reading an operand from a batch.

use std::sync::Arc;

use outrigger_graph::{Codec, Column};
use outrigger_kernels::{Backend, Error, Keys, Result, Term};
use outrigger_proto::{Element, Hop, Operand, operand::Kind};

use crate::Context;
use crate::batch::{Batch, Domain};

pub fn kind(operand: Option<&Operand>) -> Result<&Kind> {
    operand
        .and_then(|operand| operand.kind.as_ref())
        .ok_or_else(|| Error::invalid("an operand is unknown"))
}

/// The column, indexed by the rows of `domain`, that holds an operand other than a degree.
/// `None` if no row has it. An element's identity sorts as its id does.
pub fn column<B: Backend>(
    context: &Context<B>,
    domain: &Domain<B>,
    kind: &Kind,
) -> Result<Option<Column<B>>> {
    if let (Kind::Identity(_), Domain::Values(column)) = (kind, domain) {
        return Ok(Some(column.clone()));
    }
    let element = domain.element()?;
    let table = context.snapshot.table(element);
    let column = match kind {
        Kind::Identity(_) | Kind::Id(_) => Some(table.ids()?),
        Kind::Property(key) => table.property(key)?,
        Kind::Label(_) if element == Element::Vertex => Some(&context.snapshot.vertex_labels),
        Kind::Label(_) => return edge_labels(context),
        Kind::Degree(_) => return Err(Error::invalid("a degree cannot be used here")),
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
        let kind = kind(Some(operand))?;
        let kept = if operand.slot == 0 {
            having(context, batch, kind)?
        } else {
            let compact = batch.compact(context)?;
            let objects = subject(&compact, operand)?;
            having_aligned(context, compact, objects, kind)?
        };
        let Some(kept) = kept else {
            return Ok(None);
        };
        batch = kept;
    }
    Ok(Some(batch))
}

/// Keeps the traversers of a compact batch whose aligned `objects` have the operand.
pub fn having_aligned<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    objects: Batch<B>,
    kind: &Kind,
) -> Result<Option<Batch<B>>> {
    match having(context, objects, kind)? {
        Some(objects) if objects.rows.terms.is_empty() => Ok(Some(batch)),
        Some(objects) => batch.take(context, &context.backend.select(&objects.rows)?).map(Some),
        None => Ok(None),
    }
}

/// Drops the traversers whose current object lacks the operand; `None` if all do.
fn having<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    kind: &Kind,
) -> Result<Option<Batch<B>>> {
    if !matches!(kind, Kind::Property(_)) {
        return Ok(Some(batch));
    }
    Ok(column(context, &batch.domain, kind)?.map(|column| match column.codec.absent {
        None => batch,
        Some(_) => {
            batch.filter(Term { ranges: Arc::new(column.codec.present()), keys: Some(column.keys) })
        }
    }))
}

/// Moves each traverser to its operand. Where all have one, the positions stay as they are.
pub fn project<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    kind: &Kind,
) -> Result<Option<Batch<B>>> {
    if let Kind::Degree(hop) = kind {
        return degrees(context, batch.compact(context)?, hop).map(Some);
    }
    let (Some(column), Some(batch)) =
        (column(context, &batch.domain, kind)?, having(context, batch, kind)?)
    else {
        return Ok(None);
    };
    let distinct = batch.distinct && matches!(kind, Kind::Identity(_));
    Ok(Some(Batch { domain: Domain::Values(column), distinct, ..batch }))
}

/// Keys in the order of the operand, for a bare batch all of whose objects have it.
pub fn sort_keys<B: Backend>(
    context: &Context<B>,
    objects: Batch<B>,
    kind: &Kind,
) -> Result<Option<Keys<B>>> {
    if let (Domain::Objects(_), Kind::Identity(_)) = (&objects.domain, kind) {
        return objects.objects(context)?.ranks(context).map(Some);
    }
    project(context, objects, kind)?.map(|values| Ok(values.keys(context)?.0)).transpose()
}

/// The objects that `operand` is read from, at the positions of a compact batch.
pub fn subject<B: Backend>(batch: &Batch<B>, operand: &Operand) -> Result<Batch<B>> {
    Ok(if operand.slot == 0 { batch.bare() } else { batch.entry(operand.slot)?.batch() })
}

/// The operand at each position of a compact batch, all of whose traversers have it.
pub fn aligned<B: Backend>(
    context: &Context<B>,
    batch: &Batch<B>,
    operand: &Operand,
) -> Result<Option<Batch<B>>> {
    match kind(Some(operand))? {
        Kind::Identity(_) => subject(batch, operand).map(Some),
        kind => Ok(project(context, subject(batch, operand)?, kind)?.map(|values| values.bare())),
    }
}

fn degrees<B: Backend>(context: &Context<B>, batch: Batch<B>, hop: &Hop) -> Result<Batch<B>> {
    batch.domain.expect(Element::Vertex)?;
    let lanes = context.walk(hop)?.lanes;
    let max_degree = lanes.iter().map(|lane| u64::from(lane.forward.max_degree)).sum();
    let keys = Keys::Narrow(context.backend.degrees(&batch.rows.ids, &lanes)?);
    Ok(batch.moved_to_values(keys, Codec::counts(max_degree)))
}
