//! Filling side effects, and reading them.

use outrigger_kernels::{Backend, Error, Result, Term};
use outrigger_object::Form;
use outrigger_plan::Store;

use super::each::constant;
use crate::batch::Batch;
use crate::buffer::Held;
use crate::context::Context;
use crate::filter::with_hits;
use crate::operator::{Operator, Progress};

/// Passes its input on.
pub fn add<B: Backend>(context: &Context<B>, batch: Batch<B>, store: &Store) -> Result<Batch<B>> {
    let batch = batch.compact(context)?;
    let mut added = batch.clone();
    if let Some(by) = &store.by {
        if let Some(presence) = by.presence {
            let (present, _) = added.entry(presence)?.batch().keys(context)?;
            added = added.keep_where(context, present, with_hits(true))?;
        }
        added = added.load(context, by.slot)?;
    }
    if added.len() > 0 {
        context.side_effects.borrow_mut().entry(store.key).or_default().add(context, added)?;
    }
    Ok(batch)
}

/// Takes all its input, then adds it, and only then passes it on.
pub struct Eager<B: Backend> {
    store: Option<Store>,
    held: Held<B>,
}

impl<B: Backend> Eager<B> {
    pub fn new(store: Store) -> Self {
        Self { store: Some(store), held: Held::default() }
    }
}

impl<B: Backend> Operator<B> for Eager<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.held.push(context, batch)
    }

    fn pull(&mut self, context: &Context<B>, input_ended: bool) -> Result<Progress<B>> {
        if let Some(store) = self.store.take_if(|_| input_ended) {
            self.held
                .batches
                .iter()
                .try_for_each(|batch| add(context, batch.clone(), &store).map(drop))?;
        }
        self.held.pull(context, input_ended)
    }
}

pub fn recall<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    key: u32,
    form: Form,
) -> Result<Batch<B>> {
    let whole = context.side_effects.borrow_mut().entry(key).or_default().whole(context, form)?;
    constant(context, batch, &Batch::of_objects(context, vec![whole])?.domain)
}

pub fn within<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    key: u32,
    negated: bool,
) -> Result<Batch<B>> {
    let rows = context.snapshot.table(batch.domain.element()?).rows() as usize;
    match context.side_effects.borrow_mut().entry(key).or_default().members(context)? {
        Some(members) if members.len() != rows => {
            Err(Error::invalid("a side effect holds elements of another kind"))
        }
        Some(members) => Ok(batch.filter(Term::on_keys(members, with_hits(!negated)))),
        None if negated => Ok(batch),
        None => Ok(batch.slice(0..0)),
    }
}
