//! A graph as plain maps, and the snapshot that should agree with it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use outrigger_kernels::{Budget, Cancel, Scratch};
use outrigger_proto::{Delta, Element, ValueType};

use crate::{Column, ColumnBuilder, Property, Rows, Snapshot, Source, Table, Value};

/// A value that owns its text.
#[derive(Clone, Debug, PartialEq)]
pub enum Owned {
    Text(String),
    Other(Value<'static>, ValueType),
}

/// A vertex or an edge.
#[derive(Clone, Debug)]
pub struct Item {
    pub id: Owned,
    pub label: &'static str,
    /// A vertex property's id is its value, and so is its one meta-property, if that is a string.
    pub values: BTreeMap<&'static str, Vec<Owned>>,
}

/// Vertex 0 stays, and every edge is a loop at it.
#[derive(Clone)]
pub struct Version {
    pub snapshot: Arc<Snapshot>,
    /// The vertices and the edges, by row.
    pub items: [BTreeMap<u32, Item>; 2],
    has_details: bool,
}

/// What a delta does.
#[derive(Default)]
pub struct Change {
    pub vertices: BTreeMap<u32, Item>,
    pub edges: Vec<Item>,
    pub removed: [BTreeSet<u32>; 2],
}

pub const ELEMENTS: [Element; 2] = [Element::Vertex, Element::Edge];

impl Owned {
    pub fn long(value: i64) -> Self {
        Self::Other(Value::Integer(value), ValueType::Long)
    }

    pub fn typed(&self) -> (Value<'_>, ValueType) {
        match self {
            Self::Text(text) => (Value::Text(text), ValueType::String),
            &Self::Other(value, value_type) => (value, value_type),
        }
    }
}

fn builder<'a>(budget: &Budget, values: impl Iterator<Item = (usize, &'a Owned)>) -> ColumnBuilder {
    let mut column = ColumnBuilder::new(budget, ValueType::String);
    for (row, (value, value_type)) in values.map(|(row, value)| (row, value.typed())) {
        column.add(row, value, value_type).unwrap();
    }
    column
}

fn table(budget: &Budget, items: &[&Item], has_details: bool) -> (Table, Column) {
    let property = |key: &'static str| {
        let of_row =
            |row: usize| items[row].values.get(key).into_iter().flatten().map(move |it| (row, it));
        let entries = || (0..items.len()).flat_map(of_row);
        let mut property = builder(budget, entries()).finish_property(items.len()).unwrap();
        if has_details {
            let values = || entries().map(|(_, value)| value).enumerate();
            let texts = builder(budget, values().filter(|(_, it)| matches!(it, Owned::Text(_))));
            let texts = texts.finish_property(values().count()).unwrap();
            let meta = (texts.count > 0).then(|| (format!("of {key}"), texts));
            let details = Table::new(builder(budget, values()).finish().unwrap(), meta);
            property = property.with_details(budget, details).unwrap();
        }
        (key.to_owned(), property)
    };
    let keys = BTreeSet::from_iter(items.iter().flat_map(|item| item.values.keys().copied()));
    let ids = builder(budget, items.iter().map(|item| &item.id).enumerate()).finish().unwrap();
    let mut labels = ColumnBuilder::new(budget, ValueType::String);
    items.iter().for_each(|item| labels.push(Some(Value::Text(item.label))).unwrap());
    (Table::new(ids, keys.into_iter().map(property)), labels.finish().unwrap())
}

impl Change {
    fn rows(&self, budget: &Budget, has_details: bool) -> Rows {
        let (vertices, vertex_labels) =
            table(budget, &Vec::from_iter(self.vertices.values()), has_details);
        let (edges, edge_labels) = table(budget, &Vec::from_iter(&self.edges), false);
        let [sources, targets] =
            [(); 2].map(|()| Scratch::zeroed(budget, self.edges.len()).unwrap());
        Rows { vertices, vertex_labels, edges, edge_labels, sources, targets }
    }
}

