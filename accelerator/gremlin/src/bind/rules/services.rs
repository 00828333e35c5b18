//! `call()`. The engine reads the options.

use std::collections::HashMap;

use outrigger_algorithms::{Definition, Holds, SERVICES, VECTOR_SERVICES, definition};
use outrigger_proto::{
    Assign, Boxed, Child, Element, Service, Unit, ValueType, boxed, nested::Form, step::Kind,
};

use super::Rule;
use crate::bind::binder::Binder;
use crate::bind::composite::{Composite, MapField};
use crate::bind::properties::Order;
use crate::refusal::{Result, brief, misused, refuse, require, suggestion};
use crate::schema::ColumnName;
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term, text};

const TAKES: &str = "the name of a service, and perhaps a map; with() takes a name and a value";

pub const RULES: &[Rule] = &[Rule::new("call", TAKES, call).modulated("with")];

fn call(binder: &mut Binder, step: &Step) -> Result<()> {
    let Some(full_name) = step.first_text() else { return misused() };
    let name = full_name.strip_prefix("outrigger.").unwrap_or_default();
    let service = Service { name: name.into(), options: options(step)?, ..Service::default() };
    binder.boundary.needs_engine = true;
    if VECTOR_SERVICES.iter().any(|known| known.name == name) {
        return on_vectors(binder, step, service);
    }
    // Only the plugin may call the hidden ones.
    let is_allowed = binder.has_host() || SERVICES.iter().any(|known| known.name == name);
    let Some(definition) = definition(name).filter(|_| is_allowed) else {
        let known = SERVICES.iter().chain(VECTOR_SERVICES);
        let known: Vec<_> = known.map(|known| format!("outrigger.{}", known.name)).collect();
        let hint = suggestion(full_name, known.iter().map(String::as_str));
        return refuse(format!("{} is not a service{hint}", brief(full_name)));
    };
    require(step.position.is_start, format_args!("{full_name} must start its traversal"))?;
    on_graph(binder, step, definition, service)
}

/// Those that are constants.
fn options(step: &Step) -> Result<HashMap<String, Boxed>> {
    let entries = match &step.arguments[..] {
        [_] => &[][..],
        [_, map] => match map.kind() {
            Some(boxed::Kind::Nested(map)) if map.form() == Form::Map => &map.items[..],
            _ => return misused(),
        },
        _ => return misused(),
    };
    let mut options = HashMap::new();
    for entry in entries {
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
    Ok(options)
}

fn on_graph(
    binder: &mut Binder,
    step: &Step,
    definition: &Definition,
    mut service: Service,
) -> Result<()> {
    let is_whole = |element| binder.env.schema.gap(element, None).is_none();
    let is_whole = is_whole(Element::Vertex) && is_whole(Element::Edge);
    require(is_whole, "the snapshot holds only a part of the graph")?;
    for option in &step.modulators {
        if let [key, Term::Traversal(filters)] = &option.arguments[..] {
            service.selections.insert(key.text()?.into(), selection(binder, key.text()?, filters)?);
        }
    }
    let columns = definition.columns(&service.options);
    let mut fields = Vec::new();
    for &(key, holds) in columns.iter().filter(|(key, _)| !key.is_empty()) {
        let saved = Assign { slot: binder.new_slot(), ..Assign::default() };
        service.slots.push(saved.slot);
        fields.push(MapField {
            key: text(key),
            saved,
            shape: shape(binder, holds),
            is_list: false,
        });
    }
    binder.add(Kind::Service(service))?;
    binder.boundary.reads_graph = true;
    if fields.is_empty() {
        binder.move_to(shape(binder, columns[0].1));
        return Ok(());
    }
    binder.move_to_map(fields)
}

fn shape(binder: &Binder, holds: Holds) -> Shape {
    let list = |element| binder.boxed(Layout::List(Layout::Element(element).into()));
    let ids = binder.env.schema.contents(Element::Vertex, &ColumnName::Id(Unit {}), None);
    let ids = ids.map(|ids| Shape::Values(ids.columns));
    match holds {
        Holds::Vertices => Shape::VERTICES,
        Holds::Edges => Shape::EDGES,
        Holds::Counts => Shape::values(ValueType::Long),
        Holds::Floats => Shape::values(ValueType::Double),
        Holds::VertexLists => list(Element::Vertex),
        Holds::EdgeLists => list(Element::Edge),
        Holds::Ids
            if let Ok(ids) = ids
                && ids.is_of_one_type()
                && !binder.has_host() =>
        {
            ids
        }
        Holds::Ids | Holds::Objects => Shape::ANY,
    }
}

/// The filters of an option that selects elements. They may follow a `V()` or an `E()`.
fn selection(binder: &mut Binder, option: &str, filters: &[Step]) -> Result<Child> {
    let element = if option == "edges" { Element::Edge } else { Element::Vertex };
    let selected = binder.in_branch(|child| {
        child.stream.change_shape(Shape::Elements(element));
        child.bind_all(filters)
    })?;
    let is_start = |kind: &&Kind| match kind {
        Kind::Scan(scanned) => *scanned == element.into() || !binder.has_host(),
        _ => false,
    };
    let steps = selected.effective_steps().into_iter().skip_while(is_start);
    Ok(Child { steps: steps.map(|kind| kind.clone().into()).collect() })
}

fn on_vectors(binder: &mut Binder, step: &Step, service: Service) -> Result<()> {
    let name = service.name.clone();
    let are_constants = step.children().next().is_none();
    require(are_constants, format_args!("the options of outrigger.{name} must be constants"))?;
    match (name.as_str(), step.position.is_start) {
        ("index", false) => return refuse("outrigger.index must start its traversal"),
        ("embedding", true) => {
            return refuse("outrigger.embedding must follow the elements that it is for");
        }
        ("index", true) => binder.move_to(Shape::VERTICES),
        (_, true) => {
            binder.env.schema.gap(Element::Vertex, None).map_or(Ok(()), Err)?;
            binder.add(Kind::Scan(Element::Vertex.into()))?;
            binder.move_to(Shape::VERTICES);
            binder.stream.estimate.rows = binder.env.schema.rows(Element::Vertex);
        }
        (_, false) => {}
    }
    let element = binder.expect_elements()?;
    let key = service.options.get("key").cloned().map(Term::Constant);
    let key = key.as_ref().and_then(|key| key.text().ok()).unwrap_or("embedding");
    binder.note_key(key, binder.stream.is_at_start)?;
    binder.boundary.only_reshapes = false;
    match name.as_str() {
        "like" => {
            binder.add(Kind::Vectors(service))?;
            binder.boundary.drain();
            binder.pending.lost_order = None;
            binder.stream.order =
                if binder.nesting.is_in_loop { Order::None } else { Order::Total };
            binder.stream.is_only_ranked = true;
        }
        "encode" if !binder.has_host() => {
            binder.move_to_composite(Composite::Vectors(element, service))?
        }
        "encode" | "similarity" => {
            binder.add(Kind::Vectors(service))?;
            binder.move_to(if name == "encode" {
                Shape::ANY
            } else {
                Shape::values(ValueType::Double)
            });
        }
        _ => binder.move_to_composite(Composite::Change(element, service))?,
    }
    Ok(())
}
