//! A client's tables, on the coordinator. Each batch is scattered over the workers as it arrives, so the
//! first worker keeps only its share.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use arrow_array::{ArrayRef, Int32Array, Int64Array, RecordBatch};

use arrow_ipc::writer::StreamWriter;
use arrow_schema::{ArrowError, Field, FieldRef, Schema, SchemaRef};
use outrigger_engine::{Cancel, Result, check_name};

use outrigger_proto::Element;
use outrigger_tables::{ID, LINE, holds_vectors, property_field};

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
        if schema.fields().iter().any(|field| holds_vectors(field) == Some(true)) {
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
        // Lists are marked as values, or a worker could take its share of them for vectors.
        let marked = |field: &FieldRef| property_field(field.name(), field.data_type()).into();
        let mut fields: Vec<FieldRef> = schema.fields().iter().map(marked).collect();
        let mut columns = batch.columns().to_vec();
        let mut append = |name: &str, array: ArrayRef| {
            fields.push(Field::new(name, array.data_type().clone(), true).into());
            columns.push(array);
        };
        if let Some(next_id) = &self.fresh_ids {
            let first = next_id.fetch_add(len as i64, Ordering::Relaxed);
            append(ID, Arc::new(Int64Array::from_iter_values(first..first + len as i64)));
        }
        let before = self.rows.unwrap_or(0);
        if !has(&schema, LINE) {
            // So that a worker's message names the row in the whole table.
            let lines = (before + 1..=before + len).map(|row| i32::try_from(row).ok());
            append(LINE, Arc::new(Int32Array::from_iter(lines)));
        }
        let batch = RecordBatch::try_new(Schema::new(fields).into(), columns).map_err(internal)?;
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
