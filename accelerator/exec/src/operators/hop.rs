//! `out()`, `inE()` and the rest.

use outrigger_graph::Codec;
use outrigger_kernels::{Backend, Fanout, Ids, Ranges, Result, Selection, Walk};
use outrigger_plan::{self as plan, Arrival};
use outrigger_proto::Element;

use crate::batch::{Batch, Domain};
use crate::context::{Context, check_bulk, check_rows};
use crate::filter;
use crate::operator::{Fold, Operator, Progress};

/// A hop gives a dense frontier when it follows at least one edge for this many vertices of the
/// graph. Below that, listing and merging the arrivals is cheaper than a pass over all vertices.
const VERTICES_PER_EDGE: u64 = 32;

/// The edges in the first batch of an ordered hop, and in the largest. Batches grow, so that a
/// limit stops early and a long stream still runs in large kernels. A vertex is never split.
const FIRST_BATCH: u64 = 1 << 10;
const LARGEST_BATCH: u64 = 1 << 18;

pub struct Hop<B: Backend> {
    walk: Walk<B>,
    to_edges: bool,
    /// The codes of the labels that it follows to edges, unless it follows one twice.
    distinct_labels: Option<Ranges>,
    arrival: Arrival,
    pending: Option<Batch<B>>,
    batch_edges: u64,
    /// How many vertices the next ordered batch is likely to take, at most.
    batch_vertices: usize,
    total_bulk: u64,
}

impl<B: Backend> Hop<B> {
    pub fn new(
        context: &Context<B>,
        hop: &plan::Hop,
        edge_filters: &[plan::Filter],
        arrival: Arrival,
    ) -> Result<Self> {
        let edges = Domain::Elements(Element::Edge);
        let terms = edge_filters.iter().map(|filter| filter::term(context, &edges, filter));
        let walk = Walk { terms: terms.collect::<Result<_>>()?, ..context.walk(hop)? };
        Ok(Self {
            walk,
            to_edges: hop.to_edges,
            distinct_labels: hop.to_edges.then(|| distinct_labels(context, hop)).flatten(),
            arrival,
            pending: None,
            batch_edges: FIRST_BATCH,
            batch_vertices: FIRST_BATCH as usize,
            total_bulk: 0,
        })
    }

