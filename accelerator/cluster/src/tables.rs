//! A client's tables, on the coordinator. Each batch is scattered over the workers as it arrives, so the
//! first worker keeps only its share.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use arrow_array::{ArrayRef, Int32Array, Int64Array, RecordBatch};

use arrow_ipc::writer::StreamWriter;
use arrow_schema::{ArrowError, FieldRef, SchemaRef};
use outrigger_engine::{Cancel, Result, check_name};

use outrigger_proto::Element;
use outrigger_tables::{ID, LABEL, LINE};

use crate::command::Command;
use crate::coordinator::{Cluster, RemoteHandle};
use crate::error::{internal, unsupported};

/// One table, on the workers, until it is published or dropped.
pub struct Staged {
    handle: RemoteHandle,
    element: Element,
    name: String,
    /// How many have been sent; `None` before the first batch.
    rows: Option<usize>,
    /// Numbers the edges of one upload, if they have no ids.
    fresh_ids: Option<Arc<AtomicI64>>,
}

impl Cluster {
    /// `next_id` is shared by the tables of one upload.
    pub fn stage(
        &self,
        element: Element,
        name: &str,
        schema: SchemaRef,
        next_id: Arc<AtomicI64>,
        cancel: &Cancel,
    ) -> Result<Staged> {
        let holds_vectors = |field: &FieldRef| {
            field.data_type().is_nested() && !field.name().eq_ignore_ascii_case(LABEL)
        };
        if schema.fields().iter().any(holds_vectors) {
            return unsupported("vectors");
        }
        let fresh_ids = (element == Element::Edge && !has(&schema, ID)).then_some(next_id);
        let mut staged = Staged {
            handle: RemoteHandle::new(self),
            element,
            name: name.into(),
            rows: None,
            fresh_ids,
        };
        staged.push(&RecordBatch::new_empty(schema), cancel).map(|()| staged)
    }

    /// Replaces a graph at once, or on any failure leaves it as it was.
    pub fn publish(&self, graph: &str, tables: &[Staged], cancel: &Cancel) -> Result<()> {
        check_name(graph)?;
        let has_fresh_edge_ids = tables
            .iter()
            .all(|table| table.element == Element::Vertex || table.fresh_ids.is_some());
        let tables = tables.iter().map(|table| table.handle.number).collect();
        let scheme = self.scheme.clone();
        let command = Command::Publish { graph: graph.into(), tables, scheme, has_fresh_edge_ids };
        self.broadcast(command, cancel).map(drop)
    }
}

fn has(schema: &SchemaRef, name: &str) -> bool {
    schema.fields().iter().any(|field| field.name().eq_ignore_ascii_case(name))
}

impl Staged {
    /// The batch must have the table's schema.
    pub fn push(&mut self, batch: &RecordBatch, cancel: &Cancel) -> Result<()> {
        let schema = batch.schema();
        let len = batch.num_rows();
        let cluster = &self.handle.cluster;
        let names = schema.fields().iter().map(|field| field.name().as_str());
        let mut columns: Vec<(&str, ArrayRef)> =
            names.zip(batch.columns().iter().cloned()).collect();
        if let Some(next_id) = &self.fresh_ids {
            let first = next_id.fetch_add(len as i64, Ordering::Relaxed);
            columns.push((ID, Arc::new(Int64Array::from_iter_values(first..first + len as i64))));
        }
        let before = self.rows.unwrap_or(0);
        if !has(&schema, LINE) {
            // So that a worker's message names the row in the whole table.
            let lines = (before + 1..=before + len).map(|row| i32::try_from(row).ok());
            columns.push((LINE, Arc::new(Int32Array::from_iter(lines))));
        }
        let nullable = columns.into_iter().map(|(name, array)| (name, array, true));
        let batch = RecordBatch::try_from_iter_with_nullable(nullable).map_err(internal)?;
        let share = |worker: usize| -> std::result::Result<_, ArrowError> {
            let [start, end] = [worker, worker + 1].map(|at| at * len / cluster.workers);
            let mut stream = StreamWriter::try_new(Vec::new(), &batch.schema())?;
            stream.write(&batch.slice(start, end - start))?;
            let first = self.rows.is_none().then(|| (self.element.into(), self.name.clone()));
            Ok(Command::Stage {
                number: self.handle.number,
                first,
                rows: stream.into_inner()?.into(),
            })
        };
        let commands = (0..cluster.workers).map(|worker| share(worker).map_err(internal));
        cluster.send_each(commands.collect::<Result<_>>()?, cancel)?;
        self.rows = Some(before + len);
        Ok(())
    }
}
