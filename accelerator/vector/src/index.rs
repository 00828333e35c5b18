//! Keeps an index usable from one version of the embeddings to the next.
//!
//! A built index never changes. Each version maps the index's entries to its own rows, and lists the
//! rows that the index lacks, which are searched exactly. When too much has changed, another index is
//! built, and the earlier one serves until that is ready.

use std::sync::Arc;
use std::time::Duration;

use outrigger_kernels::{Array, Budget, Metric, Result, Scratch};
use outrigger_proto::{VectorIndex, vector_index};

use crate::index_build::{Build, BuiltIndex};
use crate::{Embeddings, NO_ROW};

/// An index is rebuilt when more than one entry in this many has changed, and more than a few.
const ENTRIES_PER_CHANGE: usize = 64;
const FEW_CHANGES: usize = 256;

/// The kernels' name for a metric.
pub fn metric_of(metric: vector_index::Metric) -> Metric {
    match metric {
        vector_index::Metric::Cosine => Metric::Cosine,
        vector_index::Metric::Dot => Metric::Dot,
        vector_index::Metric::L2 => Metric::L2,
    }
}

/// The declared index of one version.

#[derive(Clone)]
pub struct Index {
    declared: VectorIndex,
    latest: MappedIndex,
    /// Serves until the latest is built.
    earlier: Option<MappedIndex>,
}

/// A build, and how its entries relate to the rows of one version.
#[derive(Clone)]
struct MappedIndex {
    build: Arc<Build>,
    /// The row of each entry; `NO_ROW` where the vector has changed or gone.
    rows: Array<u32>,
    /// The rows that have a vector and no entry.
    lacking: Array<u32>,
}

/// The rows that are worth scoring.
pub struct Candidates<'a> {
    /// Those that the index finds near some query, ascending.
    pub near: Vec<u32>,
    /// Those that it lacks.
    pub lacking: &'a [u32],
    /// FAISS's name for the index.
    pub index: &'a str,
}

impl MappedIndex {
    fn start(budget: &Budget, embeddings: &Embeddings, declared: VectorIndex) -> Result<Self> {
        let rows = rows_where(budget, embeddings, |_| true)?;
        let build = Build::start(budget, embeddings.vectors.clone(), rows.clone(), declared);
        Ok(Self { build, rows, lacking: Scratch::new(budget).freeze() })
    }

    /// `new_rows` has the next row of each row whose vector stays.
    fn follow(&self, budget: &Budget, new_rows: &[u32], next: &Embeddings) -> Result<Self> {
        let new_row = |&row: &u32| new_rows.get(row as usize).copied().unwrap_or(NO_ROW);
        let rows = Scratch::collect(budget, self.rows.iter().map(new_row))?.freeze();
        let mut has_entry = Scratch::<u8>::zeroed(budget, next.vectors.numbers.len())?;
        rows.iter().filter(|&&row| row != NO_ROW).for_each(|&row| has_entry[row as usize] = 1);
        let lacking = rows_where(budget, next, |row| has_entry[row as usize] == 0)?;
        Ok(Self { build: self.build.clone(), rows, lacking })
    }

    fn built(&self) -> Option<(&Self, &BuiltIndex)> {
        Some((self, self.build.outcome()?.as_ref().ok()?))
    }
}

/// The rows that have a vector and pass `test`, ascending.
fn rows_where(
    budget: &Budget,
    embeddings: &Embeddings,
    test: impl Fn(u32) -> bool,
) -> Result<Array<u32>> {
    let vectors = &embeddings.vectors;
    let mut rows = Scratch::new(budget);
    for row in 0..vectors.numbers.len() as u32 {
        if test(row) && vectors.get(row).is_some() {
            rows.push(row)?;
        }
    }
    Ok(rows.freeze())
}

impl Index {
    fn start(budget: &Budget, embeddings: &Embeddings, declared: VectorIndex) -> Result<Self> {
        Ok(Self {
            declared,
            latest: MappedIndex::start(budget, embeddings, declared)?,
            earlier: None,
        })
    }

