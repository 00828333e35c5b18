//! `has()`, `is()`, and the other steps that take a predicate.

use std::collections::HashSet;

use outrigger_proto::{
    Apply, Element, Filter, Function, Predicate, RegexUse, Trait, Unit, ValueType, filter,
    predicate, step::Kind,
};

use super::{Rule, collections};
use crate::bind::binder::Binder;
use crate::bind::estimate::UNKNOWN_SHARE;
use crate::bind::expression::{Expression, apply, column_name};
use crate::bind::predicate::{
    IdSpelling, LiteralClass, Placeholder, build, ordering, regex, string_test,
};
use crate::bind::selectivity::share;
use crate::bind::times::{needs_text, restate};
use crate::refusal::{Result, misused, refuse, require};
use crate::schema::{Column, ColumnName};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term, Test, flattened, text};

const FILTER: &[Trait] = &[Trait::Filter];
const HAS: &str = "(key), (key, value) or (label, key, value), where a value may be a predicate";

pub const RULES: &[Rule] = &[
    Rule::new("has", HAS, has_step).with(FILTER),
    Rule::new("hasLabel hasId hasKey hasValue", "values, or a predicate", has_token).with(FILTER),
    Rule::new("hasNot", "a key", |binder, step| match &step.arguments[..] {
        [key] => exists(binder, key.text()?, false),
        _ => misused(),
    })
    .with(FILTER),
    Rule::new("is", "a value or a predicate", |binder, step| match &step.arguments[..] {
        [value] => is(binder, &value.test()?),
        _ => misused(),
    })
    .with(FILTER),
    Rule::new("all any", "a predicate", quantify).with(FILTER),
    Rule::new("none", "a predicate", quantify).with(FILTER).since_3_8(),
];

fn has_step(binder: &mut Binder, step: &Step) -> Result<()> {
    match &step.arguments[..] {
        [] if !step.folded.is_empty() => binder.bind_folded(step),
        [key] => exists(binder, key.text()?, true),
        [key, Term::Traversal(steps)] => binder.test(true, |child| {
            match key.text() {
                Ok(key) if child.is_multi_valued(key) => values_of_any(child, key)?,
                _ => child.bind_by(Some(key))?,
            }
            child.bind_all(steps)
        }),
        [key, value] => has(binder, key, &value.test()?),
        [label, key, value] => {
            has(binder, &Term::Symbol("label"), &label.test()?)?;
            has(binder, key, &value.test()?)
        }
        _ => misused(),
    }
}

fn has_token(binder: &mut Binder, step: &Step) -> Result<()> {
    let tokens = ["id", "label", "key", "value"];
    let token = tokens.into_iter().find(|token| step.name[3..].eq_ignore_ascii_case(token));
    let test = match &step.arguments[..] {
        [] => return misused(),
        [Term::Predicate(test)] => test.clone(),
        values => Test::Leaf("within", flattened(values)),
    };
    has(binder, &Term::Symbol(token.unwrap_or_default()), &test)
}

fn quantify(binder: &mut Binder, step: &Step) -> Result<()> {
    let [Term::Predicate(test)] = &step.arguments[..] else { return misused() };
    let function = match step.name.as_str() {
        "all" => Function::All,
        "any" => Function::Any,
        _ => Function::None,
    };
    test_items(binder, function, test)
}

/// Keeps the lists of which all, any or none of the items pass.
pub fn test_items(binder: &mut Binder, quantifier: Function, test: &Test) -> Result<()> {
    let test = &restate(binder, test, &Shape::ANY, None)?;
    let predicate = Some(predicate(binder, test, &Expression::saved(0, Shape::ANY), false)?);
    binder.filter_with(Apply { predicate, ..apply(quantifier, Vec::new()) })
}

