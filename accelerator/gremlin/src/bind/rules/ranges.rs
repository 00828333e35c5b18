//! The steps that keep a part of the traversers, by position or by chance, and their local forms.

use outrigger_proto::{Function, Range, Sample, SortMap, Trait, boxed, step::Kind};

use super::Rule;
use super::sequences::{WHOLE_BARRIER, add_sort_map, barrier, choose_by_order};
use crate::bind::binder::{Binder, STRICT};
use crate::bind::estimate::UNKNOWN_SHARE;
use crate::bind::expression::constant;
use crate::bind::properties::{Pull, expect_none};
use crate::refusal::{Result, misused, require};
use crate::shape::Layout;
use crate::syntax::{Step, Term};

/// The rows that every page is taken to want. The engine's planner has its own such number.
const TYPICAL_PAGE: i64 = 100;

const COUNT: &str = "a count, which may follow local";
const CUTS: &[Trait] = &[Trait::Barrier, Trait::FilteringBarrier, Trait::Filter];
const COLLECTS: &[Trait] = &[Trait::Barrier, Trait::FilteringBarrier];

pub const RULES: &[Rule] = &[
    Rule::new("limit skip", COUNT, range).with(CUTS),
    Rule::new("range", "two bounds, which may follow local", range).with(CUTS),
    Rule::new("tail", COUNT, tail).with(COLLECTS),
    Rule::new("sample", COUNT, sample).modulated("by").with(COLLECTS),
    Rule::new("coin", "a probability", coin).with(&[Trait::Filter]),
];

/// The low and the high one, which is -1 for no end. A tail's count is its high one.
pub fn bounds(step: &Step) -> Result<(i64, i64)> {
    let given: Vec<_> = step.unscoped().iter().map(Term::integer).collect::<Result<_>>()?;
    let (low, high) = match (step.name.as_str(), &given[..]) {
        ("tail", []) => (0, 1),
        ("limit" | "tail", &[count]) => (0, count),
        ("skip", &[count]) => (count, -1),
        ("range", &[low, high]) => (low, high),
        _ => return misused(),
    };
    let is_endless = high == -1 && step.name != "tail";
    require(low >= 0 && (high >= low || is_endless), "these bounds are negative or out of order")?;
    Ok((low, high))
}

fn range(binder: &mut Binder, step: &Step) -> Result<()> {
    let (low, high) = bounds(step)?;
    if step.is_local() {
        return local_range(binder, low, high);
    }
    if binder.has_host() {
        let fills = !binder.ledger().side_effects.is_empty();
        require(!fills || high != low, "the host fills a side effect even for an empty range")?;
        if !binder.nesting.is_in_scope {
            expect_none(&binder.pending.must_drain)?;
        }
    }
    choose_by_order(binder, "which traversers a limit keeps")?;
    let is_page = !binder.has_host_order() && !step.position.is_only_counted;
    let keeps_one = high >= 0 && high - low <= 1;
    binder.ledger().cuts_open_order |= is_page;
    binder.stream.is_single |= keeps_one;
    // The host's order is not the engine's, so all the pages of a traversal must go the same way.
    let wanted = match is_page {
        false => high,
        true if keeps_one && binder.nesting.is_in_scope => 1,
        true => TYPICAL_PAGE,
    };
    if wanted >= 0 {
        let is_lazy = binder.boundary.pull == Pull::Lazily;
        binder.stream.estimate.limit(wanted as f64, is_lazy);
        if is_lazy {
            binder.boundary.pull = Pull::UpToALimit;
        }
    }
    binder.add(Kind::Range(Range { low: low as u64, high: u64::try_from(high).ok() }))
}

fn local_range(binder: &mut Binder, low: i64, high: i64) -> Result<()> {
    let collects = binder.ledger().collects;
    binder.ledger().cuts_open_order |= collects;
    if binder.stream.composite.is_some() {
        return add_sort_map(binder, SortMap { criteria: Vec::new(), limit: Some(high as u32) });
    }
    cut(binder, Function::Range, &[low, high], high - low)
}

/// Keeps `count` items of each collection. On 3.7, one item of a list stands alone.
fn cut(binder: &mut Binder, function: Function, bounds: &[i64], count: i64) -> Result<()> {
    let layout = match binder.stream.shape.layout() {
        list @ Layout::List(_) if count != 1 || !binder.env.dialect.is_3_7() => list,
        map @ (Layout::Map(_) | Layout::Record(_)) => map,
        _ => Layout::Any,
    };
    binder.call(function, bounds.iter().map(|&it| constant(boxed::Kind::Int64(it))).collect())?;
    binder.know_layout(layout)
}

fn tail(binder: &mut Binder, step: &Step) -> Result<()> {
    let (_, count) = bounds(step)?;
    if step.is_local() {
        return cut(binder, Function::Tail, &[count], count);
    }
    binder.require_for_host(count > 0, "the host's tail(0) gives a traverser with no bulk")?;
    choose_by_order(binder, "which traversers tail() keeps")?;
    keep_at_most(binder, count as u64);
    binder.add(Kind::Tail(count as u64))
}

fn sample(binder: &mut Binder, step: &Step) -> Result<()> {
    let [count] = step.unscoped() else { return misused() };
    let count = u32::try_from(count.integer()?).or_else(|_| misused())?;
    expect_own_chances(binder)?;
    if step.is_local() {
        return binder.call(Function::Sample, vec![constant(boxed::Kind::Int64(count.into()))]);
    }
    let mut sample = Sample { count: count.into(), weight_slot: 0 };
    if let Some(by) = step.by(0) {
        let weight = binder.key_by(Some(by))?;
        sample.weight_slot = binder.save_expression(&weight)?;
    }
    barrier(binder, WHOLE_BARRIER)?;
    keep_at_most(binder, sample.count);
    binder.add(Kind::Sample(sample))
}

/// After taking all the traversers.
fn keep_at_most(binder: &mut Binder, count: u64) {
    binder.stream.is_single |= count <= 1;
    binder.stream.estimate.visit(1.0);
    binder.stream.estimate.limit(count as f64, false);
    binder.boundary.drain();
}

fn coin(binder: &mut Binder, step: &Step) -> Result<()> {
    let [probability] = &step.arguments[..] else { return misused() };
    expect_own_chances(binder)?;
    binder.stream.estimate.filter(UNKNOWN_SHARE);
    binder.add(Kind::Coin(probability.float()?))
}

fn expect_own_chances(binder: &Binder) -> Result<()> {
    require(!binder.env.options.is_strict, format_args!("{STRICT} what is chosen at random"))?;
    binder.require_for_host(
        !binder.nesting.may_repeat_work,
        "the engine would choose at random once for several traversers, or twice for one",
    )
}