    /// `origins` has, for each row of `next` whose vector is unchanged, its row in `old`.
    pub fn follow(
        &self,
        budget: &Budget,
        origins: &[u32],
        old: &Embeddings,
        next: &Embeddings,
    ) -> Result<Self> {
        if old.dimension() != next.dimension() {
            return Self::start(budget, next, self.declared);
        }
        let mut new_rows =
            Scratch::collect(budget, std::iter::repeat_n(NO_ROW, old.vectors.numbers.len()))?;
        for (row, &origin) in (0..).zip(origins) {
            if origin != NO_ROW {
                new_rows[origin as usize] = row;
            }
        }
        let mut latest = self.latest.follow(budget, &new_rows, next)?;
        let earlier = self.earlier.as_ref().filter(|_| latest.built().is_none());
        let mut earlier =
            earlier.map(|earlier| earlier.follow(budget, &new_rows, next)).transpose()?;
        let entries = latest.rows.len();
        let lacking = latest.lacking.len();
        let dead_entries = entries + lacking - next.count;
        let changes = lacking.max(dead_entries);
        if latest.build.outcome().is_some()
            && changes > FEW_CHANGES.max(entries / ENTRIES_PER_CHANGE)
        {
            let outdated =
                std::mem::replace(&mut latest, MappedIndex::start(budget, next, self.declared)?);
            earlier = if outdated.built().is_some() { Some(outdated) } else { earlier };
        }
        Ok(Self { declared: self.declared, latest, earlier })
    }
}

impl Embeddings {
    /// Starts to build an index in the background, or drops the one that there is.
    pub fn with_index(mut self, budget: &Budget, declared: Option<VectorIndex>) -> Result<Self> {
        self.index = declared.map(|declared| Index::start(budget, &self, declared)).transpose()?;
        Ok(self)
    }

    /// What the user has asked for.
    pub fn declared_index(&self) -> Option<VectorIndex> {
        self.index.as_ref().map(|index| index.declared)
    }

    /// Fails if the index is known by now to be impossible.
    pub fn check_index(&self) -> Result<()> {
        let outcome = self.index.as_ref().and_then(|index| index.latest.build.outcome());
        if let Some(Err(cause)) = outcome { Err(cause.clone()) } else { Ok(()) }
    }

    /// Waits for the index, and gives FAISS's name for it.
    pub fn await_index(&self, check: impl Fn() -> Result<()>) -> Result<Option<&str>> {
        let Some(index) = &self.index else { return Ok(None) };
        while index.latest.build.outcome().is_none() {
            check()?;
            std::thread::sleep(Duration::from_millis(5));
        }
        self.check_index().map(|()| index.latest.built().map(|(_, built)| built.name()))
    }

    /// Enough rows to hold the best `top` for each query, most likely. More `effort` looks at more.
    /// `None` if no index by this metric is ready.
    pub fn candidates(
        &self,
        queries: &[f32],
        metric: Metric,
        top: usize,
        effort: f64,
        check: impl Fn() -> Result<()>,
    ) -> Result<Option<Candidates<'_>>> {
        let index =
            self.index.as_ref().filter(|index| metric_of(index.declared.metric()) == metric);
        let Some(Index { latest, earlier, .. }) = index else { return Ok(None) };
        let ready = latest.built().or_else(|| earlier.as_ref()?.built());
        let Some((mapped, built)) = ready else { return Ok(None) };
        let mut near = Vec::new();
        for query in queries.chunks_exact(self.vectors.dimension) {
            check()?;
            let Some(entries) = built.search(query, top, effort)? else { return Ok(None) };
            let rows = entries
                .into_iter()
                .filter_map(|entry| mapped.rows.get(usize::try_from(entry).ok()?));
            near.extend(rows.filter(|&&row| row != NO_ROW));
        }
        near.sort_unstable();
        near.dedup();
        Ok(Some(Candidates { near, lacking: &mapped.lacking, index: built.name() }))
    }
}
