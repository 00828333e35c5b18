//! From the steps of the wire format to stages, one for one. Nothing else reads those steps.
//!
//! A message is not trusted. Whatever passes here has all its parts, only known options, a bounded size,
//! and no stage that is known to get the wrong kind of element. [`crate::history`] then finds the slots
//! that are read and never saved. The options of a service stay a message, which the service checks.

use outrigger_graph::Source;
use outrigger_kernels::{Error, Result};
use outrigger_object::{Constant, Literal, Number, Object, ScalarFunction, known};
use outrigger_proto::{
    self as proto, Child, Element, Function, Step, argument, operand, scope, step::Kind,
};

use crate::expression::{
    Apply, Argument, ArgumentValue, Attribute, Compare, Filter, Hop, Operand, SortKey,
};
use crate::properties::Properties;
use crate::slot::{Saved, Slot, Slots};
use crate::stage::{Access, Assign, Loop, Merge, Role, SortMap, Stage, Store};

/// The most steps in a plan.
pub const MAX_STEPS: usize = 4096;

/// The deepest nesting of children.
const MAX_DEPTH: usize = 10;

/// The stages of a whole plan, which starts at elements of the kind `gets`, if that is known.
pub fn stages(steps: Vec<Step>, gets: Option<Element>) -> Result<Vec<Stage>> {
    if size(&steps, 0) > MAX_STEPS {
        return Err(Error::invalid(format!(
            "the plan has over {MAX_STEPS} steps, or nests over {MAX_DEPTH} deep"
        )));
    }
    let stages = child(Child { steps })?;
    check_elements(&stages, gets)?;
    Ok(stages)
}

/// What may be assumed of one step, with its children.
pub fn properties(step: &Step) -> Result<Properties> {
    Ok(stages(vec![step.clone()], None)?[0].properties())
}

/// The number of steps, children included; past the limit if they nest too deeply.
fn size(steps: &[Step], depth: usize) -> usize {
    if depth > MAX_DEPTH {
        return MAX_STEPS + 1;
    }
    let children = steps.iter().flat_map(Step::children);
    steps.len() + children.map(|child| size(&child.steps, depth + 1)).sum::<usize>()
}

fn check_elements(stages: &[Stage], mut gets: Option<Element>) -> Result<()> {
    for stage in stages {
        let properties = stage.properties();
        if let Some(needed) = properties.needs
            && gets.is_some_and(|element| element != needed)
        {
            return Err(Error::invalid(format!("a step needs elements of kind {needed:?}")));
        }
        // A round of a loop may end at another kind than it began at.
        gets = gets.filter(|_| !matches!(stage, Stage::Repeat(_)));
        stage.children().into_iter().try_for_each(|child| check_elements(child, gets))?;
        gets = properties.gives(gets);
    }
    Ok(())
}

fn child(child: Child) -> Result<Vec<Stage>> {
    child.steps.into_iter().map(stage).collect()
}

