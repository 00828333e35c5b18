//! Writes results as text that shows their types, and no order that Gremlin leaves open.

use outrigger_graph::Snapshot;
use outrigger_object::{Form, Nested, Number, Object};
use outrigger_proto::{Element, ValueType};

const LINE_CHARS: usize = 120;

/// A longer answer is cut.
const MAX_LINES: usize = 6;

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub snapshot: &'a Snapshot,
    pub is_ordered: bool,
}

impl Printer<'_> {
    /// The lines for some results, each with its bulk.
    pub fn lines(self, mut results: Vec<(String, u64)>) -> Vec<String> {
        if !self.is_ordered {
            results.sort();
        }
        let mut lines: Vec<String> = Vec::new();
        for equals in results.chunk_by(|a, b| a.0 == b.0) {
            let item = match equals.iter().map(|result| result.1).sum::<u64>() {
                1 => equals[0].0.clone(),
                bulk => format!("{} x{bulk}", equals[0].0),
            };
            match lines.last_mut() {
                Some(line) if line.len() + item.len() + 2 <= LINE_CHARS => {
                    *line += &format!(", {item}")
                }
                _ => lines.push(item),
            }
        }
        if lines.len() > MAX_LINES {
            let count: u64 = results.iter().map(|result| result.1).sum();
            let checksum = crc32fast::hash(lines.join("\n").as_bytes());
            lines.truncate(2);
            lines.push(format!("... {count} results, checksum {checksum:08x}"));
        }
        if lines.is_empty() { vec!["no results".into()] } else { lines }
    }

    pub fn object(self, object: &Object) -> String {
        match object {
            Object::Null => "null".into(),
            Object::Boolean(value) => value.to_string(),
            Object::Number(Number::Integer(value, of)) => format!("{value}{}", suffix(*of)),
            Object::Number(Number::Float(value, ValueType::Float)) => {
                format!("{:?}f", *value as f32)
            }
            Object::Number(Number::Float(value, of)) => format!("{value:?}{}", suffix(*of)),
            Object::Number(Number::Decimal(value)) => {
                format!(
                    "{value}{}",
                    if value.value_type() == ValueType::BigInteger { 'n' } else { 'm' }
                )
            }
            Object::Ordinal(value) => format!("{:?}({value})", value.value_type()),
            Object::Opaque(reference) => {
                format!("opaque({} of {})", reference.key(), reference.row)
            }
            Object::Text(text) => format!("'{}'", text.escape_debug()),
            Object::Token(token) => format!("{token:?}").to_lowercase(),
            Object::Element(element, row) => {
                let id = self.snapshot.table(*element).ids().unwrap().get(*row as usize).unwrap();
                format!("{}[{id}]", if *element == Element::Vertex { 'v' } else { 'e' })
            }
            Object::Nested(nested) => self.nested(nested),
        }
    }

    fn nested(self, nested: &Nested) -> String {
        let mut items = Vec::from_iter(nested.items.iter().map(|item| self.object(item)));
        match nested.form {
            Form::List => format!("[{}]", items.join(", ")),
            Form::Set => format!("set{}", self.unordered(items)),
            Form::Bag => format!("bag{}", self.unordered(items)),
            Form::Map if nested.is_tree => format!("tree{}", self.unordered(items)),
            Form::Map | Form::Tree => self.unordered(items),
            Form::Entry => items.join(": "),
            Form::VertexProperty => format!("vp[{}]", items.join(", ")),
            Form::EdgeProperty => format!("p[{}]", items.join(", ")),
            Form::Path => {
                for (item, labels) in items.iter_mut().zip(nested.labels.iter().flat_map(|l| &**l))
                {
                    item.extend(labels.iter().map(|label| format!("@{label}")));
                }
                format!("path[{}]", items.join(", "))
            }
        }
    }

    /// The entries of a map, or the items of a set.
    pub fn unordered(self, mut items: Vec<String>) -> String {
        if !self.is_ordered {
            items.sort();
        }
        format!("{{{}}}", items.join(", "))
    }
}

fn suffix(value_type: ValueType) -> &'static str {
    match value_type {
        ValueType::Byte => "b",
        ValueType::Short => "s",
        ValueType::Long => "L",
        ValueType::Float => "f",
        ValueType::Double => "d",
        _ => "",
    }
}
