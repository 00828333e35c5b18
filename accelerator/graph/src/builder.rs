//! Makes a column from values that come one at a time, as from a file.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use outrigger_kernels::{Budget, Reservation, Result};
use outrigger_proto::ValueType;

use crate::column::RawColumn;
use crate::{Column, Value};

/// What a hash table may take for each string, while it grows.
const ENTRY_BYTES: usize = 20;

/// Makes a column from its values, row by row.
pub struct ColumnBuilder {
    budget: Budget,
    value_type: ValueType,
    raw: RawColumn,
    len: usize,
    /// The index of each distinct string.
    texts: HashTable<u32>,
    hasher: RandomState,
    charge: Reservation,
}

impl ColumnBuilder {
    /// With no rows.
    pub fn new(budget: &Budget, value_type: ValueType) -> Self {
        Self {
            budget: budget.clone(),
            value_type,
            raw: RawColumn::new(budget),
            len: 0,
            texts: HashTable::new(),
            hasher: RandomState::default(),
            charge: budget.nothing(),
        }
    }

    /// The value must be of the column's type.
    #[inline]
    pub fn push(&mut self, value: Option<Value>) -> Result<()> {
        if let Some(value) = value {
            if self.raw.values.len() < self.len {
                self.raw.rows.push(self.len as u32)?;
            }
            let bits = if let Value::Text(text) = value {
                self.index_of(text)?.into()
            } else {
                value.bits()
            };
            self.raw.values.push(bits)?;
        }
        self.len += 1;
        Ok(())
    }

    /// What stands for a string of this column in [`push`](Self::push), where it may come many times.
    pub fn intern(&mut self, text: &str) -> Result<Value<'static>> {
        self.index_of(text).map(|index| Value::Integer(index.into()))
    }

    fn index_of(&mut self, text: &str) -> Result<u32> {
        let hash = self.hasher.hash_one(text.as_bytes());
        let all = &mut self.raw.texts;
        if let Some(&index) =
            self.texts.find(hash, |&index| all.bytes_of(index as usize) == text.as_bytes())
        {
            return Ok(index);
        }
        let index = self.texts.len() as u32;
        self.charge.resize(ENTRY_BYTES * (self.texts.len() + 1))?;
        all.push(text)?;
        self.texts.insert_unique(hash, index, |&index| {
            self.hasher.hash_one(all.bytes_of(index as usize))
        });
        Ok(index)
    }

    /// The column.
    pub fn finish(self) -> Result<Column> {
        self.raw.encode(&self.budget, self.value_type, self.len, None)
    }
}
