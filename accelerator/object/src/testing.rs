//! What the unit tests share.

use outrigger_graph::{Column, ColumnBuilder, Rows, Snapshot, Table, Value};
use outrigger_kernels::{Budget, Cancel, Error, Result, Scratch};
use outrigger_proto::{Delta, Semantics, ValueType};

use crate::{Number, Object, Scene};

pub fn column(of: ValueType, values: &[Value]) -> Column {
    let mut builder = ColumnBuilder::new(&Budget::new("test", usize::MAX), of);
    values.iter().for_each(|&value| builder.push(Some(value)).unwrap());
    builder.finish().unwrap()
}

/// The values of `all`, of which deltas have brought every other one, from the last to the first.
pub fn grown(all: &Column) -> Column {
    let budget = Budget::new("test", usize::MAX);
    let rows = |picked: &[u32]| {
        let len = picked.len();
        let mut values = ColumnBuilder::new(&budget, ValueType::Null);
        for (row, key) in picked.iter().map(|&row| all.raw_key(row as usize)).enumerate() {
            values.add(row, all.codec.value(key), all.codec.type_of(key)).unwrap();
        }
        Rows {
            vertices: Table::new(values.finish().unwrap(), []),
            vertex_labels: column(ValueType::String, &vec![Value::Text("a"); len]),
            edges: Table::new(column(ValueType::Long, &[]), []),
            edge_labels: column(ValueType::String, &[]),
            sources: Scratch::new(&budget),
            targets: Scratch::new(&budget),
        }
    };
    let (first, later): (Vec<_>, Vec<_>) =
        (0..all.keys.len() as u32).rev().partition(|row| row % 2 == 1);
    // The repeats make each delta a small one.
    let mut snapshot = Snapshot::new(&budget, &Cancel::default(), rows(&first.repeat(8))).unwrap();
    for row in later {
        let slot = snapshot.vertices.rows();
        let vertex_slots = slot.to_ne_bytes().to_vec().into();
        let delta = Delta { vertex_count: slot + 1, vertex_slots, ..Delta::default() };
        snapshot = snapshot.apply(&budget, &delta, &rows(&[row])).unwrap().0;
    }
    snapshot.vertices.ids().unwrap().clone()
}

/// Two vertices, whose ids are 20 and 10, and no edge.
pub fn scene(semantics: Semantics) -> Scene {
    let budget = Budget::new("test", usize::MAX);
    let rows = Rows {
        vertices: Table::new(column(ValueType::Long, &[20, 10].map(Value::Integer)), []),
        vertex_labels: column(ValueType::String, &[Value::Text("a"); 2]),
        edges: Table::new(column(ValueType::Long, &[]), []),
        edge_labels: column(ValueType::String, &[]),
        sources: Scratch::new(&budget),
        targets: Scratch::new(&budget),
    };
    let snapshot = Snapshot::new(&budget, &Cancel::default(), rows).unwrap();
    Scene::new(snapshot.into(), budget, semantics, 0)
}

pub fn on_3_7() -> Scene {
    scene(Semantics::Tinkerpop37)
}

pub fn on_3_8() -> Scene {
    scene(Semantics::Tinkerpop38)
}

pub fn int(value: i32) -> Object {
    Number::int(value).into()
}

/// `None` if it declined. Any other error fails the test.
pub fn answer<T>(outcome: Result<T>) -> Option<T> {
    match outcome {
        Err(Error::Declined(_)) => None,
        other => Some(other.unwrap()),
    }
}
