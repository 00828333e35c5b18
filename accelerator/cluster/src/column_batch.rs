//! Elements as named columns, which can move between workers. No row number means anything on another
//! worker, so edges name their ends by key: a plugin's number for the vertex, or else its id.

use foldhash::HashMap;
use indexmap::IndexMap;
use outrigger_engine::{Cancel, Error, Result};
use outrigger_graph::{Column, ColumnBuilder, IdIndex, Rows, Snapshot, Table, Value};
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Array, Backend, Budget, Scratch};
use outrigger_proto::{Element, Family, ValueType};
use outrigger_tables::{FROM, ID, LABEL, TO};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::mesh::Mesh;

/// The number by which a plugin knows an element. Where there is none, the id is the key.
pub const KEY: &str = "~key";

/// The hidden column of the bulk at each gathered element.
pub const BULK: &str = "~bulk";

/// The most rows that a shuffle sends to each worker in one round.
const ROWS_AT_ONCE: usize = 1 << 17;

/// `None` is a column that cannot be held. Every worker's batch has the same columns, of the same types.
pub struct ColumnBatch {
    pub len: usize,
    pub columns: IndexMap<String, Option<Column>>,
}

/// Some values of one column, in transit.
#[derive(Default, Deserialize, Serialize)]
pub struct EncodedColumn {
    /// A flag for each row.
    present: ByteBuf,
    /// Eight bytes for each value that is present: its bits, or its index in `texts`.
    values: ByteBuf,
    texts: Vec<String>,
}

impl EncodedColumn {
    pub fn of(column: &Column, rows: impl ExactSizeIterator<Item = u32>) -> Self {
        let mut packet = Self::default();
        let mut codes = HashMap::default();
        packet.values.reserve(rows.len() * size_of::<u64>());
        for key in rows.map(|row| column.key(row as usize)) {
            packet.present.push(key.is_some().into());
            let Some(key) = key else { continue };
            let bits = match column.codec.value(key) {
                Value::Text(text) => *codes.entry(key).or_insert_with(|| {
                    packet.texts.push(text.into());
                    packet.texts.len() as u64 - 1
                }),
                value => value.bits(),
            };
            packet.values.extend(bits.to_le_bytes());
        }
        packet
    }

    pub fn values(&self, of: ValueType) -> impl Iterator<Item = Option<Value<'_>>> {
        let value = move |bits: u64| match of.family() {
            Family::Text => Value::Text(&self.texts[bits as usize]),
            Family::Boolean => Value::Boolean(bits != 0),
            Family::Float => Value::Float(f64::from_bits(bits)),
            Family::Integer | Family::Opaque => Value::Integer(bits as i64),
        };
        self.bits().map(move |bits| bits.map(value))
    }

    fn bits(&self) -> impl Iterator<Item = Option<u64>> {
        let mut bits = self.values.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes));
        self.present.iter().map(move |&flag| if flag == 0 { None } else { bits.next() })
    }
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

/// The first row of each value.
pub fn distinct(cpu: &Cpu, column: &Column) -> Result<Array<u32>> {
    Ok(cpu.group(&column.keys, column.codec.max_key, None)?.firsts)
}

impl ColumnBatch {
    pub fn of(name: &str, column: Column) -> Self {
        Self { len: column.keys.len(), columns: [(name.into(), Some(column))].into() }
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
            let keys =
                snapshot.vertices.property(KEY)?.map_or_else(|| snapshot.vertices.ids(), Ok)?;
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
        self.columns.insert(name.into(), Some(column));
    }

    pub fn get(&self, name: &str) -> Result<&Column> {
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
                let empty = std::iter::repeat_n(None, len);
                self.put(name, column(budget, added.codec.value_type, empty)?);
            }
        }
        if more.len == 0 {
            return Ok(self);
        }
        self.rebuild(len + more.len, |name, first| {
            let added = more.get(name).ok();
            let default = (name == LABEL).then_some(Value::Text(""));
            let added = (0..more.len).map(|row| added.map_or(default, |added| added.get(row)));
            column(budget, first.codec.value_type, (0..len).map(|row| first.get(row)).chain(added))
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
            let mut arrived = ColumnBuilder::new(budget, leaving.codec.value_type);
            for start in (0..longest).step_by(ROWS_AT_ONCE) {
                let packets = shares.iter().map(|rows| {
                    EncodedColumn::of(&leaving, rows.iter().skip(start).take(ROWS_AT_ONCE).copied())
                });
                for packet in mesh.exchange(packets)? {
                    let texts = packet.texts.iter().map(|text| arrived.intern(text));
                    let texts = texts.collect::<Result<Vec<_>>>()?;
                    let coded = |value: Value<'static>| {
                        if texts.is_empty() { value } else { texts[value.bits() as usize] }
                    };
                    packet.bits().try_for_each(|bits| {
                        arrived.push(bits.map(|bits| coded(Value::Integer(bits as i64))))
                    })?;
                }
            }
            drop(leaving);
            arrived.finish()
        })
    }

    fn rebuild(
        self,
        len: usize,
        mut make: impl FnMut(&str, Column) -> Result<Column>,
    ) -> Result<Self> {
        let columns = self.columns.into_iter().map(|(name, column)| {
            let made = column.map(|column| make(&name, column)).transpose()?;
            Ok((name, made))
        });
        Ok(Self { len, columns: columns.collect::<Result<_>>()? })
    }

    fn into_table(mut self) -> Result<(Table, Column)> {
        let labels = self.get(LABEL)?.clone();
        let ids = self.columns.shift_remove(ID).flatten();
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
    let (vertices, vertex_labels) = vertices.into_table()?;
    let (edges, edge_labels) = edges.into_table()?;
    Snapshot::new(
        budget,
        &Cancel::default(),
        Rows { vertices, vertex_labels, edges, edge_labels, sources, targets },
    )
}

#[test]
fn a_packet_gives_back_its_rows_and_holds_each_string_once() {
    let budget = Budget::new("test", usize::MAX);
    for (value_type, [a, b]) in [
        (ValueType::String, ["b", "a"].map(Value::Text)),
        (ValueType::Short, [-7, 300].map(Value::Integer)),
        (ValueType::Double, [-0.5, 1e300].map(Value::Float)),
        (ValueType::Boolean, [true, false].map(Value::Boolean)),
    ] {
        let values = column(&budget, value_type, [Some(a), None, Some(b)]).unwrap();
        let packet = EncodedColumn::of(&values, [2, 1, 0, 2].into_iter());
        assert_eq!(Vec::from_iter(packet.values(value_type)), [Some(b), None, Some(a), Some(b)]);
        assert_eq!(packet.texts.len(), if value_type.is_text() { 2 } else { 0 });
    }
}
