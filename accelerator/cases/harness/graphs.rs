//! The graphs that cases run on. Each is built once.
//!
//! A file in `graphs/` has two paragraphs, the vertices and the edges. Each is a table whose first
//! row gives `name:type` for each column. `-` is a missing value, and `''` the empty string. `;` stands between
//! the values of one element, and `type=` before a value that has another type than its column.

use std::sync::{Arc, LazyLock};

use outrigger_graph::{
    Column, ColumnBuilder, EmbeddingsBuilder, Fixed, Property, Rows, Snapshot, Table, Value,
};
use outrigger_kernels::{Budget, Cancel, Scratch};
use outrigger_object::{nanos_per_unit, parse_iso_8601};
use outrigger_proto::{Family, ValueType};

pub static BUDGET: LazyLock<Budget> = LazyLock::new(|| Budget::new("cases", 1 << 30));

pub fn named(name: &str) -> Arc<Snapshot> {
    type Graph = LazyLock<Arc<Snapshot>>;
    static MODERN: Graph = Graph::new(|| parse(include_str!("../graphs/modern.txt")).into());
    static AWKWARD: Graph = Graph::new(|| parse(include_str!("../graphs/awkward.txt")).into());
    static TYPED: Graph = Graph::new(|| parse(include_str!("../graphs/typed.txt")).into());
    static SOCIAL: Graph = Graph::new(|| social().into());
    match name {
        "modern" => MODERN.clone(),
        "awkward" => AWKWARD.clone(),
        "typed" => TYPED.clone(),
        "social" => SOCIAL.clone(),
        _ => panic!("there is no graph {name}"),
    }
}

fn column<'a>(value_type: ValueType, values: impl Iterator<Item = Option<Value<'a>>>) -> Column {
    let mut builder = ColumnBuilder::new(&BUDGET, value_type);
    values.for_each(|value| builder.push(value).unwrap());
    builder.finish().unwrap()
}

fn parse(text: &str) -> Snapshot {
    let (vertices, edges) = text.split_once("\n\n").unwrap();
    let vertices = TextTable::parse(vertices);
    let edges = TextTable::parse(edges);
    let row_of = |id| vertices.cells("id").position(|other| other == id).unwrap() as u32;
    let ends = |name| Scratch::collect(&BUDGET, edges.cells(name).map(row_of)).unwrap();
    let rows = Rows {
        vertices: vertices.table(),
        vertex_labels: vertices.column("label"),
        edges: edges.table(),
        edge_labels: edges.column("label"),
        sources: ends("from"),
        targets: ends("to"),
    };
    Snapshot::new(&BUDGET, &Cancel::default(), rows).unwrap()
}

fn parse_value<'a>(text: &'a str, type_name: &str) -> (Value<'a>, ValueType) {
    let (type_name, text) = text.split_once('=').unwrap_or((type_name, text));
    let name = format!("VALUE_TYPE_{}", type_name.to_uppercase());
    let value_type = ValueType::from_str_name(&name).unwrap();
    let value = match value_type.family() {
        Family::Boolean => Value::Boolean(text.parse().unwrap()),
        Family::Integer => Value::Integer(text.parse().unwrap()),
        Family::Float if value_type == ValueType::Float => {
            Value::Float(text.parse::<f32>().unwrap().into())
        }
        Family::Float => Value::Float(text.parse().unwrap()),
        Family::Text => Value::Text(text.trim_matches('\'')),
        Family::Decimal => Value::Fixed(Fixed::parse_decimal(text).unwrap()),
        Family::Ordinal if let Some(unit) = nanos_per_unit(value_type) => {
            let (nanos, offset) = parse_iso_8601(text).unwrap();
            Value::Fixed(Fixed::new(value_type, nanos / unit, offset).unwrap())
        }
        Family::Ordinal => Value::Fixed(Fixed::parse_uuid(text).unwrap()),
        Family::Null => Value::Null,
        Family::Opaque | Family::Mixed => Value::Opaque,
    };
    (value, value_type)
}

struct TextTable<'a> {
    /// The name and the type of each column.
    header: Vec<(&'a str, &'a str)>,
    rows: Vec<Vec<&'a str>>,
}

impl<'a> TextTable<'a> {
    fn parse(text: &'a str) -> Self {
        let mut lines = text.lines().filter(|line| !line.starts_with('#'));
        let header = lines.next().unwrap().split_whitespace();
        Self {
            header: header.map(|cell| cell.split_once(':').unwrap()).collect(),
            rows: lines.map(|line| line.split_whitespace().collect()).collect(),
        }
    }

