//! The JSON of a ticket, and its bindings as constants of a plan. Its keys are public: see docs/flight.md.

use outrigger_engine::{Error, Result};
use outrigger_graph::Fixed;
use outrigger_gremlin::{Bindings, IsoTime, parse_uuid};
use outrigger_object::time_at;
use outrigger_proto::{Boxed, Element, Nested, Unit, ValueType, boxed::Kind, nested::Form};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// Parsed, JSON takes many times its length.
const MAX_JSON_BYTES: usize = 16 << 20;

const MAX_BINDING_DEPTH: usize = 8;

/// A query, or a selection.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    /// Its name.
    pub graph: String,
    /// The text of a traversal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gremlin: Option<String>,
    /// The values of the names in any text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bindings: Option<Map<String, Value>>,
    /// Whether a list or a map that is too large for one message may come in several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) split: Option<bool>,
    /// Instead of a traversal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) table: Option<Table>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) select: Option<Selection>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) mask: Option<bool>,
    /// The name under which the action `subgraph` publishes.
    #[serde(default, rename = "as", skip_serializing_if = "Option::is_none")]
    pub(crate) target: Option<String>,
    /// For the action `cancel`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) id: Option<String>,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Table {
    Vertices,
    Edges,
}

/// Steps that filter each kind.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Selection {
    pub vertices: String,
    pub edges: String,
}

impl Table {
    pub const ALL: [Self; 2] = [Self::Vertices, Self::Edges];

    pub fn name(self) -> &'static str {
        ["vertices", "edges"][self as usize]
    }

    pub fn element(self) -> Element {
        [Element::Vertex, Element::Edge][self as usize]
    }
}

impl Request {
    /// A traversal.
    pub fn query(graph: &str, gremlin: &str, bindings: Map<String, Value>) -> Self {
        Self {
            graph: graph.into(),
            gremlin: Some(gremlin.into()),
            bindings: Some(bindings),
            ..Self::default()
        }
    }

    pub(crate) fn bindings(&self) -> Result<Bindings> {
        let given = self.bindings.iter().flatten();
        given.map(|(name, value)| Ok((name.clone(), boxed(value, 0)?))).collect()
    }
}

pub(crate) fn parse<T: DeserializeOwned>(json: &[u8]) -> Result<T> {
    if json.len() > MAX_JSON_BYTES {
        return Err(Error::OutOfMemory(format!("the JSON has over {} MiB", MAX_JSON_BYTES >> 20)));
    }
    serde_json::from_slice(json).map_err(|cause| {
        let cause: String = cause.to_string().chars().take(300).collect();
        Error::Invalid(format!("cannot read the JSON: {cause}"))
    })
}

/// A whole number is an Integer if it fits one, as in Gremlin text.
pub(crate) fn boxed(value: &Value, depth: usize) -> Result<Boxed> {
    let nested =
        |form: Form, items| Kind::Nested(Nested { form: form.into(), items, labels: Vec::new() });
    let kind = match value {
        _ if depth > MAX_BINDING_DEPTH => {
            return Err(Error::Invalid(format!("a binding nests over {MAX_BINDING_DEPTH} deep")));
        }
        Value::Null => Kind::Null(Unit {}),
        Value::Bool(flag) => Kind::Boolean(*flag),
        Value::String(text) => Kind::Text(text.clone()),
        Value::Number(number) => match number.as_i64() {
            Some(integer) => i32::try_from(integer).map_or(Kind::Int64(integer), Kind::Int32),
            None if number.is_f64() => Kind::Float64(number.as_f64().unwrap_or(f64::NAN)),
            None => typed("gx:BigInteger", value)?,
        },
        Value::Object(map)
            if let (2, Some(Value::String(name)), Some(inner)) =
                (map.len(), map.get("@type"), map.get("@value")) =>
        {
            typed(name, inner)?
        }
        Value::Array(items) => nested(
            Form::List,
            items.iter().map(|item| boxed(item, depth + 1)).collect::<Result<_>>()?,
        ),
        Value::Object(map) => {
            let entry = |(key, value): (&String, _)| {
                let items = vec![Kind::Text(key.clone()).into(), boxed(value, depth + 1)?];
                Ok(nested(Form::Entry, items).into())
            };
            nested(Form::Map, map.iter().map(entry).collect::<Result<_>>()?)
        }
    };
    Ok(kind.into())
}

/// A value that JSON lacks, as GraphSON spells it: `{"@type": name, "@value": value}`.
fn typed(name: &str, value: &Value) -> Result<Kind> {
    let text = value.as_str().map_or_else(|| value.to_string(), Into::into);
    let time = |of| time_at(of, IsoTime::parse(&text)?.nanos);
    let fixed = match name {
        "g:Date" | "g:Timestamp" => {
            text.parse().ok().and_then(|it| Fixed::new(ValueType::Date, it, 0))
        }
        "gx:Instant" => time(ValueType::Instant),
        "gx:OffsetDateTime" => IsoTime::parse(&text).and_then(IsoTime::with_offset),
        "gx:LocalDateTime" => time(ValueType::LocalDateTime),
        "gx:LocalDate" => time(ValueType::LocalDate),
        "g:UUID" => parse_uuid(&text),
        "gx:BigDecimal" => Fixed::parse_decimal(&text),
        "gx:BigInteger" => {
            text.parse().ok().and_then(|it| Fixed::new(ValueType::BigInteger, it, 0))
        }
        _ => {
            let name: String = name.chars().take(40).flat_map(char::escape_debug).collect();
            return Err(Error::Invalid(format!(
                "no binding has the type {name}; allowed: gx:Instant, gx:OffsetDateTime, g:Date, \
                 g:Timestamp, gx:LocalDateTime, gx:LocalDate, g:UUID, gx:BigDecimal, gx:BigInteger"
            )));
        }
    };
    let unreadable = || format!("cannot read {} as a {name}", outrigger_graph::Value::Text(&text));
    fixed.map(|fixed| Kind::Fixed(fixed.into())).ok_or_else(|| Error::Invalid(unreadable()))
}

#[test]
fn a_binding_gets_the_narrowest_type_and_a_bounded_depth() {
    let kind = |json: &str| boxed(&parse(json.as_bytes())?, 0).map(|boxed| boxed.kind.unwrap());
    assert_eq!(kind("2147483647"), Ok(Kind::Int32(i32::MAX)));
    assert_eq!(kind("2147483648"), Ok(Kind::Int64(1 << 31)));
    assert_eq!(kind("2.0"), Ok(Kind::Float64(2.0)));
    let big = Fixed::new(ValueType::BigInteger, 1 << 63, 0).unwrap();
    assert_eq!(kind("9223372036854775808"), Ok(Kind::Fixed(big.into())));
    assert!(kind(&"9".repeat(40)).unwrap_err().to_string().contains("cannot read"));
    assert!(kind("1e999").is_err());
    let nested = |depth| format!("{}1{}", "[".repeat(depth), "]".repeat(depth));
    assert!(kind(&nested(MAX_BINDING_DEPTH)).is_ok());
    assert!(kind(&nested(MAX_BINDING_DEPTH + 1)).is_err());
}
