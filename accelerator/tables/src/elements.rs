//! Elements as rows, in the columns that an upload has.
//!
//! Every key of the table is a column. Where a key has several types, or its unit or scale is open, the
//! column's type follows from the rows that are to be given.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use outrigger_graph::{Cells, Column, Snapshot, Value};
use outrigger_kernels::{Error, Result, Vectors};
use outrigger_object::Object;
use outrigger_proto::Element;

use crate::arrays::{in_column, of_codes, of_rows, of_values, table_with, widest};
use crate::fields::{field, property_field};
use crate::types::Type;
use crate::vectors::matrix;
use crate::{FROM, ID, LABEL, TO, objects};

/// In a schema's metadata: the keys that are left out since only the host has their values, one a line.
const OMITTED: &str = "outrigger.omitted";

/// The columns for some elements of a snapshot, which every method must be given again.
pub struct ElementTable {
    element: Element,
    /// The ids, and for edges those of their ends.
    ids: Vec<(&'static str, Type)>,
    properties: Vec<(String, Type)>,
    omitted: Vec<String>,
    row_bytes: usize,
}

impl ElementTable {
    /// For any of these rows, or with none named, of all.
    pub fn new(snapshot: &Snapshot, element: Element, rows: Option<&[u32]>) -> Result<Self> {
        let mut table = Self::of_ids(snapshot, element, rows)?;
        for name in [FROM, TO].into_iter().filter(|_| element == Element::Edge) {
            table.add_ids(snapshot, name, rows)?;
        }
        let holds = |row| snapshot.holds(element, row);
        for key in snapshot.table(element).keys() {
            let property = snapshot.table(element).property(&key).ok().flatten();
            match property.and_then(|property| survey(property.cells(), rows, holds)) {
                Some((of, row_bytes)) => {
                    table.properties.push((key, of));
                    table.row_bytes += row_bytes;
                }
                None => table.omitted.push(key),
            }
        }
        let floats: usize = embeddings(snapshot, element).map(|(_, it)| it.dimension).sum();
        table.row_bytes += floats * size_of::<f32>()
            + widest(&snapshot.vertex_labels.codec)
            + snapshot.topology.labels.longest();
        Ok(table)
    }

    /// One that can give only [`ids`](Self::ids).
    pub(crate) fn of_ids(
        snapshot: &Snapshot,
        element: Element,
        rows: Option<&[u32]>,
    ) -> Result<Self> {
        let mut table = Self {
            element,
            ids: Vec::new(),
            properties: Vec::new(),
            omitted: Vec::new(),
            row_bytes: 0,
        };
        table.add_ids(snapshot, ID, rows).map(|()| table)
    }

    /// Whether [`new`](Self::new) gives the same columns whatever the rows.
    pub(crate) fn is_settled(snapshot: &Snapshot, element: Element) -> bool {
        let table = snapshot.table(element);
        let properties = table.keys().into_iter().filter_map(|key| table.property(&key).ok()?);
        let ids = [table, &snapshot.vertices].into_iter().filter_map(|table| table.ids().ok());
        let mut all = properties.map(|property| property.cells()).chain(ids.map(Cells::from));
        all.all(|cells| settled_type(cells).is_some())
    }

    fn add_ids(
        &mut self,
        snapshot: &Snapshot,
        name: &'static str,
        rows: Option<&[u32]>,
    ) -> Result<()> {
        let (ids, ends) = self.id_column(snapshot, name)?;
        let is_open = settled_type(ids.into()).is_none();
        let ends = ends.zip(rows).filter(|_| is_open);
        let ends =
            ends.map(|(ends, rows)| Vec::from_iter(rows.iter().map(|&it| ends[it as usize])));
        let owner = if name == ID { self.element } else { Element::Vertex };
        let holds = |row| snapshot.holds(owner, row);
        let (of, row_bytes) = survey(ids.into(), ends.as_deref().or(rows), holds)
            .ok_or_else(|| Error::Declined("only the host has some of the ids".into()))?;
        self.ids.push((name, of));
        self.row_bytes += row_bytes;
        Ok(())
    }

    /// For an end of the edges, also the vertex of each.
    fn id_column<'a>(
        &self,
        snapshot: &'a Snapshot,
        name: &str,
    ) -> Result<(&'a Column, Option<&'a [u32]>)> {
        Ok(match name {
            FROM => (snapshot.vertices.ids()?, Some(&snapshot.topology.sources)),
            TO => (snapshot.vertices.ids()?, Some(&snapshot.topology.targets)),
            _ => (snapshot.table(self.element).ids()?, None),
        })
    }

    /// The most bytes that one row takes.
    pub(crate) fn row_bytes(&self) -> usize {
        self.row_bytes
    }

    /// The ids of these rows, and for edges those of their ends.
    pub(crate) fn ids(&self, snapshot: &Snapshot, rows: &[u32]) -> Result<Vec<(String, ArrayRef)>> {
        let column = |(name, of): &(&str, Type)| {
            let array = match self.id_column(snapshot, name)? {
                (ids, Some(ends)) => {
                    at(snapshot, of, ids, rows.iter().map(|&it| ends[it as usize]))
                }
                (ids, None) => at(snapshot, of, ids, rows.iter().copied()),
            };
            Ok((name.to_string(), array.map_err(in_column(name))?))
        };
        self.ids.iter().map(column).collect()
    }

