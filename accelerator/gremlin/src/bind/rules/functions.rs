//! The steps that are functions of one list, string or number.

use std::ops::RangeInclusive;

use outrigger_proto::{Apply, Argument, Function, ValueType, boxed};

use super::Rule;
use super::labels::{expect_present, is_known};
use crate::bind::binder::Binder;
use crate::bind::expression::{Expression, apply, constant, in_slot};
use crate::bind::predicate::value_type;
use crate::refusal::{Result, misused, refuse, require};
use crate::schema::ColumnName;
use crate::shape::Layout;
use crate::syntax::{Step, Term, text, texts};

const OF_STRINGS: &str = "length toLower toUpper trim lTrim rTrim asString";
const OF_TWO_LISTS: &str = "combine merge intersect difference disjunct product";

pub const RULES: &[Rule] = &[
    Rule::new("reverse", "nothing", |binder, step| of_constants(binder, step, 0..=0)),
    Rule::new(OF_STRINGS, "nothing, or local", |binder, step| of_constants(binder, step, 0..=0)),
    Rule::new("replace", "two strings", |binder, step| of_constants(binder, step, 2..=2)),
    Rule::new("split conjoin", "a separator", |binder, step| of_constants(binder, step, 1..=1)),
    Rule::new("substring", "a start, and perhaps an end", |binder, step| {
        of_constants(binder, step, 1..=2)
    }),
    Rule::new("asBool", "nothing", |binder, step| of_constants(binder, step, 0..=0)).since_3_8(),
    Rule::new("asNumber", "nothing, or a GType", as_number).since_3_8(),
    Rule::new(OF_TWO_LISTS, "a list or a traversal", |binder, step| {
        if step.arguments.len() == 1 { of_results(binder, step) } else { misused() }
    }),
    Rule::new("concat", "strings or traversals", of_results),
    Rule::new("index", "nothing", index).modulated("with"),
    Rule::new("format", "a string", format).modulated("by"),
    Rule::new("math", "an expression", math).modulated("by"),
];

/// The function that has the step's name: `toLower` is `FUNCTION_TO_LOWER`.
fn function(step: &Step) -> Result<Function> {
    let mut name = String::from("FUNCTION_");
    for letter in step.name.chars() {
        name.extend(letter.is_ascii_uppercase().then_some('_'));
        name.push(letter.to_ascii_uppercase());
    }
    Function::from_str_name(&name).map_or_else(misused, Ok)
}

/// With so many constants for its arguments.
fn of_constants(binder: &mut Binder, step: &Step, count: RangeInclusive<usize>) -> Result<()> {
    if !count.contains(&step.unscoped().len()) {
        return misused();
    }
    let arguments = step.unscoped().iter().map(|term| term.constant().map(constant));
    let call = apply(function(step)?, arguments.collect::<Result<_>>()?);
    binder.map_with(Apply { is_local: step.is_local(), ..call })
}

/// With constants or child traversals for its arguments.
fn of_results(binder: &mut Binder, step: &Step) -> Result<()> {
    let arguments =
        step.arguments.iter().map(|term| binder.argument(term)).collect::<Result<_>>()?;
    binder.call(function(step)?, arguments)
}

fn as_number(binder: &mut Binder, step: &Step) -> Result<()> {
    let arguments = match &step.arguments[..] {
        [] => Vec::new(),
        [Term::Symbol(name)] => match value_type(name) {
            Some(wanted) => vec![constant(boxed::Kind::Int32(wanted.into()))],
            None => return refuse(format!("the engine has no numbers of type {name}")),
        },
        _ => return misused(),
    };
    binder.call(Function::AsNumber, arguments)
}

fn index(binder: &mut Binder, step: &Step) -> Result<()> {
    let option = step.modulators.last().map(|option| &option.arguments[..]);
    let function = match option {
        _ if !step.arguments.is_empty() => return misused(),
        None | Some([Term::Symbol("indexer"), Term::Symbol("list")]) => Function::IndexList,
        Some([Term::Symbol("indexer"), Term::Symbol("map")]) => Function::IndexMap,
        _ => return misused(),
    };
    binder.call(function, Vec::new())
}

fn format(binder: &mut Binder, step: &Step) -> Result<()> {
    let [format] = &step.arguments[..] else { return misused() };
    let mut rest = format.text()?;
    let mut parts = Vec::new();
    let mut turn = 0;
    while let Some((before, name, after)) = next_placeholder(rest) {
        let is_one_line = !name.contains(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}']);
        binder.require_for_host(is_one_line, "a placeholder spans lines")?;
        let value = match name {
            "_" => binder.expression(None, step.by(turn))?,
            _ => variable(binder, name)?,
        };
        parts.extend([constant(text(before)), in_slot(binder.save_expression(&value)?)]);
        turn += usize::from(name == "_");
        rest = after;
    }
    parts.push(constant(text(rest)));
    binder.call(Function::Format, parts)
}

/// What stands before, in and after the first `%{name}` that no `%` escapes.
fn next_placeholder(format: &str) -> Option<(&str, &str, &str)> {
    let (open, _) = format.match_indices("%{").find(|&(at, _)| !format[..at].ends_with('%'))?;
    let (name, after) = format[open + 2..].split_once('}')?;
    Some((&format[..open], name, after))
}

/// A property of the element if it has one, and otherwise as `select()` finds it.
fn variable(binder: &mut Binder, name: &str) -> Result<Expression> {
    let may_be_label = is_known(binder, name)
        || binder.has_host() && binder.env.outline.may_have_label(name, None);
    if binder.stream.shape.is_values() {
        return binder.expression(Some(name), None);
    } else if !may_be_label {
        return property_variable(binder, name);
    }
    if binder.has_host() {
        let is_no_property = binder.stream.shape.is_elements()
            && binder.column(ColumnName::Property(name.into()))?.shape.columns().is_empty();
        require(is_no_property, format_args!("'{name}' may be both a property and a label"))?;
    }
    binder.expression(Some(name), None)
}

/// `format()` spells a stored null, though it drops a traverser for any other.
fn property_variable(binder: &mut Binder, key: &str) -> Result<Expression> {
    let child = binder.in_scope(|child| {
        child.materialise()?;
        if child.stream.shape.is_elements() {
            let values = child.column(ColumnName::Property(key.into()))?.shape;
            if !values.has_type(|of| of == ValueType::Null) {
                return child.bind_by(Some(&Term::Constant(text(key))));
            }
        }
        let key = child.key_of_any(key)?;
        child.call(Function::Variable, vec![key])
    })?;
    binder.first_of(child)
}

/// The variables follow the expression, in the order in which they take the `by()`s.
fn math(binder: &mut Binder, step: &Step) -> Result<()> {
    let [expression, variables @ ..] = &step.arguments[..] else { return misused() };
    let mut arguments = vec![constant(text(expression.text()?))];
    for (turn, name) in texts(variables)?.iter().enumerate() {
        let label = Some(name.as_str()).filter(|name| *name != "_");
        label.map_or(Ok(()), |label| expect_present(binder, label))?;
        let value = binder.expression(label, step.by(turn))?;
        let slot = binder.save_expression(&value)?;
        arguments.push(Argument { key: Some(text(name)), ..in_slot(slot) });
    }
    binder.call(Function::Math, arguments)?;
    binder.know_layout(Layout::Value(ValueType::Double))
}
