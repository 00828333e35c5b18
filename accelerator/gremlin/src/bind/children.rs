//! Child traversals. A *scope* runs for each parent apart; a *branch* goes on from all of them.

use outrigger_proto::{
    Assign, Child, Element, Operand, Rule, Scope, Unit, operand, scope::Role, step::Kind,
};

use super::binder::Binder;
use super::estimate::Estimate;
use super::properties::{Order, expect_none};
use crate::refusal::{Result, require};

/// The engine's limit. A host's plans stay lower, to leave room in a message for deep predicates.
const MAX_DEPTH: usize = 10;
const MAX_HOST_DEPTH: usize = 8;
/// The host stops at a child's first result, and the engine follows every walk.
const RISKY_HOPS: usize = 3;

/// What becomes of a traverser whose child gives nothing.
#[derive(Clone, Copy, PartialEq)]
pub enum Absence {
    Drops,
    /// It goes on, without the result.
    Omits,
    /// TinkerPop throws, so the engine declines.
    Fails,
}

impl Binder<'_> {
    /// Binds steps that start on one traverser, with its history.
    pub fn in_scope(&mut self, steps: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        self.in_branch(|child| {
            child.nesting.is_in_scope = true;
            child.nesting.started_on_boxed = child.stream.shape.is_boxed();
            child.stream.is_single = true;
            child.stream.is_distinct = true;
            child.stream.is_unmerged = true;
            steps(child)
        })
    }

    /// Binds steps that go on from all the traversers.
    pub fn in_branch(&mut self, steps: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        let most = if self.has_host() { MAX_HOST_DEPTH } else { MAX_DEPTH };
        require(self.nesting.depth < most, format_args!("child traversals nest over {most} deep"))?;
        let mut child = self.fork();
        child.nesting.depth += 1;
        child.nesting.may_repeat_work = true;
        child.stream.order = Order::None;
        child.stream.estimate = Estimate::of(1.0);
        child.stream.has_unsaved_entry = false;
        child.boundary.reduces = false;
        child.pending.lost_order = None;
        steps(&mut child)?;
        child.materialise()?;
        self.boundary.reads_graph |= child.boundary.reads_graph;
        self.boundary.is_unbounded |= child.boundary.is_unbounded;
        self.boundary.needs_engine |= child.boundary.needs_engine;
        self.pending.must_drain.clone_from(&child.pending.must_drain);
        Ok(child)
    }

    /// Goes on from the ends of some branches, each of which has saved its own path entries.
    pub fn join(&mut self, first: &Self, others: &[Self]) -> Result<()> {
        let mut shape = first.stream.shape.clone();
        let mut history = first.stream.history.clone();
        for branch in others {
            shape = shape.or(&branch.stream.shape)?;
            history = history.and(&branch.stream.history)?;
        }
        for Self { stream, boundary, .. } in others.iter().chain([first]) {
            self.stream.has_labels |= stream.has_labels;
            self.boundary.hides_labels |= boundary.hides_labels || !boundary.labels.is_empty();
            self.boundary.drops_history |=
                !self.nesting.is_in_scope && (boundary.reduces || boundary.drops_history);
        }
        self.move_to(shape);
        self.stream.history = history;
        self.stream.has_unsaved_entry = false;
        self.stream.is_single = false;
        // How many entries a branch has added is not known, but it may be more than one.
        self.boundary.path_entries += 1;
        Ok(())
    }

    /// For steps that lose the order of their input, as `name` does. With no host to leave them
    /// to, a scope keeps that order where they fit one: it keeps none of their history.
    pub fn unordered(
        &mut self,
        name: &str,
        fits_a_scope: bool,
        steps: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let unordered = |binder: &mut Self| binder.lose_order(name).and_then(|()| steps(binder));
        if !self.has_host() && self.stream.is_ordered() && fits_a_scope {
            self.flat_map(unordered).map(drop)
        } else {
            unordered(self)
        }
    }

    /// Moves each traverser to all that `steps` give for it.
    pub fn flat_map(&mut self, steps: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        let child = self.in_scope(steps)?;
        child.pending.expect_usable()?;
        self.add_scope(child.to_child(), Role::Each(Unit {}))?;
        self.move_to(child.stream.shape.clone());
        if !child.stream.is_single {
            self.stream.fan_out();
            if child.stream.order != Order::None {
                self.stream.is_only_ranked =
                    child.stream.is_only_ranked && !self.stream.is_ordered();
                self.stream.order = Order::Partial;
            }
        }
        self.stream.estimate.pass_through(child.stream.estimate);
        Ok(child)
    }

    /// Keeps the traversers for which `steps` give something, or unless `wanted`, nothing.
    pub fn test(
        &mut self,
        wanted: bool,
        steps: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let was_unbounded = self.boundary.is_unbounded;
        let child = self.in_test(steps)?;
        let key = match child.effective_steps()[..] {
            [Kind::Values(values)] | [Kind::Values(values), Kind::Box(_)] => {
                match &values.operands[..] {
                    [Operand { kind: Some(operand::Kind::Property(key)), .. }] => Some(key),
                    _ => None,
                }
            }
            [Kind::EachValue(each)] if !each.must_be_sole => Some(&each.key),
            _ => None,
        };
        if let Some(key) = key.filter(|_| self.stream.shape.is_elements()) {
            return self.filter_by_presence(key, wanted);
        }
        let mut path = child.to_child();
        // TinkerPop ends a test's last hop at its edges, which would keep a longer path from a join.
        if let Some(Kind::Hop(last)) = path.steps.last_mut().and_then(|last| last.kind.as_mut()) {
            last.to_edges &= child.hops() < 2;
        }
        // The engine can walk a plain path once for all the traversers.
        let is_plain = path.steps.iter().flat_map(|step| &step.kind).all(|kind| match kind {
            Kind::Hop(hop) => !hop.to_edges,
            _ => matches!(kind, Kind::Filter(_)),
        });
        let may_join = is_plain
            && self.nesting.depth == 0
            && !self.env.options.rules_off.contains(&Rule::SemiJoin);
        self.boundary.is_unbounded &= was_unbounded || !may_join;
        let joined_rows = child.hops() as f64 * self.env.schema.rows(Element::Edge);
        let most_rows = if may_join { joined_rows } else { f64::MAX };
        self.stream.estimate.test(child.stream.estimate, most_rows);
        self.add_scope(path, Role::Test(wanted))
    }

    /// Binds a child of which only the existence of a result matters.
    pub fn in_test(&mut self, steps: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        let child = self.in_scope(steps)?;
        expect_none(&child.pending.missing_labels)?;
        self.boundary.is_unbounded |= child.hops() >= RISKY_HOPS;
        Ok(child)
    }

    /// Saves the first result of `child` in a new slot.
    pub fn assign(&mut self, child: Self, absence: Absence) -> Result<Assign> {
        self.assign_to(self.new_slot(), child, absence)
    }

    pub fn assign_to(&mut self, slot: u32, mut child: Self, absence: Absence) -> Result<Assign> {
        let assign = Assign {
            slot,
            presence_slot: if absence == Absence::Omits { self.new_slot() } else { 0 },
            must_be_sole: child.narrow_to_first()?,
            is_required: absence == Absence::Fails,
        };
        self.stream.estimate.visit(child.stream.estimate.work);
        self.add_scope(Child { steps: child.steps }, Role::Assign(assign)).map(|()| assign)
    }

    /// Ends a child whose first result counts. True if the host's first is known only where they
    /// are all equal, so that the engine must decline at a second.
    pub fn narrow_to_first(&mut self) -> Result<bool> {
        self.pending.expect_usable()?;
        self.stream.shape.expect_held()?;
        let must_be_sole =
            self.has_host() && !self.stream.is_single && self.stream.order != Order::Total;
        if must_be_sole {
            self.add(Kind::Dedup(operand::Kind::Identity(Unit {}).into()))?;
        }
        Ok(must_be_sole)
    }

    /// Without the saves, which change no traverser.
    pub fn effective_steps(&self) -> Vec<&Kind> {
        let kinds = self.steps.iter().flat_map(|step| &step.kind);
        kinds.filter(|kind| !matches!(kind, Kind::Save(_))).collect()
    }

    pub fn to_child(&self) -> Child {
        Child { steps: self.steps.clone() }
    }

    fn hops(&self) -> usize {
        self.steps.iter().filter(|step| matches!(step.kind, Some(Kind::Hop(_)))).count()
    }

    fn add_scope(&mut self, child: Child, role: Role) -> Result<()> {
        self.add(Kind::Scope(Scope { child: Some(child), role: Some(role) }))
    }
}
