//! Answers a request, with no transport. The command line uses it too.

use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, RecordBatch};
use outrigger_engine::{Cancel, Cursor, Engine, Error, Graph, Result, guard};
use outrigger_exec::Rows;
use outrigger_graph::Snapshot;
use outrigger_gremlin::{Output, SyntaxError, Target, Translated, translate, translate_filter};
use outrigger_kernels::{Budget, Scratch};
use outrigger_proto::{Element, Input, Query};
use outrigger_tables::{Answer, Batches, ID, Part, Upload, element_table};
use serde_json::{Value, json};

use crate::Request;
use crate::change::PendingChange;
use crate::request::Table;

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

impl Started {
    /// For a caller that may not change the graph.
    pub fn into_rows(self) -> Result<Batches> {
        match self {
            Self::Rows(batches) => Ok(batches),
            Self::Change(change) => Err(change.refusal()),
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
                    return Ok(Started::Change(PendingChange::new(self.clone(), service).into()));
                }
                let (mut cursor, output) = self.start(traversal, false)?;
                Answer::start(
                    self.graph.snapshot().clone(),
                    self.budget.clone(),
                    &output,
                    Box::new(move || cursor.next_columns()),
                )
                .map(Started::Rows)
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
            json!({"operator": stage.name, "estimatedRows": stage.estimated_rows.round() as u64, "rows": stage.rows, "millis": stage.nanos as f64 / 1e6})
        });
        let rules = Vec::from_iter(profile.rules().map(|rule| rule.name()));
        Ok(
            json!({"device": profile.device, "rules": rules, "operators": Vec::from_iter(operators)}),
        )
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
        let text = self
            .request
            .gremlin
            .as_ref()
            .ok_or_else(|| Error::invalid("\"gremlin\" is missing"))?;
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
        Ok((
            self.engine.query_graph(
                &self.graph,
                query,
                self.budget.clone(),
                self.cancel.clone(),
            )?,
            output,
        ))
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
                Rows::Elements(rows, own) if *own == element => {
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

    fn table(&self, element: Element, as_mask: bool) -> Result<Batches> {
        let snapshot = self.graph.snapshot().clone();
        let mask = self.mask(element)?;
        let mut rows = Scratch::new(&self.budget);
        snapshot
            .elements(element)
            .filter(|&row| as_mask || mask[row as usize] == 1)
            .try_for_each(|row| rows.push(row))?;
        Batches::of_elements(snapshot, element, rows.freeze(), move |snapshot, rows| {
            let table = element_table(snapshot, element, rows)?;
            if !as_mask {
                return Ok(table);
            }
            let selected: ArrayRef = Arc::new(BooleanArray::from(Vec::from_iter(
                rows.iter().map(|&row| mask[row as usize] == 1),
            )));
            RecordBatch::try_from_iter([(ID, table.column(0).clone()), ("selected", selected)])
                .map_err(Error::invalid)
        })
    }
}

fn refused(mistake: SyntaxError) -> Error {
    Error::Invalid(mistake.to_string())
}
