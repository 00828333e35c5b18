//! From ids to rows, where no host looks them up. An integer of any type, or its text, finds an
//! integer id, and an integer finds the string that spells it. A UUID is found by its text too.

use foldhash::{HashMap, HashMapExt};
use outrigger_kernels::{Budget, Reservation, Result, Scratch};
use outrigger_proto::{Element, Family};

use crate::index::{Index, ROWS_PER_MATCH, Runs};
use crate::{Cells, Codec, Column, Fixed, Snapshot, Source, Value};

/// A table with fewer rows is scanned in less time than an index would save.
const LEAST_INDEXED_ROWS: u32 = 1 << 16;

/// An index serves this many ids, and otherwise up to one for this many rows. Past that, a hash table is quicker.
const FEW_IDS: usize = 64;
const ROWS_PER_LOOKUP: usize = 32;

/// Ids that leave gaps of up to this many are looked up in a plain array.
const KEYS_PER_ROW: u64 = 8;

/// What a hash table may take for each id.
const ENTRY_BYTES: usize = 56;

impl Snapshot {
    /// For a query's few ids. It scans the column until that has an index.
    pub fn find(
        &self,
        budget: &Budget,
        element: Element,
        given: &[Option<Value>],
    ) -> Result<Vec<Option<u32>>> {
        let table = self.table(element);
        let (ids, index) = self.ids_and_index(element)?;
        let keys: Vec<_> = given.iter().map(|id| key_of(&ids.values.codec, (*id)?)).collect();
        let runs = match table.rows() {
            rows if given.len() > FEW_IDS.max(rows as usize / ROWS_PER_MATCH) => None,
            ..LEAST_INDEXED_ROWS => index.ready(),
            _ => index.wanted(budget, ids),
        };
        if let Some(runs) = runs {
            return Ok(keys.into_iter().map(|key| runs.rows(ids, [key?; 2]).max()).collect());
        }
        let mut rows: HashMap<_, _> = keys.iter().flatten().map(|&key| (key, None)).collect();
        let bounds = rows.keys().min().copied()..=rows.keys().max().copied();
        for row in 0..table.rows() {
            let key = ids.values.key(row as usize).filter(|&key| bounds.contains(&Some(key)));
            if let Some(found) =
                key.and_then(|key| rows.get_mut(&key)).filter(|_| !ids.is_stale(row))
            {
                *found = Some(row);
            }
        }
        Ok(keys.into_iter().map(|key| rows[&key?]).collect())
    }

    /// For a change, which will look up about `lookups` ids. Unless those are many, only the first call
    /// passes over the column: it builds the column's index, which deltas keep up to date.
    pub fn id_index(
        &self,
        budget: &Budget,
        element: Element,
        lookups: usize,
    ) -> Result<IdIndex<'_>> {
        let (ids, index) = self.ids_and_index(element)?;
        if lookups > FEW_IDS.max(ids.values.keys.len() / ROWS_PER_LOOKUP) {
            return IdIndex::of_cells(budget, ids);
        }
        Ok(IdIndex {
            codec: &ids.values.codec,
            texts: None,
            rows: RowsByKey::Indexed(index.built(&self.topology.budget, ids)?, ids),
            duplicate: None,
            _charge: budget.nothing(),
        })
    }

    fn ids_and_index(&self, element: Element) -> Result<(Cells<'_>, &Index)> {
        self.table(element).ids()?;
        let (ids, memos) = self.column_and_memos(element, &Source::Id).expect("they are held");
        Ok((ids, &memos.index))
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
    texts: Option<HashMap<&'a str, u32>>,
    rows: RowsByKey<'a>,
    /// The first two rows that have one id.
    pub duplicate: Option<[u32; 2]>,
    _charge: Reservation,
}

enum RowsByKey<'a> {
    /// Each of this many rows has its own number as its key, as where ids count upwards.
    Identity(u64),
    /// One more than the row, or 0.
    Dense(Scratch<u32>),
    Sparse(HashMap<u64, u32>),
    Indexed(Runs, Cells<'a>),
}

impl<'a> IdIndex<'a> {
    /// A pass over a column that no delta has changed. A snapshot has [its own](Snapshot::id_index).
    pub fn new(budget: &Budget, ids: &'a Column) -> Result<Self> {
        Self::of_cells(budget, ids.into())
    }

    fn of_cells(budget: &Budget, ids: Cells<'a>) -> Result<Self> {
        let codec = &*ids.values.codec;
        let len = ids.values.keys.len();
        let key = |row: usize| ids.values.key(row).filter(|_| !ids.is_stale(row as u32));
        let is_dense = codec.max_key / KEYS_PER_ROW <= len as u64;
        let text_count = codec.dictionary().map_or(0, |dictionary| dictionary.len());
        let _charge =
            budget.reserve(ENTRY_BYTES * (text_count + if is_dense { 0 } else { len }))?;
        let texts = codec
            .dictionary()
            .map(|dictionary| dictionary.iter().zip(0..text_count as u32).collect());
        let keyed_rows = (0..len).filter_map(|row| Some((key(row)?, row as u32)));
        let mut duplicate = None;
        let mut note = |earlier: Option<u32>, row| {
            duplicate = duplicate.or(earlier.map(|earlier| [earlier, row]));
        };
        let rows = if (0..len).all(|row| key(row) == Some(row as u64)) {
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
        let key = match (id, &self.texts) {
            (Value::Text(text), Some(texts)) => (*texts.get(text)?).into(),
            (Value::Integer(id), Some(texts)) => (*texts.get(&*id.to_string())?).into(),
            _ => key_of(self.codec, id)?,
        };
        match &self.rows {
            RowsByKey::Identity(len) => (key < *len).then_some(key as u32),
            RowsByKey::Dense(rows) => rows.get(usize::try_from(key).ok()?)?.checked_sub(1),
            RowsByKey::Sparse(rows) => rows.get(&key).copied(),
            RowsByKey::Indexed(runs, ids) => runs.rows(*ids, [key; 2]).max(),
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
