//! What the unit tests share.

use outrigger_graph::{ColumnBuilder, Rows, Snapshot, Source, Table, Value};
use outrigger_kernels::cpu::{Cpu, Workers};
use outrigger_kernels::{Backend, Budget, Cancel, Ids, Scratch};
use outrigger_object::{Object, Scene};
use outrigger_plan::{Attribute, Stage};
use outrigger_proto::{Delta, Element, Semantics, ValueType};

use crate::batch::{Batch, Domain};
use crate::context::Context;
use crate::pipeline::Pipeline;

/// On two threads, with a profile, and with this graph:
///
/// | Vertex | `age` | `size` | `name` | Edges to |
/// |---|---|---|---|---|
/// | 0 | 30 | -5 | b | 1, 2 |
/// | 1 | | 30 | a | 2 |
/// | 2 | 10 | 7 | c | 3 |
/// | 3 | 20 | 7 | a | |
pub fn context() -> Context<Cpu> {
    let budget = Budget::new("test", usize::MAX);
    let column = |of, values: [Option<Value>; 4]| {
        let mut builder = ColumnBuilder::new(&budget, of);
        values.into_iter().for_each(|value| builder.push(value).unwrap());
        builder.finish().unwrap()
    };
    let integers = |values: [Option<i64>; 4]| {
        column(ValueType::Int, values.map(|value| value.map(Value::Integer)))
    };
    let texts =
        |values: [&str; 4]| column(ValueType::String, values.map(|text| Some(Value::Text(text))));
    let ids = || integers([0, 1, 2, 3].map(Some));
    let properties = [
        ("age".into(), integers([Some(30), None, Some(10), Some(20)])),
        ("size".into(), integers([-5, 30, 7, 7].map(Some))),
        ("name".into(), texts(["b", "a", "c", "a"])),
    ];
    let rows = Rows {
        vertices: Table::new(ids(), properties.map(|(key, column)| (key, column.into()))),
        vertex_labels: texts(["v"; 4]),
        edges: Table::new(ids(), []),
        edge_labels: texts(["e"; 4]),
        sources: Scratch::collect(&budget, [0, 0, 1, 2].into_iter()).unwrap(),
        targets: Scratch::collect(&budget, [1, 2, 2, 3].into_iter()).unwrap(),
    };
    let snapshot = Snapshot::new(&budget, &Cancel::default(), rows).unwrap();
    let cpu = Cpu::new(Workers::new(2).unwrap(), budget.clone(), Cancel::default());
    let scene = Scene::new(snapshot.into(), budget, Semantics::Tinkerpop37, 0);
    Context::new(cpu.clone(), cpu, scene, true)
}

/// As [`context`], with 100 more vertices named `n`, and then a delta for each of `names`, which adds a vertex.
pub fn grown_context(names: &[&str]) -> Context<Cpu> {
    let Context { cpu, .. } = context();
    let budget = cpu.budget();
    let mut snapshot = context().snapshot.clone();
    for names in [&["n"; 100][..]].into_iter().chain(names.chunks(1)) {
        let column = |of, values: &mut dyn Iterator<Item = Value>| {
            let mut builder = ColumnBuilder::new(budget, of);
            values.for_each(|value| builder.push(Some(value)).unwrap());
            builder.finish().unwrap()
        };
        let slots = snapshot.vertices.rows()..snapshot.vertices.rows() + names.len() as u32;
        let ids =
            column(ValueType::Int, &mut slots.clone().map(|slot| Value::Integer(slot.into())));
        let texts =
            |texts: &[&str]| column(ValueType::String, &mut texts.iter().map(|it| Value::Text(it)));
        let rows = Rows {
            vertices: Table::new(ids, [("name".into(), texts(names).into())]),
            vertex_labels: texts(&vec!["v"; names.len()]),
            edges: Table::new(texts(&[]), []),
            edge_labels: texts(&[]),
            sources: Scratch::new(budget),
            targets: Scratch::new(budget),
        };
        let vertex_slots = Vec::from_iter(slots.clone().flat_map(u32::to_ne_bytes)).into();
        let delta = Delta { vertex_count: slots.end, vertex_slots, ..Delta::default() };
        snapshot = snapshot.apply(budget, &delta, &rows).unwrap().0.into();
    }
    let scene = Scene::new(snapshot, budget.clone(), Semantics::Tinkerpop37, 0);
    Context::new(cpu.clone(), cpu, scene, true)
}

pub fn property(key: &str) -> Attribute {
    Attribute::Column(Source::Property(key.into()))
}

pub fn vertices(context: &Context<Cpu>, rows: &[u32]) -> Batch<Cpu> {
    Batch::new(Domain::Elements(Element::Vertex), Ids::List(context.backend.upload(rows).unwrap()))
}

/// The live traversers, as in `v0 v2*3 "a"`, where `*3` is a bulk.
pub fn show(context: &Context<Cpu>, batch: impl Into<Option<Batch<Cpu>>>) -> String {
    let Some(batch) = batch.into() else { return String::new() };
    let batch = batch.compact(context).unwrap();
    let objects = batch.objects(context).unwrap();
    let bulks = batch.host_bulks(context).unwrap();
    let traverser = |(object, &bulk): (&Object, &u64)| {
        let name = match object {
            Object::Element(Element::Vertex, row) => format!("v{row}"),
            other => other.describe(),
        };
        if bulk == 1 { name } else { format!("{name}*{bulk}") }
    };
    Vec::from_iter(objects.iter().zip(bulks.iter()).map(traverser)).join(" ")
}

/// What `stages` make of `batches`, as [`show`] writes it.
pub fn run(context: &Context<Cpu>, stages: &[Stage], batches: &[Batch<Cpu>]) -> String {
    let pipeline = Pipeline::new(context, stages, batches.to_vec().into(), None).unwrap();
    show(context, pipeline.run_to_end(context).unwrap())
}
