//! The columns of uploaded tables, checked, with the place of any fault.

use std::fmt::Display;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, Int64Array, LargeStringArray, RecordBatch};
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use outrigger_graph::{
    Column, ColumnBuilder, Embeddings, EmbeddingsBuilder, IdIndex, Snapshot, Table, Value,
};
use outrigger_kernels::{Budget, Cancel, Error, Result, Scratch};
use outrigger_proto::{Element, ValueType};

use crate::cells::{convert, plural, value_type, visit, widen};
use crate::upload::MAX_ROWS;
use crate::{FROM, ID, LABEL, Part, TO, internal, vectors};

/// Stands for a row that the earlier version does not have.
pub const NEW: u32 = u32::MAX;

/// What a hash table may take for each id.
const ENTRY_BYTES: usize = 64;

const IDS_AT_ONCE: usize = 256;

/// The parts of one kind, read as one table.
pub struct Import<'a> {
    pub parts: &'a [Part],
    pub element: Element,
    pub base: Option<&'a Snapshot>,
    pub budget: &'a Budget,
    pub cancel: &'a Cancel,
}

impl<'a> Import<'a> {
    pub fn len(&self) -> usize {
        self.parts.iter().map(|part| part.rows).sum()
    }

    fn place(&self, mut row: usize) -> String {
        let mut parts = self.parts.iter();
        let part = parts.find(|part| row.checked_sub(part.rows).map(|rest| row = rest).is_none());
        part.map(|part| part.place(row)).unwrap_or_default()
    }

    fn refuse<T>(&self, row: usize, cause: impl Display) -> Result<T> {
        Err(Error::Invalid(format!("{}: {cause}", self.place(row))))
    }

    /// Gives each row its cell, or `None` if its part has no such column.
    fn scan(
        &self,
        column: &str,
        mut each: impl FnMut(usize, Option<Option<Value<'a>>>) -> Result<()>,
    ) -> Result<()> {
        let mut rows = 0..;
        for part in self.parts {
            let Some(mut arrays) = part.arrays(column) else {
                rows.by_ref().take(part.rows).try_for_each(|row| each(row, None))?;
                continue;
            };
            arrays.try_for_each(|array| {
                self.cancel.check().and_then(|()| {
                    visit(array, |cell| each(rows.next().unwrap_or_default(), Some(cell)))
                })
            })?;
        }
        Ok(())
    }

    fn types(&self, column: &str) -> impl Iterator<Item = (&'a Part, ValueType)> {
        self.parts.iter().filter_map(move |part| {
            Some((part, value_type(part.arrays(column)?.next()?.data_type())?))
        })
    }

    /// The table of the earlier version, unless that is empty.
    fn earlier(&self) -> Option<&'a Table> {
        self.base.map(|base| base.table(self.element)).filter(|table| table.rows() > 0)
    }

    pub fn ids(&self) -> Result<Column> {
        if self.len() + self.earlier().map_or(0, Table::rows) as usize > MAX_ROWS {
            return Err(Error::Invalid(format!(
                "a graph has at most {MAX_ROWS} vertices, and as many edges"
            )));
        }
        let earlier = self.earlier().map(Table::ids).transpose()?.map(|ids| &ids.codec);
        let is_text = earlier.map_or_else(|| self.has_text(ID), |codec| codec.dictionary.is_some());
        let lacking = self.parts.iter().find(|part| part.arrays(ID).is_none());
        if let Some(part) = lacking.filter(|_| {
            self.element == Element::Vertex || is_text || self.types(ID).next().is_some()
        }) {
            return part.refuse(format_args!(
                "it needs a column {ID}, and has {}",
                part.columns.join(", ")
            ));
        }
        let first_free = earlier
            .map_or(0, |codec| codec.base.wrapping_add(codec.max_key).wrapping_add(1) as i64);
        self.names(ID, is_text, Some(first_free))
    }

    pub fn has_text(&self, column: &str) -> bool {
        self.types(column).any(|(_, own)| own == ValueType::String)
    }

    /// A column of ids. Where a part lacks it, they are numbered from `first_free`.
    pub fn names(&self, column: &str, is_text: bool, first_free: Option<i64>) -> Result<Column> {
        let mut ids = ColumnBuilder::new(
            self.budget,
            if is_text { ValueType::String } else { ValueType::Long },
        );
        self.scan(column, |row, cell| match cell.map(|id| id.map(|id| (id, integer(id)))) {
            None if let Some(first) = first_free => {
                ids.push(Some(Value::Integer(first.wrapping_add(row as i64))))
            }
            None => self.refuse(row, format_args!("the edge has no {column}")),
            Some(Some((id @ Value::Text(_), _))) if is_text => ids.push(Some(id)),
            Some(Some((_, Some(id)))) if is_text => ids.push(Some(Value::Text(&id.to_string()))),
            Some(Some((_, Some(id)))) => ids.push(Some(Value::Integer(id))),
            Some(Some((id, _))) => self.refuse(row, format_args!("the id {id} is not an integer")),
            Some(None) => self.refuse(row, "the id is missing"),
        })?;
        ids.finish()
    }

