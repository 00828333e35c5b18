//! Answers a request, with no transport. The command line uses it too.

use outrigger_engine::{Cancel, Cursor, Engine, Error, Graph, Result, guard};
use outrigger_exec::Rows;
use outrigger_graph::Snapshot;
use outrigger_gremlin::{Output, SyntaxError, Target, Translated, translate, translate_filter};
use outrigger_kernels::{Budget, Scratch};
use outrigger_proto::{Element, Input, Query, Service};
use outrigger_tables::{Answer, Batches, Part, Upload};
use serde_json::{Value, json};

use crate::request::{Request, Table};

/// One request, on one version of its graph.
#[derive(Clone)]
pub struct Job {
    pub(crate) engine: Engine,
    pub(crate) graph: Graph,
    request: Request,
    pub(crate) budget: Budget,
    pub(crate) cancel: Cancel,
}

/// How a request goes on.
pub(crate) enum Started {
    Rows(Batches),
    /// The traversal would change the graph, and so needs its lock first.
    Change(Box<PendingChange>),
}

/// A traversal that changes its graph, and has not run yet.
pub(crate) struct PendingChange {
    pub job: Job,
    pub service: Service,
}

impl Started {
    /// For a caller that may not change the graph.
    pub fn into_rows(self) -> Result<Batches> {
        match self {
            Self::Rows(batches) => Ok(batches),
            Self::Change(change) => Err(Error::Declined(format!(
                "outrigger.{} changes the graph, so it needs DoGet on a sidecar, and a token that may write",
                change.service.name
            ))),
        }
    }
}

impl Job {
    /// Pins the graph. The job may hold `memory` bytes.
    pub fn new(engine: &Engine, request: Request, memory: usize, cancel: Cancel) -> Result<Self> {
        let budget = engine.budget().child("sidecar's --query-memory", memory);
        Ok(Self {
            graph: engine.graph(&request.graph)?,
            engine: engine.clone(),
            request,
            budget,
            cancel,
        })
    }

    /// The rows of its traversal, or of its table. A traversal that would change the graph is refused.
    pub fn answer(&self) -> Result<Batches> {
        self.begin()?.into_rows()
    }

    pub(crate) fn begin(&self) -> Result<Started> {
        guard(|| match (&self.request.gremlin, self.request.table) {
            (Some(_), None) if self.request.select.is_none() && self.request.mask.is_none() => {
                let traversal = self.traversal()?;
                if let Output::Change(_, service) = traversal.output {
                    return Ok(Started::Change(
                        PendingChange { job: self.clone(), service }.into(),
                    ));
                }
                let (mut cursor, output) = self.start(traversal, false)?;
                let snapshot = self.graph.snapshot().clone();
                let source = Box::new(move || cursor.next_columns());
                Answer::start(snapshot, self.budget.clone(), &output, source).map(Started::Rows)
            }
            (None, Some(table)) => {
                self.table(table.element(), self.request.mask == Some(true)).map(Started::Rows)
            }
            _ => Err(Error::invalid(
                "a ticket has either \"gremlin\", or \"table\" and perhaps \"select\" and \"mask\"",
            )),
        })
    }

    /// Runs its traversal, and says how.
    pub fn explain(&self) -> Result<Value> {
        let profile = guard(|| self.start(self.traversal()?, true)?.0.into_profile())?;
        let operators = profile.stages.iter().map(|stage| {
            json!({
                "operator": stage.name,
                "estimatedRows": stage.estimated_rows.round() as u64,
                "rows": stage.rows,
                "millis": stage.nanos as f64 / 1e6,
            })
        });
        let rules = Vec::from_iter(profile.rules().map(|rule| rule.name()));
        let operators = Vec::from_iter(operators);
        Ok(json!({"device": profile.device, "rules": rules, "operators": operators}))
    }

    /// The graph that its selection induces.
    pub(crate) fn subgraph(&self) -> Result<Snapshot> {
        let mut upload = Upload::default();
        let budget = self.engine.budget();
        for table in Table::ALL {
            let Batches { schema, mut batches } = self.table(table.element(), false)?;
            let mut part = Part::new(budget, table.element(), table.name(), &schema)?;
            batches.try_for_each(|batch| part.push(&batch?))?;
            upload.put(part);
        }
        upload.build(budget, &self.cancel)
    }

