//! What some steps would cost the host and the engine. The unit is one traverser in one step of
//! TinkerGraph.

use outrigger_proto::Direction;

use crate::schema::Schema;
use crate::syntax::Found;

/// The share that a filter is taken to pass, where no histogram says.
pub const UNKNOWN_SHARE: f64 = 0.5;
/// What the engine pays for a row or an edge.
const ENGINE_WORK: f64 = 0.02;
/// What a host pays to put an element in a list.
const LISTING_WORK: f64 = 0.6;

#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    /// At the end of the steps so far.
    pub rows: f64,
    /// The host's, summed over the steps so far.
    pub work: f64,
    pub engine_work: f64,
    pub has_hops: bool,
    /// The part of the host's work that no later limit saves.
    eager_work: f64,
    /// Whether the engine reads its table a little at a time, under a limit.
    has_scan: bool,
    /// Outgoing and incoming, while the traversers are at a few known vertices.
    degrees: Option<[f64; 2]>,
    /// The last hop, while the traversers are where it led.
    came_by: Option<Direction>,
}

impl From<Found> for Estimate {
    fn from(found: Found) -> Self {
        Self { degrees: found.degrees, ..Self::of(found.rows) }
    }
}

impl Estimate {
    pub fn of(rows: f64) -> Self {
        Self { rows, ..Self::default() }
    }

    pub fn scan(&mut self, elements: f64) {
        self.move_on(self.rows * elements, 0.0);
        self.has_scan = true;
    }

    /// The host puts all the traversers in a list, before any result.
    pub fn list(&mut self) {
        self.visit(LISTING_WORK);
        self.eager_work = self.work;
    }

    pub fn hop(&mut self, schema: &dyn Schema, direction: Direction, labels: &[String]) {
        let all_edges = schema.edges_with_labels(&[]);
        let touched = match (self.degrees, direction) {
            (Some([outgoing, _]), Direction::Out) => outgoing,
            (Some([_, incoming]), Direction::In) => incoming,
            (Some([outgoing, incoming]), Direction::Both) => outgoing + incoming,
            (None, _) => self.rows * schema.mean_degree(self.came_by, direction),
        };
        let edges = touched * schema.edges_with_labels(labels) / all_edges.max(1.0);
        let engine_work = self.engine_work + ENGINE_WORK * edges.min(all_edges);
        self.move_on(edges, self.rows + edges);
        *self = Self { engine_work, has_hops: true, came_by: Some(direction), ..*self };
    }

    /// Each traverser goes through steps whose estimate for one is `each`.
    pub fn pass_through(&mut self, each: Self) {
        self.move_on(self.rows * each.rows, self.rows * (1.0 + each.work));
        self.has_hops |= each.has_hops;
    }

    /// A test whose estimate for one traverser is `each`. The host stops at its first result. The
    /// engine finds them all, but handles no more than `most_rows` in doing so.
    pub fn test(&mut self, each: Self, most_rows: f64) {
        let engine_rows = self.rows + (self.rows * each.work).min(most_rows);
        let engine_work = self.engine_work + ENGINE_WORK * engine_rows;
        self.advance(self.rows * UNKNOWN_SHARE, self.rows * (2.0 + each.work / each.rows.max(1.0)));
        self.engine_work = engine_work;
    }

    /// Of two branches together.
    pub fn plus(mut self, other: Self) -> Self {
        self.move_on(self.rows + other.rows, other.work);
        self.has_hops |= other.has_hops;
        self
    }

    pub fn filter(&mut self, share: f64) {
        self.advance(self.rows * share, self.rows);
    }

    /// A `dedup()` of objects of which there are only so many.
    pub fn dedup(&mut self, objects: f64) {
        self.rows = self.rows.min(objects);
        self.came_by = None;
    }

    /// A step that handles each traverser so many times.
    pub fn visit(&mut self, times: f64) {
        self.advance(self.rows, self.rows * times);
    }

    pub fn sort(&mut self, cost_of_keys: f64) {
        self.visit(cost_of_keys + self.rows.ln_1p());
    }

    /// A host that pulls lazily does only what the limit needs. The engine does so after a scan.
    pub fn limit(&mut self, limit: f64, is_lazy: bool) {
        let share = (limit / self.rows.max(1.0)).min(1.0);
        self.move_on(self.rows * share, 0.0);
        if is_lazy {
            self.work = self.eager_work + (self.work - self.eager_work) * share;
            self.engine_work *= if self.has_scan { share } else { 1.0 };
        }
    }

    pub fn reduce(&mut self) {
        self.move_on(1.0, self.rows);
    }

    fn move_on(&mut self, rows: f64, work: f64) {
        self.advance(rows, work);
        self.degrees = None;
        self.came_by = None;
    }

    fn advance(&mut self, rows: f64, work: f64) {
        self.rows = rows;
        self.work += work;
        self.engine_work += ENGINE_WORK * work;
    }
}
