//! The steps that move through the graph, and to its values.

use outrigger_proto::{
    Direction, Element, Function, Hop, Literal, Slot, Unit, ValueType, Values, boxed, literal,
    step::Kind,
};

use super::Run;
use super::read::Read;
use super::run::{constant as argument, text};
use crate::mistake::{Result, misused, refuse};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term, Test, flattened, texts};

pub fn scan(run: &mut Run, step: &Step) -> Result<()> {
    let element = if step.name == "V" { Element::Vertex } else { Element::Edge };
    let is_start = run.steps.is_empty() && run.state.depth == 0 && run.starts.is_none();
    let ids = flattened(&step.arguments);
    run.move_to(Shape::Elements(element));
    if is_start && !step.arguments.is_empty() {
        let rows: Vec<_> = run.find(element, &ids)?.into_iter().flatten().collect();
        run.state.is_ordered = rows.len() > 1;
        run.starts = Some((element, rows));
        return Ok(());
    }
    run.add(Kind::Scan(element.into()))?;
    if step.arguments.is_empty() {
        Ok(())
    } else {
        run.has(&Term::Symbol("id"), &Test::Leaf("within", ids))
    }
}

fn direction(name: &str) -> Direction {
    match name.trim_end_matches(['E', 'V']) {
        "out" => Direction::Out,
        "in" => Direction::In,
        _ => Direction::Both,
    }
}

pub fn hop(run: &mut Run, step: &Step) -> Result<()> {
    run.expect(Element::Vertex)?;
    let to_edges = step.name.ends_with('E');
    if to_edges {
        run.add(Kind::Save(Slot::HopStart as u32))?;
    }
    run.add(Kind::Hop(Hop {
        direction: direction(&step.name).into(),
        labels: texts(&step.arguments)?,
        to_edges,
    }))?;
    run.move_to(if to_edges { Shape::EDGES } else { Shape::VERTICES });
    run.state.is_on_edges_of_hop = to_edges;
    Ok(())
}

pub fn ends(run: &mut Run, step: &Step) -> Result<()> {
    match (step.name.as_str(), &step.arguments[..]) {
        ("otherV", []) if run.state.is_on_edges_of_hop => run.add(Kind::OtherEnd(Unit {}))?,
        ("otherV", []) => {
            return refuse("otherV() must follow a hop to edges, with only filters between");
        }
        (name, []) => return run.ends(direction(name)),
        _ => return misused(),
    }
    run.move_to(Shape::VERTICES);
    Ok(())
}

pub fn token(run: &mut Run, step: &Step) -> Result<()> {
    match ["id", "label", "key", "value"].into_iter().find(|name| *name == step.name) {
        _ if !step.arguments.is_empty() => misused(),
        Some(name) => run.apply_by(Some(&Term::Symbol(name))),
        None => run.call(Function::Element, Vec::new()),
    }
}

pub fn values(run: &mut Run, step: &Step) -> Result<()> {
    let keys = run.keys(texts(&step.arguments)?);
    if step.name == "properties" || !run.state.shape.is_elements() {
        let function = if step.name == "values" { Function::Values } else { Function::Properties };
        run.call(function, keys.iter().map(|key| argument(text(key))).collect())?;
        return run.unfold(false);
    }
    let reads: Vec<_> = keys.iter().map(|key| run.property(key)).collect::<Result<_>>()?;
    if reads.len() > 1 {
        run.in_parents_order(true, |run| run.read_all(&reads))
    } else {
        run.read_all(&reads)
    }
}

pub fn constant(run: &mut Run, step: &Step) -> Result<()> {
    let [value] = &step.arguments[..] else { return misused() };
    run.constant(value.constant()?)
}

impl Run<'_> {
    /// The row of the element with each id.
    pub fn find(&self, element: Element, ids: &[Term]) -> Result<Vec<Option<u32>>> {
        let ids: Vec<_> = ids.iter().map(Term::constant).collect::<Result<_>>()?;
        let values: Vec<_> = ids.iter().map(outrigger_graph::Value::of).collect();
        self.snapshot.find(self.budget, element, &values).or_else(|cause| refuse(cause.to_string()))
    }

    pub fn ends(&mut self, direction: Direction) -> Result<()> {
        self.expect(Element::Edge)?;
        self.move_to(Shape::VERTICES);
        self.add(Kind::Ends(direction.into()))
    }

    /// Each once. None named means all.
    pub fn keys(&self, mut named: Vec<String>) -> Vec<String> {
        if named.is_empty() {
            let is_possible = |element: &Element| {
                !self.state.shape.is_elements() || self.state.shape == Shape::Elements(*element)
            };
            named = [Element::Vertex, Element::Edge]
                .into_iter()
                .filter(is_possible)
                .flat_map(|element| self.snapshot.table(element).keys())
                .collect();
        }
        let mut seen = std::collections::HashSet::new();
        named.retain(|key| seen.insert(key.clone()));
        named
    }

    pub fn read_all(&mut self, reads: &[Read]) -> Result<()> {
        self.move_to(reads.iter().fold(Shape::of(None), |all, read| all.or(&read.shape)));
        self.add(Kind::Values(Values {
            operands: reads.iter().map(|read| read.operand.clone()).collect(),
        }))
    }

    pub fn constant(&mut self, value: outrigger_proto::Boxed) -> Result<()> {
        let (literal, shape) = match value.kind.clone() {
            Some(boxed::Kind::Text(text)) => {
                (literal::Kind::Text(text), Shape::values(ValueType::String))
            }
            Some(boxed::Kind::Boolean(flag)) => {
                (literal::Kind::Boolean(flag), Shape::values(ValueType::Boolean))
            }
            Some(boxed::Kind::Int32(number)) => {
                (literal::Kind::Int32(number), Shape::values(ValueType::Int))
            }
            Some(boxed::Kind::Int64(number)) => {
                (literal::Kind::Int64(number), Shape::values(ValueType::Long))
            }
            Some(boxed::Kind::Float64(number)) => {
                (literal::Kind::Float64(number), Shape::values(ValueType::Double))
            }
            _ => (literal::Kind::Boxed(value), Shape::Boxed(Layout::Any)),
        };
        self.move_to(shape);
        self.add(Kind::Constant(Literal::from(literal)))
    }
}
