//! From elements to the values that the snapshot stores for them.
//!
//! Two things hold of the values in any batch. None is opaque, since a batch that meets one is boxed.
//! And they are of a mixed column only if their types really differ, so a key whose type depends on the
//! label runs in the kernels of each label's type.

use outrigger_graph::{Cells, Column, Segment, Source};
use outrigger_kernels::{Backend, Error, Ids, Keys, Reduction, Result, Scratch, Term, Zip};
use outrigger_object::SEVERAL_VALUES;
use outrigger_proto::{Element, ValueType};

use crate::batch::{Batch, Domain};
use crate::context::{Context, check_bulk, check_rows};
use crate::objects::Objects;

/// Drops the traversers at elements that lack the key; `None` if all do.
pub fn having<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    key: &str,
) -> Result<Option<Batch<B>>> {
    let Some(cells) = cells_of(context, &batch, key)? else { return Ok(None) };
    let codec = &cells.values.codec;
    if cells.owners.is_none() && codec.absent.is_none() {
        return Ok(Some(batch));
    }
    Ok(Some(batch.filter(cells.term(codec.present(), false).resident(&context.backend)?)))
}

/// Moves each traverser to its element's id, label or one value of a key. Declines at a second.
pub fn sole_value<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    source: &Source,
) -> Result<Option<Batch<B>>> {
    let element = batch.domain.element()?;
    let column = match source {
        Source::Property(key) => return property(context, batch, key, true),
        Source::Label if element == Element::Edge && context.snapshot.count(element) == 0 => {
            return Ok(None);
        }
        Source::Label if element == Element::Edge => &context.snapshot.topology.label_column()?,
        Source::Label => &context.snapshot.vertex_labels,
        Source::Id if let Some(ids) = context.snapshot.table(element).held_ids() => ids,
        Source::Id => {
            let batch = batch.compact(context)?;
            let rows = batch.host_rows(context)?;
            let id = |at: usize| Ok(Some(context.holder_of(element, rows[at]).id()));
            return Ok(Some(batch.moved_to(Objects::build(context, rows.len(), id)?)));
        }
    };
    batch.at_values(column.resident(&context.backend)?).narrowed(context)
}

/// Moves each traverser to all its element's values of a key, in their order.
pub fn property<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    key: &str,
    must_be_sole: bool,
) -> Result<Option<Batch<B>>> {
    let backend = &context.backend;
    let (Some(cells), Some(mut batch)) =
        (cells_of(context, &batch, key)?, having(context, batch, key)?)
    else {
        return Ok(None);
    };
    if meets_opaque(context, &batch, cells)? {
        return boxed(context, batch, key, cells, must_be_sole).map(Some);
    }
    if cells.is_multi_valued() {
        batch = expand(context, batch.compact(context)?, cells, must_be_sole)?;
    } else if let Some(owners) = cells.owners {
        batch = batch.compact(context)?;
        batch.rows.ids = Ids::List(backend.locate(owners, &batch.rows.ids)?);
    }
    batch.at_values(cells.values.resident(backend)?).narrowed(context)
}

fn cells_of<'a, B: Backend>(
    context: &'a Context<B>,
    batch: &Batch<B>,
    key: &str,
) -> Result<Option<Cells<'a>>> {
    let table = context.snapshot.table(batch.domain.element()?);
    Ok(table.property(key)?.map(|property| property.cells()))
}

fn meets_opaque<B: Backend>(context: &Context<B>, batch: &Batch<B>, cells: Cells) -> Result<bool> {
    let opaque = cells.values.codec.keys_of_types(ValueType::is_opaque);
    if opaque.pairs().is_empty() {
        return Ok(false);
    }
    let term = cells.term(opaque, false).resident(&context.backend)?;
    let is_all_opaque = cells.values.codec.value_type.is_opaque();
    Ok(is_all_opaque || batch.clone().filter(term).total_bulk(context)? > 0)
}