/// `name` is a key or a token.
pub fn has(binder: &mut Binder, name: &Term, test: &Test) -> Result<()> {
    let is_id = matches!(name, Term::Symbol("id"));
    if !binder.stream.shape.is_elements() {
        return has_boxed(binder, name, &restate(binder, test, &Shape::ANY, None)?);
    } else if matches!(name, Term::Symbol("key" | "value")) {
        binder.require_for_host(false, "the key is one of the host's own")?;
        return has_boxed(binder, name, test);
    }
    let element = binder.element()?;
    let name_of_column = column_name(name)?;
    let column = binder.column(name_of_column.clone())?;
    let test = &restate(binder, test, &column.shape, Some(&name_of_column))?;
    // On 3.7 an error at one value hides the element's later ones.
    let may_hide_values = binder.env.dialect.is_3_7()
        && name.text().is_ok_and(|key| binder.is_multi_valued(key))
        && may_fail(binder, test, &column.shape);
    if may_hide_values || needs_each_object(binder, test, &column.shape) {
        return has_boxed(binder, name, test);
    }
    if matches!(name, Term::Symbol("label"))
        && let Some(labels) = named_labels(test)
    {
        note_labels(binder, element, labels);
    }
    let share = share(binder.env.schema, element, &name_of_column, test, binder.env.parameters);
    add_filter(binder, &column, test, is_id, share)
}

/// Row by row, where the engine can decline at a value that TinkerPop would fail on.
fn has_boxed(binder: &mut Binder, name: &Term, test: &Test) -> Result<()> {
    binder.test(true, |child| {
        match name {
            Term::Symbol(_) => child.bind_by(Some(name))?,
            key => values_of_any(child, key.text()?)?,
        }
        child.box_objects()?;
        let is_id = matches!(name, Term::Symbol("id"));
        add_filter(child, &child.identity(), test, is_id, UNKNOWN_SHARE)
    })
}

fn exists(binder: &mut Binder, key: &str, is_present: bool) -> Result<()> {
    if binder.stream.shape.is_elements() {
        binder.filter_by_presence(key, is_present)
    } else {
        binder.test(is_present, |child| values_of_any(child, key))
    }
}

fn values_of_any(binder: &mut Binder, key: &str) -> Result<()> {
    let key = binder.key_of_any(key)?;
    binder.call(Function::Values, vec![key])?;
    collections::unfold(binder, false)
}

pub fn is(binder: &mut Binder, written: &Test) -> Result<()> {
    let shape = binder.stream.shape.clone();
    let test = &restate(binder, written, &shape, None)?;
    if needs_text(binder, test, &shape) {
        return binder.test(true, |child| {
            child.call(Function::AsString, Vec::new())?;
            is(child, written)
        });
    }
    // A comparison with a decimal may decline, and one of a later type would do so late.
    let may_decline_late = shape.has_type(ValueType::is_decimal) && shape.columns().len() > 1;
    if !shape.is_values() || may_decline_late || needs_each_object(binder, test, &shape) {
        binder.box_objects()?;
    }
    add_filter(binder, &binder.identity(), test, false, UNKNOWN_SHARE)
}

pub fn is_not_null(binder: &mut Binder) -> Result<()> {
    is(binder, &Test::Leaf("neq", vec![Term::NULL]))
}

/// A traversal, a predicate, or a constant to equal.
pub fn bind_test(binder: &mut Binder, test: &Term) -> Result<()> {
    match test {
        Term::Traversal(steps) => binder.bind_all(steps),
        _ => is(binder, &test.test()?),
    }
}

fn add_filter(
    binder: &mut Binder,
    tested: &Expression,
    test: &Test,
    is_id: bool,
    share: f64,
) -> Result<()> {
    let test = Some(filter::Test::Predicate(predicate(binder, test, tested, is_id)?));
    binder.stream.estimate.filter(share);
    binder.add(Kind::Filter(Filter { operand: Some(tested.operand.clone()), test }))
}

