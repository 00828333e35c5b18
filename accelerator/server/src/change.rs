//! The two traversals that publish a new version: `outrigger.embedding` and `outrigger.index`.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, StringArray};
use outrigger_algorithms::Change;
use outrigger_engine::{Error, Result};
use outrigger_exec::{Rows, Scene};
use outrigger_kernels::Scratch;
use outrigger_proto::{Element, Semantics, Service, VectorIndex};
use outrigger_tables::{Batches, element_table, table};

use crate::Job;

impl Job {
    pub(crate) fn change(&self, service: &Service) -> Result<Batches> {
        if !self.may_write {
            return Err(Error::Declined(format!(
                "outrigger.{} changes the graph, so it needs DoGet on a sidecar, and a token that may write",
                service.name
            )));
        }
        let scene = Scene::new(
            self.graph.snapshot().clone(),
            self.budget.clone(),
            Semantics::Tinkerpop37,
            0,
        );
        match Change::of(&scene, service)? {
            Change::Vector(key, vector) => self.set_vector(&key, &vector),
            Change::Index(key, declared) => self.declare_index(&key, declared),
        }
    }

    /// The elements are found on the very version that changes.
    fn set_vector(&self, key: &str, vector: &[f32]) -> Result<Batches> {
        let (mut latest, mut element, mut rows) =
            (self.clone(), Element::Vertex, Scratch::new(&self.budget));
        let graph = self.engine.publish(&self.graph.name, || {
            latest.graph = self.engine.graph(&self.graph.name)?;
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
            latest.graph.snapshot().with_vector(
                self.engine.budget(),
                element,
                key,
                &distinct,
                vector,
            )
        })?;
        Batches::of_elements(
            graph.snapshot().clone(),
            element,
            rows.freeze(),
            move |snapshot, rows| element_table(snapshot, element, rows),
        )
    }

    /// Other changes do not wait for the build.
    fn declare_index(&self, key: &str, declared: Option<VectorIndex>) -> Result<Batches> {
        let graph = self.engine.publish(&self.graph.name, || {
            let (base, mut next) = (self.engine.graph(&self.graph.name)?, None);
            for (element, embeddings) in base.snapshot().all_embeddings(key)? {
                let indexed = embeddings.clone().with_index(self.engine.budget(), declared)?;
                indexed.check_index()?;
                next = Some(
                    next.as_ref()
                        .unwrap_or(&**base.snapshot())
                        .with_embeddings(element, key, indexed),
                );
            }
            Ok(next.expect("some element has the embedding"))
        })?;
        let (mut index, mut vectors) = (None, 0);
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