/// A traverser at the position of each value of the elements of a compact batch.
fn expand<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    cells: Cells,
    must_be_sole: bool,
) -> Result<Batch<B>> {
    let mut parents = Scratch::new(&context.budget);
    let mut positions = Scratch::new(&context.budget);
    for (&row, parent) in batch.host_rows(context)?.iter().zip(0..) {
        let values = cells.positions(row);
        if must_be_sole && values.len() > 1 {
            return Err(Error::Declined(SEVERAL_VALUES.into()));
        }
        parents.extend(std::iter::repeat_n(parent, values.len()))?;
        positions.extend(values.map(|position| position as u32))?;
    }
    check_rows(positions.len() as u64)?;
    let backend = &context.backend;
    let domain = batch.domain.clone();
    let values =
        batch.descend(context, &backend.upload(&parents)?, domain, backend.upload(&positions)?)?;
    if batch.rows.bulks.is_some() {
        let most_each = (positions.len() - batch.len() + 1) as u64;
        check_bulk(batch.total_bulk(context)?.saturating_mul(most_each))?;
    }
    Ok(values)
}

/// As [`property`], of elements that all have the key, with a reference for each opaque value.
fn boxed<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    key: &str,
    cells: Cells,
    must_be_sole: bool,
) -> Result<Batch<B>> {
    let element = batch.domain.element()?;
    let batch = expand(context, batch.compact(context)?, cells, must_be_sole)?;
    let positions = batch.host_rows(context)?;
    let objects = Objects::build(context, positions.len(), |at| {
        let position = positions[at] as usize;
        let row = cells.row_of(position);
        Ok(context.holder_of(element, row).values(key)?.nth(position - cells.positions(row).start))
    })?;
    Ok(batch.moved_to(objects))
}

impl<B: Backend> Batch<B> {
    /// The same rows, of `column`.
    fn at_values(self, column: Column<B>) -> Self {
        Self { domain: Domain::Values(column), distinct: false, ..self }
    }

    /// In the column of their type, if its values are of a mixed one and have one type. `None` if
    /// there are none of those.
    fn narrowed(self, context: &Context<B>) -> Result<Option<Self>> {
        let Column { keys, codec } = self.domain.values()?.clone();
        if codec.segments().is_empty() {
            return Ok(Some(self));
        }
        let bounds = context.backend.reduce(&self.rows, &Reduction::Bounds(keys))?;
        match codec.segment_of(bounds.max) {
            _ if bounds.bulk == 0 => Ok(None),
            Some(segment) if segment.first_key <= bounds.min => {
                self.within(context, segment).map(Some)
            }
            _ => Ok(Some(self)),
        }
    }

    /// Itself, or if it is of a mixed column, a batch for each type.
    pub fn by_type(self, context: &Context<B>) -> Result<Vec<Self>> {
        let Domain::Values(Column { keys, codec }) = &self.domain else { return Ok(vec![self]) };
        if codec.segments().is_empty() {
            return Ok(vec![self]);
        }
        let mut parts = Vec::new();
        for segment in codec.segments() {
            let own = codec.keys_of_types(|of| of == segment.values.codec.value_type);
            let part = self.clone().filter(Term::on_keys(keys.clone(), own));
            parts.extend(Some(part.within(context, segment)?).filter(|part| part.len() > 0));
        }
        Ok(parts)
    }

    /// Moves to the column of `segment`, which has all its values.
    fn within(self, context: &Context<B>, segment: &Segment) -> Result<Self> {
        let backend = &context.backend;
        let mut batch = self.compact(context)?;
        let first = Keys::Wide(backend.sequence(segment.first_key, 0, batch.len())?);
        batch.rows.ids =
            Ids::List(backend.zip(&first, &batch.keys(context)?.0, Zip::SUBTRACT_LEFT)?);
        Ok(batch.at_values(segment.values.resident(backend)?))
    }
}
