//! Steps as text for people, in `explain()` and in profiles. Strings go without quotes.

use outrigger_graph::Fixed;
use outrigger_proto::{Boxed, Literal, Parameter, Trait, boxed, literal};

use super::step::Step;
use super::term::{Term, Test};

/// A longer list of values is cut short.
const MAX_VALUES: usize = 8;
const MAX_CHARS: usize = 60;

/// Leaves out the steps that only pass traversers on.
pub fn describe(steps: &[Step], parameters: &[Parameter]) -> String {
    let mut words = Vec::new();
    for step in steps.iter().filter(|step| !step.has(Trait::PassesOn)) {
        let holds_only_filters = step.name == "has" && step.arguments.is_empty();
        if !holds_only_filters {
            words.push(call(&step.name, &step.arguments, parameters));
        }
        let others = step.modulators.iter().chain(&step.folded);
        words.extend(others.map(|other| describe(std::slice::from_ref(other), parameters)));
        words.extend(step.labels.iter().map(|label| format!("as({label})")));
    }
    words.join(".")
}

fn call(name: &str, arguments: &[Term], parameters: &[Parameter]) -> String {
    let arguments: Vec<_> = arguments.iter().map(|each| term(each, parameters)).collect();
    format!("{name}({})", arguments.join(","))
}

fn term(term: &Term, parameters: &[Parameter]) -> String {
    match term {
        Term::Constant(value) => constant(value),
        Term::Fraction { nearest, .. } => format!("{nearest:?}"),
        Term::Symbol(symbol) => (*symbol).into(),
        Term::Predicate(predicate) => test(predicate, parameters),
        Term::Traversal(steps) => describe(steps, parameters),
        Term::Parameter(number) => list(parameters[*number].values.iter().map(literal)),
        Term::Declined(_) => "...".into(),
    }
}

fn test(predicate: &Test, parameters: &[Parameter]) -> String {
    let each = |parts: &[Test]| list(parts.iter().map(|part| test(part, parameters)));
    match predicate {
        Test::Leaf(name, values) => call(name, values, parameters),
        Test::All(parts) => format!("and({})", each(parts)),
        Test::Any(parts) => format!("or({})", each(parts)),
        Test::Not(inner) => format!("not({})", test(inner, parameters)),
    }
}

fn list(items: impl ExactSizeIterator<Item = String>) -> String {
    let rest = if items.len() > MAX_VALUES { ",..." } else { "" };
    items.take(MAX_VALUES).collect::<Vec<_>>().join(",") + rest
}

fn constant(value: &Boxed) -> String {
    use boxed::Kind;
    match &value.kind {
        None | Some(Kind::Null(_)) => "null".into(),
        Some(Kind::Boolean(flag)) => flag.to_string(),
        Some(Kind::Int8(number) | Kind::Int16(number) | Kind::Int32(number)) => number.to_string(),
        Some(Kind::Int64(number)) => number.to_string(),
        Some(Kind::Float32(number)) => format!("{number:?}"),
        Some(Kind::Float64(number)) => format!("{number:?}"),
        Some(Kind::Text(text)) => text.chars().take(MAX_CHARS).collect(),
        Some(Kind::Nested(nested)) => format!("[{}]", list(nested.items.iter().map(constant))),
        Some(Kind::Fixed(value)) => {
            Fixed::try_from(value).map_or("...".into(), |it| it.to_string())
        }
        Some(Kind::Vertex(_) | Kind::Edge(_) | Kind::Token(_) | Kind::Opaque(_)) => "...".into(),
    }
}

fn literal(value: &Literal) -> String {
    use literal::Kind;
    match &value.kind {
        None | Some(Kind::Null(_)) => "null".into(),
        Some(Kind::Boolean(flag)) => flag.to_string(),
        Some(Kind::Int32(number)) => number.to_string(),
        Some(Kind::Int64(number)) => number.to_string(),
        Some(Kind::Float32(number)) => format!("{number:?}"),
        Some(Kind::Float64(number)) => format!("{number:?}"),
        Some(Kind::Decimal(number)) => format!("{:?}", number.nearest_double),
        Some(Kind::Text(text)) => text.chars().take(MAX_CHARS).collect(),
        Some(Kind::Boxed(boxed)) => constant(boxed),
    }
}
