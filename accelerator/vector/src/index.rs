//! Keeps an index usable from one version of the embeddings to the next.
//!
//! A built index never changes. Each version lists the rows that have been given a vector
//! since, which are searched exactly. When too much has changed, another index is
//! built, and the earlier one serves until that is ready.

use std::sync::Arc;
use std::time::Duration;

use outrigger_kernels::{Array, Budget, Metric, Result, Scratch};
use outrigger_proto::{VectorIndex, vector_index};

use crate::embeddings::Write;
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
    /// How many entries it has.
    entries: usize,
    /// If the table has been renumbered since: the row that each has become, or `NO_ROW`.
    new_rows: Option<Array<u32>>,
    /// The rows that have been given a vector since, with repeats. Some may have lost it again.
    written: Array<u32>,
}

/// The rows that are worth scoring.
pub struct Candidates<'a> {
    /// Those that the index finds near some query, ascending.
    pub near: Vec<u32>,
    /// Those that it lacks, ascending.
    pub lacking: Vec<u32>,
    /// FAISS's name for the index.
    pub index: &'a str,
}

impl MappedIndex {
    fn start(budget: &Budget, embeddings: &Embeddings, declared: VectorIndex) -> Self {
        let entries = embeddings.count;
        let build = Build::start(budget, embeddings.vectors.clone(), entries, declared);
        Self { build, entries, new_rows: None, written: Scratch::new(budget).freeze() }
    }

    /// `next` has given `rows` their vectors.
    fn follow(&self, budget: &Budget, rows: &[u32], next: &Embeddings) -> Result<Self> {
        let mut followed = Self { written: self.written.appended(budget, rows)?, ..self.clone() };
        // Each time that the list has grown by as much as calls for a new index, it loses its repeats.
        let laps = |it: &Self| it.written.len() / self.most_changes();
        if laps(&followed) > laps(self) {
            followed.written =
                Scratch::collect(budget, followed.lacking(next).into_iter())?.freeze();
        }
        Ok(followed)
    }

    fn most_changes(&self) -> usize {
        FEW_CHANGES.max(self.entries / ENTRIES_PER_CHANGE)
    }

    /// Whether it lacks too many rows, or has too many entries that are no row's.
    fn is_outdated(&self, embeddings: &Embeddings) -> bool {
        let dead_entries = (self.entries + self.written.len()).saturating_sub(embeddings.count);
        self.written.len().max(dead_entries) > self.most_changes()
    }

    /// The rows that have a vector and no entry, ascending.
    fn lacking(&self, embeddings: &Embeddings) -> Vec<u32> {
        let written = self.written.iter().copied();
        let mut rows = Vec::from_iter(written.filter(|&row| embeddings.vectors.get(row).is_some()));
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    /// `new_rows` has the next number of each row.
    fn renumbered(&self, budget: &Budget, new_rows: &Array<u32>) -> Result<Self> {
        let new_row = |&row: &u32| new_rows.get(row as usize).copied().unwrap_or(NO_ROW);
        let mut written = Scratch::new(budget);
        let mut kept = self.written.iter().map(new_row).filter(|&row| row != NO_ROW);
        kept.try_for_each(|row| written.push(row))?;
        let new_rows = match &self.new_rows {
            Some(rows) => Scratch::collect(budget, rows.iter().map(new_row))?.freeze(),
            None => new_rows.clone(),
        };
        Ok(Self { new_rows: Some(new_rows), written: written.freeze(), ..self.clone() })
    }

    fn built(&self) -> Option<(&Self, &BuiltIndex)> {
        Some((self, self.build.outcome()?.as_ref().ok()?))
    }
}

impl Index {
    fn start(budget: &Budget, embeddings: &Embeddings, declared: VectorIndex) -> Self {
        Self { declared, latest: MappedIndex::start(budget, embeddings, declared), earlier: None }
    }

    /// That of `next`, which `writes` have made of `old`.
    pub(crate) fn follow(
        &self,
        budget: &Budget,
        writes: &[Write],
        old: &Embeddings,
        next: &Embeddings,
    ) -> Result<Self> {
        if old.dimension() != next.dimension() {
            return Ok(Self::start(budget, next, self.declared));
        }
        let rows = Vec::from_iter(writes.iter().filter(|it| it.vector.is_some()).map(|it| it.row));
        let mut latest = self.latest.follow(budget, &rows, next)?;
        let earlier = self.earlier.as_ref().filter(|_| latest.built().is_none());
        let mut earlier = earlier.map(|earlier| earlier.follow(budget, &rows, next)).transpose()?;
        if latest.build.outcome().is_some() && latest.is_outdated(next) {
            let outdated =
                std::mem::replace(&mut latest, MappedIndex::start(budget, next, self.declared));
            earlier = if outdated.built().is_some() { Some(outdated) } else { earlier };
        }
        Ok(Self { declared: self.declared, latest, earlier })
    }

    /// For a table of these of its `len` rows, in this order.
    pub(crate) fn gather(&self, budget: &Budget, len: usize, rows: &[u32]) -> Result<Self> {
        let mut new_rows = Scratch::collect(budget, std::iter::repeat_n(NO_ROW, len))?;
        for (new_row, &row) in (0..).zip(rows).filter(|&(_, &row)| row != NO_ROW) {
            new_rows[row as usize] = new_row;
        }
        let new_rows = new_rows.freeze();
        let earlier = self.earlier.as_ref().map(|earlier| earlier.renumbered(budget, &new_rows));
        let latest = self.latest.renumbered(budget, &new_rows)?;
        Ok(Self { declared: self.declared, latest, earlier: earlier.transpose()? })
    }
}

impl Embeddings {
    /// Starts to build an index in the background, or drops the one that there is.
    pub fn with_index(mut self, budget: &Budget, declared: Option<VectorIndex>) -> Result<Self> {
        self.index = declared.map(|declared| Index::start(budget, &self, declared));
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
            let Some(rows) = built.search(query, top, effort)? else { return Ok(None) };
            let now = |row: u32| mapped.new_rows.as_ref().map_or(row, |rows| rows[row as usize]);
            near.extend(rows.into_iter().map(now));
        }
        let lacking = mapped.lacking(self);
        let has_vector = |row: u32| row != NO_ROW && self.vectors.get(row).is_some();
        near.retain(|&row| has_vector(row) && lacking.binary_search(&row).is_err());
        near.sort_unstable();
        near.dedup();
        Ok(Some(Candidates { near, lacking, index: built.name() }))
    }
}
