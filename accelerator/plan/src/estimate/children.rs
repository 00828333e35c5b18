//! The stages that have plans inside them.

use std::collections::HashMap;

use outrigger_proto::{Element, join};

use super::stream::{Stream, union};
use super::{Effort, Estimator, FILTER_WORK, occupied};
use crate::expression::{Attribute, Hop};
use crate::stage::{Loop, Role, Stage};

/// The rounds that a loop is followed for: a closure, and one whose end cannot be seen.
const MAX_CLOSURE_ROUNDS: u32 = 32;
const LIKELY_ROUNDS: u32 = 3;

impl Estimator<'_> {
    pub(super) fn scope(&mut self, role: Role, stages: &[Stage], stream: &mut Stream) {
        let parents = stream.rows.max(f64::MIN_POSITIVE);
        let start = Stream { walks: stream.rows, sample: None, ..stream.clone() };
        let children = self.run(stages, start);
        let reduces = stages.iter().any(|stage| stage.properties().is_reducer);
        let each = if reduces { children.walks } else { children.walks / parents };
        match role {
            Role::Assign(_) => {}
            Role::Each => {
                *stream = Stream {
                    rows: parents * each,
                    ..Stream::of(stream.walks * each, children.element)
                }
            }
            Role::Test(wanted) => {
                let share = match tested_hop(stages)
                    .filter(|_| self.effort >= Effort::Pairs)
                    .map(|hop| self.sides(hop))
                {
                    Some(sides) => {
                        let share = self.snapshot.share_with_edges(&stream.has_edges, &sides);
                        stream.has_edges.extend(wanted.then_some(sides));
                        share
                    }
                    None if stages.iter().any(|stage| matches!(stage, Stage::Hop { .. }))
                        && !reduces =>
                    {
                        1.0 - (-each).exp()
                    }
                    None => each.min(1.0),
                };
                stream.scale(if wanted { share } else { 1.0 - share });
            }
        }
    }

    pub(super) fn join(&mut self, role: join::Role, stages: &[Stage], stream: &mut Stream) {
        let other = self.run(stages, Stream::of(1.0, None));
        let vertices = self.table_rows(Some(Element::Vertex));
        self.work += vertices * 2.0 * FILTER_WORK + other.rows;
        if role != join::Role::Weigh {
            let reached = occupied(other.rows, vertices) / vertices;
            return stream.scale(if role == join::Role::Keep { reached } else { 1.0 - reached });
        }
        // The two halves tend to meet at the vertices with many edges.
        let back: Vec<_> = other.came_by.iter().map(|side| side.reversed()).collect();
        let share = if back.is_empty() {
            1.0 / vertices
        } else {
            self.degree(&back, stream) / self.edges(&back).max(1.0)
        };
        let sample = stream.sample.take();
        stream.scale(other.walks * share);
        if let (Some(sample), Some(other)) = (sample, &other.sample) {
            stream.believe(sample.weigh(other));
        }
    }

    pub(super) fn repeat(&mut self, repeat: &Loop, stream: &mut Stream) {
        let mut seen = HashMap::new();
        let rounds = repeat.times.unwrap_or(if repeat.is_closure {
            MAX_CLOSURE_ROUNDS
        } else {
            LIKELY_ROUNDS
        });
        let mut given = vec![Stream::of(0.0, stream.element)];
        given.extend((repeat.emit_first && repeat.emit.is_some()).then(|| stream.clone()));
        let mut unseen = self.table_rows(stream.element);
        for round in 1..=rounds.min(MAX_CLOSURE_ROUNDS) {
            // A closure ends in the dedup that remembers earlier rounds.
            let body = &repeat.body[..repeat.body.len().saturating_sub(repeat.is_closure.into())];
            *stream = self.run(body, std::mem::take(stream));
            if repeat.is_closure {
                self.dedup(stream, Some(&mut seen));
            }
            if repeat.is_closure && stream.sample.is_none() {
                stream.scale(unseen / self.table_rows(stream.element));
                unseen -= stream.walks.min(unseen);
            }
            if repeat.emit.is_some() || repeat.until.is_some() || round == rounds {
                given.push(Stream { sample: None, ..stream.clone() });
            }
            if stream.walks < 0.5 {
                break;
            }
        }
        *stream = union(&given);
    }
}

/// The hop of a test that only asks whether there is such an edge.
fn tested_hop(stages: &[Stage]) -> Option<&Hop> {
    match stages.iter().find(|stage| !matches!(stage, Stage::Keep(_)))? {
        Stage::Values(attributes) if let [Attribute::Degree(hop), ..] = &attributes[..] => {
            Some(hop)
        }
        _ => None,
    }
}
