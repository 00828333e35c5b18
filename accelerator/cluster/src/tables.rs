//! A client's tables. Each batch is dealt out as it arrives, so the first worker keeps only its share.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use arrow_array::{ArrayRef, Int32Array, Int64Array, RecordBatch};
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{ArrowError, SchemaRef};
use outrigger_engine::{Cancel, Result, check_name};
use outrigger_kernels::Budget;
use outrigger_kernels::cpu::Cpu;
use outrigger_proto::Element;
use outrigger_tables::{FROM, ID, LABEL, LINE, Part, TO, Upload};

use crate::command::Command;
use crate::directory::{expect_unique, send_home};
use crate::mesh::Mesh;
use crate::sheet::{Sheet, constant, distinct};
use crate::{Cluster, Ticket, internal, unsupported};

/// One table, on the workers, until it is published or dropped.
pub struct Staged {
    ticket: Ticket,
    element: Element,
    name: String,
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
        if schema
            .fields()
            .iter()
            .any(|field| field.data_type().is_nested() && !field.name().eq_ignore_ascii_case(LABEL))
        {
            return unsupported("vectors");
        }
        let fresh_ids = (element == Element::Edge && !has(&schema, ID)).then_some(next_id);
        let mut staged =
            Staged { ticket: Ticket::new(self), element, name: name.into(), rows: None, fresh_ids };
        staged.push(&RecordBatch::new_empty(schema), cancel).map(|()| staged)
    }

    /// Replaces a graph at once, or on any failure leaves it as it was.
    pub fn publish(&self, graph: &str, tables: &[Staged], cancel: &Cancel) -> Result<()> {
        check_name(graph)?;
        let has_fresh_edge_ids = tables
            .iter()
            .all(|table| table.element == Element::Vertex || table.fresh_ids.is_some());
        let tables = tables.iter().map(|table| table.ticket.number).collect();
        self.tell_all(
            Command::Publish {
                graph: graph.into(),
                tables,
                scheme: self.scheme.clone(),
                has_fresh_edge_ids,
            },
            cancel,
        )
        .map(drop)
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
        let cluster = &self.ticket.cluster;
        let mut columns = Vec::from_iter(
            schema
                .fields()
                .iter()
                .map(|field| field.name().as_str())
                .zip(batch.columns().iter().cloned()),
        );
        if let Some(first) =
            self.fresh_ids.as_ref().map(|next| next.fetch_add(len as i64, Ordering::Relaxed))
        {
            columns.push((
                ID,
                Arc::new(Int64Array::from_iter_values(first..first + len as i64)) as ArrayRef,
            ));
        }
        let before = self.rows.unwrap_or(0);
        if !has(&schema, LINE) {
            // So that a worker's message names the row in the whole table.
            columns.push((
                LINE,
                Arc::new(Int32Array::from_iter(
                    (before + 1..=before + len).map(|row| i32::try_from(row).ok()),
                )),
            ));
        }
        let batch = RecordBatch::try_from_iter_with_nullable(
            columns.into_iter().map(|(name, array)| (name, array, true)),
        )
        .map_err(internal)?;
        let share = |worker: usize| -> std::result::Result<_, ArrowError> {
            let [start, end] = [worker, worker + 1].map(|at| at * len / cluster.workers);
            let mut stream = StreamWriter::try_new(Vec::new(), &batch.schema())?;
            stream.write(&batch.slice(start, end - start))?;
            let first = self.rows.is_none().then(|| (self.element.into(), self.name.clone()));
            Ok(Command::Stage {
                number: self.ticket.number,
                first,
                rows: stream.into_inner()?.into(),
            })
        };
        cluster.tell(
            (0..cluster.workers)
                .map(share)
                .collect::<std::result::Result<_, _>>()
                .map_err(internal)?,
            cancel,
        )?;
        self.rows = Some(before + len);
        Ok(())
    }
}

/// Adds an Arrow stream to a table, or else starts one of that kind and name.
pub fn stage(
    budget: &Budget,
    earlier: std::result::Result<Part, (i32, String)>,
    rows: &[u8],
) -> Result<Part> {
    let mut stream = StreamReader::try_new(rows, None).map_err(internal)?;
    let mut table = earlier.or_else(|(element, name)| {
        Part::new(budget, element.try_into().map_err(internal)?, &name, &stream.schema())
    })?;
    stream.try_for_each(|batch| table.push(&batch.map_err(internal)?)).map(|()| table)
}

/// This worker's share of the vertices and of the edges.
pub fn sheets(
    mesh: &mut Mesh,
    cpu: &Cpu,
    tables: Vec<Part>,
    has_fresh_edge_ids: bool,
) -> Result<[Sheet; 2]> {
    let budget = cpu.budget();
    let mut upload = Upload::default();
    tables.into_iter().for_each(|table| upload.put(table));
    let names_vertices = upload.has_vertices();
    let [vertices, edges] =
        upload.into_columns(budget, &mesh.cancel)?.map(|(len, columns)| Sheet { len, columns });
    if !has_fresh_edge_ids {
        let ids = send_home(mesh, budget, Sheet::of(ID, edges.get(ID)?.clone()), ID)?;
        expect_unique(budget, ids.get(ID)?, "edges")?;
    }
    if names_vertices {
        return Ok([vertices, edges]);
    }
    let once_each = |sheet: Sheet| {
        let firsts = distinct(cpu, sheet.get(ID)?)?;
        sheet.take(budget, &firsts)
    };
    let ends = |name| once_each(Sheet::of(ID, edges.get(name)?.clone()));
    let mut vertices =
        once_each(send_home(mesh, budget, ends(FROM)?.concat(budget, &ends(TO)?)?, ID)?)?;
    let labels = constant(budget, "vertex", vertices.len)?;
    vertices.columns.insert(LABEL.into(), Some(labels));
    Ok([vertices, edges])
}
