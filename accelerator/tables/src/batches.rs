//! Record batches that are made as they are asked for, and their size.

use std::sync::Arc;

use arrow_array::{BooleanArray, RecordBatch};
use arrow_schema::{Schema, SchemaRef};
use outrigger_graph::Snapshot;
use outrigger_kernels::{Array, Result};
use outrigger_proto::Element;

use crate::elements::ElementTable;
use crate::fields::field;
use crate::internal;

const BATCH_ROWS: usize = 1 << 16;

/// An estimate, with room to spare below the 4 MiB at which the sidecar would have to cut a batch.
const BATCH_BYTES: usize = 3 << 20;

/// Record batches of one schema, made as they are asked for.
pub struct Batches {
    /// Of every batch.
    pub schema: SchemaRef,
    /// An error ends them.
    pub batches: Box<dyn Iterator<Item = Result<RecordBatch>> + Send>,
}

impl Batches {
    /// These elements, in the columns of an upload.
    pub fn of_elements(
        snapshot: Arc<Snapshot>,
        element: Element,
        rows: Array<u32>,
    ) -> Result<Self> {
        let table = ElementTable::new(&snapshot, element, Some(&rows))?;
        Self::of_stretches(rows, table.row_bytes(), move |rows| table.batch(&snapshot, rows))
    }

    /// The id of each of these elements, and whether it is `selected`.
    pub fn of_mask(
        snapshot: Arc<Snapshot>,
        element: Element,
        rows: Array<u32>,
        is_selected: impl Fn(u32) -> bool + Send + 'static,
    ) -> Result<Self> {
        let table = ElementTable::of_ids(&snapshot, element, Some(&rows))?;
        Self::of_stretches(rows, table.row_bytes(), move |rows| {
            let flags =
                BooleanArray::from(Vec::from_iter(rows.iter().map(|&row| is_selected(row))));
            let mut columns = table.ids(&snapshot, rows)?;
            columns.push(("selected".into(), Arc::new(flags)));
            let fields = columns.iter().map(|(name, array)| field(name, array.data_type()));
            let schema = Schema::new(Vec::from_iter(fields.map(|it| it.with_nullable(false))));
            let arrays = columns.into_iter().map(|(_, array)| array).collect();
            RecordBatch::try_new(schema.into(), arrays).map_err(internal)
        })
    }

    fn of_stretches(
        rows: Array<u32>,
        row_bytes: usize,
        batch: impl Fn(&[u32]) -> Result<RecordBatch> + Send + 'static,
    ) -> Result<Self> {
        let schema = batch(&[])?.schema();
        let len = batch_rows(row_bytes);
        let starts = (0..rows.len()).step_by(len);
        let batches = starts.map(move |start| batch(&rows[start..rows.len().min(start + len)]));
        Ok(Self { schema, batches: Box::new(batches) })
    }
}

/// How many rows of that size make a batch.
pub fn batch_rows(row_bytes: usize) -> usize {
    (BATCH_BYTES / row_bytes.max(1)).clamp(1, BATCH_ROWS)
}
