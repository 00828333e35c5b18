//! Reductions that each worker starts on its own traversers, so that only partial results move.

use outrigger_engine::Result;
use outrigger_exec::Rows;
use outrigger_graph::{Column, Snapshot, Value};
use outrigger_kernels::{Budget, Keys};
use outrigger_proto::step::Kind;
use outrigger_proto::{Reducer, Semantics, Step, ValueType, Values, operand};
use outrigger_tables::{FROM, ID, LABEL, TO};

use crate::division::{Move, VALUE, identity, values};
use crate::frontier::Frontier;
use crate::gather::{BULK, expect_few};
use crate::sheet::{Packet, Sheet, assemble, column, constant, longs};
use crate::unsupported;
use crate::walk::Walker;

/// A reduction in two halves. Each worker runs `local`, and `last` runs on the values that those give.
pub struct Halves {
    local: Vec<Step>,
    pub last: Vec<Step>,
    /// For a sum or a mean that is added up here.
    total: Option<Reducer>,
}

/// Whether what it gives for one traverser is independent of the others, and the same each time.
pub fn is_per_traverser(step: &Step) -> bool {
    match &step.kind {
        Some(Kind::Scope(scope)) => scope
            .child
            .iter()
            .flat_map(|child| &child.steps)
            .all(|own| is_per_traverser(own) || matches!(own.kind, Some(Kind::Dedup(_)))),
        kind => matches!(
            kind,
            Some(
                Kind::Filter(_)
                    | Kind::Values(_)
                    | Kind::Save(_)
                    | Kind::Load(_)
                    | Kind::Compare(_)
                    | Kind::Constant(_)
                    | Kind::Box(_)
                    | Kind::Apply(_)
                    | Kind::Barrier(_)
            )
        ),
    }
}

impl Halves {
    pub fn of(tail: &[Step], semantics: Semantics) -> Option<Self> {
        let (head, [reduction, rest @ ..]) =
            tail.split_at(tail.iter().take_while(|step| is_per_traverser(step)).count())
        else {
            return None;
        };
        let moved = head
            .iter()
            .flat_map(|step| &step.kind)
            .rfind(|kind| !matches!(kind, Kind::Filter(_) | Kind::Save(_) | Kind::Barrier(_)));
        let on_values = matches!(moved, Some(Kind::Values(values)) if values.operands.len() == 1);
        let counts = Kind::GroupCount(identity());
        let has_history = // What was saved matters only if it can be read, which a reduction ends.
            head.iter().any(|step| matches!(step.kind, Some(Kind::Save(_))))
                && !matches!(rest.first(), Some(Step { kind: Some(Kind::Reduce(_)) }));
        let (local, last, total) = match reduction.kind.clone()? {
            own @ Kind::Reduce(reducer) => match Reducer::try_from(reducer).ok()? {
                Reducer::Count => (vec![own], Some(Kind::Reduce(Reducer::Sum.into())), None),
                _ if !on_values => return None,
                Reducer::Min | Reducer::Max => (vec![own.clone()], Some(own), None),
                reducer if semantics == Semantics::Tinkerpop37 => (Vec::new(), None, Some(reducer)),
                // The type of a sum in 3.8 depends on all its terms.
                _ => (vec![counts], Some(own), None),
            },
            Kind::GroupCount(by) if by == identity() && on_values => {
                (vec![counts.clone()], Some(counts), None)
            }
            Kind::GroupCount(by)
                if by.slot == 0
                    && moved.is_none()
                    && !matches!(by.kind, Some(operand::Kind::Identity(_))) =>
            {
                (
                    vec![Kind::Values(Values { operands: vec![by] }), counts.clone()],
                    Some(counts),
                    None,
                )
            }
            Kind::Dedup(by) if by == identity() && on_values && !has_history => {
                (vec![counts], Some(Kind::Dedup(by)), None)
            }
            _ => return None,
        };
        Some(Self {
            local: head.iter().cloned().chain(local.into_iter().map(Step::from)).collect(),
            last: [values(VALUE)]
                .into_iter()
                .chain(last.map(Step::from))
                .chain(rest.iter().cloned())
                .collect(),
            total,
        })
    }

