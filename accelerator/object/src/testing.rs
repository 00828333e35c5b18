//! What the unit tests share.

use outrigger_graph::{Column, ColumnBuilder, Rows, Snapshot, Table, Value};
use outrigger_kernels::{Budget, Cancel, Error, Result, Scratch};
use outrigger_proto::{Semantics, ValueType};

use crate::{Number, Object, Scene};

pub fn column(of: ValueType, values: &[Value]) -> Column {
    let mut builder = ColumnBuilder::new(&Budget::new("test", usize::MAX), of);
    values.iter().for_each(|&value| builder.push(Some(value)).unwrap());
    builder.finish().unwrap()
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
