//! Joins batches end to end.
//!
//! Batches of one domain keep it. Values of one type from several columns get keys that compare across
//! them. Any other mixture is boxed.

use std::sync::Arc;

use outrigger_graph::{Codec, Coding, Column, ColumnBuilder, Dictionary, Texts};
use outrigger_kernels::{Backend, Error, Ids, Keys, Result};
use outrigger_proto::Family;

use crate::batch::{Batch, Domain, Entry};
use crate::context::{Context, check_rows};

impl<B: Backend> Batch<B> {
    /// The batches, end to end; `None` if there are none.
    pub fn concat(context: &Context<B>, mut batches: Vec<Self>) -> Result<Option<Self>> {
        if batches.len() <= 1 {
            return Ok(batches.pop());
        }
        let backend = &context.backend;
        let batches: Vec<_> =
            batches.into_iter().map(|batch| batch.compact(context)).collect::<Result<_>>()?;
        // An empty batch may be of another kind, or have another history.
        let (mut batches, mut empty): (Vec<_>, Vec<_>) =
            batches.into_iter().partition(|batch| batch.len() > 0);
        if batches.len() <= 1 {
            return Ok(batches.pop().or(empty.pop()));
        }
        let len = check_rows(batches.iter().map(|batch| batch.len() as u64).sum())?;
        let mut whole = if batches.iter().all(|batch| batch.domain.is_same(&batches[0].domain)) {
            let ids: Vec<_> =
                batches.iter().map(|batch| context.list(&batch.rows.ids)).collect::<Result<_>>()?;
            Self::new(batches[0].domain.clone(), Ids::List(backend.concat(&ids)?))
        } else if let Some(column) = values(context, &batches)? {
            Self::new(Domain::Values(column), Ids::Range(0..len))
        } else {
            let parts: Vec<_> =
                batches.iter().map(|batch| batch.objects(context)).collect::<Result<_>>()?;
            Self::of_objects(context, parts.iter().flat_map(|part| part.iter().cloned()).collect())?
        };
        if batches.iter().any(|batch| batch.rows.bulks.is_some()) {
            let bulks = |batch: &Self| {
                batch.rows.bulks.clone().map_or_else(|| backend.sequence(1, 0, batch.len()), Ok)
            };
            whole.rows.bulks =
                Some(backend.concat(&batches.iter().map(bulks).collect::<Result<Vec<_>>>()?)?);
        }
        let origins: Option<Vec<_>> = batches.iter().map(|batch| batch.origins.clone()).collect();
        whole.origins = origins.map(|origins| backend.concat(&origins)).transpose()?;
        whole.history = histories(context, &batches)?;
        Ok(Some(whole))
    }
}

/// The histories of compact batches, end to end.
fn histories<B: Backend>(context: &Context<B>, batches: &[Batch<B>]) -> Result<Vec<Entry<B>>> {
    let slots = |batch: &Batch<B>| batch.history.iter().map(|entry| entry.slot).collect::<Vec<_>>();
    let first = slots(&batches[0]);
    if batches.iter().any(|batch| slots(batch) != first) {
        return Err(Error::Declined("a step must hold paths of different shapes together".into()));
    }
    let mut entries = Vec::with_capacity(first.len());
    for (at, slot) in first.into_iter().enumerate() {
        let parts = batches.iter().map(|batch| batch.history[at].batch()).collect();
        if let Some(whole) = Batch::concat(context, parts)? {
            entries.push(Entry { slot, ids: context.list(&whole.rows.ids)?, domain: whole.domain });
        }
    }
    Ok(entries)
}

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
    match parts[0].1.value_type.family() {
        Family::Text => texts(context, &parts).map(Some),
        Family::Boolean | Family::Integer | Family::Float => rebased(context, &parts).map(Some),
        Family::Decimal | Family::Ordinal => fixed(context, &parts).map(Some),
        Family::Opaque | Family::Null | Family::Mixed => Ok(None),
    }
}

/// Shifts the keys if that will do, and otherwise codes the values anew in main memory.
fn fixed<B: Backend>(context: &Context<B>, parts: &[(Keys<B>, &Codec)]) -> Result<Column<B>> {
    let qualifier = |codec: &Codec| match codec.coding {
        Coding::Offset { qualifier } => Some(qualifier),
        _ => None,
    };
    let first = parts[0].1;
    if qualifier(first).is_some() && parts.iter().all(|part| qualifier(part.1) == qualifier(first))
    {
        return rebased(context, parts);
    }
    let mut whole = ColumnBuilder::new(&context.budget, first.value_type);
    for (keys, codec) in parts {
        let keys = context.backend.download(&context.backend.widen(keys, 0)?)?;
        keys.iter().try_for_each(|&key| whole.push(Some(codec.value(key))))?;
    }
    context.upload(whole.finish()?)
}

/// Shifts each part's keys to the least of the bases.
fn rebased<B: Backend>(context: &Context<B>, parts: &[(Keys<B>, &Codec)]) -> Result<Column<B>> {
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

/// Recodes each part by one dictionary of all their strings.
fn texts<B: Backend>(context: &Context<B>, parts: &[(Keys<B>, &Codec)]) -> Result<Column<B>> {
    let backend = &context.backend;
    let budget = &context.budget;
    let mut texts = Texts::new(budget);
    let mut seen: Vec<(&Arc<Dictionary>, usize)> = Vec::new();
    let mut text_count = 0;
    for dictionary in parts.iter().filter_map(|(_, codec)| codec.dictionary()) {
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
        let is_its_dictionary = |(dictionary, _): &&(&Arc<_>, _)| {
            codec.dictionary().is_some_and(|its| Arc::ptr_eq(its, dictionary))
        };
        let (Keys::Narrow(part), Some((_, codes))) = (part, recoded.iter().find(is_its_dictionary))
        else {
            return Err(Error::Declined("the strings come from different reductions".into()));
        };
        keys.push(backend.gather(codes, part)?);
    }
    Ok(Column {
        keys: Keys::Narrow(backend.concat(&keys)?),
        codec: Arc::new(Codec::texts(Arc::new(joint))),
    })
}

#[cfg(test)]
mod tests {
    use outrigger_plan::Slot;

    use super::*;
    use crate::operand::project;
    use crate::testing::{context, property, show, vertices};

    #[test]
    fn values_of_one_type_compare_across_columns_and_others_are_boxed() {
        let context = context();
        let joined = |keys: [&str; 2]| {
            let values =
                |key| project(&context, vertices(&context, &[0, 1]), &property(key)).unwrap();
            Batch::concat(&context, keys.into_iter().flat_map(values).collect()).unwrap().unwrap()
        };
        let numbers = joined(["age", "size"]);
        assert!(matches!(numbers.domain, Domain::Values(_)));
        assert_eq!(show(&context, numbers.merge(&context).unwrap()), "30*2 -5");
        let mixed = joined(["age", "name"]);
        assert!(matches!(mixed.domain, Domain::Objects(_)));
        assert_eq!(show(&context, mixed), r#"30 "b" "a""#);
    }

    #[test]
    fn histories_of_different_shapes_decline() {
        let context = context();
        let saved = |slot| vertices(&context, &[0]).save(&context, Slot(slot)).unwrap();
        assert!(matches!(
            Batch::concat(&context, vec![saved(3), saved(4)]),
            Err(Error::Declined(_))
        ));
    }
}
