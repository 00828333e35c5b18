//! From steps to stages, one for one, but that `outE().has(..).inV()` is one hop, filtered on its edges.

use outrigger_kernels::{Error, Result};
use outrigger_proto::{Direction, Reducer, Step, operand, step::Kind};

use crate::{Access, Arrival, Loop, Merge, Stage};

pub fn lower(steps: Vec<Step>) -> Result<Vec<Stage>> {
    let mut stages = Vec::with_capacity(steps.len());
    for step in steps {
        let kind = step.kind.ok_or_else(|| Error::invalid("the plan has an unknown step"))?;
        expect_no_slot(&kind)?;
        match kind {
            Kind::Scan(element) => stages.push(Stage::Scan(known(element)?, Access::Whole)),
            Kind::Hop(hop) => {
                known::<Direction>(hop.direction)?;
                stages.push(Stage::Hop { hop, edge_filters: Vec::new(), arrival: Arrival::Bulks });
            }
            Kind::Ends(direction) => {
                let direction = known(direction)?;
                if !cross_edges(&mut stages, Some(direction)) {
                    stages.push(Stage::Ends { direction, in_order: true });
                }
            }
            Kind::OtherEnd(_) if cross_edges(&mut stages, None) => {}
            Kind::OtherEnd(_) => stages.push(Stage::OtherEnd),
            Kind::Filter(filter) => stages.push(Stage::Filter(filter)),
            Kind::Values(values) => stages.push(Stage::Values(values.operands)),
            Kind::Reduce(reducer) => reduce(&mut stages, known(reducer)?),
            Kind::Dedup(by) => {
                let is_identity = matches!(by.kind, Some(operand::Kind::Identity(_)));
                stages.push(Stage::Merge(Merge::First((!is_identity).then_some(by))));
            }
            Kind::Order(order) if order.keys.is_empty() => {
                return Err(Error::invalid("a sort has no key"));
            }
            Kind::Order(order) => {
                stages.push(Stage::Sort { keys: order.keys, limit: usize::MAX, sorted: true })
            }
            Kind::Range(range) => {
                stages.push(Stage::Range(range.low..range.high.unwrap_or(u64::MAX)))
            }
            Kind::GroupCount(by) => stages.push(Stage::GroupCount(by)),
            Kind::Barrier(size) => stages.push(Stage::Barrier(size.max(1) as usize)),
            Kind::Save(slot) => stages.push(Stage::Save(slot)),
            Kind::Load(slot) => stages.push(Stage::Load(slot)),
            Kind::Keep(slots) => stages.push(Stage::Keep(slots)),
            Kind::Compare(compare) => stages.push(Stage::Compare(compare)),
            Kind::SimplePath(simple) => stages.push(Stage::SimplePath(simple)),
            Kind::MapPath(by) => stages.push(Stage::MapPath(by.operands)),
            Kind::Constant(literal) => stages.push(Stage::Constant(literal)),
            Kind::Loops(_) => stages.push(Stage::Loops),
            Kind::DedupSlots(dedup) => stages.push(Stage::DedupSlots(dedup.entries)),
            Kind::Store(store) => stages.push(Stage::Store(store)),
            Kind::Recall(recall) => stages.push(Stage::Recall(recall)),
            Kind::Join(join) => stages
                .push(Stage::Join(known(join.role)?, lower(join.child.unwrap_or_default().steps)?)),
            Kind::Service(service) => stages.push(Stage::Service(service)),
            Kind::Vectors(service) if service.name == "like" => {
                stages.push(Stage::Like(service.into()))
            }
            Kind::Vectors(service) => stages.push(Stage::Embedded(service.into())),
            Kind::Unorder(_) => stages.push(Stage::Unorder),
            Kind::Box(_) => stages.push(Stage::Box),
            Kind::Unbox(element) => stages.push(Stage::Unbox(known(element)?)),
            Kind::Apply(apply) => stages.push(Stage::Apply(apply)),
            Kind::Unfold(in_order) => stages.push(Stage::Unfold(in_order)),
            Kind::Fold(form) => stages.push(Stage::Fold(known(form)?)),
            Kind::Inject(inject) => stages.push(Stage::Inject(inject.objects)),
            Kind::MakePath(path) => stages.push(Stage::MakePath(path)),
            Kind::LoadAll(slot) => stages.push(Stage::LoadAll(slot)),
            Kind::Tail(count) => stages.push(Stage::Tail(count)),
            Kind::Sample(sample) => stages.push(Stage::Sample(sample)),
            Kind::Coin(probability) => stages.push(Stage::Coin(probability)),
            Kind::Group(group) => stages.push(Stage::Group {
                slot: group.key_slot,
                stages: lower(group.value.unwrap_or_default().steps)?,
                must_be_sole: group.must_be_sole,
            }),
            Kind::Together(child) => {
                stages.push(Stage::Union { branches: vec![lower(child.steps)?], takes_all: true });
            }
            Kind::Within(within) => stages.push(Stage::Within(within)),
            Kind::SortMap(sort) => stages.push(Stage::SortMap(sort)),
            Kind::Scope(scope) => {
                let role = scope.role.ok_or_else(|| Error::invalid("a child has no role"))?;
                let child = lower(scope.child.unwrap_or_default().steps)?;
                stages.push(Stage::Scope { role, stages: child, in_order: true });
            }
            Kind::Union(union) => {
                let branches: Vec<_> = union
                    .branches
                    .into_iter()
                    .map(|branch| lower(branch.steps))
                    .collect::<Result<_>>()?;
                let takes_all = branches
                    .iter()
                    .flatten()
                    .any(|stage| matches!(stage, Stage::Union { takes_all: true, .. }));
                stages.push(Stage::Union { branches, takes_all });
            }
            Kind::Repeat(repeat) => stages.push(Stage::Repeat(Loop {
                body: lower(repeat.body.unwrap_or_default().steps)?,
                times: repeat.times,
                until: repeat.until.map(|test| lower(test.steps)).transpose()?,
                emit: repeat.emit.map(|test| lower(test.steps)).transpose()?,
                until_first: repeat.until_first,
                emit_first: repeat.emit_first,
                is_closure: repeat.is_closure,
            })),
        }
    }
    Ok(stages)
}

