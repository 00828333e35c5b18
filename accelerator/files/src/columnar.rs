//! Parquet, and Arrow's file and stream formats. Columns are renamed for their roles, and keep
//! their types.

use std::io::Cursor;
use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::Schema;
use bytes::Bytes;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use crate::builder::{BATCH_ROWS, batches_of};
use crate::{Kind, Options, Progress, Result, Table, headers, int96};

pub fn recognises(bytes: &[u8]) -> bool {
    [&b"PAR1"[..], b"ARROW1", b"\xff\xff\xff\xff"].iter().any(|magic| bytes.starts_with(magic))
}

pub fn read(bytes: Bytes, kind: Kind, options: &Options, progress: Progress) -> Result<Table> {
    let (reader, rows) = open(bytes).map_err(|cause| cause.to_string())?;
    let given = reader.schema();
    let given_names = Vec::from_iter(given.fields().iter().map(|field| field.name().as_str()));
    let names = headers::assign(&given_names, kind, options)?;
    // pandas saves an unnamed index as a column, which is no property.
    let kept =
        Vec::from_iter((0..names.len()).filter(|&at| !names[at].starts_with("__index_level_")));
    let fields = kept.iter().map(|&at| given.field(at).clone().with_name(&names[at]));
    let schema = Arc::new(Schema::new(Vec::from_iter(fields)));
    let mut batches = Vec::new();
    let mut read = 0;
    for batch in reader {
        let batch = batch.and_then(|batch| {
            RecordBatch::try_new(schema.clone(), batch.project(&kept)?.columns().to_vec())
        });
        let batch = batch.map_err(|cause| format!("after row {read}: {cause}"))?;
        batches.extend(batches_of(&batch)?);
        read += batch.num_rows();
        progress(read as f64 / rows.max(read) as f64);
    }
    Ok(Table { kind, schema, batches, warnings: Vec::new() })
}

/// A reader for bytes that [`recognises`] accepts, and the number of rows, or 0 if that is unknown.
fn open(
    bytes: Bytes,
) -> std::result::Result<(Box<dyn RecordBatchReader>, usize), Box<dyn std::error::Error>> {
    Ok(match bytes[0] {
        b'P' => {
            let builder = ParquetRecordBatchReaderBuilder::try_new(bytes.clone())?;
            let options =
                int96::reader_options(&bytes, builder.parquet_schema(), builder.schema())?;
            let builder = ParquetRecordBatchReaderBuilder::try_new_with_options(bytes, options)?;
            let rows = builder.metadata().file_metadata().num_rows() as usize;
            (Box::new(builder.with_batch_size(BATCH_ROWS).build()?), rows)
        }
        b'A' => (Box::new(FileReader::try_new(Cursor::new(bytes), None)?), 0),
        _ => (Box::new(StreamReader::try_new(Cursor::new(bytes), None)?), 0),
    })
}
