//! The next version of the adjacency. No edge moves, and the labels that did not change share their lists.

use std::collections::BTreeMap;
use std::sync::Arc;

use outrigger_kernels::{Budget, Error, HalfEdge, Result, Scratch};

use crate::label_lists::LabelLists;
use crate::topology::{FREE, Numbering};
use crate::{Dictionary, Rows, Topology, Value};

/// What a delta does to one label.
struct Changes {
    removed: Scratch<HalfEdge>,
    added: Scratch<HalfEdge>,
}

impl Topology {
    /// Also gives the number of each edge that was `brought`. Those end at vertices, of which there are so
    /// many slots. `removed` are distinct.
    pub(crate) fn patch(
        &self,
        budget: &Budget,
        vertex_count: usize,
        removed: &[u32],
        brought: &Rows,
    ) -> Result<(Self, Vec<u32>)> {
        if removed.is_empty() && brought.sources.is_empty() {
            return Ok((self.clone(), Vec::new()));
        }
        let (labels, codes) = self.code_labels(budget, brought)?;
        let numbers = Vec::from_iter(self.vacancies.rows(&self.label_column()?).take(codes.len()));

        let mut by_label = BTreeMap::new();
        let nothing = || Changes { removed: Scratch::new(budget), added: Scratch::new(budget) };
        for &edge in removed {
            let code =
                self.code_of(edge).ok_or_else(|| Error::invalid("a removed edge is not there"))?;
            let vertex = self.sources[edge as usize];
            let half = HalfEdge { vertex, neighbour: self.targets[edge as usize], edge };
            by_label.entry(code).or_insert_with(nothing).removed.push(half)?;
        }
        for (row, &edge) in numbers.iter().enumerate() {
            let half =
                HalfEdge { vertex: brought.sources[row], neighbour: brought.targets[row], edge };
            by_label.entry(codes[row] as usize).or_insert_with(nothing).added.push(half)?;
        }
        let mut lists = self.lists.clone();
        while lists.len() < labels.len() {
            lists.push(LabelLists::empty(&self.budget)?);
        }
        for (code, Changes { removed, added }) in by_label {
            lists[code] = lists[code].next(&removed, &added, vertex_count)?;
        }

        let old_len = self.sources.len() as u32;
        let len = numbers.iter().map(|edge| edge + 1).fold(old_len, u32::max) as usize;
        let writes =
            |values: &[u32]| Vec::from_iter(numbers.iter().copied().zip(values.iter().copied()));
        let mut code_writes = writes(&codes);
        code_writes.extend(removed.iter().map(|&edge| (edge, FREE)));
        let reused = numbers.iter().copied().filter(|&edge| edge < old_len);
        let next = Self {
            labels,
            sources: self.sources.patched(budget, len, 0, &writes(&brought.sources))?,
            targets: self.targets.patched(budget, len, 0, &writes(&brought.targets))?,
            lists,
            numbering: Numbering::Changed(self.codes()?.patched(
                budget,
                len,
                FREE,
                &code_writes,
            )?),
            vacancies: self.vacancies.after(reused, removed.len()),
            budget: self.budget.clone(),
        };
        Ok((next, numbers))
    }

    /// The labels, with any that are new; and the code of each brought edge's.
    fn code_labels(&self, budget: &Budget, brought: &Rows) -> Result<(Arc<Dictionary>, Vec<u32>)> {
        let mut new = Vec::new();
        let mut known = BTreeMap::new();
        let code_of = |row: usize| {
            let Some(Value::Text(label)) = brought.edge_labels.get(row) else {
                return Err(Error::invalid("an edge has no label"));
            };
            Ok(*known.entry(label).or_insert_with(|| {
                self.labels.find(label).unwrap_or_else(|| {
                    new.push(label);
                    self.labels.len() + new.len() - 1
                }) as u32
            }))
        };
        let codes = (0..brought.sources.len()).map(code_of).collect::<Result<_>>()?;
        if new.is_empty() {
            return Ok((self.labels.clone(), codes));
        }
        Ok((self.labels.appended(budget, &new)?.into(), codes))
    }
}

