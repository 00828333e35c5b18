//! Waits for the index of some embeddings.

use outrigger_kernels::{Backend, Result};
use outrigger_object::Object;

use crate::rows::{at_once, one_count};
use crate::{Call, Field, Rows};

pub fn start(call: &mut Call) -> Result<Box<dyn Rows>> {
    let key = call.options.text("key")?;
    let (key, mut index, mut vectors) = (call.options.needed("key", key)?, None, 0);
    for (_, embeddings) in call.scene.snapshot.all_embeddings(&key)? {
        embeddings.vectors(&key)?;
        index = index.or(embeddings.await_index(|| call.cpu.check())?);
        vectors += embeddings.count() as u64;
    }
    let name = Object::from(index.unwrap_or("none"));
    at_once(vec![Field::Objects(vec![name]), one_count(&call.scene.budget, vectors)?])
}
