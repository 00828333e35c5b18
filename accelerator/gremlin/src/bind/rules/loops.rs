//! `repeat()` and `loops()`.

use outrigger_proto::{self as proto, Child, Repeat, Trait, Unit, ValueType, step::Kind};

use super::children::sole_child;
use super::filters::bind_test;
use super::sequences::{WHOLE_BARRIER, barrier};
use super::{Rule, expect_no_arguments};
use crate::bind::binder::Binder;
use crate::bind::history::History;
use crate::bind::outline::Feature;
use crate::bind::properties::Order;
use crate::refusal::{Result, misused, require};
use crate::shape::Shape;
use crate::syntax::{Step, Term, any_within, is_stateless};

pub const ORDER_OF_WORK: &str =
    "inside repeat(), dedup(), order() and limits depend on the host's order of work";
const STATEFUL_BODY: &str = "a loop may sort, limit or reduce only with times() alone, and dedup() may only end its body, outside any child";
const TAKES: &str = "a traversal; times() takes a count, and until() and emit() a test";

/// The host counts loops in a short.
const MAX_HOST_LOOPS: u32 = i16::MAX as u32;
/// The rounds that a loop is taken to run, for its cost.
const LIKELY_ROUNDS: u32 = 3;

pub const RULES: &[Rule] = &[
    Rule::new("repeat", TAKES, repeat).modulated("times until emit").with(&[Trait::Branches]),
    Rule::new("loops", "nothing", loops),
];

/// The parts of a `repeat()`.
struct Loop<'s> {
    body: &'s [Step],
    times: Option<u32>,
    until: Option<&'s Step>,
    emit: Option<&'s Step>,
    until_first: bool,
    emit_first: bool,
    /// The body ends in a plain `dedup()`. What passes that is the same in any order of work.
    is_closure: bool,
}

impl<'s> Loop<'s> {
    fn of(step: &'s Step) -> Result<Self> {
        let body = sole_child(step)?;
        let times = step.modulators("times").next_back();
        let times = times.map(|it| it.arguments.first().map_or_else(misused, Term::integer));
        let end = body.iter().rposition(|inner| !inner.has(Trait::PassesOn));
        let is_plain_dedup = |it: &Step| it.name == "dedup" && it.terms().next().is_none();
        Ok(Self {
            body,
            times: times.transpose()?.map(|count| count.clamp(0, u32::MAX.into()) as u32),
            until: step.modulators("until").next_back(),
            emit: step.modulators("emit").next_back(),
            until_first: step.has(Trait::UntilFirst),
            emit_first: step.has(Trait::EmitFirst),
            is_closure: end
                .is_some_and(|end| is_plain_dedup(&body[end]) && is_stateless(&body[..end])),
        })
    }
}

fn repeat(binder: &mut Binder, step: &Step) -> Result<()> {
    let parts = Loop::of(step)?;
    binder.require_for_host(parts.times <= Some(MAX_HOST_LOOPS), "the loop runs too many times")?;
    // A like chooses among all the traversers of a round, which is how the engine runs any loop.
    let is_stateless = parts.body.iter().all(|inner| inner.is_like() || inner.is_stateless());
    let may_unroll = parts.emit.is_none()
        && !counts_loops(parts.body)
        && (is_stateless || runs_round_by_round(binder, step, parts.body));
    // Only a loop of elements that keeps no state can stay a loop.
    let must_unroll = !is_stateless || !binder.stream.shape.is_elements();
    if let Some(times) = parts.times.filter(|_| may_unroll)
        && (binder.fire(proto::Rule::UnrollLoops) || must_unroll)
    {
        let merges_each_round = !is_stateless && !binder.env.dialect.is_3_7();
        for _ in 0..times.max((!parts.until_first).into()) {
            if merges_each_round {
                barrier(binder, WHOLE_BARRIER)?;
            }
            binder.bind_all(parts.body)?;
        }
        return Ok(());
    }
    if binder.has_host() {
        check_for_host(binder, &parts, is_stateless)?;
    } else {
        require(is_stateless || parts.is_closure && !binder.nesting.is_in_scope, STATEFUL_BODY)?;
    }
    add_loop(binder, &parts)
}

/// Whether a body that keeps state gets all the traversers of one round together. 3.7 feeds a loop
/// one start at a time, and such steps keep their state across rounds.
fn runs_round_by_round(binder: &Binder, step: &Step, body: &[Step]) -> bool {
    if !binder.has_host() {
        return !body.iter().any(|inner| inner.is_global("dedup"));
    }
    let is_known = |inner: &Step| {
        inner.is_global("order")
            || inner.is_range() && !inner.is_local()
            || inner.is_stateless() && !inner.any_within(&|it| it.fills.is_some())
    };
    !binder.env.dialect.is_3_7() && step.position.is_root && body.iter().all(is_known)
}

