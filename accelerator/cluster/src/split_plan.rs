//! Two-phase aggregation. Each worker starts a reduction on its own traversers, so that only partial
//! results move, and the first worker merges those.

use outrigger_engine::Result;
use outrigger_exec::Rows;
use outrigger_graph::{Column, ColumnBuilder, Snapshot, Value};
use outrigger_kernels::{Budget, Keys};
use outrigger_plan::Properties;
use outrigger_proto::step::Kind;
use outrigger_proto::{Reducer, Semantics, Step, ValueType, Values, operand};
use outrigger_tables::{FROM, ID, LABEL, TO};
use serde::{Deserialize, Serialize};

use crate::frontier::Frontier;
use crate::plan::{VALUE, WalkStep, identity, values};

use crate::column_batch::{BULK, ColumnBatch, assemble, constant, longs};
use crate::encoded_column::EncodedColumn;
use crate::error::unsupported;
use crate::walk::{Walker, expect_few};

/// A tail that starts with a reduction, split in two.
pub struct SplitPlan {
    /// What each worker runs.
    partial: Vec<Step>,
    /// What the first worker runs, on a vertex for each partial result.
    pub merge: Vec<Step>,
    /// For a sum or a mean in 3.7, which [`combine_sums`] merges and no step does.
    total: Option<Reducer>,
}

/// Whether what it gives for one traverser is independent of the others, and the same each time.
pub fn is_per_traverser(step: &Step) -> bool {
    let is_so = |it: Properties| it.is_per_traverser && it.is_self_contained;
    // Where a barrier stands changes no answer.
    matches!(step.kind, Some(Kind::Barrier(_))) || outrigger_plan::properties(step).is_ok_and(is_so)
}

impl SplitPlan {
    /// `None` if the tail does not start with a reduction that can be split.
    pub fn of(tail: &[Step], semantics: Semantics) -> Option<Self> {
        let (head, rest) =
            tail.split_at(tail.iter().take_while(|step| is_per_traverser(step)).count());
        let (reduction, rest) = rest.split_first()?;
        let last_map = head
            .iter()
            .flat_map(|step| &step.kind)
            .rfind(|kind| !matches!(kind, Kind::Filter(_) | Kind::Save(_) | Kind::Barrier(_)));
        let on_values = match last_map {
            Some(Kind::Values(values)) => values.operands.len() == 1,
            other => matches!(other, Some(Kind::EachValue(_))),
        };
        let counts = Kind::GroupCount(identity());
        let has_history = // What was saved matters only if it can be read, which a reduction ends.
            head.iter().any(|step| matches!(step.kind, Some(Kind::Save(_))))
                && !matches!(rest.first(), Some(Step { kind: Some(Kind::Reduce(_)) }));
        let (partial, merge, total) = match reduction.kind.clone()? {
            reduce @ Kind::Reduce(reducer) => match Reducer::try_from(reducer).ok()? {
                Reducer::Count => (vec![reduce], Some(Kind::Reduce(Reducer::Sum.into())), None),
                _ if !on_values => return None,
                Reducer::Min | Reducer::Max => (vec![reduce.clone()], Some(reduce), None),
                reducer if semantics == Semantics::Tinkerpop37 => (Vec::new(), None, Some(reducer)),
                // The type of a sum in 3.8 depends on all its terms.
                _ => (vec![counts], Some(reduce), None),
            },
            Kind::GroupCount(by) if by == identity() && on_values => {
                (vec![counts.clone()], Some(counts), None)
            }
            Kind::GroupCount(by)
                if by.slot == 0
                    && last_map.is_none()
                    && !matches!(by.kind, Some(operand::Kind::Identity(_))) =>
            {
                let keys = Kind::Values(Values { operands: vec![by] });
                (vec![keys, counts.clone()], Some(counts), None)
            }
            Kind::Dedup(by) if by == identity() && on_values && !has_history => {
                (vec![counts], Some(Kind::Dedup(by)), None)
            }
            _ => return None,
        };
        let partial = head.iter().cloned().chain(partial.into_iter().map(Step::from)).collect();
        let merge = [values(VALUE)].into_iter().chain(merge.map(Step::from));
        Some(Self { partial, merge: merge.chain(rest.iter().cloned()).collect(), total })
    }

    /// Walks and reduces. Gives the first worker a vertex for each partial result.
    pub fn reduce(
        &self,
        walker: &mut Walker,
        moves: &[WalkStep],
        start: Frontier,
    ) -> Result<Snapshot> {
        let partials = self.partials(walker, moves, start)?;
        expect_few(walker.mesh, partials.iter().map(|(values, _)| values.keys.len()).sum())?;
        let mut sent = vec![Vec::from_iter(partials.into_iter().map(Partial::new))];
        sent.resize_with(walker.mesh.workers, Vec::new);
        let arrived = walker.mesh.exchange(sent)?;
        let rows = match self.total {
            Some(reducer) => {
                // A worker that has a sum has sent it, and then its count.
                let pairs = arrived.iter().filter_map(|sent| sent.first_chunk::<2>());
                let first_value = |partial| Partial::rows(partial).next().map(|row| row.0);
                combine_sums(reducer, pairs.map(|pair| pair.each_ref().map(first_value)))?
            }
            None => arrived.iter().flatten().flat_map(Partial::rows).collect(),
        };
        as_vertices(walker.cpu.budget(), &rows)
    }

