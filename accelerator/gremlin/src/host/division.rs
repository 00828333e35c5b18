//! Divides a traversal into the longest runs that can go to the engine, and the steps between them.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use outrigger_proto::{BindReply, Costs, DeclinedSteps, Element, Parameter, Trait, step::Kind};
use prost::Message;

use super::run::{Input, Run};
use super::{boundary, veto};
use crate::bind::rules::{LOOKUP, WRITES};
use crate::bind::{
    Binder, Environment, Estimate, Feature, History, Ledger, Order, Pull, UNKNOWN_INPUT,
    column_name, elements_given, may_merge, share,
};
use crate::refusal::{Refusal, Result, require};
use crate::shape::Shape;
use crate::syntax::{Step, Term};

/// The plugin gives the same reason where it sees at a glance that a traversal is small.
const NO_GAIN: &str = "the host is likely to be as quick; outrigger.mode=force dispatches it";
/// What handing one traverser to the engine costs, and taking one back.
const INPUT_WORK: f64 = 0.5;
const RESULT_WORK: f64 = 0.3;

#[derive(Default)]
pub struct Division {
    runs: Vec<Run>,
    declined: Vec<DeclinedSteps>,
    wants_scan: bool,
}

/// Where a run would start.
#[derive(Clone, Copy)]
struct Start {
    index: usize,
    /// `None` at the first step.
    element: Option<Element>,
    /// A guess is safe: a traverser that holds anything else sends the run back to the host.
    is_guessed: bool,
    estimate: Estimate,
}

/// The longest run from one start.
struct Longest {
    start: Start,
    /// Equal to the start's index if there is none.
    end: usize,
    /// Why it is no longer.
    reason: Option<String>,
    /// What it gives.
    rows: f64,
    pays: bool,
    computes_write: bool,
}

struct Search<'a> {
    env: &'a Environment<'a>,
    /// `None` dispatches all that can go.
    costs: Option<Costs>,
    wants_scan: Cell<bool>,
}

impl Division {
    pub fn of(env: &Environment, costs: Option<Costs>) -> Self {
        let search = Search { env, costs, wants_scan: Cell::new(false) };
        let divided = veto::find(env).map_or_else(|| search.divide(), |it| Err(Refusal::new(it)));
        let division = divided.unwrap_or_else(|refusal| Self::all_on_host(env, refusal));
        Self { wants_scan: search.wants_scan.get(), ..division }
    }

    /// All the steps as one run, whose results carry on from the host's traversers.
    pub fn alone(env: &Environment, element: Element) -> Self {
        let ledger = RefCell::new(Ledger::default());
        let mut binder = Binder::new(env, &ledger, Shape::Elements(element));
        let range = 0..env.outline.steps.len();
        let input = Input { element: Some(element), is_ordered: false, keeps_origins: true };
        match range.clone().try_for_each(|index| binder.bind_root(index)) {
            Ok(()) => Self { runs: vec![Run::new(binder, range, input)], ..Self::default() },
            Err(refusal) => Self::all_on_host(env, refusal),
        }
    }

    fn all_on_host(env: &Environment, refusal: Refusal) -> Self {
        let mut division = Self::default();
        division.decline(0..env.outline.steps.len(), &refusal.message);
        division
    }

    fn decline(&mut self, Range { start, end }: Range<usize>, reason: &str) {
        match self.declined.last_mut() {
            Some(last) if last.end == start as u32 && last.reason == reason => {
                last.end = end as u32
            }
            _ => {
                let steps =
                    DeclinedSteps { start: start as u32, end: end as u32, reason: reason.into() };
                self.declined.push(steps);
            }
        }
    }

    pub fn plan_bytes(&self) -> usize {
        self.runs.iter().map(|run| run.template.encoded_len()).sum()
    }

    pub fn reply(&self, steps: &[Step], parameters: &[Parameter]) -> Result<BindReply> {
        let runs = self.runs.iter();
        Ok(BindReply {
            needs_schema: false,
            runs: runs.map(|run| run.fill(steps, parameters)).collect::<Result<_>>()?,
            declined: self.declined.clone(),
            wants_scan: self.wants_scan,
        })
    }
}

