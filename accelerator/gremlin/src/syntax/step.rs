//! One step, and the questions that are asked of a tree of them.

use outrigger_proto::Trait;

use super::term::Term;

#[derive(Clone, Debug, Default)]
pub struct Step {
    pub name: String,
    /// Where its name starts in the text.
    pub at: usize,
    pub arguments: Vec<Term>,
    /// `by()`, `option()` and the like. Those of a loop include any that stand before it.
    pub modulators: Vec<Step>,
    pub labels: Vec<String>,
    pub traits: Traits,
    /// The filters, sorts and limits that a host has made part of it.
    pub folded: Vec<Step>,
    /// The labels and side effects that it reads.
    pub scope_keys: Vec<String>,
    /// The side effect that it fills.
    pub fills: Option<String>,
    /// Of a look-up by ids.
    pub found: Option<Found>,
    pub position: Position,
}

/// A set of [`Trait`]s.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits(pub u32);

/// Roughly what a look-up finds.
#[derive(Clone, Copy, Debug)]
pub struct Found {
    pub rows: f64,
    /// Of all those vertices together, if known: outgoing, then incoming.
    pub degrees: Option<[f64; 2]>,
}

/// Where a step stands in its traversal. [`super::locate`] fills it in.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    /// It is in no child traversal.
    pub is_root: bool,
    /// It is the root's first, and gets no traversers.
    pub is_start: bool,
    pub is_folded: bool,
    /// At any depth.
    pub is_in_loop: bool,
    /// Its own parent is a `local()`.
    pub is_in_local: bool,
    /// Only ranges and barriers stand between it and a `count()`.
    pub is_only_counted: bool,
    /// Likewise, between it and the end of a filter's child.
    pub is_only_tested: bool,
}

impl Traits {
    pub fn insert(&mut self, added: Trait) {
        self.0 |= 1 << added as u32;
    }
}

impl Step {
    pub fn has(&self, wanted: Trait) -> bool {
        self.traits.0 >> wanted as u32 & 1 == 1
    }

    pub fn is_any(&self, names: &[&str]) -> bool {
        names.contains(&self.name.as_str())
    }

    /// Whether it has this name, and works on traversers and not within each one's collection.
    pub fn is_global(&self, name: &str) -> bool {
        self.name == name && !self.is_local()
    }

    pub fn is_local(&self) -> bool {
        matches!(self.arguments.first(), Some(Term::Symbol("local")))
    }

    /// Global or local.
    pub fn is_range(&self) -> bool {
        self.is_any(&["range", "limit", "skip"])
    }

    pub fn is_like(&self) -> bool {
        self.name == "call" && self.first_text() == Some("outrigger.like")
    }

    pub fn first_text(&self) -> Option<&str> {
        self.arguments.first()?.text().ok()
    }

    /// The arguments after a leading `local` or `global`.
    pub fn unscoped(&self) -> &[Term] {
        let is_scoped = matches!(self.arguments.first(), Some(Term::Symbol("local" | "global")));
        &self.arguments[is_scoped.into()..]
    }

    pub fn modulators(&self, name: &str) -> impl DoubleEndedIterator<Item = &Self> {
        self.modulators.iter().filter(move |modulator| modulator.name == name)
    }

    /// The argument of the `by()` whose turn it is. They take turns as in TinkerPop's `TraversalRing`.
    pub fn by(&self, turn: usize) -> Option<&Term> {
        let count = self.modulators("by").count();
        self.modulators("by").nth(turn.checked_rem(count)?)?.arguments.first()
    }

    /// Its arguments, and those of its modulators.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let of_modulators = self.modulators.iter().flat_map(|modulator| &modulator.arguments);
        self.arguments.iter().chain(of_modulators)
    }

    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let of_modulators = self.modulators.iter_mut().flat_map(|each| &mut each.arguments);
        self.arguments.iter_mut().chain(of_modulators)
    }

    pub fn children(&self) -> impl Iterator<Item = &[Self]> {
        self.terms().filter_map(|term| term.steps().ok())
    }

    /// Whether it, or a step at any depth inside it, passes `test`.
    pub fn any_within(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.children().any(|child| any_within(child, test))
    }

    /// Whether it reduces, sorts or limits the traversers that it is given together.
    pub fn holds_traversers(&self) -> bool {
        self.has(Trait::Barrier) && !self.has(Trait::LocalBarrier) || self.is_like()
    }

    /// Whether what it gives for one traverser is independent of the others.
    pub fn is_stateless(&self) -> bool {
        let has_chooser = self.is_any(&["choose", "branch"]);
        let options = self.modulators("option").filter_map(|option| option.arguments.last());
        let branches = self.arguments.iter().skip(has_chooser.into()).chain(options);
        let mut branches = branches.filter_map(|branch| branch.steps().ok());
        !self.holds_traversers() && (!self.has(Trait::Branches) || branches.all(is_stateless))
    }
}

pub fn any_within(steps: &[Step], test: &impl Fn(&Step) -> bool) -> bool {
    steps.iter().any(|step| step.any_within(test))
}

pub fn is_stateless(steps: &[Step]) -> bool {
    steps.iter().all(Step::is_stateless)
}
