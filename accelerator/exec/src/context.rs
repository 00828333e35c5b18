//! What the operators of one query share: the back end, the snapshot, and the query's own state.
//!
//! A context belongs to one thread. Work that is shared among threads gets fresh ones, which have no side
//! effects and no seed, so only self-contained stages may run there.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use outrigger_graph::Column;
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Backend, Buffer, Error, Ids, Keys, Result, Walk, Word};
use outrigger_object::Scene;
use outrigger_plan::Hop;

use crate::side_effect::SideEffect;

/// The most lanes in a hop that names its labels, so that repeating a label cannot exhaust memory.
const MAX_HOP_LABELS: usize = 1 << 16;

/// What the operators of one query share.
pub struct Context<B: Backend> {
    pub(crate) backend: B,
    scene: Scene,
    /// For the services that run in main memory, whatever the back end.
    pub(crate) cpu: Cpu,
    /// Whether to count what each stage gives.
    pub(crate) is_profiled: bool,
    /// The rounds that the running loop has finished.
    pub(crate) loops: Cell<u32>,
    pub(crate) side_effects: RefCell<BTreeMap<u32, SideEffect<B>>>,
}

impl<B: Backend> Deref for Context<B> {
    type Target = Scene;

    fn deref(&self) -> &Scene {
        &self.scene
    }
}

impl<B: Backend> Context<B> {
    /// Pins the scene's snapshot.
    pub fn new(backend: B, cpu: Cpu, scene: Scene, is_profiled: bool) -> Self {
        Self {
            backend,
            scene,
            cpu,
            is_profiled,
            loops: Cell::new(0),
            side_effects: RefCell::default(),
        }
    }

    /// How many threads can run operators at once. A GPU's kernels are parallel enough.
    pub(crate) fn threads(&self) -> usize {
        if B::IS_CPU { self.cpu.threads() } else { 1 }
    }

    /// Does `work`, which is expected to take `time` in all, on each item, on several threads. The results
    /// are in order, and end with the first error. The work may run only stages that are self-contained.
    pub(crate) fn share<T: Send, R: Send>(
        &self,
        time: Duration,
        items: Vec<T>,
        work: impl Fn(&Self, T) -> Result<R> + Sync,
    ) -> Result<Vec<Result<R>>> {
        let fork = || {
            let scene = Scene::new(self.snapshot.clone(), self.budget.clone(), self.semantics, 0);
            let fresh = Self::new(self.backend.clone(), self.cpu.clone(), scene, self.is_profiled);
            Self { loops: self.loops.clone(), ..fresh }
        };
        let mut results = Vec::from_iter(items.iter().map(|_| None));
        let has_failed = AtomicBool::new(false);
        let tasks = Vec::from_iter(items.into_iter().map(|item| (fork(), item)));
        // Tasks are handed out in order, so all those before a failed one have begun.
        let tasks =
            tasks.into_iter().zip(&mut results).take_while(|_| !has_failed.load(Ordering::Relaxed));
        self.cpu.share(time.as_nanos() as usize, tasks, |((context, item), result)| {
            has_failed.fetch_or(result.insert(work(&context, item)).is_err(), Ordering::Relaxed);
        })?;
        let end = results.iter().position(|result| matches!(result, Some(Err(_))));
        results.truncate(end.map_or(usize::MAX, |failed| failed + 1));
        Ok(results.into_iter().flatten().collect())
    }

    /// The rows `ids` of `column`.
    pub(crate) fn take<T: Word>(
        &self,
        column: &B::Buffer<T>,
        ids: &Ids<B>,
    ) -> Result<B::Buffer<T>> {
        match ids {
            Ids::Range(range) => Ok(column.slice(range.start as usize..range.end as usize)),
            Ids::List(list) => self.backend.gather(column, list),
        }
    }

    pub(crate) fn take_keys(&self, keys: &Keys<B>, ids: &Ids<B>) -> Result<Keys<B>> {
        Ok(match keys {
            Keys::Narrow(keys) => Keys::Narrow(self.take(keys, ids)?),
            Keys::Wide(keys) => Keys::Wide(self.take(keys, ids)?),
        })
    }

    /// A column that the query has made in main memory.
    pub(crate) fn upload(&self, Column { keys, codec }: Column) -> Result<Column<B>> {
        let keys = match keys {
            Keys::Narrow(keys) => Keys::Narrow(self.backend.upload(&keys)?),
            Keys::Wide(keys) => Keys::Wide(self.backend.upload(&keys)?),
        };
        Ok(Column { keys, codec })
    }

    /// `ids` as a buffer.
    pub(crate) fn list(&self, ids: &Ids<B>) -> Result<B::Buffer<u32>> {
        match ids {
            Ids::Range(range) => self.backend.sequence(range.start, 1, range.len()),
            Ids::List(list) => Ok(list.clone()),
        }
    }

    /// One word of `buffer`.
    pub(crate) fn read<T: Word>(&self, buffer: &B::Buffer<T>, at: usize) -> Result<T> {
        Ok(self.backend.download(&buffer.slice(at..at + 1))?[0])
    }

    /// The edges that `hop` follows, unfiltered.
    pub(crate) fn walk(&self, hop: &Hop) -> Result<Walk<B>> {
        if hop.labels.len() > MAX_HOP_LABELS {
            return Err(Error::invalid(format!("a hop has over {MAX_HOP_LABELS} labels")));
        }
        let lanes = self.snapshot.topology.lanes(hop.direction, &hop.labels)?;
        let walk = Walk { vertex_count: self.snapshot.vertices.rows(), lanes, terms: Vec::new() };
        check_rows(walk.edge_count())?;
        Ok(walk)
    }
}

/// Buffers are indexed with 32 bits.
pub(crate) fn check_rows(rows: u64) -> Result<u32> {
    u32::try_from(rows)
        .map_err(|_| Error::Declined("a step would hold over 2^32 traversers".into()))
}

/// The host's bulks wrap past a Long, in a way that depends on its order of work.
pub(crate) fn check_bulk(bulk: u64) -> Result<u64> {
    if bulk > i64::MAX as u64 {
        return Err(Error::Declined("the number of traversers overflows a Long".into()));
    }
    Ok(bulk)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::context;

    #[test]
    fn shared_work_gives_its_results_in_order_up_to_the_first_error() {
        let work = |_: &Context<Cpu>, item: u32| {
            if item % 8 == 5 { Err(Error::invalid(item)) } else { Ok(item) }
        };
        let results = context().share(Duration::from_secs(1), (0..64).collect(), work).unwrap();
        let results = Vec::from_iter(results.into_iter().map(Result::ok));
        assert_eq!(results, [Some(0), Some(1), Some(2), Some(3), Some(4), None]);
    }
}
