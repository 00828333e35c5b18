//! Filling side effects, and reading them.

use outrigger_kernels::{Backend, Error, Result, Term};
use outrigger_proto::{Recall, Store, Within};

use super::each::constant;
use super::hold::Held;
use super::scope::with_hits;
use super::{Operator, Progress};
use crate::Context;
use crate::batch::Batch;

/// Passes its input on.
pub fn add<B: Backend>(context: &Context<B>, batch: Batch<B>, store: &Store) -> Result<Batch<B>> {
    let batch = batch.compact(context)?;
    let mut added = batch.clone();
    if let Some(by) = &store.by {
        if by.presence_slot != 0 {
            let (present, _) = added.entry(by.presence_slot)?.batch().keys(context)?;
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
    recall: Recall,
) -> Result<Batch<B>> {
    let whole = context
        .side_effects
        .borrow_mut()
        .entry(recall.key)
        .or_default()
        .whole(context, recall.form())?;
    constant(context, batch, &Batch::of_objects(context, vec![whole])?.domain)
}

pub fn within<B: Backend>(context: &Context<B>, batch: Batch<B>, test: Within) -> Result<Batch<B>> {
    let rows = context.snapshot.table(batch.domain.element()?).rows() as usize;
    match context.side_effects.borrow_mut().entry(test.key).or_default().members(context)? {
        Some(members) if members.len() != rows => {
            Err(Error::invalid("a side effect holds elements of another kind"))
        }
        Some(members) => {
            Ok(batch.filter(Term { keys: Some(members), ranges: with_hits(!test.negated).into() }))
        }
        None if test.negated => Ok(batch),
        None => Ok(batch.slice(0..0)),
    }
}
