//! A table of boxed objects, in main memory, that the rows of a batch may index.

use std::ops::Deref;
use std::sync::Arc;

use outrigger_kernels::{Backend, Keys, Reservation, Result, Scratch};
use outrigger_object::{Object, OrderedMap};

use crate::context::Context;

/// A loop over objects looks for a cancellation this often.
pub const CHECKED_ROWS: usize = 256;

/// Objects, charged to the query's budget.
pub struct Objects {
    items: Vec<Object>,
    _charge: Reservation,
}

impl Deref for Objects {
    type Target = [Object];

    fn deref(&self) -> &[Object] {
        &self.items
    }
}

impl Objects {
    pub(crate) fn new<B: Backend>(context: &Context<B>, items: Vec<Object>) -> Result<Self> {
        Ok(Self { _charge: context.budget.reserve(items.iter().map(Object::bytes).sum())?, items })
    }

    /// Those that `make` gives for each position below `len`. They are charged as they come.
    pub(crate) fn build<B: Backend>(
        context: &Context<B>,
        len: usize,
        mut make: impl FnMut(usize) -> Result<Option<Object>>,
    ) -> Result<Self> {
        let mut bytes = len * size_of::<Object>();
        let mut charge = context.budget.reserve(bytes)?;
        let mut items = Vec::with_capacity(len);
        for at in 0..len {
            if at % CHECKED_ROWS == 0 {
                context.backend.check()?;
            }
            let made = make(at)?;
            let is_new = match &made {
                Some(Object::Text(text)) => Arc::strong_count(text) == 1,
                Some(Object::Opaque(reference)) => Arc::strong_count(reference) == 1,
                _ => false,
            };
            if let Some(object) = made.as_ref().filter(|_| is_new) {
                bytes += object.bytes() - size_of::<Object>();
                charge.resize(bytes)?;
            }
            items.extend(made);
        }
        Ok(Self { items, _charge: charge })
    }

    /// A key for each that is equal where they are, and a bound.
    pub(crate) fn identities<B: Backend>(&self, context: &Context<B>) -> Result<(Keys<B>, u64)> {
        if self.len() > 1 {
            self.iter().try_for_each(Object::expect_equality)?;
        }
        let _table = context.budget.reserve(self.len() * 4 * size_of::<usize>())?;
        let mut seen = OrderedMap::default();
        let keys = self.iter().map(|object| seen.insert_full(object, ()).0 as u32);
        let keys = Scratch::collect(&context.budget, keys)?;
        Ok((Keys::Narrow(context.backend.upload(&keys)?), seen.len() as u64))
    }

    /// A key for each that orders as they do.
    pub(crate) fn ranks<B: Backend>(&self, context: &Context<B>) -> Result<Keys<B>> {
        Ok(Keys::Narrow(context.backend.upload(&context.ranks(self)?)?))
    }
}
