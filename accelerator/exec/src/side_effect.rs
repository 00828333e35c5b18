//! What `aggregate()` and the like have gathered.

use outrigger_kernels::{Backend, Keys, Result};
use outrigger_object::{Form, Object};

use crate::batch::Batch;
use crate::buffer::Collector;
use crate::context::Context;

/// Objects and their bulks, in the order in which each first came.
pub struct SideEffect<B: Backend> {
    added: Collector<B>,
    // These two are made when they are first read.
    members: Option<Keys<B>>,
    whole: Option<Object>,
}

impl<B: Backend> Default for SideEffect<B> {
    fn default() -> Self {
        Self { added: Collector::new(), members: None, whole: None }
    }
}

impl<B: Backend> SideEffect<B> {
    pub fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.members = None;
        self.whole = None;
        let batch = Batch { origins: None, history: Vec::new(), ..batch };
        self.added.add(context, batch, |all| all.merge(context).map(Some))
    }

    /// Each object once, in a compact batch.
    pub fn contents(&mut self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        let Some(all) = std::mem::replace(&mut self.added, Collector::new()).finish(context)?
        else {
            return Ok(None);
        };
        let merged = all.merge(context)?.compact(context)?;
        self.added.add(context, merged.clone(), |same| Ok(Some(same)))?;
        Ok(Some(merged))
    }

    /// By row: not zero for its elements. `None` if it is empty.
    pub fn members(&mut self, context: &Context<B>) -> Result<Option<Keys<B>>> {
        if self.members.is_none() {
            self.members = self
                .contents(context)?
                .map(|all| all.visits(context).map(Keys::Wide))
                .transpose()?;
        }
        Ok(self.members.clone())
    }

    /// As one object.
    pub fn whole(&mut self, context: &Context<B>, form: Form) -> Result<Object> {
        if let Some(whole) = &self.whole {
            return Ok(whole.clone());
        }
        let mut weighted = Vec::new();
        if let Some(all) = self.contents(context)? {
            context.check_len(all.len() as u64)?;
            weighted.extend(
                all.objects(context)?.iter().cloned().zip(all.host_bulks(context)?.iter().copied()),
            );
        }
        Ok(self.whole.insert(context.collect(form, weighted)?).clone())
    }
}
