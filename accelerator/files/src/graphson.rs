//! GraphSON 1 to 3: a vertex with its edges in each JSON document, or a whole graph in one.
//!
//! The first form lists each edge at both its vertices, so only `outE` is read. Meta-properties are
//! dropped.

use outrigger_tables::{FROM, ID, LABEL, TO};
use serde_json::{Deserializer, Value};

use crate::builder::TableBuilder;
use crate::column_type::ColumnType;
use crate::text::{Lines, quoted};
use crate::{Kind, Progress, Result, Table};

#[derive(Default)]
struct Graph {
    vertices: TableBuilder,
    edges: TableBuilder,
    /// Where the current document starts.
    line: usize,
}

pub fn read(text: &str, progress: Progress) -> Result<Vec<Table>> {
    let mut documents = Deserializer::from_str(text).into_iter::<Value>();
    let mut lines = Lines::new(text);
    let mut graph = Graph::default();
    loop {
        graph.line = lines.at(documents.byte_offset());
        let Some(document) = documents.next() else { break };
        let document = document.map_err(|cause| format!("line {}: {cause}", cause.line()))?;
        graph.add(&document).map_err(|cause| format!("line {}: {cause}", graph.line))?;
        progress(documents.byte_offset() as f64 / text.len() as f64);
    }
    Ok(vec![graph.vertices.finish(Kind::Vertices, false)?, graph.edges.finish(Kind::Edges, false)?])
}

/// The value inside a `{"@type": ..., "@value": ...}`, or else `value` itself.
fn untyped(value: &Value) -> &Value {
    value.get("@value").unwrap_or(value)
}

/// The items of a list. Null has none, and anything else is a list of one.
fn items(value: &Value) -> &[Value] {
    match untyped(value) {
        Value::Array(items) => items,
        Value::Null => &[],
        _ => std::slice::from_ref(value),
    }
}

fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

/// Sets a cell of the last row, with the type that GraphSON gives it or that JSON implies.
fn put(builder: &mut TableBuilder, name: &str, value: &Value) -> Result<()> {
    let (column_type, cell) = match (value["@type"].as_str().unwrap_or_default(), untyped(value)) {
        (_, Value::Null) => return Ok(()),
        ("gx:Byte", cell) => (ColumnType::Byte, cell),
        ("gx:Int16", cell) => (ColumnType::Short, cell),
        ("g:Int32", cell) => (ColumnType::Int, cell),
        ("g:Float", cell) => (ColumnType::Float, cell),
        ("g:Double", cell) => (ColumnType::Double, cell),
        ("gx:BigDecimal", cell) => (ColumnType::Decimal, cell),
        ("g:UUID", cell) => (ColumnType::Uuid, cell),
        ("g:Date" | "g:Timestamp", cell) => (ColumnType::Milliseconds, cell),
        ("gx:LocalDate", cell) => (ColumnType::LocalDate, cell),
        ("gx:LocalDateTime", cell) => (ColumnType::LocalDateTime, cell),
        ("gx:Instant" | "gx:OffsetDateTime" | "gx:ZonedDateTime", Value::String(time)) => {
            // The name of a zone follows the offset, in brackets.
            let (time, _) = time.split_once('[').unwrap_or((time, ""));
            return builder.put(name, ColumnType::Date, time);
        }
        (_, cell @ Value::Number(number)) if number.is_i64() => (ColumnType::Long, cell),
        (_, cell @ Value::Number(number)) if number.is_f64() => (ColumnType::Double, cell),
        ("gx:BigInteger", cell) | (_, cell @ Value::Number(_)) => (ColumnType::Decimal, cell),
        (_, cell @ Value::Bool(_)) => (ColumnType::Boolean, cell),
        (_, cell @ Value::String(_)) => (ColumnType::String, cell),
        // JanusGraph wraps the id of an edge.
        (_, cell)
            if name == ID
                && let Some(id) = cell.get("relationId") =>
        {
            (ColumnType::String, id)
        }
        _ => {
            return Err(format!(
                "one value of {} is a list or a map, which the engine cannot hold",
                quoted(name)
            ));
        }
    };
    builder.put(name, column_type, &cell.as_str().map_or_else(|| cell.to_string(), Into::into))
}

fn put_properties(builder: &mut TableBuilder, element: &Value) -> Result<()> {
    for (key, values) in entries(&element["properties"]) {
        // A vertex has an array of properties under each key, and an edge has just one.
        let properties =
            if values.is_array() { items(values) } else { std::slice::from_ref(values) };
        for property in properties {
            put(builder, key, untyped(property).get("value").unwrap_or(property))?;
        }
    }
    Ok(())
}

impl Graph {
    fn add(&mut self, document: &Value) -> Result<()> {
        let whole = untyped(document);
        if whole.get("vertices").is_none() {
            return items(document).iter().try_for_each(|vertex| self.add_vertex(untyped(vertex)));
        }
        items(&whole["vertices"]).iter().try_for_each(|vertex| self.add_vertex(untyped(vertex)))?;
        let mut edges = items(&whole["edges"]).iter().map(untyped);
        edges.try_for_each(|edge| self.add_edge(edge, &edge["label"], &edge["outV"]))
    }

    fn add_vertex(&mut self, vertex: &Value) -> Result<()> {
        if vertex["id"].is_null() {
            return Err("this is not GraphSON: a vertex has no \"id\"".into());
        }
        self.vertices.start_row(self.line);
        put(&mut self.vertices, ID, &vertex["id"])?;
        put(&mut self.vertices, LABEL, &vertex["label"])?;
        put_properties(&mut self.vertices, vertex)?;
        for (label, edges) in entries(&vertex["outE"]) {
            for edge in items(edges) {
                self.add_edge(untyped(edge), &label.as_str().into(), &vertex["id"])?;
            }
        }
        Ok(())
    }

    fn add_edge(&mut self, edge: &Value, label: &Value, source: &Value) -> Result<()> {
        self.edges.start_row(self.line);
        put(&mut self.edges, ID, &edge["id"])?;
        put(&mut self.edges, LABEL, label)?;
        put(&mut self.edges, FROM, source)?;
        put(&mut self.edges, TO, &edge["inV"])?;
        put_properties(&mut self.edges, edge)
    }
}
