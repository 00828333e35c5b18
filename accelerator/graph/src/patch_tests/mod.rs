//! Columns through deltas and merges: what they show, what a delta costs, and what memory they hold.

mod model;

use std::collections::BTreeMap;

use fastrand::Rng;
use outrigger_kernels::{Budget, background};
use outrigger_proto::{Element, ValueType};

use self::model::{Change, ELEMENTS, Item, Owned, Version};
use crate::{Fixed, Snapshot, Source, Value};

fn unlimited() -> Budget {
    Budget::new("test", usize::MAX)
}

fn fixed(value: Fixed) -> Owned {
    Owned::Other(Value::Fixed(value), value.value_type())
}

/// Draws elements. The later the `round`, the further their values stray from the first ones.
struct Generator {
    random: Rng,
    round: i64,
    ids: i64,
    seed: u64,
}

impl Generator {
    fn new(seed: u64) -> Self {
        Self { random: Rng::with_seed(seed), round: 0, ids: 0, seed }
    }

    fn id(&mut self) -> Owned {
        self.ids += 1;
        let scrambled = self.ids * 7919 % 1_000_003;
        match self.seed % 4 {
            0 => Owned::long(if self.round == 0 { scrambled } else { -self.ids * self.round }),
            1 => fixed(Fixed::uuid(self.random.u128(..))),
            2 if self.round > 9 && self.random.bool() => Owned::long(self.ids),
            _ => Owned::Text(format!("id {scrambled}")),
        }
    }

    fn item(&mut self, id: Owned) -> Item {
        let Self { random, round, seed, .. } = self;
        let round = *round;
        let text = |random: &mut Rng| Owned::Text(format!("t{}", random.u32(..4000)));
        let decimal = |random: &mut Rng| {
            let zeros = if round > 12 { "0".repeat(random.usize(..3)) } else { String::new() };
            fixed(Fixed::parse_decimal(&format!("{}.5{zeros}", random.i64(-round..300))).unwrap())
        };
        let any = |random: &mut Rng| match random.i64(0..=round / 4) % 6 {
            0 => Owned::long(random.i64(-9 * round..50)),
            1 => text(random),
            2 => Owned::Other(Value::Float(random.f64()), ValueType::Double),
            3 => decimal(random),
            4 => Owned::Other(Value::Null, ValueType::Null),
            _ => Owned::Other(Value::Integer(random.i8(..).into()), ValueType::Byte),
        };
        let edge = |random: &mut Rng| match random.bool() && round > *seed as i64 % 9 {
            true => i64::MAX - random.i64(0..3),
            false => i64::MIN + random.i64(0..8),
        };
        let falling = Owned::long(random.i64(0..100) - (1 << round.min(45)));
        let lists = if (8..20).contains(&round) { 4 } else { 2 };
        let mut counted = |count: usize, draw: &dyn Fn(&mut Rng) -> Owned| {
            let count = random.usize(..count.max(1)).min(if count > 9 { 1 } else { count });
            Vec::from_iter((0..count).map(|_| draw(random)))
        };
        let mut values = BTreeMap::from([
            ("falling", vec![falling]),
            ("name", counted(20, &text)),
            ("price", counted(20, &decimal)),
            ("any", counted(20, &any)),
            ("edge", counted(10, &|random| Owned::long(edge(random)))),
            ("lists", counted(lists, &text)),
            ("mixed lists", counted(3, &any)),
            ("coming", counted(if round > 3 { 20 } else { 0 }, &text)),
            ("going", counted(if round > 0 { 0 } else { 2 }, &text)),
            ("passing", counted(if round % 7 == 1 { 2 } else { 0 }, &any)),
        ]);
        values.insert("rare", Vec::from_iter((random.u8(..12) == 0).then(|| text(random))));
        values.retain(|_, values| !values.is_empty());
        let label = ["m", "z", "a"][random.usize(..=(round as usize).min(2))];
        Item { id, label, values }
    }

    fn new_item(&mut self) -> Item {
        let id = self.id();
        self.item(id)
    }

