//! Divides a plan into a start, a *walk* and a *tail*. The walk has every step that follows an edge, and
//! all workers take it together. The tail follows none, and so can run on any copy of the elements.

use outrigger_engine::Result;
use outrigger_proto::step::Kind;
use outrigger_proto::{
    Child, Comparison, Direction, Element, Filter, Hop, Operand, Reducer, Repeat, Scope, Service,
    Slot, Step, Unit, Values, comparison, filter, literal, operand, predicate, scope::Role,
};

use crate::error::unsupported;

/// The hidden property that holds what an algorithm, or a partial reduction, gives.
pub const VALUE: &str = "~value";

pub enum Start {
    /// The elements that the query names.
    Given,
    Scan(Element),
    Service(Service),
}

/// One step of the walk.
pub enum WalkStep {
    Filter(Filter),
    /// A step that keeps some elements, and reads only those.
    Test(Step),
    /// With the filters on its edges.
    Hop(Hop, Vec<Filter>),
    Ends(Direction),
    Dedup,
    /// With the moves of its body.
    Loop(Repeat, Vec<WalkStep>),
}

impl WalkStep {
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

pub struct DistributedPlan {
    pub start: Start,
    pub moves: Vec<WalkStep>,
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

impl DistributedPlan {
    /// Declines a plan that cannot run on partitions.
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
            _ => {
                let filters = steps[after..]
                    .iter()
                    .take_while(|step| step.kind.as_ref().is_some_and(only_filters));
                steps.split_off(after + filters.count())
            }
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
            if !degrees.contains(&hop) {
                degrees.push(hop.clone());
            }
            degree_key(degrees.iter().take_while(|known| **known != hop).count())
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
        for child in kind.children_mut() {
            read_degrees_as_properties(&mut child.steps, degrees);
        }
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

/// Whether the step passes on some of its traversers unchanged, and makes no others.
fn only_filters(kind: &Kind) -> bool {
    match kind {
        Kind::Scope(scope) => matches!(scope.role, Some(Role::Test(_))),
        Kind::Dedup(by) => *by == identity(),
        _ => matches!(kind, Kind::Filter(_) | Kind::Barrier(_) | Kind::Unorder(_)),
    }
}

/// Declines steps that need more than the elements that reach them.
fn expect_local(steps: &[Step]) -> Result<()> {
    for step in steps {
        let Some(kind) = &step.kind else { continue };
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
            _ => step.children().into_iter().try_for_each(|child| expect_local(&child.steps))?,
        }
    }
    Ok(())
}

/// Saves are dropped, so a later step that reads one is declined.
fn moves(steps: Vec<Step>) -> Result<Vec<WalkStep>> {
    let mut made = Vec::new();
    for kind in steps.into_iter().flat_map(|step| step.kind) {
        let on_edges = made.last_mut().and_then(|last| match last {
            WalkStep::Hop(hop, filters) if hop.to_edges => Some((hop, filters)),
            _ => None,
        });
        match (kind, on_edges) {
            (Kind::Save(slot), _) if slot == Slot::Path as u32 => {
                return unsupported("paths of traversers");
            }
            (Kind::Save(_) | Kind::Barrier(_) | Kind::Unorder(_), _) => {}
            (Kind::Filter(filter), Some((_, filters))) => filters.push(filter),
            (Kind::OtherEnd(_), Some((hop, _))) => hop.to_edges = false,
            // `outE().inV()` and `inE().outV()`: out is 0, and in is 1.
            (Kind::Ends(end), Some((hop, _))) if end + hop.direction == 1 => hop.to_edges = false,
            (Kind::Filter(filter), _) => made.push(WalkStep::Filter(filter)),
            (Kind::Hop(hop), _) => made.push(WalkStep::Hop(hop, Vec::new())),
            (Kind::Ends(end), _) => {
                made.push(WalkStep::Ends(end.try_into().map_err(outrigger_engine::Error::invalid)?))
            }
            (Kind::Dedup(by), _) if by == identity() => made.push(WalkStep::Dedup),
            (Kind::Repeat(mut repeat), _) => {
                for test in repeat.until.iter().chain(&repeat.emit) {
                    expect_local(&test.steps)?;
                }
                let body = moves(repeat.body.take().unwrap_or_default().steps)?;
                made.push(WalkStep::Loop(repeat, body));
            }
            (test, _) if only_filters(&test) => {
                let test = Step::from(test);
                expect_local(std::slice::from_ref(&test))?;
                made.push(WalkStep::Test(test));
            }
            _ => return unsupported("step before its last hop but filters, dedup() and repeat()"),
        }
    }
    Ok(made)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hop(to_edges: bool) -> Kind {
        Kind::Hop(Hop { to_edges, ..Hop::default() })
    }

    fn filter() -> Kind {
        is_positive("n".into()).kind.unwrap()
    }

    fn test_of(steps: Vec<Kind>) -> Kind {
        let child = Child { steps: steps.into_iter().map(Step::from).collect() };
        Kind::Scope(Scope { child: Some(child), role: Some(Role::Test(true)) })
    }

    fn after_scan(steps: Vec<Kind>) -> Result<DistributedPlan> {
        let scan = Kind::Scan(Element::Vertex.into());
        DistributedPlan::of([scan].into_iter().chain(steps).map(Step::from).collect(), false)
    }

    #[test]
    fn the_walk_ends_with_the_filters_after_the_last_hop() {
        let count = Kind::Reduce(Reducer::Count.into());
        let to_vertex = Kind::Ends(Direction::In.into());
        let plan =
            after_scan(vec![hop(true), filter(), to_vertex, filter(), count.clone()]).unwrap();
        let [WalkStep::Hop(hop, on_edges), WalkStep::Filter(_)] = &plan.moves[..] else {
            panic!("it is not a hop and a filter")
        };
        assert!(!hop.to_edges);
        assert_eq!(on_edges.len(), 1);
        assert_eq!(plan.tail, [count.into()]);
    }

    #[test]
    fn a_test_of_one_hop_reads_a_degree_and_a_longer_one_is_declined() {
        let plan = after_scan(vec![test_of(vec![hop(false)]), test_of(vec![hop(true)])]).unwrap();
        assert_eq!(plan.degrees, [Hop::default()]);
        let WalkStep::Test(second) = &plan.moves[1] else { panic!("it is not a test") };
        assert_eq!(second.children()[0].steps, [is_positive(degree_key(0))]);

        let cause = after_scan(vec![test_of(vec![hop(false), hop(false)])]).err().unwrap();
        assert!(cause.to_string().contains("hops inside a child"), "{cause}");
    }
}
