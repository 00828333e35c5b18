//! Joins batches end to end.
//!
//! Batches of one domain keep it. Values of one type from several columns get keys that compare across
//! them. Any other mixture is boxed.

use std::sync::Arc;

use outrigger_graph::{Codec, Coding, Column, ColumnBuilder, Dictionary, Texts};
use outrigger_kernels::{Array, Backend, Buffer, Error, Ids, Keys, Result, Scratch};
use outrigger_object::OrderedMap;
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

/// Recodes the parts by one dictionary, at a cost that follows their rows and not their own dictionaries.
fn texts<B: Backend>(context: &Context<B>, parts: &[(Keys<B>, &Codec)]) -> Result<Column<B>> {
    let backend = &context.backend;
    let parts = parts.iter().map(|(keys, codec)| match (keys, codec.dictionary()) {
        (Keys::Narrow(codes), Some(dictionary)) => Ok((codes, dictionary)),
        _ => Err(Error::Declined("the strings come from different reductions".into())),
    });
    let parts: Vec<_> = parts.collect::<Result<_>>()?;
    let mut sharing = OrderedMap::<_, Vec<usize>>::default();
    for (at, (_, dictionary)) in parts.iter().enumerate() {
        sharing.entry(Arc::as_ptr(dictionary)).or_default().push(at);
    }

    let mut texts = Texts::new(&context.budget);
    // Each part's number, where its dictionary's strings are in `texts`, and each row's rank among those.
    let mut places = Vec::with_capacity(parts.len());
    for members in sharing.values() {
        let dictionary = parts[members[0]].1;
        let first = texts.count();
        let codes = Vec::from_iter(members.iter().map(|&at| parts[at].0.clone()));
        let ranks = push_used(context, dictionary, codes, &mut texts)?;
        places.extend(
            members.iter().zip(ranks).map(|(&at, ranks)| (at, first..texts.count(), ranks)),
        );
    }
    places.sort_unstable_by_key(|&(at, ..)| at);

    let (joint, codes) = Dictionary::new(&context.budget, &texts)?;
    let codes = backend.upload(&codes)?;
    let keys = places.into_iter().map(|(_, own, ranks)| backend.gather(&codes.slice(own), &ranks));
    Ok(Column {
        keys: Keys::Narrow(backend.concat(&keys.collect::<Result<Vec<_>>>()?)?),
        codec: Arc::new(Codec::texts(Arc::new(joint))),
    })
}

/// Appends the strings that `parts` have, or all those of `dictionary` if that is less work. Gives each
/// part's codes as ranks among those appended.
fn push_used<B: Backend>(
    context: &Context<B>,
    dictionary: &Dictionary,
    parts: Vec<B::Buffer<u32>>,
    texts: &mut Texts,
) -> Result<Vec<B::Buffer<u32>>> {
    let backend = &context.backend;
    let budget = &context.budget;
    if parts.iter().map(Buffer::len).sum::<usize>() >= dictionary.len() {
        return dictionary.iter().try_for_each(|text| texts.push(text)).map(|()| parts);
    }
    let parts: Vec<_> = parts.iter().map(|part| backend.download(part)).collect::<Result<_>>()?;
    let mut all = Scratch::new(budget);
    parts.iter().try_for_each(|part| all.extend(part.iter().copied()))?;
    all.sort_unstable();
    let mut used = Scratch::new(budget);
    for equal in all.chunk_by(|a, b| a == b) {
        used.push(equal[0])?;
        texts.push(dictionary.get(equal[0] as usize))?;
    }
    let rank = |code: &u32| used.partition_point(|other| other < code) as u32;
    let ranks = |part: &Array<u32>| Scratch::collect(budget, part.iter().map(rank));
    parts.iter().map(|part| backend.upload(&ranks(part)?)).collect()
}

#[cfg(test)]
mod tests {
    use outrigger_graph::Source;
    use outrigger_plan::{Attribute, Slot};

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
    fn strings_of_several_columns_are_joined_without_those_that_no_row_has() {
        let context = context();
        let values = |rows: &[u32], attribute| {
            project(&context, vertices(&context, rows), &attribute).unwrap().unwrap()
        };
        let joined = |last: &[u32]| {
            let label = values(&[1], Attribute::Column(Source::Label));
            let parts = vec![values(&[2], property("name")), label, values(last, property("name"))];
            let whole = Batch::concat(&context, parts).unwrap().unwrap();
            let strings = whole.domain.values().unwrap().codec.dictionary().unwrap().len();
            (show(&context, whole), strings)
        };
        assert_eq!(joined(&[0]), (r#""c" "v" "b""#.into(), 3));
        assert_eq!(joined(&[2]), (r#""c" "v" "c""#.into(), 2));
        assert_eq!(joined(&[0, 2]), (r#""c" "v" "b" "c""#.into(), 4));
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
