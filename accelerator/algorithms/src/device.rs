//! The iterative algorithms that run on either back end, written against its kernels. Their vectors
//! stay on the back end from the first round to the last.

use bytemuck::cast_slice;
use outrigger_kernels::{
    Array, Backend, Buffer, Ids, Keys, Pull, Reduction, Result, Selection, Zip,
};

use crate::view::View;
use crate::weights::Weights;

/// The input of PageRank. Each vector has a double for each slot of a vertex.
pub struct Ranking<'a> {
    pub initial: &'a [f64],
    /// Where the rank goes that follows no edge. It sums to 1.
    pub teleport: &'a [f64],
    /// One over the weight of each vertex's edges, or 0.
    pub shares: &'a [f64],
    pub damping: f64,
    pub iterations: u32,
    /// It stops once a round changes the ranks by less, in sum.
    pub tolerance: f64,
}

/// A [`Backend`] as a trait object, so that the services need not be generic.
pub trait Device {
    /// If so, an algorithm with a queue does less work than [`settle`](Self::settle).
    fn is_cpu(&self) -> bool;

    /// Lowers each value to that of a neighbour plus the edge's weight, or `step`, until none changes.
    fn settle(
        &self,
        view: &View,
        values: &[f64],
        weights: &Weights,
        step: f64,
    ) -> Result<Array<u64>>;

    /// The bits of the ranks.
    fn rank(&self, view: &View, weights: &Weights, ranking: Ranking) -> Result<Array<u64>>;
}

impl<B: Backend> Device for B {
    fn is_cpu(&self) -> bool {
        B::IS_CPU
    }

    fn settle(
        &self,
        view: &View,
        values: &[f64],
        weights: &Weights,
        step: f64,
    ) -> Result<Array<u64>> {
        let walk = view.walk(self)?;
        let weights = weights.all(view)?.map(|all| self.upload(&all)).transpose()?;
        let mut values = self.upload::<u64>(cast_slice(values))?;
        loop {
            let next = self.pull(&walk, &values, weights.as_ref(), Pull::Least(step))?;
            let orders =
                self.zip::<u32>(&Keys::Wide(next.clone()), &Keys::Wide(values), Zip::Compare)?;
            let bounds =
                self.reduce(&everything::<B>(&next), &Reduction::Bounds(Keys::Narrow(orders)))?;
            // An order of 0 means "less", so no value has fallen.
            if bounds.min > 0 {
                return self.download(&next);
            }
            values = next;
        }
    }

    fn rank(&self, view: &View, weights: &Weights, ranking: Ranking) -> Result<Array<u64>> {
        let walk = view.walk(self)?;
        let weights = weights.all(view)?.map(|all| self.upload(&all)).transpose()?;
        let upload = |values: &[f64]| self.upload::<u64>(cast_slice(values));
        let mut ranks = upload(ranking.initial)?;
        let teleport = upload(ranking.teleport)?;
        let shares = upload(ranking.shares)?;
        let ones = self.sequence(1f64.to_bits(), 0, view.len)?;
        let total = ranking.initial.iter().sum::<f64>();
        // The key of a double that is not negative is its bits, with the top one set.
        let sum = |values: &B::Buffer<u64>| {
            let keys = self.widen(&Keys::Wide(values.clone()), 1 << 63)?;
            self.reduce(&everything::<B>(values), &Reduction::FloatSum(keys))
                .map(|summary| summary.float_sum)
        };
        for _ in 0..ranking.iterations {
            let sent = self.blend(1.0, [&ranks, &shares, &ones], 0.0)?;
            let arrived = self.pull(&walk, &sent, weights.as_ref(), Pull::Sum)?;
            drop(sent);
            let jumping = (total - ranking.damping * sum(&arrived)?).max(0.0);
            let next = self.blend(ranking.damping, [&arrived, &ones, &teleport], jumping)?;
            let earlier = std::mem::replace(&mut ranks, next);
            if ranking.tolerance > 0.0
                && sum(&self.blend(1.0, [&ranks, &ones, &earlier], -1.0)?)? < ranking.tolerance
            {
                break;
            }
        }
        self.download(&ranks)
    }
}

fn everything<B: Backend>(values: &B::Buffer<u64>) -> Selection<B> {
    Ids::Range(0..values.len() as u32).into()
}

/// The vertices that a walk from `sources` reaches at no more than `most`, and the least cost of one.
pub fn distances(
    device: &dyn Device,
    view: &View,
    sources: &[u32],
    weights: &Weights,
    most: f64,
) -> Result<impl Iterator<Item = (u32, f64)> + use<>> {
    let mut start = view.filled(f64::INFINITY)?;
    sources.iter().for_each(|&source| start[source as usize] = 0.0);
    let costs = device.settle(view, &start, weights, 1.0)?;
    Ok((0..costs.len())
        .map(move |at| (at as u32, f64::from_bits(costs[at])))
        .filter(move |&(_, cost)| cost.is_finite() && cost <= most))
}
