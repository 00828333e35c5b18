//! The edges that an algorithm follows on one partition.

use std::collections::BTreeSet;
use std::sync::Arc;

use outrigger_graph::Side;
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Adjacency, Result, Walk};
use outrigger_proto::Direction;

use crate::partition::Partition;

/// Those with some labels, in one direction.
pub struct FollowedEdges {
    pub direction: Direction,
    pub sides: Vec<Side>,
}

impl FollowedEdges {
    pub fn new(part: &Partition, direction: Direction, labels: Option<&[String]>) -> Self {
        let topology = &part.snapshot.topology;
        let is_named = |side: &Side| {
            labels.is_none_or(|labels| {
                labels.iter().any(|label| label == topology.labels.get(side.code))
            })
        };
        Self {
            direction,
            sides: topology.sides(direction, &[]).into_iter().filter(is_named).collect(),
        }
    }

    /// For the kernels.
    pub fn walk(&self, part: &Partition, is_backwards: bool) -> Result<Walk<Cpu>> {
        let sides =
            self.sides.iter().map(|&side| if is_backwards { side.reversed() } else { side });
        let lanes = sides.map(|side| part.snapshot.topology.lane(side));
        let lanes = lanes.collect::<Result<_>>()?;
        Ok(Walk { vertex_count: part.rows() as u32, lanes, terms: Vec::new() })
    }

    /// The outgoing lists of its labels, each once.
    pub fn outgoing(&self, part: &Partition) -> Result<Vec<Arc<Adjacency>>> {
        let codes = BTreeSet::from_iter(self.sides.iter().map(|side| side.code));
        codes.into_iter().map(|code| part.snapshot.topology.outgoing(code)).collect()
    }
}