impl<'a> Search<'a> {
    /// Refuses if no step at all may go.
    fn divide(&self) -> Result<Division> {
        let steps = self.env.outline.steps;
        let mut division = Division::default();
        let mut input = Estimate::of(1.0);
        let mut why_last_run_ended = None;
        let mut index = 0;
        while index < steps.len() {
            let longest = self.longest_from(index, input);
            if self.env.outline.anywhere(Feature::Writes) && !longest.computes_write {
                // The writes could change what any other run reads.
                return Err(Refusal::new(match longest.reason {
                    Some(cause) if cause.starts_with(WRITES) => cause,
                    Some(cause) => format!("{WRITES}, and {cause}"),
                    None => WRITES.into(),
                }));
            }
            if longest.end == index {
                let reason = why_last_run_ended.take().or(longest.reason).unwrap_or_default();
                division.decline(index..index + 1, &reason);
                input = self.found_by_host(&steps[index]).unwrap_or(input);
                index += 1;
                continue;
            }
            if longest.pays {
                division.runs.push(self.bind_exactly(longest.start, longest.end)?);
            } else {
                division.decline(index..longest.end, NO_GAIN);
            }
            input = Estimate::of(longest.rows);
            why_last_run_ended = longest.reason;
            index = if longest.computes_write { steps.len() } else { longest.end };
        }
        Ok(division)
    }

    /// What a `V()` or an `E()` that stays on the host is likely to give.
    fn found_by_host(&self, step: &Step) -> Option<Estimate> {
        let element = elements_given(step).filter(|_| step.is_any(&["V", "E"]))?;
        if let Some(found) = step.found {
            return Some(found.into());
        }
        let shares = step.folded.iter().filter_map(|filter| {
            let [name, Term::Predicate(test)] = &filter.arguments[..] else { return None };
            Some(share(
                self.env.schema,
                element,
                &column_name(name).ok()?,
                test,
                self.env.parameters,
            ))
        });
        Some(Estimate::of((self.env.schema.rows(element) * shares.product::<f64>()).max(1.0)))
    }

    fn longest_from(&self, index: usize, estimate: Estimate) -> Longest {
        let element = self.env.outline.elements_into(index);
        let start = Start { index, element, is_guessed: false, estimate };
        if index == 0 || element.is_some() {
            return self.longest(start);
        }
        let guess =
            |element| self.longest(Start { element: Some(element), is_guessed: true, ..start });
        let vertices = guess(Element::Vertex);
        let edges = guess(Element::Edge);
        if edges.end > vertices.end { edges } else { vertices }
    }

    /// Binds as far as it can, and then backs up to an end that the host can live with.
    fn longest(&self, start: Start) -> Longest {
        let ledger = RefCell::new(Ledger::new(start.index, start.is_guessed));
        let mut prefixes = Vec::new();
        let refusal = self.bind_prefixes(start, &ledger, &mut prefixes).err();
        self.wants_scan.update(|wants| wants || refusal.as_ref().is_some_and(|it| it.may_heal));
        let mut reason = refusal.map(|refusal| refusal.message);
        for (end, run) in prefixes.iter().rev() {
            let range = start.index..*end;
            if run.boundary.only_prepares {
                continue;
            } else if self.costs.is_some() && run.boundary.only_reshapes {
                reason = Some(NO_GAIN.into());
            } else if start.is_guessed && !run.boundary.reads_graph {
                reason = reason.filter(|_| range.len() == 1).or(Some(UNKNOWN_INPUT.into()));
                break;
            } else if let Err(flaw) = boundary::check(run, range.clone()) {
                reason = Some(flaw.message);
            } else {
                let pays = self.pays(run, start, *end);
                let (rows, computes_write) =
                    (run.stream.estimate.rows, run.boundary.computes_write);
                return Longest { start, end: *end, reason, rows, pays, computes_write };
            }
        }
        let reason = reason.or(Some("there is nothing to accelerate".into()));
        Longest { start, end: start.index, reason, rows: 0.0, pays: false, computes_write: false }
    }

