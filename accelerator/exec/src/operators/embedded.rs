//! `outrigger.similarity` and `outrigger.encode`. Both drop the elements that have no vector.

use outrigger_algorithms::Question;
use outrigger_graph::Codec;
use outrigger_kernels::{Backend, Keys, Result, Role, Term, float_key};
use outrigger_object::{Number, Scene};
use outrigger_proto::ValueType;

use crate::batch::Batch;
use crate::context::Context;
use crate::objects::Objects;

pub fn read<B: Backend>(
    context: &Context<B>,
    batch: Batch<B>,
    question: &Question,
) -> Result<Batch<B>> {
    let backend = &context.backend;
    let vectors = question.vectors(context, batch.domain.element()?)?;
    let count =
        vectors.matrices.iter().map(|matrix| matrix.len() / vectors.dimension).sum::<usize>()
            as u64;
    let keys = Keys::Narrow(backend.resident(&vectors.numbers, Role::Embeddings)?);
    let ranges = count.checked_sub(1).map(|last| 0..=last).into_iter().collect();
    let batch = batch.filter(Term::on_keys(keys, ranges)).compact(context)?;
    if question.queries.is_empty() {
        let rows = batch.host_rows(context)?;
        let list = |at: usize| {
            let components = vectors.get(rows[at]).unwrap_or_default().iter();
            Scene::list(
                context,
                components.map(|&value| Number::Float(value.into(), ValueType::Float).into()),
            )
            .map(Some)
        };
        return Ok(batch.moved_to(Objects::build(context, rows.len(), list)?));
    }
    let keys =
        Keys::Wide(backend.score(vectors, &batch.rows.ids, &question.queries, question.metric)?);
    Ok(batch.moved_to_values(keys, Codec::doubles(float_key::encode(f64::MAX))))
}