    /// A vertex for each partial result.
    pub fn reduce(&self, walker: &mut Walker, moves: &[Move], start: Frontier) -> Result<Snapshot> {
        let budget = walker.cpu.budget();
        let count = Step::from(Kind::Reduce(Reducer::Count.into()));
        let only_counts = self
            .local
            .iter()
            .filter(|step| !matches!(step.kind, Some(Kind::Barrier(_) | Kind::Save(_))))
            .eq([&count]);
        let mut partials = Vec::new();
        match moves.split_last() {
            Some((Move::Hop(hop, filters), earlier)) if only_counts && filters.is_empty() => {
                let frontier = walker.run(earlier, start)?;
                partials.push((longs(budget, [walker.count_after(&frontier, hop)?])?, Vec::new()));
            }
            _ => {
                let Frontier { element, rows, .. } = walker.run(moves, start)?;
                let ends = self.total.map_or(vec![None], |_| {
                    vec![Some(Kind::Reduce(Reducer::Sum.into()).into()), Some(count)]
                });
                for end in ends {
                    for fetched in walker.execute(
                        element,
                        rows.clone(),
                        self.local.iter().cloned().chain(end).collect(),
                        false,
                    )? {
                        let Rows::Values(keys, codec) = fetched.rows else {
                            return unsupported("reduction of such objects");
                        };
                        partials.push((
                            Column { keys: Keys::Wide(keys), codec },
                            fetched.bulks.as_deref().unwrap_or_default().to_vec(),
                        ));
                    }
                }
            }
        }
        expect_few(walker.mesh, partials.iter().map(|own| own.0.keys.len()).sum())?;
        let pack = |(own, bulks): (Column, Vec<u64>)| {
            (own.codec.value_type as i32, Packet::of(&own, 0..own.keys.len() as u32), bulks)
        };
        let mut sent = vec![Vec::from_iter(partials.into_iter().map(pack))];
        sent.resize_with(walker.mesh.workers, Vec::new);
        let arrived = walker.mesh.exchange(sent)?;
        let typed = |own: &(i32, _, _)| ValueType::try_from(own.0).unwrap_or_default();
        let (of, rows): (_, Vec<_>) = match self.total {
            // Those that have a sum have sent it, and then their count.
            Some(reducer) => total(
                reducer,
                arrived.iter().filter_map(|own| {
                    Some(
                        [own.first()?, own.get(1)?]
                            .map(|own| own.1.values(typed(own)).next().flatten()),
                    )
                }),
            )?,
            None => {
                let each = arrived.iter().flatten().flat_map(|own| {
                    own.1.values(typed(own)).zip(own.2.iter().copied().chain(std::iter::repeat(1)))
                });
                (arrived.iter().flatten().next().map_or(ValueType::Long, typed), each.collect())
            }
        };
        of_values(budget, of, &rows)
    }
}

type Weighted<'a> = Vec<(Option<Value<'a>>, u64)>;

/// From each worker's sum and count, as 3.7 adds: integers wrap, and a sum of nothing but NaN is the Long 0.
fn total<'a>(
    reducer: Reducer,
    parts: impl Iterator<Item = [Option<Value<'a>>; 2]>,
) -> Result<(ValueType, Weighted<'a>)> {
    let mut integers = 0i64;
    let mut floats = None;
    let mut count = 0;
    for [sum, own_count] in parts {
        count += own_count.map_or(0, Value::bits);
        match sum {
            Some(Value::Float(sum)) => *floats.get_or_insert(-0.0) += sum,
            sum => integers = integers.wrapping_add(sum.map_or(0, Value::bits) as i64),
        }
    }
    let (of, value) = match (reducer, floats) {
        (_, Some(sum)) if f64::is_nan(sum) => return unsupported("sum of opposite infinities"),
        (Reducer::Sum, None) => (ValueType::Long, Value::Integer(integers)),
        (Reducer::Sum, Some(sum)) => (ValueType::Double, Value::Float(sum)),
        (_, sum) => {
            (ValueType::Double, Value::Float(sum.unwrap_or(integers as f64) / count as f64))
        }
    };
    Ok((of, Vec::from_iter((count > 0).then_some((Some(value), 1)))))
}

fn of_values(budget: &Budget, of: ValueType, rows: &Weighted) -> Result<Snapshot> {
    let sheet = |len: usize, more: Vec<(&str, Column)>| {
        let mut sheet = Sheet::of(ID, longs(budget, 0..len as u64)?);
        let labels = constant(budget, "", len)?;
        sheet.columns.extend(
            more.into_iter().chain([(LABEL, labels)]).map(|(name, own)| (name.into(), Some(own))),
        );
        Ok(sheet)
    };
    let held = vec![
        (VALUE, column(budget, of, rows.iter().map(|row| row.0))?),
        (BULK, longs(budget, rows.iter().map(|row| row.1))?),
    ];
    assemble(
        budget,
        sheet(rows.len(), held)?,
        sheet(0, vec![(FROM, longs(budget, [])?), (TO, longs(budget, [])?)])?,
    )
}
