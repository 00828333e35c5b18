//! From ids to rows, where no host looks them up. An integer of any type, or its text, finds an
//! integer id, and an integer finds the string that spells it. A UUID is found by its text too.

use foldhash::{HashMap, HashMapExt};
use outrigger_kernels::{Budget, Reservation, Result, Scratch};
use outrigger_proto::{Element, Family};

use crate::{Codec, Column, Fixed, Snapshot, Source, Value};

/// A table with fewer rows is scanned in less time than an index would save.
const LEAST_INDEXED_ROWS: u32 = 1 << 16;

/// Ids that leave gaps of up to this many are looked up in a plain array.
const KEYS_PER_ROW: u64 = 8;

/// What a hash table may take for each id.
const ENTRY_BYTES: usize = 56;

impl Snapshot {
    /// For a few ids. Many are better served by an [`IdIndex`].
    pub fn find(
        &self,
        budget: &Budget,
        element: Element,
        given: &[Option<Value>],
    ) -> Result<Vec<Option<u32>>> {
        let table = self.table(element);
        let ids = self.table(element).ids()?;
        let keys: Vec<_> = given.iter().map(|id| key_of(&ids.codec, (*id)?)).collect();
        let mut rows: HashMap<_, _> = keys.iter().flatten().map(|&key| (key, None)).collect();
        let bounds = rows.keys().min().copied()..=rows.keys().max().copied();
        let ranges = rows.keys().map(|&key| key..=key).collect();
        let indexed = if table.rows() < LEAST_INDEXED_ROWS {
            None
        } else {
            self.look_up(budget, element, Source::Id, &ranges)?
        };
        let mut visit = |row: u32| {
            let key = ids.key(row as usize);
            if let Some(found) =
                key.filter(|_| bounds.contains(&key)).and_then(|key| rows.get_mut(&key))
            {
                *found = Some(row);
            }
        };
        match indexed {
            Some(found) => found.iter().copied().for_each(&mut visit),
            None => (0..table.rows()).for_each(&mut visit),
        }
        Ok(keys.into_iter().map(|key| rows[&key?]).collect())
    }
}

#[inline]
fn key_of(codec: &Codec, id: Value) -> Option<u64> {
    let key = |id| codec.key(id, codec.value_type);
    match (codec.value_type.family(), id) {
        (Family::Integer, Value::Integer(_))
        | (Family::Text, Value::Text(_))
        | (Family::Float, Value::Float(_)) => key(id),
        (Family::Integer, Value::Text(text)) => key(Value::Integer(text.parse().ok()?)),
        (Family::Text, Value::Integer(id)) => key(Value::Text(&id.to_string())),
        (Family::Float, Value::Integer(id)) => key(Value::Float(id as f64)),
        (Family::Integer | Family::Text, Value::Float(id)) if id == (id as i64) as f64 => {
            key_of(codec, Value::Integer(id as i64))
        }
        (Family::Decimal | Family::Ordinal, Value::Fixed(value)) => {
            codec.key(id, value.value_type())
        }
        (Family::Decimal, Value::Integer(id)) => {
            key(Value::Fixed(Fixed::new(codec.value_type, id.into(), 0)?))
        }
        (Family::Ordinal, Value::Text(text)) => {
            key_of(codec, Value::Fixed(Fixed::parse_uuid(text)?))
        }
        (Family::Mixed, _) => mixed_key_of(codec, id),
        _ => None,
    }
}

/// An id of the very family comes before one that only spells it.
fn mixed_key_of(codec: &Codec, id: Value) -> Option<u64> {
    let found = codec.parts().filter_map(|part| {
        let key = key_of(part, id).filter(|&key| key <= part.max_key)?;
        let stored = part.value(key);
        Some((stored != id, codec.key(stored, part.value_type)?))
    });
    found.min().map(|(_, key)| key)
}

/// The row of every id in a column.
pub struct IdIndex<'a> {
    codec: &'a Codec,
    /// The key of each string, since searching a dictionary misses the cache at every turn.
    texts: HashMap<&'a str, u32>,
    rows: RowsByKey,
    /// The first two rows that have one id.
    pub duplicate: Option<[u32; 2]>,
    _charge: Reservation,
}

