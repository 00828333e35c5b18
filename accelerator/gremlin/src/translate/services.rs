//! `call()`.

use std::collections::HashMap;

use outrigger_algorithms::{Holds, SERVICES};
use outrigger_proto::{
    Assign, Boxed, Child, Element, Service, ValueType, boxed, nested::Form, step::Kind,
};

use super::run::{Run, text};
use super::vectors;
use crate::Field;
use crate::mistake::{Result, brief, misused, refuse, suggestion};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term};

pub fn call(run: &mut Run, step: &Step) -> Result<()> {
    let (name, options) = name_and_options(step)?;
    let own = name.strip_prefix("outrigger.").unwrap_or_default();
    if vectors::NAMES.contains(&own) {
        return vectors::call(
            run,
            step,
            Service { name: own.into(), options, ..Service::default() },
        );
    }
    let Some(service) = SERVICES.iter().find(|service| service.name == own) else {
        let names: Vec<_> = SERVICES
            .iter()
            .map(|service| service.name)
            .chain(vectors::NAMES)
            .map(|own| format!("outrigger.{own}"))
            .collect();
        let hint = suggestion(name, names.iter().map(String::as_str));
        return refuse(format!("{} is not a service{hint}", brief(name)));
    };
    if !run.steps.is_empty() || run.starts.is_some() || run.state.depth > 0 {
        return refuse(format!("{name} must start its traversal"));
    }
    let list = |element| Shape::Boxed(Layout::List(Layout::Element(element).into()));
    let ids = run.snapshot.vertices.ids().ok();
    let shape = |holds| match holds {
        Holds::Vertices => Shape::VERTICES,
        Holds::Edges => Shape::EDGES,
        Holds::Ids if ids.is_some() => Shape::of(ids),
        Holds::Counts => Shape::values(ValueType::Long),
        Holds::Floats => Shape::values(ValueType::Double),
        Holds::VertexLists => list(Element::Vertex),
        Holds::EdgeLists => list(Element::Edge),
        Holds::Ids | Holds::Objects => Shape::ANY,
    };
    let mut selections = HashMap::new();
    for option in &step.modulators {
        if let [key, Term::Traversal(steps)] = &option.arguments[..] {
            let key = key.text()?;
            let chosen = run.in_branch(|own| {
                own.state.shape = if key == "edges" { Shape::EDGES } else { Shape::VERTICES };
                own.apply_all(steps)
            })?;
            let filters =
                chosen.effective().into_iter().filter(|kind| !matches!(kind, Kind::Scan(_)));
            selections.insert(
                key.into(),
                Child { steps: filters.map(|kind| kind.clone().into()).collect() },
            );
        }
    }
    let columns = service.columns(&options);
    let mut fields = Vec::new();
    for &(key, holds) in columns.iter().filter(|column| !column.0.is_empty()) {
        let saved = Assign { slot: run.new_slot(), ..Assign::default() };
        fields.push((Field { key: text(key), saved, layout: shape(holds).layout() }, shape(holds)));
    }
    let slots = fields.iter().map(|(field, _)| field.saved.slot).collect();
    run.add(Kind::Service(Service { name: own.into(), options, slots, selections }))?;
    run.move_to(shape(columns[0].1));
    if fields.is_empty() { Ok(()) } else { run.move_to_map(fields) }
}

fn name_and_options(step: &Step) -> Result<(&str, HashMap<String, Boxed>)> {
    let mut options = HashMap::new();
    let (name, map) = match &step.arguments[..] {
        [name] => (name.text()?, &[][..]),
        [name, map] => match map.kind() {
            Some(boxed::Kind::Nested(map)) if map.form() == Form::Map => {
                (name.text()?, &map.items[..])
            }
            _ => return misused(),
        },
        _ => return misused(),
    };
    for entry in map {
        let Some(boxed::Kind::Nested(entry)) = &entry.kind else { return misused() };
        let [key, value] = &entry.items[..] else { return misused() };
        options.insert(Term::Constant(key.clone()).text()?.into(), value.clone());
    }
    for option in &step.modulators {
        let (key, value) = match &option.arguments[..] {
            [key] => (key, boxed::Kind::Boolean(true).into()),
            [_, Term::Traversal(_)] => continue,
            [key, Term::Symbol(symbol)] => (key, text(symbol)),
            [key, value] => (key, value.constant()?),
            _ => return misused(),
        };
        options.insert(key.text()?.into(), value);
    }
    Ok((name, options))
}