/// The only labels that pass, if the test lists them.
fn named_labels(test: &Test) -> Option<Vec<String>> {
    let Test::Leaf("eq" | "within", labels) = test else { return None };
    labels.iter().map(|label| label.text().ok().map(Into::into)).collect()
}

/// From here on, the traversers are at elements with one of these labels.
fn note_labels(binder: &mut Binder, element: Element, mut labels: Vec<String>) {
    let schema = binder.env.schema;
    if labels.iter().all(|label| schema.gap(element, Some(label)).is_none()) {
        binder.pending.missing_labels = None;
    }
    if element == Element::Vertex && schema.has_label_sets() {
        let is_named = |set: &&str| {
            set.split("::").chain([*set]).any(|it| labels.iter().any(|label| label == it))
        };
        let stored = schema.strings(element, &ColumnName::Label(Unit {})).unwrap_or_default();
        labels = stored.into_iter().filter(is_named).map(Into::into).collect();
    }
    if let Some(earlier) = &binder.stream.element_labels {
        labels.retain(|label| earlier.contains(label));
    }
    binder.stream.element_labels = Some(labels);
}

/// Whether the engine may have to decline at some values, which a set of keys cannot do.
fn needs_each_object(binder: &mut Binder, test: &Test, values: &Shape) -> bool {
    let has_opaque = values.has_type(ValueType::is_opaque);
    let has_other_than_text = values.has_type(|value_type| !value_type.is_text());
    let is_undecided = |(name, literals): (&str, &[Term])| match name {
        "typeOf" => has_opaque,
        _ if string_test(name).is_some() => {
            has_opaque || has_other_than_text && values.has_type(ValueType::is_text)
        }
        _ => {
            has_opaque
                && LiteralClass::of_leaf(literals, binder.env.parameters) == LiteralClass::Nested
        }
    };
    // On 3.7 an error passes up through filters, and ends the child's search where it occurs.
    let errors_escape = binder.nesting.is_in_scope && binder.env.dialect.is_3_7();
    values.has_type(|value_type| value_type == ValueType::Inexact)
        || test.leaves().into_iter().any(is_undecided)
        || errors_escape && may_fail(binder, test, values)
}

/// Whether some value may be ordered against NaN, null, or a value of another type.
pub fn may_fail(binder: &mut Binder, test: &Test, values: &Shape) -> bool {
    let mut comparisons = test.leaves().into_iter().filter(|(name, _)| ordering(name).is_some());
    comparisons.any(|(_, literal)| {
        let class = LiteralClass::of_leaf(literal, binder.env.parameters);
        let is_ordered = values.columns().iter().all(|column| class.orders(column.value_type));
        values.may_hold_nan() || !is_ordered
    })
}

fn predicate(
    binder: &mut Binder,
    test: &Test,
    tested: &Expression,
    is_id: bool,
) -> Result<Predicate> {
    let ids = if is_id { id_spelling(binder, test, &tested.shape)? } else { IdSpelling::AsGiven };
    if !binder.has_host() {
        let test = test.map_leaves(&|name, values| among_strings(binder, name, values, tested))?;
        return build(&test, ids, &[]);
    }
    for (name, values) in test.leaves() {
        let is_regex = ["regex", "notRegex"].contains(&name);
        if is_regex || string_test(name).is_some() {
            let are_strings = tested.shape.columns().iter().all(|it| it.value_type.is_text());
            require(are_strings, "a string test meets values that are not strings")?;
        }
        if is_regex {
            ask_host_for_matches(binder, values, &tested.shape)?;
        }
    }
    let predicate = build(test, ids, binder.env.parameters)?;
    if !test.has_parameters() {
        return Ok(predicate);
    }
    let placeholders = &mut binder.ledger().placeholders;
    placeholders.push(Placeholder { test: test.clone(), ids });
    Ok(predicate::Kind::Placeholder(placeholders.len() as u32 - 1).into())
}

