//! `P` and `TextP` as the plan holds them.

use outrigger_graph::{Fixed, Value};
use outrigger_proto::{
    Comparison, Decimal, Element, Literal, Membership, Parameter, Predicate, Predicates, TextTest,
    TypeTest, ValueType, boxed, comparison, literal, nested::Form, predicate::Kind, text_test,
};

use crate::refusal::{Result, misused, refuse};
use crate::syntax::{Term, Test};

/// Each level takes two of the hundred that a protobuf decoder allows.
const MAX_DEPTH: usize = 32;

/// A predicate of a cached plan, which each request fills in with its own parameters.
pub struct Placeholder {
    pub test: Test,
    pub ids: IdSpelling,
}

impl Placeholder {
    pub(crate) fn fill(&self, parameters: &[Parameter]) -> Result<Predicate> {
        build(&self.test, self.ids, parameters)
    }
}

/// How the values of a `hasId()` are to be spelt, to find the graph's ids.
#[derive(Clone, Copy)]
pub enum IdSpelling {
    AsGiven,
    Integers,
    Strings,
    Uuids,
}

/// All that a rule may know of a predicate's values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LiteralClass {
    /// One that is not NaN.
    Number,
    Boolean,
    /// Some strings, and otherwise only nulls.
    Text,
    /// One time, UUID or character, of this type.
    Ordinal(ValueType),
    /// Some collection or token among them.
    Nested,
    Other,
}

impl LiteralClass {
    pub fn of(literals: &[Literal]) -> Self {
        let is_text = |literal: &Literal| matches!(literal.kind, Some(literal::Kind::Text(_)));
        let is_null = |literal: &Literal| matches!(literal.kind, Some(literal::Kind::Null(_)));
        let is_nested = |literal: &Literal| match &literal.kind {
            Some(literal::Kind::Boxed(boxed)) => Value::typed(boxed).is_none(),
            _ => false,
        };
        match literals {
            all if all.iter().any(is_nested) => Self::Nested,
            [Literal { kind: Some(literal::Kind::Boxed(sole)) }]
                if let Some((_, value_type)) = Value::typed(sole) =>
            {
                Self::Ordinal(value_type)
            }
            [sole] if number(sole).is_some_and(|number| !number.is_nan()) => Self::Number,
            [Literal { kind: Some(literal::Kind::Boolean(_)) }] => Self::Boolean,
            all if all.iter().any(is_text) && all.iter().all(|it| is_text(it) || is_null(it)) => {
                Self::Text
            }
            _ => Self::Other,
        }
    }

    /// Differs for each class.
    pub fn code(self) -> u32 {
        match self {
            Self::Number => 0,
            Self::Boolean => 1,
            Self::Text => 2,
            Self::Nested => 3,
            Self::Other => 4,
            Self::Ordinal(value_type) => 5 + value_type as u32,
        }
    }

    pub(super) fn of_leaf(values: &[Term], parameters: &[Parameter]) -> Self {
        literals(values, parameters).map_or(Self::Other, |literals| Self::of(&literals))
    }

    /// Whether values of a type have an order against such a literal.
    pub(super) fn orders(self, value_type: ValueType) -> bool {
        match self {
            Self::Number => value_type.is_number(),
            Self::Boolean => value_type == ValueType::Boolean,
            Self::Text => value_type.is_text(),
            Self::Ordinal(own) => value_type == own && own.has_natural_keys(),
            Self::Nested | Self::Other => false,
        }
    }
}

pub fn number(literal: &Literal) -> Option<f64> {
    use literal::Kind;
    match literal.kind.as_ref()? {
        Kind::Int32(number) => Some((*number).into()),
        Kind::Int64(number) => Some(*number as f64),
        Kind::Float32(number) => Some((*number).into()),
        Kind::Float64(number) => Some(*number),
        Kind::Decimal(number) => Some(number.nearest_double),
        Kind::Null(_) | Kind::Boolean(_) | Kind::Text(_) | Kind::Boxed(_) => None,
    }
}

