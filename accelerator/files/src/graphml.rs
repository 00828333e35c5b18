//! GraphML, read as a stream of XML events. As in TinkerPop's `GraphMLReader`, the keys `labelV` and
//! `labelE` hold the labels, and ids are strings. Nested graphs and hyperedges are errors.

use std::collections::HashMap;

use outrigger_tables::{FROM, ID, LABEL, TO};
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::builder::{BATCH_ROWS, TableBuilder};
use crate::column_type::ColumnType;
use crate::text::{Lines, quoted};
use crate::{Kind, Progress, Result, Table};

/// A `<key>`, which declares a property.
struct Key {
    /// `None` for yEd's drawing data, which is skipped.
    name: Option<String>,
    column_type: ColumnType,
    /// The elements that get its default: `node`, `edge` or `all`.
    domain: String,
    default: Option<String>,
}

#[derive(Default)]
struct Graph {
    keys: Vec<Key>,
    /// The index in `keys` of each key's id.
    key_indices: HashMap<String, usize>,
    vertices: TableBuilder,
    edges: TableBuilder,
    /// The kind of the `<node>` or `<edge>` that is open.
    open: Option<Kind>,
    /// Their lines. Either every edge has an id, or none has.
    edges_without_id: Vec<usize>,
}

pub fn read(text: &str, progress: Progress) -> Result<Vec<Table>> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut lines = Lines::new(text);
    let mut graph = Graph::default();
    graph.vertices.column(ID, Some(ColumnType::String));
    graph.edges.column(FROM, Some(ColumnType::String));
    graph.edges.column(TO, Some(ColumnType::String));
    for count in 0.. {
        let offset = reader.buffer_position() as usize;
        let line = lines.at(offset);
        let has_ended =
            graph.read_next(&mut reader, line).map_err(|cause| format!("line {line}: {cause}"))?;
        if has_ended {
            break;
        } else if count % BATCH_ROWS == 0 {
            progress(offset as f64 / text.len() as f64);
        }
    }
    let Graph { vertices, edges, edges_without_id, .. } = graph;
    if let Some(line) = edges_without_id.first()
        && edges_without_id.len() < edges.len()
    {
        return Err(format!("line {line}: this edge has no id, and others have"));
    }
    Ok(vec![vertices.finish(Kind::Vertices, false)?, edges.finish(Kind::Edges, false)?])
}

fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    let found = tag.try_get_attribute(name).map_err(|cause| cause.to_string())?;
    let Some(found) = found else { return Ok(None) };
    let value =
        found.normalized_value(XmlVersion::Implicit1_0).map_err(|cause| cause.to_string())?;
    Ok(Some(value.into()))
}

fn required(tag: &BytesStart, name: &str) -> Result<String> {
    attribute(tag, name)?.ok_or_else(|| format!("the attribute {name} is missing"))
}

/// The text up to the end of the open element. Elements inside it are skipped.
fn content(reader: &mut Reader<&[u8]>) -> Result<String> {
    let mut text = String::new();
    loop {
        match reader.read_event().map_err(|cause| cause.to_string())? {
            Event::Text(part) => text.push_str(&part),
            Event::CData(part) => text.push_str(&part),
            Event::GeneralRef(name) => {
                let entity = format!("&{};", &*name);
                text.push_str(&unescape(&entity).map_err(|cause| cause.to_string())?);
            }
            Event::Start(inner) => {
                _ = reader.read_to_end(inner.name()).map_err(|cause| cause.to_string())?
            }
            Event::End(_) | Event::Eof => return Ok(text),
            _ => {}
        }
    }
}

impl Graph {
    /// Handles one event, and says whether it ended the document.
    fn read_next(&mut self, reader: &mut Reader<&[u8]>, line: usize) -> Result<bool> {
        match reader.read_event().map_err(|cause| cause.to_string())? {
            Event::Start(tag) => self.start(&tag, reader, line)?,
            Event::End(tag) if tag.local_name().as_ref() == "graphml" => return Ok(true),
            Event::End(tag) if matches!(tag.local_name().as_ref(), "node" | "edge") => {
                self.end()?
            }
            Event::Eof => return Err("it ends before </graphml>".into()),
            _ => {}
        }
        Ok(false)
    }

    fn start(&mut self, tag: &BytesStart, reader: &mut Reader<&[u8]>, line: usize) -> Result<()> {
        match tag.local_name().as_ref() {
            "key" => {
                let id = required(tag, "id")?;
                let name = match attribute(tag, "attr.name")?.unwrap_or(id.clone()) {
                    _ if attribute(tag, "yfiles.type")?.is_some() => None,
                    name if name == "labelV" || name == "labelE" => Some(LABEL.into()),
                    name => Some(name),
                };
                let type_name = attribute(tag, "attr.type")?;
                let column_type = type_name.map_or(Ok(ColumnType::String), |name| name.parse())?;
                let domain = attribute(tag, "for")?.unwrap_or("all".into());
                self.key_indices.insert(id, self.keys.len());
                self.keys.push(Key { name, column_type, domain, default: None });
            }
            "default" if let Some(key) = self.keys.last_mut() => {
                key.default = Some(content(reader)?)
            }
            "hyperedge" => return Err("the engine has no hyperedges".into()),
            "node" | "edge" if self.open.is_some() => {
                return Err("the engine has no nested graphs".into());
            }
            "node" => {
                self.open = Some(Kind::Vertices);
                self.vertices.start_row(line);
                let id = attribute(tag, "id")?.ok_or("the node has no id")?;
                self.vertices.put(ID, ColumnType::String, &id)?;
            }
            "edge" => {
                self.open = Some(Kind::Edges);
                self.edges.start_row(line);
                match attribute(tag, "id")? {
                    Some(id) => self.edges.put(ID, ColumnType::String, &id)?,
                    None => self.edges_without_id.push(line),
                }
                self.edges.put(FROM, ColumnType::String, &required(tag, "source")?)?;
                self.edges.put(TO, ColumnType::String, &required(tag, "target")?)?;
            }
            "data" => {
                let id = required(tag, "key")?;
                let value = content(reader)?;
                let Some(&index) = self.key_indices.get(&id) else {
                    return Err(format!("the key {} is not declared", quoted(&id)));
                };
                let Key { name, column_type, .. } = &self.keys[index];
                match (self.open, name) {
                    (Some(Kind::Vertices), Some(name)) => {
                        self.vertices.put(name, *column_type, &value)?
                    }
                    (Some(Kind::Edges), Some(name)) => {
                        self.edges.put(name, *column_type, &value)?
                    }
                    _ => {}
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Closes a `<node>` or an `<edge>`, and gives it the defaults of the keys that it lacks.
    fn end(&mut self) -> Result<()> {
        let (table, domain) = match self.open.take() {
            Some(Kind::Vertices) => (&mut self.vertices, "node"),
            Some(Kind::Edges) => (&mut self.edges, "edge"),
            None => return Ok(()),
        };
        for key in self.keys.iter().filter(|key| key.domain == "all" || key.domain == domain) {
            if let (Some(name), Some(default)) = (&key.name, &key.default) {
                let column = table.column(name, Some(key.column_type));
                if !table.is_set(column) {
                    table.add(column, default)?;
                }
            }
        }
        Ok(())
    }
}
