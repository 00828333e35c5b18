//! The [`Backend`] trait, and the types of its arguments and results.
//!
//! Operators are written once against this. A new primitive needs a kernel in [`crate::cpu`], one in
//! [`crate::cuda`], and a line in [`crate::verify`].

use std::ops::Range;

use crate::{Array, Ids, Keys, Lane, Metric, Owners, Result, Selection, Vectors, Walk, Word};

/// Immutable words that live wherever their back end computes.
pub trait Buffer: Clone + Send + Sync {
    /// How many words there are.
    fn len(&self) -> usize;

    /// Whether there are none.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A view of some of them.
    fn slice(&self, range: Range<usize>) -> Self;
}

/// The primitives that operators are made of. One value serves one query.
///
/// Results are a function of the arguments alone, and equal on every back end, but for the rounding
/// of a floating sum. Buffers hold fewer than 2^32 words. Only [`download`](Self::download) brings
/// a buffer's contents back; the other calls return at most a few sizes.
pub trait Backend: Clone + Send + Sync + 'static {
    /// This back end's memory.
    type Buffer<T: Word>: Buffer;

    /// Whether it computes on the CPU, so that `download` copies nothing.
    const IS_CPU: bool;

    /// Fails if the query was cancelled.
    fn check(&self) -> Result<()>;

    /// An array of a snapshot, as a buffer. A device copies it once, and keeps the copy while it lives.
    fn resident<T: Word>(&self, array: &Array<T>, role: Role) -> Result<Self::Buffer<T>>;

    /// A copy of `values`.
    fn upload<T: Word>(&self, values: &[T]) -> Result<Self::Buffer<T>>;

    /// The contents, in main memory.
    fn download<T: Word>(&self, buffer: &Self::Buffer<T>) -> Result<Array<T>>;

    /// `first`, `first + step`, and so on: `len` words.
    fn sequence<T: Word>(&self, first: T, step: T, len: usize) -> Result<Self::Buffer<T>>;

    /// The parts, end to end.
    fn concat<T: Word>(&self, parts: &[Self::Buffer<T>]) -> Result<Self::Buffer<T>>;

    /// `source[position]` for each position.
    fn gather<T: Word>(
        &self,
        source: &Self::Buffer<T>,
        positions: &Self::Buffer<u32>,
    ) -> Result<Self::Buffer<T>>;

    /// The first value of each of `rows`, or else [`NO_VALUE`](crate::NO_VALUE).
    fn locate(&self, owners: &Owners, rows: &Ids<Self>) -> Result<Self::Buffer<u32>>;

    /// Each key plus `addend`, wrapping.
    fn widen(&self, keys: &Keys<Self>, addend: u64) -> Result<Self::Buffer<u64>>;

    /// Spreads the `codes` below `first` out: each becomes `scale` times one more than itself. The later
    /// ones take their entries in `table`, or 0 past its end. Results are cut to the low bits.
    fn interleave<T: Word>(
        &self,
        codes: &Self::Buffer<u32>,
        first: u32,
        scale: u32,
        table: &Self::Buffer<u64>,
    ) -> Result<Self::Buffer<T>>;

    /// `how` of each pair of keys of two columns of one length, cut to the low bits.
    fn zip<T: Word>(
        &self,
        left: &Keys<Self>,
        right: &Keys<Self>,
        how: Zip,
    ) -> Result<Self::Buffer<T>>;

    /// `len` words, each of which combines the `values` whose target it is. Targets are below `len`.
    fn scatter(
        &self,
        targets: &Self::Buffer<u32>,
        values: &Keys<Self>,
        len: usize,
        how: Combine,
    ) -> Result<Self::Buffer<u64>>;

    /// The live positions, ascending.
    fn select(&self, selection: &Selection<Self>) -> Result<Self::Buffer<u32>>;

    /// Filters and reduces in one pass.
    fn reduce(&self, selection: &Selection<Self>, reduction: &Reduction<Self>) -> Result<Summary>;

    /// Groups equal keys, none of which exceeds `max_key`. `bulks` default to 1.
    fn group(
        &self,
        keys: &Keys<Self>,
        max_key: u64,
        bulks: Option<&Self::Buffer<u64>>,
    ) -> Result<Groups<Self>>;

    /// The first `limit` positions of a stable sort by `keys`, of which there is at least one.
    /// Unless `sorted`, they come in ascending order of position, which is cheaper.
    fn top(&self, keys: &[SortKey<Self>], limit: usize, sorted: bool) -> Result<Self::Buffer<u32>>;

    /// Keeps the traversers numbered `window`, of which each position has its positive bulk.
    fn window(&self, bulks: &Self::Buffer<u64>, window: Range<u64>) -> Result<Window<Self>>;

    /// How many edges each vertex has in `lanes`.
    fn degrees(&self, vertices: &Ids<Self>, lanes: &[Lane]) -> Result<Self::Buffer<u32>>;

    /// Filters, hops and counts in one pass, without touching an edge.
    fn fanout(&self, frontier: &Selection<Self>, lanes: &[Lane]) -> Result<Fanout>;

    /// Lists the `edges` edges of `vertices`, by position, then lane, then row order.
    fn expand(&self, vertices: &Ids<Self>, lanes: &[Lane], edges: usize)
    -> Result<Expansion<Self>>;

    /// Intersects adjacency lists: for each pair of vertices, how many pairs of their edges reach the
    /// same vertex. With no `right_lanes`, how many edges of `left` reach `right` itself.
    fn meet(
        &self,
        left: &Self::Buffer<u32>,
        left_lanes: &[Lane],
        right: &Self::Buffer<u32>,
        right_lanes: Option<&[Lane]>,
    ) -> Result<Self::Buffer<u64>>;

    /// For every vertex of the graph, combines the `values` of those that have an edge to it, in the
    /// order of the lanes. Values and `weights`, which are by edge, are the bits of doubles.
    fn pull(
        &self,
        walk: &Walk<Self>,
        values: &Self::Buffer<u64>,
        weights: Option<&Self::Buffer<u64>>,
        how: Pull,
    ) -> Result<Self::Buffer<u64>>;

    /// `|a x y + b z|` at each position of three buffers of doubles.
    fn blend(&self, a: f64, xyz: [&Self::Buffer<u64>; 3], b: f64) -> Result<Self::Buffer<u64>>;

    /// For each of `rows`, the [float key](crate::float_key) of its best score against the `queries`,
    /// which lie end to end, or else [`NO_SCORE`](crate::NO_SCORE).
    fn score(
        &self,
        vectors: &Vectors,
        rows: &Ids<Self>,
        queries: &[f32],
        metric: Metric,
    ) -> Result<Self::Buffer<u64>>;

    /// For every vertex of the graph, the bulk that one hop brings to it. `fanout` is the frontier's.
    fn spread(
        &self,
        frontier: &Selection<Self>,
        walk: &Walk<Self>,
        fanout: Fanout,
    ) -> Result<Self::Buffer<u64>>;

    /// The vertices that one hop reaches, ascending. `fanout` is the frontier's.
    fn reach(
        &self,
        frontier: &Selection<Self>,
        walk: &Walk<Self>,
        fanout: Fanout,
    ) -> Result<Self::Buffer<u32>>;
}

