//! `group()`. The keys become the scopes of a child traversal, which runs once for them all.

use std::collections::VecDeque;

use outrigger_kernels::{Backend, Error, Result, Scratch};
use outrigger_object::{Form, Object, OrderedMap};
use outrigger_plan::{Slot, Stage};

use super::child;
use crate::batch::Batch;
use crate::buffer::Held;
use crate::context::Context;
use crate::operator::Fold;
use crate::pipeline::Pipeline;

pub struct Group<B: Backend> {
    slot: Slot,
    stages: Vec<Stage>,
    must_be_sole: bool,
    scopes: Option<usize>,
    /// The outer scope and the key of each group.
    groups: OrderedMap<(u32, Object), ()>,
    input: Held<B>,
}

impl<B: Backend> Group<B> {
    pub fn new(slot: Slot, stages: Vec<Stage>, must_be_sole: bool, scopes: Option<usize>) -> Self {
        Self {
            slot,
            stages,
            must_be_sole,
            scopes,
            groups: OrderedMap::default(),
            input: Held::default(),
        }
    }

    /// The value of each group.
    fn values(&self, context: &Context<B>, input: VecDeque<Batch<B>>) -> Result<Vec<Object>> {
        let len = self.groups.len();
        let pipeline = Pipeline::new(context, &self.stages, input, Some(len))?;
        let firsts = child::firsts(context, pipeline, len, self.must_be_sole)?;
        let firsts = firsts.filter(|firsts| firsts.len() == len).ok_or_else(|| {
            Error::Declined(
                "a key of group() has no value, and the host shows its own workings".into(),
            )
        })?;
        let mut values = vec![Object::Null; len];
        for (&group, value) in
            firsts.host_scopes(context, true)?.iter().zip(firsts.objects(context)?.iter())
        {
            values[group as usize] = value.clone();
        }
        Ok(values)
    }
}

impl<B: Backend> Fold<B> for Group<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        let batch = batch.compact(context)?;
        let keys = batch.entry(self.slot)?.batch().objects(context)?;
        let outer = batch.host_scopes(context, self.scopes.is_some())?;
        let mut groups = Scratch::zeroed(&context.budget, keys.len())?;
        for (at, group) in groups.iter_mut().enumerate() {
            *group = self.groups.insert_full((outer[at], keys[at].clone()), ()).0 as u32;
            // A key, a value and their entry.
            context.check_len(3 * (self.groups.len() / self.scopes.unwrap_or(1)) as u64)?;
        }
        let origins = Some(context.backend.upload(&groups)?);
        self.input.add(context, Batch { origins, scopes_distinct: false, ..batch })
    }

    fn finish(mut self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let input = std::mem::take(&mut self.input.batches);
        let values = if input.is_empty() { Vec::new() } else { self.values(context, input)? };
        let mut entries = vec![Vec::new(); self.scopes.unwrap_or(1)];
        for ((outer, key), value) in self.groups.into_keys().zip(values) {
            entries[outer as usize].push(context.entry(key, value)?);
        }
        let maps =
            entries.into_iter().map(|entries| context.nest(Form::Map, entries, None).map(Some));
        Batch::one_per_scope(context, maps.collect::<Result<_>>()?, self.scopes.is_some()).map(Some)
    }
}
