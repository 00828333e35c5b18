//! Dijkstra's search, a vertex at a time, which with unit weights is breadth first. Its memory is
//! cleared in the time that the last search took, so one serves many.

use std::collections::BinaryHeap;

use outrigger_kernels::{Backend, Reservation, Result, Scratch, float_key};

use crate::view::{View, Way};
use crate::weights::Weights;

/// A search looks for a cancellation after this many vertices.
const CHECKED_VERTICES: usize = 1 << 10;

pub struct Search {
    /// Greater for a lesser cost, and 0 where nothing has arrived.
    keys: Scratch<u64>,
    /// The vertex and the edge that each was best reached by.
    parents: Scratch<[u32; 2]>,
    is_settled: Scratch<u8>,
    reached: Scratch<u32>,
    /// `None` if vertices are settled in the order that they are reached.
    heap: Option<BinaryHeap<(u64, u32)>>,
    /// In order.
    pub settled: Scratch<u32>,
    charge: Reservation,
    /// Of an allocation in [`offer`](Self::offer), which the next [`settle`](Self::settle) reports.
    failure: Result<()>,
}

fn key(cost: f64) -> u64 {
    !float_key::encode(cost)
}

impl Search {
    pub fn new(view: &View, is_breadth_first: bool) -> Result<Self> {
        let budget = view.cpu.budget();
        Ok(Self {
            keys: Scratch::zeroed(budget, view.len)?,
            parents: Scratch::zeroed(budget, view.len)?,
            is_settled: Scratch::zeroed(budget, view.len)?,
            reached: Scratch::new(budget),
            heap: (!is_breadth_first).then(BinaryHeap::new),
            settled: Scratch::new(budget),
            charge: budget.nothing(),
            failure: Ok(()),
        })
    }

    /// Forgets the last search, and offers each source at this cost.
    pub fn restart(&mut self, sources: &[u32], cost: f64) {
        for &vertex in self.reached.iter() {
            self.keys[vertex as usize] = 0;
            self.is_settled[vertex as usize] = 0;
        }
        self.reached.clear();
        self.settled.clear();
        self.heap.iter_mut().for_each(BinaryHeap::clear);
        sources.iter().for_each(|&source| self.offer(source, [source, u32::MAX], cost, cost));
    }

    /// The best so far; infinite where nothing has arrived.
    #[inline]
    pub fn cost(&self, vertex: u32) -> f64 {
        match self.keys[vertex as usize] {
            0 => f64::INFINITY,
            key => float_key::decode(!key),
        }
    }

    pub fn is_settled(&self, vertex: u32) -> bool {
        self.is_settled[vertex as usize] == 1
    }

    /// `None` at a source.
    pub fn parent(&self, vertex: u32) -> Option<[u32; 2]> {
        Some(self.parents[vertex as usize]).filter(|parent| parent[1] != u32::MAX)
    }

    /// How many vertices wait.
    pub fn frontier(&self) -> usize {
        self.reached.len() - self.settled.len()
    }

    /// Records a way to `vertex`, if it is the cheapest yet. The least `priority` is settled first.
    #[inline]
    pub fn offer(&mut self, vertex: u32, parent: [u32; 2], cost: f64, priority: f64) {
        let earlier = self.keys[vertex as usize];
        if key(cost) <= earlier || self.is_settled(vertex) {
            return;
        }
        if earlier == 0
            && let Err(cause) = self.reached.push(vertex)
        {
            self.failure = Err(cause);
            return;
        }
        self.keys[vertex as usize] = key(cost);
        self.parents[vertex as usize] = parent;
        self.heap.iter_mut().for_each(|heap| heap.push((key(priority), !vertex)));
    }

    /// The vertex that would be settled next.
    pub fn peek(&mut self) -> Option<u32> {
        let Some(heap) = &mut self.heap else {
            return self.reached.get(self.settled.len()).copied();
        };
        while self.is_settled[!heap.peek()?.1 as usize] == 1 {
            heap.pop();
        }
        heap.peek().map(|top| !top.1)
    }

    /// Settles the next vertex, unless it costs over `most`.
    pub fn settle(&mut self, view: &View, most: f64) -> Result<Option<u32>> {
        self.failure.clone()?;
        if self.settled.len().is_multiple_of(CHECKED_VERTICES) {
            view.cpu.check()?;
            let capacity = self.heap.as_ref().map_or(0, BinaryHeap::capacity);
            self.charge.resize(capacity * size_of::<(u64, u32)>())?;
        }
        let Some(vertex) = self.peek().filter(|&vertex| self.cost(vertex) <= most) else {
            return Ok(None);
        };
        self.is_settled[vertex as usize] = 1;
        self.settled.push(vertex).map(|()| Some(vertex))
    }

    /// Offers each neighbour of a settled vertex.
    #[inline]
    pub fn expand(&mut self, view: &View, way: Way, weights: &Weights, vertex: u32) {
        let cost = self.cost(vertex);
        let is_unit = self.heap.is_none();
        view.each_edge(way, vertex, |neighbour, edge| {
            let next = cost + if is_unit { 1.0 } else { weights.of(edge) };
            self.offer(neighbour, [vertex, edge], next, next);
        });
    }

    /// Settles all that cost no more than `most`.
    pub fn run(
        &mut self,
        view: &View,
        way: Way,
        weights: &Weights,
        sources: &[u32],
        most: f64,
    ) -> Result<()> {
        self.restart(sources, 0.0);
        while let Some(vertex) = self.settle(view, most)? {
            if self.heap.is_some() || self.cost(vertex) + 1.0 <= most {
                self.expand(view, way, weights, vertex);
            }
        }
        Ok(())
    }

    /// The settled vertices, ascending, with their costs.
    pub fn results(&self) -> impl Iterator<Item = (u32, f64)> {
        (0..self.keys.len() as u32)
            .filter(|&vertex| self.is_settled(vertex))
            .map(|vertex| (vertex, self.cost(vertex)))
    }
}
