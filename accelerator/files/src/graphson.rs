//! GraphSON 1 to 3: a vertex with its edges in each document, or a whole graph in one.

use outrigger_tables::{FROM, ID, LABEL, TO};
use serde_json::{Deserializer, Value};

use crate::sheet::{Sheet, Type};
use crate::text::{Lines, quoted};
use crate::{Kind, Progress, Result, Table};

#[derive(Default)]
struct Graph {
    vertices: Sheet,
    edges: Sheet,
    line: usize,
}

pub fn read(text: &str, progress: Progress) -> Result<Vec<Table>> {
    let (mut documents, mut lines, mut graph) =
        (Deserializer::from_str(text).into_iter::<Value>(), Lines::new(text), Graph::default());
    loop {
        graph.line = lines.at(documents.byte_offset());
        let Some(document) = documents.next() else { break };
        let document = document.map_err(|cause| format!("line {}: {cause}", cause.line()))?;
        graph.add(&document).map_err(|cause| format!("line {}: {cause}", graph.line))?;
        progress(documents.byte_offset() as f64 / text.len() as f64);
    }
    Ok(vec![graph.vertices.finish(Kind::Vertices, false)?, graph.edges.finish(Kind::Edges, false)?])
}

/// Without its `@type`.
fn bare(value: &Value) -> &Value {
    value.get("@value").unwrap_or(value)
}

fn items(value: &Value) -> &[Value] {
    match bare(value) {
        Value::Array(items) => items,
        Value::Null => &[],
        _ => std::slice::from_ref(value),
    }
}

fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn put(sheet: &mut Sheet, name: &str, value: &Value) -> Result<()> {
    let (of, cell) = match (value["@type"].as_str().unwrap_or_default(), bare(value)) {
        (_, Value::Null) => return Ok(()),
        ("gx:Byte", cell) => (Type::Byte, cell),
        ("gx:Int16", cell) => (Type::Short, cell),
        ("g:Int32", cell) => (Type::Int, cell),
        ("g:Float", cell) => (Type::Float, cell),
        ("g:Double" | "gx:BigDecimal", cell) => (Type::Double, cell),
        (_, cell @ Value::Number(number)) => {
            (if number.is_f64() { Type::Double } else { Type::Long }, cell)
        }
        (_, cell @ Value::Bool(_)) => (Type::Boolean, cell),
        (_, cell @ Value::String(_)) => (Type::String, cell),
        (_, cell)
            if name == ID
                && let Some(id) = cell.get("relationId") =>
        {
            (Type::String, id)
        }
        _ => {
            return Err(format!(
                "{} holds a list or a map, and the engine holds booleans, numbers and strings",
                quoted(name)
            ));
        }
    };
    sheet.put(name, of, &cell.as_str().map_or_else(|| cell.to_string(), Into::into))
}

fn put_properties(sheet: &mut Sheet, element: &Value) -> Result<()> {
    let all = entries(&element["properties"]).flat_map(|(key, values)| {
        (if values.is_array() { items(values) } else { std::slice::from_ref(values) })
            .iter()
            .map(move |one| (key, one))
    });
    all.into_iter()
        .try_for_each(|(key, one)| put(sheet, key, bare(one).get("value").unwrap_or(one)))
}

impl Graph {
    fn add(&mut self, document: &Value) -> Result<()> {
        let whole = bare(document);
        if whole.get("vertices").is_none() {
            return items(document).iter().try_for_each(|vertex| self.add_vertex(bare(vertex)));
        }
        items(&whole["vertices"]).iter().try_for_each(|vertex| self.add_vertex(bare(vertex)))?;
        items(&whole["edges"])
            .iter()
            .map(bare)
            .try_for_each(|edge| self.add_edge(edge, &edge["label"], &edge["outV"]))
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
            items(edges).iter().try_for_each(|edge| {
                self.add_edge(bare(edge), &label.as_str().into(), &vertex["id"])
            })?;
        }
        Ok(())
    }

    fn add_edge(&mut self, edge: &Value, label: &Value, source: &Value) -> Result<()> {
        self.edges.start_row(self.line);
        [(ID, &edge["id"]), (LABEL, label), (FROM, source), (TO, &edge["inV"])]
            .into_iter()
            .try_for_each(|(name, value)| put(&mut self.edges, name, value))?;
        put_properties(&mut self.edges, edge)
    }
}