/// These steps read only the current object.
fn expect_no_slot(kind: &Kind) -> Result<()> {
    let operands = match kind {
        Kind::Filter(filter) => filter.operand.as_slice(),
        Kind::Dedup(by) => std::slice::from_ref(by),
        Kind::Values(values) | Kind::MapPath(values) => &values.operands,
        _ => &[],
    };
    if operands.iter().any(|operand| operand.slot != 0) {
        return Err(Error::invalid("a step that reads the current object names a slot"));
    }
    Ok(())
}

fn known<T: TryFrom<i32>>(number: i32) -> Result<T> {
    T::try_from(number)
        .map_err(|_| Error::invalid(format!("the plan has an unknown option, {number}")))
}

/// Extends a trailing hop to edges, with its filters, to their far ends, if `end` names those.
fn cross_edges(stages: &mut Vec<Stage>, end: Option<Direction>) -> bool {
    let Some(at) = stages.iter().rposition(|stage| !matches!(stage, Stage::Filter(_))) else {
        return false;
    };
    let [Stage::Hop { hop, edge_filters, .. }, filters @ ..] = &mut stages[at..] else {
        return false;
    };
    let is_far_end = matches!(
        (hop.direction(), end),
        (_, None) | (Direction::Out, Some(Direction::In)) | (Direction::In, Some(Direction::Out))
    );
    if !(hop.to_edges && is_far_end) {
        return false;
    }
    hop.to_edges = false;
    for stage in filters {
        if let Stage::Filter(filter) = stage {
            edge_filters.push(std::mem::take(filter));
        }
    }
    stages.truncate(at + 1);
    true
}

fn reduce(stages: &mut Vec<Stage>, reducer: Reducer) {
    while matches!(stages.last(), Some(Stage::Barrier(_))) {
        stages.pop();
    }
    match stages.last_mut() {
        Some(boxing @ Stage::Box) if reducer != Reducer::Count => {
            *boxing = Stage::ReduceBoxed(reducer)
        }
        _ => stages.push(Stage::Reduce(reducer)),
    }
}
