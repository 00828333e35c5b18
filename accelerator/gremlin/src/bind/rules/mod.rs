//! A rule for each step. Each file lists its own, and this one finds them.

mod branches;
mod children;
mod collections;
mod comparisons;
mod dates;
mod filters;
mod functions;
mod graph;
mod groups;
mod labels;
mod loops;
mod maps;
mod paths;
mod patterns;
mod ranges;
mod reducers;
mod sacks;
mod sequences;
mod services;
mod side_effects;
mod writes;

use std::collections::HashMap;
use std::sync::LazyLock;

use outrigger_proto::Trait;

use super::binder::Binder;
use crate::dialect::Dialect;
use crate::refusal::{Refusal, Result, brief, misused, refuse_at, suggestion};
use crate::syntax::{Step, Term, predicate_names};

pub use filters::may_fail;
pub use graph::{LOOKUP, distinct};
pub(super) use labels::load;
pub(super) use sacks::prepare_sack;
pub(super) use sequences::sorts_or_limits_counts;
pub(super) use side_effects::recall;
pub use writes::{WRITES, writes};

const FAMILIES: [&[Rule]; 21] = [
    branches::RULES,
    children::RULES,
    collections::RULES,
    comparisons::RULES,
    dates::RULES,
    filters::RULES,
    functions::RULES,
    graph::RULES,
    groups::RULES,
    labels::RULES,
    loops::RULES,
    maps::RULES,
    paths::RULES,
    patterns::RULES,
    ranges::RULES,
    reducers::RULES,
    sacks::RULES,
    sequences::RULES,
    services::RULES,
    side_effects::RULES,
    writes::RULES,
];

/// Appends to the plan, or refuses.
type Bind = fn(&mut Binder, &Step) -> Result<()>;

pub struct Rule {
    /// Of its steps, between spaces.
    names: &'static str,
    /// Their arguments, for an error message.
    takes: &'static str,
    modulators: &'static str,
    /// What TinkerPop's class for the global form declares. A listing brings the host's own.
    pub traits: &'static [Trait],
    availability: Availability,
    pub bind: Bind,
}

#[derive(Clone, Copy, PartialEq)]
enum Availability {
    Always,
    Since3_8,
    /// No client can write it. It stands for a step that TinkerPop or a database makes.
    Internal,
}

impl Rule {
    const fn new(names: &'static str, takes: &'static str, bind: Bind) -> Self {
        Self { names, takes, modulators: "", traits: &[], availability: Availability::Always, bind }
    }

    const fn internal(names: &'static str, bind: Bind) -> Self {
        Self { availability: Availability::Internal, ..Self::new(names, "other arguments", bind) }
    }

    const fn since_3_8(self) -> Self {
        Self { availability: Availability::Since3_8, ..self }
    }

    const fn modulated(self, modulators: &'static str) -> Self {
        Self { modulators, ..self }
    }

    const fn with(self, traits: &'static [Trait]) -> Self {
        Self { traits, ..self }
    }

    /// Gives a refusal from within this rule its place, and its message if it has none.
    pub fn explain(&self, step: &Step, mut refusal: Refusal) -> Refusal {
        refusal.at.get_or_insert(step.at);
        if refusal.message.is_empty() {
            refusal.message = format!("{}() takes {}", step.name, self.takes);
        }
        refusal
    }

    fn check_modulators(&self, step: &Step) -> Result<()> {
        let is_allowed = |modulator: &&Step| {
            let takes_two = modulator.is_any(&["option", "with"]) || step.name == "order";
            self.modulators.split(' ').any(|name| name == modulator.name)
                && modulator.arguments.len() <= if takes_two { 2 } else { 1 }
        };
        match step.modulators.iter().find(|modulator| !is_allowed(modulator)) {
            Some(stray) => {
                refuse_at(stray.at, format!("{}() takes no such {}()", step.name, stray.name))
            }
            None => Ok(()),
        }
    }
}

fn all() -> impl Iterator<Item = (&'static str, &'static Rule)> {
    let rules = FAMILIES.into_iter().flatten();
    rules.flat_map(|rule| rule.names.split(' ').map(move |name| (name, rule)))
}

static BY_NAME: LazyLock<HashMap<&str, &Rule>> = LazyLock::new(|| all().collect());

/// The rule for a step that a client has written.
pub fn find_public(step: &Step, dialect: Dialect) -> Result<&'static Rule> {
    match BY_NAME.get(step.name.as_str()).map(|rule| (rule, rule.availability)) {
        None | Some((_, Availability::Internal)) => unknown(step),
        Some((_, Availability::Since3_8)) if dialect.is_3_7() => {
            let remedy = "with('outrigger.tinkerpop','3.8')";
            refuse_at(step.at, format!("{}() is a step of TinkerPop 3.8; use {remedy}", step.name))
        }
        Some((rule, _)) => Ok(rule),
    }
}

/// Also refuses a step that the host has declined, or that has modulators it does not take.
pub fn find(step: &Step) -> Result<&'static Rule> {
    if let Some(Term::Declined(reason)) = step.arguments.first() {
        return refuse_at(step.at, reason);
    }
    let Some(rule) = BY_NAME.get(step.name.as_str()) else { return unknown(step) };
    rule.check_modulators(step).map(|()| *rule)
}

fn unknown<T>(step: &Step) -> Result<T> {
    let name = brief(&step.name);
    if writes(step) {
        let remedy = "change a graph with the actions upsert and delete";
        return refuse_at(step.at, format!("{name}() writes; {remedy}"));
    }
    let public = all().filter(|(_, rule)| rule.availability != Availability::Internal);
    let known = public.flat_map(|(name, rule)| rule.modulators.split_whitespace().chain([name]));
    let hint = suggestion(&name, known.chain(predicate_names()).filter(|known| *known != name));
    refuse_at(step.at, format!("the engine has no step {name}(){hint}"))
}

/// For a step that takes nothing.
fn expect_no_arguments(step: &Step) -> Result<()> {
    if step.arguments.is_empty() { Ok(()) } else { misused() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_rules_have_one_name() {
        assert_eq!(all().count(), BY_NAME.len());
    }

    #[test]
    fn the_manual_names_every_step() {
        let manual = include_str!("../../../../../docs/steps.md");
        let public = all().filter(|(_, rule)| rule.availability != Availability::Internal);
        let missing: Vec<_> = public
            .map(|(name, _)| name)
            .filter(|name| !manual.contains(&format!("`{name}`")))
            .collect();
        assert_eq!(missing, [""; 0]);
    }
}
