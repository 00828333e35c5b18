//! Constants as traversers.

use outrigger_kernels::{Backend, Result};
use outrigger_object::Constant;

use crate::batch::Batch;
use crate::context::Context;
use crate::operator::{Operator, Progress};

/// `inject()`: its own objects, and then its input.
pub struct Inject<B: Backend>(Option<Batch<B>>);

impl<B: Backend> Inject<B> {
    pub fn new(context: &Context<B>, objects: &[Constant]) -> Result<Self> {
        let objects =
            objects.iter().map(|object| context.instantiate(object)).collect::<Result<_>>()?;
        Ok(Self(Some(Batch::of_objects(context, objects)?)))
    }
}

impl<B: Backend> Operator<B> for Inject<B> {
    fn push(&mut self, _: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.0 = Some(Batch { origins: None, history: Vec::new(), ..batch });
        Ok(())
    }

    fn pull(&mut self, _: &Context<B>, _: bool) -> Result<Progress<B>> {
        Ok(self.0.take().into())
    }
}
