//! The two traversals that publish a new version: `outrigger.embedding` and `outrigger.index`.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, StringArray};
use outrigger_algorithms::Change;
use outrigger_engine::{Error, GraphLock, Result};
use outrigger_exec::{Rows, Scene};
use outrigger_graph::Mutation;
use outrigger_kernels::Scratch;
use outrigger_proto::{Element, Semantics, VectorIndex};
use outrigger_tables::{Batches, table};

use crate::job::{Job, PendingChange};

impl PendingChange {
    /// Publishes the next version. `graph_lock` is that of the job's graph.
    pub fn apply(self, graph_lock: GraphLock) -> Result<Batches> {
        let Self { job, service } = self;
        let snapshot = job.graph.snapshot().clone();
        let scene = Scene::new(snapshot, job.budget.clone(), Semantics::Tinkerpop37, 0);
        match Change::of(&scene, &service)? {
            Change::Vector(key, vector) => job.set_vector(graph_lock, &key, &vector),
            Change::Index(key, declared) => job.declare_index(graph_lock, &key, declared),
        }
    }
}

impl Job {
    /// The elements are found on the very version that changes.
    fn set_vector(&self, graph_lock: GraphLock, key: &str, vector: &[f32]) -> Result<Batches> {
        let mut latest = self.clone();
        let mut element = Element::Vertex;
        let mut rows = Scratch::new(&self.budget);
        let graph = graph_lock.mutate(&self.cancel, |base| {
            latest.graph = base.clone();
            let (mut cursor, _) = latest.start(latest.traversal()?, false)?;
            while let Some(fetched) = cursor.next_columns()? {
                let Rows::Elements(found, kind) = fetched.rows else {
                    return Err(Error::Internal("a result is not an element".into()));
                };
                element = kind;
                rows.extend(found.iter().copied())?;
            }
            rows.sort_unstable();
            let distinct = Vec::from_iter(rows.chunk_by(|a, b| a == b).map(|equal| equal[0]));
            Ok(Mutation::Vector { element, rows: distinct, key: key.into(), vector: vector.into() })
        })?;
        Batches::of_elements(graph.snapshot().clone(), element, rows.freeze())
    }

    /// Other changes do not wait for the build.
    fn declare_index(
        &self,
        graph_lock: GraphLock,
        key: &str,
        declared: Option<VectorIndex>,
    ) -> Result<Batches> {
        let graph =
            graph_lock.mutate(&self.cancel, |_| Ok(Mutation::Index(key.into(), declared)))?;
        let mut index = None;
        let mut vectors = 0;
        for (_, embeddings) in graph.snapshot().all_embeddings(key)? {
            index = index.or(embeddings.await_index(|| self.cancel.check())?);
            vectors += embeddings.count() as i64;
        }
        let columns: [(_, ArrayRef); 2] = [
            ("index".into(), Arc::new(StringArray::from(vec![index.unwrap_or("none")]))),
            ("vectors".into(), Arc::new(Int64Array::from(vec![vectors]))),
        ];
        let batch = table("maps", columns.into(), 1)?;
        Ok(Batches { schema: batch.schema(), batches: Box::new(std::iter::once(Ok(batch))) })
    }
}
