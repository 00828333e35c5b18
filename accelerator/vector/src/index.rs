//! An index from one version to the next. It never changes: each version knows which of its entries
//! still stand for a row, and which rows it lacks. When those are many, another is built.

use std::sync::Arc;
use std::time::Duration;

use outrigger_kernels::{Array, Budget, Metric, Result, Scratch};
use outrigger_proto::{VectorIndex, vector_index};

use crate::build::{Build, Built};
use crate::{Embeddings, NO_ROW};

/// The rows that an index lacks are searched exactly, so they may be one in this many, or a few.
const ENTRIES_PER_CHANGE: usize = 64;
const FEW_CHANGES: usize = 256;

/// The kernels' name for a metric.
pub fn metric_of(metric: vector_index::Metric) -> Metric {
    [Metric::Cosine, Metric::Dot, Metric::L2][metric as usize]
}

#[derive(Clone)]
pub struct Index {
    declared: VectorIndex,
    latest: Tracked,
    /// Serves until the latest is built.
    earlier: Option<Tracked>,
}

#[derive(Clone)]
struct Tracked {
    build: Arc<Build>,
    /// By entry; `NO_ROW` where the vector has changed or gone.
    rows: Array<u32>,
    /// Those with a vector and no entry.
    lacking: Array<u32>,
}

/// The rows that are worth scoring.
pub struct Candidates<'a> {
    /// Those that the index finds near some query, ascending.
    pub near: Vec<u32>,
    /// Those that it lacks.
    pub lacking: &'a [u32],
    /// FAISS's name for it.
    pub index: &'a str,
}

impl Tracked {
    fn start(budget: &Budget, embeddings: &Embeddings, declared: VectorIndex) -> Result<Self> {
        let rows = rows_where(budget, embeddings, |_| true)?;
        let build = Build::start(budget, embeddings.vectors.clone(), rows.clone(), declared);
        Ok(Self { build, rows, lacking: Scratch::new(budget).freeze() })
    }

    /// `fates` has the next row of each row whose vector stays.
    fn follow(&self, budget: &Budget, fates: &[u32], next: &Embeddings) -> Result<Self> {
        let fate = |&row: &u32| fates.get(row as usize).copied().unwrap_or(NO_ROW);
        let rows = Scratch::collect(budget, self.rows.iter().map(fate))?.freeze();
        let mut has_entry = Scratch::<u8>::zeroed(budget, next.vectors.numbers.len())?;
        rows.iter().filter(|&&row| row != NO_ROW).for_each(|&row| has_entry[row as usize] = 1);
        Ok(Self {
            build: self.build.clone(),
            rows,
            lacking: rows_where(budget, next, |row| has_entry[row as usize] == 0)?,
        })
    }

    fn built(&self) -> Option<(&Self, &Built)> {
        Some((self, self.build.outcome()?.as_ref().ok()?))
    }
}

fn rows_where(
    budget: &Budget,
    embeddings: &Embeddings,
    test: impl Fn(u32) -> bool,
) -> Result<Array<u32>> {
    let (vectors, mut rows) = (&embeddings.vectors, Scratch::new(budget));
    (0..vectors.numbers.len() as u32)
        .filter(|&row| test(row) && vectors.get(row).is_some())
        .try_for_each(|row| rows.push(row))?;
    Ok(rows.freeze())
}

impl Index {
    fn start(budget: &Budget, embeddings: &Embeddings, declared: VectorIndex) -> Result<Self> {
        Ok(Self { declared, latest: Tracked::start(budget, embeddings, declared)?, earlier: None })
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
        let mut fates =
            Scratch::collect(budget, std::iter::repeat_n(NO_ROW, old.vectors.numbers.len()))?;
        (0..)
            .zip(origins)
            .filter(|(_, origin)| **origin != NO_ROW)
            .for_each(|(row, &origin)| fates[origin as usize] = row);
        let mut latest = self.latest.follow(budget, &fates, next)?;
        let earlier = self.earlier.as_ref().filter(|_| latest.built().is_none());
        let mut earlier =
            earlier.map(|earlier| earlier.follow(budget, &fates, next)).transpose()?;
        let (entries, lacking) = (latest.rows.len(), latest.lacking.len());
        let changes = lacking.max(entries + lacking - next.count);
        if latest.build.outcome().is_some()
            && changes > FEW_CHANGES.max(entries / ENTRIES_PER_CHANGE)
        {
            let worn = std::mem::replace(&mut latest, Tracked::start(budget, next, self.declared)?);
            earlier = if worn.built().is_some() { Some(worn) } else { earlier };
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
        outcome.and_then(|outcome| outcome.as_ref().err()).cloned().map_or(Ok(()), Err)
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
        let Some((tracked, built)) = index
            .and_then(|index| index.latest.built().or_else(|| index.earlier.as_ref()?.built()))
        else {
            return Ok(None);
        };
        let mut near = Vec::new();
        for query in queries.chunks_exact(self.vectors.dimension) {
            check()?;
            let Some(entries) = built.search(query, top, effort)? else { return Ok(None) };
            let rows = entries
                .into_iter()
                .filter_map(|entry| tracked.rows.get(usize::try_from(entry).ok()?));
            near.extend(rows.filter(|&&row| row != NO_ROW));
        }
        near.sort_unstable();
        near.dedup();
        Ok(Some(Candidates { near, lacking: &tracked.lacking, index: built.name() }))
    }
}
