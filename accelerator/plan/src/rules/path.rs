//! Steps that only filter, save and hop from vertex to vertex, and so can be walked from either end.

use outrigger_proto::{Direction, Element, Hop, Slot, Step, Unit, step::Kind};

pub fn step(kind: Kind) -> Step {
    Step { kind: Some(kind) }
}

pub fn scan() -> Step {
    step(Kind::Scan(Element::Vertex.into()))
}

/// What happens at one vertex of a walk.
#[derive(Default)]
pub struct Stop {
    pub filters: Vec<Step>,
    pub saves: Vec<u32>,
    /// The index of the step after its last.
    pub end: usize,
}

pub struct Leg {
    hop: Hop,
    edge_filters: Vec<Step>,
}

/// There is a leg between each two stops.
pub struct Path {
    pub stops: Vec<Stop>,
    pub legs: Vec<Leg>,
}

impl Path {
    /// The longest that follows a `V()` at the start.
    pub fn after_scan(steps: &[Step]) -> Option<Self> {
        (steps.first() == Some(&scan())).then(|| Self::read(steps, 1))
    }

    /// The longest from `at` on, where the traversers are at vertices.
    pub fn read(steps: &[Step], mut at: usize) -> Self {
        let mut path = Self { stops: Vec::new(), legs: Vec::new() };
        loop {
            let mut stop = Stop::default();
            while let Some(own) = steps.get(at) {
                match own.kind {
                    Some(Kind::Filter(_)) => stop.filters.push(own.clone()),
                    Some(Kind::Save(slot)) => stop.saves.push(slot),
                    _ => break,
                }
                at += 1;
            }
            path.stops.push(Stop { end: at, ..stop });
            let Some((leg, len)) = Leg::read(&steps[at..]) else {
                return path;
            };
            path.legs.push(leg);
            at += len;
        }
    }

    /// From a scan at the stop `last` back to the stop `first`. `at_stop` adds steps after each one's filters.
    pub fn backwards(
        &self,
        last: usize,
        first: usize,
        mut at_stop: impl FnMut(usize, &mut Vec<Step>),
    ) -> Vec<Step> {
        let mut steps = vec![scan()];
        for at in (first..=last).rev() {
            steps.extend(self.stops[at].filters.iter().cloned());
            at_stop(at, &mut steps);
            if at > first {
                self.legs[at - 1].write_reversed(&mut steps);
            }
        }
        steps
    }
}

impl Leg {
    /// With the number of its steps.
    fn read(steps: &[Step]) -> Option<(Self, usize)> {
        let Some(Kind::Hop(hop)) = &steps.first()?.kind else {
            return None;
        };
        if !hop.to_edges {
            return Some((Self { hop: hop.clone(), edge_filters: Vec::new() }, 1));
        }
        let edge_filters: Vec<_> = steps[1..]
            .iter()
            .take_while(|own| matches!(own.kind, Some(Kind::Filter(_))))
            .cloned()
            .collect();
        let reaches_far_end = match steps.get(1 + edge_filters.len())?.kind.as_ref()? {
            Kind::OtherEnd(_) => true,
            Kind::Ends(end) => {
                hop.direction() != Direction::Both && *end == hop.direction().opposite().into()
            }
            _ => false,
        };
        let len = edge_filters.len() + 2;
        reaches_far_end.then(|| (Self { hop: hop.clone(), edge_filters }, len))
    }

    fn write_reversed(&self, steps: &mut Vec<Step>) {
        let hop = Kind::Hop(Hop {
            direction: self.hop.direction().opposite().into(),
            ..self.hop.clone()
        });
        if self.hop.to_edges {
            steps.extend([Kind::Save(Slot::HopStart as u32), hop].map(step));
            steps.extend(self.edge_filters.iter().cloned());
            steps.push(step(Kind::OtherEnd(Unit {})));
        } else {
            steps.push(step(hop));
        }
    }
}
