//! `aggregate()` of elements, and `where(within())` against it.

use outrigger_kernels::{Backend, Combine, Error, Keys, Result, Term};
use outrigger_proto::Within;

use super::Fold;
use super::Operator;
use super::hold::Held;
use super::scope::with_hits;
use crate::Context;
use crate::batch::Batch;

/// The most different elements in a side effect, which goes to the host in one message.
const MAX_ELEMENTS: usize = 1 << 18;

/// A finished side effect.
pub struct Aggregated<B: Backend> {
    pub key: u32,
    /// Each element once, with its bulk.
    pub elements: Batch<B>,
    /// By row: not zero for those elements.
    members: Keys<B>,
}

pub struct Aggregate<B: Backend> {
    key: u32,
    input: Held<B>,
}

impl<B: Backend> Aggregate<B> {
    pub fn new(key: u32) -> Self {
        Self { key, input: Held::default() }
    }
}

impl<B: Backend> Fold<B> for Aggregate<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.input.push(context, batch)
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let Some(whole) = self.input.concat(context)? else {
            return Ok(None);
        };
        let elements =
            Batch { origins: None, history: Vec::new(), ..whole.clone() }.merge(context)?;
        if elements.len() > MAX_ELEMENTS {
            return Err(Error::Declined(format!("aggregate() holds over {MAX_ELEMENTS} elements")));
        }
        let rows = context.snapshot.table(elements.domain.element()?).rows() as usize;
        let ones = Keys::Narrow(context.backend.sequence(1, 0, elements.len())?);
        let members = Keys::Wide(context.backend.scatter(
            &context.list(&elements.rows.ids)?,
            &ones,
            rows,
            Combine::Sum,
        )?);
        context.aggregates.borrow_mut().push(Aggregated { key: self.key, elements, members });
        Ok(Some(whole))
    }
}

pub fn within<B: Backend>(context: &Context<B>, batch: Batch<B>, test: Within) -> Result<Batch<B>> {
    let aggregates = context.aggregates.borrow();
    let set = aggregates
        .iter()
        .find(|set| set.key == test.key && set.elements.domain.is_same(&batch.domain));
    let set =
        set.ok_or_else(|| Error::invalid("a step reads a side effect that was not filled"))?;
    Ok(batch
        .filter(Term { keys: Some(set.members.clone()), ranges: with_hits(!test.negated).into() }))
}
