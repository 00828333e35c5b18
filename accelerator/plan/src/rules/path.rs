//! Stages that only filter, save and hop from vertex to vertex, and so can be walked from either end.

use outrigger_proto::Element;

use crate::expression::Hop;
use crate::slot::Slot;
use crate::stage::{Access, Stage};

const SCAN: Stage = Stage::Scan(Element::Vertex, Access::Whole);

/// What happens at one vertex of a walk.
#[derive(Default)]
pub struct Stop {
    pub filters: Vec<Stage>,
    pub saves: Vec<Slot>,
    /// The index of the stage after its last.
    pub end: usize,
}

/// The way from one vertex of a walk to the next.
pub struct Leg {
    hop: Hop,
    edge_filters: Vec<Stage>,
}

/// There is a leg between each two stops.
pub struct Path {
    pub stops: Vec<Stop>,
    pub legs: Vec<Leg>,
}

impl Path {
    /// The longest that follows a `V()` at the start.
    pub fn after_scan(stages: &[Stage]) -> Option<Self> {
        (stages.first() == Some(&SCAN)).then(|| Self::read(stages, 1))
    }

    /// The longest from `at` on, where the traversers are at vertices.
    pub fn read(stages: &[Stage], mut at: usize) -> Self {
        let mut path = Self { stops: Vec::new(), legs: Vec::new() };
        loop {
            let mut stop = Stop::default();
            while let Some(stage) = stages.get(at) {
                match stage {
                    Stage::Filter(_) => stop.filters.push(stage.clone()),
                    Stage::Save(slot) => stop.saves.push(*slot),
                    _ => break,
                }
                at += 1;
            }
            path.stops.push(Stop { end: at, ..stop });
            let Some((leg, len)) = Leg::read(&stages[at..]) else {
                return path;
            };
            path.legs.push(leg);
            at += len;
        }
    }

    /// From a scan at the stop `last` back to the stop `first`. `at_stop` adds stages after each one's filters.
    pub fn backwards(
        &self,
        last: usize,
        first: usize,
        mut at_stop: impl FnMut(usize, &mut Vec<Stage>),
    ) -> Vec<Stage> {
        let mut stages = vec![SCAN];
        for at in (first..=last).rev() {
            stages.extend_from_slice(&self.stops[at].filters);
            at_stop(at, &mut stages);
            if at > first {
                self.legs[at - 1].write_reversed(&mut stages);
            }
        }
        stages
    }
}

impl Leg {
    /// With the number of its stages.
    fn read(stages: &[Stage]) -> Option<(Self, usize)> {
        let [Stage::Hop { hop, .. }, rest @ ..] = stages else {
            return None;
        };
        if !hop.to_edges {
            return Some((Self { hop: hop.clone(), edge_filters: Vec::new() }, 1));
        }
        let filters = rest.iter().map_while(Stage::as_filter).count();
        let end = match rest.get(filters)? {
            Stage::OtherEnd => None,
            Stage::Ends { direction, .. } => Some(*direction),
            _ => return None,
        };
        let leg = Self { hop: hop.clone(), edge_filters: rest[..filters].to_vec() };
        hop.is_crossed_by(end).then_some((leg, filters + 2))
    }

    fn write_reversed(&self, stages: &mut Vec<Stage>) {
        let hop = Stage::hop(Hop { direction: self.hop.direction.opposite(), ..self.hop.clone() });
        if self.hop.to_edges {
            stages.extend([Stage::Save(Slot::HOP_START), hop]);
            stages.extend_from_slice(&self.edge_filters);
            stages.push(Stage::OtherEnd);
        } else {
            stages.push(hop);
        }
    }
}
