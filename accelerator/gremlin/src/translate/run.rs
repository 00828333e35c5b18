//! A plan while it is made, and what is known of the traversers at its end.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use outrigger_graph::Snapshot;
use outrigger_proto::{
    self as proto, Apply, Argument, Boxed, Child, Device, Element, Function, Plan, Rule, Semantics,
    Slot, Slots, Unit, argument, nested::Form, step::Kind,
};

use super::effects::SideEffect;
use super::table;
use crate::mistake::{Result, refuse};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term, any_within};
use crate::{Field, Output, Target, Translated};

/// The engine's limits.
const MAX_STEPS: usize = 4096;
const MAX_DEPTH: usize = 10;

/// An object that is not put together until a step needs it.
#[derive(Clone)]
pub enum Composite {
    /// With the shape of each value.
    Map(Vec<(Field, Shape)>),
    /// The one map of a `groupCount()`, as a traverser for each key.
    Counts { is_sorted: bool },
    /// The vectors of the current elements.
    Vectors(Element, proto::Service),
    /// What ends a traversal that writes.
    Change(Element, proto::Service),
}

#[derive(Clone)]
pub struct State {
    pub shape: Shape,
    pub composite: Option<Composite>,
    /// The labels that every traverser has.
    pub labels: BTreeMap<String, Shape>,
    /// Of every entry of the path.
    pub path: Layout,
    pub is_ordered: bool,
    pub is_in_scope: bool,
    pub is_on_edges_of_hop: bool,
    pub has_sack: bool,
    pub depth: usize,
    /// Whether the current step has made a path entry that is not saved yet.
    pub owes_entry: bool,
}

/// The steps of a child or a branch, and its traversers after them.
pub struct Sub {
    pub steps: Vec<proto::Step>,
    pub state: State,
}

impl Sub {
    /// Without the saves, which change no traverser.
    pub fn effective(&self) -> Vec<&Kind> {
        self.steps
            .iter()
            .flat_map(|step| &step.kind)
            .filter(|kind| !matches!(kind, Kind::Save(_)))
            .collect()
    }

    pub fn child(&self) -> Child {
        Child { steps: self.steps.clone() }
    }
}

pub struct Run<'a> {
    pub snapshot: &'a Snapshot,
    pub budget: &'a outrigger_kernels::Budget,
    pub has_label_sets: bool,
    pub state: State,
    pub steps: Vec<proto::Step>,
    pub starts: Option<(Element, Vec<u32>)>,
    pub device: Device,
    pub rules_off: Vec<Rule>,
    pub sack: Option<Boxed>,
    pub constants: HashMap<String, Boxed>,
    pub side_effects: Vec<SideEffect>,
    pub needs_path: bool,
    /// The slot of each label that some step has given.
    pub slots: BTreeMap<String, u32>,
    last_slot: u32,
    work: usize,
}

impl<'a> Run<'a> {
    pub fn new(target: Target<'a>, steps: &[Step]) -> Self {
        Self {
            snapshot: target.snapshot,
            budget: target.budget,
            has_label_sets: target.has_label_sets,
            state: State {
                shape: Shape::Boxed(Layout::Nothing),
                composite: None,
                labels: BTreeMap::new(),
                path: Layout::Nothing,
                is_ordered: false,
                is_in_scope: false,
                is_on_edges_of_hop: false,
                has_sack: false,
                depth: 0,
                owes_entry: false,
            },
            steps: Vec::new(),
            starts: None,
            device: Device::Auto,
            rules_off: Vec::new(),
            sack: None,
            constants: HashMap::new(),
            side_effects: Vec::new(),
            needs_path: any_within(steps, &|step| {
                matches!(step.name.as_str(), "path" | "simplePath" | "cyclicPath")
            }),
            slots: BTreeMap::new(),
            last_slot: Slot::Sack as u32,
            work: 0,
        }
    }

    pub fn apply_all(&mut self, steps: &[Step]) -> Result<()> {
        steps.iter().try_for_each(|step| self.apply(step))
    }

    pub fn apply(&mut self, step: &Step) -> Result<()> {
        table::apply(step, self, |run, rule| {
            run.count_work()?;
            if !run.can_wait_past(step) {
                run.build()?;
            }
            run.prepare_sack(step)?;
            rule(run, step)?;
            if !step.labels.is_empty() || run.needs_path && run.state.depth > 0 {
                run.build()?;
            }
            if run.state.composite.is_none() { run.save_entry(&step.labels) } else { Ok(()) }
        })
    }

