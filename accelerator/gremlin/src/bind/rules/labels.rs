//! `select()` and `project()`, and what a label stands for.

use outrigger_proto::{Function, Trait, step::Kind};

use super::filters::{is_not_null, test_items};
use super::{Rule, expect_no_arguments, graph, side_effects};
use crate::bind::binder::Binder;
use crate::bind::children::Absence;
use crate::bind::composite::MapField;
use crate::bind::expression::{assigned, constant};
use crate::refusal::{Result, brief, misused, refuse, require, suggestion};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term, Test, text, texts};

const SELECTS: &str = "labels, which may follow first, last or all; or keys or values";

pub const RULES: &[Rule] = &[
    Rule::new("identity as", "nothing", |_, step| expect_no_arguments(step))
        .with(&[Trait::PassesOn]),
    Rule::new("select", SELECTS, select).modulated("by"),
    Rule::new("project", "different names", project).modulated("by"),
];

fn select(binder: &mut Binder, step: &Step) -> Result<()> {
    let (pop, keys) = match &step.arguments[..] {
        [column @ Term::Symbol("keys" | "values")] => return binder.bind_by(Some(column)),
        [Term::Symbol(pop @ ("first" | "last" | "all" | "mixed")), keys @ ..] => {
            (*pop, texts(keys)?)
        }
        keys => ("last", texts(keys)?),
    };
    match &keys[..] {
        [] => misused(),
        [key] => select_one(binder, key, pop, step.by(0)),
        _ => map(binder, &keys, Absence::Drops, |binder, turn| {
            binder.selected_child(&keys[turn], pop, step.by(turn))
        }),
    }
}

fn select_one(binder: &mut Binder, key: &str, pop: &str, by: Option<&Term>) -> Result<()> {
    let selected = binder.selected_child(key, pop, None)?;
    let selected = binder.first_of(selected)?;
    if binder.has_host() && by.is_some() && selected.shape.is_boxed() {
        // `SelectOneStep` skips by() for null, so the engine declines at one.
        let others = binder.in_scope(|child| {
            child.move_to_expression(&selected)?;
            is_not_null(child)
        })?;
        binder.assign(others, Absence::Fails)?;
    }
    let modulated = binder.in_scope(|child| {
        child.move_to_expression(&selected)?;
        child.detach();
        child.bind_by(by)
    })?;
    binder.move_to_first(modulated)
}

fn project(binder: &mut Binder, step: &Step) -> Result<()> {
    let keys = texts(&step.arguments)?;
    if keys.is_empty() || graph::distinct(keys.clone()).len() < keys.len() {
        return misused();
    }
    map(binder, &keys, Absence::Omits, |binder, turn| binder.by_child(step.by(turn)))
}

/// Moves to a map. `value` gives the child for the key at each index.
pub fn map<'a>(
    binder: &mut Binder<'a>,
    keys: &[String],
    absence: Absence,
    value: impl Fn(&mut Binder<'a>, usize) -> Result<Binder<'a>>,
) -> Result<()> {
    let mut fields = Vec::<MapField>::new();
    for (index, key) in keys.iter().enumerate() {
        let child = value(binder, index)?;
        let field = binder.field(text(key), child, absence)?;
        match fields.iter_mut().find(|earlier| earlier.key == field.key) {
            Some(earlier) => *earlier = field,
            None => fields.push(field),
        }
    }
    binder.move_to_map(fields)
}

/// Whether `key` is a label that every traverser has, or a side effect.
pub fn is_known(binder: &Binder, key: &str) -> bool {
    binder.stream.history.labels.contains_key(key) || side_effects::exists(binder, key)
}

/// For a step that throws where `key` stands for nothing.
pub fn expect_present(binder: &mut Binder, key: &str) -> Result<()> {
    if is_known(binder, key) {
        Ok(())
    } else if binder.has_host() {
        let in_map = binder.selected_child(key, "last", None)?;
        binder.assign(in_map, Absence::Fails).map(drop)
    } else if binder.stream.shape.is_boxed() {
        Ok(())
    } else {
        missing_label(binder, key)
    }
}

