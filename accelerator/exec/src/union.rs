//! One column from the values of several.

use std::sync::Arc;

use outrigger_graph::{Codec, Column, Dictionary, Texts};
use outrigger_kernels::{Backend, Error, Keys, Result};

use crate::Context;
use crate::batch::{Batch, Domain};

/// The values of compact `batches`, end to end, with keys that compare across them. `None` unless
/// they are all values of one type.
pub fn values<B: Backend>(context: &Context<B>, batches: &[Batch<B>]) -> Result<Option<Column<B>>> {
    let mut parts: Vec<(Keys<B>, &Codec)> = Vec::with_capacity(batches.len());
    for batch in batches {
        match &batch.domain {
            Domain::Values(column)
                if parts
                    .first()
                    .is_none_or(|(_, first)| first.value_type == column.codec.value_type) =>
            {
                parts.push((context.take_keys(&column.keys, &batch.rows.ids)?, &*column.codec));
            }
            _ => return Ok(None),
        }
    }
    if parts[0].1.dictionary.is_some() { texts(context, &parts) } else { numbers(context, &parts) }
        .map(Some)
}

fn numbers<B: Backend>(context: &Context<B>, parts: &[(Keys<B>, &Codec)]) -> Result<Column<B>> {
    let base = parts.iter().map(|(_, codec)| codec.base as i64).min().unwrap_or(0) as u64;
    let mut codec = Codec { base, max_key: 0, absent: None, ..parts[0].1.clone() };
    let mut shifted = Vec::with_capacity(parts.len());
    for (keys, part) in parts {
        let shift = part.base.wrapping_sub(base);
        codec.max_key = codec.max_key.max(part.max_key.saturating_add(shift));
        shifted.push(context.backend.widen(keys, shift)?);
    }
    Ok(Column { keys: Keys::Wide(context.backend.concat(&shifted)?), codec: Arc::new(codec) })
}

fn texts<B: Backend>(context: &Context<B>, parts: &[(Keys<B>, &Codec)]) -> Result<Column<B>> {
    let (backend, budget) = (&context.backend, &context.budget);
    let mut texts = Texts::new(budget);
    let mut seen: Vec<(&Arc<Dictionary>, usize)> = Vec::new();
    let mut text_count = 0;
    for dictionary in parts.iter().filter_map(|(_, codec)| codec.dictionary.as_ref()) {
        if !seen.iter().any(|(other, _)| Arc::ptr_eq(other, dictionary)) {
            dictionary.iter().try_for_each(|text| texts.push(text))?;
            seen.push((dictionary, text_count));
            text_count += dictionary.len();
        }
    }
    let (joint, codes) = Dictionary::new(budget, &texts)?;
    let mut recoded = Vec::with_capacity(parts.len());
    for (dictionary, first) in seen {
        recoded.push((dictionary, backend.upload(&codes[first..first + dictionary.len()])?));
    }
    let mut keys = Vec::with_capacity(parts.len());
    for (part, codec) in parts {
        let is_own = |(dictionary, _): &&(&Arc<_>, _)| {
            codec.dictionary.as_ref().is_some_and(|own| Arc::ptr_eq(own, dictionary))
        };
        let (Keys::Narrow(part), Some((_, codes))) = (part, recoded.iter().find(is_own)) else {
            return Err(Error::Declined("the strings come from different reductions".into()));
        };
        keys.push(backend.gather(codes, part)?);
    }
    Ok(Column {
        keys: Keys::Narrow(backend.concat(&keys)?),
        codec: Arc::new(Codec::texts(Arc::new(joint))),
    })
}
