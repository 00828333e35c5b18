//! Turns the columns of uploaded tables into those of a snapshot. Each fault is reported with its table
//! and its row or line.
//!
//! Rows are numbered across all the parts of one kind. In an upsert, `earlier` gives for each of them the
//! row with the same id in the base version, or [`NEW`].

use std::borrow::Cow;
use std::fmt::Display;
use std::mem::replace;

use arrow_array::cast::AsArray;
use arrow_schema::DataType;
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use outrigger_graph::{
    Column, ColumnBuilder, Embeddings, EmbeddingsBuilder, Fixed, IdIndex, Snapshot, Table, Value,
};
use outrigger_kernels::{Budget, Cancel, Error, Result, Scratch};
use outrigger_object::spelling;
use outrigger_proto::{Element, Family, ValueType};

use crate::arrays::{of_values, table};
use crate::cells::{value_type, visit};
use crate::convert::{convert, plural};
use crate::property::PropertyImport;
use crate::scalar::Scalar;
use crate::upload::{MAX_ROWS, Part};
use crate::{FROM, ID, LABEL, TO, readable, vectors};

/// Stands for a row that the earlier version does not have.
pub const NEW: u32 = u32::MAX;

/// What a hash table may take for each id.
const ENTRY_BYTES: usize = 64;

/// The ends of edges that are looked up together.
const IDS_AT_ONCE: usize = 256;

/// So that the strings of a batch fit its 32-bit offsets.
const IDS_IN_A_BATCH: usize = 1 << 12;