/// What [`Backend::pull`] computes.
#[derive(Clone, Copy, Debug)]
pub enum Pull {
    /// The sum of each value times its edge's weight, which defaults to 1.
    Sum,
    /// The least of the vertex's own value, and each value plus its edge's weight, which defaults to this.
    Least(f64),
}

/// What [`Backend::zip`] computes. Arithmetic wraps.
#[derive(Clone, Copy, Debug)]
pub enum Zip {
    /// The left times this, plus the right.
    Pack(u64),
    /// The product.
    Multiply,
    /// 0, 1 or 2, as the left is less, equal or greater.
    Compare,
}

impl Zip {
    /// The sum.
    pub const ADD: Self = Self::Pack(1);
    /// The right less the left.
    pub const SUBTRACT_LEFT: Self = Self::Pack(u64::MAX);
    /// The right alone.
    pub const RIGHT: Self = Self::Pack(0);
}

/// How [`Backend::scatter`] joins the values of one target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combine {
    /// Wrapping.
    Sum = 0,
    /// The least.
    Min = 1,
    /// The greatest.
    Max = 2,
}

impl Combine {
    /// The result where there is no value.
    pub fn identity(self) -> u64 {
        if self == Self::Min { u64::MAX } else { 0 }
    }
}

/// What part of a snapshot an array is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Adjacency and the ends of edges.
    Topology,
    /// Ids, labels and property values.
    Properties,
    /// Vectors.
    Embeddings,
}

/// What [`Backend::reduce`] computes beside the total bulk. Keys are indexed by row number.
pub enum Reduction<B: Backend> {
    /// Nothing more.
    Count,
    /// [`Summary::sum`].
    Sum(Keys<B>),
    /// [`Summary::float_sum`], of [float keys](crate::float_key).
    FloatSum(B::Buffer<u64>),
    /// [`Summary::min`] and [`Summary::max`].
    Bounds(Keys<B>),
}

/// The result of a reduction. Fields that were not asked for keep their default.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    /// The total live bulk.
    pub bulk: u64,
    /// Key times bulk, summed and wrapping.
    pub sum: u64,
    /// Value times bulk, summed.
    pub float_sum: f64,
    /// The least live key.
    pub min: u64,
    /// The greatest live key.
    pub max: u64,
}

impl Default for Summary {
    fn default() -> Self {
        // -0.0 is the identity of addition; 0.0 would change the sum of negative zeros.
        Self { bulk: 0, sum: 0, float_sum: -0.0, min: u64::MAX, max: 0 }
    }
}

impl Summary {
    /// The summary of both inputs together.
    pub fn merge(self, other: Self) -> Self {
        Self {
            bulk: self.bulk.saturating_add(other.bulk),
            sum: self.sum.wrapping_add(other.sum),
            float_sum: self.float_sum + other.float_sum,
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }
}

/// The result of [`Backend::group`].
pub struct Groups<B: Backend> {
    /// Where each key first occurs, ascending.
    pub firsts: B::Buffer<u32>,
    /// The total bulk of each.
    pub bulks: B::Buffer<u64>,
}

/// One criterion of a sort.
pub struct SortKey<B: Backend> {
    /// The key at each position.
    pub keys: Keys<B>,
    /// Whether greater keys come first.
    pub descending: bool,
}

/// The result of [`Backend::window`].
pub struct Window<B: Backend> {
    /// The first position that overlaps the window; 0 if none does.
    pub start: usize,
    /// The overlap of that position and of those that follow.
    pub bulks: B::Buffer<u64>,
    /// The sum of all the input bulks.
    pub total: u64,
}

/// The size of a hop, before any filter on edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fanout {
    /// Live positions in the frontier.
    pub rows: u64,
    /// Their edges.
    pub edges: u64,
    /// Their edges times their bulks, saturating.
    pub walks: u64,
}

/// The result of [`Backend::expand`]: three words an edge.
pub struct Expansion<B: Backend> {
    /// The position of the vertex that it leaves.
    pub parents: B::Buffer<u32>,
    /// Its number.
    pub edges: B::Buffer<u32>,
    /// The vertex that it reaches.
    pub neighbours: B::Buffer<u32>,
}
