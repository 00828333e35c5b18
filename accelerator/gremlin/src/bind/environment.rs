//! What a binder shares with its children: the surroundings, which never change, and the ledger.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use outrigger_proto::{FilledSideEffect, Parameter, RegexUse, Rule, Slot};

use super::outline::Outline;
use super::predicate::Placeholder;
use crate::dialect::Dialect;
use crate::refusal::{Result, refuse_at};
use crate::schema::Schema;
use crate::shape::Shape;
use crate::syntax::{Step, Term};

/// All that a binding depends on.
pub struct Environment<'a> {
    pub dialect: Dialect,
    pub schema: &'a dyn Schema,
    pub options: &'a Options,
    pub outline: Outline<'a>,
    /// A binding is reused for other values of these. So a rule may ask only for their
    /// [class](super::LiteralClass) and for a filter's [share](super::share), which are in the cache's key.
    pub parameters: &'a [Parameter],
}

/// What the traversal's source sets.
#[derive(Debug, Default)]
pub struct Options {
    /// Whether every order must be the host's, even one that Gremlin leaves open.
    pub is_strict: bool,
    pub rules_off: Vec<Rule>,
    pub sack: Option<Term>,
    /// From `withSideEffect()`.
    pub constants: HashMap<String, Term>,
}

impl Options {
    /// Takes in a `withSack()` or a `withSideEffect()`.
    pub fn configure(&mut self, step: &Step) -> Result<()> {
        let is_value = |term: &Term| matches!(term, Term::Declined(_)) || term.constant().is_ok();
        match (step.name.as_str(), &step.arguments[..], step.first_text()) {
            ("withSack", [initial], _) if is_value(initial) => self.sack = Some(initial.clone()),
            ("withSideEffect", [_, value], Some(key)) if is_value(value) => {
                self.constants.insert(key.into(), value.clone());
            }
            (name, ..) => {
                let message = format!("{name}() cannot take an operator here, only a constant");
                return refuse_at(step.at, message);
            }
        }
        Ok(())
    }
}

/// What the steps of one run have numbered, read and filled, at any depth.
#[derive(Default)]
pub struct Ledger {
    /// The index of the run's first step in the root traversal, and of the one being bound.
    pub start: usize,
    pub at: usize,
    /// True if the kind of the run's input is a guess.
    pub is_input_guessed: bool,
    /// The slot of each label that some step has given.
    pub label_slots: BTreeMap<String, u32>,
    /// Those that some step may give to a null.
    pub nullable_labels: BTreeSet<String>,
    /// By their numbers in the plan.
    pub side_effects: Vec<SideEffect>,
    pub placeholders: Vec<Placeholder>,
    pub regex_uses: Vec<RegexUse>,
    /// The optimiser's rules that the binder has applied.
    pub fired: BTreeSet<Rule>,
    pub reads: Reads,
    /// Whether some step gathers traversers into a list or a map, in the engine's order.
    pub collects: bool,
    /// Whether some range keeps a part of an order that Gremlin leaves open.
    pub cuts_open_order: bool,
    pub(super) slots_used: u32,
    pub(super) plan_steps: usize,
    pub(super) steps_bound: usize,
}

pub struct SideEffect {
    pub filled: FilledSideEffect,
    /// Of what has been added to it.
    pub shape: Shape,
    /// The first and the last root step that fill it, themselves or in a child.
    pub first_writer: usize,
    pub last_writer: usize,
    /// Whether it is complete before any traverser goes on from the steps that have filled it.
    pub is_settled: bool,
    pub was_read: bool,
}

/// What a run reads of the graph.
#[derive(Default)]
pub struct Reads {
    /// Whether it comes to vertices that it was not given.
    pub vertices: bool,
    /// The keys that it reads of the element that a traverser began at, and of others.
    pub start_keys: BTreeSet<String>,
    pub other_keys: BTreeSet<String>,
    /// The labels that may stand for such another object.
    pub other_labels: BTreeSet<String>,
    pub every_key: bool,
    pub edge_labels: BTreeSet<String>,
    pub every_edge_label: bool,
}

impl Ledger {
    pub fn new(start: usize, is_input_guessed: bool) -> Self {
        Self { start, at: start, is_input_guessed, ..Self::default() }
    }

    pub fn new_slot(&mut self) -> u32 {
        self.slots_used += 1;
        Slot::Sack as u32 + self.slots_used
    }

    pub fn slot_of(&mut self, label: &str) -> u32 {
        let slot = self.label_slots.get(label).copied().unwrap_or_else(|| self.new_slot());
        self.label_slots.insert(label.into(), slot);
        slot
    }

    pub fn side_effect_number(&self, key: &str) -> Option<usize> {
        self.side_effects.iter().position(|side_effect| side_effect.filled.key == key)
    }
}
