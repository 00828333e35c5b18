//! What is read from each traverser: a column, the argument of a `by()`, or a function's result.

use outrigger_proto::{
    Apply, Argument, Assign, Boxed, EachValue, Element, Filter, Function, Operand, Reducer, Unit,
    ValueType, Values, argument, filter, operand, step::Kind,
};

use super::binder::Binder;
use super::children::Absence;
use super::estimate::UNKNOWN_SHARE;
use super::rules;
use crate::refusal::Result;
use crate::schema::{ColumnName, Contents};
use crate::shape::{Layout, Shape};
use crate::syntax::{Term, text};

/// An operand of the plan, and what it gives.
#[derive(Clone)]
pub struct Expression {
    pub operand: Operand,
    pub shape: Shape,
    /// What one reading costs the host, in traversers.
    pub cost: f64,
}

impl Expression {
    /// The last entry of a slot, or with 0, the current object.
    pub fn saved(slot: u32, shape: Shape) -> Self {
        let operand = Operand { kind: Some(operand::Kind::Identity(Unit {})), slot };
        Self { operand, shape, cost: 1.0 }
    }

    pub fn is_identity(&self) -> bool {
        matches!(self.operand.kind, Some(operand::Kind::Identity(_)))
    }

    /// Whether traversers that agree on this are at the same object.
    pub fn identifies(&self) -> bool {
        let is_id = matches!(self.operand.kind, Some(operand::Kind::Id(_)));
        self.operand.slot == 0 && (self.is_identity() || is_id)
    }
}

/// What a key, `T.id` or `T.label` names.
pub fn column_name(name: &Term) -> Result<ColumnName> {
    Ok(match name {
        Term::Symbol("id") => ColumnName::Id(Unit {}),
        Term::Symbol("label") => ColumnName::Label(Unit {}),
        key => ColumnName::Property(key.text()?.into()),
    })
}

pub fn constant(value: impl Into<Boxed>) -> Argument {
    Argument { kind: Some(argument::Kind::Constant(value.into())), ..Argument::default() }
}

pub fn in_slot(slot: u32) -> Argument {
    Argument { kind: Some(argument::Kind::Slot(slot)), ..Argument::default() }
}

pub fn assigned(assign: Assign) -> Argument {
    Argument { presence_slot: assign.presence_slot, ..in_slot(assign.slot) }
}

pub fn apply(function: Function, arguments: Vec<Argument>) -> Apply {
    Apply { function: function.into(), arguments, ..Apply::default() }
}