fn stage(step: Step) -> Result<Stage> {
    Ok(match required(step.kind, "the plan has an unknown step")? {
        Kind::Scan(element) => Stage::Scan(known(element)?, Access::Whole),
        Kind::Hop(message) => Stage::hop(hop(&message)?),
        Kind::Ends(direction) => Stage::Ends { direction: known(direction)?, in_order: true },
        Kind::OtherEnd(_) => Stage::OtherEnd,
        Kind::Filter(filter) => Stage::Filter(Filter::try_from(&filter)?),
        Kind::Values(values) => Stage::Values(each(&values.operands, attribute)?),
        Kind::EachValue(it) => Stage::EachValue { key: it.key, must_be_sole: it.must_be_sole },
        Kind::Reduce(reducer) => Stage::Reduce(known(reducer)?),
        Kind::Dedup(by) => Stage::Merge(Merge::First(
            Some(attribute(&by)?).filter(|by| *by != Attribute::Identity),
        )),
        Kind::Order(order) if order.keys.is_empty() => {
            return Err(Error::invalid("a sort has no key"));
        }
        Kind::Order(order) => {
            Stage::Sort { keys: each(&order.keys, sort_key)?, limit: usize::MAX, sorted: true }
        }
        Kind::Range(range) => Stage::Range(range.low..range.high.unwrap_or(u64::MAX)),
        Kind::GroupCount(by) => Stage::GroupCount(operand(Some(&by))?),
        Kind::Barrier(size) => Stage::Barrier(size.max(1) as usize),
        Kind::Save(slot) => Stage::Save(Slot(slot)),
        Kind::Load(slot) => Stage::Load(Slot(slot)),
        Kind::LoadAll(slot) => Stage::LoadAll(Slot(slot)),
        Kind::Keep(kept) => Stage::Keep(slots(kept)),
        Kind::Compare(compare) => Stage::Compare(Compare {
            operands: [operand(compare.left.as_ref())?, operand(compare.right.as_ref())?],
            passes: [compare.less, compare.equal, compare.greater],
        }),
        Kind::SimplePath(is_simple) => Stage::SimplePath(is_simple),
        Kind::MapPath(by) => Stage::MapPath(each(&by.operands, attribute)?),
        Kind::MakePath(path) => Stage::MakePath(
            path.labels.into_iter().map(|(slot, label)| (Slot(slot), label)).collect(),
        ),
        Kind::Constant(literal) => constant(&literal)?,
        Kind::Inject(inject) => Stage::Inject(each(&inject.objects, Constant::try_from)?),
        Kind::Loops(_) => Stage::Loops,
        Kind::DedupSlots(dedup) => {
            Stage::DedupSlots(dedup.entries.into_iter().map(saved).collect())
        }
        Kind::Store(proto::Store { key, by, is_barrier }) => {
            Stage::Store(Store { key, by: by.map(saved), is_barrier })
        }
        Kind::Recall(recall) => Stage::Recall { key: recall.key, form: known(recall.form)? },
        Kind::Within(proto::Within { key, negated }) => Stage::Within { key, negated },
        Kind::SortMap(proto::SortMap { criteria, limit }) => {
            Stage::SortMap(SortMap { criteria, limit })
        }
        Kind::Service(service) => {
            let columns = service.slots.iter().copied().map(Slot).collect();
            Stage::Service(service.into(), columns)
        }
        Kind::Vectors(service) if service.name == "like" => Stage::Like(service.into()),
        Kind::Vectors(service) => Stage::Embedded(service.into()),
        Kind::Unorder(_) => Stage::Unorder,
        Kind::Box(_) => Stage::Box,
        Kind::Unbox(element) => Stage::Unbox(known(element)?),
        Kind::Apply(message) => Stage::Apply(apply(&message)?),
        Kind::Unfold(in_order) => Stage::Unfold(in_order),
        Kind::Fold(form) => Stage::Fold(known(form)?),
        Kind::Tail(count) => Stage::Tail(count),
        Kind::Sample(sample) => {
            Stage::Sample { count: sample.count, weight: optional_slot(sample.weight_slot) }
        }
        Kind::Coin(probability) => Stage::Coin(probability),
        Kind::Join(join) => Stage::Join(known(join.role)?, child(join.child.unwrap_or_default())?),
        Kind::Group(group) => Stage::Group {
            slot: Slot(group.key_slot),
            stages: child(group.value.unwrap_or_default())?,
            must_be_sole: group.must_be_sole,
        },
        Kind::Scope(scope) => Stage::Scope {
            role: role(required(scope.role, "a child has no role")?),
            stages: child(scope.child.unwrap_or_default())?,
            in_order: true,
        },
        Kind::Together(branch) => Stage::Union { branches: vec![child(branch)?], takes_all: true },
        Kind::Union(union) => {
            let branches = union.branches.into_iter().map(child).collect::<Result<Vec<_>>>()?;
            let needs_all = |stage| matches!(stage, &Stage::Union { takes_all: true, .. });
            Stage::Union { takes_all: branches.iter().flatten().any(needs_all), branches }
        }
        Kind::Repeat(repeat) => Stage::Repeat(Loop {
            body: child(repeat.body.unwrap_or_default())?,
            times: repeat.times,
            until: repeat.until.map(child).transpose()?,
            emit: repeat.emit.map(child).transpose()?,
            until_first: repeat.until_first,
            emit_first: repeat.emit_first,
            is_closure: repeat.is_closure,
        }),
    })
}

fn required<T>(part: Option<T>, complaint: &str) -> Result<T> {
    part.ok_or_else(|| Error::invalid(complaint))
}

fn each<'a, M, T>(messages: &'a [M], read: impl Fn(&'a M) -> Result<T>) -> Result<Vec<T>> {
    messages.iter().map(read).collect()
}

/// Where a slot is optional, the number of the path's stands for none.
fn optional_slot(number: u32) -> Option<Slot> {
    Some(Slot(number)).filter(|&slot| slot != Slot::PATH)
}

pub fn slots(proto::Slots { last, every }: proto::Slots) -> Slots {
    Slots {
        last: last.into_iter().map(Slot).collect(),
        every: every.into_iter().map(Slot).collect(),
    }
}