fn check_for_host(binder: &mut Binder, parts: &Loop, is_stateless: bool) -> Result<()> {
    let has_history = binder.env.outline.has_history();
    require(is_stateless || parts.is_closure && parts.times.is_none(), ORDER_OF_WORK)?;
    if parts.is_closure {
        return require(
            !binder.nesting.is_in_scope && !has_history,
            "the engine runs a loop with dedup() only at the top, with no labels or path",
        );
    }
    if parts.times.is_none() {
        require(
            !binder.nesting.is_in_scope,
            "the host may stop a loop early that would never end",
        )?;
        let is_bounded = parts.until.is_some_and(|until| until.children().any(counts_loops));
        // The host follows one start at a time, and may reach a limit long before a round is over.
        binder.boundary.is_unbounded |=
            binder.anywhere(Feature::Limits) || has_history && !is_bounded;
    }
    Ok(())
}

fn add_loop(binder: &mut Binder, parts: &Loop) -> Result<()> {
    binder.expect_elements()?;
    binder.lose_order("repeat()")?;
    let round = binder.in_branch(|inner| {
        enter(inner, parts);
        inner.bind_all(parts.body)
    })?;
    expect_repeatable(binder, &round)?;
    let repeat = Repeat {
        body: Some(round.to_child()),
        times: parts.times,
        until: test(binder, parts, parts.until, parts.until_first, &round.stream.history)?,
        emit: test(binder, parts, parts.emit, parts.emit_first, &round.stream.history)?,
        until_first: parts.until_first,
        emit_first: parts.emit_first,
        is_closure: parts.is_closure,
    };
    binder.add(Kind::Repeat(repeat))?;
    let untouched = (parts.until_first || parts.emit_first).then(|| binder.fork());
    binder.join(&round, untouched.as_slice())?;
    for _ in 0..parts.times.unwrap_or(LIKELY_ROUNDS).min(LIKELY_ROUNDS) {
        binder.stream.estimate.pass_through(round.stream.estimate);
    }
    Ok(())
}

/// Forgets what holds only before the first round.
fn enter(inner: &mut Binder, parts: &Loop) {
    // In a closure, the round in which an element is first met depends on the host's order of work.
    inner.nesting.knows_loops = !parts.is_closure && !inner.nesting.is_in_loop;
    inner.nesting.is_in_loop = true;
    inner.stream.element_labels = None;
    inner.stream.is_on_edges_of_hop = false;
    inner.stream.is_at_start = false;
    inner.stream.is_distinct = false;
    inner.stream.is_unmerged = false;
    inner.stream.is_single = false;
}

/// The plan for the first round must suit every later one.
fn expect_repeatable(binder: &Binder, round: &Binder) -> Result<()> {
    let (before, after) = (&binder.stream.history, &round.stream.history);
    let keeps_labels = before.labels.iter().all(|(label, it)| after.labels.get(label) == Some(it));
    round.pending.expect_usable()?;
    require(
        round.stream.shape == binder.stream.shape && keeps_labels,
        "the body of this loop must end at, and label, the kind of element that it starts from",
    )?;
    binder.require_for_host(round.stream.order == Order::None, "the loop's body sorts")?;
    binder.require_for_host(
        after.path.is_some() == before.path.is_some() && after.sack == before.sack,
        "the loop's body loses the path or the sack",
    )
}

/// An `until()` or an `emit()`. One that `is_first` also meets traversers that have had no round.
fn test(
    binder: &mut Binder,
    parts: &Loop,
    modulator: Option<&Step>,
    is_first: bool,
    after_round: &History,
) -> Result<Option<Child>> {
    let Some(modulator) = modulator else { return Ok(None) };
    let tested = binder.in_test(|inner| {
        enter(inner, parts);
        let history = &mut inner.stream.history;
        *history = if is_first { history.and(after_round)? } else { after_round.clone() };
        modulator.arguments.first().map_or(Ok(()), |test| bind_test(inner, test))
    })?;
    Ok(Some(tested.to_child()))
}

fn counts_loops(steps: &[Step]) -> bool {
    any_within(steps, &|step| step.name == "loops")
}

fn loops(binder: &mut Binder, step: &Step) -> Result<()> {
    expect_no_arguments(step)?;
    let knows_loops = binder.nesting.knows_loops;
    binder.require_for_host(knows_loops, "the engine gives loops() only of a plain loop")?;
    binder.add(Kind::Loops(Unit {}))?;
    binder.move_to(Shape::values(ValueType::Int));
    Ok(())
}