/// The operator of `lt`, `lte`, `gt` and `gte`.
pub fn ordering(name: &str) -> Option<comparison::Operator> {
    comparison::Operator::from_str_name(&name.to_ascii_uppercase())
}

pub fn string_test(name: &str) -> Option<text_test::Operator> {
    match name {
        "startingWith" | "notStartingWith" => Some(text_test::Operator::StartingWith),
        "endingWith" | "notEndingWith" => Some(text_test::Operator::EndingWith),
        "containing" | "notContaining" => Some(text_test::Operator::Containing),
        _ => None,
    }
}

/// With no host, which would run Java's.
pub fn regex(pattern: &str) -> Result<regex_lite::Regex> {
    regex_lite::Regex::new(pattern)
        .or_else(|cause| refuse(format!("bad regular expression: {cause}")))
}

pub fn build(test: &Test, ids: IdSpelling, parameters: &[Parameter]) -> Result<Predicate> {
    build_within(test, ids, parameters, 0)
}

fn build_within(
    test: &Test,
    ids: IdSpelling,
    parameters: &[Parameter],
    depth: usize,
) -> Result<Predicate> {
    let each = |parts: &[Test]| -> Result<_> {
        let built = parts.iter().map(|part| build_within(part, ids, parameters, depth + 1));
        Ok(Predicates { predicates: built.collect::<Result<_>>()? })
    };
    let kind = match test {
        _ if depth == MAX_DEPTH => return refuse("a predicate is nested too deeply"),
        Test::All(parts) => Kind::All(each(parts)?),
        Test::Any(parts) => Kind::Any(each(parts)?),
        Test::Not(inner) => Kind::None(each(std::slice::from_ref(inner))?),
        Test::Leaf(name, values) => leaf(name, values, ids, parameters)?,
    };
    Ok(kind.into())
}

fn leaf(name: &str, values: &[Term], ids: IdSpelling, parameters: &[Parameter]) -> Result<Kind> {
    match (name, values) {
        ("typeOf", [Term::Symbol(name)]) => return type_test(name).map(Kind::Type),
        ("typeOf", _) => return refuse("typeOf() takes a GType"),
        ("regex" | "notRegex", [Term::Parameter(number)]) => {
            return Ok(Kind::Membership(parameters[*number].matches.clone().unwrap_or_default()));
        }
        _ => {}
    }
    let mut literals = literals(values, parameters)?;
    if let Some(operator) = ordering(name) {
        let literal = literals.pop();
        return Ok(Kind::Comparison(Comparison { operator: operator.into(), literal }));
    }
    if let Some(operator) = string_test(name) {
        let Some(literal::Kind::Text(text)) = literals.pop().and_then(|last| last.kind) else {
            return misused();
        };
        let negated = name.starts_with("not");
        return Ok(Kind::Text(TextTest { operator: operator.into(), text, negated }));
    }
    let literals = literals.into_iter().map(|literal| spell(literal, ids)).collect();
    Ok(Kind::Membership(Membership { literals, negated: matches!(name, "neq" | "without") }))
}

fn literals(values: &[Term], parameters: &[Parameter]) -> Result<Vec<Literal>> {
    match values {
        [Term::Parameter(number)] => Ok(parameters[*number].values.clone()),
        _ => values.iter().map(literal).collect(),
    }
}

/// An integer finds the string that spells it, and a string the integer or the UUID that it spells.
fn spell(id: Literal, spelling: IdSpelling) -> Literal {
    use literal::Kind;
    match (spelling, &id.kind) {
        (IdSpelling::Strings, Some(Kind::Int32(number))) => Kind::Text(number.to_string()).into(),
        (IdSpelling::Strings, Some(Kind::Int64(number))) => Kind::Text(number.to_string()).into(),
        (IdSpelling::Integers, Some(Kind::Text(text))) => match text.parse::<i64>() {
            Ok(number) if number.to_string() == *text => Kind::Int64(number).into(),
            _ => id,
        },
        (IdSpelling::Uuids, Some(Kind::Text(text))) if let Some(uuid) = Fixed::parse_uuid(text) => {
            Kind::Boxed(boxed::Kind::Fixed(uuid.into()).into()).into()
        }
        _ => id,
    }
}

