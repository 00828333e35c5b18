//! The steps that move through the graph, and to its values.

use outrigger_proto::{Direction, Element, Function, Hop, Slot, Trait, Unit, step::Kind};

use super::{Rule, collections, expect_no_arguments, filters};
use crate::bind::binder::Binder;
use crate::bind::estimate::Estimate;
use crate::bind::expression::{Expression, constant};
use crate::refusal::{Result, refuse, require};
use crate::schema::ColumnName;
use crate::shape::Shape;
use crate::syntax::{Step, Term, Test, flattened, text, texts};

pub const LOOKUP: &str = "the host looks these elements up";

pub const RULES: &[Rule] = &[
    Rule::new("V E", "ids", scan),
    Rule::new("out in both outE inE bothE", "edge labels", hop),
    Rule::new("outV inV bothV", "nothing", |binder, step| {
        expect_no_arguments(step).and_then(|()| ends(binder, direction(&step.name)))
    }),
    Rule::new("otherV", "nothing", other_end),
    Rule::new("id label key value element", "nothing", token),
    Rule::new("values properties", "keys", values),
];

fn scan(binder: &mut Binder, step: &Step) -> Result<()> {
    let element = if step.name == "V" { Element::Vertex } else { Element::Edge };
    binder.require_for_host(!step.has(Trait::Lookup), LOOKUP)?;
    if !step.position.is_start {
        binder.stream.fan_out();
        // The host stops a child at its first result, and the engine scans it all for each parent.
        binder.boundary.is_unbounded |= binder.nesting.is_in_scope;
    }
    binder.add(Kind::Scan(element.into()))?;
    binder.move_to(Shape::Elements(element));
    binder.stream.is_distinct = step.position.is_start;
    binder.stream.is_at_start = step.position.is_start;
    binder.stream.estimate.scan(binder.env.schema.rows(element));
    binder.pending.missing_labels = binder.env.schema.gap(element, None).map(|gap| gap.message);
    binder.ledger().reads.vertices |= element == Element::Vertex;
    binder.ledger().reads.every_edge_label |= element == Element::Edge;
    if !step.arguments.is_empty() {
        let ids = Test::Leaf("within", flattened(&step.arguments));
        filters::has(binder, &Term::Symbol("id"), &ids)?;
    }
    let lists_eagerly = binder.env.dialect.lists_scans_eagerly();
    binder.stream.estimate.visit(if lists_eagerly { 0.0 } else { 1.0 });
    binder.bind_folded(step)?;
    if step.folded.iter().any(|folded| folded.name == "count") {
        // The host knows the number.
        binder.stream.estimate = Estimate::of(1.0);
    } else if lists_eagerly {
        binder.stream.estimate.list();
    }
    Ok(())
}

fn direction(name: &str) -> Direction {
    match name.trim_end_matches(['E', 'V']) {
        "out" => Direction::Out,
        "in" => Direction::In,
        _ => Direction::Both,
    }
}

fn hop(binder: &mut Binder, step: &Step) -> Result<()> {
    let direction = direction(&step.name);
    let labels = texts(&step.arguments)?;
    let to_edges = step.name.ends_with('E');
    binder.expect(Element::Vertex)?;
    expect_whole_edges(binder, direction, &labels)?;
    binder.ledger().reads.edge_labels.extend(labels.iter().cloned());
    binder.ledger().reads.every_edge_label |= labels.is_empty();
    binder.ledger().reads.vertices |= !to_edges;
    binder.stream.estimate.hop(binder.env.schema, direction, &labels);
    if to_edges {
        binder.save(Slot::HopStart as u32)?;
    }
    let edge_labels = Some(labels.clone()).filter(|labels| to_edges && !labels.is_empty());
    binder.add(Kind::Hop(Hop { direction: direction.into(), labels, to_edges }))?;
    binder.move_to(if to_edges { Shape::EDGES } else { Shape::VERTICES });
    binder.stream.fan_out();
    binder.stream.element_labels = edge_labels;
    binder.stream.is_on_edges_of_hop = to_edges;
    binder.bind_folded(step)
}

/// Refuses a hop that would meet other edges in the snapshot than on the host.
fn expect_whole_edges(binder: &Binder, direction: Direction, labels: &[String]) -> Result<()> {
    let schema = binder.env.schema;
    let gap = |label: Option<&str>| {
        let incoming = || schema.incoming_gap(label).filter(|_| direction != Direction::Out);
        schema.gap(Element::Edge, label).or_else(incoming)
    };
    let first_gap = match labels {
        [] => gap(None),
        _ => labels.iter().find_map(|label| gap(Some(label))),
    };
    first_gap.map_or(Ok(()), Err)
}

