//! A plan while it is made, and the moves from which every rule is built.

use std::cell::{RefCell, RefMut};
use std::fmt::Display;

use outrigger_proto::{self as proto, Element, Plan, Reducer, Rule, Slot, Unit, step::Kind};

use super::composite::Composite;
use super::environment::{Environment, Ledger};
use super::history::{History, Sack};
use super::outline::{Feature, may_merge};
use super::properties::{Boundary, Nesting, Order, Pending, Stream, expect_none};
use super::rules;
use crate::refusal::{Result, refuse, require};
use crate::shape::{Layout, Shape};
use crate::syntax::Step;

/// The engine's limit, children included.
const MAX_PLAN_STEPS: usize = 4096;
/// Bounds the time that binding takes, with unrolled loops and the trials of `match()`.
const MAX_STEPS_BOUND: usize = 1 << 17;

pub const STRICT: &str = "outrigger.order is strict, and Gremlin leaves open";
pub const UNKNOWN_INPUT: &str = "its input is not known to be vertices or edges";

pub struct Binder<'a> {
    pub env: &'a Environment<'a>,
    ledger: &'a RefCell<Ledger>,
    pub steps: Vec<proto::Step>,
    pub stream: Stream,
    pub nesting: Nesting,
    pub boundary: Boundary,
    pub pending: Pending,
}

impl<'a> Binder<'a> {
    pub fn new(env: &'a Environment<'a>, ledger: &'a RefCell<Ledger>, input: Shape) -> Self {
        Self {
            env,
            ledger,
            steps: Vec::new(),
            stream: Stream::of(input),
            nesting: Nesting::default(),
            boundary: Boundary::default(),
            pending: Pending::default(),
        }
    }

    /// A binder that knows the same of its traversers, and has no steps.
    pub fn fork(&self) -> Self {
        Self {
            steps: Vec::new(),
            stream: self.stream.clone(),
            boundary: self.boundary.clone(),
            pending: self.pending.clone(),
            ..*self
        }
    }

    /// Its results bring the history from which a composite is put together.
    pub fn into_plan(self) -> Plan {
        let results = self.stream.composite.as_ref().map(Composite::slots);
        Plan {
            semantics: self.env.dialect.semantics.into(),
            steps: self.steps,
            results: Some(results.unwrap_or_default()),
            rules_off: self.env.options.rules_off.iter().map(|&rule| rule.into()).collect(),
        }
    }