pub fn literal(term: &Term) -> Result<Literal> {
    use literal::Kind;
    if let Term::Fraction { nearest, exact } = *term
        && let Some(exact) = exact.or_else(|| Fixed::parse_decimal(&format!("{nearest:e}")))
    {
        // It equals its nearest double, however many of that double's digits were written.
        return Ok(Kind::Decimal(Decimal { double_order: 0, ..decimal(exact) }).into());
    }
    let constant = term.constant()?;
    let kind = match constant.kind {
        Some(boxed::Kind::Null(unit)) => Kind::Null(unit),
        Some(boxed::Kind::Boolean(flag)) => Kind::Boolean(flag),
        Some(
            boxed::Kind::Int8(number) | boxed::Kind::Int16(number) | boxed::Kind::Int32(number),
        ) => Kind::Int32(number),
        Some(boxed::Kind::Int64(number)) => Kind::Int64(number),
        Some(boxed::Kind::Float32(number)) => Kind::Float32(number),
        Some(boxed::Kind::Float64(number)) => Kind::Float64(number),
        Some(boxed::Kind::Text(text)) => Kind::Text(text),
        Some(boxed::Kind::Fixed(number)) if number.r#type().is_decimal() => {
            Kind::Decimal(decimal(Fixed::try_from(&number).or_else(refuse)?))
        }
        _ => Kind::Boxed(constant),
    };
    Ok(kind.into())
}

/// A double stands for its shortest digits, as it does on every JDK from 19.
fn decimal(number: Fixed) -> Decimal {
    let nearest_double = number.to_f64().clamp(f64::MIN, f64::MAX);
    let order =
        |digits: String| Fixed::parse_decimal(&digits).map_or(0, |it| it.order(number) as i32);
    let whole = match u32::try_from(number.qualifier()) {
        Ok(scale) => 10i128.checked_pow(scale).map_or(0, |unit| number.number() / unit),
        Err(_) => number.unscaled_at(0).unwrap_or(number.number().signum() * i128::MAX),
    };
    let nearest_long = whole.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
    Decimal {
        nearest_double,
        double_order: order(format!("{nearest_double:e}")),
        nearest_long,
        long_order: order(nearest_long.to_string()),
        exact: Some(number.into()),
        ..Decimal::default()
    }
}

/// The type that a member of `GType` names, if a column can hold it.
pub fn value_type(name: &str) -> Option<ValueType> {
    use ValueType::*;
    match name {
        "BIGDECIMAL" => Some(BigDecimal),
        "BIGINT" => Some(BigInteger),
        "CHAR" => Some(Character),
        "DATETIME" => Some(OffsetDateTime),
        "NULL" => None,
        _ => ValueType::from_str_name(&format!("VALUE_TYPE_{name}")),
    }
}

/// Nothing passes the test for a type that the engine never holds.
fn type_test(name: &str) -> Result<TypeTest> {
    let mut test = TypeTest { null: name == "NULL", ..TypeTest::default() };
    let all_types = (1..).map_while(|number| ValueType::try_from(number).ok());
    let is_named =
        |each: &ValueType| value_type(name) == Some(*each) || name == "NUMBER" && each.is_number();
    all_types.filter(is_named).for_each(|each| test.push_values(each));
    let forms: &[Form] = match name {
        "LIST" => &[Form::List],
        "SET" => &[Form::Set, Form::Bag],
        "MAP" => &[Form::Map],
        "PATH" => &[Form::Path],
        "PROPERTY" => &[Form::VertexProperty, Form::EdgeProperty],
        "VPROPERTY" => &[Form::VertexProperty],
        "TREE" => &[Form::Tree],
        _ => &[],
    };
    forms.iter().for_each(|&form| test.push_forms(form));
    test.elements.extend(Element::from_str_name(&format!("ELEMENT_{name}")).map(i32::from));
    Ok(test)
}