    /// Adds each end at which there is something to dispatch, with what is known there.
    fn bind_prefixes<'l>(
        &self,
        start: Start,
        ledger: &'l RefCell<Ledger>,
        prefixes: &mut Vec<(usize, Binder<'l>)>,
    ) -> Result<()>
    where
        'a: 'l,
    {
        let steps = self.env.outline.steps;
        let mut binder = self.binder_at(start, ledger)?;
        for (index, step) in steps.iter().enumerate().skip(start.index) {
            require(!step.has(Trait::Lookup), LOOKUP)?;
            binder.bind_root(index)?;
            let mut kinds = binder.steps.iter().flat_map(|step| &step.kind);
            let first = kinds.find(|kind| !matches!(kind, Kind::Save(_) | Kind::Barrier(_)));
            let makes_its_own_starts = steps[0].is_any(&["inject", "call", "union"])
                || matches!(first, Some(Kind::Scan(_)));
            let reads_nothing = index == start.index && step.is_any(&["inject", "property"]);
            let has_work = first.is_some() || binder.stream.composite.is_some();
            if has_work && !reads_nothing && (start.index > 0 || makes_its_own_starts) {
                prefixes.push((index + 1, binder.fork()));
            }
        }
        Ok(())
    }

    fn binder_at<'l>(&self, start: Start, ledger: &'l RefCell<Ledger>) -> Result<Binder<'l>>
    where
        'a: 'l,
    {
        let Environment { outline, options, .. } = self.env;
        let mut binder =
            Binder::new(self.env, ledger, start.element.map_or(Shape::Unheld, Shape::Elements));
        let stream = &mut binder.stream;
        stream.estimate = start.estimate;
        stream.has_labels = outline.before(start.index, Feature::Labels) || options.sack.is_some();
        stream.is_unmerged = start.index == 0;
        if start.index == 0 {
            return Ok(binder);
        }
        if options.is_strict || outline.before(start.index, Feature::Orders) {
            stream.order = Order::Total;
        }
        // Where the host has only looked elements up, the engine can hold their whole history.
        match outline.labels_of_sole_entry(start.index) {
            Some(labels) => {
                stream.is_unmerged = !outline.steps[..start.index].iter().any(may_merge);
                binder.save_entry(true, &labels)?;
            }
            None => stream.history = History::UNKNOWN,
        }
        Ok(binder)
    }

    /// Afresh, so that the run has nothing of the steps that were tried after it.
    fn bind_exactly(&self, start: Start, end: usize) -> Result<Run> {
        let ledger = RefCell::new(Ledger::new(start.index, start.is_guessed));
        let mut binder = self.binder_at(start, &ledger)?;
        let is_ordered = binder.stream.order != Order::None;
        let range = start.index..end;
        range.clone().try_for_each(|index| binder.bind_root(index))?;
        let keeps_origins = boundary::keeps_origins(&binder, range.clone());
        Ok(Run::new(binder, range, Input { element: start.element, is_ordered, keeps_origins }))
    }

    fn pays(&self, run: &Binder, start: Start, end: usize) -> bool {
        let Some(costs) = self.costs.filter(|_| !run.boundary.needs_engine) else { return true };
        let estimate = run.stream.estimate;
        let host_may_stop_early = estimate.has_hops
            && run.boundary.pull != Pull::Fully
            && self.env.outline.from(end, Feature::Limits);
        let input_rows = start.element.map_or(0.0, |_| start.estimate.rows);
        let engine = costs.dispatch
            + estimate.engine_work
            + INPUT_WORK * input_rows
            + RESULT_WORK * estimate.rows;
        !run.boundary.is_unbounded
            && !host_may_stop_early
            && estimate.work * costs.traverser >= engine
    }
}
