//! An operator for each stage. [`create`] says which.
//!
//! Those of child traversals, branches and loops run pipelines of their own, so this module and
//! [`crate::pipeline`] recurse as the plan does.

mod apply;
mod arithmetic;
mod barrier;
mod child;
mod close;
mod each;
mod embedded;
mod ends;
mod filter;
mod fold;
mod group;
mod group_count;
mod hold;
mod hop;
mod inject;
mod join;
mod like;
mod merge;
mod per_scope;
mod range;
mod reduce;
mod repeat;
mod sample;
mod scan;
mod scope;
mod service;
mod sort;
mod store;
mod sum;
mod unfold;
mod union;
mod values;

use outrigger_algorithms::Question;
use outrigger_kernels::{Backend, Error, Result};
use outrigger_object::Number;
use outrigger_plan::{Arrival, Stage};
use outrigger_proto::Reducer;

use crate::batch::{Batch, Domain};
use crate::buffer::Held;
use crate::context::Context;
use crate::history;
use crate::operator::{Operator, blocking, each};
use crate::stored;
use merge::Equality;
use per_scope::{Pick, Picked};

/// In a child traversal, `scopes` is the number of parents.
pub fn create<B: Backend>(
    context: &Context<B>,
    stage: &Stage,
    scopes: Option<usize>,
) -> Result<Box<dyn Operator<B>>> {
    if let Some(scopes) = scopes
        && let Some(operator) = create_per_scope(context, stage, scopes)?
    {
        return Ok(operator);
    }
    Ok(match stage.clone() {
        Stage::Scan(element, access) => Box::new(scan::Scan::new(element, access)),
        Stage::Join(role, stages) => Box::new(join::Join::new(role, stages)),
        Stage::Service(service, slots) => Box::new(service::Service::new(service, slots)),
        Stage::Like(service) => {
            Box::new(like::Like::new(Question::of(context, &service)?, scopes.is_some()))
        }
        Stage::Embedded(service) => {
            let question = Question::of(context, &service)?;
            each(move |context, batch| embedded::read(context, batch, &question).map(Some))
        }
        Stage::Filter(filter) => Box::new(filter::Filter::new(filter, scopes.is_some())),
        Stage::Hop { hop, arrival: Arrival::Count, .. } => {
            blocking(hop::Count::new(context, &hop)?)
        }
        Stage::Hop { hop, edge_filters, arrival } => {
            Box::new(hop::Hop::new(context, &hop, &edge_filters, arrival)?)
        }
        Stage::Ends { direction, in_order } => Box::new(ends::Ends::new(direction, in_order)),
        Stage::Values(attributes) => Box::new(values::Values::new(attributes)),
        Stage::EachValue { key, must_be_sole } => {
            each(move |context, batch| stored::property(context, batch, &key, must_be_sole))
        }
        Stage::Merge(merge) => blocking(merge::Merge::new(Equality::Plain(merge), scopes)),
        Stage::DedupSlots(slots) => blocking(merge::Merge::new(Equality::Slots(slots), scopes)),
        Stage::Barrier(size) => Box::new(barrier::Barrier::new(size)),
        Stage::Sort { keys, limit, sorted } => {
            blocking(sort::Sort::new(keys, limit, sorted, scopes))
        }
        Stage::Range(range) => Box::new(range::Range::new(range)),
        Stage::Reduce(Reducer::Count) => blocking(reduce::Count::default()),
        Stage::Reduce(reducer @ (Reducer::Sum | Reducer::Mean)) => blocking(sum::Sum::new(reducer)),
        Stage::Reduce(reducer) => blocking(reduce::Extreme::new(reducer)),
        Stage::AtMost(most) => {
            each(move |context, counts| reduce::at_most(context, counts, most).map(Some))
        }
        Stage::GroupCount(by) => blocking(group_count::GroupCount::new(by)),
        Stage::SortMap(sort) => {
            each(move |context, map| group_count::sort(context, map, &sort).map(Some))
        }
        Stage::Save(slot) => each(move |context, batch| batch.save(context, slot).map(Some)),
        Stage::Load(slot) => each(move |context, batch| batch.load(context, slot).map(Some)),
        Stage::Keep(slots) => each(move |_, batch| Ok(Some(batch.keep(&slots)))),
        Stage::Compare(test) => each(move |context, batch| each::compare(context, batch, &test)),
        Stage::SimplePath(simple) => {
            each(move |context, batch| each::simple_path(context, batch, simple).map(Some))
        }
        Stage::MapPath(by) => each(move |context, batch| each::map_path(context, batch, &by)),
        Stage::OtherEnd => each(|context, batch| history::other_end(context, batch).map(Some)),
        Stage::Constant { value, is_boxed } => {
            let object = context.instantiate(&value)?;
            constant(if is_boxed {
                Batch::of_objects(context, vec![object])?.domain
            } else {
                Batch::of_value(context, object)?.domain
            })
        }
        // A loop makes its operators anew for each round.
        Stage::Loops => {
            let rounds = Number::int(context.loops.get() as i32);
            constant(Batch::of_value(context, rounds.into())?.domain)
        }
        Stage::Store(store) if store.is_barrier => Box::new(store::Eager::new(store)),
        Stage::Store(store) => {
            each(move |context, batch| store::add(context, batch, &store).map(Some))
        }
        Stage::Recall { key, form } => {
            each(move |context, batch| store::recall(context, batch, key, form).map(Some))
        }
        Stage::Within { key, negated } => {
            each(move |context, batch| store::within(context, batch, key, negated).map(Some))
        }
        Stage::Cross(element) => Box::new(scan::Cross::new(element)),
        Stage::Inject(objects) => Box::new(inject::Inject::new(context, &objects)?),
        Stage::Close { via, last, slot } => close::close(context, via, &last, slot)?,
        Stage::Unorder => each(|_, batch| Ok(Some(batch))),
        Stage::Box => each(|context, batch| batch.boxed(context).map(Some)),
        Stage::Unbox(element) => {
            each(move |context, batch| batch.unboxed(context, element).map(Some))
        }
        Stage::Apply(apply) => apply::apply(context, apply, scopes.is_some())?,
        Stage::MakePath(labels) => {
            each(move |context, batch| apply::path(context, batch, &labels).map(Some))
        }
        Stage::LoadAll(slot) => {
            each(move |context, batch| apply::load_all(context, batch, slot).map(Some))
        }
        Stage::Unfold(_) => Box::new(unfold::Unfold::default()),
        Stage::Fold(form) => blocking(fold::Collect::new(form, scopes)),
        Stage::ReduceBoxed(reducer) => blocking(fold::Reduce::new(context, reducer, scopes)?),
        Stage::Group { slot, stages, must_be_sole } => {
            blocking(group::Group::new(slot, stages, must_be_sole, scopes))
        }
        Stage::Tail(count) => blocking(Picked::new(Pick::Tail(count), scopes.unwrap_or(1))),
        Stage::Sample { count, weight } => blocking(sample::Sample::new(count, weight, scopes)),
        Stage::Coin(probability) => {
            each(move |context, batch| sample::coin(context, batch, probability).map(Some))
        }
        Stage::Scope { role, stages, in_order } => {
            Box::new(scope::Scope::new(role, stages, in_order))
        }
        Stage::Union { branches, takes_all } => {
            Box::new(union::Union::new(branches, takes_all, scopes))
        }
        Stage::Repeat(plan) => Box::new(repeat::Repeat::new(plan, scopes)),
        Stage::Hold => Box::new(Held::default()),
    })
}