fn saved(assign: proto::Assign) -> Saved {
    Saved { slot: Slot(assign.slot), presence: optional_slot(assign.presence_slot) }
}

fn role(role: scope::Role) -> Role {
    match role {
        scope::Role::Test(wanted) => Role::Test(wanted),
        scope::Role::Each(_) => Role::Each,
        scope::Role::Assign(assign @ proto::Assign { must_be_sole, is_required, .. }) => {
            Role::Assign(Assign { saved: saved(assign), must_be_sole, is_required })
        }
    }
}

fn hop(hop: &proto::Hop) -> Result<Hop> {
    Ok(Hop { direction: known(hop.direction)?, labels: hop.labels.clone(), to_edges: hop.to_edges })
}

fn operand(message: Option<&proto::Operand>) -> Result<Operand> {
    let message = required(message, "an operand is missing")?;
    let attribute = match required(message.kind.as_ref(), "an operand is unknown")? {
        operand::Kind::Identity(_) => Attribute::Identity,
        operand::Kind::Id(_) => Attribute::Column(Source::Id),
        operand::Kind::Label(_) => Attribute::Column(Source::Label),
        operand::Kind::Property(key) => Attribute::Column(Source::Property(key.clone())),
        operand::Kind::Degree(edges) => Attribute::Degree(hop(edges)?),
    };
    Ok(match optional_slot(message.slot) {
        Some(slot) => Operand::Saved(slot, attribute),
        None => Operand::Current(attribute),
    })
}

fn attribute(message: &proto::Operand) -> Result<Attribute> {
    match operand(Some(message))? {
        Operand::Current(attribute) => Ok(attribute),
        Operand::Saved(..) => {
            Err(Error::invalid("a step that reads the current object names a slot"))
        }
    }
}

impl TryFrom<&proto::Filter> for Filter {
    type Error = Error;

    fn try_from(filter: &proto::Filter) -> Result<Self> {
        Ok(Self {
            attribute: attribute(required(filter.operand.as_ref(), "an operand is missing")?)?,
            condition: required(filter.test.as_ref(), "a filter has no test")?.try_into()?,
        })
    }
}

fn sort_key(key: &proto::SortKey) -> Result<SortKey> {
    let proto::SortKey { descending, missing_last, .. } = *key;
    Ok(SortKey { operand: operand(key.operand.as_ref())?, descending, missing_last })
}

fn constant(literal: &proto::Literal) -> Result<Stage> {
    let value = match literal.try_into()? {
        Literal::Boxed(value) => return Ok(Stage::Constant { value, is_boxed: true }),
        Literal::Null => {
            return Ok(Stage::Constant { value: Constant::Scalar(Object::Null), is_boxed: true });
        }
        Literal::Ordinal(value) => value.into(),
        Literal::Boolean(value) => Object::Boolean(value),
        Literal::Int(value) => Number::int(value).into(),
        Literal::Long(value) => Number::long(value).into(),
        Literal::Double(value) => Number::double(value).into(),
        Literal::Text(text) => text.as_str().into(),
        // These two are only for predicates.
        Literal::Float(_) | Literal::Decimal(_) => {
            return Err(Error::invalid("a constant is of an unknown type"));
        }
    };
    Ok(Stage::Constant { value: Constant::Scalar(value), is_boxed: false })
}

fn apply(apply: &proto::Apply) -> Result<Apply> {
    let arguments = each(&apply.arguments, argument)?;
    let name = known(apply.function)?;
    let expression = match (name, arguments.first().map(|first| &first.value)) {
        (Function::Unspecified, _) => return Err(Error::invalid("a function is unknown")),
        (Function::Math, Some(ArgumentValue::Constant(Constant::Scalar(Object::Text(text))))) => {
            Some(text.to_string())
        }
        _ => None,
    };
    let predicate = apply.predicate.as_ref().map(TryInto::try_into).transpose()?;
    let function = ScalarFunction {
        name,
        is_local: apply.is_local,
        is_lenient: apply.is_lenient,
        predicate,
        expression,
    };
    Ok(Apply { function, arguments, is_filter: apply.is_filter })
}

fn argument(argument: &proto::Argument) -> Result<Argument> {
    Ok(Argument {
        value: match required(argument.kind.as_ref(), "an argument is unknown")? {
            argument::Kind::Constant(constant) => ArgumentValue::Constant(constant.try_into()?),
            argument::Kind::Slot(slot) => ArgumentValue::Saved(Slot(*slot)),
        },
        presence: optional_slot(argument.presence_slot),
        key: argument.key.as_ref().map(Constant::try_from).transpose()?,
    })
}