impl Version {
    /// All the edges of `change` have one label, so that they keep their order.
    pub fn new(budget: &Budget, change: Change, has_details: bool) -> Self {
        let rows = change.rows(budget, has_details);
        let snapshot = Snapshot::new(budget, &Cancel::default(), rows).unwrap().into();
        Self { snapshot, items: [change.vertices, (0..).zip(change.edges).collect()], has_details }
    }

    pub fn apply(&mut self, budget: &Budget, change: Change) {
        let bytes = |rows: Vec<u32>| bytemuck::cast_slice::<u32, u8>(&rows).to_vec().into();
        let slots = || change.vertices.keys().copied();
        let delta = Delta {
            vertex_count: slots()
                .map(|slot| slot + 1)
                .fold(self.snapshot.vertices.rows(), u32::max),
            vertex_slots: bytes(slots().collect()),
            removed_vertices: bytes(change.removed[0].iter().copied().collect()),
            removed_edges: bytes(change.removed[1].iter().copied().collect()),
            ..Delta::default()
        };
        let rows = change.rows(budget, self.has_details);
        let (next, numbers) = self.snapshot.apply(budget, &delta, &rows).unwrap();
        self.snapshot = next.into();
        for (items, removed) in self.items.iter_mut().zip(change.removed) {
            removed.iter().for_each(|row| drop(items.remove(row)));
        }
        self.items[0].extend(change.vertices);
        self.items[1].extend(numbers.iter().copied().zip(change.edges));
    }

    /// Starts to merge the columns that `chooses` picks, but for those that are never due.
    pub fn start_merges(&mut self, budget: &Budget, mut chooses: impl FnMut() -> bool) {
        let mut next = self.snapshot.of_same_structure();
        for table in [&mut next.vertices, &mut next.edges] {
            let all = table.ids.iter_mut().chain(table.properties.values_mut().flatten());
            all.filter(|_| chooses()).for_each(|it| it.start_merge(budget, table.len as usize));
        }
        self.snapshot = next.into();
    }

    /// Panics unless the snapshot shows what the model has, in every way that it can be asked.
    pub fn check(&self, budget: &Budget) {
        let snapshot = &self.snapshot;
        let mut meta_keys = BTreeSet::new();
        for (element, items) in ELEMENTS.into_iter().zip(&self.items) {
            let table = snapshot.table(element);
            assert!(snapshot.elements(element).eq(items.keys().copied()));
            let keys = BTreeSet::from_iter(items.values().flat_map(|it| it.values.keys().copied()));
            assert_eq!(BTreeSet::from_iter(table.keys().iter().map(String::as_str)), keys);
            self.check_column(budget, element, Source::Id, |item| std::slice::from_ref(&item.id));
            for key in keys {
                let source = Source::Property(key.into());
                self.check_column(budget, element, source, |item| {
                    item.values.get(key).map_or(&[], |it| it)
                });
                if self.has_details && element == Element::Vertex {
                    meta_keys.extend(check_details(table.property(key).unwrap().unwrap(), key));
                }
            }
            for lookups in [1, usize::MAX] {
                let index = snapshot.id_index(budget, element, lookups).unwrap();
                assert!(
                    items.iter().all(|(&row, item)| index.find(item.id.typed().0) == Some(row))
                );
                // What a free row still shows must lead nowhere, or to an element that has that id now.
                let ids = table.ids().unwrap();
                let found = (0..table.len).filter_map(|row| index.find(ids.get(row as usize)?));
                assert!(found.into_iter().all(|row| items.contains_key(&row)));
            }
            for (&row, item) in items {
                assert_eq!(snapshot.label(element, row), Some(Value::Text(item.label)));
            }
        }
        assert_eq!(snapshot.meta_keys(Element::Vertex), Vec::from_iter(meta_keys));
    }