    fn graph(&mut self, len: u32) -> Change {
        let vertices = (0..len).map(|slot| (slot, self.new_item())).collect();
        Change { vertices, edges: (0..len).map(|_| self.new_item()).collect(), ..Change::default() }
    }

    /// Of up to `most` elements of each kind.
    fn change(&mut self, version: &Version, most: usize) -> Change {
        let snapshot = &version.snapshot;
        let mut change = Change::default();
        let mut vacant = snapshot.vacant_slots();
        for (kind, element) in ELEMENTS.into_iter().enumerate() {
            for _ in 0..self.random.usize(..=most) {
                let row = self.random.u32(1..snapshot.table(element).rows());
                let is_named =
                    change.removed[kind].contains(&row) || change.vertices.contains_key(&row);
                let old = version.items[kind].get(&row).filter(|_| !is_named);
                let (item, slot) = match (self.random.u8(..3), old) {
                    (0, Some(_)) => (None, Some(row)),
                    (1, Some(old)) => {
                        let mut item = self.item(old.id.clone());
                        item.values
                            .extend(old.values.clone().into_iter().filter(|_| self.random.bool()));
                        (Some(item), Some(row))
                    }
                    _ => (Some(self.new_item()), None),
                };
                match (element, item) {
                    (Element::Vertex, Some(item)) => {
                        change.vertices.insert(slot.or_else(|| vacant.next()).unwrap(), item);
                    }
                    (_, item) => {
                        change.removed[kind].extend(slot);
                        change.edges.extend(item);
                    }
                }
            }
        }
        change
    }
}

#[test]
fn every_version_shows_its_values_through_deltas_forks_and_merges() {
    let budget = unlimited();
    for seed in 0..4 {
        let mut generator = Generator::new(seed);
        let mut random = Rng::with_seed(!seed);
        let mut current = Version::new(&budget, generator.graph(80), seed % 3 == 0);
        let mut earlier = current.clone();
        for round in 1..48 {
            generator.round = round;
            let most = if random.u8(..16) == 0 { 60 } else { 6 };
            let change = generator.change(&current, most);
            current.apply(&budget, change);
            current.check(&budget);
            match random.u8(..12) {
                0 => std::mem::replace(&mut earlier, current.clone()).check(&budget),
                1 if round < 30 => std::mem::swap(&mut earlier, &mut current),
                2..6 => current.start_merges(&budget, || random.bool()),
                _ => background::wait(),
            }
        }
        earlier.check(&budget);
    }
}

#[test]
fn a_merge_takes_in_every_delta_since_its_start() {
    let budget = unlimited();
    for seed in 0..4 {
        let mut generator = Generator::new(seed);
        let mut version = Version::new(&budget, generator.graph(300), seed % 2 == 0);
        let mut step = |version: &mut Version, round| {
            generator.round = round;
            let change = generator.change(version, 5);
            version.apply(&budget, change);
        };
        (1..30).for_each(|round| step(&mut version, round));
        version.check(&budget);

        let (release, held) = std::sync::mpsc::channel::<()>();
        assert!(background::run(move || _ = held.recv()));
        version.start_merges(&budget, || true);
        (0..12).for_each(|_| step(&mut version, 29));
        drop(release);
        background::wait();
        let sorted = |version: &Version| {
            let names = version.snapshot.column(Element::Vertex, &Source::Property("name".into()));
            names.unwrap().values.codec.dictionary().unwrap().clone()
        };
        let before = sorted(&version);
        version.apply(&budget, Change::default());
        assert!(sorted(&version).order().recent().len() < before.order().recent().len());
        version.check(&budget);
    }
}

#[test]
fn a_file_holds_columns_that_deltas_have_worn() {
    let budget = unlimited();
    for seed in 0..4 {
        let mut generator = Generator::new(seed);
        let mut version = Version::new(&budget, generator.graph(200), false);
        for round in 1..30 {
            generator.round = round;
            let change = generator.change(&version, 5);
            version.apply(&budget, change);
        }
        let mut file = Vec::new();
        version.snapshot.write(1, &mut file).unwrap();
        let (read, _) = Snapshot::read(&budget, &file[..], file.len() as u64).unwrap();
        let numbers = version.snapshot.renumbered(&budget).unwrap().1.unwrap();
        let edges = std::mem::take(&mut version.items[1]).into_iter();
        version.items[1] = edges.map(|(edge, item)| (numbers[edge as usize], item)).collect();
        version.snapshot = read.into();
        version.check(&budget);
    }
}

