//! `match()` of patterns that must all hold. Each goes from a label that is bound to its own end.

use std::collections::BTreeSet;

use outrigger_proto::{Assign, step::Kind};

use super::run::{Run, text};
use crate::Field;
use crate::mistake::{Result, misused, refuse};
use crate::syntax::{Step, Term, is_stateless};

const MAX_PATTERNS: usize = 64;

struct Pattern<'a> {
    start: Option<&'a str>,
    steps: &'a [Step],
    end: Option<&'a str>,
    /// The labels that must be bound before it can run.
    needs: BTreeSet<&'a str>,
}

impl<'a> Pattern<'a> {
    fn new(term: &'a Term) -> Result<Self> {
        match term.steps()? {
            [first, steps @ ..]
                if first.name == "as"
                    && first.labels.len() == 1
                    && steps.last().is_none_or(|last| last.labels.len() <= 1) =>
            {
                let (start, end) =
                    (first.labels[0].as_str(), steps.last().and_then(|last| last.labels.first()));
                let needs = steps
                    .iter()
                    .filter(|step| step.name == "where")
                    .flat_map(labels_read)
                    .chain([start])
                    .collect();
                Ok(Self { start: Some(start), steps, end: end.map(String::as_str), needs })
            }
            steps @ [sole] if sole.name == "where" || sole.name == "not" => Ok(Self {
                start: None,
                steps,
                end: None,
                needs: labels_read(sole).into_iter().collect(),
            }),
            _ => misused(),
        }
    }
}

fn labels_read<'a>(step: &'a Step) -> Vec<&'a str> {
    let of_argument = |term: &'a Term| match term {
        Term::Predicate(test) => test
            .leaves()
            .into_iter()
            .flat_map(|leaf| leaf.1)
            .filter_map(|key| key.text().ok())
            .collect(),
        Term::Traversal(steps) => match &steps[..] {
            [sole] if ["and", "or", "not"].contains(&sole.name.as_str()) => labels_read(sole),
            _ => steps
                .first()
                .filter(|first| first.name == "as")
                .into_iter()
                .chain(steps.last())
                .flat_map(|end| &end.labels)
                .map(String::as_str)
                .collect(),
        },
        key => key.text().into_iter().collect::<Vec<_>>(),
    };
    step.arguments.iter().flat_map(of_argument).collect()
}

pub fn r#match(run: &mut Run, step: &Step) -> Result<()> {
    if step.arguments.len() > MAX_PATTERNS {
        return refuse(format!("match() takes at most {MAX_PATTERNS} patterns"));
    }
    let mut waiting: Vec<_> = step.arguments.iter().map(Pattern::new).collect::<Result<_>>()?;
    let starts: Vec<_> = waiting.iter().filter_map(|pattern| pattern.start).collect();
    let labels: BTreeSet<_> =
        waiting.iter().flat_map(|pattern| pattern.start.into_iter().chain(pattern.end)).collect();
    let Some(first) = starts.iter().find(|start| reaches_all(start, &waiting)).or(starts.first())
    else {
        return misused();
    };
    if run.needs_path {
        return refuse("match() cannot be used with a path");
    }
    run.lose_order()?;
    if !starts.iter().any(|start| run.state.labels.contains_key(*start)) {
        run.save_entry(&[first.to_string()])?;
    }
    while !waiting.is_empty() {
        let is_bound =
            |label: &&str| run.state.labels.contains_key(*label) || run.is_side_effect(label);
        let ready = (0..waiting.len()).filter(|&at| waiting[at].needs.iter().all(is_bound));
        // A pattern that only filters goes first, and then one that has a filter.
        let rank = |&at: &usize| {
            (
                !waiting[at].end.iter().all(is_bound),
                !waiting[at].steps.iter().any(|own| own.name.starts_with("has")),
            )
        };
        let Some(next) = ready.min_by_key(rank) else {
            return refuse("some pattern starts from a label that no other binds");
        };
        follow(run, &waiting.remove(next))?;
    }
    let field = |label: &str| {
        let shape = run.state.labels[label].clone();
        (
            Field {
                key: text(label),
                saved: Assign { slot: run.slots[label], ..Assign::default() },
                layout: shape.layout(),
            },
            shape,
        )
    };
    run.move_to_map(labels.into_iter().map(field).collect())
}

fn reaches_all(start: &str, patterns: &[Pattern]) -> bool {
    let mut bound = BTreeSet::from([start]);
    let is_ready = |pattern: &Pattern, bound: &BTreeSet<&str>| {
        pattern.start.is_none_or(|own| bound.contains(own))
    };
    while let Some(end) = patterns
        .iter()
        .filter(|pattern| is_ready(pattern, &bound))
        .filter_map(|pattern| pattern.end)
        .find(|end| !bound.contains(end))
    {
        bound.insert(end);
    }
    patterns.iter().all(|pattern| is_ready(pattern, &bound))
}

fn follow(run: &mut Run, pattern: &Pattern) -> Result<()> {
    let Some(start) = pattern.start else {
        return run.test(true, |child| child.follow_labels(pattern.steps));
    };
    let Some(shape) = run.state.labels.get(start).cloned() else { return misused() };
    run.move_to(shape);
    run.add(Kind::Load(run.slots[start]))?;
    let mut steps = pattern.steps.to_vec();
    steps.last_mut().into_iter().for_each(|last| last.labels.clear());
    if is_stateless(&steps) {
        run.apply_all(&steps)?
    } else {
        run.each(|each| each.apply_all(&steps))?
    }
    run.build()?;
    match pattern.end {
        Some(end) if run.state.labels.contains_key(end) => run.same(end),
        end => run.save_entry(end.map(String::from).as_slice()),
    }
}