enum RowsByKey {
    /// Each of this many rows has its own number as its key, as where ids count upwards.
    Identity(u64),
    /// One more than the row, or 0.
    Dense(Scratch<u32>),
    Sparse(HashMap<u64, u32>),
}

impl<'a> IdIndex<'a> {
    /// A pass over the column.
    pub fn new(budget: &Budget, ids: &'a Column) -> Result<Self> {
        let codec = &*ids.codec;
        let len = ids.keys.len();
        let is_dense = codec.max_key / KEYS_PER_ROW <= len as u64;
        let text_count = codec.dictionary().map_or(0, |dictionary| dictionary.len());
        let _charge =
            budget.reserve(ENTRY_BYTES * (text_count + if is_dense { 0 } else { len }))?;
        let mut texts = HashMap::with_capacity(text_count);
        texts.extend(
            codec.dictionary().into_iter().flat_map(|dictionary| dictionary.iter().zip(0..)),
        );
        let keyed_rows = (0..len).filter_map(|row| Some((ids.key(row)?, row as u32)));
        let mut duplicate = None;
        let mut note = |earlier: Option<u32>, row| {
            duplicate = duplicate.or(earlier.map(|earlier| [earlier, row]));
        };
        let rows = if (0..len).all(|row| ids.key(row) == Some(row as u64)) {
            RowsByKey::Identity(len as u64)
        } else if is_dense {
            let mut rows = Scratch::zeroed(budget, codec.max_key as usize + 1)?;
            for (key, row) in keyed_rows {
                note(std::mem::replace(&mut rows[key as usize], row + 1).checked_sub(1), row);
            }
            RowsByKey::Dense(rows)
        } else {
            let mut rows = HashMap::with_capacity(len);
            keyed_rows.for_each(|(key, row)| note(rows.insert(key, row), row));
            RowsByKey::Sparse(rows)
        };
        Ok(Self { codec, texts, rows, duplicate, _charge })
    }

    /// The row that has `id`.
    #[inline]
    pub fn find(&self, id: Value) -> Option<u32> {
        let key = match id {
            Value::Text(text) if self.codec.value_type.is_text() => (*self.texts.get(text)?).into(),
            Value::Integer(id) if self.codec.value_type.is_text() => {
                (*self.texts.get(&*id.to_string())?).into()
            }
            _ => key_of(self.codec, id)?,
        };
        match &self.rows {
            RowsByKey::Identity(len) => (key < *len).then_some(key as u32),
            RowsByKey::Dense(rows) => rows.get(usize::try_from(key).ok()?)?.checked_sub(1),
            RowsByKey::Sparse(rows) => rows.get(&key).copied(),
        }
    }
}

#[cfg(test)]
mod tests {
    use outrigger_proto::ValueType;

    use super::*;
    use crate::ColumnBuilder;

    #[test]
    fn each_layout_finds_its_rows_and_the_first_duplicate() {
        let budget = Budget::new("test", usize::MAX);
        for (ids, duplicate) in [
            ([5, 6, 7, 8], None),
            ([8, 5, 7, 6], None),
            ([8, 5, 8, 5], Some([0, 2])),
            ([1 << 40, 5, -3, 5], Some([1, 3])),
        ] {
            let mut column = ColumnBuilder::new(&budget, ValueType::Long);
            ids.iter().for_each(|&id| column.push(Some(Value::Integer(id))).unwrap());
            let column = column.finish().unwrap();
            let index = IdIndex::new(&budget, &column).unwrap();
            assert_eq!(index.duplicate, duplicate, "{ids:?}");
            for id in [
                Value::Integer(ids[2]),
                Value::Float(ids[2] as f64),
                Value::Text(&ids[2].to_string()),
            ] {
                assert_eq!(index.find(id), Some(2), "{id} of {ids:?}");
            }
            for id in
                [Value::Integer(4), Value::Integer(9), Value::Float(5.5), Value::Boolean(true)]
            {
                assert_eq!(index.find(id), None, "{id} of {ids:?}");
            }
        }
    }
}
