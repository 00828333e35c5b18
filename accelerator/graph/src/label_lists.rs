//! The adjacency lists of one edge label, from version to version.
//!
//! A delta only appends its edges to a log. The first query that reads the label makes a recent part of
//! them, so writes to other labels cost it nothing. When the log is long, a background job merges it into
//! a new base. Rows read the same in each of these states, so a version changes state as it likes.

use std::sync::{Arc, Mutex, MutexGuard, Weak};

use outrigger_kernels::background::{self, Job, Outcome};
use outrigger_kernels::{Array, Budget, Csr, HalfEdge, Lane, Result, Scratch, lock};

/// A log is merged at this many times the root of the base's size. A query after each write costs the
/// log, and a merge costs the base, so the root keeps both small.
const LOG_PER_ROOT: usize = 8;

/// A delta merges at once if the base is no larger than this, or than this many times the delta.
const SMALL_BASE: usize = 1 << 12;
const BASE_PER_LARGE_DELTA: usize = 8;

const MAX_REMEMBERED_TESTS: usize = 16;

/// One version of a label's lists.
pub(crate) struct LabelLists {
    pub edge_count: usize,
    budget: Budget,
    state: Mutex<State>,
    /// Held while the recent part is built, so that queries share the work, and a delta does not wait for it.
    building: Mutex<()>,
}

#[derive(Clone)]
struct State {
    /// Outgoing. It has the first `applied` of the log.
    lane: Lane,
    applied: usize,
    /// The edges that were added or removed since the lane's base was made, as their sources see them.
    log: Array<HalfEdge>,
    merge: Option<Merge>,
    /// After a merge has failed, the length of log at which to try again.
    retry_at: usize,
    /// The tests that every edge has passed, by name, each with the length that the log had then.
    passed: Vec<(Arc<str>, usize)>,
}

/// The merging of a prefix of the log, which every later version shares until it has the result.
#[derive(Clone)]
struct Merge {
    len: usize,
    job: Job<Lane>,
    /// It takes the result at once, so that an idle graph does not keep two bases.
    latest: Arc<Mutex<Weak<LabelLists>>>,
}

impl LabelLists {
    /// `lane` is outgoing, and has no recent part.
    pub fn new(budget: &Budget, lane: Lane) -> Arc<Self> {
        let edge_count = lane.forward.edge_count();
        Self::of(budget, edge_count, State::new(lane, Scratch::new(budget).freeze()))
    }

    pub fn empty(budget: &Budget) -> Result<Arc<Self>> {
        Ok(Self::new(budget, Lane::new(Csr::empty(budget)?, Csr::empty(budget)?)))
    }

    fn of(budget: &Budget, edge_count: usize, state: State) -> Arc<Self> {
        let budget = budget.clone();
        Arc::new(Self { edge_count, budget, state: state.into(), building: Mutex::default() })
    }

    /// The outgoing lane.
    pub fn lane(&self) -> Result<Lane> {
        if let Some(lane) = self.state().current() {
            return Ok(lane);
        }
        let _building = lock(&self.building);
        let before = self.state().clone();
        let lane = before.caught_up(&self.budget)?;
        let mut state = self.state();
        // A merge may have shortened the log meanwhile.
        if state.log.len() == before.log.len() {
            state.lane = lane.clone();
            state.applied = state.log.len();
        }
        Ok(lane)
    }

    /// The next version. This one has the `removed` edges, and lacks the `added`.
    pub fn next(
        &self,
        removed: &[HalfEdge],
        added: &[HalfEdge],
        vertex_count: usize,
    ) -> Result<Arc<Self>> {
        let budget = &self.budget;
        let mut state = self.state().clone();
        state.log = state.log.appended(budget, removed)?.appended(budget, added)?;
        let edge_count = self.edge_count + added.len() - removed.len();
        // A base has an offset for each vertex only if it has about as many edges.
        let size = edge_count + vertex_count.min(edge_count);
        let longest = state.retry_at.max(LOG_PER_ROOT * size.isqrt());
        let is_due = state.merge.is_none() && state.log.len() > longest;
        let is_cheap = size <= SMALL_BASE.max(BASE_PER_LARGE_DELTA * (removed.len() + added.len()));
        if is_due && is_cheap {
            let lane = state.caught_up(budget)?.merged(budget, vertex_count)?;
            return Ok(Self::new(budget, lane));
        }
        if is_due {
            state.merge = Some(Merge::start(budget, state.clone(), vertex_count));
        }
        let next = Self::of(budget, edge_count, state.clone());
        if let Some(merge) = state.merge {
            *lock(&merge.latest) = Arc::downgrade(&next);
            // In case it has just ended.
            drop(next.state());
        }
        Ok(next)
    }

