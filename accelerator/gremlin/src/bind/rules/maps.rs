//! `valueMap()` and `elementMap()`.

use outrigger_proto::{Boxed, Direction, Element, Function, Token, boxed, step::Kind};

use super::filters::is_not_null;
use super::{Rule, graph};
use crate::bind::binder::Binder;
use crate::bind::children::Absence;
use crate::bind::composite::{Composite, MapField};
use crate::bind::expression::constant;
use crate::refusal::{Result, refuse, require};
use crate::schema::ColumnName;
use crate::shape::Layout;
use crate::syntax::{Step, Term, any_within, text, texts};

/// Each key is a column of the result, whether an element has it or not. With more, the map is boxed.
const MAX_HOST_KEYS: usize = 64;

pub const RULES: &[Rule] =
    &[Rule::new("valueMap elementMap", "keys", property_map).modulated("by with")];

/// The bits of TinkerPop's `WithOptions`.
const ID: i32 = 1;
const LABEL: i32 = 2;
const ALL_TOKENS: i32 = 15;

fn property_map(binder: &mut Binder, step: &Step) -> Result<()> {
    let is_value_map = step.name == "valueMap";
    let (tokens, named) = tokens_and_keys(step)?;
    let is_distinct = graph::distinct(named.clone()).len() == named.len();
    binder.require_for_host(is_distinct, "a label or a key is named twice")?;
    let may_be_properties = binder.stream.shape.is_boxed()
        && any_within(binder.env.outline.steps, &|other| other.name == "properties");
    let has_by = step.by(0).is_some();
    if may_be_properties && !has_by {
        let keys = graph::keys(binder, named)?;
        return boxed_map(binder, is_value_map, tokens, &keys);
    }
    let element = binder.expect_elements()?;
    let keys = graph::keys(binder, named)?;
    let has_many_keys = binder.has_host() && keys.len() > MAX_HOST_KEYS;
    if (has_many_keys || binder.has_host() && keys.is_empty() && tokens == 0) && !has_by {
        return boxed_map(binder, is_value_map, tokens, &keys);
    }
    require(!has_many_keys, "the map has over 64 keys, and a by()")?;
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
        // Only an upload's edges can have several values.
        let is_list = is_value_map && binder.is_multi_valued(&key);
        let value = value(binder, &Term::Constant(text(&key)), in_lists || is_list, by)?;
        fields.push(MapField { is_list, ..binder.field(text(&key), value, Absence::Omits)? });
    }
    binder.require_for_host(!fields.is_empty(), "the elements have no properties")?;
    // The host reads the fields with no child traversals.
    estimate.visit(fields.len() as f64);
    binder.move_to_composite(Composite::Map { fields, in_lists: in_lists && by.is_none() })?;
    binder.stream.estimate = estimate;
    Ok(())
}

/// Of any elements or vertex properties, one at a time.
fn boxed_map(binder: &mut Binder, is_value_map: bool, tokens: i32, keys: &[String]) -> Result<()> {
    let mut arguments = vec![constant(boxed::Kind::Int32(tokens))];
    for key in keys {
        arguments.push(binder.key_of_any(key)?);
    }
    binder.call(if is_value_map { Function::PropertyMap } else { Function::ElementMap }, arguments)
}

fn tokens_and_keys(step: &Step) -> Result<(i32, Vec<String>)> {
    let (mut tokens, keys) = match step.arguments.split_first() {
        Some((first, keys)) if let Some(boxed::Kind::Boolean(flag)) = first.kind() => {
            (if *flag { ALL_TOKENS } else { 0 }, keys)
        }
        _ => (if step.name == "elementMap" { ALL_TOKENS } else { 0 }, &step.arguments[..]),
    };
    for option in step.modulators("with") {
        tokens = match &option.arguments[..] {
            [Term::Symbol("tokens")] | [Term::Symbol("tokens"), Term::Symbol("all")] => ALL_TOKENS,
            [Term::Symbol("tokens"), Term::Symbol("ids")] => ID,
            [Term::Symbol("tokens"), Term::Symbol("labels")] => LABEL,
            [Term::Symbol("tokens"), bits] if let Ok(bits) = bits.integer() => {
                bits as i32 & ALL_TOKENS
            }
            _ => return refuse("with() takes WithOptions.tokens, and perhaps ids or labels"),
        };
    }
    Ok((tokens, texts(keys)?))
}

fn token_key(token: Token) -> Boxed {
    boxed::Kind::Token(token.into()).into()
}

fn token_fields(binder: &mut Binder, tokens: i32, by: Option<&Term>) -> Result<Vec<MapField>> {
    let absence = if by.is_none() { Absence::Drops } else { Absence::Omits };
    let mut fields = Vec::new();
    for (is_wanted, token, name) in
        [(tokens & ID != 0, Token::Id, "id"), (tokens & LABEL != 0, Token::Label, "label")]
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
        let fields = token_fields(child, ALL_TOKENS, None)?;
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
        let several = name.text().ok().filter(|key| child.is_multi_valued(key));
        match several {
            Some(key) if in_list => list_of_values(child, key)?,
            Some(key) => last_value(child, key)?,
            None => child.bind_by(Some(name))?,
        }
        if by.is_none() {
            return Ok(());
        }
        if in_list && several.is_none() {
            let list = Layout::List(child.stream.shape.layout().into());
            child.call(Function::ListOf, Vec::new())?;
            child.know_layout(list)?;
        }
        child.detach();
        child.map_by(by)?;
        is_not_null(child)
    })
}

/// Drops an element that has none.
fn list_of_values(binder: &mut Binder, key: &str) -> Result<()> {
    let item = binder.column(ColumnName::Property(key.into()))?.shape.layout();
    binder.filter_by_presence(key, true)?;
    binder.call(Function::Values, vec![constant(text(key))])?;
    binder.know_layout(Layout::List(item.into()))
}

/// In a map that has no lists, each value of a key replaces the one before it.
fn last_value(binder: &mut Binder, key: &str) -> Result<()> {
    binder.move_to_each_value(key, false)?;
    binder.add(Kind::Tail(1))?;
    binder.stream.is_single = true;
    binder.box_if_opaque()
}
