//! Makes of the steps that were written those that TinkerPop would build from them, so that the
//! binder meets the same forms as in a host's listing.

use outrigger_proto::{Trait, boxed::Kind};

use super::patterns;
use crate::bind::rules;
use crate::dialect::Dialect;
use crate::refusal::{Result, misused, refuse_at};
use crate::syntax::{Step, Term, Test, locate, text, texts};

/// For a root traversal, which starts with its first step unless it `has_input`.
pub fn root(steps: &mut Vec<Step>, dialect: Dialect, has_input: bool) -> Result<()> {
    match steps.last_mut().filter(|_| !has_input) {
        Some(last) if last.name == "toList" => drop(steps.pop()),
        Some(last) if last.name == "next" => {
            last.name = "limit".into();
            last.arguments.resize(1, Kind::Int32(1).into());
        }
        _ => {}
    }
    traversal(steps, dialect)?;
    locate(steps, has_input);
    Ok(())
}

fn traversal(steps: &mut [Step], dialect: Dialect) -> Result<()> {
    for step in steps {
        let rule = rules::find_public(step, dialect)?;
        for term in step.terms_mut() {
            self::term(term, dialect)?;
        }
        declare(step, rule.traits, dialect);
        expand(step, dialect).map_err(|refusal| rule.explain(step, refusal))?;
    }
    Ok(())
}

fn term(term: &mut Term, dialect: Dialect) -> Result<()> {
    match term {
        Term::Traversal(steps) => traversal(steps, dialect)?,
        Term::Predicate(test) => predicate(test, dialect)?,
        Term::Fraction { nearest, .. } if !dialect.is_3_7() => {
            *term = Kind::Float64(*nearest).into()
        }
        _ => {}
    }
    Ok(())
}

fn predicate(test: &mut Test, dialect: Dialect) -> Result<()> {
    match test {
        Test::Leaf(_, values) => values.iter_mut().try_for_each(|value| term(value, dialect)),
        Test::All(parts) | Test::Any(parts) => {
            parts.iter_mut().try_for_each(|part| predicate(part, dialect))
        }
        Test::Not(inner) => {
            predicate(inner, dialect)?;
            if dialect.is_3_7() {
                *test = inner.clone().negated();
            }
            Ok(())
        }
    }
}

/// Fills in what the step's class would declare. `traits` are those of its global form on 3.8.
fn declare(step: &mut Step, traits: &[Trait], dialect: Dialect) {
    let is_group = step.is_any(&["group", "groupCount"]);
    if is_group || step.is_any(&["aggregate", "store"]) {
        step.fills = step.unscoped().first().and_then(|key| key.text().ok()).map(Into::into);
    }
    let traits = match step.name.as_str() {
        _ if step.is_local() => &[],
        _ if is_group && step.fills.is_some() && dialect.is_3_7() => &[],
        _ if is_group && step.fills.is_some() => &[Trait::Barrier, Trait::LocalBarrier][..],
        "V" | "E" if step.arguments.len() > 1 => &[Trait::Lookup, Trait::Sorts],
        "V" | "E" if !step.arguments.is_empty() => &[Trait::Lookup],
        _ => traits,
    };
    let exists = |declared: &&Trait| **declared != Trait::FilteringBarrier || !dialect.is_3_7();
    traits.iter().filter(exists).for_each(|&declared| step.traits.insert(declared));
    if step.is_any(&["select", "dedup"]) {
        step.scope_keys =
            step.arguments.iter().flat_map(|key| key.text()).map(Into::into).collect();
    }
}

fn expand(step: &mut Step, dialect: Dialect) -> Result<()> {
    match step.name.as_str() {
        "where" => patterns::expand_where(step),
        "match" => patterns::expand_match(step),
        "group" => {
            expand_group(step);
            Ok(())
        }
        "valueMap" => {
            expand_tokens(step);
            Ok(())
        }
        "math" => expand_math(step),
        "choose" if !dialect.is_3_7() && step.arguments.len() == 1 => expand_choose(step),
        _ => Ok(()),
    }
}

/// A step that was not written, at the place of one that was.
pub fn implied(beside: &Step, name: &str, arguments: Vec<Term>) -> Step {
    Step { name: name.into(), at: beside.at, arguments, ..Step::default() }
}

/// A value that is not a traversal is read from each traverser, and folded.
fn expand_group(step: &mut Step) {
    while step.modulators.len() < 2 {
        step.modulators.push(implied(step, "by", Vec::new()));
    }
    if !matches!(step.modulators[1].arguments[..], [Term::Traversal(_)] | [_, _, ..]) {
        let value = std::mem::take(&mut step.modulators[1].arguments);
        let mut steps = vec![implied(step, "read", value), implied(step, "fold", Vec::new())];
        steps[1].traits.insert(Trait::Barrier);
        steps[1].traits.insert(Trait::ReducingBarrier);
        step.modulators[1].arguments = vec![Term::Traversal(steps)];
    }
}

/// `WithOptions.keys` and `values` become their bits, as in a listing.
fn expand_tokens(step: &mut Step) {
    for option in &mut step.modulators {
        match &mut option.arguments[..] {
            [Term::Symbol("tokens"), token @ Term::Symbol("keys")] => {
                *token = Kind::Int32(4).into()
            }
            [Term::Symbol("tokens"), token @ Term::Symbol("values")] => {
                *token = Kind::Int32(8).into()
            }
            _ => {}
        }
    }
}

/// Lists the variables after the expression.
fn expand_math(step: &mut Step) -> Result<()> {
    let [expression] = &texts(&step.arguments)?[..] else { return misused() };
    let words = expression.split(|next: char| !next.is_ascii_alphanumeric() && next != '_');
    let is_variable = |word: &&str| {
        word.starts_with(|first: char| !first.is_ascii_digit())
            && !["abs", "ceil", "floor", "sqrt"].contains(word)
    };
    let variables = rules::distinct(words.filter(is_variable).map(Into::into).collect());
    step.arguments.extend(variables.iter().map(|name| Term::Constant(text(name))));
    Ok(())
}

/// From 3.8 on, a traverser that no option takes passes through. Of two options for one pick, the
/// first counts.
fn expand_choose(step: &mut Step) -> Result<()> {
    let picks = |option: &Step, pick: &str| matches!(option.arguments.first(), Some(Term::Symbol(symbol)) if *symbol == pick);
    if let Some(any) = step.modulators.iter().find(|option| picks(option, "any")) {
        return refuse_at(any.at, "on TinkerPop 3.8, only branch() takes Pick.any");
    }
    for pick in ["none", "unproductive"] {
        let passing = vec![Term::Symbol(pick), Term::Traversal(Vec::new())];
        step.modulators.push(implied(step, "option", passing));
        let mut is_taken = false;
        step.modulators.retain(|it| !picks(it, pick) || !std::mem::replace(&mut is_taken, true));
    }
    Ok(())
}
