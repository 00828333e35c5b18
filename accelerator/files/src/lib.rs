//! Reads graph files into the Arrow tables that an upload takes. docs/files.md describes the formats.
//!
//! The format is detected from the content. Columnar files keep their own types; each text format
//! has a reader that fills a `TableBuilder`, which settles the types. No input may
//! panic, and an error names its line wherever there is one.

mod builder;
mod cells;
mod column_type;
mod columnar;
mod delimited;
mod folder;
mod graphml;
mod graphson;
mod headers;
mod int96;
mod matrix_market;
mod text;

use std::io::Read;
use std::path::Path;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

pub use folder::files_at;

/// What is wrong with a file. It names the line, where there is one.
pub type Result<T> = std::result::Result<T, String>;

/// What the rows of a table are.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs)]
pub enum Kind {
    Vertices,
    Edges,
}

/// How to read a file, where its content does not say.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The columns of the vertices' ids and labels.
    pub vertex_columns: [Option<String>; 2],
    /// The columns of the edges' ids, labels, sources and targets.
    pub edge_columns: [Option<String>; 4],
    /// For text with no byte-order mark. UTF-8 by default.
    pub encoding: Option<String>,
    /// Whether 1,5 is one and a half.
    pub decimal_comma: bool,
}

impl Options {
    fn columns(&self, kind: Kind) -> &[Option<String>] {
        if kind == Kind::Vertices { &self.vertex_columns } else { &self.edge_columns }
    }
}

/// The vertices or the edges of one file. It may have no batches, so it carries its schema.
#[expect(missing_docs)]
pub struct Table {
    pub kind: Kind,
    pub schema: SchemaRef,
    pub batches: Vec<RecordBatch>,
    /// What was not read as the file declares it.
    pub warnings: Vec<String>,
}

/// Called now and then with the fraction of the file that has been read.
pub type Progress<'a> = &'a dyn Fn(f64);

/// Reads one file, which may be gzipped. GraphML, GraphSON and Matrix Market give a table of each
/// kind, whatever `kind` says.
pub fn read(path: &Path, kind: Kind, options: &Options, progress: Progress) -> Result<Vec<Table>> {
    let name = path.to_string_lossy().to_lowercase();
    let has_header = [".csv", ".tsv"].iter().any(|end| name.trim_end_matches(".gz").ends_with(end));
    let with_path = |cause: String| {
        let separator = if cause.starts_with("line ") { "," } else { ":" };
        format!("{}{separator} {cause}", path.display())
    };
    let bytes = std::fs::read(path).map_err(|cause| with_path(cause.to_string()))?;
    parse(bytes, kind, has_header, options, progress).map_err(with_path)
}

fn parse(
    mut bytes: Vec<u8>,
    kind: Kind,
    has_header: bool,
    options: &Options,
    progress: Progress,
) -> Result<Vec<Table>> {
    if bytes.starts_with(b"\x1f\x8b") {
        let packed = std::mem::take(&mut bytes);
        flate2::read::MultiGzDecoder::new(&packed[..])
            .read_to_end(&mut bytes)
            .map_err(|cause| format!("cannot unpack it: {cause}"))?;
    }
    if columnar::recognises(&bytes) {
        return Ok(vec![columnar::read(bytes.into(), kind, options, progress)?]);
    } else if bytes.starts_with(b"PK\x03\x04") {
        return Err("it is a zip archive or a workbook; unpack it, or save it as CSV".into());
    }
    let text = text::decode(&bytes, options.encoding.as_deref())?;
    let start = text.trim_start();
    let is_xml = ["<?xml", "<graphml", "<!"].iter().any(|opening| start.starts_with(opening));
    if start.is_empty() {
        Err("it is empty".into())
    } else if is_xml {
        graphml::read(&text, progress)
    } else if start.starts_with(['{', '[']) {
        graphson::read(&text, progress)
    } else if matrix_market::recognises(start) {
        matrix_market::read(&text, progress)
    } else {
        Ok(vec![delimited::read(&text, kind, has_header, options, progress)?])
    }
}

#[cfg(test)]
mod tests;
