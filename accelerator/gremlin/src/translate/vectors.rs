//! The services on vectors. The engine reads their options.

use outrigger_proto::{Element, Service, ValueType, step::Kind};

use super::run::{Composite, Run};
use crate::mistake::{Result, refuse};
use crate::shape::Shape;
use crate::syntax::{Step, Term};

pub const NAMES: [&str; 5] = ["like", "similarity", "encode", "embedding", "index"];

pub fn call(run: &mut Run, step: &Step, service: Service) -> Result<()> {
    let name = service.name.as_str();
    if step
        .modulators
        .iter()
        .any(|option| matches!(option.arguments.last(), Some(Term::Traversal(_))))
    {
        return refuse(format!("the options of outrigger.{name} must be constants"));
    }
    let is_start = run.steps.is_empty() && run.starts.is_none() && run.state.depth == 0;
    match (name, is_start) {
        ("index", false) => return refuse("outrigger.index must start its traversal"),
        ("embedding", true) => {
            return refuse("outrigger.embedding must follow the elements that it is for");
        }
        ("index", true) => run.starts = Some((Element::Vertex, Vec::new())),
        (_, true) => run.add(Kind::Scan(Element::Vertex.into()))?,
        _ => {}
    }
    if is_start {
        run.move_to(Shape::VERTICES);
    }
    let element = if run.state.shape == Shape::EDGES { Element::Edge } else { Element::Vertex };
    run.expect(element)?;
    match name {
        "like" => run.add(Kind::Vectors(service))?,
        "similarity" => {
            run.add(Kind::Vectors(service))?;
            run.move_to(Shape::values(ValueType::Double));
        }
        "encode" => run.state.composite = Some(Composite::Vectors(element, service)),
        _ => run.state.composite = Some(Composite::Change(element, service)),
    }
    Ok(())
}