    /// A row for each of these elements.
    pub fn batch(&self, snapshot: &Snapshot, rows: &[u32]) -> Result<RecordBatch> {
        let (holds, labels) = match self.element {
            Element::Edge => ("edges", edge_labels(snapshot, rows)),
            Element::Vertex => {
                let labels = &snapshot.vertex_labels;
                (
                    "vertices",
                    of_rows(&labels.codec.value_type.into(), labels, rows.iter().copied())?,
                )
            }
        };
        let mut columns = Vec::new();
        for (name, array) in self.ids(snapshot, rows)?.into_iter().chain([(LABEL.into(), labels)]) {
            columns.push((field(&name, array.data_type()), array));
        }
        for (key, of) in &self.properties {
            let Some(property) = snapshot.table(self.element).property(key)? else { continue };
            let array = cells_at(snapshot, of, property.cells(), rows).map_err(in_column(key))?;
            columns.push((property_field(key, array.data_type()), array));
        }
        for (key, vectors) in embeddings(snapshot, self.element) {
            let array = matrix(vectors, rows);
            columns.push((field(key, array.data_type()), array));
        }
        let omitted = (!self.omitted.is_empty()).then(|| (OMITTED, self.omitted.join("\n")));
        table_with(holds, omitted, columns, rows.len())
    }
}

/// The type of the values, if no row has to be read for it or for the size of a row.
fn settled_type(cells: Cells) -> Option<Type> {
    let of = Type::of_values(cells.values.codec.value_type)?;
    (!of.is_open() && !cells.is_multi_valued()).then_some(of)
}

/// The type of the values of these rows, or of all that the table `holds`, and the most bytes that a
/// row's take. `None` if one is opaque.
fn survey(
    cells: Cells,
    rows: Option<&[u32]>,
    holds: impl Fn(u32) -> bool,
) -> Option<(Type, usize)> {
    let codec = &cells.values.codec;
    if let Some(of) = settled_type(cells) {
        return Some((of, widest(codec)));
    } else if codec.value_type.is_opaque() {
        return None;
    }
    let mut of = Type::of_values(codec.value_type).unwrap_or_default();
    of.observe_scale(codec);
    let mut observe = |position: usize| {
        let key = cells.values.raw_key(position);
        let value = codec.value(key);
        (value != Value::Opaque).then(|| of.observe_value(value, codec.type_of(key)))
    };
    let mut most = 1;
    match rows {
        Some(rows) => rows.iter().try_for_each(|&row| {
            most = most.max(cells.positions(row).len());
            cells.positions(row).try_for_each(&mut observe)
        })?,
        None => {
            let mut run = (u32::MAX, 0);
            cells.entries().filter(|&(_, row)| holds(row)).try_for_each(|(position, row)| {
                run = (row, if run.0 == row { run.1 + 1 } else { 1 });
                most = most.max(run.1);
                observe(position)
            })?
        }
    }
    Some((of, most * widest(codec)))
}

/// A list for each row, if any row of the table has several values. A row with none is null.
fn cells_at(snapshot: &Snapshot, of: &Type, cells: Cells, rows: &[u32]) -> Result<ArrayRef> {
    let positions = || rows.iter().map(|&row| cells.positions(row));
    if cells.owners.is_none() {
        return at(snapshot, of, cells.values, rows.iter().copied());
    } else if !cells.is_multi_valued() {
        return at_some(snapshot, of, cells.values, positions().map(|mut sole| sole.next()));
    }
    let all = Vec::from_iter(positions().flatten().map(|position| position as u32));
    let offsets = OffsetBuffer::from_lengths(positions().map(|values| values.len()));
    let nulls = NullBuffer::from_iter(positions().map(|values| !values.is_empty()));
    objects::list(at(snapshot, of, cells.values, all.into_iter())?, offsets, Some(nulls))
}

/// The values at these positions of a column.
fn at(
    snapshot: &Snapshot,
    of: &Type,
    column: &Column,
    positions: impl ExactSizeIterator<Item = u32>,
) -> Result<ArrayRef> {
    match of.as_scalar_of(&column.codec) {
        Some(scalar) => of_rows(scalar, column, positions),
        None => at_some(snapshot, of, column, positions.map(|position| Some(position as usize))),
    }
}

fn at_some(
    snapshot: &Snapshot,
    of: &Type,
    column: &Column,
    positions: impl Iterator<Item = Option<usize>>,
) -> Result<ArrayRef> {
    let codec = &column.codec;
    let keys = positions.map(|position| column.key(position?));
    if let Type::Value(scalar) = of {
        return of_values(scalar, keys.map(|key| Some(codec.value(key?))));
    }
    let boxed =
        Vec::from_iter(keys.map(|key| key.map_or(Object::Null, |it| Object::of(codec, it))));
    objects::array(snapshot, of, &Vec::from_iter(&boxed))
}

fn edge_labels(snapshot: &Snapshot, edges: &[u32]) -> ArrayRef {
    let topology = &snapshot.topology;
    let code_of = |&edge: &u32| topology.code_of(edge).expect("no result is a free row") as u64;
    of_codes(&topology.labels, edges.iter().map(code_of))
}

fn embeddings(snapshot: &Snapshot, element: Element) -> impl Iterator<Item = (&String, &Vectors)> {
    let held =
        snapshot.table(element).embeddings.iter().filter(|(_, embeddings)| embeddings.count() > 0);
    held.filter_map(|(key, embeddings)| Some((key, embeddings.vectors(key).ok()?)))
}
