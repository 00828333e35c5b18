//! The steps that make maps and paths.

use outrigger_proto::{
    Boxed, Direction, Element, Function, MakePath, Token, Unit, Values, boxed, step::Kind,
};

use super::children::Absence;
use super::run::{Composite, Run, constant, saved, text};
use crate::Field;
use crate::mistake::{Result, brief, misused, refuse};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term, Test, texts};

pub fn select(run: &mut Run, step: &Step) -> Result<()> {
    let (pop, keys) = match &step.arguments[..] {
        [column @ Term::Symbol("keys" | "values")] => return run.apply_by(Some(column)),
        [Term::Symbol(pop @ ("first" | "last" | "all" | "mixed")), keys @ ..] => {
            (*pop, texts(keys)?)
        }
        keys => ("last", texts(keys)?),
    };
    match &keys[..] {
        [] => misused(),
        [key] => {
            let child = run.by_child(Some((key, pop)), step.by(0))?;
            run.first_of(child).and_then(|read| run.move_to_read(&read))
        }
        _ => run.map(&keys, Absence::Drops, |run, at| {
            run.by_child(Some((&keys[at], pop)), step.by(at))
        }),
    }
}

pub fn project(run: &mut Run, step: &Step) -> Result<()> {
    let keys = texts(&step.arguments)?;
    if keys.is_empty() || run.keys(keys.clone()).len() < keys.len() {
        return misused();
    }
    run.map(&keys, Absence::Omits, |run, at| run.by_child(None, step.by(at)))
}

pub fn element_map(run: &mut Run, step: &Step) -> Result<()> {
    run.expect(if run.state.shape == Shape::EDGES { Element::Edge } else { Element::Vertex })?;
    let is_value_map = step.name == "valueMap";
    let (mut tokens, keys) = match step.arguments.split_first() {
        Some((first, keys)) if let Some(boxed::Kind::Boolean(flag)) = first.kind() => {
            ([*flag; 2], keys)
        }
        _ => ([!is_value_map; 2], &step.arguments[..]),
    };
    for option in step.modulators("with") {
        tokens = match &option.arguments[..] {
            [Term::Symbol("tokens")] | [Term::Symbol("tokens"), Term::Symbol("all")] => [true; 2],
            [Term::Symbol("tokens"), Term::Symbol(which @ ("ids" | "labels"))] => {
                [*which == "ids", *which == "labels"]
            }
            _ => return refuse("with() takes WithOptions.tokens, and perhaps ids or labels"),
        };
    }
    let (by, in_lists) = (step.by(0), is_value_map && run.state.shape == Shape::VERTICES);
    let mut fields = run.token_fields(tokens, by)?;
    for (token, end) in [(Token::In, Direction::In), (Token::Out, Direction::Out)] {
        if !is_value_map && run.state.shape == Shape::EDGES {
            let vertex = run.in_scope(|child| {
                child.ends(end)?;
                let fields = child.token_fields([true; 2], None)?;
                child.build_map(Function::Map, &fields)
            })?;
            fields.push(run.field(
                boxed::Kind::Token(token.into()).into(),
                vertex,
                Absence::Drops,
            )?);
        }
    }
    for key in run.keys(texts(keys)?) {
        fields.push(run.value_field(text(&key), &Term::Constant(text(&key)), in_lists, by)?);
    }
    if in_lists && by.is_none() || fields.is_empty() {
        run.build_map(Function::ValueMap, &fields)
    } else {
        run.move_to_map(fields)
    }
}

pub fn path(run: &mut Run, step: &Step) -> Result<()> {
    match step.name.as_str() {
        _ if !step.arguments.is_empty() => misused(),
        "path" => run.path(step),
        name if step.modulators.is_empty() => run.add(Kind::SimplePath(name == "simplePath")),
        name => run.test(true, |child| {
            child.path(step)?;
            child
                .test(name == "simplePath", |path| path.call_filter(Function::IsSimple, Vec::new()))
        }),
    }
}