    /// To be dropped before any other step is bound.
    pub fn ledger(&self) -> RefMut<'a, Ledger> {
        self.ledger.borrow_mut()
    }

    pub fn has_host(&self) -> bool {
        self.env.dialect.has_host()
    }

    /// Leaves the step to the host, if there is one, unless the engine's answer is sure to be its.
    pub fn require_for_host(&self, is_exact: bool, reason: impl Display) -> Result<()> {
        require(is_exact || !self.has_host(), reason)
    }

    pub fn anywhere(&self, feature: Feature) -> bool {
        self.env.outline.anywhere(feature)
    }

    /// Notes that one of the optimiser's rules applies, unless it is off.
    pub fn fire(&self, rule: Rule) -> bool {
        let is_on = !self.env.options.rules_off.contains(&rule);
        self.ledger().fired.extend(is_on.then_some(rule));
        is_on
    }

    /// Binds the step at this index of the root traversal.
    pub fn bind_root(&mut self, index: usize) -> Result<()> {
        self.ledger().at = index;
        self.bind(&self.env.outline.steps[index])
    }

    pub fn bind_all(&mut self, steps: &[Step]) -> Result<()> {
        steps.iter().try_for_each(|step| self.bind(step))
    }

    pub fn bind(&mut self, step: &Step) -> Result<()> {
        let rule = rules::find(step)?;
        let bound = self.prepare_for(step).and_then(|()| (rule.bind)(self, step));
        bound.and_then(|()| self.label(&step.labels)).map_err(|refusal| rule.explain(step, refusal))
    }

    /// Binds what the host has folded into a step, which makes no path entries of its own.
    pub fn bind_folded(&mut self, step: &Step) -> Result<()> {
        step.folded.iter().try_for_each(|inner| (rules::find(inner)?.bind)(self, inner))
    }

    fn prepare_for(&mut self, step: &Step) -> Result<()> {
        self.ledger().steps_bound += 1;
        require(self.ledger().steps_bound <= MAX_STEPS_BOUND, "the traversal is too long to plan")?;
        if !self.composite_can_wait_past(step) {
            self.materialise()?;
        }
        rules::prepare_sack(self, step)?;
        self.stream.is_only_ranked &= self.stream.order != Order::None && !step.is_global("order");
        self.stream.is_unmerged &= !may_merge(step);
        Ok(())
    }

    /// Ends a step. A composite takes its labels along, until it is put together.
    fn label(&mut self, labels: &[String]) -> Result<()> {
        if !labels.is_empty() && !self.has_host() {
            self.materialise()?;
        }
        if self.stream.composite.is_none() {
            let is_new = std::mem::take(&mut self.stream.has_unsaved_entry);
            self.save_entry(is_new, labels)?;
        }
        self.boundary.labels.extend_from_slice(labels);
        self.stream.has_labels |= !labels.is_empty();
        Ok(())
    }

    /// Saves the current object for the path and under labels. The engine drops what nothing reads.
    pub fn save_entry(&mut self, is_new: bool, labels: &[String]) -> Result<()> {
        let shape = self.stream.shape.clone();
        if is_new && !shape.is_held() {
            self.stream.history.path = None;
        } else if let Some(entries) = &mut self.stream.history.path
            && is_new
            && self.env.outline.anywhere(Feature::NeedsPath)
        {
            *entries = entries.or(&shape.layout());
            self.save(Slot::Path as u32)?;
        }
        for (index, label) in labels.iter().enumerate() {
            if !shape.is_held() {
                self.stream.history.labels.remove(label);
                self.stream.history.has_earlier_objects = false;
            } else if !labels[..index].contains(label) {
                self.stream.history.labels.insert(label.clone(), shape.clone());
                self.save(self.slot_of(label))?;
                let other = (!self.stream.is_at_start).then(|| label.clone());
                self.ledger().reads.other_labels.extend(other);
                self.ledger().nullable_labels.extend(shape.may_be_null().then(|| label.clone()));
            }
        }
        Ok(())
    }

    pub fn new_slot(&self) -> u32 {
        self.ledger().new_slot()
    }

    pub fn slot_of(&self, label: &str) -> u32 {
        self.ledger().slot_of(label)
    }

    pub fn save(&mut self, slot: u32) -> Result<()> {
        self.push(Kind::Save(slot))
    }

    /// Appends a step to the plan, unless a pending reason forbids it.
    pub fn add(&mut self, kind: Kind) -> Result<()> {
        if !matches!(kind, Kind::Filter(_)) {
            expect_none(&self.pending.missing_labels)?;
        }
        let is_count = kind == Kind::Reduce(Reducer::Count.into());
        if !is_count && !matches!(kind, Kind::Range(_) | Kind::Barrier(_) | Kind::Unorder(_)) {
            expect_none(&self.pending.only_countable)?;
        }
        let collects = matches!(kind, Kind::Fold(_) | Kind::Group(_) | Kind::Recall(_));
        let boxes = matches!(
            kind,
            Kind::Box(_) | Kind::Apply(_) | Kind::Unfold(_) | Kind::MakePath(_) | Kind::LoadAll(_)
        );
        if collects || boxes {
            let is_strict = self.env.options.is_strict;
            require(!is_strict, format_args!("{STRICT} the order within lists and maps"))?;
            self.expect_known_input()?;
            self.boundary.only_reshapes = true;
        }
        self.boundary.only_reshapes &= !matches!(kind, Kind::Hop(_) | Kind::Scan(_));
        self.boundary.only_prepares &= matches!(kind, Kind::Barrier(_));
        self.ledger().collects |= collects || matches!(kind, Kind::GroupCount(_));
        self.push(kind)
    }

    fn push(&mut self, kind: Kind) -> Result<()> {
        self.steps.push(kind.into());
        self.ledger().plan_steps += 1;
        // Some children are bound and then dropped. With no host, the engine's exact count decides.
        let most = if self.has_host() { MAX_PLAN_STEPS } else { 2 * MAX_PLAN_STEPS };
        let fits = self.ledger().plan_steps <= most;
        require(fits, format_args!("the traversal comes to over {MAX_PLAN_STEPS} steps"))
    }

    /// A guess at the input is safe only for steps that need elements.
    pub fn expect_known_input(&self) -> Result<()> {
        require(self.boundary.reads_graph || !self.ledger().is_input_guessed, UNKNOWN_INPUT)
    }

    /// The traversers move on to new objects.
    pub fn move_to(&mut self, shape: Shape) {
        self.stream.change_shape(shape);
        self.stream.composite = None;
        self.stream.has_unsaved_entry = true;
        self.stream.is_at_start = false;
        self.stream.is_on_edges_of_hop = false;
        self.stream.is_distinct = false;
        self.boundary.path_entries += 1;
        self.boundary.hides_labels |= !self.boundary.labels.is_empty();
        self.boundary.labels.clear();
    }

    /// All traversers become one, with no history.
    pub fn reduce_to(&mut self, shape: Shape) {
        self.move_to(shape);
        self.stream.history = History::NEW;
        self.stream.estimate.reduce();
        self.stream.order = Order::None;
        self.stream.is_distinct = true;
        self.stream.is_unmerged = true;
        self.stream.is_single = true;
        self.boundary.drain();
        self.boundary.path_entries = 1;
        self.boundary.hides_labels = false;
        self.boundary.reduces = true;
        self.boundary.drops_history = false;
        self.boundary.only_reshapes = false;
        self.pending.lost_order = None;
        self.pending.only_countable = None;
        if self.nesting.depth == 0 {
            self.pending.must_drain = None;
        }
    }

    /// For a child that TinkerPop starts on the current object alone, with no history.
    pub fn detach(&mut self) {
        if self.has_host() {
            self.stream.history = History::UNKNOWN;
        }
        self.stream.history.labels.clear();
        self.stream.history.sack = Sack::Initial;
        self.stream.has_unsaved_entry &= self.has_host();
        self.stream.is_on_edges_of_hop = false;
        self.nesting.knows_loops = false;
    }

    /// For a step whose results the engine does not group by their parent.
    pub fn lose_order(&mut self, step: &str) -> Result<()> {
        if !self.has_host() {
            self.add(Kind::Unorder(Unit {}))?;
        } else if self.stream.is_ordered() {
            let reason = format!("the engine does not keep an earlier order through {step}");
            self.pending.lost_order = Some(reason);
        }
        self.stream.order = Order::None;
        Ok(())
    }

    /// The next step's result depends on the order of its input.
    pub fn use_order(&self) -> Result<()> {
        expect_none(&self.pending.lost_order)
    }

    /// Whether the order of the results is certainly the host's.
    pub fn has_host_order(&self) -> bool {
        self.stream.order == Order::Total
            || self.boundary.reduces && self.boundary.path_entries == 1
            || self.nesting.is_in_scope && self.stream.is_single
    }

    /// The kind of the current elements.
    pub fn element(&mut self) -> Result<Element> {
        self.boundary.reads_graph = true;
        self.stream.shape.element().map_or_else(|| refuse("this step needs vertices or edges"), Ok)
    }

    /// Refuses unless the traversers are at such elements. If they are boxed, the engine checks.
    pub fn expect(&mut self, element: Element) -> Result<()> {
        if self.stream.shape.is_boxed() {
            self.add(Kind::Unbox(element.into()))?;
            self.stream.change_shape(Shape::Elements(element));
        }
        self.boundary.reads_graph = true;
        let wanted = if element == Element::Vertex { "vertices" } else { "edges" };
        let is_there = self.stream.shape.element() == Some(element);
        require(is_there, format_args!("this step needs {wanted}"))
    }

    /// As [`Self::expect`], for either kind. Boxed objects are taken for vertices.
    pub fn expect_elements(&mut self) -> Result<Element> {
        let element = self.stream.shape.element().unwrap_or(Element::Vertex);
        self.expect(element).map(|()| element)
    }

    /// From here on the engine follows the rules for objects of any type.
    pub fn box_objects(&mut self) -> Result<()> {
        self.stream.shape.expect_held()?;
        self.stream.shape = self.boxed(self.stream.shape.layout());
        self.add(Kind::Box(Unit {}))
    }

    /// Only a client's Arrow schema needs the layout. A host takes boxed objects as they come.
    pub fn boxed(&self, layout: Layout) -> Shape {
        if self.has_host() { Shape::ANY } else { Shape::boxed(layout) }
    }

    /// Notes what the current boxed objects are, and takes elements out of their boxes.
    pub fn know_layout(&mut self, layout: Layout) -> Result<()> {
        self.stream.shape = self.boxed(layout);
        match self.stream.shape {
            Shape::Boxed(Layout::Element(element)) => self.expect(element),
            _ => Ok(()),
        }
    }
}