    /// This worker's partial results: columns of values, with their bulks.
    fn partials(
        &self,
        walker: &mut Walker,
        moves: &[WalkStep],
        start: Frontier,
    ) -> Result<Vec<(Column, Vec<u64>)>> {
        let count = Step::from(Kind::Reduce(Reducer::Count.into()));
        let matters = |step: &&Step| !matches!(step.kind, Some(Kind::Barrier(_) | Kind::Save(_)));
        if let Some((WalkStep::Hop(hop, filters), earlier)) = moves.split_last()
            && filters.is_empty()
            && self.partial.iter().filter(matters).eq([&count])
        {
            let frontier = walker.run(earlier, start)?;
            let walks = walker.count_after(&frontier, hop)?;
            return Ok(vec![(longs(walker.cpu.budget(), [walks])?, Vec::new())]);
        }
        let Frontier { element, rows, .. } = walker.run(moves, start)?;
        let last_steps = match self.total {
            Some(_) => vec![Some(Kind::Reduce(Reducer::Sum.into()).into()), Some(count)],
            None => vec![None],
        };
        let mut partials = Vec::new();
        for last in last_steps {
            let steps = self.partial.iter().cloned().chain(last).collect();
            for fetched in walker.execute(element, rows.clone(), steps, false)? {
                let Rows::Values(keys, codec) = fetched.rows else {
                    return unsupported("reduction of such objects");
                };
                let bulks = fetched.bulks.as_deref().unwrap_or_default().to_vec();
                partials.push((Column { keys: Keys::Wide(keys), codec }, bulks));
            }
        }
        Ok(partials)
    }
}

/// Some partial results, in transit.
#[derive(Deserialize, Serialize)]
struct Partial {
    values: EncodedColumn,
    /// Empty if all are 1.
    bulks: Vec<u64>,
}

impl Partial {
    fn new((column, bulks): (Column, Vec<u64>)) -> Self {
        let values = EncodedColumn::of((&column).into(), 0..column.keys.len() as u32);
        Self { values, bulks }
    }

    fn rows(&self) -> impl Iterator<Item = Weighted<'_>> {
        let bulks = self.bulks.iter().copied().chain(std::iter::repeat(1));
        self.values.entries().zip(bulks).map(|((_, value, of), bulk)| (value, of, bulk))
    }
}

/// A value, its type and its bulk.
type Weighted<'a> = (Value<'a>, ValueType, u64);

/// From each worker's sum and count, as 3.7 adds: integers wrap, and a sum of nothing but NaN is
/// the Long 0.
fn combine_sums<'a>(
    reducer: Reducer,
    parts: impl Iterator<Item = [Option<Value<'a>>; 2]>,
) -> Result<Vec<Weighted<'a>>> {
    let mut integers = 0i64;
    let mut floats = None;
    let mut count = 0;
    for [sum, terms] in parts {
        count += terms.and_then(Value::bits).unwrap_or(0);
        match sum {
            Some(Value::Float(sum)) => *floats.get_or_insert(-0.0) += sum,
            sum => integers = integers.wrapping_add(sum.and_then(Value::bits).unwrap_or(0) as i64),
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
    Ok(Vec::from_iter((count > 0).then_some((value, of, 1))))
}

/// A snapshot with no edges, and a vertex for each row, which has its value and its bulk as properties.
fn as_vertices(budget: &Budget, rows: &[Weighted]) -> Result<Snapshot> {
    let mut vertices = ColumnBatch::of(ID, longs(budget, 0..rows.len() as u64)?);
    let mut values = ColumnBuilder::new(budget, ValueType::Long);
    rows.iter().enumerate().try_for_each(|(row, &(value, of, _))| values.add(row, value, of))?;
    vertices.put(VALUE, values.finish()?);
    vertices.put(BULK, longs(budget, rows.iter().map(|row| row.2))?);
    vertices.put(LABEL, constant(budget, "", rows.len())?);
    let mut edges = ColumnBatch::of(ID, longs(budget, [])?);
    edges.put(FROM, longs(budget, [])?);
    edges.put(TO, longs(budget, [])?);
    edges.put(LABEL, constant(budget, "", 0)?);
    assemble(budget, vertices, edges)
}

#[test]
fn sums_are_combined_as_tinkerpop_3_7_adds() {
    use Value::{Float, Integer};
    let combined = |reducer, sums: &[Value<'static>]| {
        let two_terms_each = sums.iter().map(|&sum| [Some(sum), Some(Integer(2))]);
        combine_sums(reducer, two_terms_each).map(|rows| rows.first().map(|row| row.0))
    };
    assert_eq!(
        combined(Reducer::Sum, &[Integer(i64::MAX), Integer(1)]),
        Ok(Some(Integer(i64::MIN)))
    );
    assert_eq!(combined(Reducer::Mean, &[Integer(4), Integer(6)]), Ok(Some(Float(2.5))));
    assert_eq!(combined(Reducer::Sum, &[Float(0.5), Float(1.0)]), Ok(Some(Float(1.5))));
    assert_eq!(combined(Reducer::Sum, &[]), Ok(None));
    assert!(combined(Reducer::Sum, &[Float(f64::INFINITY), Float(f64::NEG_INFINITY)]).is_err());
}
