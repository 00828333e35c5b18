//! The log of `outrigger-graph`, with the mutations that tables make, cut and damaged at every byte.

use std::io::Cursor;

use outrigger_graph::log::{Recovered, Tail, record, recover, write_checkpoint};
use outrigger_graph::{FileError, Mutation, Snapshot, Value};
use outrigger_kernels::Cancel;
use outrigger_proto::Element;

use crate::testing::{Columns, budget, build, longs, rows, texts, upload};
use crate::{FROM, ID, LABEL, TO, delete};

/// A file, and the versions that it has held.
struct History {
    file: Vec<u8>,
    latest: Snapshot,
    next_edge_id: i64,
    /// For each version from 1 on: the length of the file, and the contents.
    versions: Vec<(usize, Contents)>,
}

type Contents = ([Vec<String>; 2], i64);

fn contents(snapshot: &Snapshot, next_edge_id: i64) -> Contents {
    ([Element::Vertex, Element::Edge].map(|element| rows(snapshot, element)), next_edge_id)
}

impl History {
    /// Its checkpoint follows a change, and so numbers the edges otherwise than memory does.
    fn new() -> Self {
        let vertices = vec![(ID, texts(["a", "b", "c"])), ("age", longs([10, 20, 30]))];
        let edges = vec![(FROM, texts(["c", "b", "a"])), (TO, texts(["a", "c", "b"]))];
        let latest = build(vertices, edges).unwrap();
        let next_edge_id = latest.next_edge_id();
        let mut history = Self { file: Vec::new(), latest, next_edge_id, versions: Vec::new() };
        let edge =
            |from, to| vec![(FROM, texts([from])), (TO, texts([to])), (LABEL, texts(["best"]))];
        history.upsert(vec![], edge("a", "c"));
        history.checkpoint();
        history.upsert(
            vec![(ID, texts(["d", "a"])), ("age", longs([Some(-4), None]))],
            edge("d", "a"),
        );
        history
            .upsert(vec![], vec![(ID, longs([0])), (TO, texts(["d"])), ("note", texts(["moved"]))]);
        let gone = [[Some(Value::Text("b"))], [Some(Value::Integer(4))]];
        history.apply(delete(&history.latest, &budget(), &gone[0], &gone[1]).unwrap());
        let rows = Vec::from_iter(history.latest.elements(Element::Edge).take(1));
        let vector = vec![1.0, 2.0];
        history.apply(Mutation::Vector { element: Element::Edge, rows, key: "e".into(), vector });
        history.apply(Mutation::Index("e".into(), None));
        history.upsert(vec![(ID, texts(["e"]))], edge("e", "e"));
        history
    }

    fn checkpoint(&mut self) {
        let mut file = Cursor::default();
        write_checkpoint(&self.latest, 1, self.next_edge_id, &mut file).unwrap();
        self.file = file.into_inner();
        self.versions = vec![(self.file.len(), contents(&self.latest, self.next_edge_id))];
    }

    fn upsert(&mut self, vertices: Columns, edges: Columns) {
        let upload = upload(vertices, edges).unwrap();
        let cancel = Cancel::default();
        self.apply(upload.upsert(&self.latest, self.next_edge_id, &budget(), &cancel).unwrap());
    }

    fn apply(&mut self, mutation: Mutation) {
        let version = self.versions.len() as u64 + 1;
        self.file.extend(&*record(&budget(), &self.latest, &mutation, version).unwrap());
        self.latest = mutation.apply(&budget(), &self.latest).unwrap();
        self.next_edge_id = mutation.next_edge_id(self.next_edge_id);
        self.versions.push((self.file.len(), contents(&self.latest, self.next_edge_id)));
    }

    /// The last version that lies whole within so many bytes. 0 if there is none.
    fn version_within(&self, bytes: usize) -> usize {
        self.versions.partition_point(|&(len, _)| len <= bytes)
    }

    fn assert_holds(&self, recovered: &Recovered, version: usize) {
        let (len, expected) = &self.versions[version - 1];
        assert_eq!(recovered.version, version as u64);
        assert_eq!(recovered.log, Some(self.versions[0].0 as u64..*len as u64));
        assert_eq!(&contents(&recovered.snapshot, recovered.next_edge_id), expected);
    }
}

fn open(file: &[u8]) -> Result<Recovered, FileError> {
    recover(&budget(), Cursor::new(file))
}

#[test]
fn a_file_cut_at_any_byte_holds_the_versions_that_are_whole() {
    let history = History::new();
    for len in 0..=history.file.len() {
        match (open(&history.file[..len]), history.version_within(len)) {
            (Err(FileError::Damaged(_)), 0) => {}
            (Ok(recovered), version @ 1..) => {
                history.assert_holds(&recovered, version);
                let is_torn = history.versions[version - 1].0 < len;
                assert_eq!(recovered.tail, is_torn.then_some(Tail::Short), "at {len}");
            }
            (outcome, _) => panic!("at {len}: {:?}", outcome.err()),
        }
    }
}

#[test]
fn no_damaged_byte_goes_unreported() {
    let history = History::new();
    let last_but_one = history.versions.len() - 1;
    for at in 0..history.file.len() {
        let mut file = history.file.clone();
        file[at] ^= 0x10;
        match (open(&file), history.version_within(at)) {
            (Err(FileError::Damaged(_) | FileError::Newer(_)), 0) => {}
            (Err(FileError::DamagedLog { sound_bytes, version }), sound)
                if sound < last_but_one =>
            {
                assert_eq!(version, sound as u64);
                assert_eq!(sound_bytes, history.versions[sound - 1].0 as u64);
            }
            (Ok(recovered), sound) if sound == last_but_one => {
                history.assert_holds(&recovered, sound);
                assert_eq!(recovered.tail, Some(Tail::Garbled));
            }
            (outcome, _) => panic!("at {at}: {:?}", outcome.err()),
        }
    }
}

#[test]
fn zeros_that_a_loss_of_power_leaves_are_a_tail_and_a_missing_record_is_damage() {
    let history = History::new();
    let recovered = open(&[&history.file[..], &[0; 4096]].concat()).unwrap();
    history.assert_holds(&recovered, history.versions.len());
    assert_eq!(recovered.tail, Some(Tail::Garbled));

    let mut file = history.file.clone();
    file.drain(history.versions[1].0..history.versions[2].0);
    assert!(matches!(open(&file), Err(FileError::DamagedLog { version: 2, .. })));
}
