//! `path()`, `tree()`, `simplePath()` and `cyclicPath()`.

use std::collections::HashMap;

use outrigger_proto::{
    Argument, Element, Function, MakePath, Operand, Trait, Unit, Values, boxed, nested::Form,
    operand, step::Kind,
};

use super::branches::union;
use super::collections::map_items;
use super::{Rule, expect_no_arguments};
use crate::bind::binder::Binder;
use crate::bind::composite::Composite;
use crate::bind::expression::{apply, column_name, constant, in_slot};
use crate::refusal::{Result, refuse, require};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term, text};

const TAKES: &str = "nothing; from() and to() take labels";

pub const RULES: &[Rule] = &[
    Rule::new("path", TAKES, path).modulated("by from to").with(&[Trait::NeedsPath]),
    Rule::new("simplePath cyclicPath", TAKES, filter)
        .modulated("by from to")
        .with(&[Trait::NeedsPath, Trait::Filter]),
    Rule::new("tree", "nothing", tree).modulated("by").with(&[
        Trait::NeedsPath,
        Trait::Barrier,
        Trait::ReducingBarrier,
    ]),
];

fn filter(binder: &mut Binder, step: &Step) -> Result<()> {
    let wants_simple = step.name == "simplePath";
    entries(binder, step)?;
    if step.modulators.is_empty() {
        binder.stream.estimate.visit(1.0);
        return binder.add(Kind::SimplePath(wants_simple));
    }
    binder.test(true, |child| {
        path(child, step)?;
        child.materialise()?;
        child.test(wants_simple, |path| path.filter_with(apply(Function::IsSimple, Vec::new())))
    })
}

/// Of the path's entries. Refuses unless the engine holds them all.
fn entries(binder: &Binder, step: &Step) -> Result<Layout> {
    expect_no_arguments(step)?;
    let entries = binder.stream.history.path.clone();
    entries.map_or_else(|| refuse("the engine does not hold the whole path"), Ok)
}

fn path(binder: &mut Binder, step: &Step) -> Result<()> {
    let entries = entries(binder, step)?;
    let ring: Vec<_> = step.modulators("by").map(|by| by.arguments.first()).collect();
    let end = |name| step.modulators(name).next_back().and_then(|end| end.arguments.first());
    let ends = [end("from"), end("to")];
    let is_whole = ends.iter().all(Option::is_none);
    let is_column = |by: &Option<&Term>| by.is_none_or(|by| column_name(by).is_ok());
    if is_whole && ring.is_empty() {
        return move_to_path(binder, entries);
    } else if is_whole && ring.iter().all(is_column) {
        return path_of_columns(binder, &ring);
    }
    require(
        ring.len() <= 1,
        "several by() of a path must each be a key, T.id or T.label, with no from() or to()",
    )?;
    let labels = labels(binder);
    binder.add(Kind::MakePath(MakePath { labels }))?;
    binder.move_to(Shape::ANY);
    if !is_whole {
        let label = |end: Option<&Term>| match end {
            Some(label) => label.text().and_then(|_| label.constant()).map(constant),
            None => Term::NULL.constant().map(constant),
        };
        binder.call(Function::SubPath, vec![label(ends[0])?, label(ends[1])?])?;
    }
    for by in &ring {
        let original = in_slot(binder.save_current()?);
        map_items(binder, |items| items.map_by(*by))?;
        binder.call(Function::Relabel, vec![original])?;
    }
    binder.know_layout(Layout::List(if ring.is_empty() { entries } else { Layout::Any }.into()))
}

/// Where a `by()` gives nothing, a path leaves out that entry and keeps the others.
fn tree(binder: &mut Binder, step: &Step) -> Result<()> {
    let entries = entries(binder, step)?;
    binder.add(Kind::MakePath(MakePath::default()))?;
    binder.move_to(Shape::ANY);
    binder.know_layout(Layout::List(entries.clone().into()))?;
    let turns = step.modulators("by").count();
    if turns == 1 {
        map_items(binder, |entry| entry.map_by(step.by(0)))?;
    } else if turns > 1 {
        binder.call(Function::IndexMap, Vec::new())?;
        map_items(binder, |entry| {
            let each_turn = |entry: &mut Binder| {
                union(entry, step, turns, |branch, turn| map_in_turn(branch, step, turn, turns))
            };
            entry.flat_map(each_turn).map(drop)
        })?;
    }
    binder.add(Kind::Fold(Form::Tree.into()))?;
    let keys = if turns == 0 { entries } else { Layout::Any };
    binder.reduce_to(binder.boxed(Layout::Map([keys, Layout::Any].into())));
    Ok(())
}

/// Keeps the pairs of an index and an object whose turn it is, and applies that turn's `by()`.
fn map_in_turn(binder: &mut Binder, step: &Step, turn: usize, turns: usize) -> Result<()> {
    let index = binder.expression(None, Some(&Term::Symbol("keys")))?;
    let index = Argument { key: Some(text("_")), ..in_slot(binder.save_expression(&index)?) };
    binder.test(true, |test| {
        test.call(Function::Math, vec![constant(text(&format!("_ % {turns}"))), index])?;
        let remainder = in_slot(test.save_current()?);
        let turn = constant(boxed::Kind::Float64(turn as f64));
        test.filter_with(apply(Function::Eq, vec![remainder, turn]))
    })?;
    binder.bind_by(Some(&Term::Symbol("values")))?;
    binder.map_by(step.by(turn))
}

/// The label that each slot holds.
fn labels(binder: &Binder) -> HashMap<u32, String> {
    binder.ledger().label_slots.iter().map(|(label, &slot)| (slot, label.clone())).collect()
}

fn move_to_path(binder: &mut Binder, entries: Layout) -> Result<()> {
    binder.move_to_composite(Composite::Path { labels: labels(binder), entries })
}

/// Replaces the entries of the history, which is then no longer the path. A host can take over
/// where a later step needs that; with none, it happens in a scope.
fn path_of_columns(binder: &mut Binder, ring: &[Option<&Term>]) -> Result<()> {
    let mut operands = Vec::<Operand>::new();
    for by in ring {
        let name = by.map(column_name).transpose()?;
        if let Some(name) = &name {
            // Which kind of element each turn meets is not known.
            binder.expect_readable(Element::Edge, name)?;
            binder.expect_readable(Element::Vertex, name)?;
            binder.boundary.reads_graph = true;
        }
        operands.push(name.unwrap_or(operand::Kind::Identity(Unit {})).into());
    }
    let map_path = |binder: &mut Binder| {
        binder.add(Kind::MapPath(Values { operands }))?;
        binder.stream.history.path = None;
        move_to_path(binder, Layout::Any)
    };
    if binder.has_host() {
        return map_path(binder);
    }
    let mapped = binder.in_scope(map_path)?;
    binder.move_to_first(mapped)
}