/// `None` for a stage whose usual operator serves in a child traversal too.
fn create_per_scope<B: Backend>(
    context: &Context<B>,
    stage: &Stage,
    scopes: usize,
) -> Result<Option<Box<dyn Operator<B>>>> {
    Ok(Some(match stage {
        Stage::Hop { hop, arrival: Arrival::Count, .. } => {
            blocking(per_scope::Count::new(context, Some(context.walk(hop)?), scopes)?)
        }
        Stage::Reduce(Reducer::Count) => blocking(per_scope::Count::new(context, None, scopes)?),
        Stage::Reduce(Reducer::Sum) => blocking(per_scope::Sum::new(context, scopes)?),
        Stage::Reduce(reducer @ (Reducer::Min | Reducer::Max)) => {
            blocking(Picked::new(Pick::Extreme(*reducer), scopes))
        }
        Stage::Range(range) => blocking(Picked::new(Pick::Range(range.clone()), scopes)),
        Stage::Reduce(_)
        | Stage::GroupCount(_)
        | Stage::SortMap(_)
        | Stage::Store(_)
        | Stage::Inject(_)
        | Stage::Join(..)
        | Stage::Service(..) => {
            return Err(Error::invalid(format!("{stage} cannot be in a child traversal")));
        }
        _ => return Ok(None),
    }))
}

fn constant<B: Backend>(value: Domain<B>) -> Box<dyn Operator<B>> {
    each(move |context, batch| each::constant(context, batch, &value).map(Some))
}
