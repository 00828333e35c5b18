//! `valueMap()` and `elementMap()`.

use outrigger_proto::{Boxed, Direction, Element, Function, Token, boxed};

use super::filters::is_not_null;
use super::{Rule, graph};
use crate::bind::binder::Binder;
use crate::bind::children::Absence;
use crate::bind::composite::{Composite, MapField};
use crate::refusal::{Result, refuse};
use crate::shape::Layout;
use crate::syntax::{Step, Term, text, texts};

/// Each key is a column of the result, whether an element has it or not.
const MAX_HOST_KEYS: usize = 64;

pub const RULES: &[Rule] =
    &[Rule::new("valueMap elementMap", "keys", property_map).modulated("by with")];

/// Which tokens a map has.
#[derive(Clone, Copy)]
struct Tokens {
    id: bool,
    label: bool,
}

impl Tokens {
    fn both(are_wanted: bool) -> Self {
        Self { id: are_wanted, label: are_wanted }
    }
}

fn property_map(binder: &mut Binder, step: &Step) -> Result<()> {
    let element = binder.expect_elements()?;
    let is_value_map = step.name == "valueMap";
    let (tokens, named) = tokens_and_keys(step)?;
    let is_distinct = graph::distinct(named.clone()).len() == named.len();
    let keys = graph::keys(binder, named)?;
    binder.require_for_host(is_distinct, "a label or a key is named twice")?;
    binder.require_for_host(keys.len() <= MAX_HOST_KEYS, "the map has over 64 keys")?;
    let has_one_by = step.modulators("by").count() <= 1;
    binder.require_for_host(has_one_by, "the engine runs valueMap() with one by() at most")?;
    let mut estimate = binder.stream.estimate;
    let by = step.by(0);
    let mut fields = token_fields(binder, tokens, by)?;
    if !is_value_map && element == Element::Edge {
        fields.push(end_field(binder, Token::In, Direction::In)?);
        fields.push(end_field(binder, Token::Out, Direction::Out)?);
    }
    let in_lists = is_value_map && element == Element::Vertex;
    for key in keys {
        let value = value(binder, &Term::Constant(text(&key)), in_lists, by)?;
        fields.push(binder.field(text(&key), value, Absence::Omits)?);
    }
    binder.require_for_host(!fields.is_empty(), "the elements have no properties")?;
    // The host reads the fields with no child traversals.
    estimate.visit(fields.len() as f64);
    binder.move_to_composite(Composite::Map { fields, in_lists: in_lists && by.is_none() })?;
    binder.stream.estimate = estimate;
    Ok(())
}

fn tokens_and_keys(step: &Step) -> Result<(Tokens, Vec<String>)> {
    let (mut tokens, keys) = match step.arguments.split_first() {
        Some((first, keys)) if let Some(boxed::Kind::Boolean(flag)) = first.kind() => {
            (Tokens::both(*flag), keys)
        }
        _ => (Tokens::both(step.name == "elementMap"), &step.arguments[..]),
    };
    for option in step.modulators("with") {
        tokens = match &option.arguments[..] {
            [Term::Symbol("tokens")] | [Term::Symbol("tokens"), Term::Symbol("all")] => {
                Tokens::both(true)
            }
            [Term::Symbol("tokens"), Term::Symbol(which @ ("ids" | "labels"))] => {
                Tokens { id: *which == "ids", label: *which == "labels" }
            }
            _ => return refuse("with() takes WithOptions.tokens, and perhaps ids or labels"),
        };
    }
    Ok((tokens, texts(keys)?))
}

fn token_key(token: Token) -> Boxed {
    boxed::Kind::Token(token.into()).into()
}

fn token_fields(binder: &mut Binder, tokens: Tokens, by: Option<&Term>) -> Result<Vec<MapField>> {
    let absence = if by.is_none() { Absence::Drops } else { Absence::Omits };
    let mut fields = Vec::new();
    for (is_wanted, token, name) in
        [(tokens.id, Token::Id, "id"), (tokens.label, Token::Label, "label")]
    {
        if is_wanted {
            let value = value(binder, &Term::Symbol(name), false, by)?;
            fields.push(binder.field(token_key(token), value, absence)?);
        }
    }
    Ok(fields)
}

/// The id and the label of one end of an edge.
fn end_field(binder: &mut Binder, token: Token, end: Direction) -> Result<MapField> {
    let vertex = binder.in_scope(|child| {
        graph::ends(child, end)?;
        let fields = token_fields(child, Tokens::both(true), None)?;
        child.move_to_map(fields)
    })?;
    binder.field(token_key(token), vertex, Absence::Drops)
}

/// The child for one key. Where `by` gives null, it gives nothing, and the key is left out.
fn value<'a>(
    binder: &mut Binder<'a>,
    name: &Term,
    in_list: bool,
    by: Option<&Term>,
) -> Result<Binder<'a>> {
    binder.in_scope(|child| {
        child.bind_by(Some(name))?;
        if by.is_none() {
            return Ok(());
        }
        if in_list {
            let list = Layout::List(child.stream.shape.layout().into());
            child.call(Function::ListOf, Vec::new())?;
            child.know_layout(list)?;
        }
        child.detach();
        child.map_by(by)?;
        is_not_null(child)
    })
}
