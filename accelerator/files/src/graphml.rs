//! GraphML. As in TinkerPop, the keys `labelV` and `labelE` hold the labels, and ids are strings.

use std::collections::HashMap;

use outrigger_tables::{FROM, ID, LABEL, TO};
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::sheet::{BATCH_ROWS, Sheet, Type};
use crate::text::{Lines, quoted};
use crate::{Kind, Progress, Result, Table};

struct Key {
    /// `None` for an editor's drawing data.
    name: Option<String>,
    of: Type,
    domain: String,
    default: Option<String>,
}

#[derive(Default)]
struct Graph {
    keys: Vec<Key>,
    numbers: HashMap<String, usize>,
    /// The vertices and the edges.
    sheets: [Sheet; 2],
    /// Which of those the open element is in.
    open: Option<usize>,
    edges_without_id: Vec<usize>,
}

pub fn read(text: &str, progress: Progress) -> Result<Vec<Table>> {
    let (mut reader, mut lines, mut graph) =
        (Reader::from_str(text), Lines::new(text), Graph::default());
    reader.config_mut().expand_empty_elements = true;
    graph.sheets[0].column(ID, Some(Type::String))?;
    [FROM, TO]
        .iter()
        .try_for_each(|end| graph.sheets[1].column(end, Some(Type::String)).map(drop))?;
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
    let [vertices, edges] = graph.sheets;
    if let Some(line) =
        graph.edges_without_id.first().filter(|_| graph.edges_without_id.len() < edges.len())
    {
        return Err(format!("line {line}: this edge has no id, and others have"));
    }
    Ok(vec![vertices.finish(Kind::Vertices, false)?, edges.finish(Kind::Edges, false)?])
}

fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    let found = tag.try_get_attribute(name).map_err(|cause| cause.to_string())?;
    found
        .map(|found| {
            found
                .normalized_value(XmlVersion::Implicit1_0)
                .map(Into::into)
                .map_err(|cause| cause.to_string())
        })
        .transpose()
}

fn required(tag: &BytesStart, name: &str) -> Result<String> {
    attribute(tag, name)?.ok_or_else(|| format!("the attribute {name} is missing"))
}

/// Up to the end of the open element, without that of any elements inside.
fn content(reader: &mut Reader<&[u8]>) -> Result<String> {
    let mut text = String::new();
    loop {
        match reader.read_event().map_err(|cause| cause.to_string())? {
            Event::Text(part) => text.push_str(&part),
            Event::CData(part) => text.push_str(&part),
            Event::GeneralRef(name) => text
                .push_str(&unescape(&format!("&{};", &*name)).map_err(|cause| cause.to_string())?),
            Event::Start(inner) => {
                _ = reader.read_to_end(inner.name()).map_err(|cause| cause.to_string())?
            }
            Event::End(_) | Event::Eof => return Ok(text),
            _ => {}
        }
    }
}

impl Graph {
    /// True at the end of the document.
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
                let of =
                    attribute(tag, "attr.type")?.map_or(Ok(Type::String), |name| name.parse())?;
                self.numbers.insert(id, self.keys.len());
                self.keys.push(Key {
                    name,
                    of,
                    domain: attribute(tag, "for")?.unwrap_or("all".into()),
                    default: None,
                });
            }
            "default" if let Some(key) = self.keys.last_mut() => {
                key.default = Some(content(reader)?)
            }
            "hyperedge" => return Err("the engine has no hyperedges".into()),
            "node" | "edge" if self.open.is_some() => {
                return Err("the engine has no nested graphs".into());
            }
            kind @ ("node" | "edge") => {
                let sheet = &mut self.sheets[*self.open.insert((kind == "edge").into())];
                sheet.start_row(line);
                match attribute(tag, "id")? {
                    Some(id) => sheet.put(ID, Type::String, &id)?,
                    None if kind == "edge" => self.edges_without_id.push(line),
                    None => return Err("the node has no id".into()),
                }
                if kind == "edge" {
                    sheet.put(FROM, Type::String, &required(tag, "source")?)?;
                    sheet.put(TO, Type::String, &required(tag, "target")?)?;
                }
            }
            "data" => {
                let (id, value) = (required(tag, "key")?, content(reader)?);
                let key = &self.keys[*self
                    .numbers
                    .get(&id)
                    .ok_or_else(|| format!("the key {} is not declared", quoted(&id)))?];
                if let (Some(open), Some(name)) = (self.open, &key.name) {
                    self.sheets[open].put(name, key.of, &value)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let Some(open) = self.open.take() else { return Ok(()) };
        for key in self
            .keys
            .iter()
            .filter(|key| key.domain == "all" || key.domain == ["node", "edge"][open])
        {
            if let (Some(name), Some(default)) = (&key.name, &key.default) {
                let column = self.sheets[open].column(name, Some(key.of))?;
                if !self.sheets[open].is_set(column) {
                    self.sheets[open].set(column, default)?;
                }
            }
        }
        Ok(())
    }
}
