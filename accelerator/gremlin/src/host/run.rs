//! One run of steps, bound for a host, with placeholders where its plan has parameters.

use std::ops::Range;

use outrigger_proto::{
    self as proto, Assembly, BoundRun, Element, Parameter, Predicate, Reads, assembly, filter,
    predicate, step::Kind,
};

use crate::bind::{Binder, Composite, Placeholder};
use crate::refusal::Result;
use crate::syntax::{Step, describe};

/// What the host's earlier steps give a run.
#[derive(Clone, Copy)]
pub struct Input {
    /// `None` if the run starts the traversal.
    pub element: Option<Element>,
    pub is_ordered: bool,
    pub keeps_origins: bool,
}

pub struct Run {
    pub template: BoundRun,
    placeholders: Vec<Placeholder>,
}

impl Run {
    /// `binder` has bound just the steps of `range`.
    pub fn new(binder: Binder, range: Range<usize>, input: Input) -> Self {
        let ledger = std::mem::take(&mut *binder.ledger());
        let boundary = binder.boundary.clone();
        let reads = ledger.reads;
        let template = BoundRun {
            start: range.start as u32,
            // The step that writes stays.
            end: range.end as u32 - u32::from(boundary.computes_write),
            text: String::new(),
            input: input.element.map(Into::into),
            input_is_ordered: input.is_ordered,
            keeps_origins: input.keeps_origins,
            moves: boundary.path_entries > 0,
            labels: if boundary.computes_write { Vec::new() } else { boundary.labels },
            assembly: binder.stream.composite.as_ref().map(assembly),
            side_effects: ledger.side_effects.into_iter().map(|it| it.filled).collect(),
            computes_write: boundary.computes_write,
            fired: ledger.fired.into_iter().map(Into::into).collect(),
            needs_engine: boundary.needs_engine,
            host_work: binder.stream.estimate.work,
            reads: Some(Reads {
                vertices: reads.vertices,
                keys: reads.start_keys.union(&reads.other_keys).cloned().collect(),
                every_key: reads.every_key,
                edge_labels: reads.edge_labels.into_iter().collect(),
                every_edge_label: reads.every_edge_label,
            }),
            decides_page: ledger.cuts_open_order || binder.env.outline.has_range_from(range.end),
            regex_uses: ledger.regex_uses,
            plan: Some(binder.into_plan()),
        };
        Self { template, placeholders: ledger.placeholders }
    }

    /// `steps` are those of the whole traversal.
    pub fn fill(&self, steps: &[Step], parameters: &[Parameter]) -> Result<BoundRun> {
        let mut run = self.template.clone();
        let end = run.end as usize + usize::from(run.computes_write);
        run.text = describe(&steps[run.start as usize..end], parameters);
        if let Some(plan) = &mut run.plan {
            self.fill_steps(&mut plan.steps, parameters)?;
        }
        Ok(run)
    }

    fn fill_steps(&self, steps: &mut [proto::Step], parameters: &[Parameter]) -> Result<()> {
        for kind in steps.iter_mut().flat_map(|step| &mut step.kind) {
            if let Some(predicate) = predicate_of(kind)
                && let Some(predicate::Kind::Placeholder(number)) = predicate.kind
            {
                *predicate = self.placeholders[number as usize].fill(parameters)?;
            }
            let children = match kind {
                Kind::Service(service) => service.selections.values_mut().collect(),
                _ => kind.children_mut(),
            };
            children
                .into_iter()
                .try_for_each(|child| self.fill_steps(&mut child.steps, parameters))?;
        }
        Ok(())
    }
}

fn predicate_of(step: &mut Kind) -> Option<&mut Predicate> {
    match step {
        Kind::Filter(proto::Filter { test: Some(filter::Test::Predicate(predicate)), .. }) => {
            Some(predicate)
        }
        Kind::Apply(apply) => apply.predicate.as_mut(),
        _ => None,
    }
}

fn assembly(composite: &Composite) -> Assembly {
    use assembly::{Field, Kind};
    let mut assembly = Assembly::default();
    let kind = match composite {
        Composite::Map { fields, in_lists } => {
            let fields = fields.iter().map(|it| Field {
                key: Some(it.key.clone()),
                value: Some(it.saved),
                is_list: it.is_list,
            });
            assembly.fields.extend(fields);
            if *in_lists { Kind::ValueMap } else { Kind::Map }
        }
        Composite::Path { labels, .. } => {
            assembly.labels.clone_from(labels);
            Kind::Path
        }
        Composite::Counts { is_sorted: false } => Kind::Counts,
        Composite::Counts { is_sorted: true } => Kind::SortedCounts,
        Composite::SideEffect(number) => {
            assembly.side_effect = *number as u32;
            Kind::SideEffect
        }
        Composite::Vectors(..) | Composite::Change(..) => {
            unreachable!("only a client's text has these")
        }
    };
    assembly.set_kind(kind);
    assembly
}