impl Run<'_> {
    pub fn is_known(&self, key: &str) -> bool {
        self.state.labels.contains_key(key) || self.is_side_effect(key)
    }

    /// Moves to what `key` stands for: the value in the current map, or else the side effect, or else
    /// the label. A traverser with none of them is dropped.
    pub fn load(&mut self, key: &str, pop: &str) -> Result<()> {
        let name = text(key);
        if let Some(Composite::Map(fields)) = &self.state.composite
            && let Some((field, shape)) =
                fields.iter().rfind(|(field, _)| field.key == name).cloned()
        {
            self.move_to(shape);
            return self.add(Kind::Load(field.saved.slot));
        }
        let layout = self.state.shape.layout();
        let own = match &layout {
            Layout::Record(fields) => {
                fields.iter().find(|field| field.0 == name).map(|field| field.1.clone())
            }
            Layout::Map(pair) => Some(pair[1].clone()),
            Layout::Any if !self.state.shape.is_values() => Some(Layout::Any),
            _ => None,
        };
        match (own, self.is_known(key)) {
            (None, true) => self.load_outside_maps(key, pop),
            (_, false) if self.slots.contains_key(key) => {
                refuse(format!("not every traverser here has the label '{}'", brief(key)))
            }
            (own, false) => {
                self.call(Function::Select, vec![constant(name)])?;
                self.know_boxed(own.unwrap_or(Layout::Nothing))
            }
            (Some(own), true) => {
                let outside = self.in_scope(|child| child.load_outside_maps(key, pop))?;
                let other = saved(self.assign(&outside, Absence::Drops)?);
                self.call(Function::Select, vec![constant(name), other])?;
                self.know_boxed(own.or(&outside.state.shape.layout()))
            }
        }
    }

    fn load_outside_maps(&mut self, key: &str, pop: &str) -> Result<()> {
        if self.is_side_effect(key) {
            return self.recall(key);
        }
        let slot = self.slot_of(key);
        if pop == "last" {
            self.move_to(self.state.labels[key].clone());
            return self.add(Kind::Load(slot));
        }
        self.move_to(Shape::ANY);
        self.add(Kind::LoadAll(slot))?;
        match pop {
            "first" => self.call(Function::First, Vec::new()),
            "mixed" => self.call(Function::Mixed, Vec::new()),
            _ => Ok(()),
        }
    }

    pub fn map(
        &mut self,
        keys: &[String],
        absence: Absence,
        value: impl Fn(&mut Self, usize) -> Result<super::run::Sub>,
    ) -> Result<()> {
        let mut fields = Vec::<(Field, Shape)>::new();
        for (at, key) in keys.iter().enumerate() {
            let child = value(self, at)?;
            let field = self.field(text(key), child, absence)?;
            match fields.iter_mut().find(|earlier| earlier.0.key == field.0.key) {
                Some(earlier) => *earlier = field,
                None => fields.push(field),
            }
        }
        self.move_to_map(fields)
    }

    pub fn move_to_map(&mut self, fields: Vec<(Field, Shape)>) -> Result<()> {
        self.move_to(Shape::ANY);
        self.state.composite = Some(Composite::Map(fields));
        Ok(())
    }

    fn token_fields(
        &mut self,
        wanted: [bool; 2],
        by: Option<&Term>,
    ) -> Result<Vec<(Field, Shape)>> {
        let tokens = [(Token::Id, "id"), (Token::Label, "label")]
            .into_iter()
            .zip(wanted)
            .filter(|(_, is_wanted)| *is_wanted);
        tokens
            .map(|((token, name), _)| {
                self.value_field(
                    boxed::Kind::Token(token.into()).into(),
                    &Term::Symbol(name),
                    false,
                    by,
                )
            })
            .collect()
    }

    /// A key whose `by` gives nothing, or null, is left out.
    fn value_field(
        &mut self,
        key: Boxed,
        name: &Term,
        in_list: bool,
        by: Option<&Term>,
    ) -> Result<(Field, Shape)> {
        let value = self.in_scope(|child| {
            child.apply_by(Some(name))?;
            if by.is_some() {
                if in_list {
                    let item = child.state.shape.layout();
                    child.call(Function::ListOf, Vec::new())?;
                    child.state.shape = Shape::boxed(Layout::List(item.into()));
                }
                child.detach();
                child.read(None, by).and_then(|read| child.move_to_read(&read))?;
                child.is(&Test::Leaf("neq", vec![boxed::Kind::Null(Unit {}).into()]))?;
            }
            Ok(())
        })?;
        self.field(key, value, Absence::Omits)
    }

    fn path(&mut self, step: &Step) -> Result<()> {
        let ring: Vec<_> = step.modulators("by").map(|by| by.arguments.first()).collect();
        let ends = ["from", "to"]
            .map(|name| step.modulators(name).next_back().and_then(|end| end.arguments.first()));
        let is_whole = ends.iter().all(Option::is_none);
        let is_simple = |by: &Option<&Term>| {
            by.is_none_or(|by| by.text().is_ok() || matches!(by, Term::Symbol("id" | "label")))
        };
        let maps_columns = is_whole && !ring.is_empty() && ring.iter().all(is_simple);
        if ring.len() > 1 && !maps_columns {
            return refuse(
                "several by() of a path must each be a key, T.id or T.label, with no from() or to()",
            );
        }
        let make = Kind::MakePath(MakePath {
            labels: self.slots.iter().map(|(label, &slot)| (slot, label.clone())).collect(),
        });
        if maps_columns {
            // Mapping replaces the entries of the history, so it happens in a scope.
            let mapped = self.in_scope(|child| {
                child.state.shape = Shape::VERTICES;
                let operand = |by: &Option<&Term>| {
                    by.map_or(Ok(super::read::Read::saved(0, Shape::ANY)), |by| child.column(by))
                        .map(|read| read.operand)
                };
                child.add(Kind::MapPath(Values {
                    operands: ring.iter().map(operand).collect::<Result<_>>()?,
                }))?;
                child.state.shape = Shape::Boxed(Layout::List(Layout::Any.into()));
                child.add(make)
            })?;
            return self.first_of(mapped).and_then(|read| self.move_to_read(&read));
        }
        let entries = if ring.is_empty() { self.state.path.clone() } else { Layout::Any };
        self.add(make)?;
        self.move_to(Shape::ANY);
        if !is_whole {
            let end = |end: Option<&Term>| {
                end.map_or(Ok(boxed::Kind::Null(Unit {}).into()), |label| label.text().map(text))
                    .map(constant)
            };
            self.call(Function::SubPath, vec![end(ends[0])?, end(ends[1])?])?;
        }
        for by in ring {
            let original = self.current()?;
            self.map_items(|items| {
                items.read(None, by).and_then(|read| items.move_to_read(&read))
            })?;
            self.call(Function::Relabel, vec![original])?;
        }
        self.state.shape = Shape::boxed(Layout::List(entries.into()));
        Ok(())
    }
}
