//! `match()` of patterns that must all hold. Each goes from a label that is bound to its own end.

use std::collections::BTreeSet;

use outrigger_proto::{self as proto, Assign, step::Kind};

use super::Rule;
use super::comparisons::keep_same;
use super::labels::{is_known, missing_label};
use crate::bind::binder::Binder;
use crate::bind::composite::MapField;
use crate::bind::estimate::Estimate;
use crate::bind::outline::Feature;
use crate::refusal::{Result, misused, refuse, require};
use crate::shape::Shape;
use crate::syntax::{Step, Term, any_within, is_stateless, text};

pub const RULES: &[Rule] =
    &[Rule::new("match", "patterns that start with as()", match_step).modulated("from")];

/// The steps between a `matchStart` and a `matchEnd`.
#[derive(Clone, Copy)]
struct Pattern<'s> {
    start: Option<&'s str>,
    steps: &'s [Step],
    end: Option<&'s str>,
    /// The labels that must be bound before it can run.
    needs: &'s [String],
}

impl<'s> Pattern<'s> {
    fn of(term: &'s Term) -> Result<Self> {
        match term.steps()? {
            [first, steps @ .., last] if first.name == "matchStart" && last.name == "matchEnd" => {
                let needs = &first.scope_keys;
                Ok(Self { start: first.first_text(), steps, end: last.first_text(), needs })
            }
            _ => misused(),
        }
    }

    fn can_start(&self, binder: &Binder) -> bool {
        let is_label = |key: &String| binder.stream.history.labels.contains_key(key);
        self.needs.iter().all(|key| is_label(key) || !binder.has_host() && is_known(binder, key))
    }

    fn only_filters(&self, binder: &Binder) -> bool {
        self.end.is_none_or(|end| binder.stream.history.labels.contains_key(end))
    }
}

/// `from()` names the label of the incoming objects.
fn match_step(binder: &mut Binder, step: &Step) -> Result<()> {
    let mut waiting: Vec<_> = step.arguments.iter().map(Pattern::of).collect::<Result<_>>()?;
    let starts: Vec<_> = waiting.iter().filter_map(|pattern| pattern.start).collect();
    let ends = waiting.iter().filter_map(|pattern| pattern.end);
    let labels: BTreeSet<_> = starts.iter().copied().chain(ends).collect();
    require(!binder.anywhere(Feature::NeedsPath), "match() cannot be used with a path")?;
    if binder.has_host() {
        check_for_host(binder, step, &waiting, &labels)?;
    }
    binder.lose_order("match()")?;
    binder.stream.is_single = false;
    if !starts.iter().any(|start| binder.stream.history.labels.contains_key(*start)) {
        let Some(first) = step.modulators.last().and_then(Step::first_text) else {
            return misused();
        };
        binder.save_entry(false, &[first.into()])?;
    }
    while !waiting.is_empty() {
        let next = choose_next(binder, &waiting)?;
        follow(binder, waiting.remove(next))?;
    }
    binder.stream.history.has_earlier_objects = false;
    binder.stream.has_labels = true;
    binder.boundary.hides_labels = true;
    let mut fields = Vec::new();
    for label in labels {
        let Some(shape) = binder.stream.history.labels.get(label).cloned() else {
            return misused();
        };
        let saved = Assign { slot: binder.slot_of(label), ..Assign::default() };
        fields.push(MapField { key: text(label), saved, shape, is_list: false });
    }
    binder.move_to_map(fields)
}

/// Refuses what could show the order in which the host tries the patterns.
fn check_for_host(
    binder: &Binder,
    step: &Step,
    patterns: &[Pattern],
    labels: &BTreeSet<&str>,
) -> Result<()> {
    require(
        !binder.anywhere(Feature::Sack) && !step.position.is_in_loop,
        "the engine runs match() outside loops, and with no sack",
    )?;
    let is_held = |label: &&str| binder.stream.history.labels.contains_key(*label);
    let may_be_given = |label: &&str| binder.env.outline.may_have_label(label, Some(step));
    if let Some(label) = labels.iter().find(|label| !is_held(label) && may_be_given(label)) {
        return missing_label(binder, label);
    }
    let sees_order = |inner: &Step| {
        let reads_bound_labels =
            inner.is_any(&["where", "whereStart", "whereEnd", "matchStart", "matchEnd"]);
        !inner.labels.is_empty()
            || inner.fills.is_some()
            || !inner.scope_keys.is_empty() && !reads_bound_labels
    };
    require(
        patterns.iter().all(|pattern| is_stateless(pattern.steps))
            && !step.children().any(|child| any_within(child, &sees_order)),
        "a pattern of match() has labels, select() or a side effect inside",
    )
}

/// The index of one that can start: one that only filters, or else the most selective.
fn choose_next(binder: &mut Binder, waiting: &[Pattern]) -> Result<usize> {
    let ready: Vec<_> = (0..waiting.len()).filter(|&it| waiting[it].can_start(binder)).collect();
    let Some(&first) = ready.first() else {
        return refuse("some pattern starts from a label that no other binds");
    };
    if ready.len() == 1 || binder.env.options.rules_off.contains(&proto::Rule::OrderPatterns) {
        return Ok(first);
    }
    let mut best = (f64::INFINITY, first);
    if let Some(&filter) = ready.iter().find(|&&it| waiting[it].only_filters(binder)) {
        best.1 = filter;
    } else {
        for index in ready {
            let rows = rows_after(binder, waiting, index)?;
            best = if rows < best.0 { (rows, index) } else { best };
        }
    }
    if best.1 != first {
        binder.fire(proto::Rule::OrderPatterns);
    }
    Ok(best.1)
}

/// What is left after a pattern and the filters that it lets start. With no host, this only favours
/// a `has()`: a partition's statistics are its own, and all the workers must come to one order.
fn rows_after(binder: &Binder, waiting: &[Pattern], index: usize) -> Result<f64> {
    if !binder.has_host() {
        let has_filter = waiting[index].steps.iter().any(|step| step.name.starts_with("has"));
        return Ok(if has_filter { 0.0 } else { 1.0 });
    }
    let plan_steps = binder.ledger().plan_steps;
    let mut trial = binder.fork();
    follow(&mut trial, waiting[index])?;
    for (_, other) in waiting.iter().enumerate().filter(|(other, _)| *other != index) {
        if other.can_start(&trial) && other.only_filters(&trial) {
            follow(&mut trial, *other)?;
        }
    }
    binder.ledger().plan_steps = plan_steps;
    Ok(trial.stream.estimate.rows)
}

fn follow(binder: &mut Binder, pattern: Pattern) -> Result<()> {
    if let Some(start) = pattern.start {
        let Some(shape) = binder.stream.history.labels.get(start).cloned() else {
            return misused();
        };
        binder.add(Kind::Load(binder.slot_of(start)))?;
        binder.move_to(shape);
    } else if binder.has_host() {
        // The object is wherever the host's last pattern happened to end.
        binder.move_to(Shape::Unheld);
    }
    binder.stream.estimate.pass_through(Estimate::of(1.0));
    if is_stateless(pattern.steps) {
        binder.bind_all(pattern.steps)?;
    } else {
        binder.flat_map(|child| child.bind_all(pattern.steps))?;
    }
    binder.materialise()?;
    match pattern.end {
        None => Ok(()),
        Some(end) if binder.stream.history.labels.contains_key(end) => keep_same(binder, end),
        Some(end) => {
            binder.stream.shape.expect_held()?;
            binder.save_entry(false, &[end.into()])
        }
    }
}
