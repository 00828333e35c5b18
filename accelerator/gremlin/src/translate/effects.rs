//! Side effects, and the sack.

use outrigger_proto::{
    Assign, Function, Recall, Reducer, Slot, Store, Unit, ValueType, Within, boxed, nested::Form,
    scope::Role, step::Kind,
};

use super::children::Absence;
use super::run::{Run, Sub, in_slot};
use crate::mistake::{Result, brief, misused, refuse};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term, any_within, texts};

const SACK: u32 = Slot::Sack as u32;

/// Its number is its place in the run's list.
pub struct SideEffect {
    key: String,
    form: Form,
    shape: Shape,
    /// Whether it is complete before any traverser goes on from the steps that fill it.
    is_settled: bool,
    was_read: bool,
}

/// Also `store()` and `groupCount(key)`.
pub fn aggregate(run: &mut Run, step: &Step) -> Result<()> {
    let [key] = step.unscoped() else { return misused() };
    let (key, form) = (key.text()?, if step.name == "groupCount" { Form::Map } else { Form::Bag });
    if run.state.is_in_scope || run.constants.contains_key(key) {
        return refuse("a side effect cannot be filled in a child, or after withSideEffect()");
    }
    let is_barrier = step.name == "aggregate" && !step.is_local() && run.state.depth == 0;
    let child = step.by(0).map(|by| run.by_child(None, Some(by))).transpose()?;
    let by = child
        .as_ref()
        .map(|child| {
            run.assign(child, if form == Form::Map { Absence::Fails } else { Absence::Omits })
        })
        .transpose()?;
    let shape = child.map_or_else(|| run.state.shape.clone(), |child| child.state.shape);
    let number = run.number_of(key).unwrap_or_else(|| {
        run.side_effects.push(SideEffect {
            key: key.into(),
            form,
            shape: shape.clone(),
            is_settled: true,
            was_read: false,
        });
        run.side_effects.len() - 1
    });
    let own = &mut run.side_effects[number];
    if own.form != form || own.was_read {
        return refuse(format!("'{}' is filled in two ways, or after it is read", brief(key)));
    }
    (own.shape, own.is_settled) = (own.shape.or(&shape), own.is_settled && is_barrier);
    run.add(Kind::Store(Store { key: number as u32, by, is_barrier }))
}

pub fn cap(run: &mut Run, step: &Step) -> Result<()> {
    let keys = texts(&step.arguments)?;
    if keys.is_empty() || run.state.depth > 0 {
        return misused();
    }
    run.add(Kind::Reduce(Reducer::Count.into()))?;
    run.reduce_to(Shape::ANY);
    run.side_effects.iter_mut().for_each(|own| own.is_settled = true);
    match &keys[..] {
        [key] => run.recall(key),
        _ => {
            run.map(&keys, Absence::Drops, |run, at| run.in_scope(|child| child.recall(&keys[at])))
        }
    }
}

pub fn sack(run: &mut Run, step: &Step) -> Result<()> {
    let function = match &step.arguments[..] {
        [] => {
            run.move_to(Shape::ANY);
            return run.add(Kind::Load(SACK));
        }
        [Term::Symbol("assign")] => {
            return run.by_child(None, step.by(0)).and_then(|value| run.save_sack(&value));
        }
        [Term::Symbol("sum")] => Function::Plus,
        [Term::Symbol("minus")] => Function::Minus,
        [Term::Symbol("mult")] => Function::Times,
        [Term::Symbol("div")] => Function::Divide,
        [Term::Symbol("min")] => Function::Lesser,
        [Term::Symbol("max")] => Function::Greater,
        [Term::Symbol("and")] => Function::And,
        [Term::Symbol("or")] => Function::Or,
        _ => return misused(),
    };
    let by = run.by_child(None, step.by(0))?;
    let operand = run.assign(&by, Absence::Drops)?.slot;
    let value = run.in_scope(|child| {
        child.add(Kind::Load(operand)).and_then(|()| child.call(function, vec![in_slot(SACK)]))
    })?;
    run.save_sack(&value)
}

impl Run<'_> {
    fn number_of(&self, key: &str) -> Option<usize> {
        self.side_effects.iter().position(|own| own.key == key)
    }

    pub fn is_side_effect(&self, key: &str) -> bool {
        self.constants.contains_key(key) || self.number_of(key).is_some()
    }

    fn settled(&mut self, key: &str) -> Result<usize> {
        let Some(number) =
            self.number_of(key).filter(|&number| self.side_effects[number].is_settled)
        else {
            return refuse(format!(
                "'{}' can be read only after an aggregate() outside any loop or branch, or by cap()",
                brief(key)
            ));
        };
        self.side_effects[number].was_read = true;
        Ok(number)
    }

    pub fn recall(&mut self, key: &str) -> Result<()> {
        if let Some(value) = self.constants.get(key) {
            return self.constant(value.clone());
        }
        let number = self.settled(key)?;
        let (form, item) =
            (self.side_effects[number].form, self.side_effects[number].shape.layout());
        self.move_to(Shape::boxed(if form == Form::Map {
            Layout::Map([item, Layout::Value(ValueType::Long)].into())
        } else {
            Layout::List(item.into())
        }));
        self.add(Kind::Recall(Recall { key: number as u32, form: form.into() }))
    }

    /// Whether the side effect is a list of just such elements as the traversers are at.
    pub fn holds_such_elements(&self, key: &str) -> bool {
        let is_such = |own: &SideEffect| {
            own.key == key && own.form == Form::Bag && own.shape == self.state.shape
        };
        self.state.shape.is_elements() && self.side_effects.iter().any(is_such)
    }

    pub fn within(&mut self, key: &str, negated: bool) -> Result<()> {
        let key = self.settled(key)? as u32;
        self.add(Kind::Within(Within { key, negated }))
    }

    /// Saves the initial value before the first step that has a sack step in it.
    pub fn prepare_sack(&mut self, step: &Step) -> Result<()> {
        if self.state.has_sack || !any_within(std::slice::from_ref(step), &|own| own.name == "sack")
        {
            return Ok(());
        }
        let initial = self.sack.clone().unwrap_or(boxed::Kind::Null(Unit {}).into());
        let value = self.in_scope(|child| child.constant(initial))?;
        self.save_sack(&value)
    }

    fn save_sack(&mut self, value: &Sub) -> Result<()> {
        self.state.has_sack = true;
        self.scope(value, Role::Assign(Assign { slot: SACK, ..Assign::default() }))
    }
}