    fn target(&self) -> Target<'_> {
        Target {
            snapshot: self.graph.snapshot(),
            budget: &self.budget,
            has_label_sets: !self.graph.is_live,
        }
    }

    pub(crate) fn traversal(&self) -> Result<Translated> {
        let Some(text) = &self.request.gremlin else {
            return Err(Error::invalid("\"gremlin\" is missing"));
        };
        translate(text, &self.request.bindings()?, self.target()).map_err(refused)
    }

    pub(crate) fn start(
        &self,
        Translated { plan, starts, device, output }: Translated,
        profile: bool,
    ) -> Result<(Cursor, Output)> {
        let input = starts.map(|(element, rows)| Input {
            element: element.into(),
            indices: bytemuck::cast_slice(&rows).to_vec().into(),
            bulks: 1u64.to_le_bytes().repeat(rows.len()).into(),
            ordered: rows.len() > 1,
            origins: false,
        });
        let query = Query {
            plan: Some(plan),
            input,
            device: device.into(),
            profile,
            seed: getrandom::u64().unwrap_or_default(),
            ..Query::default()
        };
        let cursor = self.engine.query_graph(
            &self.graph,
            query,
            self.budget.clone(),
            self.cancel.clone(),
        )?;
        Ok((cursor, output))
    }

    /// 1 at each row that the selection keeps. An edge needs both its vertices.
    fn mask(&self, element: Element) -> Result<Scratch<u8>> {
        let snapshot = self.graph.snapshot();
        let selection = self.request.select.clone().unwrap_or_default();
        let steps = if element == Element::Vertex { &selection.vertices } else { &selection.edges };
        let filter = translate_filter(element, steps, &self.request.bindings()?, self.target())
            .map_err(refused)?;
        let (mut cursor, _) = self.start(filter, false)?;
        let mut mask = Scratch::zeroed(&self.budget, snapshot.table(element).rows() as usize)?;
        while let Some(fetched) = cursor.next_columns()? {
            match &fetched.rows {
                Rows::Elements(rows, kind) if *kind == element => {
                    rows.iter().for_each(|&row| mask[row as usize] = 1)
                }
                _ => return Err(Error::Internal("a selection gave something else".into())),
            }
        }
        if element == Element::Edge && !selection.vertices.is_empty() {
            let vertices = self.mask(Element::Vertex)?;
            let topology = &snapshot.topology;
            for (kept, (&source, &target)) in
                mask.iter_mut().zip(topology.sources.iter().zip(topology.targets.iter()))
            {
                *kept &= vertices[source as usize] & vertices[target as usize];
            }
        }
        Ok(mask)
    }

    /// The selected elements, or with `as_mask`, the id of every element and whether it is selected.
    fn table(&self, element: Element, as_mask: bool) -> Result<Batches> {
        let snapshot = self.graph.snapshot().clone();
        let mask = self.mask(element)?;
        let mut rows = Scratch::new(&self.budget);
        for row in snapshot.elements(element).filter(|&row| as_mask || mask[row as usize] == 1) {
            rows.push(row)?;
        }
        if as_mask {
            Batches::of_mask(snapshot, element, rows.freeze(), move |row| mask[row as usize] == 1)
        } else {
            Batches::of_elements(snapshot, element, rows.freeze())
        }
    }
}

fn refused(mistake: SyntaxError) -> Error {
    Error::Invalid(mistake.to_string())
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow_array::{ArrayRef, Int64Array, RecordBatch};
    use arrow_cast::display::array_value_to_string;
    use futures::FutureExt;

    use super::*;
    use crate::request::parse;
    use crate::testing::engine;

    /// The graph `g` has the edges 1 → 2, 1 → 3 and 2 → 3. Each row of the answer is its cells,
    /// joined by spaces.
    fn answer(ticket: Value) -> Result<Vec<String>> {
        let engine = engine();
        let cancel = Cancel::default();
        let column = |ids: [i64; 3]| Arc::new(Int64Array::from(ids.to_vec())) as ArrayRef;
        let edges =
            RecordBatch::try_from_iter([("~from", column([1, 1, 2])), ("~to", column([2, 3, 3]))])
                .unwrap();
        let mut part = Part::new(engine.budget(), Element::Edge, "edges", &edges.schema())?;
        part.push(&edges)?;
        let mut upload = Upload::default();
        upload.put(part);
        let graph_lock = engine.lock_graph("g").now_or_never().unwrap()?;
        graph_lock.publish(&cancel, || upload.build(engine.budget(), &cancel))?;

        let request = parse(ticket.to_string().as_bytes())?;
        let mut rows = Vec::new();
        for batch in Job::new(&engine, request, usize::MAX, cancel)?.answer()?.batches {
            let batch = batch?;
            for row in 0..batch.num_rows() {
                let cells = batch
                    .columns()
                    .iter()
                    .map(|column| array_value_to_string(column, row).unwrap());
                rows.push(Vec::from_iter(cells).join(" "));
            }
        }
        Ok(rows)
    }

    #[test]
    fn a_traversal_takes_its_bindings_and_gives_a_row_for_each_traverser() {
        let ticket = json!({"graph": "g", "gremlin": "g.V(ids).out().id().order()", "bindings": {"ids": [1, 2]}});
        assert_eq!(answer(ticket).unwrap(), ["2", "3", "3"]);
    }

    #[test]
    fn a_selected_edge_needs_both_its_vertices() {
        let mut ticket =
            json!({"graph": "g", "table": "edges", "select": {"vertices": "hasId(1, 3)"}});
        assert_eq!(answer(ticket.clone()).unwrap(), ["1 1 3 edge"]);
        ticket["mask"] = true.into();
        assert_eq!(answer(ticket).unwrap(), ["0 false", "1 true", "2 false"]);
    }

    #[test]
    fn a_change_and_a_mixed_ticket_are_refused() {
        let change = "g.V().call('outrigger.embedding').with('vector', [1])";
        for (ticket, cause) in [
            (json!({"graph": "g", "gremlin": change}), "changes the graph"),
            (json!({"graph": "g", "gremlin": "g.V()", "mask": true}), "a ticket has either"),
            (json!({"graph": "g", "gremiln": "g.V()"}), "unknown field"),
        ] {
            let message = answer(ticket).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