/// Given only strings, TinkerPop's `HasContainer` compares them with the id's text. A client's
/// integers also find the strings that spell them.
fn id_spelling(binder: &Binder, test: &Test, ids: &Shape) -> Result<IdSpelling> {
    let stored = match ids.layout() {
        Layout::Value(stored) if ids.is_values() => Some(stored),
        _ => None,
    };
    let are_strings = stored.is_some_and(|stored| stored.is_text());
    let parsed =
        if stored == Some(ValueType::Uuid) { IdSpelling::Uuids } else { IdSpelling::Integers };
    if !binder.has_host() {
        let spelling = if are_strings { IdSpelling::Strings } else { parsed };
        return Ok(stored.map_or(IdSpelling::AsGiven, |_| spelling));
    }
    let gives_strings = |test: &Test| match test {
        Test::Leaf(_, values) => {
            LiteralClass::of_leaf(values, binder.env.parameters) == LiteralClass::Text
        }
        _ => false,
    };
    let compares_text = match test {
        Test::Not(inner) => gives_strings(inner),
        _ => gives_strings(test),
    };
    match test {
        _ if are_strings || !compares_text => Ok(IdSpelling::AsGiven),
        Test::Leaf("eq" | "neq" | "within" | "without", _)
            if stored.is_some_and(|stored| stored.is_integer() || stored == ValueType::Uuid) =>
        {
            Ok(parsed)
        }
        _ => refuse("the ids are not strings, and the host would compare their text"),
    }
}

/// Only Java has Java's regular expressions, so the host tries each different string of the columns.
fn ask_host_for_matches(binder: &mut Binder, pattern: &[Term], values: &Shape) -> Result<()> {
    const ONLY_STORED: &str = "the engine runs a regular expression only on a property";
    let ([Term::Parameter(parameter)], Shape::Values(columns)) = (pattern, values) else {
        return refuse(ONLY_STORED);
    };
    for Column { stored, .. } in columns {
        let Some(stored) = stored else { return refuse(ONLY_STORED) };
        require(
            stored.strings as f64 <= (16.0 * binder.stream.estimate.rows).max(1024.0),
            "a regular expression would be tried on far more strings than the host tries",
        )?;
        binder.ledger().regex_uses.push(RegexUse {
            parameter: *parameter as u32,
            column: Some(outrigger_proto::StoredColumn {
                element: stored.element.into(),
                name: Some(stored.name.clone().into()),
            }),
        });
    }
    Ok(())
}

/// With no host, a regular expression or a test of label sets becomes the strings that pass it.
fn among_strings(
    binder: &Binder,
    name: &'static str,
    values: &[Term],
    tested: &Expression,
) -> Result<Test> {
    let column = binder.stream.shape.element().zip(tested.operand.kind.as_ref());
    let tests_label_sets = binder.env.schema.has_label_sets()
        && matches!(column, Some((Element::Vertex, ColumnName::Label(_))));
    let passes: Box<dyn Fn(&str) -> bool> = match name {
        "regex" | "notRegex" => {
            let pattern = regex(values[0].text()?)?;
            Box::new(move |text| pattern.is_match(text))
        }
        "eq" | "neq" | "within" | "without" if tests_label_sets => {
            let wanted: HashSet<_> = values.iter().filter_map(|value| value.text().ok()).collect();
            Box::new(move |set| set.split("::").chain([set]).any(|label| wanted.contains(label)))
        }
        _ => return Ok(Test::Leaf(name, values.to_vec())),
    };
    let Some((element, column)) = column.filter(|_| !tested.is_identity()) else {
        return refuse("a regular expression can be used only in has() of vertices or edges");
    };
    let passing = binder.env.schema.strings(element, column)?.into_iter().filter(|it| passes(it));
    let is_negated = ["notRegex", "neq", "without"].contains(&name);
    let name = if is_negated { "without" } else { "within" };
    Ok(Test::Leaf(name, passing.map(|it| Term::Constant(text(it))).collect()))
}
