//! The steps that make or use the order of traversers.

use outrigger_proto::{
    Assign, DedupSlots, Function, Order, Range, Sample, SortKey, SortMap, boxed,
    sort_map::Criterion, step::Kind,
};

use super::children::Absence;
use super::run::{Composite, Run, constant};
use crate::mistake::{Result, misused, refuse};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term, texts};

/// As TinkerPop's `barrier()`, which holds everything.
const WHOLE_BARRIER: u32 = i32::MAX as u32;

pub fn dedup(run: &mut Run, step: &Step) -> Result<()> {
    if step.is_local() {
        return run.call(Function::Dedup, Vec::new());
    }
    let labels = texts(step.unscoped())?;
    let mut entries = Vec::new();
    if let Some(Composite::Map(fields)) = &run.state.composite {
        entries.extend(fields.iter().map(|(field, _)| field.saved));
    } else if labels.is_empty() {
        let by = run.read(None, step.by(0))?;
        if by.operand.slot == 0 {
            return run.add(Kind::Dedup(by.operand));
        }
        entries.push(Assign { slot: run.save_read(&by)?, ..Assign::default() });
    }
    for label in &labels {
        run.expect_known(label)?;
        let child = run.by_child(Some((label, "last")), step.by(0))?;
        entries.push(run.assign(&child, Absence::Drops)?);
    }
    run.add(Kind::DedupSlots(DedupSlots { entries }))
}

/// What each `by()` reads, and whether it descends.
fn criteria(step: &Step) -> Result<Vec<(Option<&Term>, bool)>> {
    let criteria = step.modulators.iter().map(|by| match &by.arguments[..] {
        [.., Term::Symbol("shuffle")] => refuse("the engine does not shuffle; use sample()"),
        [key @ .., Term::Symbol(order @ ("asc" | "desc"))] => Ok((key.first(), *order == "desc")),
        [_, _] => misused(),
        key => Ok((key.first(), false)),
    });
    if step.modulators.is_empty() { Ok(vec![(None, false)]) } else { criteria.collect() }
}

pub fn order(run: &mut Run, step: &Step) -> Result<()> {
    let criteria = criteria(step)?;
    let sort = |run: &mut Run| {
        let key = |&(by, descending): &(_, _)| {
            Ok(SortKey {
                operand: Some(run.read(None, by)?.operand),
                descending,
                missing_last: false,
            })
        };
        let keys = criteria.iter().map(key).collect::<Result<_>>()?;
        run.state.is_ordered = true;
        run.add(Kind::Order(Order { keys }))
    };
    if !step.unscoped().is_empty() {
        return misused();
    } else if !step.is_local() {
        return sort(run);
    } else if run.state.composite.is_some() {
        let criterion = |&(by, descending): &(_, _)| Criterion {
            by_counts: matches!(by, Some(&Term::Symbol("values"))),
            descending,
        };
        run.state.composite = Some(Composite::Counts { is_sorted: true });
        return run.add(Kind::SortMap(SortMap {
            criteria: criteria.iter().map(criterion).collect(),
            limit: None,
        }));
    }
    // The items are sorted as traversers, and folded again.
    let (layout, original) = (run.state.shape.layout(), run.current()?);
    run.call(Function::Unsorted, Vec::new())?;
    run.map_items(sort)?;
    run.call(Function::Sorted, vec![original])?;
    run.state.shape = Shape::Boxed(if matches!(layout, Layout::List(_) | Layout::Map(_)) {
        layout
    } else {
        Layout::Any
    });
    Ok(())
}

/// Also `limit()`, `skip()` and `tail()`.
pub fn range(run: &mut Run, step: &Step) -> Result<()> {
    let bounds: Vec<_> = step.unscoped().iter().map(Term::integer).collect::<Result<_>>()?;
    let (low, high) = match (step.name.as_str(), &bounds[..]) {
        ("tail", []) => (0, 1),
        ("limit" | "tail", &[count]) => (0, count),
        ("skip", &[count]) => (count, -1),
        ("range", &[low, high]) => (low, high),
        _ => return misused(),
    };
    let is_tail = step.name == "tail";
    if low < 0 || high < low && (high != -1 || is_tail) {
        return refuse("these bounds are negative or out of order");
    }
    let long = |bound| constant(boxed::Kind::Int64(bound));
    let layout = run.state.shape.layout();
    match (step.is_local(), is_tail) {
        (false, true) => return run.add(Kind::Tail(high as u64)),
        (false, false) => {
            return run.add(Kind::Range(Range { low: low as u64, high: u64::try_from(high).ok() }));
        }
        _ if run.state.composite.is_some() => {
            return run.add(Kind::SortMap(SortMap {
                criteria: Vec::new(),
                limit: u32::try_from(high).ok(),
            }));
        }
        (true, true) => run.call(Function::Tail, vec![long(high)])?,
        (true, false) => run.call(Function::Range, vec![long(low), long(high)])?,
    }
    if matches!(layout, Layout::Map(_) | Layout::Record(_))
        || matches!(layout, Layout::List(_)) && high - low != 1
    {
        run.state.shape = Shape::Boxed(layout);
    }
    Ok(())
}

pub fn sample(run: &mut Run, step: &Step) -> Result<()> {
    let [count] = step.unscoped() else { return misused() };
    let count = u32::try_from(count.integer()?).or_else(|_| misused())?;
    if step.is_local() {
        return run.call(Function::Sample, vec![constant(boxed::Kind::Int64(count.into()))]);
    }
    let weight_slot = step
        .by(0)
        .map_or(Ok(0), |by| run.read(None, Some(by)).and_then(|weight| run.save_read(&weight)))?;
    run.add(Kind::Sample(Sample { count: count.into(), weight_slot }))
}

pub fn coin(run: &mut Run, step: &Step) -> Result<()> {
    let [probability] = &step.arguments[..] else { return misused() };
    run.add(Kind::Coin(probability.float()?))
}

pub fn barrier(run: &mut Run, step: &Step) -> Result<()> {
    let size = match &step.arguments[..] {
        [] => WHOLE_BARRIER,
        [size] => u32::try_from(size.integer()?).or_else(|_| misused())?,
        _ => return misused(),
    };
    if run.state.is_ordered && run.state.labels.is_empty() && !run.needs_path {
        run.add(Kind::Barrier(size))
    } else {
        Ok(())
    }
}
