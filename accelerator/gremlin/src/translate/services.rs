//! `call()`.

use std::collections::HashMap;

use outrigger_algorithms::{Holds, SERVICES};
use outrigger_proto::{Assign, Boxed, Service, ValueType, boxed, nested::Form, step::Kind};

use super::run::{Run, text};
use crate::Field;
use crate::mistake::{Result, brief, misused, refuse, suggestion};
use crate::shape::Shape;
use crate::syntax::{Step, Term};

pub fn call(run: &mut Run, step: &Step) -> Result<()> {
    let (name, options) = name_and_options(step)?;
    let own = name.strip_prefix("outrigger.").unwrap_or_default();
    let Some(service) = SERVICES.iter().find(|service| service.name == own) else {
        let names: Vec<_> =
            SERVICES.iter().map(|service| format!("outrigger.{}", service.name)).collect();
        let hint = suggestion(name, names.iter().map(String::as_str));
        return refuse(format!("{} is not a service{hint}", brief(name)));
    };
    if !run.steps.is_empty() || run.starts.is_some() || run.state.depth > 0 {
        return refuse(format!("{name} must start its traversal"));
    }
    let shape = |holds| match holds {
        Holds::Vertices => Shape::VERTICES,
        Holds::Counts => Shape::values(ValueType::Long),
    };
    let columns = service.columns(&options);
    let mut fields = Vec::new();
    for &(key, holds) in columns.iter().filter(|column| !column.0.is_empty()) {
        let saved = Assign { slot: run.new_slot(), ..Assign::default() };
        fields.push((Field { key: text(key), saved, layout: shape(holds).layout() }, shape(holds)));
    }
    let slots = fields.iter().map(|(field, _)| field.saved.slot).collect();
    run.add(Kind::Service(Service { name: own.into(), options, slots }))?;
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
            [key, Term::Symbol(symbol)] => (key, text(symbol)),
            [key, value] => (key, value.constant()?),
            _ => return misused(),
        };
        options.insert(key.text()?.into(), value);
    }
    Ok((name, options))
}