    /// Whether the rule for `step` does without the composite.
    fn can_wait_past(&self, step: &Step) -> bool {
        let has = |fields: &[(Field, Shape)], key: &Term| {
            fields.iter().any(|(field, _)| {
                field.saved.presence_slot == 0 && field.key.kind.as_ref() == key.kind()
            })
        };
        match (&self.state.composite, step.name.as_str(), step.is_local()) {
            (Some(Composite::Map(fields)), "select", _) => {
                !self.needs_path && step.arguments.iter().all(|key| has(fields, key))
            }
            (Some(Composite::Map(_)), "dedup", false) => {
                step.arguments.is_empty() && step.modulators.is_empty()
            }
            (Some(Composite::Map(_)), "count" | "limit" | "range" | "skip", false) => true,
            (Some(Composite::Counts { .. }), "order", true) => {
                let is_column = |by: &Step| {
                    matches!(by.arguments.first(), Some(Term::Symbol("keys" | "values")))
                };
                !self.needs_path
                    && !step.modulators.is_empty()
                    && step.modulators.iter().all(is_column)
            }
            (Some(Composite::Counts { is_sorted }), "limit", true) => {
                *is_sorted && !self.needs_path
            }
            _ => false,
        }
    }

    /// Has the engine put the composite together, if there is one.
    pub fn build(&mut self) -> Result<()> {
        match self.state.composite.take() {
            None => return Ok(()),
            Some(Composite::Map(fields)) => self.build_map(Function::Map, &fields)?,
            Some(Composite::Vectors(_, service)) => {
                self.add(Kind::Vectors(service))?;
                self.move_to(Shape::boxed(Layout::List(
                    Layout::Value(proto::ValueType::Float).into(),
                )));
            }
            Some(Composite::Change(_, service)) => {
                return refuse(format!("outrigger.{} must end its traversal", service.name));
            }
            Some(Composite::Counts { .. }) => {
                self.add(Kind::Fold(Form::Map.into()))?;
                self.move_to(Shape::boxed(Layout::Map(
                    [self.state.shape.layout(), Layout::Value(proto::ValueType::Long)].into(),
                )));
            }
        }
        self.save_entry(&[])
    }

    pub fn build_map(&mut self, function: Function, fields: &[(Field, Shape)]) -> Result<()> {
        let arguments = fields
            .iter()
            .map(|(field, _)| Argument { key: Some(field.key.clone()), ..saved(field.saved) });
        let layout = |field: &Field| match (function, &field.key.kind) {
            (Function::ValueMap, Some(proto::boxed::Kind::Text(_))) => {
                Layout::List(field.layout.clone().into())
            }
            _ => field.layout.clone(),
        };
        self.call(function, arguments.collect())?;
        self.state.shape = Shape::boxed(Layout::Record(
            fields.iter().map(|(field, _)| (field.key.clone(), layout(field))).collect(),
        ));
        Ok(())
    }

    /// Saves the current object for the path and under labels. The engine drops what nothing reads.
    pub fn save_entry(&mut self, labels: &[String]) -> Result<()> {
        if std::mem::take(&mut self.state.owes_entry) && self.needs_path {
            self.add(Kind::Save(Slot::Path as u32))?;
            self.state.path = self.state.path.or(&self.state.shape.layout());
        }
        for label in labels.iter().collect::<BTreeSet<_>>() {
            let slot = self.slot_of(label);
            self.add(Kind::Save(slot))?;
            self.state.labels.insert(label.clone(), self.state.shape.clone());
        }
        Ok(())
    }

    pub fn slot_of(&mut self, label: &str) -> u32 {
        let slot = self.slots.get(label).copied().unwrap_or_else(|| self.new_slot());
        self.slots.insert(label.into(), slot);
        slot
    }

    pub fn new_slot(&mut self) -> u32 {
        self.last_slot += 1;
        self.last_slot
    }

    pub fn add(&mut self, kind: Kind) -> Result<()> {
        self.steps.push(kind.into());
        self.count_work()
    }

    /// Some rules translate a child twice, so this counts the work and not the plan.
    pub fn count_work(&mut self) -> Result<()> {
        self.work += 1;
        if self.work > 2 * MAX_STEPS {
            refuse(format!("the traversal comes to over {MAX_STEPS} steps"))
        } else {
            Ok(())
        }
    }

    pub fn move_to(&mut self, shape: Shape) {
        self.state.shape = shape;
        self.state.composite = None;
        self.state.owes_entry = true;
        self.state.is_on_edges_of_hop = false;
    }

    /// All traversers become one, with no history.
    pub fn reduce_to(&mut self, shape: Shape) {
        self.move_to(shape);
        self.state.labels.clear();
        (self.state.path, self.state.is_ordered, self.state.has_sack) =
            (Layout::Nothing, false, false);
    }

    /// Translates steps that start on one traverser, with its history.
    pub fn in_scope(&mut self, steps: impl FnOnce(&mut Self) -> Result<()>) -> Result<Sub> {
        self.in_branch(|child| {
            child.state.is_in_scope = true;
            steps(child)
        })
    }