pub fn ends(binder: &mut Binder, direction: Direction) -> Result<()> {
    binder.expect(Element::Edge)?;
    binder.stream.is_single &= direction != Direction::Both;
    move_to_end(binder, Kind::Ends(direction.into()))
}

fn other_end(binder: &mut Binder, step: &Step) -> Result<()> {
    expect_no_arguments(step)?;
    let follows_hop = binder.stream.is_on_edges_of_hop;
    require(follows_hop, "otherV() must follow a hop to edges, with only filters between")?;
    move_to_end(binder, Kind::OtherEnd(Unit {}))
}

fn move_to_end(binder: &mut Binder, step: Kind) -> Result<()> {
    binder.add(step)?;
    binder.move_to(Shape::VERTICES);
    binder.stream.estimate.visit(1.0);
    binder.ledger().reads.vertices = true;
    Ok(())
}

fn token(binder: &mut Binder, step: &Step) -> Result<()> {
    expect_no_arguments(step)?;
    match ["id", "label", "key", "value"].into_iter().find(|token| *token == step.name) {
        Some(token) => binder.bind_by(Some(&Term::Symbol(token))),
        None => binder.call(Function::Element, Vec::new()),
    }
}

fn values(binder: &mut Binder, step: &Step) -> Result<()> {
    let keys = keys(binder, texts(&step.arguments)?)?;
    let gives_values = step.name == "values";
    // TinkerPop writes values().count() and has(key) with properties().
    let is_unread = step.position.is_only_counted || step.position.is_only_tested;
    let is_multi_valued = keys.iter().any(|key| binder.is_multi_valued(key));
    let fits_columns = binder.stream.shape.is_elements() && (keys.len() == 1 || !is_multi_valued);
    if !fits_columns || !gives_values && !is_unread {
        let function = if gives_values { Function::Values } else { Function::Properties };
        return boxed_values(binder, function, &keys, is_multi_valued);
    }
    let columns = keys.iter().map(|key| binder.column(ColumnName::Property(key.clone())));
    let columns: Vec<Expression> = columns.collect::<Result<_>>()?;
    if is_multi_valued {
        binder.move_to_each_value(&keys[0], false)?;
    } else if columns.len() > 1 {
        binder.unordered("values() of several keys", true, |binder| {
            binder.stream.is_single = false;
            binder.move_to_values(&columns)
        })?;
    } else {
        binder.move_to_values(&columns)?;
    }
    if !gives_values {
        binder.stream.shape = Shape::Properties;
        binder.pending.only_countable =
            Some("the engine only counts these property objects".into());
    } else if !is_unread {
        binder.box_if_opaque()?;
    }
    Ok(())
}

fn boxed_values(
    binder: &mut Binder,
    function: Function,
    keys: &[String],
    is_multi_valued: bool,
) -> Result<()> {
    // These steps take maps too, so they do not vouch for a guess that the input is elements.
    let reads_graph = binder.boundary.reads_graph || binder.stream.shape.is_elements();
    keys.iter().try_for_each(|key| binder.key_of_any(key).map(drop))?;
    binder.boundary.reads_graph = reads_graph;
    let before = binder.stream.clone();
    binder.call(function, keys.iter().map(|key| constant(text(key))).collect())?;
    collections::unfold(binder, keys.len() == 1 && is_multi_valued)?;
    if keys.len() <= 1 {
        binder.stream.is_single = before.is_single;
        binder.stream.order = before.order;
        if is_multi_valued {
            binder.stream.fan_out_in_order();
        }
    }
    Ok(())
}

/// Each once. None named means all that the current objects may have.
pub fn keys(binder: &Binder, mut named: Vec<String>) -> Result<Vec<String>> {
    if named.is_empty() {
        binder.ledger().reads.every_key = true;
        let kinds = match &binder.stream.shape {
            Shape::Elements(element) => std::slice::from_ref(element),
            Shape::Unheld => return refuse("this step needs vertices or edges"),
            _ => &[Element::Vertex, Element::Edge],
        };
        for &element in kinds {
            named.extend(binder.env.schema.keys(element)?);
        }
        if !binder.stream.shape.is_elements() {
            named.extend(binder.env.schema.meta_keys());
        }
    }
    Ok(distinct(named))
}

/// The first of each.
pub fn distinct(mut names: Vec<String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    names.retain(|name| seen.insert(name.clone()));
    names
}