    pub fn index<'c>(&self, ids: &'c Column) -> Result<IdIndex<'c>> {
        let index = IdIndex::new(self.budget, ids)?;
        match index.duplicate.and_then(|[first, second]| {
            Some((first as usize, second as usize, ids.get(first as usize)?))
        }) {
            Some((first, second, id)) => self.refuse(
                second,
                format_args!("the id {id} is a duplicate of that at {}", self.place(first)),
            ),
            None => Ok(index),
        }
    }

    pub fn base_index(&self) -> Result<Option<IdIndex<'a>>> {
        let is_needed = self.element == Element::Vertex || self.len() > 0;
        self.base
            .filter(|_| is_needed)
            .map(|base| IdIndex::new(self.budget, base.table(self.element).ids()?))
            .transpose()
    }

    pub fn earlier_rows(&self, ids: &Column, index: &Option<IdIndex>) -> Result<Scratch<u32>> {
        Scratch::collect(
            self.budget,
            (0..self.len()).map(|row| {
                index.as_ref().and_then(|index| index.find(ids.get(row)?)).unwrap_or(NEW)
            }),
        )
    }

    pub fn ends(
        &self,
        column: &str,
        earlier: &[u32],
        slot_of: impl Fn(Value) -> Option<u32>,
    ) -> Result<Scratch<u32>> {
        let mut slots = Scratch::zeroed(self.budget, earlier.len())?;
        let old = self.base.map_or(&[][..], |base| {
            if column == FROM { &base.topology.sources } else { &base.topology.targets }
        });
        // Ids are looked up in a tight loop, so that their cache misses overlap.
        let mut waiting = Vec::with_capacity(IDS_AT_ONCE);
        let look_up = |waiting: &mut Vec<(usize, Value)>, slots: &mut [u32]| {
            for (row, id) in waiting.drain(..) {
                let Some(slot) = slot_of(id) else {
                    return self.refuse(
                        row,
                        format_args!(
                            "the edge dangles: its {column} is {id}, and no vertex has that id"
                        ),
                    );
                };
                slots[row] = slot;
            }
            Ok(())
        };
        self.scan(column, |row, cell| {
            match cell {
                Some(Some(id)) => waiting.push((row, id)),
                None if earlier[row] != NEW => slots[row] = old[earlier[row] as usize],
                _ => {
                    look_up(&mut waiting, &mut slots)?;
                    return self.refuse(row, format_args!("the edge has no {column}"));
                }
            }
            if waiting.len() == IDS_AT_ONCE { look_up(&mut waiting, &mut slots) } else { Ok(()) }
        })?;
        look_up(&mut waiting, &mut slots).map(|()| slots)
    }

    pub fn labels(&self, earlier: &[u32]) -> Result<Column> {
        let default = Value::Text(if self.element == Element::Vertex { "vertex" } else { "edge" });
        let mut labels = ColumnBuilder::new(self.budget, ValueType::String);
        self.scan(LABEL, |row, cell| match cell.flatten() {
            None | Some(Value::Text("")) => labels.push(
                self.base
                    .filter(|_| earlier[row] != NEW)
                    .map_or(Some(default), |base| base.label(self.element, earlier[row])),
            ),
            Some(label @ Value::Text(_)) => labels.push(Some(label)),
            Some(other) => labels.push(Some(Value::Text(&other.to_string()))),
        })?;
        labels.finish()
    }

    pub fn table(&self, ids: Column, earlier: &[u32]) -> Result<Table> {
        let given = self
            .parts
            .iter()
            .flat_map(|part| &part.columns)
            .filter(|name| !name.starts_with('~'))
            .cloned();
        let embedded = self
            .base
            .into_iter()
            .flat_map(|base| base.table(self.element).embeddings.keys().cloned());
        let keys: IndexSet<_> = self
            .earlier()
            .map(Table::keys)
            .into_iter()
            .flatten()
            .chain(embedded)
            .chain(given)
            .collect();
        let mut properties = Vec::new();
        let mut embeddings = Vec::new();
        for key in keys {
            if let Some(own) = self.embeddings(&key, earlier)? {
                embeddings.push((key, own));
                continue;
            }
            let old = self
                .base
                .map(|base| base.table(self.element).property(&key))
                .transpose()?
                .flatten();
            let Some(wanted) =
                old.map_or_else(|| self.common_type(&key), |old| Ok(Some(old.codec.value_type)))?
            else {
                continue;
            };
            let mut column = ColumnBuilder::new(self.budget, wanted);
            self.scan(&key, |row, cell| match cell {
                None => column.push(
                    old.filter(|_| earlier[row] != NEW)
                        .and_then(|old| old.get(earlier[row] as usize)),
                ),
                Some(None) => column.push(None),
                Some(Some(value)) => match convert(value, wanted) {
                    None => self.refuse(
                        row,
                        format_args!(
                            "the property {} holds {}, and {value} is not one",
                            Value::Text(&key),
                            plural(wanted)
                        ),
                    ),
                    converted => column.push(converted),
                },
            })?;
            properties.push((key, column.finish()?));
        }
        let mut table = Table::new(ids, properties);
        table.embeddings.extend(embeddings);
        Ok(table)
    }

    /// `None` unless the column holds vectors.
    fn embeddings(&self, key: &str, earlier: &[u32]) -> Result<Option<Embeddings>> {
        let base = self.base.map(|base| base.table(self.element));
        let old = base.and_then(|table| table.embeddings.get(key));
        let arrays = || self.parts.iter().flat_map(|part| part.arrays(key)).flatten();
        if old.is_none() && !arrays().any(|array| array.data_type().is_nested()) {
            return Ok(None);
        } else if self.types(key).next().is_some()
            || base.is_some_and(|table| table.keys().iter().any(|own| own == key))
        {
            return Err(Error::Invalid(format!(
                "the column {} holds both vectors and plain values",
                Value::Text(key)
            )));
        }
        let components = arrays()
            .flat_map(|array| array.as_fixed_size_list_opt())
            .map(|lists| lists.values().len())
            .sum();
        let mut builder = EmbeddingsBuilder::new(self.budget, old, components)?;
        let mut rows = 0..;
        let kept = old.map(|old| old.vectors(key)).transpose()?;
        let mut push = |vector: Option<Option<&[f32]>>| {
            let row = rows.next().unwrap_or_default();
            let flaw =
                builder
                    .push(vector.unwrap_or_else(|| {
                        kept.filter(|_| earlier[row] != NEW)?.get(earlier[row])
                    }))?;
            flaw.map_or(Ok(()), |flaw| {
                self.refuse(row, format_args!("the vector in {} {flaw}", Value::Text(key)))
            })
        };
        for part in self.parts {
            self.cancel.check()?;
            match part.arrays(key) {
                Some(mut arrays) => arrays
                    .try_for_each(|array| vectors::visit(array, |vector| push(Some(vector))))?,
                None => (0..part.rows).try_for_each(|_| push(None))?,
            }
        }
        builder.finish().map(Some)
    }

    fn common_type(&self, key: &str) -> Result<Option<ValueType>> {
        self.types(key).try_fold(None, |all: Option<ValueType>, (part, own)| match all {
            Some(all) if widen(all, own).is_none() => part.refuse(format_args!(
                "the column {} holds {} here, and {} in an earlier table",
                Value::Text(key),
                plural(own),
                plural(all)
            )),
            _ => Ok(widen(all.unwrap_or(own), own)),
        })
    }

    /// In the order of their ids.
    pub fn ends_as_vertices(&self) -> Result<Part> {
        let is_text = self.has_text(FROM) || self.has_text(TO);
        let mut texts = IndexSet::<&str, RandomState>::default();
        let mut integers = IndexSet::<i64, RandomState>::default();
        let mut charge = self.budget.nothing();
        for column in [FROM, TO] {
            self.scan(column, |_, cell| {
                let is_new = match cell.flatten() {
                    Some(Value::Text(id)) => texts.insert(id),
                    id => id.and_then(integer).is_some_and(|id| integers.insert(id)),
                };
                if is_new {
                    charge.resize(ENTRY_BYTES * (texts.len() + integers.len()))
                } else {
                    Ok(())
                }
            })?;
        }
        integers.sort_unstable();
        let spelt: Vec<_> = integers.iter().filter(|_| is_text).map(i64::to_string).collect();
        texts.extend(spelt.iter().map(String::as_str));
        texts.sort_unstable();
        let ids: ArrayRef = if is_text {
            Arc::new(LargeStringArray::from_iter_values(texts))
        } else {
            Arc::new(Int64Array::from_iter_values(integers))
        };
        let batch = RecordBatch::try_from_iter([(ID, ids)]).map_err(internal)?;
        let mut part = Part::new(self.budget, Element::Vertex, "vertices", &batch.schema())?;
        part.push(&batch).map(|()| part)
    }
}

#[inline]
fn integer(id: Value) -> Option<i64> {
    match id {
        Value::Text(text) => text.parse().ok(),
        _ => convert(id, ValueType::Long).map(|id| id.bits() as i64),
    }
}