    fn position(&self, name: &str) -> usize {
        self.header.iter().position(|column| column.0 == name).unwrap()
    }

    fn cells(&self, name: &str) -> impl ExactSizeIterator<Item = &'a str> {
        let position = self.position(name);
        self.rows.iter().map(move |row| row[position])
    }

    fn column(&self, name: &str) -> Column {
        self.property(name).values
    }

    fn property(&self, name: &str) -> Property {
        let type_name = self.header[self.position(name)].1;
        let mut values = ColumnBuilder::new(&BUDGET, ValueType::String);
        for (row, cell) in self.cells(name).enumerate().filter(|(_, cell)| *cell != "-") {
            for (value, value_type) in cell.split(';').map(|text| parse_value(text, type_name)) {
                values.add(row, value, value_type).unwrap();
            }
        }
        values.finish_property(self.rows.len()).unwrap()
    }

    fn table(&self) -> Table {
        let is_property = |&&(name, of): &&(&str, &str)| {
            of != "vector" && !["id", "label", "from", "to"].contains(&name)
        };
        let properties = self.header.iter().filter(is_property);
        let properties = properties.map(|&(name, _)| (name.into(), self.property(name)));
        let mut table = Table::new(self.column("id"), properties);
        for &(name, _) in self.header.iter().filter(|column| column.1 == "vector") {
            let mut vectors = EmbeddingsBuilder::new(&BUDGET, None, 0).unwrap();
            for cell in self.cells(name) {
                let vector: Option<Vec<f32>> = cell.split(',').map(|x| x.parse().ok()).collect();
                vectors.push(vector.as_deref()).unwrap();
            }
            table.embeddings.insert(name.into(), vectors.finish().unwrap());
        }
        table
    }
}

/// 65,536 vertices, the fewest that get an index, with four edges each.
fn social() -> Snapshot {
    const VERTICES: u32 = 1 << 16;
    const EDGES: u32 = 4 * VERTICES;
    let cities = Vec::from_iter((0..100).map(|number| format!("city-{number}")));
    // A fixed hash, so that the columns are independent of each other.
    let pick = |row: u32, salt: u64, choices: u32| {
        let mixed = (u64::from(row) + (salt << 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as u32 % choices
    };
    let integers = |value_type, len, value: &dyn Fn(u32) -> u32| {
        column(value_type, (0..len).map(|row| Some(Value::Integer(value(row).into()))))
    };
    let shares = |len, salt| {
        let share = |row| Some(Value::Float(f64::from(pick(row, salt, 1 << 20)) / 1048576.0));
        column(ValueType::Double, (0..len).map(share))
    };
    let texts = |len, salt, all: &[&str]| {
        let text = |row| Some(Value::Text(all[pick(row, salt, all.len() as u32) as usize]));
        column(ValueType::String, (0..len).map(text))
    };
    let vertex_properties = [
        ("uid".into(), integers(ValueType::Int, VERTICES, &|row| row)),
        ("age".into(), integers(ValueType::Int, VERTICES, &|row| 18 + pick(row, 1, 60))),
        ("score".into(), shares(VERTICES, 2)),
        ("city".into(), texts(VERTICES, 3, &Vec::from_iter(cities.iter().map(String::as_str)))),
    ];
    let edge_properties = [
        ("time".into(), integers(ValueType::Int, EDGES, &|row| pick(row, 4, 1000))),
        ("weight".into(), shares(EDGES, 5)),
    ];
    let dense = |(key, column): (String, Column)| (key, column.into());
    let rows = Rows {
        vertices: Table::new(
            integers(ValueType::Long, VERTICES, &|row| row),
            vertex_properties.map(dense),
        ),
        vertex_labels: texts(VERTICES, 6, &["person", "person", "page"]),
        edges: Table::new(integers(ValueType::Long, EDGES, &|row| row), edge_properties.map(dense)),
        edge_labels: texts(EDGES, 7, &["follows", "follows", "likes", "cites"]),
        sources: Scratch::collect(&BUDGET, (0..EDGES).map(|edge| edge / 4)).unwrap(),
        targets: Scratch::collect(&BUDGET, (0..EDGES).map(|edge| pick(edge, 8, VERTICES))).unwrap(),
    };
    Snapshot::new(&BUDGET, &Cancel::default(), rows).unwrap()
}
