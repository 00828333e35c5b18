//! Turns the columns of uploaded tables into those of a snapshot. Each fault is reported with its table
//! and its row or line.
//!
//! Rows are numbered across all the parts of one kind. In an upsert, `earlier` gives for each of them the
//! row with the same id in the base version, or [`NEW`].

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
use crate::upload::{MAX_ROWS, Part};
use crate::{FROM, ID, LABEL, TO, internal, vectors};

/// Stands for a row that the earlier version does not have.
pub const NEW: u32 = u32::MAX;

/// What a hash table may take for each id.
const ENTRY_BYTES: usize = 64;

/// The ends of edges that are looked up together.
const IDS_AT_ONCE: usize = 256;

/// The parts of one kind, read as one table.
pub struct Import<'a> {
    pub parts: &'a [Part],
    pub element: Element,
    /// The version that an upsert changes.
    pub base: Option<&'a Snapshot>,
    pub budget: &'a Budget,
    pub cancel: &'a Cancel,
}

impl<'a> Import<'a> {
    pub fn len(&self) -> usize {
        self.parts.iter().map(|part| part.rows).sum()
    }

    /// Where a row came from, for a message.
    fn place(&self, mut row: usize) -> String {
        for part in self.parts {
            if row < part.rows {
                return part.place(row);
            }
            row -= part.rows;
        }
        String::new()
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
            let Some(arrays) = part.arrays(column) else {
                rows.by_ref().take(part.rows).try_for_each(|row| each(row, None))?;
                continue;
            };
            for array in arrays {
                self.cancel.check()?;
                visit(array, |cell| each(rows.next().unwrap_or_default(), Some(cell)))?;
            }
        }
        Ok(())
    }

    /// The type of the column in each part that has plain values in it.
    fn types(&self, column: &str) -> impl Iterator<Item = (&'a Part, ValueType)> {
        self.parts.iter().filter_map(move |part| {
            Some((part, value_type(part.arrays(column)?.next()?.data_type())?))
        })
    }

    /// The table of the earlier version, unless that is empty.
    fn earlier(&self) -> Option<&'a Table> {
        self.base.map(|base| base.table(self.element)).filter(|table| table.rows() > 0)
    }

    /// Edges may all lack ids, unless those of the base are strings. They are then numbered after those.
    pub fn ids(&self) -> Result<Column> {
        if self.len() + self.earlier().map_or(0, Table::rows) as usize > MAX_ROWS {
            return Err(Error::Invalid(format!(
                "a graph has at most {MAX_ROWS} vertices, and as many edges"
            )));
        }
        let earlier = self.earlier().map(Table::ids).transpose()?.map(|ids| &ids.codec);
        let is_text = earlier.map_or_else(|| self.has_text(ID), |codec| codec.dictionary.is_some());
        let lacking = self.parts.iter().find(|part| part.arrays(ID).is_none());
        let needs_ids =
            self.element == Element::Vertex || is_text || self.types(ID).next().is_some();
        if let Some(part) = lacking.filter(|_| needs_ids) {
            return part.refuse(format_args!(
                "it needs a column {ID}, and has {}",
                part.columns.join(", ")
            ));
        }
        let first_free = earlier
            .map_or(0, |codec| codec.base.wrapping_add(codec.max_key).wrapping_add(1) as i64);
        self.id_column(ID, is_text, Some(first_free))
    }

    pub fn has_text(&self, column: &str) -> bool {
        self.types(column).any(|(_, value_type)| value_type.is_text())
    }

    /// A column of ids. Where a part lacks it, they are numbered from `first_free`.
    pub fn id_column(
        &self,
        column: &str,
        is_text: bool,
        first_free: Option<i64>,
    ) -> Result<Column> {
        let id_type = if is_text { ValueType::String } else { ValueType::Long };
        let mut ids = ColumnBuilder::new(self.budget, id_type);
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

    /// Refuses a duplicate.
    pub fn index<'c>(&self, ids: &'c Column) -> Result<IdIndex<'c>> {
        let index = IdIndex::new(self.budget, ids)?;
        if let Some([first, second]) = index.duplicate
            && let Some(id) = ids.get(first as usize)
        {
            let first = self.place(first as usize);
            return self.refuse(
                second as usize,
                format_args!("the id {id} is a duplicate of that at {first}"),
            );
        }
        Ok(index)
    }

    pub fn base_index(&self) -> Result<Option<IdIndex<'a>>> {
        let is_needed = self.element == Element::Vertex || self.len() > 0;
        self.base
            .filter(|_| is_needed)
            .map(|base| IdIndex::new(self.budget, base.table(self.element).ids()?))
            .transpose()
    }

    pub fn earlier_rows(&self, ids: &Column, index: &Option<IdIndex>) -> Result<Scratch<u32>> {
        let find = |row| index.as_ref()?.find(ids.get(row)?);
        Scratch::collect(self.budget, (0..self.len()).map(|row| find(row).unwrap_or(NEW)))
    }

    /// The vertex at one end of each edge. An edge of the base keeps its end if its part lacks the column.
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
                    let cause = format!(
                        "the edge dangles: its {column} is {id}, and no vertex has that id"
                    );
                    return self.refuse(row, cause);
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

    /// A row with no label keeps that of the base, or else gets the default.
    pub fn labels(&self, earlier: &[u32]) -> Result<Column> {
        let default = Value::Text(if self.element == Element::Vertex { "vertex" } else { "edge" });
        let mut labels = ColumnBuilder::new(self.budget, ValueType::String);
        self.scan(LABEL, |row, cell| match cell.flatten() {
            None | Some(Value::Text("")) => match self.base.filter(|_| earlier[row] != NEW) {
                Some(base) => labels.push(base.label(self.element, earlier[row])),
                None => labels.push(Some(default)),
            },
            Some(label @ Value::Text(_)) => labels.push(Some(label)),
            Some(other) => labels.push(Some(Value::Text(&other.to_string()))),
        })?;
        labels.finish()
    }

    /// With every property and embedding that the base or a part has.
    pub fn table(&self, ids: Column, earlier: &[u32]) -> Result<Table> {
        let mut keys =
            IndexSet::<String>::from_iter(self.earlier().map(Table::keys).into_iter().flatten());
        if let Some(base) = self.base {
            keys.extend(base.table(self.element).embeddings.keys().cloned());
        }
        let given = self.parts.iter().flat_map(|part| &part.columns);
        keys.extend(given.filter(|name| !name.starts_with('~')).cloned());
        let mut properties = Vec::new();
        let mut embeddings = Vec::new();
        for key in keys {
            if let Some(vectors) = self.embeddings(&key, earlier)? {
                embeddings.push((key, vectors));
            } else if let Some(column) = self.property(&key, earlier)? {
                properties.push((key, column));
            }
        }
        let mut table = Table::new(ids, properties);
        table.embeddings.extend(embeddings);
        Ok(table)
    }

    /// It keeps the type that it has in the base. `None` if nothing gives it a type.
    fn property(&self, key: &str, earlier: &[u32]) -> Result<Option<Column>> {
        let old =
            self.base.map(|base| base.table(self.element).property(key)).transpose()?.flatten();
        let wanted = match old {
            Some(old) => Some(old.codec.value_type),
            None => self.common_type(key)?,
        };
        let Some(wanted) = wanted else { return Ok(None) };
        let kept = |row: usize| old.filter(|_| earlier[row] != NEW)?.get(earlier[row] as usize);
        let mut column = ColumnBuilder::new(self.budget, wanted);
        self.scan(key, |row, cell| match cell {
            None => column.push(kept(row)),
            Some(None) => column.push(None),
            Some(Some(value)) => match convert(value, wanted) {
                None => {
                    let key = Value::Text(key);
                    let held = plural(wanted);
                    self.refuse(
                        row,
                        format!("the property {key} holds {held}, and {value} is not one"),
                    )
                }
                converted => column.push(converted),
            },
        })?;
        column.finish().map(Some)
    }

    /// `None` unless the column holds vectors.
    fn embeddings(&self, key: &str, earlier: &[u32]) -> Result<Option<Embeddings>> {
        let base = self.base.map(|base| base.table(self.element));
        let old = base.and_then(|table| table.embeddings.get(key));
        let arrays = || self.parts.iter().flat_map(|part| part.arrays(key)).flatten();
        if old.is_none() && !arrays().any(|array| array.data_type().is_nested()) {
            return Ok(None);
        } else if self.types(key).next().is_some()
            || base.is_some_and(|table| table.keys().iter().any(|held| held == key))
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
            let kept_vector = || kept.filter(|_| earlier[row] != NEW)?.get(earlier[row]);
            let flaw = builder.push(vector.unwrap_or_else(kept_vector))?;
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

    /// The type that holds the column's values in all parts.
    fn common_type(&self, key: &str) -> Result<Option<ValueType>> {
        self.types(key).try_fold(None, |all: Option<ValueType>, (part, here)| match all {
            Some(all) if widen(all, here).is_none() => part.refuse(format_args!(
                "the column {} holds {} here, and {} in an earlier table",
                Value::Text(key),
                plural(here),
                plural(all)
            )),
            _ => Ok(widen(all.unwrap_or(here), here)),
        })
    }

    /// A table of the vertices that these edges name, in the order of their ids.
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
