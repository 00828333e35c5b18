//! Divides a plan into the moves that all workers make together, and a tail that follows no edge.

use outrigger_engine::Result;
use outrigger_proto::step::Kind;
use outrigger_proto::{
    Child, Comparison, Direction, Element, Filter, Hop, Operand, Reducer, Repeat, Scope, Service,
    Slot, Step, Unit, Values, comparison, filter, literal, operand, predicate, scope::Role,
};

use crate::unsupported;

/// The hidden property that holds what an algorithm, or a partial reduction, gives.
pub const VALUE: &str = "~value";

pub enum Start {
    /// The elements that the query names.
    Given,
    Scan(Element),
    Service(Service),
}

pub enum Move {
    Filter(Filter),
    /// A step that keeps some elements, and reads only those.
    Test(Step),
    Hop(Hop, Vec<Filter>),
    Ends(Direction),
    Dedup,
    /// With the moves of its body.
    Loop(Repeat, Vec<Move>),
}

impl Move {
    /// Whether it only drops traversers. Such moves may differ between parts, and need no exchange.
    pub fn is_local(&self) -> bool {
        matches!(self, Self::Filter(_) | Self::Test(_))
    }

    /// For it and each move inside it, whether that is local.
    pub fn outline(&self) -> Vec<bool> {
        let body = if let Self::Loop(_, body) = self { &body[..] } else { &[] };
        [self.is_local()].into_iter().chain(body.iter().flat_map(Self::outline)).collect()
    }
}

pub struct Division {
    pub start: Start,
    pub moves: Vec<Move>,
    pub tail: Vec<Step>,
    /// Those that some step reads, as the hidden property of [`degree_key`].
    pub degrees: Vec<Hop>,
}

pub fn degree_key(at: usize) -> String {
    format!("~degree{at}")
}

pub fn identity() -> Operand {
    operand::Kind::Identity(Unit {}).into()
}

pub fn values(key: &str) -> Step {
    Kind::Values(Values { operands: vec![operand::Kind::Property(key.into()).into()] }).into()
}

impl Division {
    pub fn of(mut steps: Vec<Step>, has_starts: bool) -> Result<Self> {
        let start = match steps.first().and_then(|step| step.kind.clone()) {
            _ if has_starts => Start::Given,
            Some(Kind::Scan(element)) => Start::Scan(if element == Element::Edge as i32 {
                Element::Edge
            } else {
                Element::Vertex
            }),
            Some(Kind::Service(service)) => Start::Service(service),
            _ => return unsupported("start but V(), E() and call()"),
        };
        steps.drain(..usize::from(!has_starts));
        let mut degrees = Vec::new();
        read_degrees_as_properties(&mut steps, &mut degrees);
        let last_crossing = steps.iter().rposition(|step| {
            matches!(
                step.kind,
                Some(Kind::Hop(_) | Kind::Ends(_) | Kind::OtherEnd(_) | Kind::Repeat(_))
            )
        });
        let after = last_crossing.map_or(0, |at| at + 1);
        let tail = match &start {
            Start::Service(service) if service.name == "path" => std::mem::take(&mut steps),
            Start::Service(service) => after_service(service, std::mem::take(&mut steps)),
            _ => steps.split_off(
                after
                    + steps[after..]
                        .iter()
                        .take_while(|step| step.kind.as_ref().is_some_and(only_thins))
                        .count(),
            ),
        };
        expect_local(&tail)?;
        Ok(Self { start, moves: moves(steps)?, tail, degrees })
    }
}

/// A vertex's incoming edges are spread over all workers, so degrees are worked out beforehand.
fn read_degrees_as_properties(steps: &mut [Step], degrees: &mut Vec<Hop>) {
    for kind in steps.iter_mut().flat_map(|step| &mut step.kind) {
        let mut key_of = |hop: &Hop| {
            let hop = Hop { to_edges: false, ..hop.clone() };
            degree_key(
                degrees
                    .iter()
                    .position(|own| *own == hop)
                    .unwrap_or_else(|| (degrees.len(), degrees.push(hop)).0),
            )
        };
        let operands: Vec<&mut Operand> = match kind {
            Kind::Values(values) => values.operands.iter_mut().collect(),
            Kind::GroupCount(by) | Kind::Dedup(by) => vec![by],
            Kind::Order(order) => order.keys.iter_mut().flat_map(|key| &mut key.operand).collect(),
            Kind::Compare(compare) => compare.left.iter_mut().chain(&mut compare.right).collect(),
            Kind::Scope(Scope { child: Some(Child { steps }), role }) => {
                let hop_at =
                    usize::from(steps.first() == Some(&Kind::Save(Slot::HopStart as u32).into()));
                match Vec::from_iter(steps[hop_at..].iter().flat_map(|step| &step.kind))[..] {
                    [Kind::Hop(hop), Kind::Reduce(reducer), ..]
                        if *reducer == Reducer::Count as i32 =>
                    {
                        let read = values(&key_of(hop));
                        steps.splice(..hop_at + 2, [read]);
                    }
                    [Kind::Hop(hop)] if matches!(role, Some(Role::Test(_))) => {
                        *steps = vec![is_positive(key_of(hop))]
                    }
                    _ => {}
                }
                Vec::new()
            }
            _ => Vec::new(),
        };
        for operand in operands {
            if let Some(operand::Kind::Degree(hop)) = &operand.kind {
                operand.kind = Some(operand::Kind::Property(key_of(hop)));
            }
        }
        kind.children_mut()
            .into_iter()
            .for_each(|child| read_degrees_as_properties(&mut child.steps, degrees));
    }
}