const AS_VALUES: &str =
    "lists of floats are a key's values only if their field has the metadata outrigger.list=values";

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

    /// Each part, and the number of its first row.
    pub fn parts_with_starts(&self) -> impl Iterator<Item = (usize, &'a Part)> {
        self.parts.iter().scan(0, |start, part| Some((replace(start, *start + part.rows), part)))
    }

    pub fn refuse<T>(&self, row: usize, cause: impl Display) -> Result<T> {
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
    fn types(&self, column: &str) -> impl Iterator<Item = ValueType> {
        self.parts
            .iter()
            .filter_map(move |part| value_type(part.arrays(column)?.next()?.data_type()))
    }

    /// The table of the earlier version, unless a checkpoint would give it no rows. Free edge rows
    /// are lost in one, and so must not change what an upsert does.
    fn earlier(&self) -> Option<&'a Table> {
        let has_rows = |base: &&Snapshot| match self.element {
            Element::Vertex => base.vertices.rows() > 0,
            Element::Edge => base.count(Element::Edge) > 0,
        };
        self.base.filter(has_rows).map(|base| base.table(self.element))
    }

    /// Edges may all lack ids, if those of the base are integers. They are then numbered from `next_id`.
    pub fn ids(&self, next_id: i64) -> Result<Column> {
        if self.len() + self.earlier().map_or(0, Table::rows) as usize > MAX_ROWS {
            return Err(Error::Invalid(format!(
                "a graph has at most {MAX_ROWS} vertices, and as many edges"
            )));
        }
        let earlier = self.earlier().map(Table::ids).transpose()?.map(|ids| &ids.codec);
        let id_type = earlier.map_or_else(|| self.id_type(&[ID]), |codec| codec.value_type);
        let lacking = self.parts.iter().find(|part| part.arrays(ID).is_none());
        let needs_ids = self.element == Element::Vertex
            || !id_type.is_integer()
            || self.types(ID).next().is_some();
        if let Some(part) = lacking.filter(|_| needs_ids) {
            return part.refuse(format_args!(
                "it needs a column {ID}, and has {}",
                part.columns.join(", ")
            ));
        } else if let Some(part) = lacking
            && next_id.checked_add(self.len() as i64).is_none()
        {
            return part
                .refuse(format_args!("it needs a column {ID}, since no greater id is left"));
        }
        self.id_column(ID, id_type, Some(next_id))
    }

    /// Of the ids in these columns: longs for any numbers, UUIDs, or one kind of time. Otherwise strings.
    pub fn id_type(&self, columns: &[&str]) -> ValueType {
        let of_ids = |of: ValueType| match of.family() {
            Family::Text | Family::Ordinal => of,
            _ => ValueType::Long,
        };
        let types = columns.iter().flat_map(|column| self.types(column)).map(of_ids);
        types.reduce(|a, b| if a == b { a } else { ValueType::String }).unwrap_or(ValueType::Long)
    }

    /// A column of ids. Where a part lacks it, they are numbered from `first_free`.
    pub fn id_column(
        &self,
        column: &str,
        id_type: ValueType,
        first_free: Option<i64>,
    ) -> Result<Column> {
        let mut ids = ColumnBuilder::new(self.budget, id_type);
        self.scan(column, |row, cell| match cell {
            None if let Some(first) = first_free => {
                ids.push(Some(Value::Integer(first.wrapping_add(row as i64))))
            }
            None => self.refuse(row, format_args!("the edge has no {column}")),
            Some(None) => self.refuse(row, "the id is missing"),
            Some(Some(id)) => with_id(id, id_type, |id| ids.push(Some(id))).unwrap_or_else(|| {
                let wanted = match id_type.family() {
                    Family::Ordinal => format!("like the others, which are {}", plural(id_type)),
                    _ => "an integer".into(),
                };
                self.refuse(row, format_args!("the id {id} is not {wanted}"))
            }),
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

    /// For about so many `lookups`.
    pub fn base_index(&self, lookups: usize) -> Result<Option<IdIndex<'a>>> {
        let is_needed = self.element == Element::Vertex || self.len() > 0;
        self.base
            .filter(|_| is_needed)
            .map(|base| base.id_index(self.budget, self.element, lookups))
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
        id_type: ValueType,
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
                let Some(slot) = find_id(id, id_type, &slot_of) else {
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
            Some(Value::Fixed(label)) if let Some(text) = spelling(label) => {
                labels.push(Some(Value::Text(&text)))
            }
            Some(other) => labels.push(Some(Value::Text(&other.to_string()))),
        })?;
        labels.finish()
    }

    /// With every property and embedding that the base or a part has.
    pub fn table(&self, ids: Column, labels: &Column, earlier: &[u32]) -> Result<Table> {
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
                continue;
            }
            let property = PropertyImport { import: self, key: &key, labels, earlier }.build()?;
            properties.extend(property.map(|property| (key, property)));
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
        let marks = || self.parts.iter().filter_map(|part| part.holds_vectors(key));
        let is_of_numbers = |data_type: &DataType| {
            data_type.is_null()
                || readable::item_of(data_type).is_some_and(|it| it.data_type().is_numeric())
        };
        let is_property = base.is_some_and(|table| table.keys().iter().any(|held| held == key));
        // Where nothing says what lists of integers mean, their lengths do.
        let is_open = old.is_none() && !is_property && marks().next().is_none();
        let is_matrix = is_open && vectors::is_matrix(arrays())?;
        if old.is_none() && !is_matrix && !marks().any(|holds_vectors| holds_vectors) {
            return Ok(None);
        } else if !marks().all(|holds_vectors| holds_vectors)
            || !arrays().all(|array| is_of_numbers(array.data_type()))
            || is_property
        {
            return Err(Error::Invalid(format!(
                "the column {} holds both vectors and plain values; {AS_VALUES}",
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
                let hint = if old.is_none() { format!("; {AS_VALUES}") } else { String::new() };
                self.refuse(row, format_args!("the vector in {} {flaw}{hint}", Value::Text(key)))
            })
        };
        for part in self.parts {
            self.cancel.check()?;
            match part.arrays(key) {
                Some(arrays) => {
                    for array in arrays {
                        // Lists of integers were kept as they are, in case they were values.
                        let floats =
                            array.data_type().is_nested().then(|| readable::vectors(array));
                        let floats = floats.transpose().or_else(|cause| part.refuse(cause))?;
                        vectors::visit(floats.as_ref().unwrap_or(array), |it| push(Some(it)))?;
                    }
                }
                None => (0..part.rows).try_for_each(|_| push(None))?,
            }
        }
        builder.finish().map(Some)
    }

    /// A table of the vertices that these edges name, in the order of their ids.
    pub fn ends_as_vertices(&self) -> Result<Part> {
        let id_type = self.id_type(&[FROM, TO]);
        let mut texts = IndexSet::<Cow<str>, RandomState>::default();
        let mut integers = IndexSet::<i64, RandomState>::default();
        let mut others = IndexSet::<Fixed, RandomState>::default();
        let mut charge = self.budget.nothing();
        for column in [FROM, TO] {
            self.scan(column, |_, cell| {
                let insert = |id: Value| match id {
                    Value::Integer(id) => integers.insert(id),
                    Value::Fixed(id) => others.insert(id),
                    Value::Text(id) => texts.insert(id.to_owned().into()),
                    _ => false,
                };
                let is_new = match cell.flatten() {
                    Some(Value::Text(id)) => texts.insert(id.into()),
                    id => id.and_then(|id| with_id(id, id_type, insert)).unwrap_or(false),
                };
                if is_new {
                    charge.resize(ENTRY_BYTES * (texts.len() + integers.len() + others.len()))?;
                }
                Ok(())
            })?;
        }
        texts.sort_unstable();
        integers.sort_unstable();
        others.sort_unstable_by(|a, b| a.order(*b));
        let mut scalar = Scalar::from(id_type);
        others.iter().for_each(|&id| scalar.observe(id));
        let ids = texts.iter().map(|id| Value::Text(id));
        let ids = ids.chain(integers.into_iter().map(Value::Integer));
        let ids = Vec::from_iter(ids.chain(others.into_iter().map(Value::Fixed)));
        let batch = |ids: &[Value]| {
            let array = of_values(&scalar, ids.iter().copied().map(Some))?;
            table("vertices", vec![(ID.into(), array)], ids.len())
        };
        let mut part = Part::new(self.budget, Element::Vertex, "vertices", &batch(&[])?.schema())?;
        ids.chunks(IDS_IN_A_BATCH).try_for_each(|ids| part.push(&batch(ids)?))?;
        Ok(part)
    }
}

/// Gives `take` the id of that type which `id` is or spells, if there is one.
#[inline]
fn with_id<T>(id: Value, id_type: ValueType, take: impl FnOnce(Value) -> T) -> Option<T> {
    Some(match (id_type.family(), id) {
        (Family::Text, Value::Text(_)) => take(id),
        (Family::Text, Value::Fixed(id)) if let Some(text) = spelling(id) => {
            take(Value::Text(&text))
        }
        (Family::Text, _) => take(Value::Text(&convert(id, ValueType::Long)?.to_string())),
        (Family::Integer, Value::Text(text)) => take(Value::Integer(text.parse().ok()?)),
        _ => take(convert(id, id_type)?),
    })
}

/// What `find` gives for the id of that type which `id` is or spells.
#[inline]
fn find_id(id: Value, id_type: ValueType, find: impl Fn(Value) -> Option<u32>) -> Option<u32> {
    match id {
        // The index matches integers and strings itself.
        Value::Integer(_) | Value::Text(_) if !id_type.is_fixed() => find(id),
        _ => with_id(id, id_type, find)?,
    }
}
