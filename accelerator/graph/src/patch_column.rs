//! The next version of a column.

use std::sync::Arc;

use outrigger_kernels::{Array, Budget, Keys, Result, Scratch, Word};
use outrigger_proto::ValueType;

use crate::raw::RawColumn;
use crate::splice::Splice;
use crate::{Codec, Column, Value};

/// The new value of a place, or `None` where it has none.
type Change<'a> = (u32, Option<(Value<'a>, ValueType)>);

/// `brought` is the delta's column, by the delta's rows; `cleared` are more places with no value.
/// At least one of the columns is given.
pub fn patch(
    budget: &Budget,
    splice: &Splice,
    old: Option<&Column>,
    brought: Option<&Column>,
    cleared: &[u32],
) -> Result<Column> {
    let brought_values = splice.places.iter().enumerate();
    let brought_values =
        brought_values.map(|(row, &place)| (place, brought.and_then(|column| typed(column, row))));
    let changes: Vec<Change> =
        cleared.iter().map(|&place| (place, None)).chain(brought_values).collect();
    if let Some(old) = old {
        let patched = match &old.keys {
            Keys::Narrow(keys) => with_same_keys(budget, splice, keys, &old.codec, &changes)?
                .map(|(keys, codec)| (Keys::Narrow(keys), codec)),
            Keys::Wide(keys) => with_same_keys(budget, splice, keys, &old.codec, &changes)?
                .map(|(keys, codec)| (Keys::Wide(keys), codec)),
        };
        if let Some((keys, codec)) = patched {
            return Ok(Column { keys, codec: Arc::new(codec) });
        }
    }
    // It matters only if no value is left.
    let value_type = old.or(brought).expect("one column is given").codec.type_of(0);
    recode(budget, splice, value_type, old, &changes)?.encode(budget, splice.len, None)
}

fn typed(column: &Column, row: usize) -> Option<(Value<'_>, ValueType)> {
    column.key(row).map(|key| (column.codec.value(key), column.codec.type_of(key)))
}

/// The usual case: the old keys keep their meaning, so they are copied, or shared if none changes.
fn with_same_keys<T: Word>(
    budget: &Budget,
    splice: &Splice,
    old: &Array<T>,
    codec: &Codec,
    changes: &[Change],
) -> Result<Option<(Array<T>, Codec)>> {
    let absent: u64 = T::truncate(u64::MAX).into();
    let mut codec = codec.clone();
    let mut keys = Vec::with_capacity(changes.len());
    for &(place, value) in changes {
        let key = match value {
            None => *codec.absent.get_or_insert(absent),
            Some((value, value_type)) => match codec.key(value, value_type) {
                Some(key) => {
                    codec.max_key = codec.max_key.max(key);
                    key
                }
                None => return Ok(None),
            },
        };
        keys.push((place as usize, T::truncate(key)));
    }
    if codec.max_key >= absent {
        return Ok(None);
    }
    if splice.moves_nothing(old.len()) && keys.iter().all(|&(place, key)| old[place] == key) {
        return Ok(Some((old.clone(), codec)));
    }
    let mut new = splice.carry(budget, old, T::zeroed())?;
    keys.into_iter().for_each(|(place, key)| new[place] = key);
    Ok(Some((new.freeze(), codec)))
}

/// The values that are left, in their raw form. Strings that no row uses any more are dropped.
fn recode(
    budget: &Budget,
    splice: &Splice,
    value_type: ValueType,
    old: Option<&Column>,
    changes: &[Change],
) -> Result<RawColumn> {
    const NONE: u32 = u32::MAX;
    // For each place: an old row, or the old length plus the index of a change.
    let old_len = old.map_or(0, |old| old.keys.len());
    let mut sources = match old {
        Some(_) => splice.carry(budget, &Scratch::collect(budget, 0..old_len as u32)?, NONE)?,
        None => Scratch::collect(budget, std::iter::repeat_n(NONE, splice.len))?,
    };
    changes
        .iter()
        .zip(old_len as u32..)
        .for_each(|(&(place, _), source)| sources[place as usize] = source);

    let mut raw = RawColumn::new(budget, value_type);
    let dictionary = old.and_then(|old| old.codec.dictionary());
    // The old strings that are still used go first and in order, which leaves little to sort.
    let mut codes = Scratch::<u32>::zeroed(budget, dictionary.map_or(0, |all| all.len()))?;
    let old_key = |source: u32| {
        old.filter(|_| (source as usize) < old_len).and_then(|old| old.key(source as usize))
    };
    if let Some(dictionary) = dictionary {
        sources
            .iter()
            .filter_map(|&source| old_key(source))
            .for_each(|key| codes[key as usize] = 1);
        for (code, text) in codes.iter_mut().zip(dictionary.iter()).filter(|(used, _)| **used == 1)
        {
            *code = raw.texts.count() as u32;
            raw.texts.push(text)?;
        }
    }
    for (place, &source) in sources.iter().enumerate().filter(|(_, source)| **source != NONE) {
        let value = match (source as usize).checked_sub(old_len) {
            Some(change) => changes[change].1,
            None if dictionary.is_some()
                && let Some(key) = old_key(source) =>
            {
                raw.place(place)?;
                raw.push_text(codes[key as usize])?;
                continue;
            }
            None => old.and_then(|old| typed(old, source as usize)),
        };
        if let Some((value, value_type)) = value {
            raw.place(place)?;
            raw.push(value, value_type)?;
        }
    }
    Ok(raw)
}
