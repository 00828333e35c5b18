//! Objects that are not put together until a step needs them.
//!
//! If no step does, the host or the Arrow writer makes them from columns, which is quicker than
//! boxing them in the engine.

use std::collections::HashMap;

use outrigger_proto::{
    Apply, Argument, Assign, Boxed, Element, Function, MakePath, Service, Slot, Slots, Trait,
    ValueType, boxed, nested::Form, step::Kind,
};

use super::binder::Binder;
use super::children::Absence;
use super::expression::assigned;
use super::outline::Feature;
use super::properties::{Order, expect_none};
use super::rules;
use crate::refusal::{Result, refuse};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term};

#[derive(Clone)]
pub enum Composite {
    /// From each traverser's history. `in_lists` puts the value of each key that is a string in a list.
    Map { fields: Vec<MapField>, in_lists: bool },
    /// Likewise. `labels` are by slot.
    Path { labels: HashMap<u32, String>, entries: Layout },
    /// The one map of a `groupCount()`, from a traverser for each key whose bulk is the count.
    Counts { is_sorted: bool },
    /// The contents of the side effect with this number.
    SideEffect(usize),
    /// What `outrigger.encode` gives for the current elements.
    Vectors(Element, Service),
    /// What ends a client's traversal that writes.
    Change(Element, Service),
}

/// One key of a map.
#[derive(Clone)]
pub struct MapField {
    pub key: Boxed,
    pub saved: Assign,
    pub shape: Shape,
    /// Whether it is the list of a key's values already.
    pub is_list: bool,
}

impl Composite {
    /// The field that every such map has under `key`.
    pub fn field(&self, key: &str) -> Option<&MapField> {
        let Self::Map { fields, in_lists: false } = self else { return None };
        let is_named =
            |field: &&MapField| matches!(&field.key.kind, Some(boxed::Kind::Text(it)) if it == key);
        fields.iter().rfind(is_named).filter(|field| field.saved.presence_slot == 0)
    }

    /// The entries of each result's history from which it is put together.
    pub fn slots(&self) -> Slots {
        let mut slots = Slots::default();
        match self {
            Self::Map { fields, .. } => {
                let both = fields.iter().flat_map(|it| [it.saved.slot, it.saved.presence_slot]);
                slots.last.extend(both.filter(|&slot| slot != 0));
            }
            Self::Path { labels, .. } => {
                slots.every.extend(labels.keys().chain([&(Slot::Path as u32)]));
                slots.every.sort_unstable();
            }
            Self::Counts { .. } | Self::SideEffect(_) | Self::Vectors(..) | Self::Change(..) => {}
        }
        slots
    }
}

impl Binder<'_> {
    pub fn move_to_composite(&mut self, composite: Composite) -> Result<()> {
        expect_none(&self.pending.missing_labels)?;
        expect_none(&self.pending.only_countable)?;
        self.move_to(Shape::Unheld);
        self.stream.composite = Some(composite);
        self.stream.estimate.visit(1.0);
        self.boundary.only_prepares = false;
        Ok(())
    }

    pub fn move_to_map(&mut self, fields: Vec<MapField>) -> Result<()> {
        self.move_to_composite(Composite::Map { fields, in_lists: false })
    }

    /// Saves the first result of `child`, for a map.
    pub fn field(&mut self, key: Boxed, child: Self, absence: Absence) -> Result<MapField> {
        let shape = child.stream.shape.clone();
        Ok(MapField { key, saved: self.assign(child, absence)?, shape, is_list: false })
    }

    /// Whether the rule for `step` does without the object.
    pub(super) fn composite_can_wait_past(&self, step: &Step) -> bool {
        let Some(composite) = &self.stream.composite else { return true };
        // A step that moves on would leave the object out of the history.
        let is_remembered = !self.boundary.labels.is_empty() || self.anywhere(Feature::NeedsPath);
        let is_field = |key: &Term| match key {
            Term::Symbol(symbol) => ["first", "last", "all", "mixed"].contains(symbol),
            key => key.text().is_ok_and(|key| composite.field(key).is_some()),
        };
        match composite {
            Composite::Vectors(..) | Composite::Change(..) => false,
            _ if step.has(Trait::PassesOn) => self.stream.order == Order::None,
            Composite::Counts { is_sorted } => {
                !is_remembered && rules::sorts_or_limits_counts(step, *is_sorted)
            }
            _ if step.name == "select" => !is_remembered && step.arguments.iter().all(is_field),
            Composite::Map { .. } if step.name == "dedup" => step.terms().next().is_none(),
            _ => step.is_global("count") || step.is_range() && !step.is_local(),
        }
    }

    /// Has the engine put the composite together, if there is one.
    pub fn materialise(&mut self) -> Result<()> {
        let Some(composite) = self.stream.composite.take() else { return Ok(()) };
        let (step, layout) = match composite {
            Composite::Map { fields, in_lists } => make_map(&fields, in_lists),
            Composite::Path { labels, entries } => {
                (Kind::MakePath(MakePath { labels }), Layout::List(entries.into()))
            }
            Composite::Counts { .. } => {
                let entry = [self.stream.shape.layout(), Layout::Value(ValueType::Long)];
                (Kind::Fold(Form::Map.into()), Layout::Map(entry.into()))
            }
            Composite::SideEffect(number) => rules::recall(&self.ledger(), number),
            Composite::Vectors(_, service) => {
                (Kind::Vectors(service), Layout::List(Layout::Value(ValueType::Float).into()))
            }
            Composite::Change(_, service) => {
                return refuse(format!("outrigger.{} must end its traversal", service.name));
            }
        };
        self.add(step)?;
        self.stream.shape = self.boxed(layout);
        self.stream.has_unsaved_entry = false;
        self.save_entry(true, &self.boundary.labels.clone())
    }
}

fn make_map(fields: &[MapField], in_lists: bool) -> (Kind, Layout) {
    let function = if in_lists { Function::ValueMap } else { Function::Map };
    let mut apply = Apply { function: function.into(), ..Apply::default() };
    let mut record = Vec::new();
    for MapField { key, saved, shape, is_list } in fields {
        apply.arguments.push(Argument { key: Some(key.clone()), ..assigned(*saved) });
        let is_listed = in_lists && !is_list && matches!(key.kind, Some(boxed::Kind::Text(_)));
        let layout = if is_listed { Layout::List(shape.layout().into()) } else { shape.layout() };
        record.push((key.clone(), layout));
    }
    (Kind::Apply(apply), Layout::Record(record))
}