impl Binder<'_> {
    pub fn identity(&self) -> Expression {
        Expression::saved(0, self.stream.shape.clone())
    }

    /// A column of the current elements.
    pub fn column(&mut self, name: ColumnName) -> Result<Expression> {
        let element = self.element()?;
        if let ColumnName::Property(key) = &name {
            self.note_key(key, self.stream.is_at_start)?;
        }
        let mut columns = self.contents(element, &name)?.columns;
        if !self.has_host() {
            // Only a host asks where values are stored, and shapes that differ in it would not unite.
            columns.iter_mut().for_each(|column| column.stored = None);
        }
        Ok(Expression { operand: name.into(), shape: Shape::Values(columns), cost: 1.0 })
    }

    /// Of the current elements, or if the objects are boxed, of all of this kind.
    fn contents(&self, element: Element, name: &ColumnName) -> Result<Contents> {
        let labels =
            self.stream.element_labels.as_deref().filter(|_| self.stream.shape.is_elements());
        self.env.schema.contents(element, name, labels)
    }

    /// Whether one of the current objects may have several values of `key`.
    pub fn is_multi_valued(&self, key: &str) -> bool {
        let name = ColumnName::Property(key.into());
        let may_meet = |kind: &Element| self.stream.shape.element().is_none_or(|own| own == *kind);
        let mut kinds = [Element::Vertex, Element::Edge].into_iter().filter(may_meet);
        kinds.any(|kind| self.contents(kind, &name).is_ok_and(|it| it.is_multi_valued))
    }

    /// Notes that the run reads a key, of the element that a traverser began at or of another.
    pub fn note_key(&self, key: &str, is_at_start: bool) -> Result<()> {
        let reads = &mut self.ledger().reads;
        let keys = if is_at_start { &mut reads.start_keys } else { &mut reads.other_keys };
        keys.insert(key.into());
        self.env.schema.expect_key(key)
    }

    /// For a step that may meet such elements among others. A host can take over now, and with no
    /// host the engine declines if it meets one.
    pub fn expect_readable(&mut self, element: Element, name: &ColumnName) -> Result<()> {
        if !self.has_host() {
            return Ok(());
        }
        if let ColumnName::Property(key) = name {
            self.note_key(key, false)?;
        }
        self.env.schema.summary(element, name).map(drop)
    }

    /// As an argument, the key of a property of boxed objects, which may be elements of either kind.
    pub fn key_of_any(&mut self, key: &str) -> Result<Argument> {
        let name = ColumnName::Property(key.into());
        match self.stream.shape.element() {
            Some(element) => self.expect_readable(element, &name)?,
            None => {
                self.expect_readable(Element::Vertex, &name)?;
                self.expect_readable(Element::Edge, &name)?;
            }
        }
        self.boundary.reads_graph = true;
        Ok(constant(text(key)))
    }

    /// Moves to the values of these columns.
    pub fn move_to_values(&mut self, columns: &[Expression]) -> Result<()> {
        let operands = columns.iter().map(|column| column.operand.clone()).collect();
        self.add(Kind::Values(Values { operands }))?;
        let all = columns.iter().try_fold(Shape::Values(Vec::new()), |all, it| all.or(&it.shape));
        self.move_to(all?);
        self.stream.estimate.visit(columns.len() as f64);
        Ok(())
    }

    /// Moves to each value of a key that may have several. If `must_be_sole`, the engine declines at a second.
    pub fn move_to_each_value(&mut self, key: &str, must_be_sole: bool) -> Result<()> {
        let column = self.column(ColumnName::Property(key.into()))?;
        self.add(Kind::EachValue(EachValue { key: key.into(), must_be_sole }))?;
        self.move_to(column.shape);
        self.stream.estimate.visit(1.0);
        if !must_be_sole {
            self.stream.fan_out_in_order();
        }
        Ok(())
    }

    /// A later step may decline at an opaque value, and only boxed objects are held back until it has.
    pub fn box_if_opaque(&mut self) -> Result<()> {
        if self.stream.shape.has_type(ValueType::is_opaque) { self.box_objects() } else { Ok(()) }
    }

    /// `has(key)`, or unless `is_present`, `hasNot(key)`, of elements.
    pub fn filter_by_presence(&mut self, key: &str, is_present: bool) -> Result<()> {
        let name = ColumnName::Property(key.into());
        let histogram = self.env.schema.histogram(self.element()?, &name);
        let share = histogram.map_or(UNKNOWN_SHARE, |histogram| histogram.present);
        self.stream.estimate.filter(if is_present { share } else { 1.0 - share });
        let operand = Some(self.column(name)?.operand);
        self.add(Kind::Filter(Filter { operand, test: Some(filter::Test::Exists(is_present)) }))
    }

    /// Moves to what the argument of a `by()` gives.
    pub fn bind_by(&mut self, by: Option<&Term>) -> Result<()> {
        if let Some(Term::Traversal(steps)) = by {
            return self.bind_all(steps);
        }
        self.materialise()?;
        let Some(by) = by else { return Ok(()) };
        let (function, layout) = match by {
            Term::Symbol("keys") => (Function::Keys, self.layout_of_entries(0)),
            Term::Symbol("values") => (Function::MapValues, self.layout_of_entries(1)),
            Term::Symbol("key") => (Function::Key, Layout::Any),
            Term::Symbol("value") => (Function::Value, Layout::Any),
            name if self.stream.shape.is_elements() => {
                match column_name(name)? {
                    ColumnName::Property(key) if self.is_multi_valued(&key) => {
                        self.move_to_each_value(&key, true)?;
                    }
                    name => {
                        let column = self.column(name)?;
                        self.move_to_values(&[column])?;
                    }
                }
                return self.box_if_opaque();
            }
            Term::Symbol("id") => (Function::Id, Layout::Any),
            Term::Symbol("label") => (Function::Label, Layout::Value(ValueType::String)),
            key => {
                let key = self.key_of_any(key.text()?)?;
                return self.call(Function::ByKey, vec![key]);
            }
        };
        self.call(function, Vec::new())?;
        self.know_layout(layout)
    }

    /// Of `select(keys)` with 0, and of `select(values)` with 1.
    fn layout_of_entries(&self, side: usize) -> Layout {
        match self.stream.shape.layout() {
            Layout::Entry(pair) => pair[side].clone(),
            Layout::Map(pair) => Layout::List(pair[side].clone().into()),
            _ => Layout::Any,
        }
    }

    /// A child for `by` of the current object.
    pub fn by_child(&mut self, by: Option<&Term>) -> Result<Self> {
        self.in_scope(|child| child.bind_by(by))
    }

    /// A child for `by` of the object that `select(pop, key)` finds.
    pub fn selected_child(&mut self, key: &str, pop: &str, by: Option<&Term>) -> Result<Self> {
        self.in_scope(|child| {
            rules::load(child, key, pop)?;
            child.detach();
            child.bind_by(by)
        })
    }

    /// `by` of the object with `label`, or of the current one.
    pub fn expression(&mut self, label: Option<&str>, by: Option<&Term>) -> Result<Expression> {
        let child = match label {
            Some(label) => self.selected_child(label, "last", by)?,
            None => self.by_child(by)?,
        };
        self.first_of(child)
    }

    /// As [`Self::expression`] of the current object, for a step that compares or counts it.
    pub fn key_by(&mut self, by: Option<&Term>) -> Result<Expression> {
        let key = self.expression(None, by)?;
        key.shape.expect_held().map(|()| key)
    }

    /// The first result of `child`: one operand if that will do, and otherwise a saved slot.
    pub fn first_of(&mut self, child: Self) -> Result<Expression> {
        let effective = child.effective_steps();
        // A child that saves may load its own slot, which its parent does not have.
        let (slot, rest) = match child.steps.first().and_then(|first| first.kind.as_ref()) {
            Some(Kind::Load(slot)) => (*slot, &effective[1..]),
            _ => (0, &effective[..]),
        };
        let shape = child.stream.shape.clone();
        let kind = match rest {
            [] => Some(operand::Kind::Identity(Unit {})),
            [Kind::Values(values)]
                if values.operands.len() == 1 && child.pending.only_countable.is_none() =>
            {
                values.operands[0].kind.clone()
            }
            [Kind::Hop(hop), Kind::Reduce(reducer)] if *reducer == Reducer::Count.into() => {
                Some(operand::Kind::Degree(hop.clone()))
            }
            _ => return Ok(Expression::saved(self.assign(child, Absence::Drops)?.slot, shape)),
        };
        let cost = child.stream.estimate.work.max(1.0);
        Ok(Expression { operand: Operand { kind, slot }, shape, cost })
    }

    pub fn move_to_expression(&mut self, expression: &Expression) -> Result<()> {
        if expression.operand.slot != 0 {
            self.add(Kind::Load(expression.operand.slot))?;
        }
        if !expression.is_identity() {
            let operand = Operand { slot: 0, ..expression.operand.clone() };
            self.add(Kind::Values(Values { operands: vec![operand] }))?;
        }
        self.move_to(expression.shape.clone());
        self.stream.estimate.visit(expression.cost);
        Ok(())
    }

    /// Moves to the first result of `child`.
    pub fn move_to_first(&mut self, child: Self) -> Result<()> {
        let first = self.first_of(child)?;
        self.move_to_expression(&first)
    }

    /// Moves to the first result of a `by()`.
    pub fn map_by(&mut self, by: Option<&Term>) -> Result<()> {
        let child = self.by_child(by)?;
        self.move_to_first(child)
    }

    /// A slot that holds what is read. A traverser that lacks it is dropped.
    pub fn save_expression(&mut self, expression: &Expression) -> Result<u32> {
        expression.shape.expect_held()?;
        if !expression.is_identity() {
            let child = self.in_scope(|child| child.move_to_expression(expression))?;
            return Ok(self.assign(child, Absence::Drops)?.slot);
        }
        match expression.operand.slot {
            0 => self.save_current(),
            slot => Ok(slot),
        }
    }

    /// A slot that holds the current object, for a later step.
    pub fn save_current(&mut self) -> Result<u32> {
        let slot = self.new_slot();
        self.save(slot).map(|()| slot)
    }

    /// A constant, or the first result of a traversal, which must have one.
    pub fn argument(&mut self, term: &Term) -> Result<Argument> {
        if term.steps().is_err() {
            return term.constant().map(constant);
        }
        let child = self.by_child(Some(term))?;
        self.assign(child, Absence::Fails).map(assigned)
    }

    /// Moves each traverser to a function of its object.
    pub fn call(&mut self, function: Function, arguments: Vec<Argument>) -> Result<()> {
        self.map_with(apply(function, arguments))
    }

    pub fn map_with(&mut self, call: Apply) -> Result<()> {
        self.add(Kind::Apply(Apply { is_lenient: self.is_lenient(), ..call }))?;
        self.move_to(Shape::ANY);
        self.stream.estimate.visit(1.0);
        Ok(())
    }

    /// Keeps the traversers for which a function gives something.
    pub fn filter_with(&mut self, call: Apply) -> Result<()> {
        self.stream.estimate.visit(1.0);
        self.stream.estimate.filter(UNKNOWN_SHARE);
        self.add(Kind::Apply(Apply { is_filter: true, is_lenient: self.is_lenient(), ..call }))
    }

    fn is_lenient(&self) -> bool {
        !self.has_host() && self.env.schema.is_uploaded()
    }
}
