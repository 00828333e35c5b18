//! The copy that a replica gets, of a graph that tables have changed many times.

use std::sync::Arc;

use arrow_array::FixedSizeListArray;
use arrow_array::types::Float32Type;
use outrigger_graph::{Loader, Snapshot, SnapshotCopy, Value};
use outrigger_kernels::Cancel;
use outrigger_proto::{Direction, Element, load_request::Kind};

use crate::testing::{budget, build, deleted, longs, rows, texts, upload, upserted};
use crate::{FROM, ID, LABEL, TO};

fn copy(snapshot: &Snapshot) -> Snapshot {
    let mut loader = Loader::new(budget(), Cancel::default());
    for request in SnapshotCopy::new(&budget(), snapshot).unwrap() {
        match request {
            Kind::Chunk(chunk) => loader.push(&chunk).unwrap(),
            Kind::Publish(publish) => return loader.publish(&publish, None).unwrap().0,
            _ => panic!("a copy has no such request"),
        }
    }
    panic!("a copy ends with Publish")
}

fn assert_same(copy: &Snapshot, original: &Snapshot) {
    for element in [Element::Vertex, Element::Edge] {
        assert_eq!(rows(copy, element), rows(original, element));
        let ids = |snapshot: &Snapshot| {
            let table = snapshot.table(element);
            let id = |row| table.ids().unwrap().get(row as usize).map(|id| id.to_string());
            (table.rows(), Vec::from_iter(snapshot.elements(element).map(|row| (row, id(row)))))
        };
        assert_eq!(ids(copy), ids(original));
    }
    for direction in [Direction::Out, Direction::In] {
        let lists = |snapshot: &Snapshot| {
            let lanes = snapshot.topology.lanes(direction, &["x".into(), "a".into()]).unwrap();
            let runs = lanes.iter().flat_map(|lane| lane.forward.runs());
            Vec::from_iter(runs.flat_map(|run| run.edges()))
        };
        assert_eq!(lists(copy), lists(original));
    }
}

/// Removes some edges and a vertex, and adds a few of each.
fn churn(base: &Snapshot, turn: i64) -> Snapshot {
    let ids = |element, step: usize| {
        let ids = base.table(element).ids().unwrap();
        let rows = base.elements(element).skip(2 + turn as usize % 5).step_by(step);
        Vec::from_iter(rows.map(|row| ids.get(row as usize)))
    };
    let next = deleted(base, &ids(Element::Vertex, 99), &ids(Element::Edge, 7));
    let new = 100 + turn;
    let vector = [Some([Some(turn as f32), Some(1.0)])];
    let vector = FixedSizeListArray::from_iter_primitive::<Float32Type, _, _>(vector, 2);
    let vertices = vec![
        (ID, longs([new])),
        (LABEL, texts(["late"])),
        ("age", texts(["old"])),
        ("embedding", Arc::new(vector) as _),
    ];
    let edges = vec![
        (ID, longs((0..3).map(|at| 10 * new + at))),
        (FROM, longs([0, new, 1])),
        (TO, longs([new, 1, 0])),
        (LABEL, texts(["x", "a", "x"])),
        ("note", texts([Some("new"), None, Some("newer")])),
    ];
    upserted(&next, upload(vertices, edges).unwrap()).unwrap()
}

#[test]
fn a_copy_has_the_same_numbers_and_picks_the_same_edge_numbers_next() {
    let vertices = vec![(ID, longs(0..30)), ("age", longs(20..50))];
    let ends = |factor: i64| longs((0..90).map(|at| at * factor % 30));
    let edges = vec![(FROM, ends(7)), (TO, ends(11)), (LABEL, texts(["x"; 90]))];
    let mut original = build(vertices, edges).unwrap();
    let mut has_swept = false;
    for turn in 0..25 {
        let copied = copy(&original);
        assert_same(&copied, &original);
        has_swept |= original.topology.sweep() > 0;

        let edges = || vec![(FROM, longs([0, 1])), (TO, longs([1, 1])), (ID, longs([-1, -2]))];
        let [ours, theirs] = [&copied, &original]
            .map(|base| upserted(base, upload(vec![], edges()).unwrap()).unwrap());
        assert_same(&ours, &theirs);
        original = churn(&original, turn);
    }
    assert!(has_swept);
}

#[test]
fn columns_of_many_chunks_arrive_whole() {
    const COUNT: i64 = 60_000;
    let names =
        (0..COUNT).map(|at| (at < 30_000 || at % 3 > 0).then(|| format!("name {}", at % 999)));
    let names = Arc::new(arrow_array::StringArray::from_iter(names));
    let graph = build(vec![(ID, longs(0..COUNT)), ("name", names)], vec![]).unwrap();
    let graph = deleted(&graph, &[Some(Value::Integer(COUNT - 5))], &[]);
    assert_same(&copy(&graph), &graph);
}
