//! Reads graph files into the tables that an upload takes. The format is told from the content.
//! docs/files.md says what each may hold.

mod columnar;
mod delimited;
mod graphml;
mod graphson;
mod headers;
mod matrix_market;
mod sheet;
mod text;

use std::io::Read;
use std::path::Path;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

/// What is wrong with a file. It names the line, where there is one.
pub type Result<T> = std::result::Result<T, String>;

/// What the rows of a table are.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs)]
pub enum Kind {
    Vertices,
    Edges,
}

/// What a file cannot say of itself.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The columns of the vertices' ids and labels.
    pub vertex_columns: [Option<String>; 2],
    /// Those of the edges' ids, labels, sources and targets.
    pub edge_columns: [Option<String>; 4],
    /// For text with no byte-order mark. UTF-8 by default.
    pub encoding: Option<String>,
    /// Whether 1,5 is one and a half.
    pub decimal_comma: bool,
}

/// Some vertices or edges.
#[expect(missing_docs)]
pub struct Table {
    pub kind: Kind,
    pub schema: SchemaRef,
    pub batches: Vec<RecordBatch>,
}

/// Is told what share of a file has been read.
pub type Progress<'a> = &'a dyn Fn(f64);

/// GraphML, GraphSON and Matrix Market give both kinds, whatever `kind` says.
pub fn read(path: &Path, kind: Kind, options: &Options, progress: Progress) -> Result<Vec<Table>> {
    let name = path.to_string_lossy().to_lowercase();
    let has_header = [".csv", ".tsv"].iter().any(|end| name.trim_end_matches(".gz").ends_with(end));
    let bytes = std::fs::read(path).map_err(|cause| cause.to_string());
    bytes.and_then(|bytes| parse(bytes, kind, has_header, options, progress)).map_err(|cause| {
        format!("{}{} {cause}", path.display(), if cause.starts_with("line ") { "," } else { ":" })
    })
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
    match text.trim_start() {
        "" => Err("it is empty".into()),
        start
            if start.starts_with("<?xml")
                || start.starts_with("<graphml")
                || start.starts_with("<!") =>
        {
            graphml::read(&text, progress)
        }
        start if start.starts_with(['{', '[']) => graphson::read(&text, progress),
        start
            if start
                .get(..14)
                .is_some_and(|banner| banner.eq_ignore_ascii_case("%%MatrixMarket")) =>
        {
            matrix_market::read(&text, progress)
        }
        _ => Ok(vec![delimited::read(&text, kind, has_header, options, progress)?]),
    }
}

#[cfg(test)]
mod tests;
