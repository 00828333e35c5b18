//! Elements as named columns, which can move between workers. No row number means anything on another
//! worker, so edges name their ends by key: a plugin's number for the vertex, or else its id.

use indexmap::IndexMap;
use outrigger_engine::{Cancel, Error, Result};
use outrigger_graph::{Column, ColumnBuilder, IdIndex, Property, Rows, Snapshot, Table, Value};
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Array, Backend, Budget, Scratch};
use outrigger_proto::{Element, ValueType};
use outrigger_tables::{FROM, ID, LABEL, TO};

use crate::encoded_column::EncodedColumn;
use crate::mesh::Mesh;

/// The number by which a plugin knows an element. Where there is none, the id is the key.
pub const KEY: &str = "~key";

/// The hidden column of the bulk at each gathered element.
pub const BULK: &str = "~bulk";

/// A hidden column of the vertices, which is never held: the graph may have meta-properties, and partitions have none.
pub const LACKS_META: &str = "~meta";

/// The most rows that a shuffle sends to each worker in one round.
const ROWS_AT_ONCE: usize = 1 << 17;

/// `None` is a column that is not held. Every worker's batch has the same columns, in one order.
pub struct ColumnBatch {
    pub len: usize,
    pub columns: IndexMap<String, Option<Property>>,
}

/// One string, `len` times.
pub fn constant(budget: &Budget, text: &str, len: usize) -> Result<Column> {
    column(budget, ValueType::String, [Some(Value::Text(text))])?
        .gather(budget, &Scratch::zeroed(budget, len)?)
}

pub fn column<'a>(
    budget: &Budget,
    of: ValueType,
    values: impl IntoIterator<Item = Option<Value<'a>>>,
) -> Result<Column> {
    let mut builder = ColumnBuilder::new(budget, of);
    values.into_iter().try_for_each(|value| builder.push(value))?;
    builder.finish()
}

pub fn longs(budget: &Budget, values: impl IntoIterator<Item = u64>) -> Result<Column> {
    column(
        budget,
        ValueType::Long,
        values.into_iter().map(|value| Some(Value::Integer(value as i64))),
    )
}

/// A builder whose column has a type of `other`, if it gets no value.
fn like(budget: &Budget, other: &Property) -> ColumnBuilder {
    ColumnBuilder::new(budget, other.values.codec.type_of(0))
}

/// What a row has in a hidden column of Longs.
pub fn long_at(column: &Property, row: u32) -> Option<u64> {
    column.values_of(row).next()?.0.bits()
}

/// The first row of each value.
pub fn distinct(cpu: &Cpu, column: &Column) -> Result<Array<u32>> {
    Ok(cpu.group(&column.keys, column.codec.max_key, None)?.firsts)
}

impl ColumnBatch {
    pub fn of(name: &str, column: Column) -> Self {
        Self { len: column.keys.len(), columns: [(name.into(), Some(column.into()))].into() }
    }

    /// Copies some rows of a snapshot.
    pub fn from_snapshot(
        budget: &Budget,
        snapshot: &Snapshot,
        element: Element,
        rows: &[u32],
    ) -> Result<Self> {
        let mut batch =
            Self { len: 0, columns: snapshot.table(element).columns(ID) }.take(budget, rows)?;
        let labels = match element {
            Element::Vertex => snapshot.vertex_labels.clone().gather(budget, rows)?,
            Element::Edge => column(
                budget,
                ValueType::String,
                rows.iter().map(|&row| snapshot.label(element, row)),
            )?,
        };
        batch.put(LABEL, labels);
        if element == Element::Edge {
            let keys = snapshot.vertices.property(KEY)?.map(|keys| &keys.values);
            let keys = keys.map_or_else(|| snapshot.vertices.ids(), Ok)?;
            for (name, ends) in
                [(FROM, &snapshot.topology.sources), (TO, &snapshot.topology.targets)]
            {
                let ends = Scratch::collect(budget, rows.iter().map(|&row| ends[row as usize]))?;
                batch.put(name, keys.clone().gather(budget, &ends)?);
            }
        }
        Ok(batch)
    }

    /// Adds or replaces a column, which must have its length.
    pub fn put(&mut self, name: &str, column: Column) {
        self.columns.insert(name.into(), Some(column.into()));
    }

    /// One in which each row has one value.
    pub fn get(&self, name: &str) -> Result<&Column> {
        self.property(name).map(|property| &property.values)
    }

    pub fn property(&self, name: &str) -> Result<&Property> {
        let column = self.columns.get(name).and_then(Option::as_ref);
        column.ok_or_else(|| Error::Declined(format!("no column {} is held", Value::Text(name))))
    }