pub fn missing_label<T>(binder: &Binder, label: &str) -> Result<T> {
    if binder.has_host() {
        return refuse(format!("the engine does not hold the label '{label}'"));
    }
    let hint = suggestion(label, binder.stream.history.labels.keys().map(String::as_str));
    refuse(format!("no earlier step has the label '{}'{hint}", brief(label)))
}

/// Moves to what `key` stands for, as TinkerPop's `Scoping` finds it: the value in the current map,
/// or else the side effect, or else the label. A traverser with none of them is dropped.
pub fn load(binder: &mut Binder, key: &str, pop: &str) -> Result<()> {
    let composite = binder.stream.composite.as_ref();
    if let Some(field) = composite.and_then(|composite| composite.field(key)).cloned() {
        binder.add(Kind::Load(field.saved.slot))?;
        binder.move_to(field.shape);
        return Ok(());
    }
    let name = text(key);
    let in_map = match &binder.stream.shape {
        Shape::Boxed(Layout::Record(fields)) => {
            fields.iter().find(|(key, _)| *key == name).map(|(_, layout)| layout.clone())
        }
        Shape::Boxed(Layout::Map(entry)) => Some(entry[1].clone()),
        Shape::Boxed(Layout::Any) => Some(Layout::Any),
        _ => None,
    };
    if !is_known(binder, key) {
        expect_no_such_label(binder, key)?;
        binder.call(Function::Select, vec![constant(name)])?;
        return binder.know_layout(in_map.unwrap_or(Layout::Nothing));
    }
    let Some(in_map) = in_map else { return load_outside_maps(binder, key, pop) };
    let outside = binder.in_scope(|child| load_outside_maps(child, key, pop))?;
    let layout = in_map.or(&outside.stream.shape.layout());
    let outside = assigned(binder.assign(outside, Absence::Drops)?);
    binder.call(Function::Select, vec![constant(name), outside])?;
    binder.know_layout(layout)
}

/// Refuses a label that some traversers may have, since the engine would not find it.
fn expect_no_such_label(binder: &Binder, key: &str) -> Result<()> {
    if binder.has_host() && binder.env.outline.may_have_label(key, None) {
        return missing_label(binder, key);
    }
    let is_given = binder.ledger().label_slots.contains_key(key);
    require(!is_given, format_args!("not every traverser here has the label '{}'", brief(key)))
}

fn load_outside_maps(binder: &mut Binder, key: &str, pop: &str) -> Result<()> {
    if side_effects::exists(binder, key) {
        return side_effects::load(binder, key);
    }
    let slot = binder.slot_of(key);
    if pop == "last" {
        binder.add(Kind::Load(slot))?;
        binder.move_to(binder.stream.history.labels[key].clone());
        // In a loop, a later step may give the label anew.
        binder.stream.is_at_start =
            !binder.nesting.is_in_loop && !binder.ledger().reads.other_labels.contains(key);
        return Ok(());
    }
    binder.require_for_host(
        binder.stream.history.has_earlier_objects,
        format_args!("the engine holds only the last object of '{key}'"),
    )?;
    binder.add(Kind::LoadAll(slot))?;
    binder.move_to(Shape::ANY);
    // In a loop, a later step may give the label too.
    let may_be_null = binder.nesting.is_in_loop || binder.ledger().nullable_labels.contains(key);
    if binder.has_host() && pop != "first" && may_be_null {
        // TinkerPop may list a null twice under its label, so the engine declines at one.
        let is_null = Test::Leaf("eq", vec![Term::NULL]);
        let others = binder.in_scope(|child| test_items(child, Function::None, &is_null))?;
        binder.assign(others, Absence::Fails)?;
    }
    match pop {
        "first" => binder.call(Function::First, Vec::new()),
        "mixed" => binder.call(Function::Mixed, Vec::new()),
        _ => Ok(()),
    }
}