    /// Adds to `edges` the number of each that ends at one of `vertices`, which are distinct and ascending.
    /// It builds no recent part.
    pub fn find_incident(&self, vertices: &[u32], edges: &mut Vec<u32>) {
        let State { lane, applied, log, .. } = self.state().clone();
        let is_named = |vertex: u32| vertices.binary_search(&vertex).is_ok();
        let mut toggles = Vec::new();
        for &vertex in vertices {
            let half = |(neighbour, edge)| HalfEdge { vertex, neighbour, edge };
            toggles.extend(lane.forward.row(vertex).halves().map(half));
            let incoming = lane.backward.row(vertex).halves().map(|it| half(it).reversed());
            toggles.extend(incoming.filter(|half| !is_named(half.vertex)));
        }
        let pending = log[applied..].iter();
        toggles.extend(pending.filter(|half| is_named(half.vertex) || is_named(half.neighbour)));
        toggles.sort_unstable();
        let present = toggles.chunk_by(|a, b| a == b).filter(|equal| equal.len() % 2 == 1);
        edges.extend(present.map(|equal| equal[0].edge));
    }

    /// Whether every edge passes. `test` is also given numbers that the label no longer has.
    pub fn all_pass(&self, name: &str, test: impl Fn(u32) -> bool) -> Result<bool> {
        let State { log, passed, .. } = self.state().clone();
        let all_pass = match passed.iter().find(|(known, _)| **known == *name) {
            Some(&(_, len)) => log[len..].iter().all(|half| test(half.edge)),
            None => self.lane()?.forward.edges().all(test),
        };
        if all_pass {
            let mut state = self.state();
            let len = state.log.len();
            state.passed.retain(|(known, _)| **known != *name);
            state.passed.insert(0, (name.into(), len));
            state.passed.truncate(MAX_REMEMBERED_TESTS);
        }
        Ok(all_pass)
    }

    pub fn bytes(&self) -> usize {
        let state = self.state();
        state.lane.bytes() + size_of_val(&*state.log)
    }

    /// With the result of a merge that has ended.
    fn state(&self) -> MutexGuard<'_, State> {
        let mut state = lock(&self.state);
        let has_ended = |merge: &mut Merge| !matches!(merge.job.get(), Outcome::Pending);
        let Some(merge) = state.merge.take_if(has_ended) else {
            return state;
        };
        let rest = Scratch::collect(&self.budget, state.log[merge.len..].iter().copied());
        match (merge.job.get(), rest) {
            (Outcome::Done(lane), Ok(rest)) => {
                let shifted = |(name, len): (_, usize)| Some((name, len.checked_sub(merge.len)?));
                let passed = state.passed.drain(..).filter_map(shifted).collect();
                *state = State { passed, ..State::new(lane, rest.freeze()) };
            }
            _ => state.retry_at = 2 * state.log.len(),
        }
        state
    }

    /// The length of its log.
    #[cfg(test)]
    pub fn unmerged(&self) -> usize {
        lock(&self.state).log.len()
    }
}

impl State {
    fn new(lane: Lane, log: Array<HalfEdge>) -> Self {
        Self { lane, applied: 0, log, merge: None, retry_at: 0, passed: Vec::new() }
    }

    fn current(&self) -> Option<Lane> {
        (self.applied == self.log.len()).then(|| self.lane.clone())
    }

    fn caught_up(&self, budget: &Budget) -> Result<Lane> {
        self.current().map_or_else(|| self.lane.toggled(budget, &self.log[self.applied..]), Ok)
    }
}

impl Merge {
    fn start(budget: &Budget, state: State, vertex_count: usize) -> Self {
        let len = state.log.len();
        let budget = budget.clone();
        let job = Job::start(move || state.caught_up(&budget)?.merged(&budget, vertex_count));
        let merge = Self { len, job, latest: Arc::default() };
        // Jobs run in order, so this one finds the result.
        let latest = merge.latest.clone();
        background::run(move || {
            let latest = lock(&latest).upgrade();
            latest.inspect(|latest| drop(latest.state()));
        });
        merge
    }
}
