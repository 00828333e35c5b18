//! In `where()` and `match()`, an `as()` at either end of a child reads a label and gives none.
//! TinkerPop puts steps of its own in their place, and so does this.

use std::collections::BTreeSet;

use super::desugar::implied;
use crate::refusal::{Result, misused, require};
use crate::syntax::{Step, Term, text};

const MAX_PATTERNS: usize = 64;

fn naming(beside: &Step, name: &str, label: Option<&str>) -> Step {
    let mut step = implied(beside, name, Vec::from_iter(label.map(|it| Term::Constant(text(it)))));
    step.scope_keys.extend(label.map(Into::into));
    step
}

/// Also notes the labels that it reads.
pub fn expand_where(step: &mut Step) -> Result<()> {
    for term in &mut step.arguments {
        match term {
            Term::Traversal(steps) => mark_ends(steps, &mut step.scope_keys)?,
            Term::Predicate(test) => {
                let keys = test.leaves().into_iter().flat_map(|(_, keys)| keys);
                step.scope_keys.extend(keys.flat_map(Term::text).map(Into::into));
            }
            key => step.scope_keys.extend(key.text().map(Into::into)),
        }
    }
    Ok(())
}

fn mark_ends(steps: &mut Vec<Step>, read: &mut Vec<String>) -> Result<()> {
    match &mut steps[..] {
        [sole] if sole.is_any(&["and", "or", "not"]) => {
            return sole.arguments.iter_mut().try_for_each(|part| match part {
                Term::Traversal(steps) => mark_ends(steps, read),
                _ => Ok(()),
            });
        }
        [first, ..] if first.name == "as" => {
            let [label] = &first.labels[..] else { return misused() };
            read.push(label.clone());
            *first = naming(first, "whereStart", Some(label));
        }
        _ => {}
    }
    let Some(last) = steps.last_mut() else { return Ok(()) };
    let labels = std::mem::take(&mut last.labels);
    let ends: Vec<_> = labels.iter().map(|label| naming(last, "whereEnd", Some(label))).collect();
    steps.extend(ends);
    read.extend(labels);
    Ok(())
}

/// Also chooses the label of the incoming objects: one from which every pattern can be reached.
pub fn expand_match(step: &mut Step) -> Result<()> {
    let fits = step.arguments.len() <= MAX_PATTERNS;
    require(fits, format_args!("match() takes at most {MAX_PATTERNS} patterns"))?;
    let mut ends = Vec::new();
    for pattern in &mut step.arguments {
        let Term::Traversal(steps) = pattern else { return misused() };
        ends.push(mark_pattern(steps)?);
    }
    let starts: Vec<_> = ends.iter().filter_map(|ends| ends.start.as_deref()).collect();
    let first = starts.iter().find(|start| reaches_all(start, &ends)).or(starts.first());
    if first.is_none() || !step.modulators.is_empty() {
        return misused();
    }
    step.modulators.push(naming(step, "from", first.copied()));
    Ok(())
}

/// The labels of a pattern.
struct Ends {
    start: Option<String>,
    end: Option<String>,
}

fn mark_pattern(steps: &mut Vec<Step>) -> Result<Ends> {
    let ends = match &mut steps[..] {
        [first, rest @ ..] if first.name == "as" && first.labels.len() == 1 => {
            let mut labels = rest.last_mut().map(|last| std::mem::take(&mut last.labels));
            let end = labels.as_mut().and_then(Vec::pop);
            if labels.is_some_and(|others| !others.is_empty()) {
                return misused();
            }
            Ends { start: first.labels.pop(), end }
        }
        [sole] if sole.is_any(&["where", "not"]) => {
            if sole.name == "not" {
                *sole = implied(sole, "where", vec![Term::Traversal(vec![sole.clone()])]);
                expand_where(sole)?;
            }
            steps.insert(0, implied(&steps[0], "as", Vec::new()));
            Ends { start: None, end: None }
        }
        _ => return misused(),
    };
    let mut first = naming(&steps[0], "matchStart", ends.start.as_deref());
    let filters = steps.iter().filter(|step| step.name == "where");
    first.scope_keys.extend(filters.flat_map(|filter| filter.scope_keys.clone()));
    steps.push(naming(&first, "matchEnd", ends.end.as_deref()));
    steps[0] = first;
    Ok(ends)
}

fn reaches_all(start: &str, patterns: &[Ends]) -> bool {
    let mut bound = BTreeSet::from([start]);
    loop {
        let is_ready =
            |pattern: &&Ends| pattern.start.as_deref().is_none_or(|it| bound.contains(it));
        let ready: Vec<_> = patterns.iter().filter(is_ready).collect();
        let before = bound.len();
        bound.extend(ready.iter().filter_map(|pattern| pattern.end.as_deref()));
        if bound.len() == before {
            return ready.len() == patterns.len();
        }
    }
}
