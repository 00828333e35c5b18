//! The last one or two hops of a cycle. The ways to the saved vertex are counted by intersecting
//! sorted adjacency lists, and become bulk.

use std::cell::Cell;

use outrigger_kernels::{Backend, Ids, Keys, Lane, Reduction, Result, Zip};
use outrigger_plan::{Hop, Slot};
use outrigger_proto::Element;

use crate::context::{Context, check_bulk};
use crate::filter::with_hits;
use crate::operator::{Operator, each};

pub fn close<B: Backend>(
    context: &Context<B>,
    via: Option<Hop>,
    last: &Hop,
    slot: Slot,
) -> Result<Box<dyn Operator<B>>> {
    let last = context.walk(last)?.lanes;
    let (onward, back) = match via {
        Some(via) => {
            (context.walk(&via)?.lanes, Some(last.iter().map(Lane::reversed).collect::<Vec<_>>()))
        }
        None => (last, None),
    };
    let total_bulk = Cell::new(0u64);
    Ok(each(move |context: &Context<B>, batch| {
        let backend = &context.backend;
        let mut batch = batch.compact(context)?;
        let goal = batch.entry(slot)?;
        batch.domain.expect(Element::Vertex)?;
        goal.domain.expect(Element::Vertex)?;
        let mut ways =
            backend.meet(&context.list(&batch.rows.ids)?, &onward, &goal.ids, back.as_deref())?;
        let positions = Ids::Range(0..batch.len() as u32).into();
        let most = backend.reduce(&positions, &Reduction::Bounds(Keys::Wide(ways.clone())))?.max;
        let bound = most.saturating_mul(batch.total_bulk(context)?);
        total_bulk.set(check_bulk(total_bulk.get().saturating_add(bound))?);
        if let Some(bulks) = batch.rows.bulks.take() {
            ways = backend.zip(&Keys::Wide(bulks), &Keys::Wide(ways), Zip::Multiply)?;
        }
        batch.rows.bulks = Some(ways.clone());
        batch.keep_where(context, Keys::Wide(ways), with_hits(true))?.load(context, slot).map(Some)
    }))
}
