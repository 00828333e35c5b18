//! What a `by()` reads from each traverser.

use outrigger_proto::{
    Argument, Element, Function, Operand, Reducer, Unit, ValueType, Values, operand, step::Kind,
};

use super::children::Absence;
use super::run::{Run, Sub, constant, in_slot, saved, text};
use crate::mistake::{Result, refuse};
use crate::shape::{Layout, Shape};
use crate::syntax::Term;

#[derive(Clone)]
pub struct Read {
    pub operand: Operand,
    pub shape: Shape,
}

impl Read {
    /// The last entry of a slot, or with 0, the current object.
    pub fn saved(slot: u32, shape: Shape) -> Self {
        Self { operand: Operand { kind: Some(operand::Kind::Identity(Unit {})), slot }, shape }
    }

    pub fn is_identity(&self) -> bool {
        matches!(self.operand.kind, Some(operand::Kind::Identity(_)))
    }
}

impl Run<'_> {
    fn element(&self) -> Result<Element> {
        if let Shape::Elements(element) = self.state.shape {
            Ok(element)
        } else {
            refuse("this step needs vertices or edges")
        }
    }

    pub fn property(&self, key: &str) -> Result<Read> {
        let column = self.snapshot.table(self.element()?).property(key);
        let column = column.or_else(|cause| refuse(cause.to_string()))?;
        Ok(Read { operand: operand::Kind::Property(key.into()).into(), shape: Shape::of(column) })
    }

    /// A key, `T.id` or `T.label`, of elements.
    pub fn column(&self, name: &Term) -> Result<Read> {
        match name {
            Term::Symbol("id") => {
                let ids = self
                    .snapshot
                    .table(self.element()?)
                    .ids()
                    .or_else(|cause| refuse(cause.to_string()))?;
                Ok(Read { operand: operand::Kind::Id(Unit {}).into(), shape: Shape::of(Some(ids)) })
            }
            Term::Symbol("label") => Ok(Read {
                operand: operand::Kind::Label(Unit {}).into(),
                shape: Shape::values(ValueType::String),
            }),
            _ => self.property(name.text()?),
        }
    }

    /// Moves to what the argument of a `by()` gives.
    pub fn apply_by(&mut self, by: Option<&Term>) -> Result<()> {
        let (function, layout) = match (by, self.state.shape.layout()) {
            (None, _) => return Ok(()),
            (Some(Term::Traversal(steps)), _) => return self.apply_all(steps),
            _ if self.state.composite.is_some() => {
                return self.build().and_then(|()| self.apply_by(by));
            }
            (Some(Term::Symbol(name @ ("keys" | "values"))), layout) => {
                let at = usize::from(*name == "values");
                let layout = match layout {
                    Layout::Entry(pair) => pair[at].clone(),
                    Layout::Map(pair) => Layout::List(pair[at].clone().into()),
                    _ => Layout::Any,
                };
                ([Function::Keys, Function::MapValues][at], layout)
            }
            (Some(Term::Symbol("key")), _) => (Function::Key, Layout::Any),
            (Some(Term::Symbol("value")), _) => (Function::Value, Layout::Any),
            (Some(name), _) if self.state.shape.is_elements() => {
                return self.read_all(&[self.column(name)?]);
            }
            (Some(Term::Symbol("id")), _) => (Function::Id, Layout::Any),
            (Some(Term::Symbol("label")), _) => (Function::Label, Layout::Value(ValueType::String)),
            (Some(key), _) => return self.call(Function::ByKey, vec![constant(text(key.text()?))]),
        };
        self.call(function, Vec::new())?;
        self.know_boxed(layout)
    }

    /// Notes what boxed objects are, and takes elements out of their boxes.
    pub fn know_boxed(&mut self, layout: Layout) -> Result<()> {
        self.state.shape = Shape::boxed(layout.clone());
        if let Layout::Element(element) = layout { self.expect(element) } else { Ok(()) }
    }

    /// `by` of the object with `label`, or of the current one, as a child.
    pub fn by_child(&mut self, label: Option<(&str, &str)>, by: Option<&Term>) -> Result<Sub> {
        self.in_scope(|child| {
            if let Some((label, pop)) = label {
                child.load(label, pop)?;
                child.detach();
            }
            child.apply_by(by)
        })
    }

    /// For steps that start on an object alone, with no history.
    pub fn detach(&mut self) {
        self.state.labels.clear();
        (self.state.owes_entry, self.state.is_on_edges_of_hop) = (false, false);
    }

    pub fn read(&mut self, label: Option<&str>, by: Option<&Term>) -> Result<Read> {
        let child = self.by_child(label.map(|label| (label, "last")), by)?;
        self.first_of(child)
    }

    /// The first result of `child`: one operand if that will do, and otherwise a saved slot.
    pub fn first_of(&mut self, child: Sub) -> Result<Read> {
        let effective = child.effective();
        // A child that saves may load its own slot, which its parent does not have.
        let (slot, rest) = match child.steps.first().and_then(|first| first.kind.as_ref()) {
            Some(Kind::Load(slot)) => (*slot, &effective[1..]),
            _ => (0, &effective[..]),
        };
        let kind = match rest {
            [] => Some(operand::Kind::Identity(Unit {})),
            [Kind::Values(values)] if values.operands.len() == 1 => values.operands[0].kind.clone(),
            [Kind::Hop(hop), Kind::Reduce(reducer)] if *reducer == Reducer::Count.into() => {
                Some(operand::Kind::Degree(hop.clone()))
            }
            _ => {
                return Ok(Read::saved(
                    self.assign(&child, Absence::Drops)?.slot,
                    child.state.shape,
                ));
            }
        };
        Ok(Read { operand: Operand { kind, slot }, shape: child.state.shape })
    }

    pub fn move_to_read(&mut self, read: &Read) -> Result<()> {
        if read.operand.slot != 0 {
            self.add(Kind::Load(read.operand.slot))?;
        }
        if !read.is_identity() {
            self.add(Kind::Values(Values {
                operands: vec![Operand { slot: 0, ..read.operand.clone() }],
            }))?;
        }
        self.move_to(read.shape.clone());
        Ok(())
    }

    /// A slot that holds what is read. A traverser that lacks it is dropped.
    pub fn save_read(&mut self, read: &Read) -> Result<u32> {
        if read.is_identity() && read.operand.slot != 0 {
            return Ok(read.operand.slot);
        }
        if read.is_identity() {
            let slot = self.new_slot();
            return self.add(Kind::Save(slot)).map(|()| slot);
        }
        let child = self.in_scope(|child| child.move_to_read(read))?;
        Ok(self.assign(&child, Absence::Drops)?.slot)
    }

    pub fn argument(&mut self, read: &Read) -> Result<Argument> {
        self.save_read(read).map(in_slot)
    }

    /// A constant, or the first result of a traversal, which must have one.
    pub fn constant_or_result(&mut self, term: &Term) -> Result<Argument> {
        if term.steps().is_err() {
            return term.constant().map(constant);
        }
        let child = self.by_child(None, Some(term))?;
        self.assign(&child, Absence::Fails).map(saved)
    }
}