fn is_positive(key: String) -> Step {
    let positive = Comparison {
        operator: comparison::Operator::Gt.into(),
        literal: Some(literal::Kind::Int32(0).into()),
    };
    let test = filter::Test::Predicate(predicate::Kind::Comparison(positive).into());
    Kind::Filter(Filter { operand: Some(operand::Kind::Property(key).into()), test: Some(test) })
        .into()
}

/// The steps, starting from vertices that have the service's result as a property.
fn after_service(service: &Service, mut steps: Vec<Step>) -> Vec<Step> {
    let [vertex, value] = [0, 1].map(|at| service.slots.get(at).copied().unwrap_or(u32::MAX));
    let mut tail = vec![Kind::Save(vertex).into(), values(VALUE), Kind::Save(value).into()];
    // Where only the values go on, they can be reduced on each worker.
    match steps.first_mut().and_then(|step| step.kind.as_mut()) {
        Some(Kind::Load(slot)) if *slot == value => _ = steps.remove(0),
        Some(Kind::GroupCount(by)) if by.slot == value => by.slot = 0,
        _ => tail.push(Kind::Load(vertex).into()),
    }
    [tail, steps].concat()
}

fn only_thins(kind: &Kind) -> bool {
    match kind {
        Kind::Scope(scope) => matches!(scope.role, Some(Role::Test(_))),
        Kind::Dedup(by) => *by == identity(),
        _ => matches!(kind, Kind::Filter(_) | Kind::Barrier(_) | Kind::Unorder(_)),
    }
}

fn expect_local(steps: &[Step]) -> Result<()> {
    for mut kind in steps.iter().flat_map(|step| step.kind.clone()) {
        match kind {
            Kind::Hop(_) | Kind::Ends(_) | Kind::OtherEnd(_) | Kind::Repeat(_) | Kind::Join(_) => {
                return unsupported("hops inside a child or a branch, or after an algorithm");
            }
            Kind::Scan(_) | Kind::Service(_) => return unsupported("V() or E() after the start"),
            Kind::Vectors(_) => return unsupported("vectors"),
            Kind::Loops(_) => return unsupported("loops()"),
            Kind::SimplePath(_) | Kind::MapPath(_) | Kind::MakePath(_) | Kind::LoadAll(_) => {
                return unsupported("paths of traversers");
            }
            _ => {
                kind.children_mut().into_iter().try_for_each(|child| expect_local(&child.steps))?
            }
        }
    }
    Ok(())
}

/// Saves are dropped, so a later step that reads one is declined.
fn moves(steps: Vec<Step>) -> Result<Vec<Move>> {
    let mut made = Vec::new();
    for kind in steps.into_iter().flat_map(|step| step.kind) {
        let on_edges = made.last_mut().and_then(|last| match last {
            Move::Hop(hop, filters) if hop.to_edges => Some((hop, filters)),
            _ => None,
        });
        match (kind, on_edges) {
            (Kind::Save(slot), _) if slot == Slot::Path as u32 => {
                return unsupported("paths of traversers");
            }
            (Kind::Save(_) | Kind::Barrier(_) | Kind::Unorder(_), _) => {}
            (Kind::Filter(filter), Some((_, filters))) => filters.push(filter),
            (Kind::OtherEnd(_), Some((hop, _))) => hop.to_edges = false,
            (Kind::Ends(end), Some((hop, _))) if end + hop.direction == 1 => hop.to_edges = false,
            (Kind::Filter(filter), _) => made.push(Move::Filter(filter)),
            (Kind::Hop(hop), _) => made.push(Move::Hop(hop, Vec::new())),
            (Kind::Ends(end), _) => {
                made.push(Move::Ends(end.try_into().map_err(outrigger_engine::Error::invalid)?))
            }
            (Kind::Dedup(by), _) if by == identity() => made.push(Move::Dedup),
            (Kind::Repeat(mut repeat), _) => {
                repeat
                    .until
                    .iter()
                    .chain(&repeat.emit)
                    .try_for_each(|test| expect_local(&test.steps))?;
                let body = moves(repeat.body.take().unwrap_or_default().steps)?;
                made.push(Move::Loop(repeat, body));
            }
            (test, _) if only_thins(&test) => {
                let test = Step::from(test);
                expect_local(std::slice::from_ref(&test))?;
                made.push(Move::Test(test));
            }
            _ => return unsupported("step before its last hop but filters, dedup() and repeat()"),
        }
    }
    Ok(made)
}
