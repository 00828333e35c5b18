//! The functions of lists, strings and numbers.

use std::ops::RangeInclusive;

use outrigger_proto::{Apply, Argument, Function, Inject, step::Kind};

use super::run::{Run, constant, text};
use crate::mistake::{Result, misused, refuse};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term};

pub fn inject(run: &mut Run, step: &Step) -> Result<()> {
    if run.state.depth > 0 || run.needs_path && !run.steps.is_empty() {
        return refuse("inject() cannot be used in a child, or after the start of a path");
    }
    run.reduce_to(Shape::ANY);
    run.state.is_ordered = true;
    run.add(Kind::Inject(Inject {
        objects: step.arguments.iter().map(Term::constant).collect::<Result<_>>()?,
    }))
}

pub fn index(run: &mut Run, step: &Step) -> Result<()> {
    match (&step.arguments[..], step.modulators.last().map(|option| &option.arguments[..])) {
        ([], None | Some([Term::Symbol("indexer"), Term::Symbol("list")])) => {
            run.call(Function::IndexList, Vec::new())
        }
        ([], Some([Term::Symbol("indexer"), Term::Symbol("map")])) => {
            run.call(Function::IndexMap, Vec::new())
        }
        _ => misused(),
    }
}

pub fn quantify(run: &mut Run, step: &Step) -> Result<()> {
    let [Term::Predicate(test)] = &step.arguments[..] else { return misused() };
    let function = if step.name == "all" { Function::All } else { Function::Any };
    let predicate = Some(run.predicate(test, None)?);
    run.add(Kind::Apply(Apply {
        function: function.into(),
        predicate,
        is_filter: true,
        ..Apply::default()
    }))
}

pub fn with_list(run: &mut Run, step: &Step, function: Function) -> Result<()> {
    let [other] = &step.arguments[..] else { return misused() };
    let other = run.constant_or_result(other)?;
    run.call(function, vec![other])
}

/// Of so many constants.
pub fn function(
    run: &mut Run,
    step: &Step,
    function: Function,
    count: RangeInclusive<usize>,
) -> Result<()> {
    if !count.contains(&step.unscoped().len()) {
        return misused();
    }
    let arguments =
        step.unscoped().iter().map(|term| term.constant().map(constant)).collect::<Result<_>>()?;
    run.move_to(Shape::ANY);
    run.add(Kind::Apply(Apply {
        function: function.into(),
        arguments,
        is_local: step.is_local(),
        ..Apply::default()
    }))
}

pub fn concat(run: &mut Run, step: &Step) -> Result<()> {
    let parts =
        step.arguments.iter().map(|part| run.constant_or_result(part)).collect::<Result<_>>()?;
    run.call(Function::Concat, parts)
}

pub fn format(run: &mut Run, step: &Step) -> Result<()> {
    let [format] = &step.arguments[..] else { return misused() };
    let (mut rest, mut parts, mut turn) = (format.text()?, Vec::new(), 0);
    while let Some(open) =
        rest.match_indices("%{").map(|found| found.0).find(|&at| !rest[..at].ends_with('%'))
        && let Some((name, after)) = rest[open + 2..].split_once('}')
    {
        let read = match name {
            "_" => run.read(None, step.by(turn))?,
            _ if run.is_known(name) || run.state.shape.is_values() => run.read(Some(name), None)?,
            _ => run.read(None, Some(&Term::Constant(text(name))))?,
        };
        parts.extend([constant(text(&rest[..open])), run.argument(&read)?]);
        (rest, turn) = (after, turn + usize::from(name == "_"));
    }
    parts.push(constant(text(rest)));
    run.call(Function::Format, parts)
}

pub fn math(run: &mut Run, step: &Step) -> Result<()> {
    let [expression] = &step.arguments[..] else { return misused() };
    let expression = expression.text()?;
    let words = expression.split(|next: char| !next.is_ascii_alphanumeric() && next != '_');
    let is_variable = |word: &&str| {
        word.starts_with(|first: char| !first.is_ascii_digit())
            && !["abs", "ceil", "floor", "sqrt"].contains(word)
    };
    let variables: Vec<_> = words.filter(is_variable).map(String::from).collect();
    let mut arguments = vec![constant(text(expression))];
    for name in if variables.is_empty() { variables } else { run.keys(variables) } {
        let label = Some(name.as_str()).filter(|name| *name != "_");
        label.map_or(Ok(()), |label| run.expect_known(label))?;
        let read = run.read(label, step.by(arguments.len() - 1))?;
        arguments.push(Argument { key: Some(text(&name)), ..run.argument(&read)? });
    }
    run.call(Function::Math, arguments)?;
    run.know_boxed(Layout::Value(outrigger_proto::ValueType::Double))
}

impl Run<'_> {
    /// Unless `in_order`, Gremlin leaves the order of the items open.
    pub fn unfold(&mut self, in_order: bool) -> Result<()> {
        let item = match self.state.shape.layout() {
            Layout::List(item) => *item,
            Layout::Map(pair) => Layout::Entry(pair),
            Layout::Record(_) => Layout::Entry([Layout::Any, Layout::Any].into()),
            other => other,
        };
        self.add(Kind::Unfold(in_order))?;
        self.move_to(Shape::ANY);
        self.state.is_ordered |= in_order;
        self.know_boxed(item)
    }

    /// Moves from each collection to the list of what `steps` make of its items.
    pub fn map_items(&mut self, steps: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let child = self.in_scope(|items| {
            items.unfold(true)?;
            items.detach();
            steps(items)?;
            items.fold()
        })?;
        self.first_of(child).and_then(|read| self.move_to_read(&read))
    }
}
