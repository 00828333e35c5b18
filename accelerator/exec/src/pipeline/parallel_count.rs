//! Shares among threads the per-traverser stages that lead to a `count()`.
//!
//! Such stages run many short kernels, none worth sharing alone. Nothing but a total comes of them, so a
//! batch may be cut anywhere, and each piece run through operators of its own. Whether that pays is judged
//! from the time that earlier traversers took.

use std::time::Duration;

use outrigger_graph::Codec;
use outrigger_kernels::{Backend, Result};
use outrigger_plan::{Arrival, Stage};
use outrigger_proto::Reducer;

use super::node::Node;
use crate::batch::Batch;
use crate::context::{Context, check_bulk};

/// A thread's share of a batch should take at least this long, to pay for its own operators.
const LEAST_PIECE: Duration = Duration::from_micros(200);
/// Several, since traversers differ widely in what they lead to.
const PIECES_A_THREAD: usize = 16;
/// The time of a large first batch is judged from one in this many of its traversers.
const PROBED_PART: usize = 128;
/// A shorter time is mostly the fixed cost of the operators, and says nothing of the traversers.
const LEAST_TELLING: Duration = Duration::from_micros(40);

/// Runs stages on one piece, on the calling thread. Gives their first batch, and their nodes.
pub type RunPiece<B> =
    fn(&Context<B>, &[Stage], Batch<B>) -> Result<(Option<Batch<B>>, Vec<Node<B>>)>;

/// Sets [`Node::count_at`].
pub fn mark<B: Backend>(nodes: &mut [Node<B>]) {
    let mut count_at = None;
    for (at, node) in nodes.iter_mut().enumerate().rev() {
        node.count_at = count_at.filter(|_| {
            let properties = node.stage.properties();
            properties.is_per_traverser && properties.is_self_contained
        });
        count_at = match node.stage {
            Stage::Reduce(Reducer::Count) | Stage::Hop { arrival: Arrival::Count, .. } => Some(at),
            _ => node.count_at,
        };
    }
}

/// Counts what it can of `batch` through `nodes`, which end in the count. Gives back what is not worth sharing.
pub fn share<B: Backend>(
    context: &Context<B>,
    nodes: &mut [Node<B>],
    mut batch: Batch<B>,
    run: RunPiece<B>,
) -> Result<Option<Batch<B>>> {
    if nodes[0].taken == 0 {
        let probed = batch.len() / PROBED_PART;
        if probed == 0 || !matches!(nodes[0].stage, Stage::Hop { .. }) {
            return Ok(Some(batch));
        }
        count_in_pieces(context, nodes, &batch.slice(0..probed), 1, Duration::ZERO, run)?;
        batch = batch.slice(probed..batch.len());
    }
    let took: Duration = nodes.iter().map(|node| node.elapsed).sum();
    if took < LEAST_TELLING {
        return Ok(Some(batch));
    }
    let time = took.mul_f64(batch.len() as f64 / nodes[0].taken as f64);
    match batch.len().min(time.div_duration_f64(LEAST_PIECE) as usize) {
        0 | 1 => Ok(Some(batch)),
        pieces => count_in_pieces(context, nodes, &batch, pieces, time, run).map(|()| None),
    }
}

/// The result of a count's own operator, with what the pieces have `counted` added.
pub fn total<B: Backend>(context: &Context<B>, count: &Batch<B>, counted: u64) -> Result<Batch<B>> {
    let total = check_bulk(counted + value_of(context, count)?)?;
    Batch::single(context, Codec::counts(total), total)
}

fn count_in_pieces<B: Backend>(
    context: &Context<B>,
    nodes: &mut [Node<B>],
    batch: &Batch<B>,
    pieces: usize,
    time: Duration,
    run: RunPiece<B>,
) -> Result<()> {
    let stages = Vec::from_iter(nodes.iter().map(|node| node.stage.clone()));
    let last = stages.len() - 1;
    let len = batch.len();
    let piece = len.div_ceil(pieces.min(PIECES_A_THREAD * context.threads()));
    let pieces = (0..len).step_by(piece).map(|start| batch.slice(start..len.min(start + piece)));
    let results = context.share(time, pieces.collect(), |context, piece| {
        let (count, mut copies) = run(context, &stages, piece)?;
        // The count gives one row in all, and not one a piece.
        copies[last].rows = 0;
        Ok((count.map_or(Ok(0), |count| value_of(context, &count))?, copies))
    })?;
    for result in results {
        let (count, copies) = result?;
        nodes[last].counted = check_bulk(nodes[last].counted + count)?;
        for (node, copy) in nodes.iter_mut().zip(copies) {
            node.elapsed += copy.elapsed;
            node.rows = node.rows.saturating_add(copy.rows);
            node.taken += copy.taken;
        }
    }
    Ok(())
}

fn value_of<B: Backend>(context: &Context<B>, count: &Batch<B>) -> Result<u64> {
    Ok(count.host_keys(context)?[0])
}
