//! Makes a column from values that come one at a time, as from a file.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use outrigger_kernels::{Budget, Reservation, Result};
use outrigger_proto::ValueType;

use crate::raw::RawColumn;
use crate::{Column, Property, Value};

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
            raw: RawColumn::new(budget, value_type),
            len: 0,
            texts: HashTable::new(),
            hasher: RandomState::default(),
            charge: budget.nothing(),
        }
    }

    /// Gives the next row a value, which must be of the column's type, or none.
    #[inline]
    pub fn push(&mut self, value: Option<Value>) -> Result<()> {
        match value {
            Some(value) => self.add(self.len, value, self.value_type),
            None => {
                self.len += 1;
                Ok(())
            }
        }
    }

    /// Gives `row` a value of any type. Rows never descend, and only those of a property may repeat.
    #[inline]
    pub fn add(&mut self, row: usize, value: Value, value_type: ValueType) -> Result<()> {
        self.len = row + 1;
        self.raw.place(row)?;
        match value {
            Value::Text(text) => self.index_of(text).and_then(|index| self.raw.push_text(index)),
            _ => self.raw.push(value, value_type),
        }
    }

    /// What stands for a string of this column, where it may come many times.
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
        self.raw.encode(&self.budget, self.len, None)
    }

    /// The values as a property of a table of `len` rows, in the layout that suits them.
    pub fn finish_property(self, len: usize) -> Result<Property> {
        self.raw.encode_property(&self.budget, len, None)
    }
}
