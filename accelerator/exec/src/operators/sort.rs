//! A stable sort. A traverser that lacks a key is dropped, unless that key puts it last.

use outrigger_kernels::{Backend, Combine, Error, Ids, Keys, Reduction, Result, SortKey};
use outrigger_plan::{self as plan, Attribute};

use super::per_scope::keep_best;
use crate::batch::{Batch, Domain};
use crate::buffer::Collector;
use crate::context::Context;
use crate::operand;
use crate::operator::Fold;

/// `order()`, and with a limit a top-k.
pub struct Sort<B: Backend> {
    criteria: Criteria,
    input: Collector<B>,
}

struct Criteria {
    keys: Vec<plan::SortKey>,
    limit: usize,
    sorted: bool,
    scopes: Option<usize>,
}

impl<B: Backend> Sort<B> {
    pub fn new(
        keys: Vec<plan::SortKey>,
        limit: usize,
        sorted: bool,
        scopes: Option<usize>,
    ) -> Self {
        Self { criteria: Criteria { keys, limit, sorted, scopes }, input: Collector::new() }
    }
}

impl<B: Backend> Fold<B> for Sort<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.input.add(context, batch, |whole| self.criteria.sort(context, whole))
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        self.input.finish(context)?.map_or(Ok(None), |whole| self.criteria.sort(context, whole))
    }
}

impl Criteria {
    fn sort<B: Backend>(&self, context: &Context<B>, batch: Batch<B>) -> Result<Option<Batch<B>>> {
        self.top(context, batch, self.limit)
    }

    fn top<B: Backend>(
        &self,
        context: &Context<B>,
        batch: Batch<B>,
        limit: usize,
    ) -> Result<Option<Batch<B>>> {
        let needed = self.keys.iter().filter(|key| !key.missing_last).map(|key| &key.operand);
        let Some(mut batch) = operand::having_all(context, batch, needed)? else {
            return Ok(None);
        };
        // As the host does. Equal values end up side by side whether they merge or not.
        if batch.origins.is_none()
            && batch.history.is_empty()
            && matches!(batch.domain, Domain::Elements(_))
        {
            batch = batch.merge(context)?;
        }
        if !self.sorted && limit == usize::MAX {
            return Ok(Some(batch));
        }
        let batch = batch.compact(context)?;
        let mut keys = Vec::with_capacity(self.keys.len());
        for key in &self.keys {
            let (objects, attribute) = operand::subject(context, batch.clone(), &key.operand)?;
            let objects = objects.bare();
            let aligned = if key.missing_last {
                missing_last(context, &objects, attribute, key.descending)?
            } else {
                let Some(keys) = operand::sort_keys(context, objects, attribute)? else {
                    return Ok(None);
                };
                keys
            };
            keys.push(SortKey { keys: aligned, descending: key.descending });
        }
        if let (Some(scopes), 1, Some(leading)) = (self.scopes, limit, keys.first()) {
            // The first of each parent is among those that tie for its best leading key.
            let how = if leading.descending { Combine::Max } else { Combine::Min };
            let best = keep_best(context, batch, &leading.keys, scopes, how)?;
            return self.top(context, best, usize::MAX);
        }
        // With bulks, the range that follows cuts within these rows, so it needs them in order.
        let sorted = self.sorted || batch.rows.bulks.is_some();
        batch.take(context, &context.backend.top(&keys, limit, sorted)?).map(Some)
    }
}

/// Keys by which traversers that lack the attribute come last in this direction.
fn missing_last<B: Backend>(
    context: &Context<B>,
    batch: &Batch<B>,
    attribute: &Attribute,
    descending: bool,
) -> Result<Keys<B>> {
    let backend = &context.backend;
    let numbered = Batch { origins: Some(backend.sequence(0, 1, batch.len())?), ..batch.clone() };
    let having = operand::having(context, numbered, attribute)?;
    let having = having.map(|having| having.compact(context)).transpose()?;
    let keys = having.as_ref().map(|it| operand::sort_keys(context, it.bare(), attribute));
    let (Some(having), Some(keys)) = (having, keys.transpose()?.flatten()) else {
        return Ok(Keys::Narrow(backend.sequence(0, 0, batch.len())?));
    };
    let all = Ids::Range(0..keys.len() as u32).into();
    if having.len() == batch.len() {
        return Ok(keys);
    } else if backend.reduce(&all, &Reduction::Bounds(keys.clone()))?.max == u64::MAX {
        return Err(Error::Declined("the values to sort span every Long".into()));
    }
    // A position that gets no key has 0 as its greatest, and the greatest of all as its least.
    let (shift, how) = if descending { (1, Combine::Max) } else { (0, Combine::Min) };
    let keys = Keys::Wide(backend.widen(&keys, shift)?);
    Ok(Keys::Wide(backend.scatter(having.scopes()?, &keys, batch.len(), how)?))
}

#[cfg(test)]
mod tests {
    use outrigger_plan::{Operand, SortKey, Stage};
    use outrigger_proto::Reducer;

    use crate::operators::reduce::extreme;
    use crate::testing::{context, grown_context, property, run, show, vertices};
    use crate::{history, operand};

    #[test]
    fn strings_that_deltas_have_added_sort_and_compare_among_the_others() {
        let context = grown_context(&["bb", "", "z", "ba", "d"]);
        let batch = vertices(&context, &[104, 0, 105, 1, 106, 2, 107, 4, 108]);
        let names = |batch| operand::project(&context, batch, &property("name")).unwrap().unwrap();
        assert!(names(batch.clone()).domain.values().unwrap().codec.interleaving().is_some());
        for (descending, limit, expected) in
            [(false, usize::MAX, "v105 v1 v0 v107 v104 v2 v108 v4 v106"), (true, 3, "v106 v4 v108")]
        {
            let operand = Operand::Current(property("name"));
            let keys = vec![SortKey { operand, descending, missing_last: false }];
            let sort = Stage::Sort { keys, limit, sorted: true };
            assert_eq!(run(&context, &[sort], std::slice::from_ref(&batch)), expected);
        }
        for (rows, expected) in [
            ([104, 2, 107], ["ba", "c"]),
            ([0, 108, 104], ["b", "d"]),
            ([104, 108, 107], ["ba", "d"]),
            ([0, 104, 2], ["b", "c"]),
        ] {
            let best =
                |reducer| extreme(&context, reducer, names(vertices(&context, &rows))).unwrap();
            let found = [Reducer::Min, Reducer::Max].map(|reducer| show(&context, best(reducer)));
            assert_eq!(found, expected.map(|name| format!("{name:?}")));
        }
        let [left, right] =
            [[104, 107, 106], [2, 107, 4]].map(|rows| names(vertices(&context, &rows)));
        let orders = history::compare(&context, left, right, |_| unreachable!()).unwrap();
        assert_eq!(*orders.unwrap(), [0, 1, 2]);
    }

    #[test]
    fn a_traverser_that_lacks_the_key_is_dropped_or_comes_last_in_both_directions() {
        let context = context();
        for (descending, missing_last, expected) in
            [(false, false, "v2 v3 v0"), (false, true, "v2 v3 v0 v1"), (true, true, "v0 v3 v2 v1")]
        {
            let key =
                SortKey { operand: Operand::Current(property("age")), descending, missing_last };
            let sort = Stage::Sort { keys: vec![key], limit: usize::MAX, sorted: true };
            assert_eq!(run(&context, &[sort], &[vertices(&context, &[0, 1, 2, 3])]), expected);
        }
    }
}