    /// Translates steps that go on from all the traversers.
    pub fn in_branch(&mut self, steps: impl FnOnce(&mut Self) -> Result<()>) -> Result<Sub> {
        if self.state.depth == MAX_DEPTH {
            return refuse(format!("child traversals nest over {MAX_DEPTH} deep"));
        }
        let inner = State {
            depth: self.state.depth + 1,
            is_ordered: false,
            owes_entry: false,
            ..self.state.clone()
        };
        let outer = (std::mem::replace(&mut self.state, inner), std::mem::take(&mut self.steps));
        steps(self)?;
        self.build()?;
        Ok(Sub {
            state: std::mem::replace(&mut self.state, outer.0),
            steps: std::mem::replace(&mut self.steps, outer.1),
        })
    }

    /// Goes on from the ends of `branches`, each of which has saved its own entries.
    pub fn join<'s>(&mut self, branches: impl IntoIterator<Item = &'s State>) {
        let joined = branches.into_iter().cloned().reduce(|mut all, next| {
            all.labels = all
                .labels
                .iter()
                .filter_map(|(label, shape)| {
                    Some((label.clone(), shape.or(next.labels.get(label)?)))
                })
                .collect();
            State {
                shape: all.shape.or(&next.shape),
                path: all.path.or(&next.path),
                has_sack: all.has_sack && next.has_sack,
                is_ordered: all.is_ordered || next.is_ordered,
                ..all
            }
        });
        if let Some(joined) = joined {
            let State { depth, is_in_scope, .. } = self.state;
            self.state = State {
                depth,
                is_in_scope,
                owes_entry: false,
                is_on_edges_of_hop: false,
                ..joined
            };
        }
    }

    /// For a step whose results the engine does not group by their parent.
    pub fn lose_order(&mut self) -> Result<()> {
        self.state.is_ordered = false;
        self.add(Kind::Unorder(Unit {}))
    }

    /// If the traversers are boxed, the engine checks them.
    pub fn expect(&mut self, element: Element) -> Result<()> {
        match self.state.shape {
            Shape::Elements(own) if own == element => return Ok(()),
            Shape::Boxed(_) => self.add(Kind::Unbox(element.into()))?,
            _ => {
                return refuse(if element == Element::Vertex {
                    "this step needs vertices"
                } else {
                    "this step needs edges"
                });
            }
        }
        self.state.shape = Shape::Elements(element);
        Ok(())
    }

    /// From here on the engine follows the rules for objects of any type.
    pub fn box_objects(&mut self) -> Result<()> {
        self.state.shape = Shape::Boxed(self.state.shape.layout());
        self.add(Kind::Box(Unit {}))
    }

    /// Moves each traverser to a function of its object.
    pub fn call(&mut self, function: Function, arguments: Vec<Argument>) -> Result<()> {
        self.move_to(Shape::ANY);
        self.add(Kind::Apply(Apply { function: function.into(), arguments, ..Apply::default() }))
    }

    /// Keeps the traversers for which a function gives something.
    pub fn call_filter(&mut self, function: Function, arguments: Vec<Argument>) -> Result<()> {
        self.add(Kind::Apply(Apply {
            function: function.into(),
            arguments,
            is_filter: true,
            ..Apply::default()
        }))
    }

    /// The current object, for a later step.
    pub fn current(&mut self) -> Result<Argument> {
        let slot = self.new_slot();
        self.add(Kind::Save(slot))?;
        Ok(in_slot(slot))
    }

    pub fn finish(self) -> Result<Translated> {
        let mut results = Slots::default();
        let output = match self.state.composite {
            None => Output::Rows(self.state.shape.layout()),
            Some(Composite::Counts { .. }) => Output::Counts(self.state.shape.layout()),
            Some(Composite::Vectors(element, service)) => Output::Vectors(element, service),
            Some(Composite::Change(element, service)) => Output::Change(element, service),
            Some(Composite::Map(fields)) => {
                results.last = fields
                    .iter()
                    .flat_map(|(field, _)| [field.saved.slot, field.saved.presence_slot])
                    .filter(|&slot| slot != 0)
                    .collect();
                Output::Fields(fields.into_iter().map(|(field, _)| field).collect())
            }
        };
        let plan = Plan {
            semantics: Semantics::Tinkerpop37.into(),
            steps: self.steps,
            results: Some(results),
            rules_off: self.rules_off.into_iter().map(Into::into).collect(),
        };
        Ok(Translated { plan, starts: self.starts, device: self.device, output })
    }
}

pub fn constant(value: impl Into<Boxed>) -> Argument {
    Argument { kind: Some(argument::Kind::Constant(value.into())), ..Argument::default() }
}

pub fn in_slot(slot: u32) -> Argument {
    Argument { kind: Some(argument::Kind::Slot(slot)), ..Argument::default() }
}

pub fn saved(assign: proto::Assign) -> Argument {
    Argument { presence_slot: assign.presence_slot, ..in_slot(assign.slot) }
}

pub fn text(text: &str) -> Boxed {
    proto::boxed::Kind::Text(text.into()).into()
}