#[test]
fn a_small_delta_on_large_tables_is_charged_little() {
    let budget = unlimited();
    let mut generator = Generator::new(3);
    generator.round = 46;
    let mut graph = generator.graph(32_000);
    graph.edges.iter_mut().for_each(|edge| edge.label = "m");
    let mut version = Version::new(&budget, graph, true);
    for element in ELEMENTS {
        version.snapshot.id_index(&budget, element, 1).unwrap();
    }
    // The first deltas make spare buffers, and room in the mixed columns.
    for _ in 0..30 {
        let change = generator.change(&version, 10);
        version.apply(&budget, change);
    }
    for _ in 0..10 {
        // The keys of one column alone take more.
        let small = Budget::new("small", 120_000);
        let change = generator.change(&version, 10);
        version.apply(&small, change);
        for element in ELEMENTS {
            let (_, memos) = version.snapshot.column_and_memos(element, &Source::Id).unwrap();
            assert!(memos.index.ready().is_some());
        }
    }
}

#[test]
fn a_falling_counter_seldom_gets_new_keys() {
    let budget = unlimited();
    let item = |slot: u32, value| {
        let values = [("counter", vec![Owned::long(value)])].into();
        (slot, Item { id: Owned::long(slot.into()), label: "v", values })
    };
    let vertices = (0..100).map(|slot| item(slot, 0)).collect();
    let mut version = Version::new(&budget, Change { vertices, ..Change::default() }, false);
    let mut bases = Vec::new();
    for step in 1..2000 {
        let vertices = [item(1, -step * step * step * step)].into();
        version.apply(&budget, Change { vertices, ..Change::default() });
        bases.push(
            version.snapshot.vertices.property("counter").unwrap().unwrap().values.codec.base,
        );
    }
    bases.dedup();
    assert!(bases.len() < 30, "{} bases", bases.len());
    version.check(&budget);
}

/// Whether merges end soon, or never get the thread.
#[test]
fn memory_stays_bounded_while_unique_strings_are_overwritten() {
    for (is_starved, padding, most_bytes) in [(false, 400, 1 << 20), (true, 8000, 28 << 20)] {
        let budget = unlimited();
        let item = |slot: u32, turn: u32| {
            let text = Owned::Text(format!("{} {:padding$}", turn.wrapping_mul(2_654_435_761), ""));
            let list = vec![Owned::long(1); turn as usize % 7 + 1];
            let values = [("text", vec![text]), ("list", list)].into();
            (slot, Item { id: Owned::long(slot.into()), label: "v", values })
        };
        let vertices = (0..800).map(|slot| item(slot, slot)).collect();
        let mut version = Version::new(&budget, Change { vertices, ..Change::default() }, false);
        let (_release, held) = std::sync::mpsc::channel::<()>();
        assert!(!is_starved || background::run(move || _ = held.recv()));
        for turn in (800..8800).step_by(5) {
            let vertices = (turn..turn + 5).map(|turn| item(turn % 800, turn)).collect();
            version.apply(&budget, Change { vertices, ..Change::default() });
            if !is_starved && turn % 100 == 0 {
                background::wait();
            }
            let bytes = version.snapshot.bytes();
            assert!(
                bytes < most_bytes && budget.used() < 3 * most_bytes,
                "{bytes} bytes at {turn}"
            );
        }
    }
}

#[test]
fn a_merge_that_has_no_memory_does_no_harm() {
    let budget = unlimited();
    let mut generator = Generator::new(1);
    let mut version = Version::new(&budget, generator.graph(200), true);
    for round in 1..10 {
        generator.round = round;
        version.start_merges(&Budget::new("none", 0), || true);
        background::wait();
        let change = generator.change(&version, 5);
        version.apply(&budget, change);
        version.check(&budget);
    }
}