    pub fn key_name(&self) -> &'static str {
        if self.columns.contains_key(KEY) { KEY } else { ID }
    }

    /// Only these rows, in this order.
    pub fn take(self, budget: &Budget, rows: &[u32]) -> Result<Self> {
        self.rebuild(rows.len(), |_, column| column.gather(budget, rows))
    }

    /// With the rows of `more` after its own. A column that only one has is empty in the other's rows.
    pub fn concat(mut self, budget: &Budget, more: &Self) -> Result<Self> {
        let len = self.len;
        for (name, added) in &more.columns {
            if let Some(added) = added
                && !self.columns.contains_key(name)
            {
                self.columns.insert(name.clone(), Some(like(budget, added).finish_property(len)?));
            }
        }
        if more.len == 0 {
            return Ok(self);
        }
        self.rebuild(len + more.len, |name, first| {
            let mut whole = like(budget, &first);
            let mut append = |part: &Property, first_row: usize| {
                let codec = &part.values.codec;
                part.cells().entries().try_for_each(|(position, row)| {
                    let key = part.values.raw_key(position);
                    whole.add(first_row + row as usize, codec.value(key), codec.type_of(key))
                })
            };
            append(&first, 0)?;
            match more.property(name) {
                Ok(added) => append(added, len)?,
                Err(_) if name == LABEL => append(&constant(budget, "", more.len)?.into(), len)?,
                Err(_) => {}
            }
            whole.finish_property(len + more.len)
        })
    }

    /// Sends each row to its owner, a column at a time, and gives those that have come here.
    pub fn shuffle(
        self,
        mesh: &mut Mesh,
        budget: &Budget,
        owner: impl Fn(usize) -> usize,
    ) -> Result<Self> {
        let mut shares = Vec::from_iter((0..mesh.workers).map(|_| Scratch::new(budget)));
        (0..self.len).try_for_each(|row| shares[owner(row)].push(row as u32))?;
        let longest = shares.iter().map(|rows| rows.len()).max().unwrap_or(0);
        let sizes = mesh.exchange(shares.iter().map(|rows| (rows.len(), longest)))?;
        let len: usize = sizes.iter().map(|size| size.0).sum();
        let longest = sizes.iter().map(|size| size.1).max().unwrap_or(0);
        if len > i32::MAX as usize {
            return Err(Error::Declined(format!(
                "a worker would hold over {} vertices or edges",
                i32::MAX
            )));
        }
        self.rebuild(len, |_, leaving| {
            let mut arrived = like(budget, &leaving);
            let mut next_row = 0;
            for start in (0..longest).step_by(ROWS_AT_ONCE) {
                let packets = shares.iter().map(|rows| {
                    let rows = rows.iter().skip(start).take(ROWS_AT_ONCE).copied();
                    EncodedColumn::of(leaving.cells(), rows)
                });
                for packet in mesh.exchange(packets)? {
                    next_row = packet.append_to(&mut arrived, next_row)?;
                }
            }
            drop(leaving);
            arrived.finish_property(len)
        })
    }

    fn rebuild(
        self,
        len: usize,
        mut make: impl FnMut(&str, Property) -> Result<Property>,
    ) -> Result<Self> {
        let columns = self.columns.into_iter().map(|(name, column)| {
            let made = column.map(|column| make(&name, column)).transpose()?;
            Ok((name, made))
        });
        Ok(Self { len, columns: columns.collect::<Result<_>>()? })
    }

    fn into_table(mut self, budget: &Budget) -> Result<(Table, Column)> {
        let labels = self.get(LABEL)?.clone();
        let ids = self.columns.shift_remove(ID).flatten();
        let ids = ids.map(|ids| ids.dense(budget, self.len)).transpose()?;
        self.columns.retain(|name, _| ![LABEL, FROM, TO].contains(&name.as_str()));
        Ok((Table::of(self.len as u32, ids, self.columns), labels))
    }
}

/// Makes a snapshot of them. Both ends of each edge must be among the vertices.
pub fn assemble(budget: &Budget, vertices: ColumnBatch, edges: ColumnBatch) -> Result<Snapshot> {
    let index = IdIndex::new(budget, vertices.get(vertices.key_name())?)?;
    let rows_of = |ends: &Column| {
        let row =
            |edge| ends.get(edge).and_then(|key| index.find(key)).expect("each end has been found");
        Scratch::collect(budget, (0..edges.len).map(row))
    };
    let sources = rows_of(edges.get(FROM)?)?;
    let targets = rows_of(edges.get(TO)?)?;
    drop(index);
    let (vertices, vertex_labels) = vertices.into_table(budget)?;
    let (edges, edge_labels) = edges.into_table(budget)?;
    Snapshot::new(
        budget,
        &Cancel::default(),
        Rows { vertices, vertex_labels, edges, edge_labels, sources, targets },
    )
}
