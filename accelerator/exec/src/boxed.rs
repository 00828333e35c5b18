//! Batches of boxed objects. The objects are in main memory; their row numbers, bulks and history
//! stay with the back end, so every operator that only moves traversers serves them too.

use std::sync::Arc;

use outrigger_kernels::{Array, Backend, Error, Ids, Result, Scratch};
use outrigger_object::Object;
use outrigger_proto::Element;

use crate::batch::{Batch, Domain};
use crate::context::Context;
use crate::objects::{CHECKED_ROWS, Objects};

impl<B: Backend> Batch<B> {
    /// One traverser at each.
    pub fn of_objects(context: &Context<B>, items: Vec<Object>) -> Result<Self> {
        let ids = Ids::Range(0..items.len() as u32);
        Ok(Self::new(Domain::Objects(Arc::new(Objects::new(context, items)?)), ids))
    }

    /// The object at each position of a compact batch.
    pub fn objects(&self, context: &Context<B>) -> Result<Objects> {
        let rows = || self.host_rows(context);
        match &self.domain {
            Domain::Elements(kind) => {
                let rows = rows()?;
                Objects::build(context, rows.len(), |at| Ok(Some(Object::Element(*kind, rows[at]))))
            }
            Domain::Objects(table) => {
                let rows = rows()?;
                Objects::build(context, rows.len(), |at| Ok(Some(table[rows[at] as usize].clone())))
            }
            Domain::Values(column) => {
                let codec = &column.codec;
                let keys = self.host_keys(context)?;
                // Equal strings share their text, unless there are too few repeats to pay for that.
                let shares = codec.dictionary().is_some() && codec.max_key < keys.len() as u64;
                let mut texts = vec![None; if shares { codec.max_key as usize + 1 } else { 0 }];
                Objects::build(context, keys.len(), |at| {
                    let make = || Object::of(codec, keys[at]);
                    Ok(Some(match texts.get_mut(keys[at] as usize) {
                        Some(shared) => shared.get_or_insert_with(make).clone(),
                        None => make(),
                    }))
                })
            }
        }
    }

    /// Moves the traverser at each position of a compact batch to the object there.
    pub fn moved_to(self, objects: Objects) -> Self {
        self.moved(objects.len(), Domain::Objects(Arc::new(objects)))
    }

    pub fn boxed(self, context: &Context<B>) -> Result<Self> {
        if matches!(self.domain, Domain::Objects(_)) {
            return Ok(self);
        }
        let batch = self.compact(context)?;
        let objects = batch.objects(context)?;
        Ok(batch.moved_to(objects))
    }

    /// Declines unless every object is an element of this kind.
    pub fn unboxed(self, context: &Context<B>, kind: Element) -> Result<Self> {
        if self.domain.is_same(&Domain::Elements(kind)) {
            return Ok(self);
        }
        let mut batch = self.compact(context)?;
        let mut rows = Scratch::zeroed(&context.budget, batch.len())?;
        for (row, object) in rows.iter_mut().zip(batch.objects(context)?.iter()) {
            *row = match *object {
                Object::Element(element, row) if element == kind => row,
                _ => {
                    return Err(Error::Declined(format!(
                        "a step that needs a {kind:?} meets something else"
                    )));
                }
            };
        }
        batch.rows.ids = Ids::List(context.backend.upload(&rows)?);
        Ok(Self { domain: Domain::Elements(kind), ..batch })
    }

    /// The traversers of a compact batch at whose positions `test` holds.
    pub fn keep_if(
        self,
        context: &Context<B>,
        mut test: impl FnMut(usize) -> Result<bool>,
    ) -> Result<Self> {
        let mut kept = Scratch::with_capacity(&context.budget, self.len())?;
        for at in 0..self.len() {
            if at % CHECKED_ROWS == 0 {
                context.backend.check()?;
            }
            if test(at)? {
                kept.push(at as u32)?;
            }
        }
        if kept.len() == self.len() {
            Ok(self)
        } else {
            self.take(context, &context.backend.upload(&kept)?)
        }
    }

    /// The row at each position, in main memory.
    pub fn host_rows(&self, context: &Context<B>) -> Result<Array<u32>> {
        context.backend.download(&context.list(&self.rows.ids)?)
    }

    /// The bulk at each position, in main memory.
    pub fn host_bulks(&self, context: &Context<B>) -> Result<Array<u64>> {
        match &self.rows.bulks {
            Some(bulks) => context.backend.download(bulks),
            None => {
                Ok(Scratch::collect(&context.budget, std::iter::repeat_n(1, self.len()))?.freeze())
            }
        }
    }

    /// Gives each position of a compact batch a bulk from main memory, and drops those that get 0.
    pub fn with_bulks(mut self, context: &Context<B>, bulks: &[u64]) -> Result<Self> {
        self.rows.bulks = Some(context.backend.upload(bulks)?);
        Self { holes: true, ..self }.compact(context)
    }

    /// The key at each position of a compact batch, in main memory.
    pub fn host_keys(&self, context: &Context<B>) -> Result<Array<u64>> {
        context.backend.download(&context.backend.widen(&self.keys(context)?.0, 0)?)
    }

    /// The scope at each position, in main memory. Outside a child traversal there is one, 0.
    pub fn host_scopes(&self, context: &Context<B>, is_in_child: bool) -> Result<Array<u32>> {
        if is_in_child {
            return context.backend.download(self.scopes()?);
        }
        Ok(Scratch::zeroed(&context.budget, self.len())?.freeze())
    }

    /// The results of a reduction: `results[scope]`, where there is one.
    pub fn one_per_scope(
        context: &Context<B>,
        results: Vec<Option<Object>>,
        is_in_child: bool,
    ) -> Result<Self> {
        let scopes: Vec<_> = (0..)
            .zip(&results)
            .filter_map(|(scope, result)| result.as_ref().map(|_| scope))
            .collect();
        let mut batch = Self::of_objects(context, results.into_iter().flatten().collect())?;
        batch.origins = is_in_child.then(|| context.backend.upload(&scopes)).transpose()?;
        Ok(Self { scopes_distinct: true, ..batch })
    }
}
