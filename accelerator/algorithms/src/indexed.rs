//! Waits for the index of some embeddings.

use outrigger_kernels::{Backend, Result};
use outrigger_object::Object;

use crate::definition::{Call, Definition, Holds};
use crate::options::OptionKind::Text;
use crate::options::required;
use crate::rows::{Field, Rows, at_once, one_count};

pub const AWAIT_INDEX: Definition = Definition {
    name: "~index",
    summary: "Waits until the index of some embeddings is built.",
    options: &[&[required("key", Text, "The property that holds the vectors.")]],
    columns: &[("index", Holds::Objects), ("vectors", Holds::Counts)],
    start: Some(start),
};

fn start(call: &Call) -> Result<Box<dyn Rows>> {
    let key: String = call.options.value("key");
    let mut index = None;
    let mut vectors = 0;
    for (_, embeddings) in call.scene.snapshot.all_embeddings(&key)? {
        embeddings.vectors(&key)?;
        index = index.or(embeddings.await_index(|| call.cpu.check())?);
        vectors += embeddings.count() as u64;
    }
    let name = Object::from(index.unwrap_or("none"));
    at_once(vec![Field::Objects(vec![name]), one_count(&call.scene.budget, vectors)?])
}