#[cfg(test)]
mod tests {
    use outrigger_kernels::{Cancel, background};
    use outrigger_proto::{Delta, Direction, Element, ValueType};

    use super::*;
    use crate::{Column, ColumnBuilder, Side, Snapshot, Table};

    const LABELS: [&str; 3] = ["m", "z", "a"];

    /// Its id, the index of its label, its source and its target.
    type Edge = [u32; 4];

    /// A version, and the edges that it should have, by number.
    #[derive(Clone)]
    struct Version {
        snapshot: Arc<Snapshot>,
        edges: BTreeMap<u32, Edge>,
    }

    fn column<'a>(budget: &Budget, of: ValueType, all: impl Iterator<Item = Value<'a>>) -> Column {
        let mut column = ColumnBuilder::new(budget, of);
        all.for_each(|value| column.push(Some(value)).unwrap());
        column.finish().unwrap()
    }

    fn rows(budget: &Budget, vertices: std::ops::Range<u32>, edges: &[Edge]) -> Rows {
        let field = |at: usize| edges.iter().map(move |edge| edge[at]);
        let table = |ids: Vec<u32>| {
            let ids = ids.into_iter().map(|id| Value::Integer(id.into()));
            Table::new(column(budget, ValueType::Long, ids), [])
        };
        let label = |index: u32| Value::Text(LABELS[index as usize]);
        Rows {
            vertices: table(vertices.clone().collect()),
            vertex_labels: column(budget, ValueType::String, vertices.map(|_| Value::Text("v"))),
            edges: table(field(0).collect()),
            edge_labels: column(budget, ValueType::String, field(1).map(label)),
            sources: Scratch::collect(budget, field(2)).unwrap(),
            targets: Scratch::collect(budget, field(3)).unwrap(),
        }
    }

    fn read(snapshot: &Snapshot, edge: u32) -> Edge {
        let Some(Value::Text(label)) = snapshot.label(Element::Edge, edge) else { panic!("free") };
        [
            snapshot.edges.ids().unwrap().number(edge as usize) as u32,
            LABELS.iter().position(|&known| known == label).unwrap() as u32,
            snapshot.topology.sources[edge as usize],
            snapshot.topology.targets[edge as usize],
        ]
    }

    impl Version {
        fn load(budget: &Budget, vertices: u32, edges: &[Edge]) -> Self {
            let rows = rows(budget, 0..vertices, edges);
            Self::of(Snapshot::new(budget, &Cancel::default(), rows).unwrap())
        }

        fn of(snapshot: Snapshot) -> Self {
            let edges = snapshot.elements(Element::Edge).map(|edge| (edge, read(&snapshot, edge)));
            Self { edges: edges.collect(), snapshot: snapshot.into() }
        }

        fn next(&self, budget: &Budget, vertices: u32, removed: &[u32], added: &[Edge]) -> Self {
            let bytes = |words: &[u32]| bytemuck::cast_slice(words).to_vec().into();
            let new = self.snapshot.vertices.rows()..vertices;
            let delta = Delta {
                vertex_count: vertices,
                vertex_slots: bytes(&Vec::from_iter(new.clone())),
                removed_edges: bytes(removed),
                ..Delta::default()
            };
            let (snapshot, numbers) =
                self.snapshot.apply(budget, &delta, &rows(budget, new, added)).unwrap();
            let mut edges = self.edges.clone();
            for (&number, &edge) in numbers.iter().zip(added) {
                assert_eq!(edges.insert(number, edge), None);
            }
            removed.iter().for_each(|number| _ = edges.remove(number));
            Self { snapshot: snapshot.into(), edges }
        }

        fn check(&self, topology: &Topology) {
            let vertices = self.snapshot.vertices.rows();
            assert_eq!(topology.edge_count(), self.edges.len());
            let mut checked = 0;
            for side @ Side { code, is_incoming } in topology.sides(Direction::Both, &[]) {
                let own = self
                    .edges
                    .iter()
                    .filter(|(_, edge)| LABELS[edge[1] as usize] == topology.labels.get(code));
                let mut expected =
                    Vec::from_iter(own.map(|(&edge, &[_, _, vertex, neighbour])| {
                        let half = HalfEdge { vertex, neighbour, edge };
                        if is_incoming { half.reversed() } else { half }
                    }));
                expected.sort_unstable();
                let lists = topology.lists(side).unwrap();
                let halves = (0..vertices).flat_map(|vertex| {
                    let half = move |(neighbour, edge)| HalfEdge { vertex, neighbour, edge };
                    lists.row(vertex).halves().map(half)
                });
                assert_eq!(Vec::from_iter(halves), expected);
                checked += expected.len();

                let has_label = topology.having(&(code as u64..=code as u64).into());
                let passing = (0..topology.sources.len() as u32).filter(|&it| has_label.passes(it));
                let mut expected = Vec::from_iter(expected.iter().map(|half| half.edge));
                expected.sort_unstable();
                assert_eq!(Vec::from_iter(passing), expected);
            }
            assert_eq!(checked, 2 * self.edges.len());
        }

        fn check_incident(&self, vertices: &[u32]) {
            let mut found = self.snapshot.topology.incident_edges(vertices);
            found.sort_unstable();
            let is_incident = |edge: &Edge| edge[2..].iter().any(|end| vertices.contains(end));
            let expected = self.edges.iter().filter(|(_, edge)| is_incident(edge));
            assert_eq!(found, Vec::from_iter(expected.map(|(&number, _)| number)));
        }

        fn check_copies(&self, budget: &Budget) {
            let topology = &self.snapshot.topology;
            let copy = Topology::numbered(
                budget,
                &Cancel::default(),
                self.snapshot.vertices.rows() as usize,
                &topology.label_column().unwrap(),
                [topology.sources.clone(), topology.targets.clone()],
                topology.sweep(),
            );
            self.check(&copy.unwrap());

            let (renumbered, numbers) = self.snapshot.renumbered(budget).unwrap();
            let renumbered = Self::of(renumbered);
            renumbered.check(&renumbered.snapshot.topology);
            assert_eq!(renumbered.snapshot.edges.rows() as usize, self.edges.len());
            assert!(
                renumbered.edges.values().is_sorted_by_key(|it| (LABELS[it[1] as usize], &it[2..]))
            );
            for (&old, edge) in &self.edges {
                let new = numbers.as_ref().map_or(old, |numbers| numbers[old as usize]);
                assert_eq!(&renumbered.edges[&new], edge);
            }
        }
    }

    #[test]
    fn every_version_has_its_edges_through_merges_forks_and_reuse() {
        let budget = Budget::new("test", usize::MAX);
        for seed in 0..24 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (loaded, most) = [(0, 6), (40, 30), (4000, 300)][seed as usize % 3];
            let mut ids = 0..;
            let mut draw = |random: &mut fastrand::Rng, count: usize, labels, vertices| {
                let edge =
                    |id| [id, random.u32(..labels), random.u32(..vertices), random.u32(..vertices)];
                Vec::from_iter(ids.by_ref().take(count).map(edge))
            };
            let first = draw(&mut random, loaded, 1, 3 + loaded as u32 / 8);
            let mut versions = vec![Version::load(&budget, 3 + loaded as u32 / 8, &first)];
            for round in 0..16 {
                let is_fork = random.u8(..6) == 0;
                let base = &versions
                    [if is_fork { random.usize(..versions.len()) } else { versions.len() - 1 }];
                let vertices = base.snapshot.vertices.rows() + random.u32(..2);
                let count = random.usize(..most);
                let mut removed = random.choose_multiple(base.edges.keys().copied(), count);
                removed.sort_unstable();
                let count = random.usize(..most);
                let added = draw(&mut random, count, 1 + round / 6, vertices);
                let next = base.next(&budget, vertices, &removed, &added);
                next.check_incident(&[0, 1, vertices - 1]);
                versions.retain(|_| random.bool());
                versions.push(next);
                if random.bool() {
                    background::wait();
                }
                let version = &versions[random.usize(..versions.len())];
                version.check(&version.snapshot.topology);
                assert!(
                    version.edges.iter().all(|(&at, &edge)| read(&version.snapshot, at) == edge)
                );
            }
            versions.last().unwrap().check_copies(&budget);
        }
        background::wait();
        assert_eq!(budget.used(), 0);
    }

    #[test]
    fn endless_churn_is_merged_in_the_background_and_reuses_rows() {
        let budget = Budget::new("test", usize::MAX);
        let edge = |id: u32| [id, 0, id % 500, id * 7 % 499];
        let mut version = Version::load(&budget, 500, &Vec::from_iter((0..6000).map(edge)));
        let mut longest_log = 0;
        for round in 0..150 {
            let ids = 6000 + 100 * round..6100 + 100 * round;
            let is_oldest = |(_, edge): &(&u32, &Edge)| edge[0] + 6000 < ids.end;
            let removed = Vec::from_iter(version.edges.iter().filter(is_oldest).map(|it| *it.0));
            version = version.next(&budget, 500, &removed, &Vec::from_iter(ids.map(edge)));
            background::wait();
            longest_log = version.snapshot.topology.lists[0].unmerged().max(longest_log);
        }
        version.check(&version.snapshot.topology);
        assert!((400..1000).contains(&longest_log), "{longest_log}");
        assert!(version.snapshot.edges.rows() < 7100, "{}", version.snapshot.edges.rows());
    }

    #[test]
    fn a_test_of_every_edge_goes_on_from_an_earlier_version() {
        let budget = Budget::new("test", usize::MAX);
        let edge = |id: u32| [id, 0, id % 500, id % 499];
        let all_pass = |version: &Version| {
            let tested = std::cell::Cell::new(0);
            let test = |edge| {
                tested.set(tested.get() + 1);
                read(&version.snapshot, edge)[0] < 9000
            };
            (version.snapshot.topology.all_pass(0, "small", test).unwrap(), tested.get())
        };
        let loaded = Version::load(&budget, 500, &Vec::from_iter((0..6000).map(edge)));
        assert_eq!(all_pass(&loaded), (true, 6000));
        let grown = loaded.next(&budget, 500, &[5], &Vec::from_iter((6000..6500).map(edge)));
        assert_eq!(all_pass(&grown), (true, 500));
        let spoilt = grown.next(&budget, 500, &[], &Vec::from_iter((8800..9001).map(edge)));
        background::wait();
        assert_eq!(spoilt.snapshot.topology.lists[0].unmerged(), 0);
        assert!(!all_pass(&spoilt).0);
        assert_eq!(all_pass(&grown), (true, 0));
    }

    #[test]
    fn a_delta_may_not_remove_an_edge_twice_or_leave_one_dangling() {
        let budget = Budget::new("test", usize::MAX);
        let version =
            Version::load(&budget, 3, &[[0, 0, 0, 1]]).next(&budget, 3, &[0], &[[1, 0, 2, 1]]);
        let one = |word: u32| word.to_le_bytes().to_vec().into();
        let nothing = Delta { vertex_count: 3, ..Delta::default() };
        for (delta, refusal) in [
            (Delta { removed_edges: one(0), ..nothing.clone() }, Some("is not there")),
            (Delta { removed_edges: one(2), ..nothing.clone() }, Some("is not there")),
            (Delta { removed_vertices: one(2), ..nothing.clone() }, Some("still has edges")),
            (Delta { removed_vertices: one(0), ..nothing.clone() }, None),
        ] {
            match version.snapshot.apply(&budget, &delta, &rows(&budget, 0..0, &[])) {
                Ok((next, _)) => assert_eq!((refusal, next.count(Element::Vertex)), (None, 2)),
                Err(cause) => assert!(cause.to_string().contains(refusal.unwrap()), "{cause}"),
            }
        }
    }
}
