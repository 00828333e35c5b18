//! The edges that an algorithm follows on one partition.

use outrigger_graph::Side;
use outrigger_kernels::Walk;
use outrigger_kernels::cpu::Cpu;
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
    pub fn walk(&self, part: &Partition, is_backwards: bool) -> Walk<Cpu> {
        let sides =
            self.sides.iter().map(|&side| if is_backwards { side.reversed() } else { side });
        let lanes = sides.map(|side| part.snapshot.topology.lane(side));
        Walk { vertex_count: part.rows() as u32, lanes: lanes.collect(), terms: Vec::new() }
    }
}