    /// The next vertices of a compact batch whose edges fit one ordered batch; the rest wait.
    fn cut(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<(Batch<B>, Fanout)> {
        let mut len = batch.len().min(self.batch_vertices);
        loop {
            let head = batch.slice(0..len);
            let fanout = context.backend.fanout(&head.rows, &self.walk.lanes)?;
            if fanout.edges <= self.batch_edges || len <= 1 {
                self.pending = (len < batch.len()).then(|| batch.slice(len..batch.len()));
                self.batch_edges = LARGEST_BATCH.min(2 * self.batch_edges);
                // Aims a little low, so that the next cut seldom needs a second try.
                let fitting = len as u64 * self.batch_edges / (fanout.edges + fanout.edges / 4 + 1);
                self.batch_vertices = fitting.clamp(FIRST_BATCH / 16, self.batch_edges) as usize;
                return Ok((head, fanout));
            }
            len = (len as u64 * self.batch_edges / fanout.edges).clamp(1, len as u64 / 2) as usize;
        }
    }

    /// A traverser for each edge.
    fn expand(&self, context: &Context<B>, batch: Batch<B>, fanout: Fanout) -> Result<Batch<B>> {
        let batch = batch.compact(context)?;
        let edges = check_rows(fanout.edges)? as usize;
        let mut found = context.backend.expand(&batch.rows.ids, &self.walk.lanes, edges)?;
        if self.to_edges {
            return batch.descend(
                context,
                &found.parents,
                Domain::Elements(Element::Edge),
                found.edges,
            );
        }
        if !self.walk.terms.is_empty() {
            let edges = Selection {
                ids: Ids::List(found.edges),
                bulks: None,
                terms: self.walk.terms.clone(),
            };
            let followed = context.backend.select(&edges)?;
            found.parents = context.backend.gather(&found.parents, &followed)?;
            found.neighbours = context.backend.gather(&found.neighbours, &followed)?;
        }
        batch.descend(context, &found.parents, Domain::Elements(Element::Vertex), found.neighbours)
    }

    /// When a hop follows every edge of its labels once, a filter on the label finds those edges.
    fn whole_labels(
        &self,
        context: &Context<B>,
        batch: &Batch<B>,
        fanout: Fanout,
    ) -> Result<Option<Batch<B>>> {
        let once_each =
            batch.distinct && batch.rows.bulks.is_none() && self.arrival != Arrival::InOrder;
        let is_whole = self.to_edges && once_each && fanout.edges == self.walk.edge_count();
        let (true, Some(labels)) = (is_whole, &self.distinct_labels) else { return Ok(None) };
        let all = Batch::set(Element::Edge, Ids::Range(0..context.snapshot.edges.rows()));
        Ok(Some(all.filter(context.snapshot.topology.having(labels).resident(&context.backend)?)))
    }

    /// A traverser for each vertex reached.
    fn merged(&self, context: &Context<B>, batch: Batch<B>, fanout: Fanout) -> Result<Batch<B>> {
        let vertex_count = self.walk.vertex_count;
        if fanout.edges * VERTICES_PER_EDGE < vertex_count.into() {
            return self.expand(context, batch, fanout)?.merge(context);
        }
        if self.arrival == Arrival::Distinct {
            let reached = context.backend.reach(&batch.rows, &self.walk, fanout)?;
            return Ok(Batch::set(Element::Vertex, Ids::List(reached)));
        }
        let mut dense =
            Batch { holes: true, ..Batch::set(Element::Vertex, Ids::Range(0..vertex_count)) };
        dense.rows.bulks = Some(context.backend.spread(&batch.rows, &self.walk, fanout)?);
        Ok(dense)
    }
}

fn distinct_labels<B: Backend>(context: &Context<B>, hop: &plan::Hop) -> Option<Ranges> {
    let sides = context.snapshot.topology.sides(hop.direction, &hop.labels);
    let codes = Ranges::from_iter(sides.iter().map(|side| side.code as u64..=side.code as u64));
    let count: u64 = codes.pairs().iter().map(|[first, last]| last - first + 1).sum();
    (count == sides.len() as u64).then_some(codes)
}

impl<B: Backend> Operator<B> for Hop<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        batch.domain.expect(Element::Vertex)?;
        self.pending =
            Some(if self.arrival == Arrival::InOrder { batch.compact(context)? } else { batch });
        Ok(())
    }

    fn pull(&mut self, context: &Context<B>, _: bool) -> Result<Progress<B>> {
        let Some(batch) = self.pending.take() else {
            return Ok(Progress::NeedsInput);
        };
        let (batch, fanout) = if self.arrival == Arrival::InOrder {
            self.cut(context, batch)?
        } else {
            let fanout = context.backend.fanout(&batch.rows, &self.walk.lanes)?;
            (batch, fanout)
        };
        self.total_bulk = check_bulk(self.total_bulk.saturating_add(fanout.walks))?;
        Ok(Progress::Batch(if let Some(edges) = self.whole_labels(context, &batch, fanout)? {
            edges
        } else if self.to_edges || self.arrival == Arrival::InOrder {
            self.expand(context, batch, fanout)?
        } else {
            self.merged(context, batch, fanout)?
        }))
    }
}

/// A hop and the `count()` after it: bulk times degree, with no edge read.
pub struct Count<B: Backend> {
    walk: Walk<B>,
    count: u64,
}

impl<B: Backend> Count<B> {
    pub fn new(context: &Context<B>, hop: &plan::Hop) -> Result<Self> {
        Ok(Self { walk: context.walk(hop)?, count: 0 })
    }
}

impl<B: Backend> Fold<B> for Count<B> {
    fn add(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        batch.domain.expect(Element::Vertex)?;
        let walks = context.backend.fanout(&batch.rows, &self.walk.lanes)?.walks;
        self.count = check_bulk(self.count.saturating_add(walks))?;
        Ok(())
    }

    fn finish(self, context: &Context<B>) -> Result<Option<Batch<B>>> {
        Batch::single(context, Codec::counts(self.count), self.count).map(Some)
    }
}