    fn check_column(
        &self,
        budget: &Budget,
        element: Element,
        source: Source,
        values_of: impl Fn(&Item) -> &[Owned],
    ) {
        let items = &self.items[usize::from(element == Element::Edge)];
        let (cells, memos) = self.snapshot.column_and_memos(element, &source).unwrap();
        let codec = &cells.values.codec;
        let keys = Vec::from_iter(cells.entries().map(|(at, row)| (cells.values.raw_key(at), row)));
        let expected = items
            .iter()
            .flat_map(|(&row, item)| values_of(item).iter().map(move |it| (it.typed(), row)));
        let found = keys.iter().map(|&(key, row)| ((codec.value(key), codec.type_of(key)), row));
        assert_eq!(Vec::from_iter(found), Vec::from_iter(expected), "{source:?}");
        let by_row = (0..self.snapshot.table(element).len).flat_map(|row| cells.positions(row));
        assert!(by_row.eq(cells.entries().map(|(position, _)| position)), "{source:?}");
        let is_multi_valued = items.values().any(|item| values_of(item).len() > 1);
        assert_eq!(cells.is_multi_valued(), is_multi_valued);

        let mut by_key = BTreeMap::<u64, BTreeSet<u32>>::new();
        keys.iter().for_each(|&(key, row)| _ = by_key.entry(key).or_default().insert(row));
        let index = memos.index.built(budget, cells).unwrap();
        for (&key, rows) in &by_key {
            assert_eq!(codec.key(codec.value(key), codec.type_of(key)), Some(key), "{source:?}");
            assert!(codec.present().contains(key));
            assert_eq!(&BTreeSet::from_iter(index.rows(cells, [key; 2])), rows, "{source:?}");
        }
        let mut sorted = Vec::from_iter(by_key.into_keys());
        sorted.sort_by_key(|&key| codec.sort_key(key));
        let ascend = |&a: &u64, &b: &u64| match (codec.value(a), codec.value(b)) {
            _ if codec.type_of(a) != codec.type_of(b) => codec.type_of(a) < codec.type_of(b),
            (Value::Text(a), Value::Text(b)) => a < b,
            (Value::Integer(a), Value::Integer(b)) => a < b,
            (Value::Fixed(a), Value::Fixed(b)) if codec.is_ordered() => a.order(b).is_lt(),
            (Value::Fixed(a), Value::Fixed(b)) => a.key_order(b).is_lt(),
            (a, b) => a.number() < b.number(),
        };
        assert!(sorted.is_sorted_by(ascend), "{source:?}");
        let histogram = self.snapshot.histogram(element, &source).unwrap();
        assert!(histogram.quantiles(8).all(|key| codec.present().contains(key)));

        let summary = self.snapshot.summary_of(element, &source).unwrap();
        let by_label = summary.by_label.iter().map(|(label, values)| (Some(label), values));
        for (label, values) in by_label.chain([(None, summary.all.as_ref().unwrap())]) {
            let own = || items.values().filter(|item| label.is_none_or(|it| it == item.label));
            let types = BTreeSet::from_iter(own().flat_map(&values_of).map(|it| it.typed().1));
            assert!(items.is_empty() || values.types().eq(types), "{source:?} of {label:?}");
            assert_eq!(values.is_multi_valued, own().any(|item| values_of(item).len() > 1));
        }
        let mut labels = items.values().filter(|it| !values_of(it).is_empty()).map(|it| it.label);
        assert!(summary.by_label.is_empty() || labels.all(|it| summary.by_label.contains_key(it)));
    }
}

/// Gives the key of their meta-property, if any should have one.
fn check_details(property: &Property, key: &str) -> Option<String> {
    let details = property.details().unwrap();
    let meta_key = format!("of {key}");
    let meta = details.property(&meta_key).unwrap();
    let mut has_text = false;
    for (position, _) in property.cells().entries() {
        let value = property.values.get(position);
        assert_eq!(details.ids().unwrap().get(position), value);
        let text = value.filter(|value| matches!(value, Value::Text(_)));
        let found = meta.into_iter().flat_map(|meta| meta.values_of(position as u32));
        assert!(found.map(|(value, _)| value).eq(text));
        has_text |= text.is_some();
    }
    has_text.then_some(meta_key)
}
